"""The pass `reduce-t`: the gates between fences as stretches of rotations, searched in parallel."""

import math
import random
import time

from ..circuit.block import Block, with_bodies
from ..circuit.census import census
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..circuit.program import Program
from ..contract import Call
from ..search.budget import Budget
from ..search.workers import run_tasks
from .layers import Stretch, Task, places, rank, run_task, stretches
from .points import FEWEST
from .rotations import Rotation, t_count
from .weaving import rotations_of, woven

_PIECE = 1_000_000, 2000  # gates and qubits
_BRIEF = 20_000_000  # steps
_MOST_STEPS = 8_000_000  # for each T gate, within a budget in steps


class _Reduction:
    """The budget is shared among the stretches by their numbers of T gates."""

    def __init__(self, circuit: Program, call: Call) -> None:
        self.call, self.budget, self.cost = call, Budget(call), call.settings.cost
        self.dice = random.Random(call.search_seed())
        self.left = sum(census(block.gates)[5] for block in circuit.block.nested())
        self.steps = min(call.options["steps"] / max(self.left, 1), _MOST_STEPS)
        self.steps += call.options["steps-per-gate"]
        call.facts["steps"] = 0

    def searched(self, batch: list[Stretch]) -> list[list[Rotation]]:
        """One stretch for each worker; or fewer, which several then try."""
        counts, is_timed = [t_count(each.rotations) for each in batch], self.budget.is_timed
        seconds = self.call.time_left()
        if is_timed:
            seconds = max(self.budget.end - time.monotonic(), 0) * sum(counts) / max(self.left, 1)
        self.left -= sum(counts)
        copies = self.budget.workers // len(batch)
        tasks = [
            Task(
                stretch,
                seed=2 * self.dice.getrandbits(62) + copy % 2,
                steps=None if is_timed else int(self.steps * count),
                seconds=seconds,
            )
            for stretch, count in zip(batch, counts, strict=True)
            for copy in range(copies)
        ]
        outcomes = run_tasks(run_task, tasks, self.call, self.steps * sum(counts) < _BRIEF)
        self.call.facts["steps"] += sum(outcome.steps for outcome in outcomes)
        groups = (outcomes[i : i + copies] for i in range(0, len(outcomes), copies))
        return [min((each.rotations for each in group), key=rank) for group in groups]

    def piece(self, gates: GateList) -> GateList:
        if (before := census(gates)[5]) < FEWEST or not self.call.time_left():
            self.left -= before
            return gates
        if len(gates) > _PIECE[0] or len(gates.wires()) > _PIECE[1]:
            count = max(math.ceil(len(gates) / _PIECE[0]), 2)
            result = GateList(gates.angles)
            for i in range(count):
                ends = (len(gates) * end // count for end in (i, i + 1))
                result.extend(self.piece(gates.cut(*ends)))
            return result
        parts = list(stretches(*rotations_of(packed := gates.packed())))
        rotations, homes = list[Rotation](), list[int]()
        for start in range(0, len(parts), self.budget.workers):
            batch = parts[start : start + self.budget.workers]
            for stretch, found in zip(batch, self.searched(batch), strict=True):
                rotations += found
                homes += places(found, stretch)
        if t_count(rotations) >= before:
            return gates
        result = GateList(gates.angles)
        result.extend(woven(packed, rotations, homes), gates.wires())
        return result if self.call.options["always"] else min(gates, result, key=self.cost.of_gates)

    def block(self, block: Block) -> Block:
        result = Block()
        result.gates.take_phase(block.gates)
        for part in block.parts(with_phase=False):
            if isinstance(part, GateList):
                result.add(self.piece(part))
            else:
                result.add(with_bodies(part, self.block))
        return result


def reduce_t(circuit: Program, call: Call) -> Program:
    weights = call.settings.cost.weights
    if circuit.header.device or not (weights.t > weights.cx or call.options["always"]):
        call.stopped = "routed already" if circuit.header.device else "T gates are not the cost"
        return circuit
    search = _Reduction(circuit, call)
    block = search.block(with_measurements_last(circuit.block))
    call.stopped = search.budget.why_stopped()
    return circuit.with_block(block)
