"""A gate set's steps on one list of gates, and so what the list would cost in that gate set."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..engines.named.engine import Engine, engine_for
from ..gates import library
from ..gates.cost import COSTS, Cost, is_pair
from ..gates.lowering import lower
from ..ir.angle import Angle
from ..ir.census import census
from ..ir.gates import GateList
from ..ir.labels import Label
from ..ir.written import tally
from ..language.gatesets import Fitting, GateSet
from ..language.rule import Rule
from ..language.settings import APPROXIMATE, MERGE, MERGE_ABOUT_X, MERGE_BLOCKS, MIRROR
from ..passes.native.runs import gathered, merged
from ..support.errors import InputError

if TYPE_CHECKING:
    from ..passes.synthesis.exchanges import Exchanger

FEWEST_ROTATIONS = 4  # in a run that is worth merging before it is approximated
_SAMPLES_OF_LONG, _SAMPLE = 8, 4000  # how many, and the gates in each
_STRAY = 1e7  # the cost of a gate that the set lacks
_SAMPLES = {"h": "h", "x": "x", "rz": "s", "t": "t", "cx": "cx"}  # a gate for each weight


def engine_of(rules: Sequence[Rule]) -> Engine:
    """In a gate set, an equation says how gates commute, and any other rule is a rewrite."""
    rewrites, equations = (
        tuple(r for r in rules if r.is_equation == each) for each in (False, True)
    )
    return engine_for(rewrites, equations, bool(equations), True)


def exchanger_of(gate_set: GateSet) -> "Exchanger":
    from ..passes.synthesis.exchanges import Exchanger, size_of

    if found := next(filter(size_of, gate_set.labels.values()), None):
        return Exchanger(found)
    cause = "merge-blocks needs a gate in the basis that is iswap or its square root"
    raise InputError(f"{cause}, but for gates on one qubit", gate_set.place)


def cost_of(gate_set: GateSet, key: Any) -> float | None:
    """The cost of a key of `written.tally`, or None if it is not one of the set's gates."""
    if not isinstance(key, Label):
        return gate_set.costs.get(key)
    own = gate_set.labels.get(key.name)
    return (
        gate_set.costs[key.name]
        if own and (own.body is key.body or own.is_standard and key.is_standard)
        else None
    )


def priced(gate_set: GateSet, found: Mapping[Any, int], goal: str) -> tuple[float, int]:
    """The cost and the number of gates that are in the set."""
    total = 0.0
    for key, count in found.items():
        cost = cost_of(gate_set, key)
        total += count * (
            _STRAY if cost is None else {"gates": 1, "cx": is_pair(key)}.get(goal, cost)
        )
    return total, sum(found.values())


def _with_runs_merged(about_x: bool, gates: GateList) -> GateList:
    return merged(gathered(gates), 0, None, about_x)[0]


def _with_all_mirrored(gates: GateList) -> GateList:
    from ..passes.synthesis.mirrors import mirrored_gates

    return mirrored_gates(gates.bare(), [*range(gates.width)], False)


class Price:
    def __init__(self, gate_set: GateSet, goal: str) -> None:
        self.gate_set, self.goal = gate_set, goal
        self.steps: list[Callable[[GateList], GateList]] = []
        for step in gate_set.steps:
            if step == MERGE_BLOCKS:
                self.steps.append(exchanger_of(gate_set).sketched)
            elif step == MIRROR:
                self.steps.append(_with_all_mirrored)
            elif step in (MERGE, MERGE_ABOUT_X):
                self.steps.append(partial(_with_runs_merged, step == MERGE_ABOUT_X))
            elif not isinstance(step, str | Fitting):
                self.steps.append(engine_of(step).rewritten)

    def exactly(self, gates: GateList) -> tuple[float, int]:
        for step in self.steps:
            gates = step(gates)
        return priced(self.gate_set, tally(gates, True), self.goal)

    def __call__(self, gates: GateList) -> tuple[float, int]:
        """A long list is priced by evenly spread samples, in the ratio of its plain weights."""
        gates = lower(gates)
        if (size := len(gates)) <= 2 * _SAMPLES_OF_LONG * _SAMPLE:
            return self.exactly(gates.cut(0, size))  # the angles that it makes stay its own
        starts = (n * size // _SAMPLES_OF_LONG for n in range(_SAMPLES_OF_LONG))
        samples = [gates.cut(start, start + _SAMPLE) for start in starts]
        price, count = map(sum, zip(*map(self.exactly, samples), strict=True))
        whole, part = _rough(gates), sum(map(_rough, samples)) or 1
        return price * whole / part, round(count * size / _SAMPLE / _SAMPLES_OF_LONG)


def _rough(gates: GateList) -> int:
    counts = census(gates)
    return sum(counts[:4]) + 20 * counts[4]


def _t_price(gates: GateList, epsilon: float) -> tuple[float, int]:
    """In T gates, were these all the rotations to share `epsilon`."""
    *numbers, t, _ = census(merged(gathered(lower(gates)), FEWEST_ROTATIONS, None)[0])
    rotations = numbers[3] - t
    return t + 3 * rotations * max(math.log2(max(rotations, 1) / epsilon), 1), sum(numbers)


def cost_in(gate_set: GateSet, named: Cost | None, epsilon: float) -> Cost:
    """The cost that the searches lower, given the one that the user or the schedule `named`."""
    cost = named or (gate_set.goal and COSTS[gate_set.goal])
    if cost and cost.name == "t" and epsilon and APPROXIMATE in gate_set.steps:
        cost = cost._replace(price=lambda gates: _t_price(gates, epsilon))
    elif not gate_set.goal and (not cost or cost.name in ("gates", "cx")):
        price = Price(gate_set, cost.name if cost else "")
        weights = {kind: price(library.expand(name))[0] for kind, name in _SAMPLES.items()}
        rotation = price(library.expand("rz", [Angle(0, 1)]))[0]
        weights["t"] = rotation if rotation < _STRAY else weights["t"]
        own = Cost.custom({kind: min(weight, 1e6) for kind, weight in weights.items()})
        guide = COSTS["cx"].guide if own.weights.cx > 4 * own.weights.t else own.guide
        cost = (
            cost._replace(price=price, weights=own.weights)
            if cost
            else Cost("basis", own.weights, guide, price=price)
        )
    assert cost
    return cost._replace(merges_runs=MERGE in gate_set.steps or MERGE_ABOUT_X in gate_set.steps)
