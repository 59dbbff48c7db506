"""Changing a rule's variables so that a match can read them off the gates, one at a time.

Angles are known only modulo 2π, so the change keeps whole coefficients: the variables are scaled
to clear denominators, then the left side's coefficients are brought to triangular form by
Euclid's algorithm on columns. The new rule has exactly the instances of the old one.
"""

import math
from typing import NamedTuple

from ..ir.angle import ZERO, Angle
from ..ir.kinds import RZ
from ..support import limits
from .rule import Rule, is_connected, variables_of, wires_of


class AngleForm(NamedTuple):
    """`constant` plus whole multiples of the new variables. It may be the first to use `solves`."""

    constant: Angle
    coefficients: list[int]
    solves: int = -1


class Binding(NamedTuple):
    left: list[AngleForm]
    right: list[AngleForm]
    phase: AngleForm
    order: list[int]  # the left side's gates with variables, in the order to solve or check them
    free: range  # the variables that the left side leaves open


def bind(rule: Rule) -> Binding:
    angles = [step.angle or ZERO for step in rule.left + rule.right] + [rule.phase]
    columns = []
    for name in variables_of(rule.left + rule.right):
        column = [dict(angle.symbols).get(name, 0) for angle in angles]
        scale = math.lcm(*(c.denominator for c in column))
        divisor = math.gcd(*(int(c * scale) for c in column))
        columns.append([int(c * scale) // divisor for c in column])
    rows = [row for row in range(len(rule.left)) if angles[row].symbols]
    rows.sort(key=lambda row: sum(abs(column[row]) for column in columns))
    solved: list[list[int]] = []
    solves = {}
    for row in rows:
        while len(live := sorted((c for c in columns if c[row]), key=lambda c: abs(c[row]))) > 1:
            times = live[1][row] // live[0][row]
            live[1][:] = [
                mine - times * other for mine, other in zip(live[1], live[0], strict=True)
            ]
        if live:
            solves[row] = len(solved)
            solved.append([c if live[0][row] > 0 else -c for c in live[0]])
            columns = [column for column in columns if column is not live[0]]
    solved += filter(any, columns)
    largest = max((abs(c) for column in solved for c in column), default=0)
    limits.require(largest, limits.RULE_COEFFICIENT, "times one angle in a rule")
    terms = [
        AngleForm(Angle(angle.pi, angle.radians), [c[row] for c in solved], solves.get(row, -1))
        for row, angle in enumerate(angles)
    ]
    free = range(len(solves), len(solved))
    return Binding(terms[: len(rule.left)], terms[len(rule.left) : -1], terms[-1], rows, free)


def why_never_fires(rule: Rule, binding: Binding | None = None) -> str | None:
    """Why no circuit can match this rule from left to right."""
    if not rule.left:
        return "its left side is empty"
    if not is_connected(rule.left):
        return "no cx joins the qubits of its left side, and patterns match along wires"
    if any(s.kind == RZ and s.angle is not None and not s.angle.wrapped() for s in rule.left):
        return "circuits never hold a rotation by 0"
    if not wires_of(rule.right) <= wires_of(rule.left).union(rule.added_wires()):
        return "its left side lacks a qubit of its right side"
    if (binding or bind(rule)).free:
        return "its left side does not determine the angles of its right side"
    return None


def why_it_misses(rule: Rule) -> str | None:
    """Why some circuits that are instances of the left side do not match."""
    if all(
        abs(c) == 1 and len(s.angle.symbols) == 1
        for s in rule.left
        if s.angle
        for _, c in s.angle.symbols
    ):
        return None
    binding = bind(rule)
    terms = [binding.left[row] for row in binding.order]
    for position, term in enumerate(terms):
        step = term.coefficients[term.solves] if term.solves >= 0 else 1
        if any(later.coefficients[term.solves] % step for later in terms[position + 1 :]):
            return (
                "an angle must be divided to match it, and only one quotient modulo 2*pi is tried"
            )
    return None
