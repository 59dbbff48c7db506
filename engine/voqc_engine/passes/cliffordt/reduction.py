"""The pass `reduce-t`: the gates between fences as stretches of rotations, searched in parallel."""

import itertools
import math
import random
import time
from collections.abc import Iterator

from ...contract import Call
from ...engines.search.budget import Budget
from ...engines.search.workers import run_tasks
from ...ir.block import Block, with_bodies
from ...ir.census import census
from ...ir.evidence import EXCHANGES, Exchange, with_hints
from ...ir.final import with_measurements_last
from ...ir.gates import GateList
from ...ir.kinds import FENCE
from ...ir.program import Program
from ...steps import Reduction
from .layers import Outcome, Stretch, SweepTask, places, rank, run_task, stretches
from .points import FEWEST
from .rotations import Rotation, t_count
from .weaving import rotations_of, woven
from .words import words_of

_PIECE = 1_000_000, 2000  # gates and qubits
_BRIEF = 20_000_000  # steps
_MOST_STEPS = 8_000_000  # for each T gate, within a budget in steps


class _Reduction:
    """The budget is shared among the stretches by their numbers of T gates."""

    def __init__(self, circuit: Program, call: Call[Reduction]) -> None:
        self.call, self.budget, self.cost = call, Budget(call), call.settings.cost
        self.dice = random.Random(call.search_seed())
        self.left = sum(census(block.gates)[5] for block in circuit.block.nested())
        self.steps = min(call.options["steps"] / max(self.left, 1), _MOST_STEPS)
        self.steps += call.options["steps-per-gate"]
        call.facts["steps"] = 0

    def searched(self, batch: list[Stretch]) -> list[Outcome]:
        """One stretch for each worker; or fewer, which several then try."""
        counts, is_timed = [t_count(each.rotations) for each in batch], self.budget.is_timed
        seconds = self.call.time_left()
        if is_timed:
            seconds = max(self.budget.end - time.monotonic(), 0) * sum(counts) / max(self.left, 1)
        self.left -= sum(counts)
        copies = self.budget.workers // len(batch) if self.call.settings.effort == 1 else 1
        tasks = [
            SweepTask(
                stretch,
                seed=2 * self.dice.getrandbits(62) + copy % 2,
                steps=None if is_timed else int(self.steps * count),
                seconds=seconds,
                keeps_trails=self.call.settings.verify,
            )
            for stretch, count in zip(batch, counts, strict=True)
            for copy in range(copies)
        ]
        outcomes = run_tasks(run_task, tasks, self.call, self.steps * sum(counts) < _BRIEF)
        self.call.facts["steps"] += sum(outcome.steps for outcome in outcomes)
        groups = (outcomes[i : i + copies] for i in range(0, len(outcomes), copies))
        return [min(group, key=lambda each: rank(each.rotations)) for group in groups]

    def piece(self, gates: GateList, start: int, hints: list[Exchange]) -> GateList:
        """Reduce a stretch of gates with no fence, which stands at `start` in its list."""
        if (before := census(gates)[5]) < FEWEST or not self.call.time_left():
            self.left -= before
            return gates
        result = GateList(gates.angles)
        if len(gates) > _PIECE[0] or len(gates.wires()) > _PIECE[1]:
            count = max(math.ceil(len(gates) / _PIECE[0]), 2)
            for i in range(count):
                low, high = (len(gates) * end // count for end in (i, i + 1))
                result.extend(self.piece(gates.cut(low, high), start + low, hints))
            return result
        parts = list(stretches(*rotations_of(packed := gates.packed())))
        outcomes, rotations, homes = list[Outcome](), list[Rotation](), list[int]()
        for first in range(0, len(parts), self.budget.workers):
            outcomes += self.searched(parts[first : first + self.budget.workers])
        for stretch, found in zip(parts, outcomes, strict=True):
            rotations += found.rotations
            homes += places(found.rotations, stretch)
        if t_count(rotations) >= before:
            return gates
        result.extend(woven(packed, rotations, homes), gates.wires())
        if not self.call.options["always"] and self.cost.of_gates(result) >= self.cost.of_gates(
            gates
        ):
            return gates
        if self.call.settings.verify:
            words = words_of(outcomes, packed, parts[0].half)
            hints.append(Exchange(start, start + len(gates), len(result), words))
        return result

    def gates(self, gates: GateList, hints: list[Exchange]) -> GateList:
        result, start = GateList(gates.angles), 0
        result.take_phase(gates)
        for low, high in _between_fences(gates):
            result.append_range(gates, start, low)
            result.extend(self.piece(gates.cut(low, high), low, hints))
            start = high
        result.append_range(gates, start, len(gates))
        return result


def _between_fences(gates: GateList) -> Iterator[tuple[int, int]]:
    if not gates.holds(FENCE):
        yield 0, len(gates)
        return
    marks = [position for position, entry in enumerate(gates.numeric()) if entry[0] == FENCE]
    pairs = itertools.pairwise([-1, *marks, len(gates)])
    yield from ((low + 1, high) for low, high in pairs if high > low + 1)


def _with_whole_fences(block: Block) -> Block:
    """With no gate between the entries of one fence."""
    result = Block()
    for part in block.parts():
        result.add(part if isinstance(part, GateList) else with_bodies(part, _with_whole_fences))
    return result


def reduce_t(circuit: Program, call: Call[Reduction]) -> Program:
    weights = call.settings.cost.weights
    if circuit.header.device or not (weights.t > weights.cx or call.options["always"]):
        call.stopped = "routed already" if circuit.header.device else "T gates are not the cost"
        return circuit
    search = _Reduction(circuit, call)
    before = _with_whole_fences(with_measurements_last(circuit.block))
    block, evidence = with_hints(EXCHANGES, before, search.gates)
    call.evidence = evidence if any(evidence.hints) else None
    call.stopped = search.budget.why_stopped()
    return circuit.with_block(block)
