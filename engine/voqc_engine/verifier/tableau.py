"""A circuit streamed through a Clifford tableau, with its other rotations left pending.

What has been streamed equals, up to phase, the pending rotations followed by a Clifford. Rows
2q and 2q + 1 are the Pauli strings that X and Z on qubit q are, seen from before that Clifford.
A row is i^sign X^x Z^z, with the bits of x and z alternating, so its bit 2q + 1 is Z on q.

A new rotation merges with the latest pending one about the same string, if it commutes with all
the pending ones since. Each bit position has a bit set of the rotations that hold it, so the test
is an exclusive or of a few sets. A sum that is Clifford goes into the tableau.
"""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.gate import (
    CX,
    RZ,
    Gate,
    H,
    Word,
    X,
    is_clifford,
    mix,
    negate,
)
from cython.cimports.voqc_engine.circuit.gates import GateList
from cython.cimports.voqc_engine.circuit.remainders import AngleTable, add_angle

# `start` and `size` find its bit positions in the pool; `earlier` is the next in its hash bucket.
Pending: Any = cython.struct(
    angle=Gate, start=cython.Py_ssize_t, size=cython.int, earlier=cython.int, sign=cython.int
)
Band: Any = cython.struct(words=cython.pointer[Word], first=cython.int, size=cython.int)
Span: Any = cython.struct(
    low=cython.int, high=cython.int, sign=cython.int
)  # the words of a row in use

X_BITS = cython.declare(Word, 0x5555555555555555)
PAIRS = cython.declare(Word, 0x3333333333333333)
NIBBLES = cython.declare(Word, 0x0F0F0F0F0F0F0F0F)
BYTES = cython.declare(Word, 0x0101010101010101)
MOST_WORDS = cython.declare(cython.Py_ssize_t, 200_000_000)


class TooLarge(Exception):
    """The pending rotations need more memory than the limit."""


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def count_bits(word: Word) -> cython.int:
    word -= word >> 1 & X_BITS
    word = (word & PAIRS) + (word >> 2 & PAIRS)
    return ((word + (word >> 4)) & NIBBLES) * BYTES >> 56


