"""The values of expressions."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from voqc_engine.ir.angle import PI, Angle
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from . import operators
from .syntax import Expression, nodes
from .values import LATER, Duration, Unknown, Value, Variable, cast, integer, real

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
        self, names: Mapping[str, Any], version: int, warn: Callable[[str], None] | None = None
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
                return self.member(name, index)
            case ("unary", sign, operand):
                return operators.unary(sign, self.value(operand))
            case ("chain", first, *rest):
                return self.chain(first, rest)
            case ("power", base, exponent):
                return operators.power(self.value(base), self.value(exponent))
            case ("function", name, *arguments):
                if name == "sizeof" and (size := self.size(*arguments)) is not None:
                    return size
                if name in operators.REFUSED_FUNCTIONS or f"{name}()" in self.names:
                    raise Unknown(f"the value of {name} is known only when the program runs")
                inner = self if name in operators.FUNCTIONS else Evaluator(self.names, self.version)
                return operators.call(name, [*map(inner.value, arguments)])
            case ("cast", kind, operand):
                inner = (
                    self if kind[0] in ("float", "angle") else Evaluator(self.names, self.version)
                )
                return cast(*self.type(kind), inner.value(operand), is_explicit=True)
            case ("bits", digits) if re.fullmatch("[01](_?[01])*", digits):
                return _bounded(int(digits, 2))
            case ("raw", text):
                raise Unknown(f"the value of {text[:40]} is not known when compiling")
            case ("duration", text):
                digits, unit = re.split(r"[ \t]*(dt|[nuµm]?s)$", text.replace("_", ""))[:2]
                Angle.from_decimal(digits)  # refuses what is out of range
                return Duration(Fraction(digits), unit)
        raise InputError("a number is needed here, not a qubit, a bit or a text")

    def size(self, array: Expression = (), axis: Expression = ("number", "0"), *more: Any) -> Any:
        found = self.names.get(array[1]) if array[:1] == ("name",) and not more else None
        sizes = found.kind.sizes if isinstance(found, Variable) and not array[2] else ()
        if not 0 <= (number := integer(self.value(axis), "a dimension")) < len(sizes):
            raise InputError("sizeof needs an array, and perhaps one of its dimensions")
        return sizes[number]

    def member(self, name: str, index: Expression | None) -> Any:
        """A name's value, an element of an array, or one bit of an integer."""
        value, width = self.names[name], None
        if isinstance(value, Variable):
            if value.kind.name == "qubit" or self.version == 2:
                raise InputError(f"a number is needed here, but {name} is a register")
            value, width = value.value, value.kind.width
            if value is None or value is LATER:
                raise Unknown(f"the value of {name} is known only when the program runs")
        for each in indices_of(index):
            position = (
                None if each[0] in ("span", "choice") else integer(self.value(each), "an index")
            )
            size = len(value) if isinstance(value, list) else width
            if position is not None and size and not -size <= position < size:
                raise InputError(f"index {position} is outside {name}, of size {size}")
            if position is None or not isinstance(value, int | list) or (position < 0 and not size):
                raise Unknown(f"this part of {name} is not known when compiling")
            position %= size or position + 1
            value = value[position] if isinstance(value, list) else value >> position & 1
        return value


def indices_of(index: Expression | None) -> list[Expression]:
    if index and index[0] == "many":
        return [each for group in index[1:] for each in group]
    return [index] if index else []


def as_angle(value: Value) -> Angle:
    angle = real(value)
    if angle.radians and angle.radians.numerator.bit_length() > 1000:
        limits.require(abs(int(angle.radians)), 10**300, "radians in an angle")
    return angle


def free_names(expression: Any) -> set[str]:
    """With "()" after that of each function."""
    found = (node for node in nodes(expression) if node[0] in ("name", "function") and node[1:])
    return {node[1] + "()" * (node[0] == "function") for node in found if type(node[1]) is str}
