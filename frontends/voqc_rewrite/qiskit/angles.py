"""Qiskit's numbers and parameter expressions as exact angles, and back."""

import math
from fractions import Fraction
from typing import TypeAlias

from qiskit.circuit import Parameter, ParameterExpression

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.program import free_name

from ..sdks.numbers import FLOAT_NOISE, as_float, radians

Number: TypeAlias = float | ParameterExpression


class Symbols:
    """`meanings` has the Qiskit parameter or non-linear expression behind each of our symbols."""

    def __init__(self) -> None:
        self.meanings: dict[str, ParameterExpression] = {}
        self.names: dict[ParameterExpression, str] = {}

    def name(self, meaning: ParameterExpression, wanted: str) -> str:
        """Two loops may have different indices of one name."""
        if meaning not in self.names:
            self.names[meaning] = free_name(wanted, self.meanings.keys())
            self.meanings[self.names[meaning]] = meaning
        return self.names[meaning]

    def angle(self, value: Number) -> Angle:
        if isinstance(value, Parameter):
            return Angle.symbol(self.name(value, value.name))
        if not (isinstance(value, ParameterExpression) and value.parameters):
            return radians(value)
        try:
            slopes = {each: float(value.gradient(each)) for each in value.parameters}
            constant = float(value.bind(dict.fromkeys(slopes, 0)))
            ends = (float(value.bind(dict.fromkeys(slopes, end))) - constant for end in (-1, 1))
            kink = sum(
                abs(end - sign * sum(slopes.values()))
                for sign, end in zip((-1, 1), ends, strict=True)
            )
        except (TypeError, ValueError, RuntimeError, ZeroDivisionError):
            kink = math.inf
        if not kink <= FLOAT_NOISE:
            return Angle.symbol(self.name(value, f"({value})"))
        terms = (
            Angle.symbol(self.name(p, p.name)) * Fraction(slope) for p, slope in slopes.items()
        )
        return Angle.total([radians(constant), *terms])

    def value(self, angle: Angle) -> Number:
        """A running sum: Qiskit takes seconds to add or to bind two long sums."""
        terms = [self.meanings[name] * float(times) for name, times in angle.symbols]
        return sum([*terms[1:], as_float(angle)], terms[0]) if terms else as_float(angle)
