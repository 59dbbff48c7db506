"""The `walk` engine: an annealed random walk over the rules, in rounds of parallel tasks.

A large circuit is cut into one piece for each task, at other places each round. Any other goes
whole to every task, and the best result starts the next round. With a budget in steps, the tasks
depend on the circuit and the seed alone, and so does the result.
"""

import itertools
import math
import random
import time
from collections.abc import Sequence

from ...contract import Call
from ...gates.cost import Weights
from ...ir.gates import GateList
from ...ir.program import Program
from ...language.binding import why_never_fires
from ...language.rule import Rule, rule_data
from ...steps import Walk
from ...support import limits
from ...support.cache import cached
from ...support.errors import InputError
from .budget import Budget
from .compiling import REACH, Automaton, build_automaton
from .ordering import depth_first
from .tasks import COST_UNIT, WalkTask, run_task
from .workers import run_tasks

_EXPECTED_SPEED = 4e6  # steps a second, for planning a timed walk
_BRIEF = 4000  # steps, which take no longer than handing them out
_PILOT = 32  # the part of the steps that shows whether the rest is worth taking
_SMALL = 1000  # gates
_FLOAT_PERIOD = 2  # sweeps
_SHORTEST_ANNEAL = 3000  # sweeps, where the budget allows several
_MANY_ANNEALS = 8
_FEWEST_CUTTINGS = 3  # of a circuit that goes in pieces, as each cut keeps some gates apart
_LONGEST_EQUATION = 14  # gates, of one that is lowered: a longer one has too many cuts
_MOST_SWEEPS = 20_000  # within a budget in steps: tiny circuits need no more


def _defined(rule: Rule) -> Rule:
    """A rule on named gates, through their definitions. It is left empty if that is too large."""
    if not rule.named:
        return rule
    if (
        len(rule.qubits) > limits.WALK_RULE_QUBITS
        or min(len(each.left) or REACH + 1 for each in rule.directions()) > REACH
    ):
        return rule._replace(left=(), right=(), named=None)
    if rule.is_equation and len(rule.left + rule.right) > _LONGEST_EQUATION:
        rule = max(rule.directions(), key=lambda each: len(each.left))._replace(is_equation=False)
    return rule._replace(named=None)


def _automaton(rules: Sequence[Rule]) -> Automaton:
    rules = [_defined(rule) for rule in rules]
    for rule in rules:
        if len(rule.qubits) > limits.WALK_RULE_QUBITS:
            cause = f"the walk takes rules of up to {limits.WALK_RULE_QUBITS} qubits"
            raise InputError(f"{cause}, and {rule.name} has {len(rule.qubits)}", rule.place)
    key = "walk", [rule_data(rule) for rule in rules]
    return Automaton._make(cached(key, lambda: tuple(build_automaton(rules))))


def _by_kind(weights: Weights) -> list[float]:
    return [weights.h, weights.x, weights.rz, weights.cx, weights.t]


def _boundaries(size: int, pieces: int, dice: random.Random) -> list[int]:
    """Cuts into about equal pieces, at other places each time."""
    shift = dice.uniform(-0.4, 0.4)
    return [0, *(round((i + shift) * size / pieces) for i in range(1, pieces)), size]


def _temperatures(sweeps: float) -> tuple[float, float]:
    """The first and last of an anneal of so many steps a gate. A longer one can be hotter."""
    length = math.log10(max(sweeps, 10))
    return min(0.14 + 0.07 * length, 0.36), min(0.09 + 0.045 * length, 0.28)


