# cython: infer_types=True
"""A layer of commuting rotations by multiples of π/4, as one polynomial modulo 8.

Its strings are products of a few that are independent. Where those have the eigenvalues (-1)^x, the
layer is a phase: the sum of each rotation's eighths times a parity of x. As a number, a ⊕ b ⊕ c is
a + b + c - 2(ab + ac + bc) + 4abc, so the polynomial has degree 3 at most.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.voqc_engine.ir.bits import count, flip, has, lowest, odd_overlap, toggle
from cython.cimports.voqc_engine.ir.gate import Word
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.angle import EIGHTHS, Angle
from ...ir.evidence import Turn

_MOST_WORDS = 50_000_000


@cython.final
@cython.cclass
class Layer:
    """A string is `half` words of X letters and then as many of Z. Row i of `basis` is the only one
    with the bit `pivots[i]`. `parities` has the rows whose product is each rotation's string.
    """

    arena: Arena
    check: object
    half: cython.int
    rank: cython.int
    size: cython.int
    words: cython.int
    strings: cython.pointer[Word]
    basis: cython.pointer[Word]
    parities: cython.pointer[Word]
    pivots: cython.p_int
    eighths: cython.p_int
    constant: cython.int

    def __init__(self, turns: list, qubits: cython.int, check: Callable[[], None]) -> None:
        self.arena, self.check, self.half, self.size = Arena(), check, qubits // 64 + 1, len(turns)
        most: cython.int = min(qubits, self.size) + 1
        self.strings = cython.cast(cython.pointer[Word], self.arena.take(self.size, 16 * self.half))
        self.basis = cython.cast(cython.pointer[Word], self.arena.take(most + 1, 16 * self.half))
        self.pivots = cython.cast(cython.p_int, self.arena.take(most, 4))
        self.eighths = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        known: dict = {}
        i: cython.int
        for i, (xs, zs, angle) in enumerate(turns):
            raw: bytes = xs.to_bytes(8 * self.half, "little") + zs.to_bytes(8 * self.half, "little")
            memcpy(self.string(i), cython.cast(cython.p_char, raw), 16 * self.half)
            if id(angle) not in known:
                known[id(angle)] = -1 if angle.eighths() is None else angle.eighths()
            self.eighths[i] = known[id(angle)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def string(self, number: cython.Py_ssize_t) -> cython.pointer[Word]:
        return self.strings + number * 2 * self.half

    @cython.cfunc
    @cython.exceptval(check=False)
    def row(self, number: cython.Py_ssize_t) -> cython.pointer[Word]:
        return self.basis + number * 2 * self.half

    @cython.cfunc
    @cython.exceptval(check=False)
    def ys(self, string: cython.pointer[Word]) -> cython.int:
        total: cython.int = 0
        i: cython.int
        for i in range(self.half):
            total += count(string[i] & string[self.half + i])
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def crosses(self, first: cython.pointer[Word], second: cython.pointer[Word]) -> cython.int:
        """1 if the Z letters of the first change the sign of the X letters of the second."""
        return odd_overlap(first + self.half, second, self.half)

    @cython.cfunc
    @cython.exceptval(-1)
    def span(self, string: cython.pointer[Word]) -> cython.bint:
        """Add a row if the string needs one. False if it does not commute with the others."""
        new = self.row(self.rank)
        memcpy(new, string, 16 * self.half)
        i: cython.int
        for i in range(self.rank):
            if has(string, self.pivots[i]):
                toggle(new, self.row(i), 2 * self.half)
        word: cython.int = 0
        while word < 2 * self.half and not new[word]:
            word += 1
        if word == 2 * self.half:
            return True
        for i in range(self.rank):
            if self.crosses(new, self.row(i)) != self.crosses(self.row(i), new):
                return False
        self.pivots[self.rank] = 64 * word + lowest(new[word])
        for i in range(self.rank):
            if has(self.row(i), self.pivots[self.rank]):
                toggle(self.row(i), new, 2 * self.half)
        self.rank += 1
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply_out(self, parity: cython.pointer[Word]) -> cython.bint:
        """Leave the product of some rows after the last. True if it is that string negated."""
        product = self.row(self.rank)
        memset(product, 0, 16 * self.half)
        quarters: cython.int = 0
        i: cython.int
        for i in range(self.words):
            word = parity[i]
            while word:
                row = self.row(64 * i + lowest(word))
                quarters += self.ys(row) + 2 * self.crosses(product, row)
                toggle(product, row, 2 * self.half)
                word &= word - 1
        return (quarters - self.ys(product)) & 3 != 0

    def find_parities(self) -> bool:
        """False unless the rotations commute and are by multiples of π/4."""
        check: Any = self.check
        i: cython.int
        j: cython.Py_ssize_t
        for j in range(self.size):
            if self.eighths[j] < 0 or not self.span(self.string(j)):
                return False
            if j & 0xFF == 0xFF:
                check()
        self.words = self.rank // 64 + 1
        block: cython.p_void = self.arena.take(self.size + 1, 8 * self.words)
        self.parities = cython.cast(cython.pointer[Word], block)
        for j in range(self.size):
            parity = self.parities + j * self.words
            for i in range(self.rank):
                if has(self.string(j), self.pivots[i]):
                    flip(parity, i)
            if self.multiply_out(parity):
                self.constant = (self.constant + self.eighths[j]) & 7
                self.eighths[j] = -self.eighths[j] & 7
            if j & 0xFF == 0xFF:
                check()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def coefficients(
        self, first: cython.int, pairs: cython.p_uchar, triples: cython.pointer[Word]
    ) -> cython.int:
        """Find the coefficients of the terms whose lowest variable is `first`.

        They are the eighths of the rotations that hold it,
        those that also hold each later one, and the parities of those that hold each two.
        """
        total: cython.int = 0
        i: cython.int
        j: cython.Py_ssize_t
        for j in range(self.size):
            parity, eighths = self.parities + j * self.words, self.eighths[j]
            if not has(parity, first):
                continue
            total += eighths
            for i in range(first >> 6, self.words):
                word = parity[i] & (
                    ~cython.cast(Word, 1) << (first & 63) if i == first >> 6 else parity[i]
                )
                while word:
                    second: cython.Py_ssize_t = 64 * i + lowest(word)
                    pairs[second] += eighths
                    if eighths & 1:
                        toggle(triples + second * self.words + i, parity + i, self.words - i)
                    word &= word - 1
        return total & 7

    @cython.cfunc
    def turn(self, first: cython.int, second: cython.int, eighths: cython.int) -> Any:
        """About the product of two rows, or about one if they are the same."""
        parity = self.parities + cython.cast(cython.Py_ssize_t, self.size) * self.words
        memset(parity, 0, 8 * self.words)
        flip(parity, first)
        if second != first:
            flip(parity, second)
        if self.multiply_out(parity):
            self.constant, eighths = (self.constant + eighths) & 7, -eighths
        raw: bytes = cython.cast(cython.p_char, self.row(self.rank))[: 16 * self.half]
        xs, zs = raw[: 8 * self.half], raw[8 * self.half :]
        return Turn(
            int.from_bytes(xs, "little"), int.from_bytes(zs, "little"), EIGHTHS[eighths & 7]
        )

    def cliffords(self) -> tuple[list[Turn], Angle] | None:
        check: Any = self.check
        pairs = cython.cast(cython.p_uchar, self.arena.take(self.rank, 1))
        triples = cython.cast(cython.pointer[Word], self.arena.take(self.rank, 8 * self.words))
        linear = cython.cast(cython.p_int, self.arena.take(self.rank, 4))
        found: list = []
        first: cython.int
        second: cython.int
        i: cython.int
        for first in range(self.rank):
            check()
            linear[first] += self.coefficients(first, pairs, triples)
            for second in range(first + 1, self.rank):
                for i in range(second >> 6, self.words):
                    if triples[cython.cast(cython.Py_ssize_t, second) * self.words + i]:
                        return None  # a ccz is left, or a controlled s
                if pairs[second] & 2:  # a cz: 4ab is 2a + 2b - 2(a ⊕ b)
                    found.append(self.turn(first, second, 6))
                    linear[first], linear[second] = linear[first] + 2, linear[second] + 2
                pairs[second] = 0
            if linear[first] & 1:
                return None
            if linear[first] & 7:
                found.append(self.turn(first, first, linear[first] & 7))
        return found, EIGHTHS[self.constant]


def as_clifford(
    turns: list[Turn], qubits: int, check: Callable[[], None]
) -> tuple[list[Turn], Angle] | None:
    """Clifford rotations and a phase that do the same, if the turns are a layer that has any."""
    if len(turns) * (qubits // 32 + 2) > _MOST_WORDS:
        return None
    layer = Layer(turns, qubits, check)
    return layer.cliffords() if layer.find_parities() else None
