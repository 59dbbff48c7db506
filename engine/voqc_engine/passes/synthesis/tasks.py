"""A piece of resynthesis that any thread, process or machine can do, with the same result."""

import math
import random
import time
from collections.abc import Callable
from typing import NamedTuple

from .beam import Beam
from .improver import Improver
from .network import Network

WORK_A_SECOND = 450_000_000  # for planning a timed search
_MOST_WHOLE = 256, 4096  # qubits and rotations
_BEAM_BYTES = 100_000_000

Tuning = dict[str, float]  # as state.pxd describes it
_FIELDS = "discount", "steepness", "reward", "haste", "tidiness", "closing", "focus", "detours"
# No tuning suits all circuits. These suit, in turn: chemistry, lattices, sparse graphs, dense
# strings on many qubits, arithmetic, and dense graphs.
_TUNINGS: list[tuple[float, ...]] = [
    (0.8, 0.5, 1.1, 0, 0.1, 0.2, 0.7, 0),
    (0.9, 0.3, 0.8, 0, 0.2, 0.2, 0.55, 0),
    (0.6, 0.5, 1.5, 0.2, 0.01, 0.4, 0.85, 0),
    (0.7, 1, 1, 0, 0, 0.1, 0.6, 0),
    (0.97, 0.5, 1.3, 0, 0.2, 0.3, 0.7, 0),
    (0.7, 2, 1, 0.2, 0.8, 0.5, 0.85, 2),
]
_CHOICES: tuple[list[float], ...] = (
    *([0.6, 0.7, 0.8, 0.9, 0.97], [0.3, 0.5, 1, 2], [0.6, 0.8, 1, 1.3, 2], [0, 0.2, 0.5]),
    *([0.003, 0.03, 0.1, 0.2, 0.4, 0.8], [0, 0.3, 0.6, 1], [0.55, 0.7, 0.85, 1], [0, 0, 0, 1, 5.0]),
)
_SHAPES = [  # qubits, moves, and the width of the beam
    *((2, 40, 2), (3, 12, 1), (4, 16, 1), (4, 50, 3), (5, 20, 1), (6, 25, 1), (6, 40, 4)),
    *((8, 30, 1), (8, 100, 4), (12, 40, 1), (12, 400, 3), (20, 100, 2), (40, 600, 1)),
]
_CLIFFORD_SHAPES = [(128, 10**6, 1), (32, 10**6, 4), (16, 200, 8), (8, 40, 4), (4, 12, 2)]


class SynthesisTask(NamedTuple):
    """Improve `network` as a "whole", by "windows" or by its "cliffords", in `steps`
    or `seconds`.
    """

    network: Network
    method: str
    layer_price: float
    widest: int
    seed: int
    steps: int | None
    seconds: float = math.inf
    is_routed: bool = False  # so its moves must stay on the pairs that they are on
    is_unordered: bool = False  # its rotations may come in any order
    is_shallow: bool = False  # layers matter more than moves


class Outcome(NamedTuple):
    cost: float
    network: Network
    steps: int


def _tuning(values: tuple[float, ...], task: SynthesisTask, dice: random.Random) -> Tuning:
    shallowness = dice.choice([0.1, 0.3, 0.6]) if task.is_shallow else 0
    return dict(zip(_FIELDS, values, strict=True)) | {"shallowness": shallowness}


def _varied(values: tuple[float, ...], dice: random.Random, chance: float) -> tuple[float, ...]:
    pairs = zip(values, _CHOICES, strict=True)
    return tuple(dice.choice(others) if dice.random() < chance else own for own, others in pairs)


def fits_whole(network: Network) -> bool:
    return network.qubits <= _MOST_WHOLE[0] and network.size - network.moves <= _MOST_WHOLE[1]


def _whole(
    improver: Improver, task: SynthesisTask, budget: int, is_stopped: Callable[[], bool]
) -> None:
    """Each usual tuning once; then, unless none gains, variations on the best one."""
    dice, network = random.Random(task.seed), task.network
    given = improver.result()[0]
    size = 2 * network.qubits * (network.qubits + 64 + network.size // 4) + 12 * network.moves
    best, leader, unit = math.inf, _TUNINGS[0], 1.0
    for trial in range(40):
        start = improver.work()
        if start >= budget or is_stopped() or (trial == len(_TUNINGS) and best >= given):
            return
        values, width = _TUNINGS[(trial + 3 * (task.seed & 1)) % len(_TUNINGS)], 1
        if trial >= len(_TUNINGS):
            values = _varied(leader, dice, 0.25)
            width = int(min(budget / 10 / unit, task.widest, _BEAM_BYTES / size)) or 1
        tuning = _tuning(values, task, dice)
        cost = improver.whole(network, tuning, width, dice.random() < 0.5, budget, is_stopped)
        if cost is not None and cost <= best:
            best, leader, unit = cost, values, (improver.work() - start) / width


def run_task(task: SynthesisTask, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    end = time.monotonic() + task.seconds

    def is_over() -> bool:
        return time.monotonic() >= end or is_stopped()

    beam = Beam(task.seed, task.is_routed, task.is_unordered)
    improver = Improver(task.network, task.layer_price, task.seed, beam)
    budget = int(task.seconds * WORK_A_SECOND) if task.steps is None else task.steps
    if task.method == "whole":
        _whole(improver, task, budget, is_over)
        return Outcome(*improver.result(), improver.work())
    dice, is_clifford = random.Random(task.seed), task.method == "cliffords"
    usual = [values for values in _TUNINGS if values[4]]
    tunings = [
        _tuning(_varied(values, dice, odds), task, dice) for odds in (0, 0.4) for values in usual
    ]
    shapes = [
        {
            "qubits": qubits,
            "moves": moves,
            "width": min(width, task.widest),
            "is_clifford": is_clifford,
        }
        for qubits, moves, width in (_CLIFFORD_SHAPES if is_clifford else _SHAPES)
    ]
    until = budget * (1 if task.steps is not None else 4)
    improver.by_windows(shapes, tunings, until, is_over)
    return Outcome(*improver.result(), improver.work())
