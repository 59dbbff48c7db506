# cython: infer_types=True
"""A random walk on Kauers and Moosbauer's flip graph, which lowers the number of a form's terms.

A term is a product of three parities. Two that share one can flip: a·b·c + a·d·e becomes
a·(b+d)·c + a·d·(c+e). A term goes when a factor becomes zero. A walk that is stuck splits one.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.gate import Word, random_below, random_word
from cython.cimports.voqc_engine.support.arena import Arena

MOST_TERMS = 160
PATIENCE = cython.declare(cython.int, 5000)  # flips with no gain, before a split

Twins: Any = cython.struct(first=cython.int, second=cython.int)  # places in `factors`


@cython.final
@cython.cclass
class Flips:
    """Triple i has the factors from 3i on. `twins` are all equal factors in the same slot."""

    arena: Arena
    random: Word
    factors: cython.pointer[Word]
    size: cython.int
    best: cython.pointer[Word]
    fewest: cython.int
    twins: cython.pointer[Twins]
    count: cython.int
    work = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, terms: list, seed: int) -> None:
        self.arena, self.random = Arena(), seed
        self.size = self.fewest = len(terms)
        room: cython.int = self.size + 3
        self.factors = cython.cast(cython.pointer[Word], self.arena.take(3 * room, 8))
        self.best = cython.cast(cython.pointer[Word], self.arena.take(3 * room, 8))
        block: cython.p_void = self.arena.take(2 * room * room, cython.sizeof(Twins))
        self.twins = cython.cast(cython.pointer[Twins], block)
        for place, factor in enumerate([factor for term in terms for factor in term]):
            self.factors[place] = self.best[place] = factor
        self.tidy()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enlist(self, place: cython.int, end: cython.int) -> cython.int:
        other: cython.int
        for other in range(place % 3, end, 3):
            if self.factors[other] == self.factors[place] and other != place:
                self.twins[self.count] = Twins(other, place)
                self.count += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tidy(self) -> cython.int:
        """Drop the terms that are zero, and list the twins anew."""
        i: cython.int
        for i in range(self.size - 1, -1, -1):
            term = self.factors + 3 * i
            if not (term[0] and term[1] and term[2]):
                self.size -= 1
                last = self.factors + 3 * self.size
                term[0], term[1], term[2] = last[0], last[1], last[2]
        self.count = 0
        for i in range(3 * self.size):
            self.enlist(i, i)
        if self.size <= self.fewest:
            self.fewest = self.size
            memcpy(self.best, self.factors, 24 * self.size)
        self.work += 2 * self.size * self.size
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def flip(self, first: cython.int, second: cython.int) -> cython.bint:
        """True if a term went."""
        slot: cython.int = first % 3
        turn: cython.int = 1 + (random_word(cython.address(self.random)) & 1)
        one, other = (slot + turn) % 3 - slot, (slot + 2 * turn) % 3 - slot
        self.factors[first + one] ^= self.factors[second + one]
        self.factors[second + other] ^= self.factors[first + other]
        first, second = first + one, second + other
        if not (self.factors[first] and self.factors[second]):
            return self.tidy() == 0
        i: cython.int
        for i in range(self.count - 1, -1, -1):
            pair = self.twins[i]
            if (
                first == pair.first
                or first == pair.second
                or second == pair.first
                or second == pair.second
            ):
                self.count -= 1
                self.twins[i] = self.twins[self.count]
        self.enlist(first, 3 * self.size)
        self.enlist(second, 3 * self.size)
        self.work += 30 + 2 * (self.count + self.size)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self) -> cython.int:
        """One term becomes two, of which one shares a factor with another term and flips."""
        place = random_below(cython.address(self.random), 3 * self.size)
        other = 3 * random_below(cython.address(self.random), self.size) + place % 3
        self.work += 20
        if self.factors[place] == self.factors[other]:
            return 0
        new: cython.int = 3 * self.size + place % 3
        memcpy(self.factors + 3 * self.size, self.factors + place - place % 3, 24)
        self.factors[new] = self.factors[other]
        self.factors[place] ^= self.factors[other]
        self.size += 1
        self.tidy()
        return self.flip(new, other)

    def walk(self, work: cython.longlong) -> None:
        idle: cython.int = 0
        with cython.nogil:
            work += self.work
            while self.work < work and self.size > 1:
                if self.size < self.fewest + 2 and (idle > PATIENCE or not self.count):
                    self.split()
                    idle = 0
                elif not self.count or idle > 20 * PATIENCE:
                    self.size = self.fewest
                    memcpy(self.factors, self.best, 24 * self.size)
                    self.tidy()
                else:
                    pair = self.twins[random_below(cython.address(self.random), self.count)]
                    if self.random >> 33 & 1:
                        pair = Twins(pair.second, pair.first)
                    idle = 0 if self.flip(pair.first, pair.second) else idle + 1

    def result(self) -> list[tuple[int, int, int]]:
        return [
            (self.best[i], self.best[i + 1], self.best[i + 2]) for i in range(0, 3 * self.fewest, 3)
        ]
