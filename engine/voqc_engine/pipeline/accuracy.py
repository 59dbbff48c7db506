"""`evolve --error`: the formula, the steps and the order of terms that reach an error cheapest."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from ..ir.gates import GateList
from ..ir.meanings import SWEEPS, Formula, Term, power_of
from ..ir.program import Program
from ..ir.strings import String, bits_of, clashes
from ..passes.freedoms import distances
from ..passes.freedoms.distances import Distance, Small, fewest_steps
from ..passes.freedoms.formulas import order_in, step_of, steps_of, tagged
from ..report import Accuracy
from ..support import limits
from ..support.errors import InputError
from .evolution import quickly, searched
from .run import Run

_COMPUTED = 10, 1 << 27  # qubits; and entries times terms
# The amplitudes that may be turned to calibrate an estimate: on a lattice, and with more terms for
# each qubit than it has. A patch says less about those.
_MEASURED, _SPARSE = (3 * 10**8, 35 * 10**8), 6
_FINEST = 1e-9  # of the errors that floats can tell
_MOST_LAYERED = 20_000  # terms


def _layered(strings: Sequence[String]) -> list[int]:
    """Terms on the same qubits together, in layers that commute. The two dearest layers come first
    and last, as they merge where sweeps meet.
    """
    groups, clashing = dict[int, int](), [*clashes(strings)]
    for number, string in enumerate(strings):
        groups[string.support] = groups.get(string.support, 0) | 1 << number
    layers: list[list[int]] = []  # the terms of each, and those that they clash with
    for _, group in sorted(groups.items(), key=lambda each: -each[0].bit_count()):
        if (layer := next((each for each in layers if not each[1] & group), None)) is None:
            layers.append(layer := [0, 0])
        for number in bits_of(group):
            layer[:] = layer[0] | 1 << number, layer[1] | clashing[number]
    found = [sorted(bits_of(own), key=lambda n: strings[n].support) for own, _ in layers]
    found.sort(key=lambda own: -sum(strings[n].support.bit_count() - 1 for n in own))
    return [n for own in (*found[:1], *found[2:], *found[1:2]) for n in own if strings[n].support]


class _Choice(NamedTuple):
    cost: float
    draft: GateList
    order: int | str
    steps: int


class _Chooser:
    """The formula that it is given has one step, so its terms have their whole angles."""

    def __init__(
        self, run: Run, formula: Formula, blank: Program, error: float, is_bound: bool
    ) -> None:
        self.run, self.formula, self.blank, self.error = run, formula, blank, error
        self.strings = [term.string for term in formula.terms]
        self.sizes = [float(term.angle) / 2 for term in formula.terms]
        self.wires = sorted({wire for string in self.strings for wire in bits_of(string.support)})
        self.patch = None
        if not is_bound and error >= _FINEST and self.wires:
            self.patch = Small(
                self.strings, self.sizes, distances.patch_of(self.strings, self.sizes)
            )
        self.scale = cache(partial(distances.scale_of, self.strings, self.sizes, self.patch))
        self.price = cache(self._price)

    def drafts(self) -> Iterator[GateList]:
        yield tagged(self.strings, range(len(self.strings)))
        if not self.formula.keeps_order and len(self.strings) > 1:
            if len(self.strings) <= _MOST_LAYERED:
                yield tagged(self.strings, _layered(self.strings))
            yield from searched(self.run, self.formula.terms, self.blank)[:2]

    def _price(self, draft: GateList, order: int, steps: int) -> float:
        """By a quick run, at angles that are not special."""
        terms = [Term(string, angle / 1009) for string, angle in self.formula.terms]
        block = steps_of(step_of(draft, terms, order), steps, True)
        after = quickly(self.run, self.blank.with_block(block), self.run.settings.approximates)
        counts_t = self.run.settings.approximates or self.run.settings.cost.name == "t"
        key = (
            "rotations" if counts_t else "depth" if self.run.settings.cost.name == "depth" else "cx"
        )
        return after[key] + after["total"] / 1000

    def cost(self, draft: GateList, order: int | str, steps: int) -> float:
        one, two = (self.price(draft, min(len(SWEEPS[order]), 2), each) for each in (1, 2))
        return one + max(two - one, one / 4) * (steps * max(len(SWEEPS[order]) // 2, 1) - 1)

    def measure(self, draft: GateList, order: int | str) -> tuple[Distance, str]:
        numbers, patch = order_in(draft), self.patch
        if patch and len(self.wires) <= distances.PATCH:
            return partial(patch.distance, numbers, order), "computed"
        if patch and (scale := self.scale(power_of(order))):
            return lambda steps: scale * patch.distance(numbers, order, steps), "estimated"
        return distances.bounded(self.strings, self.sizes, numbers, order), "bounded"

    def calibrated(
        self, numbers: Sequence[int], order: int | str, steps: int, guess: Distance, method: str
    ) -> tuple[int, float, str]:
        """The steps, their error and its method, once the `guess` is scaled to runs on all qubits.

        The error can leap at some numbers of steps, so fewer are taken only if they were run too.
        If the work suffices only for the first few steps, an estimate may rise but not fall.
        """
        work = 3 * distances.PASSES * len(SWEEPS[order]) * len(numbers) << len(self.wires)
        left = _MEASURED[len(self.strings) > _SPARSE * len(self.wires)] // work
        power, error = power_of(order), self.allowed(order)

        def measured(first: int) -> tuple[float, list[float]]:
            sizes = [size * first / steps for size in self.sizes]
            found = distances.by_states(self.strings, sizes, numbers, order, first)
            return distances.MARGIN * found, sizes

        def fewest(scale: float) -> tuple[int, float]:
            return fewest_steps(lambda count: scale * guess(count), power, error, steps)

        steps, value = fewest(1)
        if not left or value > error:
            return steps, value, method
        if left < steps:
            found, sizes = measured(left)
            if method == "bounded":  # errors add up at worst
                return *fewest(found * steps / left / value), "estimated"
            patch = Small(self.strings, sizes, distances.patch_of(self.strings, sizes))
            own = patch.distance(numbers, order, left) * (self.scale(power) or 1)
            return *fewest(max(found / own, 1)), "estimated"
        tried: dict[int, float] = {}
        while steps <= left and steps not in tried and len(tried) < 4:
            tried[steps], left = measured(steps)[0], left - steps
            steps, value = fewest(tried[steps] / guess(steps))
        enough = [each for each in tried.items() if each[1] <= error]
        is_open = steps not in tried and steps > min(tried)
        return *min([*enough, *[(steps, value)] * (is_open or not enough)]), "estimated"

    def allowed(self, order: int | str) -> float:
        """Rotations cost the logarithm of their error, and steps a root of theirs."""
        if self.run.settings.epsilon != self.error:
            return self.error - self.run.settings.epsilon
        digits = math.log(1000 * (len(self.strings) + 1) / self.error)
        return self.error * digits / (digits + power_of(order))

    def rough(self, draft: GateList, order: int | str) -> _Choice:
        power, error = power_of(order), self.allowed(order)
        bound = distances.bounded(self.strings, self.sizes, order_in(draft), order)
        steps = max(math.ceil((bound(1) / error) ** (1 / power)), 1)
        if steps > 1:
            start = max(steps // (4 if power < 4 else 20), 1)
            steps = min(
                fewest_steps(self.measure(draft, order)[0], power, error, start, True)[0], steps
            )
        return _Choice(self.cost(draft, order, steps), draft, order, steps)

    def best(self) -> tuple[Formula, Accuracy]:
        """Suzuki's formula and the first order can win only with few steps."""
        found = [self.rough(each, order) for each in self.drafts() for order in (2, "blanes-moan")]
        few = (each.draft for each in found if each.order == 2 and each.steps < 30)
        found += [self.rough(each, order) for each in [*few] for order in (1, 4)]
        _, draft, order, steps = min(found, key=lambda each: each.cost)
        (distance, method), numbers, size = (
            self.measure(draft, order),
            order_in(draft),
            len(self.wires),
        )
        if (
            self.patch
            and method != "computed"
            and size <= _COMPUTED[0]
            and len(numbers) << 2 * size <= _COMPUTED[1]
        ):
            whole = Small(self.strings, self.sizes, self.wires)
            distance, method = partial(whole.distance, numbers, order), "computed"
        error, bound = (
            self.allowed(order),
            distances.bounded(self.strings, self.sizes, numbers, order),
        )
        ways = [(*fewest_steps(bound, power_of(order), error, steps), "bounded")]
        if ways[0][0] > 1 and self.patch and method != "computed":
            ways.append(self.calibrated(numbers, order, steps, distance, method))
        elif ways[0][0] > 1:
            ways.append((*fewest_steps(distance, power_of(order), error, steps), method))
        steps, value, method = min(ways, key=lambda way: way[0])
        limits.require(steps, limits.REPETITIONS, "steps for that error")
        chosen = self.formula._replace(order=order, steps=steps, draft=draft)
        return chosen, Accuracy(value=value, method=method, order=order, steps=steps)


def chosen_for(
    run: Run, formula: Formula, blank: Program, error: float, is_bound: bool
) -> tuple[Formula, Accuracy]:
    """The run's epsilon is taken out of the error. If it is all of it, the two are shared out."""
    if any(term.angle.symbols for term in formula.terms):
        raise InputError("an error can be reached only where no parameter is left")
    return _Chooser(run, formula, blank, error, is_bound).best()
