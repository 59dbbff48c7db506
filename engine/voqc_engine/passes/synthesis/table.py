# cython: infer_types=True
"""What is left of a network to synthesize, as one table that each move changes.

Its rows are the rotations' strings and the Clifford's planes. Plane i is the two strings that X and
Z on qubit i must end as. Its weight is that of those two and their product, less the 3 that it has
once it is finished: alone on its own qubit. That is twice the moves that it would take by itself.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.voqc_engine.ir.bits import all_if, bit, count, flip, lowest
from cython.cimports.voqc_engine.ir.gate import Word, mix
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import State
from cython.cimports.voqc_engine.passes.synthesis.step import (
    UNCHANGED,
    NetworkStep,
    move_columns,
    moved_code,
    rank,
)
from cython.cimports.voqc_engine.support.arena import Arena

# By the letters of a move and the codes on its qubits: the new codes, and 8 + the change of weight.
MOVED = cython.declare(cython.ushort[4096])


@cython.cfunc
def tabulate() -> cython.int:
    i: cython.int
    for i in range(4096):
        p, q, mine, theirs = i >> 10, i >> 8 & 3, i >> 4 & 15, i & 15
        first, second = moved_code(mine, theirs, p, q), moved_code(theirs, mine, q, p)
        change = rank(first) + rank(second) - rank(mine) - rank(theirs)
        change += (first != 0) + (second != 0) - (mine != 0) - (theirs != 0)
        MOVED[i] = (8 + change) << 8 | first << 4 | second
    return 0


tabulate()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def mark_of(column: cython.pointer[Word]) -> Word:
    return mix(column[0]) + mix(column[1]) + mix(column[0] ^ column[1])


@cython.final
@cython.cclass
class Table:
    """Rotations are sorted by how many they must follow, and `before` has those for each.

    So only the first `horizons[k]` can be free when k are done. `numbers` are the network's.
    """

    def __init__(self, arena: Arena, is_unordered: bool) -> None:
        """If it `is_unordered`, no rotation must follow another."""
        self.arena, self.is_unordered = arena, is_unordered

    def load(self, network: Network) -> cython.int:
        self.qubits, self.rotations = network.qubits, network.size - network.moves
        self.words, self.spread = (self.rotations + 63) // 64, (self.qubits + 63) // 64
        self.stride = 2 * self.qubits + 1
        self.head = (self.qubits * (24 + 8 * self.spread + self.qubits) + 7) // 8 * 8
        self.start = self.allocate(1)[0]
        self.before = cython.cast(
            cython.pointer[Word], self.arena.take(self.rotations, 8 * self.words)
        )
        self.numbers = cython.cast(cython.p_int, self.arena.take(3 * self.rotations + 1, 4))
        places = self.numbers + self.rotations
        self.horizons = places + self.rotations
        i: cython.int
        for i in range(self.rotations):
            places[i] = i
        for _ in range(1 if self.is_unordered else 2):
            self.fill(network, places)
            self.order(places)
        return 0

    def allocate(self, size: cython.int) -> cython.pointer[State]:
        states = cython.cast(cython.pointer[State], self.arena.take(size, cython.sizeof(State)))
        each: cython.size_t = self.head + 8 * self.words * self.stride
        memory = cython.cast(cython.p_uchar, self.arena.take(size * each + 64, 1))  # for vectors
        i: cython.int
        for i in range(size):
            state = states + i
            state.marks = cython.cast(cython.pointer[Word], memory + i * each)
            state.touching = state.marks + 2 * self.qubits
            state.weights = cython.cast(cython.p_int, state.touching + self.qubits * self.spread)
            state.levels = state.weights + self.qubits
            state.codes = cython.cast(cython.p_uchar, state.levels + self.qubits)
            state.rows = state.marks + self.head // 8
        return states

    def fill(self, network: Network, places: cython.p_int) -> cython.int:
        """Undo the network from its end. Its rotation k goes into row `places[k]`."""
        state = cython.address(self.start)
        memset(state.marks, 0, self.head + 8 * self.words * self.stride)
        i: cython.int
        for i in range(self.qubits):
            state.codes[i * self.qubits + i] = UNCHANGED
            state.marks[2 * i], state.marks[2 * i + 1] = mix(2 * i + 1), mix(2 * i + 2)
            flip(state.touching + i * self.spread, i)
        state.finished = self.qubits
        left: cython.int = self.rotations
        for i in range(network.size - 1, -1, -1):
            step: NetworkStep = network.steps[i]
            if step.rotation < 0:
                self.apply(state, step)
                continue
            left -= 1
            row = places[left]
            word = state.rows + (row >> 6) * self.stride
            word[0] |= bit(row)
            word[1 + 2 * step.a] |= bit(row) & all_if(step.p & 1)
            word[2 + 2 * step.a] |= bit(row) & all_if(step.p & 2)
            self.numbers[row] = step.rotation
        memset(state.levels, 0, 4 * self.qubits)
        state.depth = 0
        return 0

    def order(self, places: cython.p_int) -> cython.int:
        """Fill `before` and `horizons`, and put in `places` each row's place once
        they are sorted.
        """
        rows, words = self.start.rows, self.words
        clashes = cython.cast(cython.pointer[Word], self.arena.take(words, 8))
        memset(self.horizons, 0, 4 * (self.rotations + 1))
        row: cython.int
        i: cython.int
        j: cython.int
        for row in range(self.rotations):
            last: cython.int = row >> 6
            mine = self.before + row * words
            memset(mine, 0, 8 * words)
            memset(clashes, 0, 8 * words)
            for i in range(0 if self.is_unordered else 2 * self.qubits):
                for j in range(last + 1 if rows[last * self.stride + 1 + i] & bit(row) else 0):
                    clashes[j] ^= rows[j * self.stride + 1 + (i ^ 1)]
            clashes[last] &= bit(row) - 1
            places[row] = 0
            for i in range(last, -1, -1):
                while clashes[i] & ~mine[i]:
                    other: cython.int = 64 * i + lowest(clashes[i] & ~mine[i])
                    for j in range(i + 1):
                        mine[j] |= self.before[other * words + j]
                    mine[i] |= bit(other)
                places[row] += count(mine[i])
            self.horizons[places[row]] += 1
        total: cython.int = 0
        for i in range(self.rotations + 1):
            total, self.horizons[i] = total + self.horizons[i], total
        for row in range(self.rotations):
            i = places[row]
            places[row] = self.horizons[i]
            self.horizons[i] += 1
        return 0

    def copy(self, source: cython.pointer[State], target: cython.pointer[State]) -> cython.int:
        skipped: cython.int = source.first * self.stride
        memcpy(target.marks, source.marks, self.head)
        memcpy(
            target.rows + skipped, source.rows + skipped, 8 * (self.words * self.stride - skipped)
        )
        numbers: cython.size_t = cython.sizeof(State) - 6 * cython.sizeof(cython.p_void)
        memcpy(cython.address(target.key), cython.address(source.key), numbers)
        return 0

    def key_after(self, state: cython.pointer[State], move: NetworkStep) -> Word:
        columns = cython.declare(Word[4])
        memcpy(columns, state.marks + 2 * move.a, 16)
        memcpy(columns + 2, state.marks + 2 * move.b, 16)
        key: Word = state.key - mix(mark_of(columns) + move.a) - mix(mark_of(columns + 2) + move.b)
        move_columns(columns, columns + 2, move.p, move.q)
        return key + mix(mark_of(columns) + move.a) + mix(mark_of(columns + 2) + move.b)

    def apply(self, state: cython.pointer[State], move: NetworkStep) -> cython.int:
        a: cython.int = move.a
        b: cython.int = move.b
        state.key, state.last = self.key_after(state, move), move
        move_columns(state.marks + 2 * a, state.marks + 2 * b, move.p, move.q)
        state.levels[a] = state.levels[b] = max(state.levels[a], state.levels[b]) + 1
        state.depth = max(state.depth, state.levels[a])
        i: cython.int
        for i in range(state.first, self.words):
            columns = state.rows + i * self.stride + 1
            move_columns(columns + 2 * a, columns + 2 * b, move.p, move.q)
        mine, theirs = state.codes + a * self.qubits, state.codes + b * self.qubits
        state.finished -= (state.weights[a] == 0 and mine[a] != 0) + (
            state.weights[b] == 0 and theirs[b] != 0
        )
        outcomes: cython.p_ushort = MOVED + (move.p << 10 | move.q << 8)
        for i in range(self.spread):
            planes: Word = state.touching[a * self.spread + i] | state.touching[b * self.spread + i]
            on_a: Word = 0
            on_b: Word = 0
            while planes:
                plane: cython.int = 64 * i + lowest(planes)
                outcome: cython.int = outcomes[mine[plane] << 4 | theirs[plane]]
                mine[plane], theirs[plane] = outcome >> 4 & 15, outcome & 15
                state.weights[plane] += (outcome >> 8) - 8
                on_a |= bit(plane) & all_if(outcome & 240)
                on_b |= bit(plane) & all_if(outcome & 15)
                planes &= planes - 1
            state.touching[a * self.spread + i], state.touching[b * self.spread + i] = on_a, on_b
        state.finished += (state.weights[a] == 0 and mine[a] != 0) + (
            state.weights[b] == 0 and theirs[b] != 0
        )
        return 0

    def waits_for(self, state: cython.pointer[State], row: cython.int) -> cython.int:
        total: cython.int = 0
        i: cython.int
        for i in range(state.first, (row >> 6) + 1):
            total += count(self.before[row * self.words + i] & state.rows[i * self.stride])
        return total

    def emit(self, state: cython.pointer[State], log: cython.pointer[NetworkStep]) -> cython.int:
        """Do every free rotation of weight 1. Returns how many, and writes them to
        `log` if given.
        """
        done: cython.int = state.done
        i: cython.int = state.first
        wire: cython.int
        while 64 * i < self.horizons[state.done]:
            word = state.rows + i * self.stride
            once: Word = 0
            twice: Word = 0
            for wire in range(self.qubits):
                used: Word = word[1 + 2 * wire] | word[2 + 2 * wire]
                once, twice = once | used, twice | once & used
            light: Word = word[0] & ~twice
            while light:
                row: cython.int = 64 * i + lowest(light)
                light &= light - 1
                if self.waits_for(state, row):
                    continue
                for wire in range(self.qubits if log != cython.NULL else 0):
                    x: cython.int = word[1 + 2 * wire] & bit(row) != 0
                    letter: cython.int = x + 2 * (word[2 + 2 * wire] & bit(row) != 0)
                    if letter:
                        log[state.done - done] = NetworkStep(
                            self.numbers[row], wire, wire, letter, letter
                        )
                word[0] ^= bit(row)
                state.done += 1
            state.first += i == state.first and not word[0]
            i += 1
        return state.done - done
