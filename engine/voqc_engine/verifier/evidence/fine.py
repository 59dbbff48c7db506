"""The distance between two runs on one qubit, in 60 digits, where floats would drown it."""

from fractions import Fraction
from typing import Any

import mpmath

from ...ir.gates import GateList
from ...ir.kinds import RZ, H

_MATH = mpmath.MPContext()
_MATH.dps = 60


def _number(value: Fraction | int) -> Any:
    return _MATH.mpf(value.numerator) / value.denominator


def fine_gap(old: GateList, new: GateList) -> tuple[float, float]:
    """A bound on it, and the new one's lead in phase. The lists' own phases are left out."""
    rows, root = [[_MATH.mpc(i == j) for j in range(2)] for i in range(2)], _MATH.sqrt(0.5)
    turns, slack = dict[object, Any](), 1e-50 * (len(old) + len(new))
    for gates, sign in (reversed([*old]), -1), (new, 1):
        for kind, _, angle in gates:
            if kind == RZ:
                if (angle, sign) not in turns:
                    radians = _number(angle.pi % 2) * _MATH.pi + _number(angle.radians)
                    turns[angle, sign] = _MATH.expj(sign * radians)
                slack += 1e-58 * abs(angle.radians)
                rows[1] = [each * turns[angle, sign] for each in rows[1]]
            elif kind == H:
                rows = [[(a + s * b) * root for a, b in zip(*rows, strict=True)] for s in (1, -1)]
            else:
                rows.reverse()
    (a, b), (c, d) = rows
    turn = _MATH.expj(lead := _MATH.arg(a + d))
    # A unitary of two rows less its mean phase has two equal singular values.
    gap = _MATH.sqrt(sum(abs(each) ** 2 for each in (a - turn, b, c, d - turn)) / 2)
    return float(gap) * (1 + 1e-14) + slack, float(lead)
