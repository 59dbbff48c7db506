"""Proof of a rule for all values of its angles, by exact matrix arithmetic."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ..ir.angle import PI, Angle
from ..ir.kinds import CX, RZ, H, X
from ..support import limits
from ..verifier.prove.sums import Column, Ring, scaled
from .rule import Rule, Side, Step, variables_of

_PHASE_STEPS = 2**limits.RULE_QUBITS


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
