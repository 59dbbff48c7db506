"""Proof of a rule for all values of its angles, by exact matrix arithmetic.

A matrix entry is a sum of terms c * e^(i angle) with whole c, over a power of √2. Every angle of
the rule is a whole multiple of 2π/N, of 1/D radians and of each variable over D, so a term is a
root of unity times a monomial. Distinct monomials are independent: those in the variables as
functions, and those in e^(i/D) because that number is transcendental. What is left to decide is
whether a sum of roots of unity vanishes.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..ir.angle import PI, Angle
from ..ir.kinds import CX, RZ, H, X
from ..support import limits
from .rule import Rule, Side, Step, variables_of

Sum = dict[int, int]  # coefficients by exponent, as `Ring.exponent` packs them
Column = dict[int, Sum]
_PHASE_STEPS = 2**limits.RULE_QUBITS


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


def column_after(ring: Ring, side: Sequence[Step], column: Column) -> Column:
    """The side applied to a column, times √2 for each Hadamard."""
    column = dict(column)
    for step in side:
        first, last = 1 << step.wires[0], 1 << step.wires[-1]
        if step.kind in (X, CX):
            flipped = {row: step.kind == X or row & first for row in column}
            column = {row ^ last if flipped[row] else row: terms for row, terms in column.items()}
        elif step.angle is not None:
            exponent = ring.exponent(step.angle)
            for row in [row for row in column if row & first]:
                column[row] = ring.add({}, column[row], 1, exponent)
        else:
            mixed: Column = defaultdict(dict)
            for row, terms in column.items():
                ring.add(mixed[row & ~first], terms)
                ring.add(mixed[row | first], terms, -1 if row & first else 1)
            column = {row: terms for row, terms in mixed.items() if terms}
    return column


def scaled(ring: Ring, terms: Sum, roots_of_two: int) -> Sum:
    factor = 2 ** (roots_of_two // 2)
    if roots_of_two % 2 == 0:
        return ring.add({}, terms, factor)
    eighth = ring.order // 8
    return ring.add(ring.add({}, terms, factor, eighth), terms, factor, 7 * eighth)


def _holds(rule: Rule, phase: Angle) -> bool:
    steps = rule.left + rule.right
    ring = Ring([phase, *(s.angle for s in steps if s.angle is not None)], variables_of(steps))
    extra = sum(s.kind == H for s in rule.left) - sum(s.kind == H for s in rule.right)
    for state in range(1 << len(rule.qubits)):
        left, right = (
            column_after(ring, side, {state: {0: 1}}) for side in (rule.left, rule.right)
        )
        for row in left.keys() | right.keys():
            difference = scaled(ring, left.get(row, {}), max(-extra, 0))
            theirs = scaled(ring, right.get(row, {}), max(extra, 0))
            if not ring.is_zero(ring.add(difference, theirs, -1, ring.exponent(phase))):
                return False
    return True


def _first_column(side: Side) -> dict[int, complex]:
    """In floating point, with only the multiples of π in each angle."""
    column = {0: 1 + 0j}
    for step in side:
        first, last = 1 << step.wires[0], 1 << step.wires[-1]
        new: dict[int, complex] = defaultdict(complex)
        for row, value in column.items():
            if step.angle is not None:
                new[row] = value * cmath.exp(1j * math.pi * (step.angle.pi % 2) * bool(row & first))
            elif step.kind == H:
                new[row & ~first] += value * 0.5**0.5
                new[row | first] += value * 0.5**0.5 * (-1 if row & first else 1)
            else:
                new[row ^ last if step.kind == X or row & first else row] = value
        column = new
    return column


def _only_possible_phase(rule: Rule) -> Angle:
    """Determinants fix the phase up to a multiple of π/64. A float picks which one to prove."""
    left, right = (
        Angle.total(s.angle for s in side if s.kind == RZ and s.angle)
        for side in (rule.left, rule.right)
    )
    half = (left - right) / 2
    mine, theirs = _first_column(rule.left), _first_column(rule.right)
    overlap = sum(value * theirs.get(row, 0).conjugate() for row, value in mine.items())
    steps = round((cmath.phase(overlap) / math.pi - float(half.pi % 2)) * _PHASE_STEPS)
    return (half + PI * Fraction(steps, _PHASE_STEPS)).wrapped()


def derive_phase(rule: Rule) -> Angle | None:
    """The angle for which left = e^(i angle) right always holds, or None if there is none."""
    phase = _only_possible_phase(rule)
    return phase if _holds(rule, phase) else None
