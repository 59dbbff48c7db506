"""A piece of the walk's work that any thread, process or machine can do, with the same result."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from ...ir.gates import GateList
from ...ir.remainders import AngleTable
from .annealer import Annealer
from .compiling import Automaton

COST_UNIT = 10  # the walk's costs are whole numbers, in tenths of a gate
_QUENCH = 0.9  # the part of an anneal that comes before it
_FEWEST_TEMPERATURES = 50
_STEPS_BETWEEN_LOOKS = 50_000  # at the clock and for an interrupt


class WalkTask(NamedTuple):
    """Anneal `gates`, in `steps` steps or `seconds`."""

    automaton: Automaton
    gates: GateList
    costs: list[int]
    prices: list[float] | None
    edges: bytes
    device_size: int
    float_period: int
    adds_no_cx: bool = False
    is_cx_depth: bool = False
    temperature: tuple[float, float] = (0, 0)
    seed: int = 0
    steps: int | None = None
    seconds: float = math.inf


class Outcome(NamedTuple):
    gates: GateList
    steps: int
    firings: list[int]


def _heat(task: WalkTask, progress: float) -> float:
    """Down to the last temperature, and then a quench that takes out the thermal noise."""
    hot, cold = (COST_UNIT * each for each in task.temperature)
    if progress < _QUENCH:
        return hot + (cold - hot) * progress / _QUENCH
    return cold * (1 - 0.7 * (progress - _QUENCH) / (1 - _QUENCH))


def _anneal(annealer: Annealer, task: WalkTask, end: float, is_stopped: Callable[[], bool]) -> None:
    """Cool through the task's steps, or else until the clock says `end`."""
    start = time.monotonic()
    while (now := time.monotonic()) < end and not is_stopped():
        if task.steps is None:
            progress, budget = (now - start) / (end - start), int((end - start) * 4e6)
        else:
            progress, budget = annealer.steps() / max(task.steps, 1), task.steps
        chunk = min(_STEPS_BETWEEN_LOOKS, budget // _FEWEST_TEMPERATURES + 1)
        if progress >= 1 or not annealer.advance(chunk, _heat(task, progress)):
            return


def run_task(task: WalkTask, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    deadline = time.monotonic() + task.seconds
    gates = GateList(AngleTable.holding(task.automaton.remainders))
    gates.extend(task.gates)
    annealer = Annealer(task.automaton, gates, task)
    _anneal(annealer, task, deadline, is_stopped)
    return Outcome(annealer.result(), annealer.steps(), annealer.firings())
