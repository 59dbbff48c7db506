# cython: infer_types=True
"""Fewer T gates in one commuting layer: Heyfron and Campbell's TODD, and Vandaele's TOHPE.

A T gate is a point: the parity that it turns about. Up to a Clifford, a layer is fixed by its
moments, the sums over its points of products of up to three coordinates. A move adds z to some of
the points. It keeps the moments if those of degree 2 or less of the moved points vanish: outright
(TOHPE), or once z is taken to be zero (TODD). Points that meet cancel. Point 0 is the origin, which
costs nothing and is always there.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.voqc_engine.ir.bits import all_if, bit, count, flip, has, lowest, toggle
from cython.cimports.voqc_engine.ir.gate import Word, mix, random_below, random_word
from cython.cimports.voqc_engine.support.arena import Arena

MOST_POINTS, MOST_RANK = 1000, 56  # at this rank, 64 bits of hash are seldom wrong
OUTRIGHT = cython.declare(cython.int, 48)  # of the 64 sets that a move combines

# Pairs with the same difference are linked by `following`; the first has their number in `size`.
Pair: Any = cython.struct(
    first=cython.short, second=cython.short, following=cython.int, size=cython.int
)
Move: Any = cython.struct(z=Word, gain=cython.int, rivals=cython.int, moved=Word[16])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def monomial(a: cython.int, b: cython.int) -> cython.int:
    return 1 + max(a, b) * (max(a, b) + 1) // 2 + min(a, b)


@cython.final
@cython.cclass
class Columns:
    """Row i starts as point i's monomials in `span` words, then as the set {i} in `marks` words.

    `sets` are those of points that may move together, and `members[i]` says which hold point i.
    """

    arena: Arena
    random: Word
    rank: cython.int
    size: cython.int
    span: cython.int
    marks: cython.int
    points: cython.pointer[Word]
    rows: cython.pointer[Word]
    pivots: cython.p_int
    owners: cython.p_int
    sets: cython.pointer[Word]
    members: cython.pointer[Word]
    residues: cython.pointer[Word]
    wedges: cython.pointer[Word]
    pairs: cython.pointer[Pair]
    table: cython.p_int
    heads: cython.p_int
    head_count: cython.int
    best: Move
    work = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, points: list, rank: cython.int, seed: int) -> None:
        """`points` are distinct and not 0."""
        self.arena, self.random, self.rank, self.size = Arena(), seed, rank, len(points) + 1
        room: cython.int = self.size + 1
        self.span, self.marks = monomial(rank, 0) // 64 + 1, room // 64 + 1
        self.points, self.members = self.words(room), self.words(room)
        self.rows, self.sets = self.words(room * (self.span + self.marks)), self.words(64 * 16)
        self.residues, self.wedges = self.words(64 * self.span), self.words(room * rank)
        self.pivots = cython.cast(cython.p_int, self.arena.take(room, 4))
        self.owners = cython.cast(cython.p_int, self.arena.take(64 * self.span, 4))
        block: cython.p_void = self.arena.take(room * room // 2, cython.sizeof(Pair))
        self.pairs = cython.cast(cython.pointer[Pair], block)
        self.table = cython.cast(cython.p_int, self.arena.take(room * room, 4))
        self.heads = cython.cast(cython.p_int, self.arena.take(room * room // 2, 4))
        for number, point in enumerate(points, 1):
            self.points[number] = point

    @cython.cfunc
    def words(self, size: cython.int) -> cython.pointer[Word]:
        return cython.cast(cython.pointer[Word], self.arena.take(size, 8))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def row(self, number: cython.int) -> cython.pointer[Word]:
        return self.rows + number * (self.span + self.marks)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill(self, number: cython.int) -> cython.int:
        row, left = self.row(number), self.points[number]
        memset(row, 0, 8 * (self.span + self.marks))
        row[0] = 1
        while left:
            part: Word = self.points[number] & (left ^ (left - 1))
            start = monomial(lowest(left), 0)
            row[start >> 6] |= part << (start & 63)
            row[(start >> 6) + 1] |= part >> 1 >> (63 - (start & 63))
            left &= left - 1
        flip(row + self.span, number)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eliminate(self) -> cython.int:
        """Find the sets whose low moments vanish, and return how many were kept."""
        found: cython.int = 0
        i: cython.int
        j: cython.int
        memset(self.members, 0, 8 * self.size)
        for i in range(self.size):
            row = self.row(i)
            self.fill(i)
            self.pivots[i] = -1
            for j in range(i):
                if self.pivots[j] >= 0 and has(row, self.pivots[j]):
                    toggle(row, self.row(j), self.span + self.marks)
                    self.work += self.span + self.marks
            for j in range(self.span):
                self.pivots[i] = 64 * j + lowest(row[j]) if row[j] else self.pivots[i]
            if self.pivots[i] < 0 and found < OUTRIGHT:
                memcpy(self.sets + 16 * found, row + self.span, 8 * self.marks)
                for j in range(i + 1):
                    self.members[j] |= bit(found) & all_if(has(row + self.span, j))
                found += 1
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hash_residues(self) -> cython.int:
        """A linear hash of what the rows leave of each monomial, and of each point ∧ each axis."""
        i: cython.int
        j: cython.int
        for j in range(64 * self.span):
            self.residues[j], self.owners[j] = random_word(cython.address(self.random)), -1
        for i in range(self.size - 1, -1, -1):
            pivot, row = self.pivots[i], self.row(i)
            for j in range(i if pivot >= 0 else 0):
                if self.pivots[j] >= 0 and has(self.row(j), pivot):
                    toggle(self.row(j), row, self.span + self.marks)
                    self.work += self.span + self.marks
            total: Word = 0
            for j in range(64 * self.span if pivot >= 0 else 0):
                total ^= self.residues[j] & all_if(has(row, j))
            if pivot >= 0:
                self.residues[pivot] ^= total
                self.owners[pivot] = i
        for i in range(self.size * self.rank):
            total, left = 0, self.points[i // self.rank] & ~bit(i % self.rank)
            while left:
                total ^= self.residues[monomial(lowest(left), i % self.rank)]
                left &= left - 1
            self.wedges[i] = total
        self.work += 3 * self.size * self.rank * self.rank
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def difference(self, number: cython.int) -> Word:
        return self.points[self.pairs[number].first] ^ self.points[self.pairs[number].second]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pair_up(self, takes_all: cython.bint) -> cython.int:
        """Group the pairs by difference: all, or those that one of the sets would part."""
        slots: Word = self.size * self.size
        memset(self.table, 0, 4 * slots)
        used: cython.int = 0
        self.head_count = 0
        i: cython.int
        j: cython.int
        for i in range(self.size):
            for j in range(i + 1, self.size):
                if not (takes_all or i == 0 or self.members[i] != self.members[j]):
                    continue
                used += 1
                self.pairs[used] = Pair(i, j, 0, 1)
                z = self.points[i] ^ self.points[j]
                slot: Word = (mix(z) >> 32) * slots >> 32
                while self.table[slot] and self.difference(self.table[slot]) != z:
                    slot = slot + 1 if slot + 1 < slots else 0
                if self.table[slot]:
                    head = self.pairs + self.table[slot]
                    self.pairs[used].following, head.following = head.following, used
                    head.size += 1
                else:
                    self.table[slot] = self.heads[self.head_count] = used
                    self.head_count += 1
        self.work += 25 * used + 2 * slots
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_set(self, head: cython.int, other: Word, number: cython.int) -> cython.bint:
        """The points whose low moments are z ∧ other. False if they are whole pairs alone."""
        found, left = self.sets + 16 * number, self.difference(head)
        memset(found, 0, 8 * self.marks)
        while left:
            right: Word = other & ~bit(lowest(left))
            while right:
                owner = self.owners[monomial(lowest(left), lowest(right))]
                if owner >= 0:
                    toggle(found, self.row(owner) + self.span, self.marks)
                self.work += 4 + self.marks
                right &= right - 1
            left &= left - 1
        while head:
            pair = self.pairs[head]
            if has(found, pair.first) and has(found, pair.second):
                flip(found, pair.first)
                flip(found, pair.second)
            head = pair.following
        i: cython.int
        for i in range(self.marks):
            if found[i]:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_sets(self, head: cython.int) -> cython.int:
        """The further sets that may move by this difference. Returns where they end in `sets`."""
        values, axes = cython.declare(Word[64]), cython.declare(Word[64])
        first = self.wedges + self.pairs[head].first * self.rank
        second = self.wedges + self.pairs[head].second * self.rank
        skipped, end = lowest(self.difference(head)), OUTRIGHT  # as z ∧ z is zero
        i: cython.int
        j: cython.int
        for i in range(self.rank):
            values[i], axes[i] = (first[i] ^ second[i]) & all_if(i != skipped), bit(i)
        for i in range(self.rank):
            value, axis = values[i], axes[i]
            if not value:
                if i != skipped and end < 64:
                    end += self.add_set(head, axis, end)
                continue
            place = lowest(value)
            for j in range(i + 1, self.rank):
                mask: Word = 0 - (values[j] >> place & 1)
                values[j] ^= value & mask
                axes[j] ^= axis & mask
        self.work += self.rank * self.rank
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def membership(self, point: cython.int, end: cython.int) -> Word:
        result = self.members[point]
        i: cython.int
        for i in range(OUTRIGHT, end):
            result |= bit(i) & all_if(has(self.sets + 16 * i, point))
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def combine(self, head: cython.int, end: cython.int) -> Word:
        """Sets whose sum parts as many of the pairs as it can, and then leaves the origin."""
        basis, wanted = cython.declare(Word[65]), cython.declare(cython.int[65])
        size: cython.int = 0
        i: cython.int
        while True:
            basis[size], wanted[size] = self.membership(self.pairs[head].first, end), head != 0
            basis[size] ^= self.membership(self.pairs[head].second, end) if head else 0
            for i in range(size):
                if basis[size] & bit(lowest(basis[i])):
                    basis[size] ^= basis[i]
                    wanted[size] ^= wanted[i]
            size += basis[size] != 0
            self.work += 20 + 2 * size
            if not head:
                break
            head = self.pairs[head].following
        chosen: Word = 0
        for i in range(size - 1, -1, -1):
            if count(chosen & basis[i]) & 1 != wanted[i]:
                chosen ^= bit(lowest(basis[i]))
        return chosen if chosen or end == OUTRIGHT else bit(OUTRIGHT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, head: cython.int, end: cython.int) -> cython.int:
        """Keep the move if it is the best so far, or by lot if it is as good."""
        chosen, number = self.combine(head, end), head
        gain: cython.int = 0
        if self.pairs[head].first:  # the origin would become a new point
            gain -= count(chosen & self.membership(0, end)) & 1
        while number:
            pair = self.pairs[number]
            parted = self.membership(pair.first, end) ^ self.membership(pair.second, end)
            gain += (count(chosen & parted) & 1) * (2 if pair.first else 1)
            number = pair.following
        if not chosen or gain < self.best.gain:
            return 0
        self.best.rivals = self.best.rivals + 1 if gain == self.best.gain else 1
        if random_below(cython.address(self.random), self.best.rivals) == 0:
            self.best.z, self.best.gain = self.difference(head), gain
            memset(self.best.moved, 0, 8 * self.marks)
            while chosen:
                toggle(self.best.moved, self.sets + 16 * lowest(chosen), self.marks)
                chosen &= chosen - 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, is_thorough: cython.bint, looks: cython.int) -> cython.int:
        """Offer moves, until `looks` differences have been tried past the first that gains."""
        self.pair_up(is_thorough)
        start = random_below(cython.address(self.random), self.head_count)
        i: cython.int
        for i in range(self.head_count):
            head = self.heads[(start + i) % self.head_count]
            looks -= self.best.gain > 0
            if looks < 0:
                break
            if 2 * self.pairs[head].size > self.best.gain - (self.best.rivals < 8):
                end = self.find_sets(head) if is_thorough else OUTRIGHT
                if end > OUTRIGHT or not is_thorough:
                    self.offer(head, end)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_sound(self) -> cython.bint:
        """Whether the best move keeps the moments. This does not rest on the hash."""
        moments = cython.declare(Word[65])
        memset(moments, 0, 8 * 65)
        i: cython.int
        for i in range(self.size):
            if has(self.best.moved, i):
                point = self.points[i]
                left = point = point ^ (self.best.z if point & bit(lowest(self.best.z)) else 0)
                moments[64] ^= 1
                while left:
                    moments[lowest(left)] ^= point
                    left &= left - 1
        for i in range(65):
            if moments[i]:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(self) -> cython.int:
        """`members` is scratch space here."""
        before = self.size
        memcpy(self.members, self.points, 8 * before)
        self.size = 1
        i: cython.int
        for i in range(before):
            point = self.members[i] ^ (self.best.z if has(self.best.moved, i) else 0)
            twin: cython.int = 0
            while twin < self.size and self.points[twin] != point:
                twin += 1
            if twin == self.size:
                self.points[twin] = point
                self.size += 1
            elif twin:
                self.size -= 1
                self.points[twin] = self.points[self.size]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self, is_thorough: cython.bint, looks: cython.int) -> cython.int:
        """Make a move and return its gain, or -1 if there is none."""
        self.best.z, self.best.gain, self.best.rivals = 0, 1, 0
        if self.eliminate():
            self.best.gain = 0
            self.scan(False, looks)
        if is_thorough and not (self.best.z and self.best.gain):
            self.best.z, self.best.gain, self.best.rivals = 0, 0, 0
            self.hash_residues()
            self.scan(True, looks)
        if not (self.best.z and self.is_sound()):
            return -1
        self.move()
        return self.best.gain

    def advance(self, is_thorough: cython.bint, looks: cython.int) -> int:
        with cython.nogil:
            gain: cython.int = self.step(is_thorough, looks)
        return gain

    def result(self) -> list[int]:
        return [self.points[i] for i in range(1, self.size)]
