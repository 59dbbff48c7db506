"""The `walk` engine: an annealed random walk over the rules, in rounds of parallel tasks.

A large circuit is cut into one piece for each task, at other places each round. A small one goes
whole to every task, and the best result starts the next round. With a budget in steps, the tasks
depend on the circuit and the seed alone, and so does the result.
"""

import math
import os
import random
import time
from collections.abc import Sequence

from ..circuit.circuit import Circuit, with_block
from ..circuit.cost import Weights
from ..circuit.gates import GateList
from ..language.rule import Rule, rule_data
from ..pipeline.context import Call
from ..support import limits
from ..support.cache import cached
from ..support.errors import InputError
from .compiling import Automaton, build_automaton
from .ordering import depth_first
from .tasks import COST_UNIT, Task, boundaries
from .workers import run_tasks

TUNE = eval(os.environ.get("TUNE", "{}"))
_EXPECTED_SPEED = 5e6  # steps a second, for planning a timed walk
_PIECE = 20_000  # gates
_MOST_SWEEPS = TUNE.get("most", 20_000)  # within a budget in steps: tiny circuits need no more


def _automaton(rules: Sequence[Rule]) -> Automaton:
    for rule in rules:
        if len(rule.qubits) > limits.WALK_RULE_QUBITS:
            cause = f"the walk takes rules of up to {limits.WALK_RULE_QUBITS} qubits"
            raise InputError(f"{cause}, and {rule.name} has {len(rule.qubits)}", rule.place)
    key = ("walk", [rule_data(rule._replace(place=rule.place._make("    "))) for rule in rules])
    return Automaton(*cached(key, lambda: tuple(build_automaton(rules))))


def _by_kind(weights: Weights) -> list[float]:
    return [weights.h, weights.x, weights.rz, weights.cx, weights.t]


def _plan(sweeps: float) -> tuple[int, int, int, tuple[float, float]]:
    """For a budget of `sweeps` steps a gate: the rounds, the passes in each, the size of a window
    and the temperatures. A longer anneal can afford to be hotter.
    """
    anneals = max(TUNE.get("amin", 1), round(TUNE.get("ak", 0.025) * sweeps ** TUNE.get("ae", 0.5)))
    rounds = min(anneals, TUNE.get("rounds", 8))
    length = math.log10(max(sweeps / anneals, 10))
    hot = min(TUNE.get("h0", 0.14) + TUNE.get("h1", 0.07) * length, 0.42)
    cold = TUNE.get("c0", 0.11) + TUNE.get("c1", 0.03) * length
    return rounds, round(anneals / rounds), TUNE.get("window", 12000), (hot, cold)


class _Walk:
    def __init__(self, circuit: Circuit, call: Call) -> None:
        self.call, self.run, self.options = call, call.run, call.options
        self.dice = random.Random(f"{self.run.seed} {self.run.walks}")
        self.run.walks += 1
        self.is_timed = self.options["share"] is not None and self.run.deadline is not None
        self.gates_left = sum(len(block.gates) for block in circuit._block.nested())
        self.steps_per_gate = self.options["steps-per-gate"]
        self.steps_per_gate += min(self.options["steps"] / max(self.gates_left, 1), _MOST_SWEEPS)
        cost = self.run.cost
        self.best = cost.of(circuit._block)[0]
        self.task = Task(
            call.prepared(lambda: _automaton(self.options["rules"])),
            GateList(),
            [round(COST_UNIT * weight) for weight in _by_kind(cost.guide)],
            None if cost.name == "depth" else _by_kind(cost.weights),
            *(
                call.edges,
                call.device_size,
                TUNE.get("period", 2) * self.options["float"],
                0,
                (0, 0),
            ),
        )._replace(**TUNE.get("task", {}))
        self.end = time.monotonic() + (
            self.run.time_left() * self.options["share"] if self.is_timed else 0
        )
        call.facts["steps"] = 0

    def round(self, gates: GateList, task: Task) -> GateList:
        """`task` has the budget of the whole round."""
        workers = self.run.jobs if self.is_timed else TUNE.get("workers", 2)
        size = len(gates)
        pieces = max(
            1, min(round(size / task.window), workers * math.ceil(size / workers / _PIECE))
        )
        copies = max(1, workers // pieces)
        gates = depth_first(gates, self.dice.getrandbits(64))
        cuts = boundaries(size, pieces, self.dice)
        waves = math.ceil(pieces * copies / workers) if self.is_timed else 1
        tasks = [
            task._replace(
                gates=gates.cut(start, stop),
                seed=self.dice.getrandbits(64),
                steps=task.steps and task.steps * (stop - start) // size // copies,
                seconds=task.seconds / waves,
            )
            for start, stop in zip(cuts, cuts[1:], strict=False)
            for _ in range(copies)
        ]
        outcomes = run_tasks(tasks, self.run)
        result = GateList()
        result.add_phase(gates.phase())
        for first in range(0, len(outcomes), copies):
            rivals = (outcome.gates for outcome in outcomes[first : first + copies])
            result.extend(min(rivals, key=self.cost))
        for outcome in outcomes:
            self.run.count(self.options["rules"], outcome.firings)
            self.call.facts["steps"] += outcome.steps
        return result

    def cost(self, gates: GateList) -> tuple[float, int]:
        return self.run.cost.of_gates(gates)

    def improve(self, gates: GateList) -> GateList:
        size = len(gates)
        if size < 2:
            return gates
        steps = round(self.steps_per_gate * size)
        end = math.inf
        if self.is_timed:
            seconds = max(self.end - time.monotonic(), 0) * size / self.gates_left
            steps, end = (
                round(seconds * _EXPECTED_SPEED * self.run.jobs),
                time.monotonic() + seconds,
            )
        self.gates_left -= size
        rounds, passes, window, temperature = _plan(steps / size)
        task = self.task._replace(
            window=self.options["window"] or window * (1 if self.task.prices else 10),
            temperature=self.options["temperature"] or temperature,
            passes=passes,
            steps=None if self.is_timed else steps // rounds,
        )
        for number in range(rounds):
            seconds = min(self.run.time_left(), (end - time.monotonic()) / (rounds - number))
            if seconds <= 0 or not gates or not steps:
                break
            candidate = self.round(gates, task._replace(seconds=seconds))
            if (gain := self.cost(gates)[0] - self.cost(candidate)[0]) >= 0:
                gates, self.best = candidate, self.best - gain
            self.run.progress(self.best)
        return gates


def walk(circuit: Circuit, call: Call) -> Circuit:
    search = _Walk(circuit, call)
    call.run.progress(search.best)
    block = circuit._block.map_gates(search.improve)
    out_of_time = search.is_timed or not call.run.time_left()
    call.stopped = "out of time" if out_of_time else "out of steps"
    if call.run.is_interrupted:
        call.stopped = "interrupted"
    return with_block(circuit, block)
