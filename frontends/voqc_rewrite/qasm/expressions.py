"""The values of expressions: exact wherever they are linear in pi and the parameters."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from voqc_engine.circuit.angle import PI, Angle, Rational
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from .syntax import Expression, unsupported

Value = int | Angle  # only OpenQASM 3 has integers

_E = Angle(0, Fraction(repr(math.e)))
CONSTANTS: dict[int, dict[str, Value]] = {
    2: {"pi": PI},
    3: {"pi": PI, "π": PI, "tau": PI * 2, "τ": PI * 2, "euler": _E, "ℇ": _E, "true": 1, "false": 0},
}
FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{
        name: getattr(math, name)
        for name in ["sin", "cos", "tan", "exp", "log", "sqrt", "asin", "acos", "atan"]
    },
    **{"ln": math.log, "arcsin": math.asin, "arccos": math.acos, "arctan": math.atan},
    **{"floor": math.floor, "ceiling": math.ceil},
}
_SYMBOL_LENGTH = 10_000


def rational(value: Value) -> Rational | None:
    if isinstance(value, int):
        return value
    return None if value.pi or value.symbols else value.radians


def integer(value: Value, what: str) -> int:
    number = rational(value)
    if number is None or number.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {value}")
    return int(number)


def _inexact(form: str, compute: Callable[..., float], *values: Value) -> Angle:
    """A value that is not linear: a new symbol if it has parameters, and else a float."""
    angles = [Angle.of(value) for value in values]
    if any(angle.symbols for angle in angles):
        name = form.format(*angles)
        limits.require(len(name), _SYMBOL_LENGTH, "characters in a non-linear parameter expression")
        return Angle.symbol(name)
    try:
        return Angle.of(compute(*map(float, angles)))
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    except (ValueError, OverflowError):
        raise InputError(f"{form.format(*angles)[:60]} has no finite real value") from None


def _divide(left: Value, right: Value) -> Value:
    if not right:
        raise InputError("division by zero")
    if isinstance(left, int) and isinstance(right, int):
        return int(Fraction(left, right))
    top, bottom = Angle.of(left), Angle.of(right)
    if (divisor := rational(bottom)) is not None:
        return top / divisor
    if not (top.radians or top.symbols or bottom.radians or bottom.symbols):
        return Angle(0, Fraction(top.pi, bottom.pi))
    return _inexact("(({})/({}))", lambda a, b: a / b, top, bottom)


def _combine(operator: str, left: Value, right: Value) -> Value:
    if operator == "/":
        return _divide(left, right)
    if isinstance(left, int) and isinstance(right, int) and operator in "+-*%":
        if operator == "%":
            return left - right * integer(_divide(left, right), "a quotient")
        return {"+": left + right, "-": left - right, "*": left * right}[operator]
    first, second = Angle.of(left), Angle.of(right)
    if operator in "+-":
        return first + second if operator == "+" else first - second
    if operator != "*":
        raise InputError(f"the operator '{operator}' is not supported here")
    for angle, other in (first, second), (second, first):
        if (factor := rational(other)) is not None:
            return angle * factor
    return _inexact("(({})*({}))", lambda a, b: a * b, first, second)


def _power(base: Value, exponent: Value) -> Value:
    number, times = rational(base), rational(exponent)
    if number is None or times is None or times.denominator != 1:
        return _inexact("(({})**({}))", math.pow, base, exponent)
    size = max(abs(number.numerator), number.denominator).bit_length() - 1
    limits.require(size * abs(int(times)), limits.NUMBER_BITS, "bits in a number")
    if times < 0 and not number:
        raise InputError("division by zero")
    result = Fraction(number) ** int(times)
    whole = isinstance(base, int) and isinstance(exponent, int) and times >= 0
    return int(result) if whole else Angle(0, result)


def _bounded(value: Value) -> Value:
    parts = [value] if isinstance(value, int) else [value.pi, value.radians]
    for part in parts + ([] if isinstance(value, int) else [c for _, c in value.symbols]):
        size = max(part.numerator.bit_length(), part.denominator.bit_length())
        limits.require(size, limits.NUMBER_BITS, "bits in a number")
    return value


def evaluate(expression: Expression, names: Mapping[str, Value], version: int) -> Value:
    match expression:
        case ("number", digits):
            number = Angle.from_decimal(digits)
            return int(digits) if version == 3 and digits.isdigit() else number
        case ("name", name, None):
            if name not in names:
                raise InputError(unknown("name", name, names).replace("the choices", "the known"))
            return names[name]
        case ("unary", "+" | "-" as sign, operand):
            value = evaluate(operand, names, version)
            return -value if sign == "-" else value
        case ("chain", first, *rest):
            value = evaluate(first, names, version)
            for operator, operand in rest:
                value = _bounded(_combine(operator, value, evaluate(operand, names, version)))
            return value
        case ("power", base, exponent):
            return _power(evaluate(base, names, version), evaluate(exponent, names, version))
        case ("function", name, argument):
            value = evaluate(argument, names, version)
            if name == "float":
                return Angle.of(value)
            if name not in FUNCTIONS:
                raise InputError(unknown("function", name, FUNCTIONS))
            return _inexact(name + "({})", FUNCTIONS[name], value)
    if expression[0] == "unary":
        raise InputError(unsupported(expression[1]) + " outside a condition")
    raise InputError("a number is needed here, not a qubit or a bit")


def evaluate_angle(expression: Expression, names: Mapping[str, Value], version: int) -> Angle:
    angle = Angle.of(evaluate(expression, names, version))
    if angle.radians and angle.radians.numerator.bit_length() > 1000:
        limits.require(abs(int(angle.radians)), 10**300, "radians in an angle")
    return angle


def free_names(expression: Expression) -> set[str]:
    if expression[0] == "name":
        return {expression[1]}
    return set().union(*(free_names(part) for part in expression if isinstance(part, tuple)))
