"""A block: a list of plain gates, and between them the other operations, which are its fences.

The functions here answer for every kind of fence: its qubits, its bits, its bodies, its inverse.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..support import limits
from .angle import Angle
from .conditions import Condition, bits_read, shifted
from .gates import GateList

if TYPE_CHECKING:
    from .meanings import Formula, Matrix, Product, State


class Measure(NamedTuple):
    qubit: int
    bit: int


class Reset(NamedTuple):
    qubit: int


class Barrier(NamedTuple):
    """It changes no state, and no gate passes it. A delay or a label is a frontend's `note`."""

    qubits: tuple[int, ...]
    note: object = None


class Opaque(NamedTuple):
    """An operation of unknown meaning. A frontend may keep its own object in `payload`."""

    name: str
    angles: tuple[Angle, ...]
    qubits: tuple[int, ...]
    payload: object = None
    bits: tuple[int, ...] = ()  # that it may read or write
    # False for what a machine does qubit by qubit, or not to qubits at all.
    needs_edges: bool = True


class Compound(NamedTuple):
    """A gate as it was written, for which a step of the schedule has yet to choose plain gates.

    Its first qubits are controls, and it acts where each has its sign. The `base` is on the others,
    numbered from 0. If that is a standard gate, it has the name `gate` and the `angles`.
    """

    name: str
    qubits: tuple[int, ...]
    base: "GateList | Matrix | State | Product | Formula"
    signs: tuple[bool, ...] = ()
    gate: str = ""
    angles: tuple[Angle, ...] = ()


class Phase(NamedTuple):
    """It multiplies by e^(i angle) where all its qubits are 1. Every control comes down to these.

    One that `is_turn` is an rz by that angle on its last qubit, where all the others are 1.
    """

    angle: Angle
    qubits: tuple[int, ...]
    is_turn: bool = False


class Branch(NamedTuple):
    condition: Condition
    then: "Block"
    otherwise: "Block"


class Loop(NamedTuple):
    """A body of gates that runs `times` times. OpenQASM 2 output defines it under `name`."""

    times: int
    body: "Block"
    name: str = "centre"


class Control(NamedTuple):
    """Any other control flow: it runs its `arms` in some order that depends on `bits` alone.

    Two with equal `name` and `key` choose alike. `times` is None for a loop with no set end.
    """

    name: str
    key: object
    arms: tuple["Block", ...]
    qubits: tuple[int, ...]  # besides those of its arms
    bits: tuple[int, ...]
    times: int | None = 1
    payload: object = None
    calls: int = 0  # its first so many arms are subroutines, which a `return` leaves

    @property
    def is_loop(self) -> bool:
        return self.name.endswith("_loop")


Fence = Measure | Reset | Barrier | Opaque | Compound | Phase | Branch | Loop | Control
# Opaque operations, which span the qubits and bits of the loop or the subroutine that they leave.
EXITS = "break_loop", "continue_loop", "return from"
STEP = "classical step"  # an opaque one that acts on no qubit, and stands on any wire
ENDLESS = 1000  # the turns that a loop with no set end counts as, in a bound on rounding


def bodies(fence: Fence) -> tuple["Block", ...]:
    if isinstance(fence, Branch):
        return fence.then, fence.otherwise
    if isinstance(fence, Control):
        return fence.arms
    return (fence.body,) if isinstance(fence, Loop) else ()


def turns(fence: Fence) -> int:
    """How often its bodies may run."""
    if not isinstance(fence, Loop | Control):
        return 1
    return ENDLESS if fence.times is None else max(fence.times, 1)


def with_bodies(fence: Fence, change: Callable[["Block"], "Block"]) -> Fence:
    """`fence` itself if `change` gives each body back."""
    if not (old := bodies(fence)):
        return fence
    new = tuple(map(change, old))
    if all(map(operator.is_, old, new)):
        return fence
    if isinstance(fence, Branch):
        return Branch(fence.condition, *new)
    if isinstance(fence, Control):
        return fence._replace(arms=new)
    assert isinstance(fence, Loop)
    return fence._replace(body=new[0])


