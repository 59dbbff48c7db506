# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""A sum over paths whose phase is any polynomial, reduced by the rules of Amy (QPL 2018).

A monomial is a set of variables, as the bits of an integer. A `Boolean` is an exclusive or of
monomials. If the phase holds y only as π·y·Q, the sum over y keeps the paths where Q is 0, which
may fix another variable. The rule that adds the fewest terms goes first.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import Self

from ...ir.angle import Angle
from ..sets import members
from .parities import ParitySum, Vanishes

Boolean = frozenset[int]
_MOST_GROWTH = 200_000  # terms, from one step
_POWERS = 0, 3, 2, 3, 1, 3, 2, 3  # by coefficient: how many monomials of a Boolean multiply


class TooMany(Exception):
    """The polynomial would be too large."""


def _exclusive(monomials: Iterable[int]) -> Boolean:
    return frozenset(monomial for monomial, times in Counter(monomials).items() if times & 1)


class PolynomialSum:
    """`terms` has the eighths of each monomial, and `turns` the other rotations."""

    def __init__(self, paths: ParitySum) -> None:
        self.summed, self.scale, self.phase = paths.summed, paths.scale, paths.phase
        self.effort = paths.effort
        self.terms: dict[int, int] = {}
        self.turns: dict[Boolean, Angle] = {}
        self.holders: dict[int, set[int]] = defaultdict(set)
        self.turners: dict[int, set[Boolean]] = defaultdict(set)
        self.changed = self.summed
        self.add(0, paths.eighths)
        for variable, quarters in paths.linear.items():
            self.add(1 << variable & -2, 2 * quarters)
        for variable, others in paths.neighbours.items():
            self.effort.check()
            for other in members(others & (1 << variable) - 1):
                self.add((1 << variable | 1 << other) & -2, 4)
        thirds: dict[int, int] = defaultdict(int)
        for parity in paths.odd:
            for a in members(parity):
                self.effort.check()
                self.add(1 << a, 1)
                for b in members(parity & (1 << a) - 1):
                    self.add(1 << a | 1 << b, 6)
                    thirds[1 << a | 1 << b] ^= parity & (1 << b) - 1
        if sum(map(int.bit_count, thirds.values())) > 5 * _MOST_GROWTH:
            raise TooMany
        for pair, others in thirds.items():
            self.effort.check()
            for other in members(others):
                self.add(pair | 1 << other, 4)
        for parity, angle in paths.turns.items():
            self.rotate(frozenset(1 << variable for variable in members(parity)), angle)

    def add(self, monomial: int, eighths: int) -> None:
        old = self.terms.pop(monomial, 0)
        if new := (old + eighths) & 7:
            self.terms[monomial] = new
        self.changed |= monomial
        if bool(old) != bool(new):
            for variable in members(monomial & self.summed):
                (self.holders[variable].add if new else self.holders[variable].remove)(monomial)

    def add_product(self, monomial: int, boolean: Collection[int], eighths: int) -> None:
        """As a number, a ⊕ b ⊕ c is a + b + c - 2(ab + ac + bc) + 4abc."""
        for size in range(1, _POWERS[eighths & 7] + 1):
            for number, factors in enumerate(combinations(boolean, size)):
                if number & 0xFFF == 0xFFF:
                    self.effort.check()
                product = monomial
                for factor in factors:
                    product |= factor
                self.add(product, eighths * (-2) ** (size - 1))

    def _enlist(self, boolean: Boolean) -> None:
        """Put it on the lists of its variables, or take it off."""
        used = 0
        for monomial in boolean:
            used |= monomial
        self.changed |= used
        for variable in members(used & self.summed):
            self.turners[variable] ^= {boolean}

    def rotate(self, boolean: Boolean, angle: Angle) -> None:
        if 0 in boolean:
            self.phase, boolean, angle = self.phase + angle, boolean - {0}, -angle
        if boolean in self.turns:
            self._enlist(boolean)
            angle += self.turns.pop(boolean)
        if (eighths := angle.eighths()) is not None:
            self.add_product(0, boolean, eighths)
        elif boolean:
            self.turns[boolean] = angle
            self._enlist(boolean)

    def substitute(self, variable: int, boolean: Collection[int]) -> None:
        bit = 1 << variable
        terms = [(monomial, self.terms[monomial]) for monomial in self.holders[variable]]
        turns = [(old, self.turns.pop(old)) for old in self.turners[variable]]
        for monomial, eighths in terms:
            self.add(monomial, -eighths)
        for old, _ in turns:
            self._enlist(old)
        for monomial, eighths in terms:
            self.effort.check()
            self.add_product(monomial ^ bit, boolean, eighths)
        for old, angle in turns:
            parts = ([m ^ bit | new for new in boolean] if m & bit else [m] for m in old)
            self.rotate(_exclusive(monomial for part in parts for monomial in part), angle)

    def _growth(self, variable: int, size: int) -> int:
        terms = sum(size ** _POWERS[self.terms[monomial]] for monomial in self.holders[variable])
        return terms + size * sum(map(len, self.turners[variable]))

    def _plan(self, variable: int) -> tuple[int, int] | None:
        """The terms that summing over it would add, and the variable that it would fix, or 0."""
        bit, held = 1 << variable, self.holders[variable]
        own = self.terms.get(bit, 0)
        if own & 1 or self.turners[variable] or any(self.terms[m] != 4 for m in held if m != bit):
            return None
        if own & 2 or held <= {bit}:
            return len(held) ** 2, 0
        lone = multiplied = 0
        for monomial in held:
            if (monomial ^ bit).bit_count() == 1:
                lone |= monomial ^ bit
            else:
                multiplied |= monomial ^ bit
        if not (lone | multiplied) & self.summed:
            raise Vanishes
        fixable = members(lone & ~multiplied & self.summed)
        plans = [(self._growth(other, len(held) - 1) * (len(held) > 2), other) for other in fixable]
        return min(plans, default=None)

    def _sum_over(self, variable: int, fixed: int) -> None:
        bit = 1 << variable
        own = self.terms.get(bit, 0)
        boolean = {monomial ^ bit for monomial in self.holders[variable] if monomial != bit}
        boolean |= {0} if own & 4 else set()
        for monomial in list(self.holders[variable]):
            self.add(monomial, -self.terms[monomial])
        self.summed ^= bit
        self.scale += 1 if own & 2 else 2
        if own & 2:
            self.add(0, 1)
            self.add_product(0, boolean, 6)
        elif fixed:
            self.substitute(fixed, boolean - {1 << fixed})
            self.summed ^= 1 << fixed
        elif boolean:
            raise Vanishes

    def reduce(self) -> None:
        queue: list[tuple[int, int]] = []
        while self.summed:
            for variable in members(self.changed & self.summed):
                self.effort.check()
                if plan := self._plan(variable):
                    heapq.heappush(queue, (plan[0], -variable))
            self.changed = 0
            if not queue:
                return
            self.effort.check()
            growth, variable = heapq.heappop(queue)
            plan = self._plan(-variable) if self.summed >> -variable & 1 else None
            if plan and plan[0] > growth:
                heapq.heappush(queue, (plan[0], variable))
            elif plan and plan[0] > _MOST_GROWTH:
                raise TooMany
            elif plan:
                self._sum_over(-variable, plan[1])

    def _size(self) -> int:
        return len(self.terms) + sum(map(len, self.turns))

    def simplify(self) -> bool:
        """Add other variables to summed ones while that leaves fewer terms. True if it did."""
        partners: dict[int, int] = defaultdict(int)  # the variables that multiply each monomial
        for monomial in self.terms:
            self.effort.check()
            for variable in members(monomial):
                partners[monomial ^ 1 << variable] |= 1 << variable
        start = size = self._size()
        for variable in members(self.summed):
            self.effort.check()
            bit, held = 1 << variable, self.holders[variable]
            shared = Counter(o for m in held for o in members(partners[m ^ bit] & ~bit))
            for other, times in shared.most_common(8):
                if 4 * times > len(held) - 2 and self._growth(variable, 2) < _MOST_GROWTH:
                    self.substitute(variable, (bit, 1 << other))
                    if self._size() >= size:
                        self.substitute(variable, (bit, 1 << other))
                    size = self._size()
        return size < start

    def finish(self) -> Self:
        while self.summed:
            before = self.summed
            while self.simplify():
                pass
            self.changed = self.summed
            self.reduce()
            if self.summed == before:
                break
        return self
