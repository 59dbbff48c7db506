"""A piece of the walk's work that any thread, process or machine can do, with the same result."""

import math
import random
import time
from collections.abc import Callable
from typing import NamedTuple

from ..circuit.gates import AngleTable, GateList
from .annealer import Annealer
from .compiling import Automaton
from .ordering import depth_first

COST_UNIT = 10  # the walk's costs are whole numbers, in tenths of a gate
_STEPS_BETWEEN_LOOKS = 50_000  # at the clock and for an interrupt


class Task(NamedTuple):
    """Anneal `gates` window by window, `passes` times over, in `steps` steps or `seconds`."""

    automaton: Automaton
    gates: GateList
    costs: list[int]
    prices: list[float] | None
    edges: bytes
    device_size: int
    float_period: int
    window: int
    temperature: tuple[float, float]
    seed: int = 0
    passes: int = 1
    steps: int | None = None
    seconds: float = math.inf
    order_period: int = 3
    reach: int = 28
    preferences: tuple[float, float, float] = (1, 0.12, 0.02)


class Outcome(NamedTuple):
    gates: GateList
    steps: int
    firings: list[int]


def boundaries(size: int, pieces: int, dice: random.Random) -> list[int]:
    """Cuts into about equal pieces, at other places each time."""
    shift = dice.uniform(-0.4, 0.4)
    return [0, *(round((i + shift) * size / pieces) for i in range(1, pieces)), size]


def _anneal(
    annealer: Annealer, task: Task, share: float, end: float, is_stopped: Callable[[], bool]
) -> None:
    """Cool through `share` of the task's steps, or else until the clock says `end`."""
    hot, cold = (COST_UNIT * each for each in task.temperature)
    start = time.monotonic()
    steps = 0 if task.steps is None else max(1, round(task.steps * share))
    chunks = math.ceil(steps / _STEPS_BETWEEN_LOOKS)
    done = 0
    while (now := time.monotonic()) < end and not is_stopped():
        if task.steps is None:
            heat = hot + (cold - hot) * (now - start) / (end - start)
            chunk = min(_STEPS_BETWEEN_LOOKS, int((end - start) * 200_000) + 1)
            moving = annealer.advance(chunk, heat, heat)
        else:
            heats = (hot + (cold - hot) * (done + i) / chunks for i in (0, 1))
            done += 1
            moving = annealer.advance(steps // chunks, *heats) and done < chunks
        if not moving:
            return


def run_task(task: Task, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    dice = random.Random(task.seed)
    deadline = time.monotonic() + task.seconds
    gates = GateList(AngleTable.holding(task.automaton.remainders))
    gates.extend(task.gates)
    annealer = Annealer(task.automaton, gates, task)
    for number in range(task.passes):
        if not gates or is_stopped():
            break
        gates = depth_first(gates, dice.getrandbits(64))
        size, started = len(gates), time.monotonic()
        cuts = boundaries(size, max(1, round(size / task.window)), dice)
        result = GateList(gates.angles)
        result.add_phase(gates.phase())
        for start, stop in zip(cuts, cuts[1:], strict=False):
            end = deadline
            if task.steps is None:
                end = started + (deadline - started) / (task.passes - number) * stop / size
            annealer.begin(gates, start, stop)
            _anneal(annealer, task, (stop - start) / size / task.passes, end, is_stopped)
            annealer.end(result)
        gates = result
    gates.fold_phase()
    return Outcome(gates, *annealer.statistics())
