# cython: infer_types=True
"""A Clifford, as the Pauli strings that X and Z on each of its outputs are on its inputs."""

import cython
from cython.cimports.voqc_engine.ir.bits import flip, odd_overlap, toggle
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, H, Word, X
from cython.cimports.voqc_engine.support.arena import Arena


@cython.final
@cython.cclass
class Frame:
    """Row 2q is X on q and row 2q + 1 is Z. A row is i^sign X^x Z^z: `words` of x, then of z."""

    def __init__(self, qubits: cython.int) -> None:
        self.arena, self.qubits, self.words = Arena(), qubits, qubits // 64 + 1
        self.rows = cython.cast(cython.pointer[Word], self.arena.take(4 * qubits, 8 * self.words))
        self.signs = cython.cast(cython.p_int, self.arena.take(2 * qubits, 4))
        number: cython.int
        for number in range(2 * qubits):
            flip(self.row(number) + (number & 1) * self.words, number >> 1)

    def row(self, number: cython.int) -> cython.pointer[Word]:
        return self.rows + cython.cast(cython.size_t, number) * 2 * self.words

    def multiply(self, number: cython.int, other: cython.int, quarters: cython.int) -> cython.int:
        """Multiply a row by another on its right, and by i^quarters."""
        quarters += 2 * odd_overlap(self.row(number) + self.words, self.row(other), self.words)
        self.signs[number] = (self.signs[number] + self.signs[other] + quarters) & 3
        toggle(self.row(number), self.row(other), 2 * self.words)
        return 0

    def apply(self, gate: cython.pointer[Gate]) -> cython.int:
        """Follow the Clifford by one more of its gates."""
        x: cython.int = 2 * gate.a
        i: cython.int
        if gate.kind == H:
            first, second = self.row(x), self.row(x + 1)
            for i in range(2 * self.words):
                first[i], second[i] = second[i], first[i]
            self.signs[x], self.signs[x + 1] = self.signs[x + 1], self.signs[x]
        elif gate.kind == X:
            self.signs[x + 1] ^= 2
        elif gate.kind == CX:
            self.multiply(x, 2 * gate.b, 0)
            self.multiply(2 * gate.b + 1, x + 1, 0)
        elif gate.kind == RZ:
            self.signs[x] ^= 2 * cython.cast(cython.int, gate.turn >> 63)
            if gate.turn >> 62 & 1:
                self.multiply(x, x + 1, 3)
        return 0

    def anticommute(self, first: cython.pointer[Word], second: cython.pointer[Word]) -> cython.bint:
        size = self.words
        return odd_overlap(first, second + size, size) ^ odd_overlap(first + size, second, size)
