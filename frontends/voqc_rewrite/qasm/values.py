"""The types of OpenQASM 3's constants, and casts between them.

An int, a uint, a bool and a string of bits are all Python integers. A float is an exact `Angle`.
"""

import math
import struct
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from voqc_engine.ir.angle import PI, Angle, Rational
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .syntax import unsupported


class Turned(NamedTuple):
    """A value of the type `angle`: modulo 2π, and a multiple of 2π/2^`width` if that is given.

    A sum or a multiple of inputs cannot be wrapped, and then it `may_overflow`.
    """

    angle: Angle
    width: int | None = None
    may_overflow: bool = False

    def __str__(self) -> str:
        return str(self.angle)


class Duration(NamedTuple):
    amount: Rational
    unit: str

    def __str__(self) -> str:
        return f"{self.amount if self.amount % 1 == 0 else float(self.amount)}{self.unit}"


Value = int | Angle | Turned | Duration  # OpenQASM 2 has only floats


class Kind(NamedTuple):
    """A type. That of an array has `sizes`, which are None where they are not known."""

    name: str
    width: int | None = None
    sizes: tuple[int | None, ...] = ()

    def __str__(self) -> str:
        width = f"float[{self.width}]" if self.name == "complex" else self.width
        base = f"{self.name}[{width}]" if self.width else self.name
        sizes = f"#dim={len(self.sizes)}" if None in self.sizes else ", ".join(map(str, self.sizes))
        return f"array[{base}, {sizes}]" if self.sizes else base


LATER = "later"  # for a value that would be known if a loop around it were written out


class Variable:
    """A register, an alias, or a classical variable. `value` is None unless it is known here.

    Qubits, and bits at the top level, have `members`. `access` is "const" or "readonly", if any.
    """

    def __init__(
        self, name: str, kind: Kind, members: Sequence[int] | None = None, access: str = ""
    ) -> None:
        self.name, self.kind, self.members, self.access = name, kind, members, access
        self.value: Any = None
        self.is_followed = True


class Unknown(InputError):
    """A value is needed that is known only when the program runs, perhaps for this `index`."""

    index: tuple[Any, int] | None = None  # and the size of its register


def real(value: Value) -> Angle:
    if isinstance(value, Duration):
        raise InputError(f"a number is needed here, not the duration {value}")
    if isinstance(value, list):
        raise InputError("a number is needed here, not an array")
    return value.angle if isinstance(value, Turned) else Angle.of(value)


def rational(value: Value) -> Rational | None:
    if isinstance(value, int):
        return value
    angle = real(value)
    return None if angle.pi or angle.symbols else angle.radians


def integer(value: Value, what: str) -> int:
    number = rational(value)
    if number is None or number.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {value}")
    return int(number)


def number(value: Value) -> Rational:
    """Near enough to be compared or rounded."""
    angle = real(value)
    if angle.symbols:
        raise InputError(f"a constant is needed here, but {angle} depends on an input")
    return angle.pi * Fraction(math.pi) + angle.radians


def turned(angle: Angle, width: int | None, rounds: bool = True) -> Turned:
    """Arithmetic on a sized angle rounds down, and a cast to the nearest."""
    if angle.symbols:
        return Turned(angle, width, True)
    turns = number(angle) / number(PI * 2)
    if width is None:
        return Turned(angle - PI * 2 * math.floor(turns))
    steps = (round if rounds else math.floor)(turns * 2**width) % 2**width
    return Turned(PI * Fraction(2 * steps, 2**width), width)


def _whole(kind: str, width: int | None, value: Value, is_explicit: bool) -> int:
    whole = int(number(value)) if is_explicit else integer(value, f"a value of type {kind}")
    least = 0 if kind != "int" else -(2 ** (width - 1)) if width else whole
    if whole < least or (width and whole >= least + 2**width):
        size = f"[{width}]" if width else ""
        raise InputError(f"{whole} does not fit the type {kind}{size}")
    return whole


def cast(kind: str, width: int | None, value: Value, is_explicit: bool = False) -> Value:
    if width is not None:
        limits.require(width, limits.NUMBER_BITS, "bits in a number")
        if width < 1:
            raise InputError(f"the size of the type {kind} must be positive")
    if kind in ("int", "uint", "bit"):
        return _whole(kind, width or (1 if kind == "bit" else None), value, is_explicit)
    if kind == "bool":
        return int(number(value) != 0)
    if kind == "angle":
        if isinstance(value, Turned) and width in (None, value.width):
            return value
        if real(value).symbols:
            raise InputError(unsupported("angle") + " as a cast of an input")
        return turned(real(value), width)
    if kind == "float" and width in (16, 32) and not real(value).symbols:
        code = "e" if width == 16 else "f"
        try:
            return Angle(0, Fraction(*struct.unpack(code, struct.pack(code, float(real(value))))))
        except OverflowError:
            raise InputError(f"{value} does not fit the type float[{width}]") from None
    if kind == "float":
        return real(value)
    if kind == "duration" and isinstance(value, Duration):
        return value
    raise InputError(f"{value} is no duration" if kind == "duration" else unsupported(kind))
