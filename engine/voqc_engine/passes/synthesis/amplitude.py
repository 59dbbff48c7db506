# cython: infer_types=True
"""The global phase of a Clifford circuit, which a frame loses.

The circuit runs on |0...0>, held in the CH form of Bravyi et al. (Quantum 3, 181): e^(iπ eighths/4)
times C·H·|basis>. H is a Hadamard on the qubits in `turned`. C fixes |0...0>, and turns Z on wire w
into Z^g[w], and X into i^gamma[w] X^f[w] Z^m[w]. Once the gates multiply to a phase, it is that
one.
"""

import cython
from cython.cimports.voqc_engine.ir.bits import count, flip, has, lowest, odd_overlap, toggle
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, H, Word, X
from cython.cimports.voqc_engine.support.arena import Arena


@cython.final
@cython.cclass
class Amplitude:
    def __init__(self, qubits: cython.int) -> None:
        self.arena, self.qubits, self.words, self.eighths = Arena(), qubits, qubits // 64 + 1, 0
        size: cython.int = self.words
        self.gamma = cython.cast(cython.p_int, self.arena.take(qubits, 4))
        self.f = cython.cast(cython.pointer[Word], self.arena.take(3 * qubits + 5, 8 * size))
        self.g, self.m = self.f + qubits * size, self.f + 2 * qubits * size
        self.turned = self.m + qubits * size
        self.basis, self.other = self.turned + size, self.turned + 2 * size
        self.plain, self.crossed = self.turned + 3 * size, self.turned + 4 * size
        wire: cython.int
        for wire in range(qubits):
            flip(self.f + wire * size, wire)
            flip(self.g + wire * size, wire)

    def under_x(self, wire: cython.int, result: cython.pointer[Word]) -> cython.int:
        """The basis state that X on the wire makes of this one, and its power of i."""
        signs: Word = 0
        i: cython.int
        for i in range(self.words):
            f, m = self.f[wire * self.words + i], self.m[wire * self.words + i]
            turned, basis = self.turned[i], self.basis[i]
            signs ^= (m & ~turned & basis) ^ (f & turned & (m ^ basis))
            result[i] = basis ^ (f & ~turned) ^ (m & turned)
        return self.gamma[wire] + 2 * count(signs)

    def gather(self) -> cython.int:
        """Change C so that `basis` and `other` differ on one qubit alone. That qubit, or -1."""
        size = self.words
        pivot: cython.int = -1
        i: cython.int
        for i in range(size):
            self.plain[i] = (self.basis[i] ^ self.other[i]) & ~self.turned[i]
            self.crossed[i] = (self.basis[i] ^ self.other[i]) & self.turned[i]
            pivot = 64 * i + lowest(self.plain[i]) if self.plain[i] else pivot
        is_plain: cython.bint = pivot >= 0
        for i in range(0 if is_plain else size):
            pivot = 64 * i + lowest(self.crossed[i]) if self.crossed[i] else pivot
        if pivot < 0:
            return pivot
        flip(self.plain if is_plain else self.crossed, pivot)
        for i in range(self.qubits):
            f, g, m = self.f + i * size, self.g + i * size, self.m + i * size
            odd: cython.int = odd_overlap(f, self.crossed, size)
            if is_plain:  # a cx from the pivot to each plain qubit, and a cz with each crossed one
                if odd_overlap(g, self.plain, size):
                    flip(g, pivot)
                if odd_overlap(m, self.plain, size) ^ odd:
                    flip(m, pivot)
                if has(f, pivot):
                    toggle(f, self.plain, size)
                    toggle(m, self.crossed, size)
                    self.gamma[i] ^= 2 * odd
                continue
            if has(g, pivot):  # a cx from each crossed qubit to the pivot
                toggle(g, self.crossed, size)
            if has(m, pivot):
                toggle(m, self.crossed, size)
            if odd:
                flip(f, pivot)
        return pivot

    def superpose(self, quarters: cython.int) -> cython.int:
        """Put (|basis> + i^quarters |other>)/√2 in the place of |basis>."""
        pivot = self.gather()
        if pivot < 0:
            self.eighths += 2 - (quarters & 3)
            return 0
        i: cython.int
        if has(self.basis, pivot):
            for i in range(self.words):
                self.basis[i] = self.other[i]
            self.eighths += 2 * quarters
            quarters = -quarters
        quarters &= 3
        is_one: cython.bint = quarters >> 1
        if has(self.turned, pivot) and quarters & 1:
            self.eighths += 2 - quarters
            is_one = quarters == 1
        else:
            flip(self.turned, pivot)
        if is_one:
            flip(self.basis, pivot)
        for i in range(self.qubits if quarters & 1 else 0):  # an s on the pivot, before C
            if has(self.f + i * self.words, pivot):
                flip(self.m + i * self.words, pivot)
                self.gamma[i] = (self.gamma[i] + 3) & 3
        return 0

    def apply(self, gate: cython.pointer[Gate]) -> cython.int:
        size = self.words
        a, b = gate.a * size, gate.b * size
        i: cython.int
        if gate.kind == RZ:
            self.gamma[gate.a] = (self.gamma[gate.a] - cython.cast(cython.int, gate.turn >> 62)) & 3
            toggle(self.m + a, self.g + a, size if gate.turn >> 62 & 1 else 0)
        elif gate.kind == CX:
            added: cython.int = self.gamma[gate.b] + 2 * odd_overlap(self.m + a, self.f + b, size)
            self.gamma[gate.a] = (self.gamma[gate.a] + added) & 3
            toggle(self.g + b, self.g + a, size)
            toggle(self.f + a, self.f + b, size)
            toggle(self.m + a, self.m + b, size)
        elif gate.kind == X:
            self.eighths += 2 * self.under_x(gate.a, self.basis)
        elif gate.kind == H:  # (X + Z)/√2
            quarters = self.under_x(gate.a, self.other)
            sign: cython.int = 0
            for i in range(size):
                sign ^= count(self.g[a + i] & ~self.turned[i] & self.basis[i]) & 1
                self.basis[i] ^= self.g[a + i] & self.turned[i]
            self.eighths += 4 * sign
            self.superpose(quarters + 2 * sign)
        self.eighths &= 7
        return 0
