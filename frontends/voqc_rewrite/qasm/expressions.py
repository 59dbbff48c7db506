"""The values of expressions."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction

from voqc_engine.ir.angle import PI, Angle
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from . import operators
from .syntax import Expression, unsupported
from .values import Duration, Value, cast, integer, real

_E = Angle(0, Fraction(repr(math.e)))
CONSTANTS: dict[int, dict[str, Value]] = {
    2: {"pi": PI},
    3: {"pi": PI, "π": PI, "tau": PI * 2, "τ": PI * 2, "euler": _E, "ℇ": _E, "true": 1, "false": 0},
}


def _bounded(value: Value) -> Value:
    if isinstance(value, int | Duration):
        parts = [value if isinstance(value, int) else value.amount]
    else:
        angle = real(value)
        parts = [angle.pi, angle.radians, *(c for _, c in angle.symbols)]
    for part in parts:
        size = max(part.numerator.bit_length(), part.denominator.bit_length())
        limits.require(size, limits.NUMBER_BITS, "bits in a number")
    return value


def _literal(text: str, version: int) -> Value:
    digits = text.replace("_", "")
    if digits[:2].lower() in ("0b", "0o", "0x"):
        return _bounded(int(digits, 0))
    exact = Angle.from_decimal(digits)
    return int(digits) if version == 3 and digits.isdigit() else exact


class Evaluator:
    """With `warn`, the value is to be an angle or an exponent, where integer
    arithmetic surprises.
    """

    def __init__(
        self, names: Mapping[str, Value], version: int, warn: Callable[[str], None] | None = None
    ) -> None:
        self.names, self.version, self.warn = names, version, warn

    def type(self, kind: tuple[str, Expression | None]) -> tuple[str, int | None]:
        plain = Evaluator(self.names, self.version)
        return kind[0], integer(plain.value(kind[1]), "the size of a type") if kind[1] else None

    def chain(self, first: Expression, rest: list[tuple[str, Expression]]) -> Value:
        """Terms with parameters are added last and all at once, in linear time."""
        value, later = self.value(first), []
        for operator, operand in rest:
            other = self.value(operand)
            if operator in ("+", "-") and isinstance(other, Angle) and other.symbols:
                later.append(other if operator == "+" else -other)
                continue
            result = _bounded(operators.combine(operator, value, other))
            if self.warn and isinstance(value, int) and isinstance(other, int):
                if operator == "/" and value % other:
                    self.warn(
                        f"{value}/{other} is {result}, as integers divide to an integer; "
                        f"write {value}.0/{other} for the fraction"
                    )
                elif operator == "^":
                    self.warn(f"{value}^{other} is {result}, as ^ is exclusive or; a power is **")
            value = result
        return _bounded(operators.combine("+", value, Angle.total(later))) if later else value

    def value(self, expression: Expression) -> Value:
        match expression:
            case ("number", text):
                return _literal(text, self.version)
            case ("name", name, index) if name in self.names or index is None:
                if name not in self.names:
                    cause = unknown("name", name, self.names)
                    raise InputError(cause.replace("the choices", "the known"))
                return self.names[name] if index is None else self.bit(name, index)
            case ("unary", sign, operand):
                return operators.unary(sign, self.value(operand))
            case ("chain", first, *rest):
                return self.chain(first, rest)
            case ("power", base, exponent):
                return operators.power(self.value(base), self.value(exponent))
            case ("function", name, *arguments):
                if name in operators.REFUSED_FUNCTIONS:
                    raise InputError(unsupported(name))
                inner = self if name in operators.FUNCTIONS else Evaluator(self.names, self.version)
                return operators.call(name, [*map(inner.value, arguments)])
            case ("cast", kind, operand):
                inner = (
                    self if kind[0] in ("float", "angle") else Evaluator(self.names, self.version)
                )
                return cast(*self.type(kind), inner.value(operand), is_explicit=True)
            case ("bits", digits) if re.fullmatch("[01](_?[01])*", digits):
                return _bounded(int(digits, 2))
            case ("duration", text):
                digits, unit = re.split(r"[ \t]*(dt|[nuµm]?s)$", text.replace("_", ""))[:2]
                Angle.from_decimal(digits)  # refuses what is out of range
                return Duration(Fraction(digits), unit)
        raise InputError("a number is needed here, not a qubit, a bit or a text")

    def bit(self, name: str, index: Expression) -> int:
        value = self.names[name]
        position = -1 if index[0] in ("span", "choice") else integer(self.value(index), "an index")
        if not isinstance(value, int) or position < 0:
            raise InputError(
                f"only one bit of an integer can be picked, from 0 up, and not of {name}"
            )
        return value >> position & 1


def as_angle(value: Value) -> Angle:
    angle = real(value)
    if angle.radians and angle.radians.numerator.bit_length() > 1000:
        limits.require(abs(int(angle.radians)), 10**300, "radians in an angle")
    return angle


def free_names(expression: Expression) -> set[str]:
    own = {expression[1]} if expression[0] == "name" else set()
    return own.union(*(free_names(part) for part in expression if isinstance(part, tuple) and part))
