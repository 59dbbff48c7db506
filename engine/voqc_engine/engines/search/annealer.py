"""Annealing a circuit: sweeps of the walk, floating rotations, and the best so far."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.engines.search.ordering import Orderer
from cython.cimports.voqc_engine.engines.search.stepper import Stepper
from cython.cimports.voqc_engine.ir.gate import CX, FENCE, RZ, Gate, Word, is_clifford
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.native.floating import Floater
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.census import census

_ANY_NUMBER = 1 << 60
ORDER_PERIOD = cython.declare(cython.int, 3)  # sweeps
_PREFERENCES = (1, 0.12, 0.02)  # for a rotation's place, by how much it obstructs other gates


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def copy_gates(source: GateList, target: GateList, reverse: cython.bint) -> cython.int:
    target.reserve(source.size + 1)
    target.size = source.size
    i: cython.Py_ssize_t
    if reverse:
        for i in range(source.size):
            target.items[i] = source.items[source.size - 1 - i]
    else:
        memcpy(target.items, source.items, source.size * cython.sizeof(Gate))
    return 0


@cython.final
@cython.cclass
class Annealer:
    """`present` is the walk's circuit, in order unless `is_reversed`, and always has the phase.

    The phase of `best` is `best_turn`, plus the first `best_rests` remainders of that phase.
    """

    stepper: Stepper
    floater: Floater
    orderer: Orderer
    arena: Arena
    present: GateList
    spare: GateList
    best: GateList
    is_reversed: cython.bint
    best_turn: Word
    best_rests: cython.Py_ssize_t
    best_score: cython.double
    prices = cython.declare(cython.double[5])
    levels: cython.p_int
    period: cython.int
    most_cx: cython.longlong
    is_cx_depth: cython.bint
    sweeps: cython.longlong

    def __init__(self, automaton: Any, gates: GateList, task: Any) -> None:
        """`task.prices` rank circuits, in the order of `task.costs`; None ranks them by depth."""
        self.stepper = Stepper(automaton, gates.angles, gates.width, task)
        costs = [0, task.costs[2], task.costs[4]]
        self.floater = Floater(gates.width, task.seed ^ 0x5555555555555555, costs, _PREFERENCES)
        self.present, self.spare, self.best = [GateList(gates.angles) for _ in range(3)]
        self.present.width = self.spare.width = self.best.width = gates.width
        self.orderer = Orderer(gates.width, task.seed ^ 0x3333333333333333)
        self.period, self.arena = task.float_period, Arena()
        if task.prices is None:
            self.levels = cython.cast(cython.p_int, self.arena.take(gates.width + 1, 4)) + 1
        else:
            self.prices = task.prices
        self.present.extend(gates)
        self.most_cx = census(gates)[4] if task.adds_no_cx else _ANY_NUMBER
        self.best_score, self.is_cx_depth = float("inf"), task.is_cx_depth
        self.keep_if_best()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def score(self) -> cython.double:
        """The cost of `present`, with a little for each gate to break ties."""
        items: cython.pointer[Gate] = self.present.items
        counts = cython.declare(cython.int[5], [0, 0, 0, 0, 0])
        total: cython.double = 0
        i: cython.Py_ssize_t
        if self.levels != cython.NULL:
            for i in range(self.present.size):
                level: cython.int = max(self.levels[items[i].a], self.levels[items[i].b])
                level += items[i].kind == CX or not (self.is_cx_depth or items[i].kind == FENCE)
                self.levels[items[i].a] = self.levels[items[i].b] = level
                total = max(total, level)
            for i in range(self.present.size):
                self.levels[items[i].a] = self.levels[items[i].b] = 0
        else:
            for i in range(self.present.size):
                kind: cython.int = items[i].kind
                counts[4 if kind == RZ and not is_clifford(items + i) else kind] += kind != FENCE
            for i in range(5):
                total += counts[i] * self.prices[i]
            total += 1e9 * (counts[CX] > self.most_cx)
        return total + self.present.size * 1e-7

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def keep_if_best(self) -> cython.int:
        """An equally good circuit is kept too, so that the next round starts somewhere new."""
        score: cython.double = self.score()
        if score <= self.best_score:
            copy_gates(self.present, self.best, self.is_reversed)
            self.best_score = score
            self.best_turn, self.best_rests = self.present.phase_turn, self.present.phase_size
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def take_spare(self) -> cython.int:
        present: cython.pointer[Gate] = self.present.items
        self.present.items, self.spare.items = self.spare.items, present
        self.present.capacity, self.spare.capacity = self.spare.capacity, self.present.capacity
        self.present.size, self.spare.size = self.spare.size, 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def sweep(self) -> cython.int:
        self.stepper.sweep(self.present, self.spare, not self.is_reversed, self.present)
        self.take_spare()
        self.is_reversed = not self.is_reversed
        self.keep_if_best()
        self.sweeps += 1
        if self.sweeps % ORDER_PERIOD == 0:
            self.orderer.reorder(self.present, self.spare)
            self.take_spare()
        if self.period and self.sweeps % self.period == 0:
            if self.is_reversed:
                copy_gates(self.present, self.spare, True)
                self.take_spare()
            self.floater.collect(self.present)
            self.floater.add_identities(self.stepper.weights)
            self.floater.scatter(self.present, self.spare)
            self.take_spare()
            if self.is_reversed:
                copy_gates(self.present, self.spare, True)
                self.take_spare()
        return 0

    def advance(self, steps: cython.longlong, temperature: cython.double) -> bool:
        """Take about `steps` steps. False if the circuit is empty, or rules have bloated it."""
        stepper: Stepper = self.stepper
        largest: cython.Py_ssize_t = 4 * self.best.size + 256
        steps += stepper.steps
        with cython.nogil:
            stepper.set_temperature(temperature)
            while stepper.steps < steps and 0 < self.present.size < largest:
                self.sweep()
        return 0 < self.present.size < largest

    def result(self) -> GateList:
        result: GateList = self.best.copy()
        result.phase_turn = self.best_turn
        i: cython.Py_ssize_t
        for i in range(self.best_rests):
            result.shift_phase(0, self.present.phase_rests[i])
        result.fold_phase()
        return result

    def steps(self) -> int:
        return self.stepper.steps

    def firings(self) -> list[int]:
        rules: cython.int = self.stepper.automaton.rule_count
        return [self.stepper.firings[i] for i in range(rules)]
