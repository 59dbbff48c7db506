"""Qiskit's numbers and parameter expressions as exact angles, and back."""

import math
from fractions import Fraction
from typing import TypeAlias

from qiskit.circuit import ParameterExpression

from voqc_engine.circuit.angle import PI, Angle
from voqc_engine.circuit.program import free_name
from voqc_engine.support.errors import InputError

Number: TypeAlias = float | ParameterExpression
_FLOAT_NOISE = 1e-12  # radians; Qiskit's own passes leave this much on multiples of π/4


def noisy_steps(value: float) -> int:
    """k if the value is kπ/4 but for noise, and else 0."""
    steps = round(value * 4 / math.pi) if abs(value) < 1000 else 0
    return steps if abs(value - steps * math.pi / 4) < _FLOAT_NOISE else 0


def _number(value: Number) -> Angle:
    try:
        radians = float(value)
    except (TypeError, RuntimeError):
        raise InputError(f"an angle must be a real number, not {value}") from None
    return PI * steps / 4 if (steps := noisy_steps(radians)) else Angle.of(radians)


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
        if not (isinstance(value, ParameterExpression) and value.parameters):
            return _number(value)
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
        if not kink <= _FLOAT_NOISE:
            return Angle.symbol(self.name(value, f"({value})"))
        terms = (
            Angle.symbol(self.name(p, p.name)) * Fraction(slope) for p, slope in slopes.items()
        )
        return Angle.total([_number(constant), *terms])

    def value(self, angle: Angle) -> Number:
        """Terms are added pair by pair, as a running sum of many takes quadratic time."""
        terms = [self.meanings[name] * float(times) for name, times in angle.symbols]
        constant = Angle(angle.pi, angle.radians)
        terms.append(
            float(constant) if -1000 < angle.radians < 1000 else 2 * (constant / 2).reduced()
        )
        while len(terms) > 1:
            terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
        return terms[0]
