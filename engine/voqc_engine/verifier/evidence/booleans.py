"""Boolean functions that are defined by one another, and whether a sum of them is 0, exactly.

A negative number is a free variable, 0 is the constant 1, and a positive number is defined as an
exclusive or of products of lesser numbers.
"""

import heapq
from collections.abc import Iterable

from ..effort import Effort

Monomial = frozenset[int]
ONE: Monomial = frozenset()
_MOST_STEPS = 3_000_000  # for one question


def monomials(form: Iterable[int]) -> list[Monomial]:
    return [frozenset((each,)) if each else ONE for each in form]


class Booleans:
    def __init__(self, effort: Effort) -> None:
        self.effort, self.definitions, self.least = effort, [list[Monomial]()], 0

    def free(self) -> int:
        self.least -= 1
        return self.least

    def define(self, polynomial: list[Monomial]) -> int:
        self.definitions.append(polynomial)
        return len(self.definitions) - 1

    def is_zero(self, polynomial: Iterable[Monomial]) -> bool:
        """Put in the definitions, the latest first. False also if that takes too long."""
        waiting: dict[int, set[Monomial]] = {0: set()}  # by their latest defined factor
        latest: list[int] = []
        steps, new = 0, list(polynomial)
        while True:
            for monomial in new:
                if (top := max(0, 0, *monomial)) not in waiting:
                    waiting[top] = set()
                    heapq.heappush(latest, -top)
                held = waiting[top]
                held.remove(monomial) if monomial in held else held.add(monomial)
            if not latest:
                return not waiting[0]
            self.effort.check()
            top = -heapq.heappop(latest)
            rests, parts = [each - {top} for each in waiting.pop(top)], self.definitions[top]
            if (steps := steps + len(rests) * len(parts)) > _MOST_STEPS:
                return False
            new = [rest | part for rest in rests for part in parts]
