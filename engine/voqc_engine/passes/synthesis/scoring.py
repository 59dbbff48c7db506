# cython: infer_types=True
"""The judge for qubits that are all joined: a string weighs its number of letters.

A row with a letter on just one of the two qubits grows unless the move has that letter too. That
loss is summed once for each qubit, in `alone`, so a pair need look only at the rows on both.
"""

import cython
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.ir.bits import all_if, bit, count, has, lowest
from cython.cimports.voqc_engine.ir.gate import Word
from cython.cimports.voqc_engine.passes.synthesis.judge import Judge
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import State, Tuning
from cython.cimports.voqc_engine.passes.synthesis.step import misplacement, moved_code, rank
from cython.cimports.voqc_engine.passes.synthesis.sums import (
    Effect,
    add_effect,
    add_planes,
    add_rows,
    count_letters,
    set_effect,
)

NEGLIGIBLE = cython.declare(cython.double, 0.01)  # of the worth of the foremost plane
# By where a plane's own qubit is (elsewhere, first, second) and its two codes: the fall of its
# cost, and the rise beyond what `alone` counts.
ON_PLANES = cython.declare(Effect[768])
ON_ROTATIONS = cython.declare(Effect[16])  # the same by a rotation's letters, the first one's low
GROWTH = cython.declare(cython.float[64])  # by a code alone on a qubit, and the move's letter


@cython.cfunc
def cost_of(mine: cython.int, theirs: cython.int, home: cython.int) -> cython.int:
    cost: cython.int = rank(mine) + (mine != 0) + rank(theirs) + (theirs != 0)
    return cost + (misplacement(mine if home == 1 else theirs) if home else 0)


@cython.cfunc
def tabulate() -> cython.int:
    i: cython.int
    move: cython.int
    for i in range(64):
        GROWTH[i] = 2 * (moved_code(0, i >> 2, 1, i & 3) != 0)
    for i in range(768):
        home, mine, theirs = i >> 8, i >> 4 & 15, i & 15
        for move in range(9):
            p, q = move // 3 + 1, move % 3 + 1
            change = cost_of(moved_code(mine, theirs, p, q), moved_code(theirs, mine, q, p), home)
            change -= cost_of(mine, theirs, home)
            rise = max(change, 0) - GROWTH[4 * mine + p] - GROWTH[4 * theirs + q]
            set_effect(ON_PLANES + i, move, max(-change, 0), rise)
            if not home and 0 < mine < 4 and 0 < theirs < 4:
                set_effect(ON_ROTATIONS + 4 * theirs + mine, move, max(-change, 0) / 2.0, rise / 2)
    return 0


tabulate()


