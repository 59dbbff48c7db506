"""Exact arithmetic on matrix entries that depend on angles.

An entry is a sum of terms c * e^(i angle) with whole c, over a power of √2. Every angle is a whole
multiple of 2π/N, of 1/D radians and of each variable over D, so a term is a root of unity times a
monomial. Distinct monomials are independent: those in the variables as functions, and those in
e^(i/D) because that number is transcendental. What is left to decide is whether a sum of roots of
unity vanishes.
"""

import cmath
import math
from collections.abc import Mapping
from fractions import Fraction

from ...ir.angle import Angle
from ...support import limits

Sum = dict[int, int]  # coefficients by exponent, as `Ring.exponent` packs them
Column = dict[int, Sum]


class Ring:
    """Exponents are packed into one integer: the root of unity, then a field for each monomial."""

    def __init__(self, angles: list[Angle], variables: list[str]) -> None:
        self.order = 2 * math.lcm(4, *(angle.pi.denominator for angle in angles))
        rows = [self._free_parts(angle, variables) for angle in angles]
        self.variables = variables
        self.scale = math.lcm(*(part.denominator for row in rows for part in row))
        self.field = 4 * sum(abs(int(self.scale * part)) for row in rows for part in row) + 1
        self.budget = 0

    @staticmethod
    def _free_parts(angle: Angle, variables: list[str]) -> list[Fraction | int]:
        return [angle.radians, *(dict(angle.symbols).get(name, 0) for name in variables)]

    def exponent(self, angle: Angle) -> int:
        monomial = 0
        for part in self._free_parts(angle, self.variables):
            monomial = monomial * self.field + int(part * self.scale)
        return monomial * self.order + int(angle.pi * self.order / Fraction(2)) % self.order

    def add(self, total: Sum, terms: Sum, factor: int = 1, exponent: int = 0) -> Sum:
        """Add `terms` * factor * e^exponent to `total`, using only that e^(iπ) is -1."""
        self.budget += len(terms) + 1
        limits.require(self.budget, limits.PROOF_TERMS, "terms in the proof of one rule")
        order, half, root = self.order, self.order // 2, exponent % self.order
        for old, coefficient in terms.items():
            turns = (old % order + root) // half
            new = old + exponent - turns * half
            value = total.pop(new, 0) + coefficient * (-factor if turns % 2 else factor)
            if value:
                total[new] = value
        return total

    def angle(self, exponent: int) -> Angle:
        (monomial, root), parts = divmod(exponent, self.order), list[Fraction]()
        for _ in range(len(self.variables) + 1):
            monomial, digit = divmod(monomial + self.field // 2, self.field)
            parts.insert(0, Fraction(digit - self.field // 2, self.scale))
        named = (Angle.symbol(n) * c for n, c in zip(self.variables, parts[1:], strict=True))
        return Angle.total([Angle(Fraction(2 * root, self.order), parts[0]), *named])

    def value(self, terms: Sum, values: Mapping[str, float]) -> complex:
        total = 0j
        for angle, times in zip(map(self.angle, terms), terms.values(), strict=True):
            radians = float(Angle(angle.pi, angle.radians))
            total += cmath.rect(times, radians + sum(c * values[n] for n, c in angle.symbols))
        return total

    def conjugate(self, terms: Sum) -> Sum:
        total: Sum = {}
        for exponent, times in terms.items():
            root = exponent % self.order
            self.add(total, {0: times}, 1, root - exponent + -root % self.order)
        return total

    def add_product(self, total: Sum, first: Sum, second: Sum, factor: int = 1) -> None:
        for exponent, times in first.items():
            self.add(total, second, factor * times, exponent)

    def is_zero(self, terms: Sum) -> bool:
        """Rewrite to a basis by 1 + w + ... + w^(p-1) = 0, for each odd prime p of the order.

        A prime above the number of terms can take no part in a vanishing sum.
        """
        rest = self.order // (self.order & -self.order)
        for prime in range(3, len(terms) + 1, 2):
            power = 1
            while rest % prime == 0:
                rest, power = rest // prime, power * prime
            if power > 1:
                terms = self._without_last_digit(terms, prime, power)
        return not terms

    def _without_last_digit(self, terms: Sum, prime: int, power: int) -> Sum:
        result: Sum = {}
        for exponent, coefficient in terms.items():
            if exponent % power // (power // prime) < prime - 1:
                self.add(result, {exponent: coefficient})
                continue
            for step in range(1, prime):
                self.add(result, {exponent: coefficient}, -1, step * self.order // prime)
        return result


def scaled(ring: Ring, terms: Sum, roots_of_two: int) -> Sum:
    factor = 2 ** (roots_of_two // 2)
    if roots_of_two % 2 == 0:
        return ring.add({}, terms, factor)
    eighth = ring.order // 8
    return ring.add(ring.add({}, terms, factor, eighth), terms, factor, 7 * eighth)
