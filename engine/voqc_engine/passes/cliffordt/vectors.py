# cython: infer_types=True
"""Vectors of bits, as integers."""

from collections.abc import Iterable, Sequence
from typing import Any

import cython
from cython.cimports.voqc_engine.ir.bits import flip, lowest, toggle
from cython.cimports.voqc_engine.ir.gate import Word
from cython.cimports.voqc_engine.support.arena import Arena


@cython.cfunc
def as_words(vector: Any, words: cython.Py_ssize_t) -> bytes:
    return vector.to_bytes(8 * words, "little")


@cython.cfunc
@cython.inline
def start_of(raw: bytes) -> cython.pointer[Word]:
    return cython.cast(cython.pointer[Word], cython.cast(cython.p_char, raw))


@cython.cfunc
def as_integer(start: cython.pointer[Word], words: cython.Py_ssize_t) -> Any:
    return int.from_bytes(cython.cast(cython.p_char, start)[: 8 * words], "little")


@cython.ccall
def bits(vector: Any) -> list:
    words: cython.Py_ssize_t = vector.bit_length() // 64 + 1
    raw, found = as_words(vector, words), []
    i: cython.Py_ssize_t
    for i in range(words):
        word: Word = start_of(raw)[i]
        while word:
            found.append(64 * i + lowest(word))
            word &= word - 1
    return found


def combination(vector: int, basis: Any) -> int:
    """`basis` has a vector for each bit of `vector`."""
    total: Any = 0
    for place in bits(vector):
        total ^= basis[place]
    return total


def transposed(vectors: Sequence[int]) -> dict[int, int]:
    """For each place in use, the set of the vectors that have it."""
    rows: dict = {}
    number: cython.int
    for number, vector in enumerate(vectors):
        for place in bits(vector):
            if place not in rows:
                rows[place] = bytearray(8 * (len(vectors) // 64 + 1))
            row: cython.p_char = cython.cast(bytearray, rows[place])
            flip(cython.cast(cython.pointer[Word], row), number)
    return {place: int.from_bytes(each, "little") for place, each in rows.items()}


def moments(vectors: Sequence[int], rank: cython.int) -> dict[tuple[int, int], int]:
    """For places a ≤ b, the sum of the vectors that have both, without its places below b."""
    arena: Arena = Arena()
    words: cython.int = rank // 64 + 1
    sums = cython.cast(cython.pointer[Word], arena.take(rank * rank, 8 * words))
    places = cython.cast(cython.p_int, arena.take(rank, 4))
    i: cython.int
    j: cython.int
    for vector in vectors:
        raw, held = as_words(vector, words), bits(vector)
        for j in range(len(held)):
            places[j] = held[j]
            low: cython.int = places[j] >> 6
            for i in range(j + 1):
                total = sums + (places[i] * rank + places[j]) * words
                toggle(total + low, start_of(raw) + low, words - low)
    found = {}
    for i in range(rank):
        for j in range(i, rank):
            if later := as_integer(sums + (i * rank + j) * words, words) >> j:
                found[i, j] = later << j
    return found


def odd_ones(vectors: Iterable[int]) -> list[int]:
    """Those that are not zero and come an odd number of times, in order."""
    kept: dict[int, object] = {}
    for vector in vectors:
        if kept.pop(vector, True):
            kept[vector] = None
    return [vector for vector in kept if vector]


class Span:
    """A basis in reduced echelon form, so a vector's coordinates are its bits at the pivots."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.rows: dict[int, int] = {}
        self.pivots = 0
        for vector in vectors:
            self.add(vector)

    def rest(self, vector: int) -> int:
        return vector ^ combination(vector & self.pivots, self.rows)

    def add(self, vector: int) -> None:
        if rest := self.rest(vector):
            pivot = rest & -rest
            self.rows = {at: row ^ rest if row & pivot else row for at, row in self.rows.items()}
            self.rows[pivot.bit_length() - 1] = rest
            self.pivots |= pivot

    def basis(self) -> list[int]:
        return [self.rows[place] for place in bits(self.pivots)]

    def coordinates(self, vectors: Iterable[int]) -> list[int]:
        units = {place: 1 << number for number, place in enumerate(bits(self.pivots))}
        return [combination(vector & self.pivots, units) for vector in vectors]
