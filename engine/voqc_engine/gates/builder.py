"""The one way in for every reader. It writes down operations, and chooses no gates for them.

It folds controls, inverses and powers to one form, so that a gate's spelling makes no difference.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from ..ir.angle import Angle
from ..ir.block import Barrier, Block, Compound, Fence, Loop, bodies, fence_qubits, with_bodies
from ..ir.functions import (
    LEAF,
    SMALL,
    Function,
    Signature,
    called,
    flat,
    is_unitary,
    repetition,
    repetitions,
    size_of,
    written_out,
)
from ..ir.gates import GateList
from ..ir.kinds import X
from ..ir.program import Header, Program
from ..support import limits
from ..support.errors import InputError, Place
from . import library
from .definition import check_shape

if TYPE_CHECKING:
    from ..ir.meanings import Matrix, Product, State

Controls = Sequence[tuple[int, bool]]  # each wire, and the value at which the gate acts
_RECOGNIZED = "x", "p", "y", "h", "cx", "cz", "swap", "ccx", "ccz"
_COMPARED = 16  # earlier subcircuits of one name and size
_FEW_GATES = 2000  # that a repetition which is only shorthand may be written out to


def _recognized(gates: GateList, qubits: int) -> tuple[str, tuple[Angle, ...]] | None:
    """The name and angles of the standard gate that these are, gate for gate."""
    angles = tuple(angle for angle, _ in gates.rotations()) if len(gates) < 8 else None
    for name in _RECOGNIZED if angles is not None else ():
        own = (angles or ())[: library.GATES[name].angles]
        if library.GATES[name][:2] == (len(own), qubits):
            known = library.expand(name, own)
            if [*known] == [*gates] and known.phase() == gates.phase():
                return name, own
    return None


def _compound(gate: Compound) -> Block:
    limits.require(len(gate.signs), limits.CONTROLS, "controls on one gate")
    if isinstance(gate.base, GateList):
        size = len(gate.base) * len(gate.signs) * 30
        limits.require(size, limits.GATES // 10, "gates under one 'ctrl @'")
    (block := Block()).add(gate)
    return block


def _prefix(signs: Sequence[bool]) -> str:
    return f"{'neg' * (not any(signs))}ctrl({len(signs)}) @ " if signs else ""


@lru_cache(maxsize=4096)
def standard(name: str, angles: tuple[Angle, ...] = (), signs: tuple[bool, ...] = ()) -> Block:
    """A standard gate after so many controls, on the wires from 0. The caller must not change it.

    On up to three qubits, one that has a name of its own is that gate: `ctrl @ z` is cz.
    """
    usual = library.usual_name(name)
    if usual in library.CONTROLLED:
        name, signs = library.CONTROLLED[usual][0], signs + (True,) * library.CONTROLLED[usual][1]
    if not signs:
        return Block(library.written(name, angles))
    count, size = len(signs), len(signs) + library.GATES[name].qubits
    whole = library.controlled_name(name, count)
    if usual == "gphase":
        whole = "p" if count == 1 else library.controlled_name("p", count - 1)
    if (whole := "cu3" if (usual, count) == ("u", 1) else whole) and size <= 3:
        gates = GateList()
        for turn in range(2):
            for wire in (each for each in range(count) if not signs[each]):
                gates.add(X, (wire,))
            gates.extend(GateList() if turn else library.written(whole, angles))
        return Block(gates)
    shown = whole if whole and all(signs) else _prefix(signs) + name
    base = library.for_controls(name, angles)
    return _compound(
        Compound(shown, (*range(size),), base, signs, library.usual_name(name), angles)
    )


def controlled(body: Block, qubits: int, signs: tuple[bool, ...], name: str = "gate") -> Block:
    """A body of gates on the first `qubits` wires, moved up to make room for its controls."""
    if not signs:
        return body
    result, on, count = Block(), (*range(len(signs)),), len(signs)
    for part in body.parts():
        if not isinstance(part, GateList | Compound):
            result.extend(_controlled_call(part, qubits, signs))
        elif isinstance(part, Compound):
            wires = (*on, *(wire + count for wire in part.qubits))
            if part.gate:
                result.extend(standard(part.gate, part.angles, signs + part.signs), wires)
            else:
                more = Compound(_prefix(signs) + part.name, wires, part.base, signs + part.signs)
                result.extend(_compound(more))
        elif part or part.phase():
            wires, found = (*range(count + qubits),), _recognized(part, qubits)
            own = Compound(_prefix(signs) + name, wires, part.bare(), signs)
            result.extend(standard(*found, signs) if found else _compound(own))
    return result


def _derived(function: Function, signs: tuple[bool, ...]) -> Function:
    """The subroutine under those controls; or with none, its inverse."""
    if signs not in function.derived:
        (_, block), width = function.body, function.body.num_qubits
        block = controlled(block, width, signs) if signs else inverse(block)
        name = f"{'ctrl' if signs else 'inv'}_{function.signature.name}"
        body = Program(Header.plain(width + len(signs), 0), block)
        function.derived[signs] = Function(Signature(name), body)
    return function.derived[signs]


def _controlled_call(fence: Fence, qubits: int, signs: tuple[bool, ...]) -> Block:
    """A call or a loop under controls."""
    if function := called(fence):
        wires = [*range(len(signs)), *(wire + len(signs) for wire in fence_qubits(fence))]
        (result := Block()).add(_derived(function, signs).on(wires))
        return result
    times = fence.times if isinstance(fence, Loop) else repetitions(fence)
    return power(controlled(bodies(fence)[0], qubits, signs), times)


def if_small(body: Block) -> Block:
    """With its calls and repetitions written out, unless that would be long."""
    is_small = body.fences and size_of(body) <= SMALL
    return written_out(Program(Header(), body)).block if is_small else body


class Subroutines:
    """Those of an SDK's circuit, which may hold many equal copies of one."""

    def __init__(self) -> None:
        self.known: dict[object, list[Function]] = {}

    def call(self, body: Block, qubits: int, name: str) -> Block:
        """A call of a gate with that body; or the body itself, if it is short or holds more."""
        if (
            size_of(body) <= 4 * LEAF
            or not is_unitary(body)
            or any(b.gates.symbols() for b in body.nested())
        ):
            return body
        alike = self.known.setdefault((name, qubits, len(body.gates), size_of(body)), [])
        function = next(
            (each for each in alike[-_COMPARED:] if _is_copy(each.body.block, body)), None
        )
        if function is None:
            alike.append(
                function := Function(Signature(name), Program(Header.plain(qubits, 0), body))
            )
        (result := Block()).add(function.on(range(qubits)))
        return result


