# cython: infer_types=True
"""What guides a beam: the value of a table, and what each move on a pair would add to it.

Move number 3(p - 1) + q - 1 has the letters p and q. This is the part that does not depend on which
qubits are joined. A subclass says what a string weighs, and which pairs are worth asking about.
"""

import cython
from cython.cimports.libc.math import log, pow
from cython.cimports.voqc_engine.ir.bits import all_if, bit, lowest
from cython.cimports.voqc_engine.ir.gate import Word
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import State, Tuning
from cython.cimports.voqc_engine.passes.synthesis.table import Table

NEGLIGIBLE = cython.declare(cython.double, 0.01)  # of the worth of the foremost row


@cython.cclass
class Judge:
    """`value` must come before `gains`. It leaves in `pairs` the qubits to ask about.

    `slopes` has what each active rotation gains by weighing one less, and loses by one more.
    """

    def __init__(self, table: Table) -> None:
        self.arena, self.table, self.work = table.arena, table, 0

    def tune(self, network: Network, tuning: Tuning) -> cython.int:
        """Once the table holds the network."""
        qubits, words, self.tuning = self.table.qubits, self.table.words, tuning
        reach = cython.cast(cython.int, log(NEGLIGIBLE) / log(tuning.discount))
        self.reach = min(reach, self.table.rotations)
        block: cython.p_void = self.arena.take(192 * words + 3 * qubits + 6, 4)
        self.discounts = cython.cast(cython.p_float, block)
        self.slopes = self.discounts + 64 * words + 1
        self.worths = self.slopes + 128 * words
        self.focuses = self.worths + 2 * qubits + 4  # the powers of the focus, from -2 on
        self.weights = cython.cast(cython.p_int, self.arena.take(64 * words, 4))
        block = self.arena.take(3 * words + qubits * self.table.spread, 8)
        self.active = cython.cast(cython.pointer[Word], block)
        self.free, self.lightest = self.active + words, self.active + 2 * words
        self.pairs = self.lightest + words
        i: cython.int
        for i in range(self.reach + 1):
            self.discounts[i] = self.discounts[i - 1] * tuning.discount if i else 1
        for i in range(-2, qubits):
            self.focuses[i] = self.focuses[i - 1] * tuning.focus if i > -2 else tuning.focus**-2
        for i in range(2 * qubits + 2):
            self.worths[i] = pow(max(i, 1), -tuning.steepness)
        return 0

    def begin_level(self, best: cython.pointer[State]) -> cython.int:
        """Tables with as many moves behind them are valued alike, by how far the best has come."""
        left: cython.int = self.table.rotations - best.done
        nearness: cython.double = max(1 - left / (2.0 * self.table.qubits), 0)
        self.tidiness = self.tuning.tidiness + self.tuning.closing * nearness if left else 1
        self.focus, self.base = 1 if left else self.tuning.focus, best.finished
        return 0

    def begin_value(self, state: cython.pointer[State]) -> cython.double:
        """Find the rotations that are near enough to count. Returns the value of what is done."""
        self.may_stray = state.detours < self.tuning.detours
        if state.done == self.table.rotations and self.focus >= 0.8:
            self.may_stray = state.detours < 2 * self.table.qubits
        horizon = self.table.horizons[min(state.done + self.reach, self.table.rotations)]
        self.end = (horizon + 63) >> 6
        i: cython.int
        for i in range(state.first, self.end):
            rows: Word = state.rows[i * self.table.stride]
            rows &= bit(horizon) - 1 if i == horizon >> 6 else all_if(1)
            self.active[i] = self.free[i] = 0
            while rows:
                row: cython.int = 64 * i + lowest(rows)
                rows &= rows - 1
                waiting = self.table.waits_for(state, row)
                if waiting <= self.reach:
                    self.active[i] |= bit(row)
                    self.free[i] |= bit(row) & all_if(waiting == 0)
                    self.slopes[2 * row], self.weights[row] = self.discounts[waiting], 0
                self.work += 3
        levels: cython.double = state.depth * self.table.qubits / 2.0
        for i in range(self.table.qubits if self.tuning.shallowness else 0):
            levels += state.levels[i]
        lateness = self.tuning.shallowness * levels / self.table.qubits
        return self.tuning.reward * state.done - lateness

    def weigh_active(self, state: cython.pointer[State]) -> cython.double:
        """Their worth, given their `weights`. Fills `slopes` and `lightest`."""
        total: cython.double = 0
        least: cython.int = 2 * self.table.qubits + 1
        i: cython.int
        for i in range(state.first, self.end):
            rows: Word = self.active[i]
            while rows:
                row: cython.int = 64 * i + lowest(rows)
                rows &= rows - 1
                worth, discount = self.worths + self.weights[row] - 1, self.slopes[2 * row]
                total += discount * worth[1]
                self.slopes[2 * row] = discount * (worth[0] - worth[1])
                self.slopes[2 * row + 1] = discount * (worth[1] - worth[2])
                if self.free[i] & bit(row):
                    least = min(least, self.weights[row])
                    self.slopes[2 * row] += self.tuning.haste * (self.weights[row] == 2)
        for i in range(state.first, self.end):
            rows, self.lightest[i] = self.free[i], 0
            while rows:
                row = 64 * i + lowest(rows)
                self.lightest[i] |= bit(row) & all_if(self.weights[row] == least)
                rows &= rows - 1
        return total

    def delay(self, state: cython.pointer[State], a: cython.int, b: cython.int) -> cython.float:
        """What any move on the pair loses in layers."""
        level: cython.int = max(state.levels[a], state.levels[b]) + 1
        rise: cython.float = (2.0 * level - state.levels[a] - state.levels[b]) / self.table.qubits
        return self.tuning.shallowness * (rise + (level > state.depth) / 2.0)

    def value(self, state: cython.pointer[State]) -> cython.double:
        return self.begin_value(state)

    def gains(
        self, state: cython.pointer[State], a: cython.int, b: cython.int, gains: cython.p_float
    ) -> cython.int:
        """Returns a bit for each move that lightens what is lightest."""
        return 0
