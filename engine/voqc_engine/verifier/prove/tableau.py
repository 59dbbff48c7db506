"""A circuit streamed through a Clifford tableau, with its other rotations left pending.

What has been streamed equals, up to phase, the pending rotations followed by a Clifford. Rows
2q and 2q + 1 are the Pauli strings that X and Z on qubit q are, seen from before that Clifford.
A row is i^sign X^x Z^z, with the bits of x and z alternating, so its bit 2q + 1 is Z on q.

A new rotation merges with the latest pending one about the same string, if it commutes with all
the pending ones since. Each bit position has a bit set of the rotations that hold it, so the test
is an exclusive or of a few sets. A sum that is Clifford goes into the tableau.

On many qubits, strings can have thousands of positions. A tableau that goes `by_rows` keeps for
each row the set of rotations that it does not commute with. That makes the test cheap, and a cx
dear.

With `slight` set, a rotation that near to a Clifford one never stands in the way: it is dropped
instead, and `moved` adds up what that costs in operator norm. To drop one is to change the angle of
the last gate that went into it, so the cost holds wherever those gates stand in a larger program.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import lround, remainder
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.voqc_engine.ir.bits import count, lowest, toggle
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    RZ,
    Gate,
    H,
    Word,
    X,
    eighths,
    is_clifford,
    is_identity,
    mix,
    negate,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import AngleTable, add_angle
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.angle import Angle
from ...ir.evidence import Turn
from ...support import limits
from ..sets import members

Piece: Any = cython.struct(bits=Word, first=cython.Py_ssize_t)  # a word of a string, and its place
# `start` and `size` find its pieces in the pool; `earlier` is the next in its hash bucket.
Pending: Any = cython.struct(
    angle=Gate, start=cython.Py_ssize_t, size=cython.int, earlier=cython.int, sign=cython.int
)
Band: Any = cython.struct(words=cython.pointer[Word], first=cython.int, size=cython.int)
Span: Any = cython.struct(
    low=cython.int, high=cython.int, sign=cython.int
)  # the words of a row in use

X_BITS = cython.declare(Word, 0x5555555555555555)
MOST_WORDS = cython.declare(cython.Py_ssize_t, limits.PROOF_BYTES // 16)
QUARTER = cython.declare(cython.double, 1.5707963267948966)


class TooLarge(Exception):
    """The pending rotations need more memory than the limit."""


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_position(piece: cython.pointer[Piece]) -> cython.int:
    """The lowest, which is taken out."""
    position: cython.int = piece.first + lowest(piece.bits)
    piece.bits &= piece.bits - 1
    return position


@cython.final
@cython.no_gc_clear  # __dealloc__ reads the arena's memory
@cython.cclass
class Tableau:
    arena: Arena
    angles: AngleTable
    qubits: cython.int
    width: cython.int
    rows: cython.pointer[cython.pointer[Word]]
    spans: cython.pointer[Span]
    bands: cython.pointer[Band]
    clashes: cython.pointer[cython.pointer[Word]]  # for each row, or NULL
    pending: cython.pointer[Pending]
    count: cython.int
    latest: cython.int  # no later rotation is alive
    alive: cython.pointer[Word]
    scratch: cython.pointer[Word]
    buckets: cython.p_int
    bucket_count: cython.size_t
    pool: cython.pointer[Piece]
    pool_size: cython.Py_ssize_t
    pool_room: cython.Py_ssize_t
    words_used: cython.Py_ssize_t
    slights: cython.pointer[Word]
    slight = cython.declare(cython.double, visibility="public")
    moved = cython.declare(cython.double, visibility="public")
    drift = cython.declare(cython.double, visibility="public")  # of the phase, by what was dropped
    merges = cython.declare(cython.bint, visibility="public")
    log = cython.declare(GateList, visibility="readonly")  # the Clifford's gates and the phase
    keeps_log: cython.bint
    check: object

    def __init__(self, qubits: int, gates: int, keeps_log: bool, check: Callable) -> None:
        """`gates` bounds the number of rotations to come. `check` is called now and then."""
        self.arena, self.angles = Arena(), AngleTable()
        self.log, self.keeps_log, self.check, self.merges = (
            GateList(self.angles),
            keeps_log,
            check,
            True,
        )
        self.slights = cython.cast(cython.pointer[Word], self.arena.take(gates // 64 + 1, 8))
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
        self.pool = cython.cast(cython.pointer[Piece], self.arena.take(0, cython.sizeof(Piece)))
        words = cython.cast(cython.pointer[Word], self.arena.take((2 * qubits + 1) * self.width, 8))
        self.rows[2 * self.qubits] = words + cython.cast(cython.size_t, 2 * qubits * self.width)
        row: cython.Py_ssize_t
        for row in range(2 * self.qubits):
            self.rows[row] = words + row * self.width
            self.rows[row][row >> 6] = cython.cast(Word, 1) << (row & 63)
            self.spans[row] = Span(row >> 6, (row >> 6) + 1, 0)

    def by_rows(self) -> None:
        """Before anything is streamed. It then takes gates alone, and frees no rotation."""
        size: cython.Py_ssize_t = self.bucket_count // 64 + 1
        words = cython.cast(cython.pointer[Word], self.arena.take(2 * self.qubits * size, 8))
        block: cython.p_void = self.arena.take(2 * self.qubits, 8)
        self.clashes = cython.cast(cython.pointer[cython.pointer[Word]], block)
        row: cython.Py_ssize_t
        for row in range(2 * self.qubits):
            self.clashes[row] = words + row * size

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
        span.sign += self.spans[other].sign + quarters + 2 * count(crossings & X_BITS)
        span.sign &= 3
        if self.clashes != cython.NULL:
            toggle(self.clashes[row], self.clashes[other], (self.latest >> 6) + 1)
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
        """Write the row's pieces after the end of the pool, and return how many."""
        if self.pool_size + 2 * self.width > self.pool_room:  # for this string and the next
            self.pool_room = 2 * (self.pool_size + self.width)
            if 2 * self.pool_room > MOST_WORDS:
                raise TooLarge
            block: cython.p_void = self.arena.grow(self.pool, self.pool_room, cython.sizeof(Piece))
            self.pool = cython.cast(cython.pointer[Piece], block)
        size: cython.int = 0
        i: cython.int
        for i in range(self.spans[row].low, self.spans[row].high):
            self.pool[self.pool_size + size] = Piece(self.rows[row][i], 64 * i)
            size += self.rows[row][i] != 0
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def spell_again(self, index: cython.int) -> Pending:
        left: Pending = self.pending[index]
        memcpy(self.pool + self.pool_size, self.pool + left.start, left.size * cython.sizeof(Piece))
        return left

    @cython.cfunc
    def positions(self, start: cython.Py_ssize_t, size: cython.int) -> list:
        found: list = []
        i: cython.int
        for i in range(size):
            piece: Piece = self.pool[start + i]
            while piece.bits:
                found.append(next_position(cython.address(piece)))
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def commutes_since(
        self, index: cython.int, size: cython.int, clears: cython.bint
    ) -> cython.bint:
        """Slight rotations aside. If it `clears`, and they alone are in the way, they go."""
        first: cython.int = index >> 6
        end: cython.int = (self.latest >> 6) + 1
        low: cython.int = end
        high: cython.int = first
        i: cython.int
        j: cython.int
        for j in range(size):
            piece: Piece = self.pool[self.pool_size + j]
            while piece.bits:
                band: Band = self.bands[next_position(cython.address(piece)) ^ 1]
                start: cython.int = max(first, band.first)
                stop: cython.int = min(end, band.first + band.size)
                if start < stop:
                    low, high = min(low, start), max(high, stop)
                    toggle(self.scratch + start, band.words + start - band.first, stop - start)
        self.scratch[first] &= ~cython.cast(Word, 0) << (index & 63)
        clashes: Word = 0
        for i in range(low, high):
            clashes |= self.scratch[i] & self.alive[i] & ~self.slights[i]
        for i in range(low, high):
            word: Word = self.scratch[i] & self.alive[i] if clears and not clashes else 0
            self.scratch[i] = 0
            while word:
                self.drop(64 * i + lowest(word), 1)
                word &= word - 1
        return not clashes

    @cython.cfunc
    @cython.exceptval(-1)
    def can_merge(self, index: cython.int, size: cython.int, row: cython.int) -> cython.bint:
        while self.latest > index and not self.is_alive(self.latest):
            self.latest -= 1
        if self.clashes == cython.NULL:
            return self.commutes_since(index, size, True)
        found: Word = self.clashes[row][index >> 6] & self.alive[index >> 6]
        found >>= index & 63
        i: cython.int
        for i in range((index >> 6) + 1, (self.latest >> 6) + 1):
            found |= self.clashes[row][i] & self.alive[i]
        return not found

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
    @cython.exceptval(check=False)
    def is_alive(self, index: cython.int) -> cython.bint:
        return self.alive[index >> 6] >> (index & 63) & 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark(self, words: cython.pointer[Word], index: cython.int, value: Word) -> cython.int:
        words[index >> 6] ^= ((words[index >> 6] >> (index & 63) & 1) ^ value) << (index & 63)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def drop(self, index: cython.int, way: cython.int) -> cython.int:
        """Drop a slight rotation; or, if `way` is -1, pay for putting it back elsewhere."""
        angle: Gate = self.pending[index].angle
        radians: cython.double = remainder(self.angles.radians(angle.turn, angle.rest), 4 * QUARTER)
        self.moved += abs(radians) / 2 + 1e-15
        self.drift += way * radians / 2
        return self.mark(self.alive, index, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def bucket(self, size: cython.int) -> cython.p_int:
        code: Word = 0
        i: cython.int
        for i in range(size):
            code += mix(
                self.pool[self.pool_size + i].bits + mix(self.pool[self.pool_size + i].first)
            )
        return self.buckets + code % self.bucket_count

    @cython.cfunc
    @cython.exceptval(check=False)
    def twin_from(self, slot: cython.p_int, size: cython.int) -> cython.int:
        """The next pending rotation about the string just spelt, or 0. Dead ones are unlinked."""
        while slot[0]:
            twin: cython.pointer[Pending] = self.pending + slot[0]
            if not self.is_alive(slot[0]):
                slot[0] = twin.earlier
            elif twin.size != size or memcmp(
                self.pool + twin.start, self.pool + self.pool_size, size * cython.sizeof(Piece)
            ):
                slot = cython.address(twin.earlier)
            else:
                break
        return slot[0]

    @cython.cfunc
    @cython.exceptval(-1)
    def rotate(self, gate: cython.pointer[Gate], row: cython.int) -> cython.int:
        """Merge the rotation or leave it pending. What stays in `gate` is for the tableau."""
        size: cython.int = self.spell(row)
        sign: cython.int = self.spans[row].sign
        head: cython.p_int = self.bucket(size)
        index: cython.int = self.twin_from(head, size) if self.merges else 0
        i: cython.int
        angle: cython.pointer[Gate] = cython.address(self.pending[index].angle)
        if index and self.can_merge(index, size, row):
            if self.pending[index].sign != sign:
                self.log.shift_phase(angle.turn, angle.rest * self.keeps_log)
                negate(angle)
            self.pending[index].sign = sign
            add_angle(self.angles, angle, gate.turn, gate.rest)
        else:
            index, self.latest, self.count = self.count, self.count, self.count + 1
            self.pending[index] = Pending(gate[0], self.pool_size, size, head[0], sign)
            head[0], angle = index, cython.address(self.pending[index].angle)
            if self.clashes != cython.NULL:
                self.mark(self.clashes[row ^ 1], index, 1)
            for i in range(size if self.clashes == cython.NULL else 0):
                piece: Piece = self.pool[self.pool_size + i]
                while piece.bits:
                    self.enter(self.bands + next_position(cython.address(piece)), index)
            self.pool_size += size
        gate.turn, gate.rest = angle.turn if is_clifford(angle) else 0, 0
        if self.slight:
            radians: cython.double = self.angles.radians(angle.turn, angle.rest)
            is_slight: cython.bint = abs(remainder(radians, QUARTER)) <= self.slight
            self.mark(self.slights, index, is_slight)
            if is_slight:
                gate.turn = cython.cast(Word, lround(radians / QUARTER)) << 62
        angle.turn -= gate.turn
        return self.mark(self.alive, index, not is_identity(angle))

    @cython.cfunc
    @cython.exceptval(-1)
    def follow(self, gate: Gate) -> cython.int:
        x: cython.int = 2 * gate.a
        if gate.kind == H:
            self.rows[x], self.rows[x + 1] = self.rows[x + 1], self.rows[x]
            if self.clashes != cython.NULL:
                self.clashes[x], self.clashes[x + 1] = self.clashes[x + 1], self.clashes[x]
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
                self.rotate(cython.address(gate), x + 1)
            for _ in range(cython.cast(cython.int, gate.turn >> 62)):
                self.multiply(x, x + 1, 3)
        else:
            raise ValueError("only lowered gates can be streamed")
        return self.log.push(cython.address(gate)) if self.keeps_log else 0

    def stream(
        self, gates: GateList, start: cython.Py_ssize_t = 0, stop: cython.Py_ssize_t = -1
    ) -> None:
        """`gates` are h, x, rz and cx alone. Their phase is left out."""
        i: cython.Py_ssize_t
        check: Any = self.check
        for i in range(start, gates.size if stop < 0 else stop):
            gate: Gate = gates.items[i]
            gate.rest = self.angles.adopt(gates.angles, gate.rest)
            self.follow(gate)
            if i & 0x3FF == 0x3FF:
                PyErr_CheckSignals()
                check()

    def add(self, kind: cython.int, a: cython.int, b: cython.int, radians: cython.double) -> None:
        gate: Gate = Gate(0, 0, kind, a, b)
        self.angles.approximate(cython.address(gate), radians, 1e-14)
        self.follow(gate)

    @cython.cfunc
    @cython.exceptval(-1)
    def load(self, xs: list, zs: list) -> cython.int:
        """Leave in the spare row the string with X on some wires and Z on some, and Y on both."""
        spare: cython.int = 2 * self.qubits
        memset(self.rows[spare], 0, 8 * self.width)
        self.spans[spare] = Span(self.width, 0, len(set(xs).intersection(zs)) if xs else 0)
        wire: cython.int
        for wire in xs:
            self.multiply(spare, 2 * wire, 0)
        for wire in zs:
            self.multiply(spare, 2 * wire + 1, 0)
        return spare

    @cython.cfunc
    @cython.exceptval(-1)
    def follow_turn(self, xs: list, zs: list, angle: Gate) -> cython.int:
        """A Clifford rotation about a string, between a ladder of gates and its inverse."""
        ladder: GateList = GateList(self.angles)
        wires, ys = sorted({*xs, *zs}), set(xs).intersection(zs)
        wire: cython.int
        for wire in ys:
            gate: Gate = Gate(cython.cast(Word, 3) << 62, 0, RZ, wire, wire)
            ladder.push(cython.address(gate))
        for wire in xs:
            gate = Gate(0, 0, H, wire, wire)
            ladder.push(cython.address(gate))
        for wire in wires[1:]:
            gate = Gate(0, 0, CX, wire, wires[0])
            ladder.push(cython.address(gate))
        self.stream(ladder)
        self.follow(Gate(angle.turn, 0, RZ, wires[0], wires[0]))
        self.stream(ladder.inverse())
        return 0

    def stream_turns(self, turns: list, is_inverted: cython.bint = False) -> None:
        """Their strings are not empty, and lie on the tableau's qubits."""
        check: Any = self.check
        packed: dict = {}
        for x_bits, z_bits, angle in reversed(turns) if is_inverted else turns:
            check()
            xs, zs, gate = members(x_bits), members(z_bits), Gate(0, 0, RZ, 0, 0)
            if id(angle) not in packed:
                packed[id(angle)] = self.angles.packed(-angle if is_inverted else angle)
            gate.turn, gate.rest = packed[id(angle)]
            if not is_clifford(cython.address(gate)):
                self.rotate(cython.address(gate), self.load(xs, zs))
            if gate.turn:
                self.follow_turn(xs, zs, gate)

    def free(self, xs: list, zs: list) -> tuple[int, float, bool] | None:
        """A rotation about that string that could be the last of all, if there is one.

        Its number, its radians, and whether its axis is that string negated.
        """
        size: cython.int = self.spell(self.load(xs, zs))
        index: cython.int = self.twin_from(self.bucket(size), size)
        if not index or not self.commutes_since(index, size, False):
            return None
        twin: Pending = self.pending[index]
        radians = self.angles.radians(twin.angle.turn, twin.angle.rest)
        return (
            None
            if radians != radians
            else (index, radians, twin.sign != self.spans[2 * self.qubits].sign)
        )

    def lend(self, index: cython.int, is_lent: cython.bint) -> None:
        """Hide a free rotation, or show it again. Hide them in an order that keeps each free."""
        self.mark(self.alive, index, not is_lent)
        left: Pending = self.spell_again(index)
        head: cython.p_int = self.bucket(left.size)
        if is_lent:
            while head[0] != index:
                head = cython.address(self.pending[head[0]].earlier)
            head[0] = left.earlier
        else:
            self.pending[index].earlier, head[0] = head[0], index
            self.latest = max(self.latest, index)

    def take(self, index: cython.int) -> None:
        """Remove a free rotation for good. A slight one may have gone, to free another."""
        if not self.is_alive(index):
            self.drop(index, -1)
            return
        if not self.commutes_since(index, self.spell_again(index).size, True):
            raise AssertionError("the rotation is not free")
        self.mark(self.alive, index, 0)

    def drop_slight(self) -> None:
        index: cython.int
        for index in range(1, self.count):
            if self.is_alive(index) and self.slights[index >> 6] >> (index & 63) & 1:
                self.drop(index, 1)

    def row(self, number: cython.int) -> tuple[list[int], int]:
        """The bit positions of a row, and its power of i."""
        size: cython.int = self.spell(number)
        return self.positions(self.pool_size, size), self.spans[number].sign

    def leftovers(self, most: cython.int) -> list[tuple[list[int], int, Angle]]:
        """The bit positions, the power of i and the angle of up to `most` pending rotations."""
        found: list = []
        angles: dict = {}
        check: Any = self.check
        index: cython.int
        for index in range(1, self.count):
            if self.is_alive(index) and len(found) < most:
                check()
                left: Pending = self.pending[index]
                key = left.angle.turn, left.angle.rest
                angle = angles.get(key) or angles.setdefault(
                    key, self.angles.unpack(key[0], key[1])
                )
                found.append((self.positions(left.start, left.size), left.sign, angle))
        return found

    def pending_turns(self) -> tuple[list[Turn], Angle]:
        """The pending rotations, and the phase that they have beside those turns."""
        phase: GateList = GateList(self.angles)
        found: list = []
        angles: dict = {}
        check: Any = self.check
        size: cython.int = self.qubits // 8 + 1
        index: cython.int
        position: cython.int
        for index in range(1, self.count):
            if not self.is_alive(index):
                continue
            check()
            left: Pending = self.pending[index]
            halves: bytearray = bytearray(2 * size)
            for position in self.positions(left.start, left.size):
                halves[(position & 1) * size + (position >> 4)] |= 1 << (position >> 1 & 7)
            xs, zs = (
                int.from_bytes(halves[:size], "little"),
                int.from_bytes(halves[size:], "little"),
            )
            if (left.sign - (xs & zs).bit_count()) % 4:
                phase.shift_phase(left.angle.turn, left.angle.rest)
                negate(cython.address(left.angle))
            key = left.angle.turn, left.angle.rest
            if key not in angles:
                angles[key] = self.angles.unpack(left.angle.turn, left.angle.rest)
            found.append(Turn(xs, zs, angles[key]))
        return found, phase.phase()

    def tally(self) -> tuple[int, int]:
        """The pending rotations, and the T gates among them."""
        rotations: cython.int = 0
        t_gates: cython.int = 0
        index: cython.int
        for index in range(1, self.count):
            rotations += self.is_alive(index)
            t_gates += self.is_alive(index) & eighths(cython.address(self.pending[index].angle))
        return rotations, t_gates
