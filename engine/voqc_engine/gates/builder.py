"""The one way in for every reader. It writes down operations, and chooses no gates for them.

It folds controls, inverses and powers to one form, so that a gate's spelling makes no difference.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial

from ..ir.angle import Angle
from ..ir.block import Barrier, Block, Compound, Fence, Loop
from ..ir.gates import GateList
from ..ir.kinds import X
from ..ir.meanings import Formula, Matrix, Product, State
from ..ir.program import Program
from ..support import limits
from ..support.errors import InputError, Place
from . import library
from .definition import check_shape

Controls = Sequence[tuple[int, bool]]  # each wire, and the value at which the gate acts
_RECOGNIZED = "x", "p", "y", "h", "cx", "cz", "swap", "ccx", "ccz"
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
        if isinstance(part, Compound):
            wires = (*on, *(wire + count for wire in part.qubits))
            if part.gate:
                result.extend(standard(part.gate, part.angles, signs + part.signs), wires)
            else:
                more = Compound(_prefix(signs) + part.name, wires, part.base, signs + part.signs)
                result.extend(_compound(more))
        elif isinstance(part, GateList) and (part or part.phase()):
            wires, found = (*range(count + qubits),), _recognized(part, qubits)
            own = Compound(_prefix(signs) + name, wires, part.bare(), signs)
            result.extend(standard(*found, signs) if found else _compound(own))
    return result


def _undone(gate: Compound) -> Block:
    """A state or a product is undone by the inverse of its definition."""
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


def _inverse_of(meaning: Matrix | State | Product) -> GateList | None:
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
        else:
            raise InputError("only a circuit of gates and barriers has an inverse")
    return result


def power(body: Block, times: int) -> Block:
    (result := Block()).repeat(body.bare() if times >= 0 else inverse(body), abs(times))
    return result


def repeated(circuit: Program, times: int) -> Program:
    """The program that `--repeat` asks about. Its later turns do not start from zero."""
    limits.require(times, limits.REPETITIONS, "repetitions")
    if not (body := circuit.block.unrolled()).is_gates:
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
        """Append a loop, which may hold only gates. Any other body is written out.

        Of two nested loops, the one that writes out to less is written out. So is a short
        repetition that `is_shorthand`, in a format whose programs have no loops.
        """
        parts = [part for part in body.parts() if part]
        if len(parts) == 1 and isinstance(parts[0], Loop):
            self.block.gates.add_phase(body.gates.phase() * times)
            body, times = parts[0].body, times * parts[0].times
        limits.require(times, limits.REPETITIONS, "repetitions")
        loops = [each for each in body.fences if isinstance(each, Loop)]
        once = len(body.gates) + sum(len(each.body.gates) for each in loops)
        flat = len(body.gates) + sum(len(each.body.gates) * each.times for each in loops)
        is_short = is_shorthand and (times == 1 or times * flat <= _FEW_GATES)
        if not flat or not times:
            self.block.gates.add_phase(body.gates.phase() * times)
        elif (
            is_short
            or times * once < flat
            or not all(isinstance(f, Loop | Compound) for f in body.fences)
        ):
            self.looped += (times - 1) * (once - len(body.gates))
            self.check_size(times * len(body.gates))
            self.block.repeat(body, times)
        else:
            self.looped += flat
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
        return self.block if self.has_phase and self.block.is_gates else None

    def finished(self) -> Block:
        self.block.gates.fold_phase()
        return self.block
