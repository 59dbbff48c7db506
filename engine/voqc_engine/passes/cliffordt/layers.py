"""Sweeping a front of commuting rotations through a circuit, with fewer T gates at each stop.

The front is all the rotations that could come next. It loses only those that stand in the way of
others, so a rotation that commutes with several layers is tried in each.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .points import FEWEST, Search
from .rotations import Rotation, dual, exchanged, t_count
from .vectors import Span, bits, combination, odd_ones, transposed

STEPS_A_SECOND = 1_000_000_000
_MOST_ORDERED = 3000  # rotations in a stretch, unless they all commute
_STALE = 12, 400  # trials with no gain that end a search: in steps, and timed

# What a sweep left, and where it made each exchange: the old rotations, and the new ones.
Trail = list[Rotation | list[list[Rotation]]]


class Stretch(NamedTuple):
    rotations: list[Rotation]
    half: int  # the bits in each half of a string
    is_layer: bool


class SweepTask(NamedTuple):
    stretch: Stretch
    seed: int
    steps: int | None
    seconds: float = math.inf
    keeps_trails: bool = False


class Outcome(NamedTuple):
    """`trails` are of the sweeps that led, one after another, to these rotations."""

    rotations: list[Rotation]
    trails: list[Trail]
    steps: int = 0


def stretches(rotations: list[Rotation], half: int) -> Iterator[Stretch]:
    start, span, commutes = 0, Span(), True
    for number, (string, *_) in enumerate(rotations):
        is_layer = commutes
        if commutes and span.rest(string):
            other = dual(string, half)
            commutes = not any((other & row).bit_count() & 1 for row in span.rows.values())
            span.add(string)
        if not commutes and number - start >= _MOST_ORDERED:
            yield Stretch(rotations[start:number], half, is_layer)
            start, span, commutes = number, Span([string]), True
    yield Stretch(rotations[start:], half, commutes)


class _Order:
    """Sets of a stretch's rotations are the bits of integers."""

    def __init__(self, rotations: list[Rotation], half: int) -> None:
        self.rows = transposed([dual(rotation.string, half) for rotation in rotations])
        self.used = sum(1 << place for place in self.rows)

    def clashes(self, rotation: Rotation) -> int:
        return combination(rotation.string & self.used, self.rows)


def _lowered(
    front: list[Rotation], half: int, search: Search, trail: Trail, most: float = math.inf
) -> list[Rotation]:
    """`front` itself, unless it can do with fewer T gates, and with at most so many."""
    strings = [rotation.string for rotation in front if rotation.eighths & 1]
    search.steps += 10_000 * len(front)
    if len(strings) < FEWEST or len(strings) - len((span := Span(strings)).rows) < 3:
        return front
    basis, points = span.basis(), odd_ones(span.coordinates(strings))
    if not points or len(fewer := search.fewer(points)) > min(len(strings) - 1, most):
        return front
    wanted = dict.fromkeys(combination(point, basis) for point in fewer)
    kept, old = list[Rotation](), list[Rotation]()
    for rotation in front:
        (old if rotation.eighths & 1 and wanted.pop(rotation.string, 1) else kept).append(rotation)
    trail.append([old, new := exchanged(old, list(wanted), half)])
    return kept + new


def _closure(clashes: int, blocked: list[int]) -> int:
    total = 0
    while clashes:
        low = clashes & -clashes
        total |= low | blocked[low.bit_length() - 1]
        clashes &= ~total
    return total


def _swept(rotations: list[Rotation], half: int, search: Search, eagerness: float) -> Trail:
    """At each stop, the front makes way for each rotation behind it with chance `eagerness`."""
    order, blocked = _Order(rotations, half), [0] * len(rotations)  # all that must come later
    for number in reversed(range(len(rotations))):
        blocked[number] = _closure(order.clashes(rotations[number]) >> number << number, blocked)
    search.steps += 20_000 * len(rotations)
    waiting, front, done = (1 << len(rotations)) - 1, list[Rotation](), Trail()

    def leaders(among: int) -> Iterator[int]:
        while among:
            yield (number := (among & -among).bit_length() - 1)
            among &= ~(1 << number | blocked[number])

    while waiting and not search.is_over():
        held = 0
        for rotation in front:
            held |= order.clashes(rotation)
        for number in list(leaders(waiting & ~_closure(held & waiting, blocked))):
            front.append(rotations[number])
            waiting ^= 1 << number
        front = _lowered(front, half, search, done)
        behind = list(leaders(waiting))
        chosen = sum(1 << number for number in behind if search.dice.random() < eagerness)
        chosen = chosen or (behind and 1 << search.dice.choice(behind)) or 0
        stays = [each.eighths & 1 and not order.clashes(each) & chosen for each in front]
        done += (each for each, is_kept in zip(front, stays, strict=True) if not is_kept)
        front = [each for each, is_kept in zip(front, stays, strict=True) if is_kept]
    return [*done, *front, *(rotations[number] for number in bits(waiting))]


def _trial(stretch: Stretch, best: Outcome, search: Search, is_reversed: bool) -> Outcome:
    """From the stretch as it was given, or now and then from the best so far."""
    is_further = search.trial and search.dice.random() < 0.3
    rotations, trails = best[:2] if is_further else (stretch.rotations, [])
    if stretch.is_layer:
        front = _lowered(rotations, stretch.half, search, trail := Trail(), t_count(best[0]) - 1)
        trail += front
    else:
        step = -1 if is_reversed else 1
        eagerness = search.dice.choice([1, 0.5, 0.2, 0]) if search.trial > 1 else 1
        trail = _swept(rotations[::step], stretch.half, search, eagerness)[::step]
    left = [each for each in trail if isinstance(each, Rotation)]
    return Outcome(left, [*trails, trail] if len(left) < len(trail) else trails)


def rank(rotations: list[Rotation]) -> tuple[int, int]:
    """Short new strings take fewer other gates."""
    return t_count(rotations), sum(each.string.bit_count() for each in rotations if each.is_new)


def run_task(task: SweepTask, is_stopped: Callable[[], bool] = lambda: False) -> Outcome:
    end = time.monotonic() + task.seconds
    steps = 4 * task.seconds * STEPS_A_SECOND if task.steps is None else task.steps
    search = Search(task.seed, steps, lambda: time.monotonic() >= end or is_stopped())
    best, gained = Outcome(task.stretch.rotations, []), 0
    while not search.is_over() and search.trial - gained < _STALE[task.steps is None]:
        found = _trial(task.stretch, best, search, bool((search.trial + task.seed) & 1))
        gained = search.trial if t_count(found.rotations) < t_count(best.rotations) else gained
        best = min(best, found, key=lambda each: rank(each.rotations))
        search.trial += 1
    return Outcome(best.rotations, best.trails * task.keeps_trails, search.steps)


def places(rotations: list[Rotation], stretch: Stretch) -> list[int]:
    """Where each stands among the Clifford gates: at home, or after those that it must follow."""
    found = [rotation.home for rotation in rotations]
    if stretch.is_layer or not any(rotation.is_new for rotation in rotations):
        return found
    order, strays = _Order(rotations, stretch.half), 0
    for number, rotation in enumerate(rotations):
        earlier = order.clashes(rotation) & ((1 << number) - 1 if rotation.is_new else strays)
        found[number] = max([rotation.home, *(found[other] for other in bits(earlier))])
        strays |= (rotation.is_new or found[number] != rotation.home) << number
    return found
