"""Exact angles: rational combinations of pi, one radian, and named symbols."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from ..support import limits
from ..support.errors import InputError

Rational = int | Fraction
Symbols = tuple[tuple[str, Rational], ...]

_SNAP_DIGITS = 15
_SNAP_STEPS = 1 << 20
_SNAP_RANGE = 64 * math.pi


class Angle:
    """`pi` * π + `radians` + the sum of coefficient * symbol. Immutable; it does not wrap."""

    __slots__ = ("pi", "radians", "symbols")

    def __init__(self, pi: Rational = 0, radians: Rational = 0, symbols: Symbols = ()) -> None:
        self.pi = pi
        self.radians = radians
        self.symbols = symbols

    @staticmethod
    def symbol(name: str) -> "Angle":
        return Angle(symbols=((name, 1),))

    @staticmethod
    def from_decimal(text: str) -> "Angle":
        """The rational that `text` spells, unless it is a long rounding of kπ/2^m, m <= 20."""
        mantissa, _, exponent = text.lower().partition("e")
        if len(text) > limits.NUMBER_BITS // 3 or abs(int(exponent or 0)) > 400:
            raise InputError(f"the number {text[:30]} is out of range")
        whole, _, decimals = mantissa.partition(".")
        digits, scale = int(whole + decimals), int(exponent or 0) - len(decimals)
        if steps := _rounded_steps(text, whole + decimals, scale):
            return Angle(Fraction(steps, _SNAP_STEPS))
        return Angle(0, digits * 10**scale if scale >= 0 else Fraction(digits, 10**-scale))

    @staticmethod
    def of(value: "Angle | Rational | float") -> "Angle":
        """A number of radians. A float counts as the shortest decimal that gives it back."""
        if isinstance(value, Angle):
            return value
        if isinstance(value, int | Fraction):
            return Angle(0, value)
        if not math.isfinite(value):
            raise InputError(f"an angle must be finite, not {value}")
        steps = round(value / math.pi * _SNAP_STEPS) if abs(value) < _SNAP_RANGE else 0
        if steps and value == steps * math.pi / _SNAP_STEPS:
            return Angle(Fraction(steps, _SNAP_STEPS))
        return Angle.from_decimal(repr(float(value)))

    @staticmethod
    def total(angles: Iterable["Angle"]) -> "Angle":
        """The sum, in time linear in the number of symbols."""
        pi: Rational = 0
        radians: Rational = 0
        symbols: dict[str, Rational] = {}
        for angle in angles:
            if angle.pi:
                pi += angle.pi
            if angle.radians:
                radians += angle.radians
            for name, coefficient in angle.symbols:
                symbols[name] = symbols.get(name, 0) + coefficient
        return Angle(pi, radians, tuple(sorted(item for item in symbols.items() if item[1])))

    def __add__(self, other: "Angle") -> "Angle":
        if self.symbols and other.symbols:
            return Angle.total((self, other))
        return Angle(self.pi + other.pi, self.radians + other.radians, self.symbols + other.symbols)

    def __sub__(self, other: "Angle") -> "Angle":
        return self + -other

    def __neg__(self) -> "Angle":
        return Angle(-self.pi, -self.radians, tuple((name, -c) for name, c in self.symbols))

    def __mul__(self, factor: Rational) -> "Angle":
        symbols = tuple((name, c * factor) for name, c in self.symbols if factor)
        return Angle(self.pi and self.pi * factor, self.radians and self.radians * factor, symbols)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Rational) -> "Angle":
        if not (self.pi or self.symbols):
            top, bottom = self.radians.numerator, self.radians.denominator
            return Angle(0, Fraction(top * divisor.denominator, bottom * divisor.numerator))
        return self * Fraction(divisor.denominator, divisor.numerator)

    def __bool__(self) -> bool:
        return bool(self.pi or self.radians or self.symbols)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Angle):
            return NotImplemented
        return (self.pi, self.radians, self.symbols) == (other.pi, other.radians, other.symbols)

    def __hash__(self) -> int:
        return hash((self.pi, self.radians, self.symbols))

    def __float__(self) -> float:
        return self.evaluate({})

    def evaluate(self, values: Mapping[str, float]) -> float:
        """The value in radians, given a value for each symbol."""
        try:
            symbolic = sum(c * values[name] for name, c in self.symbols)
        except KeyError as error:
            raise InputError(f"the parameter {error} has no value") from None
        return float(self.pi) * math.pi + float(self.radians) + symbolic

    def reduced(self, values: Mapping[str, float] | None = None) -> float:
        """A value equal to it modulo 2π, though not the least. A huge angle loses no digits."""
        symbolic = Angle(0, 0, self.symbols).evaluate(values or {}) if self.symbols else 0
        radians = self.radians
        if not -7 <= radians <= 7:
            turn = _full_turn(int(radians).bit_length() // 64 * 64 + 192)
            radians -= round(radians / turn) * turn
        return float((self.pi + 1) % 2 - 1) * math.pi + float(radians) + symbolic

    def as_decimal(self) -> str:
        """Its radians, to 30 places."""
        units = round((self.pi * _full_turn(192) / 2 + self.radians) * 10**30)
        whole, part = divmod(abs(units), 10**30)
        return f"{'-' * (units < 0)}{whole}.{f'{part:030}'.rstrip('0') or 0}"

    def wrapped(self) -> "Angle":
        """The same rotation, with its multiple of π in (-1, 1]."""
        return Angle(1 - (1 - self.pi) % 2, self.radians, self.symbols)

    def eighths(self) -> int | None:
        """k in 0..7 if this rotation is kπ/4."""
        if self.radians or self.symbols or 4 % self.pi.denominator:
            return None
        return int(self.pi * 4) % 8

    def __str__(self) -> str:
        """An expression that OpenQASM 2, OpenQASM 3 and rule files all read back exactly."""
        terms: list[tuple[str, Rational]] = [("pi", self.pi), ("", self.radians), *self.symbols]
        texts = [_term(c.numerator, c.denominator, name) for name, c in terms if c]
        return "".join(t if t[0] == "-" else f"+{t}" for t in texts).removeprefix("+") or "0"

    def __repr__(self) -> str:
        return f"<Angle {self}>"


ZERO = Angle()
PI = Angle(1)
EIGHTHS = [PI * eighths / 4 for eighths in range(8)]  # of a turn


@cache
def _full_turn(bits: int) -> Fraction:
    """2π to nearly so many bits, by Machin's formula."""

    def arctangent(inverse: int) -> int:
        powers = range(1, bits // 2, 2)
        return sum((-1) ** (k // 2) * ((1 << bits) // (k * inverse**k)) for k in powers)

    return Fraction(32 * arctangent(5) - 8 * arctangent(239), 1 << bits)


def _rounded_steps(text: str, digits: str, scale: int) -> int:
    """k if `text`, which is `digits` times 10^scale, is a long rounding of kπ/2^20; else 0."""
    if len(digits.lstrip("+-0")) < _SNAP_DIGITS or not abs(value := float(text)) < _SNAP_RANGE:
        return 0
    steps = round(value / math.pi * _SNAP_STEPS)
    slack = 0.5 * 10.0**scale + 2 * math.ulp(value)
    return steps if abs(value - steps * math.pi / _SNAP_STEPS) <= slack else 0


def _decimal(top: int, bottom: int) -> str | None:
    """The ratio as a decimal that reads back as exactly that, if there is one."""
    places = bottom.bit_length()
    digits, remainder = divmod(top * 10**places, bottom)
    if remainder or places > limits.NUMBER_BITS // 8:
        return None
    padded = str(digits).rjust(places + 1, "0")
    whole, decimals = padded[:-places], padded[-places:].rstrip("0") or "0"
    text = f"{whole}.{decimals}"
    return None if _rounded_steps(text, whole + decimals, -len(decimals)) else text


def _ratio(top: int, bottom: int) -> str:
    """Long integers get a decimal point, as other readers overflow on them or divide as integers.
    Very long ones are both scaled to fit a float.
    """
    limits.require(max(top, bottom).bit_length(), limits.NUMBER_BITS, "bits in a number")
    places = len(str(bottom)) - 1 if max(top, bottom).bit_length() > 1000 else 0
    if not places:
        return f"{top}.0/{bottom}.0"
    # The exponent keeps the lower from being read as a rounded multiple of π.
    padded = (str(number).rjust(places + 1, "0") for number in (top, bottom))
    return "/".join(f"{text[:-places]}.{text[-places:]}e3" for text in padded)


def _term(top: int, bottom: int, name: str) -> str:
    if top < 0:
        return "-" + _term(-top, bottom, name)
    short = max(top, bottom) < 1 << 53
    if bottom == 1 and short:
        return (name if top == 1 else f"{top}*{name}") if name else str(top)
    if name and short and (bottom < 1000 or bottom % 5):
        return f"{name}/{bottom}" if top == 1 else f"{top}*{name}/{bottom}"
    number = _decimal(top, bottom) or _ratio(top, bottom)
    return f"{number}*{name}" if name else number


def _rational(top: int, bottom: int) -> Rational:
    return top if bottom == 1 else Fraction(top, bottom)


def angle_data(angle: Angle) -> tuple[Any, ...]:
    """As plain data, for the cache."""
    parts = [("", angle.pi), ("", angle.radians), *angle.symbols]
    return tuple((name, c.numerator, c.denominator) for name, c in parts)


def angle_from(data: tuple[Any, ...]) -> Angle:
    (_, pi), (_, radians), *symbols = ((name, _rational(top, bottom)) for name, top, bottom in data)
    return Angle(pi, radians, tuple(symbols))
