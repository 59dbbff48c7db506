# cython: infer_types=True
"""The judge for a routed network: moves stay on a forest of the edges that it uses already.

A string's tree is the least one that joins its letters. Shrinking it to one letter takes a move for
each edge, and one more for each gap: a qubit of the tree with no letter. A plane costs what its
three strings do, when their trees must also reach its own qubit. Planes are finished from the
leaves inwards, so that none is in the way of a later one.
"""

import cython
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.ir.bits import all_if, bit, count, lowest
from cython.cimports.voqc_engine.ir.gate import Word
from cython.cimports.voqc_engine.passes.synthesis.judge import Judge
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import Branching, State, Tuning
from cython.cimports.voqc_engine.passes.synthesis.step import NetworkStep, moved_code
from cython.cimports.voqc_engine.passes.synthesis.sums import Effect, add_rows, set_effect

# In a plane a gap costs less than an edge, so that some move always lowers its cost.
EDGE = cython.declare(cython.int, 4)
GAP = cython.declare(cython.int, 3)
PLANES = cython.declare(cython.int, 21)  # whose strings fit in a word
# By a string's letters on an edge, whether its tree goes on at each end, and whether it is a
# plane's: the edges' worth that it loses and gains.
EFFECTS = cython.declare(Effect[128])
LETTERS = cython.declare(cython.int[16])  # by a code, its three strings' x bits, and their z bits


@cython.cfunc
def end_cost(letter: cython.int, goes_on: cython.bint, gap: cython.double) -> cython.double:
    """The cost of one end of an edge, when the other end has a letter."""
    return 1 if letter else (1 + gap) * goes_on


@cython.cfunc
def tabulate() -> cython.int:
    i: cython.int
    move: cython.int
    for i in range(16):
        code = i | ((i ^ i >> 2) & 3) << 4
        for move in range(3):
            LETTERS[i] |= (code >> 2 * move & 1) << move | (code >> 2 * move + 1 & 1) << move + 3
    for i in range(128):
        mine, theirs, gap = i & 3, i >> 2 & 3, GAP / (1.0 * EDGE) if i & 64 else 1.0
        for move in range(9):
            p, q = move // 3 + 1, move % 3 + 1
            change = end_cost(moved_code(mine, theirs, p, q), i & 16 != 0, gap)
            change += end_cost(moved_code(theirs, mine, q, p), i & 32 != 0, gap)
            change -= end_cost(mine, i & 16 != 0, gap) + end_cost(theirs, i & 32 != 0, gap)
            set_effect(EFFECTS + i, move, max(-change, 0), max(change, 0))
    return 0


tabulate()