def fence_qubits(fence: Fence) -> Sequence[int]:
    if isinstance(fence, Measure | Reset):
        return (fence.qubit,)
    if isinstance(fence, Barrier | Opaque | Compound | Phase):
        return fence.qubits
    own = fence.qubits if isinstance(fence, Control) else ()
    return sorted({*own, *(wire for body in bodies(fence) for wire in body.gates.wires())})


def bits_written(fence: Fence) -> set[int]:
    if isinstance(fence, Measure):
        return {fence.bit}
    if isinstance(fence, Opaque | Control):
        return set(fence.bits)
    return {bit for body in bodies(fence) for inner in body.fences for bit in bits_written(inner)}


def bits_used(fence: Fence) -> set[int]:
    """The bits that `fence` reads or writes."""
    if not isinstance(fence, Branch):
        return bits_written(fence)
    inner = (bits_used(each) for body in bodies(fence) for each in body.fences)
    return bits_read(fence.condition).union(*inner)


def has_exit(fence: Fence, kinds: Sequence[str] = EXITS) -> bool:
    """Whether it may leave the loop or the subroutine around it."""
    arms = bodies(fence)
    if isinstance(fence, Control):
        arms, kinds = arms[fence.calls :], EXITS[2:] if fence.is_loop else kinds
    if isinstance(fence, Opaque):
        return fence.name in kinds and bool(fence.payload)
    return any(has_exit(each, kinds) for arm in arms for each in arm.fences)


def qubits_changed(fence: Fence) -> Sequence[int]:
    return () if isinstance(fence, Opaque) and fence.name == STEP else fence_qubits(fence)


def spanned(loop: Control) -> Control:
    """With each of its exits on all of its qubits and bits, so that no gate passes one."""
    qubits, bits = tuple(fence_qubits(loop)), tuple(sorted(bits_used(loop)))

    def widened(block: Block) -> Block:
        result = Block()
        for part in block.parts():
            if isinstance(part, Opaque) and has_exit(part):
                part = part._replace(qubits=qubits, bits=bits)
            elif not isinstance(part, GateList) and has_exit(part):
                part = with_bodies(part, widened)
            result.add(part)
        return result

    arms = (widened(arm) if any(map(has_exit, arm.fences)) else arm for arm in loop.arms)
    return loop._replace(arms=tuple(arms), bits=bits)


def moved(fence: Fence, wires: Sequence[int], bits: int = 0) -> Fence:
    """`fence` with qubit q on `wires[q]`, and its bits moved up by `bits`."""
    if isinstance(fence, Measure):
        return Measure(wires[fence.qubit], fence.bit + bits)
    if isinstance(fence, Reset):
        return Reset(wires[fence.qubit])
    if isinstance(fence, Barrier | Opaque | Compound | Phase | Control):
        fence = fence._replace(qubits=tuple(wires[qubit] for qubit in fence.qubits))
    if isinstance(fence, Opaque | Control):
        fence = fence._replace(bits=tuple(bit + bits for bit in fence.bits))
    if isinstance(fence, Branch):
        fence = fence._replace(condition=shifted(fence.condition, bits))
    return with_bodies(fence, lambda body: body.moved(wires, bits))


