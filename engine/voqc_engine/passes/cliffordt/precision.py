"""Multiplying out gates on one qubit: in floats, or in 60 digits where those are too coarse."""

import cmath
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ...ir.angle import EIGHTHS, Angle
from ...ir.gates import GateList
from ...ir.kinds import RZ, H

FINE = 4e-12  # the least distance that floats can vouch for
Matrix = tuple[Any, Any, Any, Any]  # by rows


class Word(NamedTuple):
    gates: GateList  # on wire 0
    distance: float


class Arithmetic:
    """`math` has the functions of cmath. `noise` is its rounding for each gate."""

    def __init__(self, math: Any, noise: float) -> None:
        self.math, self.noise, self.is_fine = math, noise, math is not cmath
        self.turns = {angle: math.exp(1j * self.radians(angle)) for angle in EIGHTHS}

    def number(self, value: Fraction | int | float) -> Any:
        top, bottom = value.as_integer_ratio()
        return self.math.mpf(top) / bottom if self.is_fine else top / bottom

    def exact(self, value: Any) -> Fraction:
        return Fraction(int(value * 2**180), 2**180)

    def radians(self, angle: Angle) -> Any:
        if self.is_fine:
            return self.number(angle.pi) * self.math.pi + self.number(angle.radians)
        return angle.reduced()

    def rotation(self, radians: Any) -> Matrix:
        return 1, 0, 0, self.math.exp(1j * radians)

    def matrix(self, gates: GateList) -> Matrix:
        """Without the list's own phase."""
        a, b, c, d = self.rotation(0)
        root = self.math.sqrt(0.5)
        for kind, _, angle in gates:
            if kind == RZ:
                turn = self.turns.get(angle) or self.math.exp(1j * self.radians(angle))
                c, d = c * turn, d * turn
            elif kind == H:
                a, b, c, d = (a + c) * root, (b + d) * root, (a - c) * root, (b - d) * root
            else:
                a, b, c, d = c, d, a, b
        return a, b, c, d

    def aligned(self, gates: GateList, wanted: Matrix) -> Word:
        """With the global phase that brings them nearest to the matrix."""
        pairs = [*zip(self.matrix(gates), wanted, strict=True)]
        lead = self.math.phase(sum(mine * theirs.conjugate() for mine, theirs in pairs))
        turn, result = self.math.exp(1j * lead), GateList(gates.angles)
        result.extend(gates)
        result.add_phase(Angle.of(-self.exact(lead) if self.is_fine else -lead) - gates.phase())
        gap = float(sum(abs(mine - turn * theirs) ** 2 for mine, theirs in pairs) / 2) ** 0.5
        return Word(result, gap * (1 + 1e-12) + self.noise * (len(gates) + 4))


@cache
def _arithmetic(is_fine: bool) -> Arithmetic:
    if not is_fine:
        return Arithmetic(cmath, 1e-15)
    import mpmath

    (context := mpmath.MPContext()).dps = 60
    return Arithmetic(context, 1e-50)


def arithmetic_for(distance: float) -> Arithmetic:
    return _arithmetic(distance < FINE)