@cython.final
@cython.cclass
class Steiner(Judge):
    """`order` has parents before children. An edge goes by its child, and a root's parent is -1.

    `strings` holds the planes' strings in `batches`, each laid out as a word of rotations is.
    """

    def grow_forest(self, network: Network) -> cython.int:
        """Prim's method, on the edges with the most moves."""
        qubits = self.table.qubits
        uses = cython.cast(cython.p_int, self.arena.take(qubits * (qubits + 1), 4))
        pulls = uses + qubits * qubits  # towards the forest so far; -1 once inside
        i: cython.int
        wire: cython.int
        for i in range(network.size):
            step: NetworkStep = network.steps[i]
            uses[step.a * qubits + step.b] += 1
            uses[step.b * qubits + step.a] += 1
        for i in range(qubits):
            self.parents[i] = -1
        for i in range(qubits):
            best: cython.int = 0
            for wire in range(qubits):
                best = wire if pulls[wire] > pulls[best] else best
            self.order[i], pulls[best] = best, -1
            if (parent := self.parents[best]) >= 0:
                self.pairs[best * self.table.spread + (parent >> 6)] = bit(parent)
            for wire in range(qubits):
                if 0 <= pulls[wire] < uses[best * qubits + wire]:
                    pulls[wire], self.parents[wire] = uses[best * qubits + wire], best
        self.work += 2 * qubits * qubits
        return 0

    def tune(self, network: Network, tuning: Tuning) -> cython.int:
        Judge.tune(self, network, tuning)
        qubits = self.table.qubits
        self.batches = (qubits + PLANES - 1) // PLANES
        self.parents = cython.cast(cython.p_int, self.arena.take(6 * qubits + 64, 4))
        self.order, self.costs = self.parents + qubits, self.parents + 2 * qubits
        self.lightening = self.costs + qubits
        self.ways, self.string_weights = self.costs + 2 * qubits, self.costs + 4 * qubits
        most: cython.int = 3 * (EDGE + GAP) * qubits + 4 * EDGE
        self.sums = cython.cast(cython.p_float, self.arena.take(12 * qubits + 128 + most, 4))
        self.string_slopes = self.sums + 12 * qubits
        self.logarithms = self.string_slopes + 128
        block: cython.p_void = self.arena.take(self.batches * 2 * qubits, 8)
        self.strings = cython.cast(cython.pointer[Word], block)
        block = self.arena.take(
            (self.batches + self.table.words) * qubits, cython.sizeof(Branching)
        )
        self.branchings = cython.cast(cython.pointer[Branching], block)
        i: cython.int
        for i in range(qubits):
            self.branchings[i // PLANES * qubits + i].home = 7 * bit(3 * (i % PLANES))
        for i in range(most):
            self.logarithms[i] = log(1 + i / (3.0 * EDGE))
        self.work += 5 * most
        return self.grow_forest(network)

    def span(
        self,
        columns: cython.pointer[Word],
        at: cython.pointer[Branching],
        rows: Word,
        weights: cython.p_int,
        edge: cython.int,
        gap: cython.int,
    ) -> cython.int:
        """Find the trees of 64 strings, and add the costs of `rows` to their `weights`."""
        qubits = self.table.qubits
        i: cython.int
        for i in range(qubits):
            at[i].once = at[i].twice = at[i].above = 0
        for i in range(qubits - 1, -1, -1):
            wire = self.order[i]
            at[wire].below = columns[2 * wire] | columns[2 * wire + 1] | at[wire].home
            at[wire].below |= at[wire].once
            if (parent := self.parents[wire]) >= 0:
                at[parent].twice |= at[parent].once & at[wire].below
                at[parent].once |= at[wire].below
        for i in range(qubits):
            wire = self.order[i]
            here = at + wire
            if (parent := self.parents[wire]) >= 0:
                here.above = columns[2 * parent] | columns[2 * parent + 1] | at[parent].home
                here.above |= at[parent].above | at[parent].twice | at[parent].once & ~here.below
            found: Word = rows & here.above & here.below
            while found:
                weights[lowest(found)] += edge
                found &= found - 1
                self.work += 1
            found = here.home | here.twice | here.once & here.above
            found &= rows & ~(columns[2 * wire] | columns[2 * wire + 1])
            while found:
                weights[lowest(found)] += gap
                found &= found - 1
        self.work += 12 * qubits
        return 0

    def add_gains(
        self,
        columns: cython.pointer[Word],
        at: cython.pointer[Branching],
        rows: Word,
        lightest: Word,
        slopes: cython.p_float,
        kind: cython.int,
    ) -> cython.int:
        bits = cython.declare(Word[6])
        wire: cython.int
        for wire in range(self.table.qubits):
            if (parent := self.parents[wire]) < 0:
                continue
            bits[0], bits[1] = columns[2 * wire], columns[2 * wire + 1]
            bits[2], bits[3] = columns[2 * parent], columns[2 * parent + 1]
            if found := rows & (bits[0] | bits[1] | bits[2] | bits[3]):
                there = at + parent
                bits[4] = at[wire].home | at[wire].once
                bits[5] = there.home | there.above | there.twice | there.once & ~at[wire].below
                self.lightening[wire] |= add_rows(
                    EFFECTS + kind, bits, 6, found, lightest, slopes, self.sums + 12 * wire
                )
            self.work += 10 + 3 * count(found)
        return 0

    def weigh_rotations(self, state: cython.pointer[State]) -> cython.double:
        qubits, stride = self.table.qubits, self.table.stride
        at = self.branchings + self.batches * qubits
        i: cython.int
        for i in range(state.first, self.end):
            columns, rows = state.rows + i * stride + 1, self.active[i]
            self.span(columns, at + i * qubits, rows, self.weights + 64 * i, 1, 1)
            while rows:
                self.weights[64 * i + lowest(rows)] += 1
                rows &= rows - 1
        total = self.weigh_active(state)
        for i in range(state.first, self.end):
            columns, slopes = state.rows + i * stride + 1, self.slopes + 128 * i
            self.add_gains(columns, at + i * qubits, self.active[i], self.lightest[i], slopes, 0)
        return total

    def spell_planes(self, state: cython.pointer[State]) -> cython.int:
        """Fill `strings`, and `costs` with that of each plane."""
        qubits, weights = self.table.qubits, self.string_weights
        batch: cython.int
        wire: cython.int
        i: cython.int
        for batch in range(self.batches):
            columns = self.strings + 2 * qubits * batch
            size: cython.int = min(qubits - PLANES * batch, PLANES)
            for wire in range(qubits):
                codes: cython.p_uchar = state.codes + wire * qubits + PLANES * batch
                xs: Word = 0
                zs: Word = 0
                for i in range(size - 1, -1, -1):
                    xs, zs = xs << 3 | LETTERS[codes[i]] & 7, zs << 3 | LETTERS[codes[i]] >> 3
                columns[2 * wire], columns[2 * wire + 1] = xs, zs
            memset(weights, 0, 12 * size)
            self.span(columns, self.branchings + batch * qubits, all_if(1), weights, EDGE, GAP)
            for i in range(size):
                cost = weights[3 * i] + weights[3 * i + 1] + weights[3 * i + 2]
                self.costs[PLANES * batch + i] = cost
        self.work += qubits * qubits
        return 0

    def next_plane(self) -> cython.int:
        """The cheapest one whose qubit is a leaf, once finished leaves are taken away."""
        qubits = self.table.qubits
        left, ways = self.ways, self.ways + qubits  # unfinished planes under it; branches with any
        memset(left, 0, 8 * qubits)
        i: cython.int
        for i in range(qubits - 1, -1, -1):
            wire = self.order[i]
            left[wire] += self.costs[wire] > 0
            if (parent := self.parents[wire]) >= 0:
                left[parent] += left[wire]
                ways[parent] += left[wire] > 0
        best: cython.int = -1
        whole: cython.int = 0
        for i in range(qubits):
            wire = self.order[i]
            whole = left[wire] if self.parents[wire] < 0 else whole
            is_leaf: cython.bint = self.costs[wire] and ways[wire] + (whole > left[wire]) <= 1
            if is_leaf and (best < 0 or self.costs[wire] < self.costs[best]):
                best = wire
        return best

    def mark_lightening(self, plane: cython.int) -> cython.int:
        """The moves that lower the sum of its strings' costs."""
        qubits, batch = self.table.qubits, plane // PLANES
        i: cython.int
        for i in range(128):
            self.string_slopes[i] = 1
        columns, at = self.strings + 2 * qubits * batch, self.branchings + batch * qubits
        self.add_gains(columns, at, 7 * bit(3 * (plane % PLANES)), 0, self.string_slopes, 64)
        for i in range(12 * qubits):
            self.lightening[i // 12] |= (self.sums[i] > 0) << i % 12
            self.sums[i] = 0
        return 0

    def weigh_planes(self, state: cython.pointer[State]) -> cython.double:
        qubits = self.table.qubits
        self.spell_planes(state)
        if state.done == self.table.rotations and (chosen := self.next_plane()) >= 0:
            self.mark_lightening(chosen)
        total: cython.double = 0
        batch: cython.int
        plane: cython.int
        i: cython.int
        for batch in range(self.batches):
            rows: Word = 0
            for plane in range(PLANES * batch, min(PLANES * (batch + 1), qubits)):
                cost, share = self.costs[plane], self.tidiness
                if self.focus < 1:
                    place: cython.int = 0
                    for i in range(qubits):
                        place += self.costs[i] < cost + (i < plane)
                    share *= self.focuses[max(place - self.base, -2)]
                    self.work += 10 + qubits // 2
                value, fall = self.logarithms + cost, min(cost, 2 * EDGE)
                total -= share * value[0]
                first: cython.int = 3 * (plane - PLANES * batch)
                gain = share * (value[0] - self.logarithms[cost - fall]) * EDGE / max(fall, 1)
                for i in range(first, first + 3):
                    self.string_slopes[2 * i] = gain
                    self.string_slopes[2 * i + 1] = share * (value[2 * EDGE] - value[0]) / 2
                rows |= 7 * bit(first) & all_if(share > 0.01 * self.tidiness)
            columns, at = self.strings + 2 * qubits * batch, self.branchings + batch * qubits
            self.add_gains(columns, at, rows, 0, self.string_slopes, 64)
        return total

    def value(self, state: cython.pointer[State]) -> cython.double:
        memset(self.sums, 0, 48 * self.table.qubits)
        memset(self.lightening, 0, 4 * self.table.qubits)
        total: cython.double = self.begin_value(state)
        total += self.weigh_rotations(state)
        if self.tidiness or state.done == self.table.rotations:
            total += self.weigh_planes(state)
        return total

    def gains(
        self, state: cython.pointer[State], a: cython.int, b: cython.int, gains: cython.p_float
    ) -> cython.int:
        delay: cython.float = self.delay(state, a, b) if self.tuning.shallowness else 0
        move: cython.int
        for move in range(9):
            gains[move] = self.sums[12 * a + move] - delay
        self.work += 12
        return self.lightening[a]