def _is_copy(first: Block, second: Block) -> bool:
    def outline(fence: Fence) -> object:
        if isinstance(fence, Compound):
            return fence._replace(base=None) if fence.gate else id(fence)  # type: ignore[arg-type]
        return with_bodies(fence, lambda _: None)  # type: ignore[arg-type, return-value]

    lists = [
        [(len(b.gates), b.gates.phase(), [*map(outline, b.fences)]) for b in each.nested()]
        for each in (first, second)
    ]
    pairs = zip(first.nested(), second.nested(), strict=True)
    return lists[0] == lists[1] and all([*mine.gates] == [*theirs.gates] for mine, theirs in pairs)


def _undone(gate: Compound) -> Block:
    """A state or a product is undone by the inverse of its definition."""
    from ..ir.meanings import Formula, Matrix

    base, name, width = gate.base, f"inv @ {gate.name}", len(gate.qubits) - len(gate.signs)
    assert not isinstance(base, Formula)
    if found := gate.gate and library.undoing(gate.gate, gate.angles):
        return standard(*found, gate.signs).moved(gate.qubits)
    if isinstance(base, Matrix):
        matrix = Matrix(base.entries.conj().T, partial(_inverse_of, base), base.competes)
        return _compound(Compound(name, gate.qubits, matrix, gate.signs))
    if (gates := base.inverse() if isinstance(base, GateList) else _inverse_of(base)) is None:
        raise InputError(f"{gate.name} has no inverse that we know")
    return controlled(Block(gates), width, gate.signs, "inverse").moved(gate.qubits)


def _inverse_of(meaning: "Matrix | State | Product") -> GateList | None:
    gates = meaning.definition()
    return None if gates is None else gates.inverse()


def inverse(body: Block) -> Block:
    """The inverse of a body of gates, loops and barriers."""
    result = Block()
    for part in reversed([*body.bare().parts()]):
        if isinstance(part, Compound):
            result.extend(_undone(part))
        elif isinstance(part, Loop):
            result.add(Loop(part.times, inverse(part.body)))
        elif isinstance(part, GateList | Barrier):
            result.add(part.inverse() if isinstance(part, GateList) else part)
        elif function := called(part):
            result.add(_derived(function, ()).on(fence_qubits(part)))
        elif repetitions(part):
            result.add(repetition(inverse(bodies(part)[0]), repetitions(part)))
        else:
            raise InputError("only a circuit of gates and barriers has an inverse")
    return result


def power(body: Block, times: int) -> Block:
    """One that would be long is a loop."""
    body, whole = body.bare() if times >= 0 else inverse(body), Builder()
    if abs(times) * size_of(body) > SMALL and abs(times) > 1:
        whole.repeat(body, abs(times))
    else:
        whole.block.repeat(body, abs(times))
    return whole.block