class Block:
    """`gates`, whose fence number i stands for `fences[i]`. Passes never change a block."""

    __slots__ = ("fences", "gates")

    def __init__(self, gates: GateList | None = None, fences: list[Fence] | None = None) -> None:
        self.gates = GateList() if gates is None else gates
        self.fences = [] if fences is None else fences

    def add(self, part: "GateList | Fence") -> None:
        """Append a fence, or gates without fences. A fence on no qubits does nothing."""
        if isinstance(part, GateList):
            self.gates.extend(part)
        elif qubits := fence_qubits(part):
            self.gates.add_fence(len(self.fences), qubits)
            self.fences.append(part)
        elif isinstance(part, Loop):
            self.gates.add_phase(part.body.gates.phase() * part.times)

    def extend(self, other: "Block", wires: Sequence[int] | None = None, bits: int = 0) -> None:
        self.gates.extend(other.gates, wires, len(self.fences))
        self.fences += [f if wires is None else moved(f, wires, bits) for f in other.fences]

    def copy(self) -> "Block":
        return Block(self.gates.copy(), list(self.fences))

    def moved(self, wires: Sequence[int], bits: int = 0) -> "Block":
        result = Block()
        result.extend(self, wires, bits)
        return result

    def parts(self, with_phase: bool = True) -> Iterator["GateList | Fence"]:
        """Stretches of gates and the fences between, in order. The first carries the phase."""
        start = 0
        for position, number in [*self.gates.fence_positions(), (len(self.gates), -1)]:
            stretch = self.gates.cut(start, position, False)
            if start == 0 and with_phase:
                stretch.take_phase(self.gates)
            if start == 0 or stretch:
                yield stretch
            if number >= 0:
                yield self.fences[number]
            start = position + 1

    def map_gates(self, change: Callable[[GateList], GateList]) -> "Block":
        """Apply `change` to the gates of this block and of every block inside it."""
        fences = [with_bodies(f, lambda body: body.map_gates(change)) for f in self.fences]
        gates = change(self.gates)
        is_same = gates is self.gates and all(map(operator.is_, fences, self.fences))
        return self if is_same else Block(gates, fences)

    def repeat(self, other: "Block", times: int) -> None:
        """Append `other` `times` times."""
        limits.require(len(self.gates) + len(other.gates) * times, limits.GATES, "gates")
        limits.require(len(other.fences) * times, limits.UNROLLED_STATEMENTS, "unrolled statements")
        while times:
            if times & 1:
                self.extend(other)
            times >>= 1
            if times:
                half, other = other, other.copy()
                other.extend(half)
                other.gates.fold_phase()

    def bare(self) -> "Block":
        """Without the notes of which gates were written."""
        return self.map_gates(GateList.bare)

    def unrolled(self) -> "Block":
        if not any(isinstance(fence, Loop) for fence in self.all_fences()):
            return self
        result = Block()
        for part in self.parts():
            if isinstance(part, GateList):
                result.add(part)
            elif isinstance(part, Loop):
                result.repeat(part.body, part.times)
            else:
                result.add(with_bodies(part, Block.unrolled))
        return result

    @property
    def is_gates(self) -> bool:
        """Whether it holds plain and compound gates alone."""
        return all(isinstance(fence, Compound) for fence in self.fences)

    def compounds(self) -> Iterator[Compound]:
        """Those here and in the blocks inside, in the order of the text."""
        for fence in self.fences:
            if isinstance(fence, Compound):
                yield fence
            for body in bodies(fence):
                yield from body.compounds()

    def replaced(self, replacements: Iterator["Block | None"]) -> "Block":
        """The block with the next replacement for each compound gate. None keeps the gate."""
        if not any(self.compounds()):
            return self
        result = Block()
        for part in self.parts():
            if isinstance(part, Compound) and (new := next(replacements)) is not None:
                result.extend(new)
                limits.require(len(result.gates), limits.GATES, "gates")
            elif isinstance(part, GateList):
                result.add(part)
            else:
                result.add(with_bodies(part, lambda body: body.replaced(replacements)))
        result.gates.fold_phase()
        return result

    def nested(self) -> Iterator["Block"]:
        """This block and every block inside it."""
        yield self
        for fence in self.fences:
            for body in bodies(fence):
                yield from body.nested()

    def pairs(self) -> set[tuple[int, int]]:
        """The control and target of every cx, here and in the blocks inside."""
        return set().union(*(block.gates.pairs() for block in self.nested()))

    def all_fences(self) -> Iterator[Fence]:
        return (fence for block in self.nested() for fence in block.fences)
