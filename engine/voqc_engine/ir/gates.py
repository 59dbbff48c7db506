"""The flat array of gates that every kernel works on.

A `Gate` acts on wires `a` and `b`, which are equal for a one-qubit gate. A CX has its control
in `a`. A Toffoli keeps its third wire in `rest`.

An RZ's angle is `turn` * 2π / 2^64, which wraps by itself, plus remainder number `rest` of the
list's `AngleTable`. A negative `rest` is the negated remainder, and 0 is none.

Notes say which stretches are a named gate, and no pass that changes gates in place may be given
any. A note starts with a NOTE: the number of its label in `rest`, the stretch's length in `turn`,
and in `a` how many entries follow. Each of those has a wire in `a`, or -1. The first has the phase
by which the gate leads its stretch, and the next have its angles, as labels.py scales them. All
have the stretch's start in `b`. A gate inside another has its note after that one's.

A FENCE is one wire's share of an operation that is not a gate; `rest` is its number. All fences
also lie on `FENCE_WIRE`, which keeps them in order. An operation on k wires has 2k - 1 fences,
whose `turn` says whether they are ENTERING, the one where it HAPPENS, or LEAVING. So any order
that respects the wires has each gate wholly before or wholly after it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.voqc_engine.ir.gate import (
    CCX,
    CX,
    FENCE,
    FENCE_WIRE,
    HAPPENS,
    NOTE,
    RZ,
    Gate,
    Word,
    eighths,
    has_angle,
    is_identity,
    negate,
)
from cython.cimports.voqc_engine.ir.remainders import AngleTable, Total
from cython.cimports.voqc_engine.support.arena import Arena, checked
from cython.cimports.voqc_engine.support.memory import prefer_huge_pages

from .angle import Angle

_HALF_TURN = 1 << 63


@cython.final
@cython.cclass
class GateList:
    """Gates in order, and a global phase: `phase_turn` plus every remainder in `phase_rests`."""

    def __init__(self, angles: AngleTable | None = None) -> None:
        self.angles = AngleTable() if angles is None else angles
        self.items: Any = cython.NULL
        self.phase_rests: Any = cython.NULL
        self.size = self.capacity = self.width = self.phase_size = self.phase_capacity = 0
        self.phase_turn = self.note_size = self.note_capacity = 0
        self.notes: Any = cython.NULL
        self.labels: list = []
        self.label_numbers: dict = {}

    def __dealloc__(self) -> None:
        free(self.items)
        free(self.phase_rests)
        free(self.notes)

    def label_number(self, label: object) -> cython.int:
        number = self.label_numbers.setdefault(label, len(self.labels))
        if number == len(self.labels):
            self.labels.append(label)
        return number

    def push_note(self, entry: Gate) -> cython.int:
        if self.note_size == self.note_capacity:
            room: cython.Py_ssize_t = self.note_capacity + self.note_capacity // 2 + 8
            block: cython.p_void = checked(realloc(self.notes, room * cython.sizeof(Gate)))
            self.notes, self.note_capacity = cython.cast(cython.pointer[Gate], block), room
        self.notes[self.note_size] = entry
        self.note_size += 1
        self.width = self.width if entry.kind == NOTE else max(self.width, entry.a + 1)
        return 0

    def first_note(self, position: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The index of the first note that starts at the position or later."""
        low: cython.Py_ssize_t = 0
        high: cython.Py_ssize_t = self.note_size
        while low < high:
            if self.notes[(low + high) // 2].b < position:
                low = (low + high) // 2 + 1
            else:
                high = (low + high) // 2
        return low

    def take_note(
        self, other: GateList, note: cython.Py_ssize_t, wires: cython.p_int, start: cython.int
    ) -> cython.int:
        """Copy a note, for a stretch at `start`. Returns its number of entries."""
        head: Gate = other.notes[note]
        label: cython.int = self.label_number(other.labels[head.rest])
        self.push_note(Gate(head.turn, label, NOTE, head.a, start))
        i: cython.Py_ssize_t
        for i in range(note + 1, note + 1 + head.a):
            entry: Gate = other.notes[i]
            entry.rest, entry.b = self.angles.adopt(other.angles, entry.rest), start
            entry.a = wires[entry.a] if wires != cython.NULL and entry.a >= 0 else entry.a
            self.push_note(entry)
        return 1 + head.a

    def reserve(self, capacity: cython.Py_ssize_t) -> cython.int:
        if capacity > self.capacity:
            capacity = max(capacity, self.capacity + self.capacity // 2, 4)
            block: cython.p_void = realloc(self.items, capacity * cython.sizeof(Gate))
            if block == cython.NULL:
                with cython.gil:
                    raise MemoryError
            prefer_huge_pages(block, capacity * cython.sizeof(Gate))
            self.items, self.capacity = cython.cast(cython.pointer[Gate], block), capacity
        return 0

    def push(self, gate: cython.pointer[Gate]) -> cython.int:
        if is_identity(gate):
            return 0
        if self.size == self.capacity:
            self.reserve(self.size + 1)
        self.items[self.size] = gate[0]
        self.size += 1
        self.width = max(self.width, gate.a + 1, gate.b + 1)
        if gate.kind >= CCX:
            self.width = max(self.width, gate.rest + 1)
        return 0

    def shift_phase(self, turn: Word, rest: cython.int) -> cython.int:
        self.phase_turn += turn
        if rest == 0:
            return 0
        if self.phase_size == self.phase_capacity:
            room: cython.Py_ssize_t = 2 * self.phase_capacity + 4
            block: cython.p_void = realloc(self.phase_rests, room * cython.sizeof(cython.int))
            if block == cython.NULL:
                with cython.gil:
                    raise MemoryError
            self.phase_rests, self.phase_capacity = cython.cast(cython.p_int, block), room
        self.phase_rests[self.phase_size] = rest
        self.phase_size += 1
        return 0

    def drop_identities(self) -> cython.int:
        """Close the gaps left by gates that were turned into rz(0)."""
        kept: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(self.size):
            if not is_identity(self.items + i):
                self.items[kept] = self.items[i]
                kept += 1
        self.size, self.note_size = kept, 0
        return 0

    def place(self, other: GateList, wires: cython.p_int, fences: cython.int) -> cython.int:
        """Append `other`, its wire w on `wires[w]` if given, its fence numbers moved up."""
        i: cython.Py_ssize_t = 0
        while i < other.note_size:
            i += self.take_note(other, i, wires, self.size + other.notes[i].b)
        if self.size + other.size > self.capacity:
            self.reserve(self.size + other.size)
        for i in range(other.size):
            gate: Gate = other.items[i]
            if wires != cython.NULL:
                gate.a = wires[gate.a]
                gate.b = FENCE_WIRE if gate.kind == FENCE else wires[gate.b]
                if gate.kind >= CCX:
                    gate.rest = wires[gate.rest]
            if gate.rest and has_angle(cython.address(gate)):
                gate.rest = self.angles.adopt(other.angles, gate.rest)
            elif gate.kind == FENCE:
                gate.rest += fences
            self.push(cython.address(gate))
        self.phase_turn += other.phase_turn
        for i in range(other.phase_size):
            self.shift_phase(0, self.angles.adopt(other.angles, other.phase_rests[i]))
        return 0

    def extend(self, other: GateList, wires: Sequence[int] | None = None, fences: int = 0) -> None:
        """`place`, for Python callers."""
        if wires is None:
            self.place(other, cython.NULL, fences)
            return
        arena: Arena = Arena()
        table = cython.cast(cython.p_int, arena.take(other.width, cython.sizeof(cython.int)))
        for wire in range(other.width):
            table[wire] = wires[wire]
        self.place(other, table, fences)

    def add(self, kind: cython.int, wires: Sequence[int], angle: Angle | None = None) -> None:
        """Append one gate. An rz(0) is no gate and is dropped."""
        gate: Gate = Gate(0, 0, kind, wires[0], wires[min(1, len(wires) - 1)])
        if kind >= CCX:
            gate.rest = wires[2]
        elif kind == RZ:
            self.angles.pack(cython.address(gate), angle)
        self.push(cython.address(gate))

    def add_like(self, other: GateList, position: cython.Py_ssize_t, wire: cython.int) -> None:
        """Append a gate on one qubit, or an entry of a fence, from a list with the same angles."""
        gate: Gate = other.items[position]
        gate.a, gate.b = wire, FENCE_WIRE if gate.kind == FENCE else wire
        self.push(cython.address(gate))

    def add_fence(self, number: cython.int, wires: Sequence[int]) -> None:
        for position, wire in enumerate([*wires, *wires[: len(wires) - 1]], 1):
            stage: Word = (position >= len(wires)) + (position > len(wires))
            gate: Gate = Gate(stage, number, FENCE, wire, FENCE_WIRE)
            self.push(cython.address(gate))

    def add_phase(self, angle: Angle) -> None:
        packed = cython.declare(Gate)
        self.angles.pack(cython.address(packed), angle)
        self.shift_phase(packed.turn, packed.rest)

    def phase(self) -> Angle:
        i: cython.Py_ssize_t
        phase = self.angles.unpack(self.phase_turn, 0)
        if not self.phase_size:
            return phase
        total: Total = Total(self.angles)
        for i in range(self.phase_size):
            total.add(self.phase_rests[i])
        return (phase + total.angle()).wrapped()

    def take_phase(self, other: GateList) -> None:
        """Add the global phase of `other`."""
        i: cython.Py_ssize_t
        if other.phase_size > 8:
            self.add_phase(other.phase())
            return
        self.phase_turn += other.phase_turn
        for i in range(other.phase_size):
            self.shift_phase(0, self.angles.adopt(other.angles, other.phase_rests[i]))

    def rotation_sum(self, skipped: cython.int) -> Angle:
        """The sum of all rz angles, without those of kπ/4 if bit k of `skipped` is set."""
        i: cython.Py_ssize_t
        total: Total = Total(self.angles)
        low: Word = 0
        high: cython.longlong = 0
        for i in range(self.size):
            gate: cython.pointer[Gate] = self.items + i
            if gate.kind == RZ and not skipped >> eighths(gate) & 1:
                total.add(gate.rest)
                low += gate.turn
                high += low < gate.turn
                high -= gate.turn >> 63 != 0 and gate.turn << 1 != 0
        whole: Any = low
        return Angle(2 * high + Fraction(whole, _HALF_TURN)) + total.angle()

    def fold_phase(self) -> None:
        """Sum the remainders of the global phase into one."""
        phase = self.phase()
        self.phase_turn = self.phase_size = 0
        self.add_phase(phase)

    def rotations(self) -> list[tuple[Angle, int]]:
        """Each distinct rz angle, with the number of gates that have it."""
        i: cython.Py_ssize_t
        times: dict = {}
        for i in range(self.size):
            if self.items[i].kind == RZ:
                key = (self.items[i].turn, self.items[i].rest)
                times[key] = times.get(key, 0) + 1
        return [(self.angles.unpack(turn, rest), count) for (turn, rest), count in times.items()]

    def symbols(self) -> set[str]:
        """The symbols in the rotations and the global phase."""
        if not self.angles.has_symbols:
            return set()
        rests = {self.items[i].rest for i in range(self.size) if has_angle(self.items + i)}
        angles = [self.phase(), *[self.angles.unpack(0, rest) for rest in rests]]
        return {name for angle in angles for name, _ in angle.symbols}

    def copy(self) -> GateList:
        """A copy that shares this list's angle table."""
        result: GateList = GateList(self.angles)
        result.place(self, cython.NULL, 0)
        return result

    def bare(self) -> GateList:
        """Without notes. This list itself, if it has none."""
        if not self.note_size:
            return self
        result: GateList = GateList(self.angles)
        result.reserve(self.size)
        result.append_range(self, 0, self.size)
        result.take_phase(self)
        return result

    def cut(
        self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, fences: cython.bint = True
    ) -> GateList:
        """A range of gates with no phase and its own angle table, fit for another thread."""
        i: cython.Py_ssize_t
        result: GateList = GateList()
        note: cython.Py_ssize_t = self.first_note(start)
        stop = min(stop, self.size)
        for i in range(max(start, 0), stop + 1):
            while note < self.note_size and self.notes[note].b == i:
                if i + cython.cast(cython.Py_ssize_t, self.notes[note].turn) <= stop:
                    result.take_note(self, note, cython.NULL, result.size)
                note += 1 + self.notes[note].a
            if i == stop:
                break
            gate: Gate = self.items[i]
            if has_angle(cython.address(gate)):
                gate.rest = result.angles.adopt(self.angles, gate.rest)
            if fences or gate.kind != FENCE:
                result.push(cython.address(gate))
        return result

    def append_range(
        self, other: GateList, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> None:
        """From a list with the same angle table."""
        i: cython.Py_ssize_t
        for i in range(start, stop):
            self.push(other.items + i)

    def without(self, positions: Sequence[int]) -> GateList:
        result: GateList = self.copy()
        position: cython.Py_ssize_t
        for position in positions:
            result.items[position] = Gate(0, 0, RZ, 0, 0)
        result.drop_identities()
        return result

    def inverse(self) -> GateList:
        i: cython.Py_ssize_t
        result: GateList = GateList(self.angles)
        for i in range(self.size - 1, -1, -1):
            gate: Gate = self.items[i]
            if gate.kind == RZ:
                negate(cython.address(gate))
            result.push(cython.address(gate))
        result.phase_turn = 0 - self.phase_turn
        for i in range(self.phase_size):
            result.shift_phase(0, -self.phase_rests[i])
        return result

    def wires(self) -> list[int]:
        """The wires in use, in order."""
        i: cython.Py_ssize_t
        used: bytearray = bytearray(self.width)
        for i in range(self.size):
            gate: cython.pointer[Gate] = self.items + i
            used[gate.a] = 1
            if gate.kind != FENCE:
                used[gate.b] = used[gate.rest if gate.kind >= CCX else gate.b] = 1
        return [i for i in range(self.width) if used[i]]

    def packed(self) -> GateList:
        """A copy with wire i in the place of `wires()[i]`."""
        arena: Arena = Arena()
        numbers = cython.cast(cython.p_int, arena.take(self.width, 4))
        for number, wire in enumerate(self.wires()):
            numbers[wire] = number
        result: GateList = GateList(self.angles)
        result.place(self, numbers, 0)
        return result

    def pairs(self) -> set[tuple[int, int]]:
        """The control and target of every cx."""
        return {
            (self.items[i].a, self.items[i].b) for i in range(self.size) if self.items[i].kind == CX
        }

    def last_uses(self) -> list[int]:
        """For each wire, the position of its last gate, or -1. Fences do not count."""
        i: cython.Py_ssize_t
        arena: Arena = Arena()
        ends = cython.cast(cython.p_longlong, arena.take(self.width, 8))
        for i in range(self.size):
            gate: cython.pointer[Gate] = self.items + i
            if gate.kind != FENCE:
                ends[gate.a] = ends[gate.b] = ends[gate.rest if gate.kind >= CCX else gate.b] = (
                    i + 1
                )
        return [ends[i] - 1 for i in range(self.width)]

    def renumber_fences(self, numbers: Mapping[int, int]) -> None:
        i: cython.Py_ssize_t
        for i in range(self.size):
            if self.items[i].kind == FENCE:
                self.items[i].rest = numbers[self.items[i].rest]

    def fence_positions(self) -> list[tuple[int, int]]:
        """The position and number of each operation that is not a gate."""
        return [
            (i, self.items[i].rest)
            for i in range(self.size)
            if self.items[i].kind == FENCE and self.items[i].turn == HAPPENS
        ]

    def numeric(self) -> list[tuple[int, int, int, float]]:
        """The kind, wires and radians of each entry. A symbolic angle is NaN."""
        i: cython.Py_ssize_t
        found: list = []
        for i in range(self.size):
            gate: cython.pointer[Gate] = self.items + i
            radians = self.angles.radians(gate.turn, gate.rest) if has_angle(gate) else 0.0
            found.append((gate.kind, gate.a, gate.b, radians))
        return found

    def matches(
        self,
        other: GateList,
        start: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        at: cython.Py_ssize_t,
    ) -> bool:
        """Whether a range of this list stands, exactly, in `other` from position `at` on."""
        i: cython.Py_ssize_t
        for i in range(start, stop):
            gate: Gate = other.items[at + i - start]
            if has_angle(cython.address(gate)):
                gate.rest = self.angles.adopt(other.angles, gate.rest)
            if memcmp(self.items + i, cython.address(gate), cython.sizeof(Gate)):
                return False
        return True

    def holds(self, kind: cython.int) -> bool:
        i: cython.Py_ssize_t
        for i in range(self.size):
            if self.items[i].kind == kind:
                return True
        return False

    def angle_at(self, position: cython.Py_ssize_t) -> Angle:
        return self.angles.unpack(self.items[position].turn, self.items[position].rest)

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[tuple[int, tuple[int, ...], Any]]:
        """(kind, wires, detail): an RZ's angle, or a fence's number where it happens."""
        i: cython.Py_ssize_t
        seen: dict = {}
        for i in range(self.size):
            gate: Gate = self.items[i]
            if gate.kind == RZ:
                if (gate.turn, gate.rest) not in seen:
                    seen[gate.turn, gate.rest] = self.angles.unpack(gate.turn, gate.rest)
                yield RZ, (gate.a,), seen[gate.turn, gate.rest]
            elif gate.kind == FENCE:
                yield FENCE, (gate.a,), gate.rest if gate.turn == HAPPENS else None
            elif gate.kind >= CCX:
                yield gate.kind, (gate.a, gate.b, gate.rest), None
            elif gate.kind == CX:
                yield CX, (gate.a, gate.b), None
            else:
                yield gate.kind, (gate.a,), None

    def __reduce__(self) -> tuple:
        raw = cython.cast(cython.p_char, self.items)[: self.size * cython.sizeof(Gate)]
        notes = cython.cast(cython.p_char, self.notes)[: self.note_size * cython.sizeof(Gate)]
        return (
            GateList,
            (),
            (raw, notes, self.labels, self.width, self.angles.entries(), self.phase()),
        )

    def __setstate__(self, state: tuple) -> None:
        raw: bytes = state[0]
        notes: bytes = state[1]
        _, _, labels, self.width, remainders, phase = state
        for label in labels:
            self.label_number(label)
        i: cython.size_t
        for i in range(len(notes) // cython.sizeof(Gate)):
            self.push_note(cython.cast(cython.pointer[Gate], cython.cast(cython.p_char, notes))[i])
        self.reserve(len(raw) // cython.sizeof(Gate) + 1)
        self.size = len(raw) // cython.sizeof(Gate)
        memcpy(self.items, cython.cast(cython.p_char, raw), len(raw))
        self.angles = AngleTable.holding(remainders)
        self.add_phase(phase)
