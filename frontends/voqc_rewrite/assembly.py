"""Building a block from gates by name, for the readers that are not OpenQASM's."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from voqc_engine.circuit import controls, library
from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import Block, Fence, Loop, Measure
from voqc_engine.circuit.definition import check_shape
from voqc_engine.circuit.gates import GateList
from voqc_engine.circuit.written import noted
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

Controls = Sequence[tuple[int, bool]]  # each wire, and the value at which the gate acts
_REMEMBERED = 10_000
_FEW_GATES = 2000  # a repetition of no more is written out, as it is optimized better so


class Assembly:
    """A gate with many controls may borrow any of the first `lendable` wires."""

    def __init__(self, lendable: int) -> None:
        self.block, self.lendable = Block(), lendable
        self.measured: set[int] = set()  # never borrowed, so that a last measurement stays last
        self.looped = 0  # gates in the bodies of loops
        self.has_phase = True  # until an SDK's decomposition leaves it in doubt
        self.expansions: dict[tuple[object, ...], GateList] = {}

    def fence(self, fence: Fence) -> None:
        self.block.add(fence)
        self.measured.update([fence.qubit] if isinstance(fence, Measure) else ())
        limits.require(len(self.block.fences), limits.FENCES, "operations besides gates")

    def _wires(self, targets: Sequence[int], under: Controls) -> tuple[list[int], int]:
        """The controls, the targets and what is borrowed; and how many are borrowed."""
        limits.require(len(under), limits.CONTROLS, "controls on one gate")
        wires = [*(wire for wire, _ in under), *targets]
        if len(set(wires)) < len(wires):
            raise InputError("a gate uses one qubit twice")
        count = controls.wanted(len(wires)) if under else 0
        lent = controls.lend(self.lendable, wires, count, self.measured)
        return wires + lent, len(lent)

    def _append(self, gates: GateList, wires: Sequence[int]) -> None:
        limits.require(len(self.block.gates) + len(gates), limits.GATES, "gates")
        self.block.gates.extend(gates, wires)

    def gate(
        self, name: str, targets: Sequence[int], angles: Sequence[Angle] = (), under: Controls = ()
    ) -> None:
        """A standard gate."""
        check_shape(name, library.GATES[name][:2], (len(angles), len(targets)))
        wires, spare = self._wires(targets, under)
        key = name, tuple(angles), tuple(value for _, value in under), spare
        if key not in self.expansions:
            if len(self.expansions) > _REMEMBERED:
                self.expansions.clear()
            self.expansions[key] = _standard(*key)
        self._append(self.expansions[key], wires)

    def controlled(self, gates: GateList, targets: Sequence[int], under: Controls) -> None:
        """Any gates, whose wire i is `targets[i]`."""
        wires, _ = self._wires(targets, under)
        core = controls.controlled(gates.bare(), len(under), len(wires))
        if len(under) >= controls.MANY and (found := _recognized(gates, len(targets))):
            core = noted(core, library.controlled_label(found[0], (True,) * len(under)), found[1])
        self._append(controls.with_polarities(core, [value for _, value in under]), wires)

    @contextmanager
    def repeated(self, times: int) -> Iterator[None]:
        """The gates and repetitions that are added meanwhile become a loop."""
        outer, self.block = self.block, Block()
        yield
        body, self.block = self.block, outer
        parts = [part for part in body.parts() if part]
        if len(parts) == 1 and isinstance(parts[0], Loop):
            outer.gates.add_phase(body.gates.phase() * times)
            body, times = parts[0].body, times * parts[0].times
        limits.require(times, limits.REPETITIONS, "repetitions")
        loops = [each for each in body.fences if isinstance(each, Loop)]
        once = len(body.gates) + sum(len(each.body.gates) for each in loops)
        flat = len(body.gates) + sum(len(each.body.gates) * each.times for each in loops)
        if not flat or not times:
            outer.gates.add_phase(body.gates.phase() * times)
        elif times == 1 or times * flat <= _FEW_GATES or times * once < flat:  # loops do not nest
            self.looped += (times - 1) * (once - len(body.gates))
            limits.require(
                self.looped + len(outer.gates) + times * len(body.gates), limits.GATES, "gates"
            )
            outer.repeat(body, times)
        else:
            self.looped += flat
            limits.require(self.looped + len(outer.gates), limits.GATES, "gates")
            self.fence(Loop(times, body.unrolled()))

    def add_lacking_phase(self, phase: Angle | None) -> None:
        """That of a decomposition, or None if it could not be found."""
        self.has_phase &= phase is not None
        self.block.gates.add_phase(phase or Angle())

    def sure_gates(self) -> GateList | None:
        """If it holds gates alone and their phase is sure, so that they can be controlled."""
        return self.block.gates if self.has_phase and not self.block.fences else None

    def finished(self) -> Block:
        self.block.gates.fold_phase()
        return self.block


def _recognized(gates: GateList, qubits: int) -> tuple[str, list[Angle]] | None:
    """The name and angles of a few standard gates, which ancillas serve better under controls."""
    angles = [angle for angle, _ in gates.rotations()]
    for name in ("x", "p", "y", "h", "cx", "cz", "swap") if len(gates) < 8 else ():
        own = angles[: library.GATES[name].angles]
        if library.GATES[name][:2] == (len(own), qubits):
            known = library.expand(name, own)
            if [*known] == [*gates] and known.phase() == gates.phase():
                return name, own
    return None


def _standard(
    name: str, angles: tuple[Angle, ...], polarities: tuple[bool, ...], spare: int
) -> GateList:
    if not (count := len(polarities)):
        return library.written(name, angles)
    gates = library.controlled(name, angles, count, spare)
    if whole := library.controlled_name(name, count):
        gates = library.written(whole, angles, gates)
    else:
        gates = noted(gates, library.controlled_label(name, (True,) * count), angles)
    return controls.with_polarities(gates, polarities)
