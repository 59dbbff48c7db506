"""Cirq's and pytket's angles, which are in half turns and may be sympy expressions."""

import math
from fractions import Fraction
from typing import Any

import sympy

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.program import free_name
from voqc_engine.support.errors import InputError

from .numbers import as_float, radians


class HalfTurns:
    """Each of our symbols is π times one term of a sum, such as `a` or `a*b/pi`.

    If they are `in_radians`, a symbol has a plain name only if it is that many radians.
    """

    def __init__(self, in_radians: bool = False) -> None:
        self.in_radians = in_radians
        self.terms: dict[str, sympy.Expr] = {}
        self.names: dict[sympy.Expr, str] = {}

    def symbol(self, term: sympy.Expr) -> Angle:
        if term not in self.names:
            shown = term * sympy.pi if self.in_radians else term
            self.names[term] = free_name(f"({shown})" if shown.args else str(shown), self.terms)
            self.terms[self.names[term]] = term
        return Angle.symbol(self.names[term])

    def angle(self, value: Any) -> Angle:
        if not (isinstance(value, sympy.Expr) and value.free_symbols):
            try:
                turns = float(value)
            except TypeError:
                raise InputError(f"an angle must be a real number, not {value}") from None
            is_exact = abs(turns) < 1e9 and (turns * 2**20).is_integer()
            return Angle(Fraction(turns)) if is_exact else radians(turns * math.pi)
        parts = []
        for term, times in sympy.expand_mul(value).as_coefficients_dict().items():
            if not term.free_symbols:
                parts.append(self.angle(times * term))
            else:
                exact = Fraction(times.p, times.q) if times.is_Rational else Fraction(float(times))
                parts.append(self.symbol(term) * exact)
        return Angle.total(parts)

    def value(self, angle: Angle) -> Any:
        constant = as_float(angle) / math.pi if angle.radians else float(angle.pi)
        terms = [
            self.terms[name] * (int(times) if times.denominator == 1 else float(times))
            for name, times in angle.symbols
        ]
        return sympy.Add(*terms, *[constant] * bool(constant)) if terms else constant
