# cython: infer_types=True
"""Synthesis of a network by beam search: each level keeps the best tables after one more move.

A move must lighten the lightest free rotation or, once all are done, the lightest unfinished plane.
That guarantees an end. A few detours in a row are allowed too, if they add value.
"""

import cython
from cython.cimports.voqc_engine.ir.bits import lowest
from cython.cimports.voqc_engine.ir.gate import Word, mix
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.scoring import Scorer
from cython.cimports.voqc_engine.passes.synthesis.state import Candidate, Seen, State, Tuning
from cython.cimports.voqc_engine.passes.synthesis.steiner import Steiner
from cython.cimports.voqc_engine.passes.synthesis.step import NetworkStep
from cython.cimports.voqc_engine.passes.synthesis.table import Table
from cython.cimports.voqc_engine.support.arena import Arena

NEWS = cython.declare(cython.double, 0.3)  # what a second way to a table must add to its score


@cython.final
@cython.cclass
class Beam:
    """`heap` has the candidates, the worst at position 1. `trails` has the move that made each
    table of each level, with its parent's place for a rotation.
    """

    def __init__(self, seed: Word, is_routed: bool, is_unordered: bool) -> None:
        self.arena, self.salt = Arena(), seed
        self.table = Table(self.arena, is_unordered)
        self.judge = Steiner(self.table) if is_routed else Scorer(self.table)

    def begin(
        self, network: Network, tuning: Tuning, width: cython.int, most: cython.int
    ) -> cython.int:
        """It gives up past `most` moves."""
        self.arena.clear()
        self.table.load(network)
        self.judge.tune(network, tuning)
        self.judge.work += 1500 + network.size * (30 + self.table.words * (4 + network.qubits // 4))
        self.width, self.most, self.size, self.winner = width, most, 1, -1
        self.level = self.written = self.waiting = 0
        self.states, self.spare = self.table.allocate(width), self.table.allocate(width)
        block: cython.p_void = self.arena.take(width + 1, cython.sizeof(Candidate))
        self.heap = cython.cast(cython.pointer[Candidate], block)
        self.mask = 31
        while self.mask < 16 * width:
            self.mask = 2 * self.mask + 1
        block = self.arena.take(self.mask + 1, cython.sizeof(Seen))
        self.seen = cython.cast(cython.pointer[Seen], block)
        block = self.arena.take(
            width * cython.cast(cython.size_t, most), cython.sizeof(NetworkStep)
        )
        self.trails = cython.cast(cython.pointer[NetworkStep], block)
        self.table.copy(cython.address(self.table.start), self.states)
        self.states.last = NetworkStep(-1, 0, 0, 0, 0)
        return self.arrive(self.states, False)

    def arrive(self, state: cython.pointer[State], is_detour: cython.bint) -> cython.int:
        if self.table.emit(state, cython.NULL):
            state.last.p = 0  # the move may now be undone
        is_clifford: cython.bint = state.done == self.table.rotations
        progress: cython.int = state.done + state.finished * is_clifford
        state.detours = 0 if progress > state.record else state.detours + is_detour
        state.record = max(state.record, progress)
        if is_clifford and state.finished == self.table.qubits and self.winner < 0:
            self.winner = state.trail
        return 0

    def sink(self, candidate: Candidate) -> cython.int:
        """Put it in the place of the worst."""
        hole: cython.int = 1
        while 2 * hole <= self.waiting:
            child: cython.int = 2 * hole
            child += child < self.waiting and self.heap[child + 1].score < self.heap[child].score
            if self.heap[child].score >= candidate.score:
                break
            self.heap[hole], hole = self.heap[child], child
        self.heap[hole] = candidate
        return 0

    def offer(self, candidate: Candidate) -> cython.int:
        state = self.states + candidate.parent
        move, last = candidate.move, state.last
        is_near: cython.bint = candidate.is_detour and move.a == last.a and move.b == last.b
        if is_near and move.p == last.p and move.q == last.q:
            return 0
        key: Word = mix(self.table.key_after(state, move) + self.salt)
        seen = self.seen + (key & self.mask)
        self.judge.work += 30
        if seen.key == key and candidate.score < seen.score + NEWS:
            return 0
        seen[0] = Seen(key, candidate.score)
        candidate.score += cython.cast(cython.int, key >> 54) * 1e-8  # breaks ties
        if self.waiting >= self.width:
            return self.sink(candidate) if candidate.score > self.heap[1].score else 0
        self.waiting += 1
        hole: cython.int = self.waiting
        while hole > 1 and self.heap[hole >> 1].score > candidate.score:
            self.heap[hole] = self.heap[hole >> 1]
            hole >>= 1
        self.heap[hole] = candidate
        return 0

    def expand(self, parent: cython.int) -> cython.int:
        state, spread = self.states + parent, self.table.spread
        value = self.judge.value(state)
        gains = cython.declare(cython.float[9])
        i: cython.int
        move: cython.int
        for i in range(self.table.qubits * spread):
            partners: Word = self.judge.pairs[i]
            while partners:
                a, b = i // spread, 64 * (i % spread) + lowest(partners)
                partners &= partners - 1
                lightening = self.judge.gains(state, a, b, gains)
                worst = self.heap[1].score - 1e-5 if self.waiting >= self.width else -1e300
                for move in range(9):
                    is_detour: cython.bint = not lightening >> move & 1
                    if value + gains[move] < worst:
                        continue
                    if not is_detour or (self.judge.may_stray and gains[move] > 1e-6):
                        step: NetworkStep = NetworkStep(-1, a, b, move // 3 + 1, move % 3 + 1)
                        self.offer(Candidate(value + gains[move], parent, is_detour, step))
        return 0

    def descend(self) -> cython.bint:
        """One more level. False if the search has ended, with a `winner` or without."""
        if self.winner >= 0 or not self.size or self.level >= self.most:
            return False
        self.judge.begin_level(self.states)
        self.salt = mix(self.salt + 1)
        i: cython.int
        for i in range(self.size):
            self.expand(i)
        self.size = self.waiting
        for i in range(self.size - 1, -1, -1):
            candidate: Candidate = self.heap[1]
            self.waiting -= 1
            self.sink(self.heap[self.waiting + 1])
            state = self.spare + i
            self.table.copy(self.states + candidate.parent, state)
            self.table.apply(state, candidate.move)
            self.written += 1
            self.trails[self.written] = candidate.move
            self.trails[self.written].rotation, state.trail = state.trail, self.written
            self.arrive(state, candidate.is_detour)
            self.judge.work += (
                100 + (self.table.head >> 5) + self.table.words * self.table.stride // 4
            )
        self.states, self.spare = self.spare, self.states
        self.level += 1
        return True

    def write(self, network: Network) -> cython.int:
        """The winner's moves again, now with a note of where each rotation is done."""
        network.clear(self.table.qubits)
        path = cython.cast(cython.p_int, self.arena.take(self.level + 1, 4))
        i: cython.int
        path[self.level] = self.winner
        for i in range(self.level, 0, -1):
            path[i - 1] = self.trails[path[i]].rotation
        state = self.spare
        self.table.copy(cython.address(self.table.start), state)
        for i in range(self.level + 1):
            if i:
                move: NetworkStep = self.trails[path[i]]
                move.rotation = -1
                network.push(move)
                self.table.apply(state, move)
            network.size += self.table.emit(state, network.steps + network.size)
        for i in range(network.qubits):
            network.codes[i] = state.codes[i * network.qubits + i]
        return 0
