"""The search for fewer points with the same moments, as columns.py defines those."""

import random
from collections.abc import Callable, Iterator

from . import cubic
from .columns import MOST_POINTS, MOST_RANK, Columns
from .flips import MOST_TERMS, Flips
from .vectors import Span, combination, odd_ones

FEWEST = 8  # two sets with the same moments differ in 15 points at least
_FAN = 8  # terms with one factor in common, above which a search would only take longer
_ALL = 1 << 30
_SLICE = 20_000_000  # steps between looks at the clock


class Search:
    """A step is about a nanosecond's work. Trial 0 is plain and greedy, and later ones vary."""

    def __init__(self, seed: int, steps: float, is_stopped: Callable[[], bool]) -> None:
        self.dice, self.budget, self.is_stopped = random.Random(seed), steps, is_stopped
        self.steps = self.trial = 0
        self.forms: dict[tuple[int, ...], tuple[list[list[cubic.Triple]], list[int]]] = {}

    def is_over(self) -> bool:
        return self.steps >= self.budget or self.is_stopped()

    def _window(self, points: list[int], span: Span, is_thorough: bool) -> list[int]:
        if len(points) < FEWEST or self.is_over():
            return points
        columns = Columns(span.coordinates(points), len(span.rows), self.dice.getrandbits(64))
        looks = self.dice.choice([_ALL, _ALL, 3000, 300, 30]) if self.trial else _ALL
        patience = left = self.dice.choice([2, 8, 30]) if self.trial else 1
        start = self.steps + 5000 * len(points)
        while left and not self.is_over() and (gain := columns.advance(is_thorough, looks)) >= 0:
            left = patience if gain else left - 1
            self.steps = start + columns.work
        self.steps, basis = start + columns.work, span.basis()
        found = columns.result()
        return (
            [combination(point, basis) for point in found] if len(found) < len(points) else points
        )

    def _windows(self, points: list[int]) -> Iterator[tuple[list[int], Span]]:
        window, span = list[int](), Span()
        for point in points:
            if len(window) == MOST_POINTS or (len(span.rows) == MOST_RANK and span.rest(point)):
                yield window, span
                window, span = [], Span()
            window.append(point)
            span.add(point)
        yield window, span

    def _moved(self, points: list[int]) -> list[int]:
        """If there are several windows, all get the quick moves before any gets the slow ones."""
        windows = list(self._windows(points))
        if len(windows) > 1:
            windows = [(self._window(*each, False), each[1]) for each in windows]
        elif self.trial:
            self.dice.shuffle(windows[0][0])
        if len(windows) == 1 or self.trial:
            windows = [(self._window(*each, True), each[1]) for each in windows]
        return odd_ones(point for window, _ in windows for point in window)

    def _form(self, points: list[int]) -> tuple[list[list[cubic.Triple]], list[int]]:
        """The ways to write the cubic part that may pay, the shortest first; and the rest."""
        if (key := tuple(points)) not in self.forms:
            grids, lower = cubic.decomposed(points)
            grids = [grid for grid in grids if grid and 3 * len(grid) + len(lower) < len(points)]
            ways = [*map(cubic.terms_of, grids)]
            if lower or not (ways and len(ways[0]) > _FAN and cubic.fanned(ways[0])):
                ways = [*map(cubic.shortened, grids), *ways]
            self.steps += 100 * max(points).bit_length() ** 2 + 10_000 * len(points)
            self.forms = self.forms if len(self.forms) < 1000 else {}
            self.forms[key] = sorted(ways, key=len), lower
        return self.forms[key]

    def _flipped(self, terms: list[cubic.Triple]) -> list[cubic.Triple]:
        if len(terms) > MOST_TERMS or max(map(max, terms)) >> 64:
            return terms
        flips = Flips(terms, self.dice.getrandbits(64))
        steps = len(terms) ** 3 * (self.dice.choice([300, 1000, 3000]) if self.trial else 100)
        steps, start = int(min(steps, self.budget / 8)), self.steps
        while flips.work < steps and not self.is_over() and len(flips.result()) > 1:
            flips.walk(min(steps, _SLICE))
            self.steps = start + flips.work
        found = flips.result()
        return found if len(found) < len(terms) else terms

    def fewer(self, points: list[int]) -> list[int]:
        """From the points as they are, or from their cubic form, or the better of the two."""
        ways, lower = self._form(points)
        found = points
        if ways and not lower and len(ways[0]) > _FAN and (fan := cubic.fanned(ways[0])):
            return min(points, fan, key=len)
        if ways:
            terms = self.dice.choice(ways) if self.trial and self.dice.random() < 0.4 else ways[0]
            terms = self._flipped(terms if len(terms) <= MOST_TERMS else ways[0])
            found = self._moved(odd_ones([*cubic.corners(terms), *lower]))
        if len(found) > 0.7 * len(points):
            found = min(self._moved(points), found, key=len)
        return found if len(found) < len(points) else points