@cython.final
@cython.cclass
class Scorer(Judge):
    def tune(self, network: Network, tuning: Tuning) -> cython.int:
        Judge.tune(self, network, tuning)
        qubits, spread = self.table.qubits, self.table.spread
        self.logarithms = cython.cast(cython.p_float, self.arena.take(9 * qubits + 12, 4))
        self.plane_slopes = self.logarithms + 3 * qubits + 12
        self.alone = self.plane_slopes + 2 * qubits
        self.counts = cython.cast(cython.p_int, self.arena.take(4 * qubits + 12, 4))
        self.members = self.counts + 3 * qubits + 12
        self.active_planes = cython.cast(cython.pointer[Word], self.arena.take(2 * spread, 8))
        self.lightest_planes = self.active_planes + spread
        i: cython.int
        for i in range(3 * qubits + 12):
            self.logarithms[i] = log(1 + i / 3.0)
        return 0

    def weigh_rotations(self, state: cython.pointer[State]) -> cython.double:
        qubits, stride = self.table.qubits, self.table.stride
        i: cython.int
        wire: cython.int
        for i in range(state.first, self.end):
            columns = state.rows + i * stride + 1
            self.work += 2 * count_letters(columns, qubits, self.active[i], self.weights + 64 * i)
        total = self.weigh_active(state)
        for i in range(state.first, self.end):
            for wire in range(qubits):
                column = state.rows + i * stride + 1 + 2 * wire
                rows: Word = (column[0] | column[1]) & self.active[i]
                while rows:
                    row: cython.int = lowest(rows)
                    letter: cython.int = (column[0] >> row & 1) + 2 * (column[1] >> row & 1)
                    self.alone[4 * wire + letter] += self.slopes[128 * i + 2 * row + 1]
                    rows &= rows - 1
            self.work += 3 * qubits
        for wire in range(qubits):
            losses = self.alone + 4 * wire
            x, z, y = losses[1], losses[2], losses[3]
            losses[1], losses[2], losses[3] = z + y, x + y, x + z
        return total

    def weigh_planes(self, state: cython.pointer[State]) -> cython.double:
        qubits, spread = self.table.qubits, self.table.spread
        memset(self.active_planes, 0, 16 * spread)
        letter: cython.int
        costs = self.members
        least: cython.int = 4 * qubits + 8
        i: cython.int
        for i in range(qubits):
            costs[i] = state.weights[i] + misplacement(state.codes[i * qubits + i])
            least = min(least, costs[i]) if costs[i] else least
        if self.focus < 1:  # rank the planes by cost
            memset(self.counts, 0, 4 * (3 * qubits + 12))
            for i in range(qubits):
                self.counts[costs[i] + 1] += 1
            for i in range(3 * qubits + 8):
                self.counts[i + 1] += self.counts[i]
        total: cython.double = 0
        for i in range(qubits):
            cost = costs[i]
            share: cython.double = self.tidiness
            if self.focus < 1:
                share *= self.focuses[max(self.counts[cost] - self.base, -2)]
                self.counts[cost] += 1
            value = self.logarithms + cost
            total -= share * value[0]
            if share > NEGLIGIBLE * self.tidiness or (cost == least and self.tidiness):
                self.active_planes[i >> 6] |= bit(i)
                self.plane_slopes[2 * i] = share * (value[0] - value[-min(cost, 2)]) / 2
                self.plane_slopes[2 * i + 1] = share * (value[2] - value[0]) / 2
            if cost == least and state.done == self.table.rotations:
                self.lightest_planes[i >> 6] |= bit(i)
        for i in range(qubits * spread):
            wire: cython.int = i // spread if spread > 1 else i
            planes: Word = state.touching[i] & self.active_planes[i - wire * spread]
            while planes:
                plane: cython.int = 64 * (i - wire * spread) + lowest(planes)
                growth: cython.p_float = GROWTH + 4 * state.codes[wire * qubits + plane]
                for letter in range(4):
                    self.alone[4 * wire + letter] += (
                        self.plane_slopes[2 * plane + 1] * growth[letter]
                    )
                planes &= planes - 1
                self.work += 2
        self.work += 10 * qubits
        return total

    def join(self, size: cython.int) -> cython.int:
        """Put every two of the first `members`, which are in order, in `pairs`."""
        i: cython.int
        j: cython.int
        for i in range(size):
            partners = self.pairs + self.members[i] * self.table.spread
            for j in range(i + 1, size):
                partners[self.members[j] >> 6] |= bit(self.members[j])
        self.work += (self.table.qubits + size * size) // 2
        return 0

    def find_pairs(self, state: cython.pointer[State]) -> cython.int:
        qubits = self.table.qubits
        memset(self.pairs, 0, 8 * qubits * self.table.spread)
        i: cython.int
        wire: cython.int
        size: cython.int
        if self.may_stray:
            for i in range(qubits):
                for wire in range(i + 1, qubits):
                    if self.share_a_row(state, i, wire):
                        self.pairs[i * self.table.spread + (wire >> 6)] |= bit(wire)
            self.work += qubits * qubits // 2
        for i in range(state.first, self.end):
            columns = state.rows + i * self.table.stride + 1
            rows: Word = self.lightest[i]
            while rows:
                size = 0
                for wire in range(qubits):
                    self.members[size] = wire
                    size += (columns[2 * wire] | columns[2 * wire + 1]) >> lowest(rows) & 1
                self.join(size)
                rows &= rows - 1
        for i in range(qubits if state.done == self.table.rotations else 0):
            if has(self.lightest_planes, i):
                size = 0
                for wire in range(qubits):
                    self.members[size] = wire
                    size += wire == i or state.codes[wire * qubits + i] != 0
                self.join(size)
        return 0

    def share_a_row(
        self, state: cython.pointer[State], a: cython.int, b: cython.int
    ) -> cython.bint:
        spread = self.table.spread
        i: cython.int
        for i in range(spread):
            if (
                state.touching[a * spread + i]
                & state.touching[b * spread + i]
                & self.active_planes[i]
            ):
                return True
        return False

    def value(self, state: cython.pointer[State]) -> cython.double:
        memset(self.alone, 0, 16 * self.table.qubits)
        total: cython.double = self.begin_value(state)
        total += self.weigh_rotations(state)
        total += self.weigh_planes(state)
        self.find_pairs(state)
        return total

    def rotation_gains(
        self, state: cython.pointer[State], a: cython.int, b: cython.int, gains: cython.p_float
    ) -> cython.int:
        bits = cython.declare(Word[4])
        lightening: cython.int = 0
        i: cython.int
        for i in range(state.first, self.end):
            columns = state.rows + i * self.table.stride + 1
            bits[0], bits[1] = columns[2 * a], columns[2 * a + 1]
            bits[2], bits[3] = columns[2 * b], columns[2 * b + 1]
            if rows := (bits[0] | bits[1]) & (bits[2] | bits[3]) & self.active[i]:
                slopes = self.slopes + 128 * i
                lightening |= add_rows(ON_ROTATIONS, bits, 4, rows, self.lightest[i], slopes, gains)
            self.work += 1 + 2 * count(rows)
        return lightening

    def plane_gains(
        self, state: cython.pointer[State], a: cython.int, b: cython.int, gains: cython.p_float
    ) -> cython.int:
        spread = self.table.spread
        mine, theirs = state.codes + a * self.table.qubits, state.codes + b * self.table.qubits
        lowering: cython.int = 0
        i: cython.int
        for i in range(spread):
            planes: Word = state.touching[a * spread + i] & state.touching[b * spread + i]
            planes &= ~(bit(a) & all_if(a >> 6 == i) | bit(b) & all_if(b >> 6 == i))
            if planes := planes & self.active_planes[i]:
                slopes, marked = self.plane_slopes + 128 * i, self.lightest_planes[i]
                lowering |= add_planes(
                    ON_PLANES, mine + 64 * i, theirs + 64 * i, planes, marked, slopes, gains
                )
            self.work += 3 * count(planes)
        for i in range(1, 3):
            plane = a if i == 1 else b
            if has(self.active_planes, plane):
                effect = ON_PLANES + (i << 8 | mine[plane] << 4 | theirs[plane])
                found = add_effect(effect, self.plane_slopes + 2 * plane, gains)
                lowering |= found & all_if(has(self.lightest_planes, plane))
                self.work += 3
        return lowering

    def gains(
        self, state: cython.pointer[State], a: cython.int, b: cython.int, gains: cython.p_float
    ) -> cython.int:
        delay: cython.float = self.delay(state, a, b) if self.tuning.shallowness else 0
        i: cython.int
        j: cython.int
        for i in range(3):
            for j in range(3):
                gains[3 * i + j] = -self.alone[4 * a + i + 1] - self.alone[4 * b + j + 1] - delay
        self.work += 25
        lowering = self.plane_gains(state, a, b, gains)
        if state.done == self.table.rotations:
            return lowering
        return self.rotation_gains(state, a, b, gains)
