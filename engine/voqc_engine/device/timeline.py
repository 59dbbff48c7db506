# cython: infer_types=True
"""How long a circuit takes on a device, and how long each of its qubits waits.

Every operation runs as late as it can, as machines schedule them, so the circuit is read from its
end. A qubit waits from its first gate until its last measurement. One that is never measured waits
until its last gate with another qubit, or until the end if nothing at all is measured.
"""

from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import RZ
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, advance, wire_of
from cython.cimports.voqc_engine.support.arena import Arena

from ..gates.cost import counted_turns
from ..ir.block import Barrier, Block, Measure, Opaque, Reset, bits_used, bodies, fence_qubits
from ..ir.device import Timing

VIRTUAL = "rz", "p", "u1", "phase"  # a machine does these by shifting its clock
_UNITS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}

# Times are counted back from the end. A qubit's wait lies between `first` and `last`.
Clock: Any = cython.struct(
    now=cython.double, first=cython.double, last=cython.double, busy=cython.double
)


def seconds_of(delay: Any, timing: Timing) -> float:
    """The length of a barrier's note. A delay has a `duration` and a `unit`, a text with both, or a
    constant expression whose value has both.
    """
    length, unit = getattr(delay, "duration", None), getattr(delay, "unit", "")
    constant: Any = getattr(length, "value", None)
    if hasattr(constant, "unit"):
        length, unit = constant.value(), constant.unit()
    if isinstance(length, str):
        number = length.rstrip("mnuµpsdt")
        unit = length[len(number) :].replace("µ", "u")
        length = float(number)
    return length * _UNITS.get(unit, timing.tick) if isinstance(length, (int, float)) else 0


@cython.final
@cython.cclass
class Timeline:
    arena: Arena
    clocks: cython.pointer[Clock]
    size: cython.int
    timing: Any
    bits: dict

    def __init__(self, timing: Timing, is_measured: bool) -> None:
        self.arena, self.size, self.timing, self.bits = Arena(), len(timing.gates), timing, {}
        block: cython.p_void = self.arena.take(self.size, cython.sizeof(Clock))
        self.clocks = cython.cast(cython.pointer[Clock], block)
        i: cython.int
        for i in range(self.size):
            self.clocks[i].last = -1 if is_measured else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def occupy(
        self, wire: cython.int, end: cython.double, seconds: cython.double, matters: cython.bint
    ) -> cython.int:
        """An operation that `matters` shows that the qubit is needed until then."""
        clock = self.clocks + wire
        clock.now = end + seconds
        clock.last = end if matters and clock.last < 0 else clock.last
        if clock.last >= 0:
            clock.first = clock.now
            clock.busy += seconds
        return 0

    def prepend(self, wires: Any, bits: Any, seconds: float, is_idle: bool, matters: bool) -> float:
        """Put an operation before all that is there. Returns when it ends."""
        wire: cython.int
        ends = [self.bits.get(bit, 0) for bit in bits]
        for wire in wires:
            ends.append(self.clocks[wire].now)
        end = max(ends, default=0)
        for wire in wires:
            self.clocks[wire].now = end + seconds
            if not is_idle:
                self.occupy(wire, end, seconds, matters)
        self.bits.update(dict.fromkeys(bits, end + seconds))
        return end

    @cython.cfunc
    @cython.exceptval(-1)
    def prepend_gates(self, gates: GateList) -> cython.int:
        arena: Arena = Arena()
        block: cython.p_void = arena.take(gates.size + gates.note_size, cython.sizeof(Operation))
        found, at = cython.cast(cython.pointer[Operation], block), Operation(0, 0, 0, 0)
        is_whole: bytes = bytes([label.is_kept for label in gates.labels])
        is_virtual: bytes = bytes([label.name in VIRTUAL for label in gates.labels])
        singles, couplers = self.timing.gates, self.timing.couplers
        count: cython.Py_ssize_t = 0
        while advance(gates, cython.address(at), is_whole):
            found[count] = at
            count += not (
                is_virtual[gates.notes[at.note].rest]
                if at.note >= 0
                else gates.items[at.start].kind == RZ
            )
        while count:
            count -= 1
            a, b = wire_of(gates, found + count, 0), wire_of(gates, found + count, 1)
            if b < 0:
                self.occupy(a, self.clocks[a].now, singles[a], False)
                continue
            end = max(self.clocks[a].now, self.clocks[b].now)
            seconds: cython.double = couplers.get((min(a, b), max(a, b)), 0)
            self.occupy(a, end, seconds, True)
            self.occupy(b, end, seconds, True)
        return 0

    def prepend_flow(self, fence: Any) -> None:
        """It takes as long as its longest arm, for each of its turns."""
        arms, turns = (
            [timeline_of(body, self.timing, False) for body in bodies(fence)],
            counted_turns(fence),
        )
        longest: Timeline = max(arms, key=Timeline.duration)
        wires, seconds = fence_qubits(fence), turns * longest.duration()
        end = self.prepend(wires, bits_used(fence), seconds, True, False)
        wire: cython.int
        for wire in wires:
            self.occupy(wire, end, seconds, True)
            self.clocks[wire].busy += turns * longest.clocks[wire].busy - seconds

    def prepend_part(self, part: Any) -> None:
        timing = self.timing
        if isinstance(part, GateList):
            self.prepend_gates(part)
        elif isinstance(part, Measure):
            self.prepend([part.qubit], [part.bit], timing.readout[part.qubit], False, True)
        elif isinstance(part, Reset):
            self.prepend([part.qubit], (), timing.reset[part.qubit], False, False)
        elif isinstance(part, Barrier):
            self.prepend(part.qubits, (), seconds_of(part.note, timing), True, False)
        elif isinstance(part, Opaque):
            on = part.qubits
            seconds = timing.couplers.get(tuple(sorted(on)), 0) if on[1:] else timing.gates[on[0]]
            self.prepend(on, part.bits, seconds * part.needs_edges, not part.needs_edges, True)
        else:
            self.prepend_flow(part)

    def duration(self) -> float:
        return max([self.clocks[i].now for i in range(self.size)], default=0)

    def waits(self) -> list[float]:
        """For each qubit, in seconds."""
        return [
            max(self.clocks[i].first - max(self.clocks[i].last, 0) - self.clocks[i].busy, 0)
            for i in range(self.size)
        ]


def timeline_of(block: Block, timing: Timing, is_whole: bool = True) -> Timeline:
    """Time a block on the device's qubits. It `is_whole` unless more follows it."""
    is_measured = is_whole and Measure in map(type, block.all_fences())
    timeline = Timeline(timing, is_measured)
    for part in reversed(list(block.parts(False))) if block.fences else [block.gates]:
        timeline.prepend_part(part)
    return timeline