def repeated(circuit: Program, times: int) -> Program:
    """The program that `--repeat` asks about. Its later turns do not start from zero."""
    limits.require(times, limits.REPETITIONS, "repetitions")
    if not (body := flat(circuit, "--repeat").block.unrolled()).is_gates:
        raise InputError("only a circuit of gates alone can be repeated: no measurement or barrier")
    (block := Block()).add(Loop(times, body))
    return circuit.with_block(block)


class Builder:
    """`block` has what was added so far."""

    def __init__(self) -> None:
        self.block = self.outermost = Block()
        self.origins: list[tuple[int, Place]] = []
        self.looped = 0  # gates in the bodies of loops
        self.has_phase = True  # until an SDK's decomposition leaves it in doubt

    def mark(self, place: Place) -> None:
        """Note that what follows comes from that place, unless it goes into a body."""
        if self.block is self.outermost:
            self.origins.append((len(self.block.gates), place))

    def check_size(self, more: int = 0) -> None:
        limits.require(self.looped + len(self.block.gates) + more, limits.GATES, "gates")
        limits.require(len(self.block.fences), limits.FENCES, "operations besides gates")

    def fence(self, fence: Fence) -> None:
        self.block.add(fence)
        self.check_size()

    def place(self, part: Block, wires: Sequence[int]) -> None:
        """Append a block, with its wire i on `wires[i]`."""
        if len({*wires}) < len(wires):
            raise InputError("a gate uses one qubit twice")
        self.check_size(len(part.gates))
        self.block.extend(part, wires)

    def gate(
        self, name: str, targets: Sequence[int], angles: Sequence[Angle] = (), under: Controls = ()
    ) -> None:
        """Append a standard gate."""
        check_shape(name, library.GATES[name][:2], (len(angles), len(targets)))
        part = standard(name, tuple(angles), tuple(sign for _, sign in under))
        self.place(part, [*(wire for wire, _ in under), *targets])

    def controlled(self, body: Block, targets: Sequence[int], under: Controls) -> None:
        """Append any gates under controls, with the body's wire i on `targets[i]`."""
        part = controlled(body, len(targets), tuple(sign for _, sign in under))
        self.place(part, [*(wire for wire, _ in under), *targets])

    def repeat(self, body: Block, times: int, is_shorthand: bool = False) -> None:
        """Append a loop: a `Loop` if it holds only gates, and else a repetition.

        Of two short nested loops, the one that writes out to less is written out. So is a short
        repetition that `is_shorthand`, in a format whose programs have no loops.
        """
        parts = [part for part in body.parts() if part]
        if len(parts) == 1 and isinstance(parts[0], Loop):
            self.block.gates.add_phase(body.gates.phase() * times)
            body, times = parts[0].body, times * parts[0].times
        limits.require(times, limits.REPETITIONS, "repetitions")
        loops = [each for each in body.fences if isinstance(each, Loop)]
        once = len(body.gates) + sum(len(each.body.gates) for each in loops)
        size = len(body.gates) + sum(len(each.body.gates) * each.times for each in loops)
        is_short = is_shorthand and (times == 1 or times * size <= _FEW_GATES)
        is_gates = all(isinstance(f, Loop | Compound) for f in body.fences)
        is_long = bool(loops) and min(times * once, size) > SMALL
        if not size or not times:
            self.block.gates.add_phase(body.gates.phase() * times)
        elif times > 1 and not is_short and (is_long or not is_gates):
            self.fence(repetition(body, times))
        elif is_short or times * once < size or not is_gates:
            self.looped += (times - 1) * (once - len(body.gates))
            self.check_size(times * len(body.gates))
            self.block.repeat(body, times)
        else:
            self.looped += size
            self.check_size()
            self.fence(Loop(times, body.unrolled()))

    @contextmanager
    def repeated(self, times: int) -> Iterator[None]:
        """What is added meanwhile is repeated, as a format's shorthand."""
        outer, self.block = self.block, Block()
        yield
        body, self.block = self.block, outer
        self.repeat(body, times, is_shorthand=True)

    def add_lacking_phase(self, phase: Angle | None) -> None:
        """Add the phase that a decomposition lacks, which is None if it could not be found."""
        self.has_phase &= phase is not None
        self.block.gates.add_phase(phase or Angle())

    def sure_gates(self) -> Block | None:
        """The block, if it can be controlled: it holds gates alone, and their phase is sure."""
        return if_small(self.block) if self.has_phase and is_unitary(self.block) else None

    def finished(self) -> Block:
        self.block.gates.fold_phase()
        return self.block
