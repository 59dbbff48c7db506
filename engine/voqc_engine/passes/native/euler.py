# cython: infer_types=True
"""A run of one-qubit gates with the fewest Hadamards.

A run is first put exactly in the form rz·h·rz·…·h·rz, with as few Hadamards as its Clifford angles
allow. Floating point enters only if more than two are left and no angle is symbolic.
"""

from typing import Any

import cython
from cython.cimports.libc.math import atan2, hypot, isnan, sqrt
from cython.cimports.voqc_engine.ir.gate import (
    RZ,
    Gate,
    H,
    Word,
    X,
    eighths,
    is_identity,
    plain,
    quarter_turns,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.matrices import (
    Complex,
    argument,
    distance,
    relative_phase,
    squared,
    unit,
)

SNAP = cython.declare(cython.double, 1e-13)  # radians
EIGHTH = cython.declare(Word, 0x2000000000000000)


@cython.cclass
class Form:
    """rz by each of `angles` in turn, with a Hadamard between each two.

    Its phase goes straight to `result`, whose table its angles use. Here rz(a) is diag(1, e^(ia)).
    """

    def __init__(self, result: GateList) -> None:
        self.arena, self.result, self.room = Arena(), result, 16
        self.angles: Any = cython.cast(
            cython.pointer[Gate], self.arena.take(16, cython.sizeof(Gate))
        )
        self.start(0)

    def start(self, wire: cython.int) -> cython.int:
        self.angles[0], self.size, self.wire = plain(RZ, 0, 0), 1, wire
        return 0

    def rotate(self, turn: Word, rest: cython.int) -> cython.int:
        return add_angle(self.result.angles, self.angles + self.size - 1, turn, rest)

    def hadamard(self) -> cython.int:
        last: Gate = self.angles[self.size - 1]
        middle: Gate = self.angles[max(self.size - 2, 0)]
        steps: cython.int = eighths(cython.address(last))
        if self.size > 1 and is_identity(cython.address(last)):
            self.size -= 1
        elif self.size > 1 and steps & 3 == 2:  # h s h = sdg h sdg, but for a phase
            self.size -= 1
            self.result.shift_phase(EIGHTH if steps == 2 else 7 * EIGHTH, 0)
            self.rotate(0 - last.turn, 0)
            self.hadamard()
            self.rotate(0 - last.turn, 0)
        elif self.size > 2 and eighths(cython.address(middle)) == 4:  # x rz(a) h = rz(-a) h z
            self.size -= 2
            self.result.shift_phase(last.turn, last.rest)
            self.rotate(0 - last.turn, -last.rest)
            self.hadamard()
            self.rotate(4 * EIGHTH, 0)
        elif self.size > 2 and steps == 4:  # h rz(a) x = z h rz(-a)
            self.size -= 2
            self.result.shift_phase(middle.turn, middle.rest)
            self.rotate(4 * EIGHTH, 0)
            self.hadamard()
            self.rotate(0 - middle.turn, -middle.rest)
        else:
            if self.size == self.room:
                self.room *= 2
                block: cython.p_void = self.arena.grow(self.angles, self.room, cython.sizeof(Gate))
                self.angles = cython.cast(cython.pointer[Gate], block)
            self.angles[self.size] = plain(RZ, 0, 0)
            self.size += 1
        return 0

    def add(self, gate: cython.pointer[Gate]) -> cython.int:
        if gate.kind == RZ:
            return self.rotate(gate.turn, gate.rest)
        if gate.kind == X:
            self.hadamard()
            self.rotate(4 * EIGHTH, 0)
        return self.hadamard()

    def multiply_out(self, matrix: cython.pointer[Complex]) -> cython.bint:
        """False if an angle is symbolic."""
        matrix[0], matrix[1], matrix[2], matrix[3] = 1, 0, 0, 1
        for i in range(self.size):
            radians = self.result.angles.radians(self.angles[i].turn, self.angles[i].rest)
            if isnan(radians):
                return False
            factor: Complex = unit(radians)
            for column in range(2):
                top: Complex = matrix[column]
                bottom: Complex = matrix[2 + column]
                if i:
                    top, bottom = (top + bottom) * sqrt(0.5), (top - bottom) * sqrt(0.5)
                matrix[column], matrix[2 + column] = top, bottom * factor
        return True

    def approximate(self, wanted: cython.pointer[Complex]) -> cython.int:
        """Become a unitary matrix, up to a factor."""
        straight, crossed = sqrt(squared(wanted[0])), sqrt(squared(wanted[2]))
        straight, crossed = straight / hypot(straight, crossed), crossed / hypot(straight, crossed)
        origin = argument(wanted[0] if straight > SNAP else wanted[2])
        euler = cython.declare(cython.double[3])
        euler[1] = 2 * atan2(crossed, straight)
        euler[2] = argument(wanted[2]) - origin if crossed > SNAP else 0
        euler[0] = argument(-wanted[1]) - origin
        if straight > crossed:
            euler[0] = argument(wanted[3]) - origin - euler[2]
        angle = cython.declare(Gate)
        self.start(self.wire)
        for i in range(3):
            if i:
                self.hadamard()
            self.result.angles.approximate(cython.address(angle), euler[i], SNAP)
            self.rotate(angle.turn + (6 + 2 * cython.cast(Word, i)) * EIGHTH, angle.rest)
        return 0

    def shorten(self) -> cython.double:
        """Round to two Hadamards at most, if that can be done. Returns how far that moved it."""
        wanted = cython.declare(Complex[4])
        got = cython.declare(Complex[4])
        if self.size <= 3 or not self.multiply_out(wanted):
            return 0
        noise: cython.double = 1e-15 * self.size
        turn, rests = self.result.phase_turn, self.result.phase_size
        self.approximate(wanted)
        self.result.phase_turn, self.result.phase_size = turn, rests
        self.multiply_out(got)
        phase = cython.declare(Gate)
        self.result.angles.approximate(cython.address(phase), relative_phase(wanted, got, 4), SNAP)
        self.result.shift_phase(phase.turn, phase.rest)
        return noise + distance(wanted, got, 4, self.result.angles.radians(phase.turn, phase.rest))

    def put(self, kind: cython.int, angle: Gate, quarters: cython.int) -> cython.int:
        turn: Word = angle.turn + quarter_turns(quarters, 0).turn
        gate: Gate = Gate(turn, angle.rest, kind, self.wire, self.wire)
        return self.result.push(cython.address(gate))

    def write_plain(self) -> cython.int:
        for i in range(self.size):
            if i:
                self.put(H, plain(H, 0, 0), 0)
            self.put(RZ, self.angles[i], 0)
        return 0
