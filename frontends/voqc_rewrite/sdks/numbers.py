"""An SDK's floats as exact angles."""

import math
from typing import Any

from voqc_engine.ir.angle import PI, Angle
from voqc_engine.support.errors import InputError

FLOAT_NOISE = 1e-12  # radians; the SDKs' own passes leave this much on multiples of π/4


def noisy_steps(value: float) -> int:
    """k if the value is kπ/4 but for noise, and else 0."""
    steps = round(value * 4 / math.pi) if abs(value) < 1000 else 0
    return steps if abs(value - steps * math.pi / 4) < FLOAT_NOISE else 0


def radians(value: Any) -> Angle:
    try:
        number = float(value)
    except (TypeError, RuntimeError):
        raise InputError(f"an angle must be a real number, not {value}") from None
    return PI * steps / 4 if (steps := noisy_steps(number)) else Angle.of(number)


def as_float(angle: Angle) -> float:
    """Without its symbols. A huge one is taken modulo 4π."""
    constant = Angle(angle.pi, angle.radians)
    return float(constant) if -1000 < angle.radians < 1000 else 2 * (constant / 2).reduced()


def total(terms: list[Any]) -> Any:
    """Add tensors pair by pair, as a running sum would give their gradient too deep a graph."""
    while len(terms) > 1:
        terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
    return terms[0]
