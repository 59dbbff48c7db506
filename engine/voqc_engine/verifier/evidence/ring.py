"""Exact numbers a + bω + cω² + dω³, where ω is an eighth root of 1."""

import cmath
import math

Number = tuple[int, ...]


def turned(number: Number, eighths: int) -> Number:
    for _ in range(eighths):
        number = (-number[3], *number[:3])
    return number


def argument(number: Number) -> float:
    return cmath.phase(sum(cmath.rect(part, n * math.pi / 4) for n, part in enumerate(number)))