@cython.final
@cython.cclass
class Tableau:
    arena: Arena
    angles: AngleTable
    qubits: cython.int
    width: cython.int
    rows: cython.pointer[cython.pointer[Word]]
    spans: cython.pointer[Span]
    bands: cython.pointer[Band]
    pending: cython.pointer[Pending]
    count: cython.int
    alive: cython.pointer[Word]
    scratch: cython.pointer[Word]
    buckets: cython.p_int
    bucket_count: cython.size_t
    pool: cython.p_int
    pool_size: cython.Py_ssize_t
    pool_room: cython.Py_ssize_t
    words_used: cython.Py_ssize_t

    def __init__(self, qubits: int, gates: int) -> None:
        """`gates` bounds the number of rotations to come."""
        self.arena, self.angles = Arena(), AngleTable()
        self.qubits, self.width, self.count, self.bucket_count = (
            qubits,
            qubits // 32 + 1,
            1,
            gates + 1,
        )
        self.rows = cython.cast(
            cython.pointer[cython.pointer[Word]], self.arena.take(2 * qubits, 8)
        )
        self.spans = cython.cast(
            cython.pointer[Span], self.arena.take(2 * qubits, cython.sizeof(Span))
        )
        self.bands = cython.cast(
            cython.pointer[Band], self.arena.take(2 * qubits, cython.sizeof(Band))
        )
        self.pending = cython.cast(
            cython.pointer[Pending], self.arena.take(gates + 1, cython.sizeof(Pending))
        )
        self.alive = cython.cast(cython.pointer[Word], self.arena.take(gates // 64 + 1, 8))
        self.scratch = cython.cast(cython.pointer[Word], self.arena.take(gates // 64 + 1, 8))
        self.buckets = cython.cast(cython.p_int, self.arena.take(gates + 1, 4))
        self.pool = cython.cast(cython.p_int, self.arena.take(0, 4))
        words = cython.cast(cython.pointer[Word], self.arena.take(2 * qubits * self.width, 8))
        row: cython.Py_ssize_t
        for row in range(2 * self.qubits):
            self.rows[row] = words + row * self.width
            self.rows[row][row >> 6] = cython.cast(Word, 1) << (row & 63)
            self.spans[row] = Span(row >> 6, (row >> 6) + 1, 0)

    def __dealloc__(self) -> None:
        position: cython.int
        for position in range(2 * self.qubits if self.bands != cython.NULL else 0):
            free(self.bands[position].words)

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply(self, row: cython.int, other: cython.int, quarters: cython.int) -> cython.int:
        """Multiply a row by another on its right, and by i^quarters."""
        mine: cython.pointer[Word] = self.rows[row]
        theirs: cython.pointer[Word] = self.rows[other]
        span: cython.pointer[Span] = self.spans + row
        crossings: Word = 0
        i: cython.int
        for i in range(self.spans[other].low, self.spans[other].high):
            crossings ^= mine[i] >> 1 & theirs[i]
            mine[i] ^= theirs[i]
        span.sign += self.spans[other].sign + quarters + 2 * count_bits(crossings & X_BITS)
        span.sign &= 3
        span.low, span.high = (
            min(span.low, self.spans[other].low),
            max(span.high, self.spans[other].high),
        )
        while not mine[span.low]:
            span.low += 1
        while not mine[span.high - 1]:
            span.high -= 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def spell(self, row: cython.int) -> cython.int:
        """Write the row's bit positions after the end of the pool, and return how many."""
        if self.pool_size + 2 * self.qubits > self.pool_room:
            self.pool_room = 2 * (self.pool_size + self.qubits)
            if self.pool_room > 2 * MOST_WORDS:
                raise TooLarge
            self.pool = cython.cast(cython.p_int, self.arena.grow(self.pool, self.pool_room, 4))
        size: cython.int = 0
        i: cython.int
        for i in range(self.spans[row].low, self.spans[row].high):
            word: Word = self.rows[row][i]
            while word:
                self.pool[self.pool_size + size] = 64 * i + count_bits(~word & word - 1)
                size += 1
                word &= word - 1
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def commutes_since(self, index: cython.int, size: cython.int) -> cython.bint:
        first: cython.int = index >> 6
        end: cython.int = (self.count >> 6) + 1
        low: cython.int = end
        high: cython.int = first
        i: cython.int
        j: cython.int
        for j in range(size):
            band: Band = self.bands[self.pool[self.pool_size + j] ^ 1]
            start: cython.int = max(first, band.first)
            stop: cython.int = min(end, band.first + band.size)
            if start < stop:
                low, high = min(low, start), max(high, stop)
            for i in range(start, stop):
                self.scratch[i] ^= band.words[i - band.first]
        self.scratch[first] &= ~cython.cast(Word, 0) << (index & 63)
        clashes: Word = 0
        for i in range(low, high):
            clashes |= self.scratch[i] & self.alive[i]
            self.scratch[i] = 0
        return not clashes

    @cython.cfunc
    @cython.exceptval(-1)
    def enter(self, band: cython.pointer[Band], index: cython.int) -> cython.int:
        if not band.size:
            band.first = index >> 6
        word: cython.int = (index >> 6) - band.first
        if word >= band.size:
            size: cython.int = word + 1 + word // 2
            self.words_used += size - band.size
            block: cython.p_void = cython.NULL
            if self.words_used < MOST_WORDS:
                block = realloc(band.words, 8 * size)
            if block == cython.NULL:
                raise TooLarge
            band.words = cython.cast(cython.pointer[Word], block)
            memset(band.words + band.size, 0, 8 * (size - band.size))
            band.size = size
        band.words[word] |= cython.cast(Word, 1) << (index & 63)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def rotate(self, gate: cython.pointer[Gate]) -> cython.int:
        """Merge the rotation or leave it pending. What stays in `gate` is for the tableau."""
        size: cython.int = self.spell(2 * gate.a + 1)
        sign: cython.int = self.spans[2 * gate.a + 1].sign
        spelt: cython.p_int = self.pool + self.pool_size
        code: Word = 0
        i: cython.int
        for i in range(size):
            code = mix(code + spelt[i] + 1)
        head: cython.p_int = self.buckets + code % self.bucket_count
        slot: cython.p_int = head
        twin: cython.pointer[Pending] = self.pending + slot[0]
        while slot[0] and (twin.size != size or memcmp(self.pool + twin.start, spelt, 4 * size)):
            slot = cython.address(twin.earlier)
            twin = self.pending + slot[0]
        index: cython.int = slot[0]
        if index and self.commutes_since(index, size):
            if twin.sign != sign:
                negate(cython.address(twin.angle))
            twin.sign = sign
            add_angle(self.angles, cython.address(twin.angle), gate.turn, gate.rest)
            gate.turn = 0
            if is_clifford(cython.address(twin.angle)):
                gate.turn, slot[0] = twin.angle.turn, twin.earlier
                self.alive[index >> 6] ^= cython.cast(Word, 1) << (index & 63)
            return 0
        index, self.count = self.count, self.count + 1
        self.pending[index] = Pending(gate[0], self.pool_size, size, head[0], sign)
        head[0], gate.turn = index, 0
        self.alive[index >> 6] |= cython.cast(Word, 1) << (index & 63)
        self.pool_size += size
        for i in range(size):
            self.enter(self.bands + spelt[i], index)
        return 0

    def stream(self, gates: GateList) -> None:
        """`gates` are h, x, rz and cx alone."""
        i: cython.Py_ssize_t
        for i in range(gates.size):
            gate: Gate = gates.items[i]
            x: cython.int = 2 * gate.a
            if gate.kind == H:
                self.rows[x], self.rows[x + 1] = self.rows[x + 1], self.rows[x]
                span: Span = self.spans[x]
                self.spans[x] = self.spans[x + 1]
                self.spans[x + 1] = span
            elif gate.kind == X:
                self.spans[x + 1].sign ^= 2
            elif gate.kind == CX:
                self.multiply(x, 2 * gate.b, 0)
                self.multiply(2 * gate.b + 1, x + 1, 0)
            elif gate.kind == RZ:
                if not is_clifford(cython.address(gate)):
                    gate.rest = self.angles.adopt(gates.angles, gate.rest)
                    self.rotate(cython.address(gate))
                for _ in range(cython.cast(cython.int, gate.turn >> 62)):
                    self.multiply(x, x + 1, 3)
            else:
                raise ValueError("only lowered gates can be streamed")
            if i & 0xFFF == 0:
                PyErr_CheckSignals()

    def row(self, number: cython.int) -> tuple[list[int], int]:
        """The bit positions of a row, and its power of i."""
        size: cython.int = self.spell(number)
        return [self.pool[self.pool_size + i] for i in range(size)], self.spans[number].sign

    def leftovers(self, most: cython.int) -> list[tuple[list[int], object]]:
        """The bit positions and the angle of up to `most` pending rotations."""
        found: list = []
        index: cython.int
        for index in range(1, self.count):
            if self.alive[index >> 6] >> (index & 63) & 1 and len(found) < most:
                left: Pending = self.pending[index]
                positions = [self.pool[left.start + i] for i in range(left.size)]
                found.append((positions, self.angles.unpack(left.angle.turn, left.angle.rest)))
        return found
