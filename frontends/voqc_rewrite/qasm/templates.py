# cython: infer_types=True
"""Gates whose angles are plain decimals, such as `u3(0.1, pi, 2e-3)`, read without Python.

The reader expands `u3(#, pi, #)` once, with symbols for the blanks. A template fills them in.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CCX, NOTE, RZ, Gate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.decimals import (
    Decimal,
    halve,
    is_in_range,
    may_snap,
    negated,
    plus,
)
from cython.cimports.voqc_rewrite.qasm.linear import Linear

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.labels import BLANKS

_MOST_TIMES = 64


def read_decimal(at: cython.p_const_uchar, value: cython.pointer[Decimal]) -> cython.p_const_uchar:
    """The end of a number with a point or an exponent. NULL unless it is a plain decimal, not 0."""
    is_negative: cython.bint = at[0] == ord("-")
    at += is_negative
    start: cython.p_const_uchar = at
    point: cython.p_const_uchar = cython.NULL
    while 48 <= at[0] <= 57 or (at[0] == ord(".") and point == cython.NULL):
        point = at if at[0] == ord(".") else point
        at += 1
    end: cython.p_const_uchar = at
    exponent: cython.int = 0
    if at[0] | 32 == ord("e"):
        at += 1 + (at[1] == ord("-") or at[1] == ord("+"))
        if not 48 <= at[0] <= 57:
            return cython.NULL
        while 48 <= at[0] <= 57 and exponent < 100:
            exponent, at = 10 * exponent + at[0] - 48, at + 1
        exponent = -exponent if end[1] == ord("-") else exponent
    if (point == cython.NULL and at == end) or end - start > 40:
        return cython.NULL
    places: cython.int = (0 if point == cython.NULL else end - point - 1) - exponent
    whole: cython.int = end - start - (point != cython.NULL) - places
    if places > 30 or whole > 6:
        return cython.NULL
    value[0] = Decimal(0, 0)
    for position in range(6 - whole, 36):
        start += start == point
        digit: cython.int = start[0] - 48 if start < end else 0
        start += start < end
        if position < 18:
            value.high = 10 * value.high + digit
        else:
            value.low = 10 * value.low + digit
    if not (value.high or value.low) or may_snap(value[0], places):
        return cython.NULL
    value[0] = negated(value[0]) if is_negative else value[0]
    return at


@cython.cclass
class Template:
    """`steps` has each gate, the global phase, and each entry of the notes. `sums` has what the
    blanks add to each, and `starts` where each gate went.
    """

    def __init__(self, gates: GateList) -> None:
        """Raises ValueError unless each angle is a sum of blanks times small binary fractions."""
        self.arena, self.constants, self.size = Arena(), GateList(), gates.size
        self.count, self.labels = gates.size + 1 + gates.note_size, gates.labels
        self.starts = cython.cast(cython.p_int, self.arena.take(self.size + 1, 4))
        block: cython.p_void = self.arena.take(self.count, cython.sizeof(Linear))
        self.steps = cython.cast(cython.pointer[Linear], block)
        self.sums = cython.cast(cython.pointer[Decimal], self.arena.take(self.count, 16))
        self.load(self.size, gates.phase())
        for i in range(self.size):
            self.steps[i].gate = gates.items[i]
            if gates.items[i].kind == RZ:
                self.load(i, gates.angle_at(i))
        for i in range(gates.note_size):
            entry = self.steps[self.size + 1 + i].gate = gates.notes[i]
            if entry.kind == RZ:
                self.load(self.size + 1 + i, gates.angles.unpack(entry.turn, entry.rest))

    def load(self, index: cython.int, angle: Angle) -> None:
        step = self.steps + index
        self.constants.angles.pack(cython.address(step.gate), Angle(angle.pi, angle.radians))
        scale = max([times.denominator for _, times in angle.symbols], default=1)
        step.halvings = scale.bit_length() - 1
        for name, times in angle.symbols:
            whole = times * scale
            if scale & scale - 1 or whole % 1 or max(scale, abs(int(whole))) > _MOST_TIMES:
                raise ValueError(name)
            step.times[BLANKS.index(name)] = int(whole)

    def evaluate(self, blanks: cython.pointer[Decimal]) -> cython.bint:
        """False if some angle is no plain decimal."""
        i: cython.int
        for i in range(self.count):
            step = self.steps + i
            total: Decimal = Decimal(0, 0)
            for blank in range(8):
                for _ in range(abs(step.times[blank])):
                    is_added: cython.bint = step.times[blank] > 0
                    total = plus(total, blanks[blank] if is_added else negated(blanks[blank]))
                    if not is_in_range(total):
                        return False
            for _ in range(step.halvings):
                if not halve(cython.address(total)):
                    return False
            self.sums[i] = total
        return True

    def place(self, gates: GateList, wires: cython.p_int) -> cython.int:
        """Append what `evaluate` has found."""
        i: cython.int
        for i in range(self.count):
            gate: Gate = self.steps[i].gate
            if gate.kind == RZ or i == self.size:
                gate.rest = gates.angles.adopt(self.constants.angles, gate.rest)
                add_angle(gates.angles, cython.address(gate), 0, gates.angles.intern(self.sums[i]))
            if i > self.size:
                self.place_note(gates, gate, wires)
                continue
            self.starts[i] = gates.size
            if i == self.size:
                gates.shift_phase(gate.turn, gate.rest)
                continue
            gate.a, gate.b = wires[gate.a], wires[gate.b]
            if gate.kind >= CCX:
                gate.rest = wires[gate.rest]
            gates.push(cython.address(gate))
        return 0

    def place_note(self, gates: GateList, entry: Gate, wires: cython.p_int) -> cython.int:
        """A stretch is shorter if one of its rotations came to 0."""
        if entry.kind == NOTE:
            entry.turn = self.starts[entry.b + entry.turn] - self.starts[entry.b]
            entry.rest = gates.label_number(self.labels[entry.rest])
        elif entry.a >= 0:
            entry.a = wires[entry.a]
        entry.b = self.starts[entry.b]
        return gates.push_note(entry)

    def fill(self, gates: GateList, numbers: list, wires: tuple) -> bool:
        """Append the gate with floats in its blanks. False unless they are all plain decimals."""
        blanks = cython.declare(Decimal[8])
        places = cython.declare(cython.int[8])
        i: cython.int
        for i in range(len(numbers)):
            text: bytes = repr(numbers[i]).encode()
            if read_decimal(text, blanks + i) == cython.NULL:
                return False
        for i in range(len(wires)):
            places[i] = wires[i]
        return self.evaluate(blanks) and self.place(gates, places) == 0