class _Walk:
    """The budget is shared among the circuit's blocks by their sizes."""

    def __init__(self, circuit: Program, call: Call[Walk]) -> None:
        self.call, self.settings, self.options = call, call.settings, call.options
        self.dice = random.Random(call.search_seed())
        device = circuit.header.device
        self.budget = Budget(call)
        self.gates_left = sum(len(block.gates) for block in circuit.block.nested())
        self.steps_per_gate: float = self.options["steps-per-gate"]
        self.steps_per_gate += min(self.options["steps"] / max(self.gates_left, 1), _MOST_SWEEPS)
        cost = self.settings.cost
        self.best = cost.of(circuit.block)[0]
        self.task = WalkTask(
            automaton=call.prepared(lambda: _automaton(self.options["rules"])),
            gates=GateList(),
            costs=[round(COST_UNIT * weight) for weight in _by_kind(cost.guide)],
            prices=None if cost.name == "depth" else _by_kind(cost.weights),
            is_cx_depth=cost.merges_runs,
            edges=device.edge_bits if device else b"",
            device_size=device.size if device else 0,
            float_period=_FLOAT_PERIOD * self.options["float"],
            adds_no_cx=self.settings.is_guarded,
        )
        call.facts["steps"] = 0
        for rule in map(self.options["rules"].__getitem__, self.task.automaton.idle):
            reach = f"{REACH} gates{f' and {limits.WALK_RULE_QUBITS} qubits' * bool(rule.named)}"
            reason = why_never_fires(rule) or f"the walk sees only {reach} at a time"
            call.record.warn(rule, f"is of no use to the walk: {reason}")

    def division(self, size: int, window: int) -> tuple[int, int]:
        """The number of pieces, and of tasks that get each one."""
        pieces = math.ceil(size / window)
        if pieces > self.budget.workers:
            pieces += -pieces % self.budget.workers
        return pieces, max(1, self.budget.workers // pieces)

    def round(self, gates: GateList, steps: int, seconds: float, anneals: int) -> GateList:
        """One of so many `anneals`. Circuits differ in what suits them, so with several the heat
        varies, and with many some are in small pieces, each of which keeps its own best.
        """
        size = len(gates)
        window = self.options["window"]
        if anneals >= _MANY_ANNEALS and self.dice.random() < 0.3:
            window = min(window, self.dice.randint(30, 200))
        variety = 0.2 * (anneals > 1)
        pieces, copies = self.division(size, window)
        gates = depth_first(gates, self.dice.getrandbits(64))
        cuts = _boundaries(size, pieces, self.dice)
        hot, cold = _temperatures(steps / size / copies)
        if self.budget.is_timed:
            seconds /= math.ceil(pieces / self.budget.workers)
        tasks = []
        for start, stop in itertools.pairwise(cuts):
            task_steps = steps * (stop - start) // size // copies
            for _ in range(copies):
                factor = 1 + self.dice.uniform(-variety, variety)
                task = self.task._replace(
                    gates=gates.cut(start, stop),
                    temperature=self.options["temperature"] or (hot * factor, cold * factor),
                    seed=self.dice.getrandbits(64),
                    steps=None if self.budget.is_timed else task_steps,
                    seconds=seconds,
                )
                tasks.append(task)
        outcomes = run_tasks(run_task, tasks, self.call, steps < _BRIEF)
        result = GateList()
        result.take_phase(gates)
        for first in range(0, len(outcomes), copies):
            rivals = (outcome.gates for outcome in outcomes[first : first + copies])
            result.extend(min(rivals, key=self.settings.cost.of_gates))
        for outcome in outcomes:
            self.call.record.count(self.options["rules"], outcome.firings)
            self.call.facts["steps"] += outcome.steps
        return result

    def is_in_doubt(self, size: int) -> bool:
        """A small circuit may gain much from a long walk and nothing from a brief one, unless its
        gates on one qubit will merge anyway.
        """
        is_unlikely = size > _SMALL or self.settings.cost.merges_runs
        return bool(self.options["least-gain"]) and is_unlikely and not self.budget.is_timed

    def is_promising(self, old: tuple[float, int], new: tuple[float, int]) -> bool:
        """Whether a brief walk gained enough, in the cost or in gates that will be written."""
        gains = zip(old[: 2 - self.settings.cost.merges_runs], new, strict=False)
        return any(after < (1 - self.options["least-gain"]) * before for before, after in gains)

    def improve(self, gates: GateList) -> GateList:
        size, now = len(gates), time.monotonic()
        steps, end = round(self.steps_per_gate * size), math.inf
        if self.budget.is_timed:
            end = now + max(self.budget.end - now, 0) * size / max(self.gates_left, 1)
            steps = round((end - now) * _EXPECTED_SPEED * self.budget.workers)
        self.gates_left -= size
        if size < 2 or not steps:
            return gates
        pieces, copies = self.division(size, self.options["window"])
        sweeps = steps / size / copies
        anneals = round(min(0.1 * math.sqrt(sweeps), sweeps / _SHORTEST_ANNEAL))
        rounds = max(anneals, 1 if pieces == 1 else _FEWEST_CUTTINGS)
        cost = self.settings.cost.of_gates
        if self.is_in_doubt(size) and steps > _PILOT * size and self.call.time_left():
            pilot = self.round(gates, steps // _PILOT, self.call.time_left(), 1)
            if not self.is_promising(old := cost(gates), new := cost(pilot)):
                return pilot if new <= old else gates
        for left in range(rounds, 0, -1):
            seconds = self.call.time_left()
            if self.budget.is_timed:
                seconds = min(seconds, (end - time.monotonic()) / left)
            if seconds <= 0 or not gates:
                break
            candidate = self.round(gates, steps // rounds, seconds, anneals)
            if cost(candidate) <= cost(gates):
                self.best -= cost(gates)[0] - cost(candidate)[0]
                gates = candidate
            self.call.record.progress(self.best)
        return gates


def walk(circuit: Program, call: Call[Walk]) -> Program:
    search = _Walk(circuit, call)
    call.record.progress(search.best)
    block = circuit.block.map_gates(search.improve)
    call.stopped = search.budget.why_stopped()
    return circuit.with_block(block)
