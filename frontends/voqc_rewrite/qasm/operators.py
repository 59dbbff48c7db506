"""The operators and built-in functions: exact wherever they are linear in pi and the parameters."""

import math
from collections.abc import Callable
from fractions import Fraction

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.conditions import OPERATORS
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, plural, unknown

from .syntax import unsupported
from .values import Duration, Turned, Value, integer, number, rational, real, turned

FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{"asin": math.asin, "acos": math.acos, "atan": math.atan, "ln": math.log},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan},
    **{"floor": math.floor, "ceiling": math.ceil},
}
OTHER_FUNCTIONS = "mod", "pow", "popcount"
REFUSED_FUNCTIONS = "rotl", "rotr", "real", "imag", "sizeof"
_NANOSECONDS = {"ns": 1, "us": 10**3, "µs": 10**3, "ms": 10**6, "s": 10**9}
_SYMBOL_LENGTH = 10_000


def _inexact(form: str, compute: Callable[..., float], *values: Value) -> Angle:
    """A value that is not linear: a new symbol if it has parameters, and else a float."""
    angles = [real(value) for value in values]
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


def _on_reals(operator: str, first: Angle, second: Angle) -> Angle:
    if operator in ("+", "-"):
        return first + second if operator == "+" else first - second
    if operator == "*":
        for angle, other in (first, second), (second, first):
            if (factor := rational(other)) is not None:
                return angle * factor
        return _inexact("(({})*({}))", lambda a, b: a * b, first, second)
    if operator == "%":
        return first - second * int(number(first) / number(second))
    if (divisor := rational(second)) is not None:
        return first / divisor
    if not (first.radians or first.symbols or second.radians or second.symbols):
        return Angle(0, Fraction(first.pi, second.pi))
    return _inexact("(({})/({}))", lambda a, b: a / b, first, second)


def _on_integers(operator: str, left: int, right: int) -> int:
    if operator in ("<<", ">>"):
        if right < 0:
            raise InputError(f"cannot shift by {right} bits")
        limits.require(right, limits.NUMBER_BITS, "bits in a number")
        return left << right if operator == "<<" else left >> right
    if operator in ("/", "%"):
        quotient = int(Fraction(left, right))
        return quotient if operator == "/" else left - right * quotient
    if operator in OPERATORS:
        return OPERATORS[operator](left, right)
    return left * right if operator == "*" else left + right if operator == "+" else left - right


def _on_angles(operator: str, left: Value, right: Value) -> Value:
    """One at least has the type `angle`, whose arithmetic wraps."""
    typed = [each for each in (left, right) if isinstance(each, Turned)]
    width = None if any(t.width is None for t in typed) else max(t.width or 0 for t in typed)
    if operator in ("+", "-"):
        first, second = (
            v if isinstance(v, Turned) else turned(real(v), width) for v in (left, right)
        )
        return turned(_on_reals(operator, first.angle, second.angle), width)
    if operator == "/" and len(typed) == 2:
        return int(number(left) / number(right))
    factor = rational(right if typed[0] is left else left)
    if operator not in ("*", "/") or factor is None or (operator == "/" and typed[0] is right):
        if any(each.may_overflow for each in typed):
            raise InputError(unsupported(operator) + " on a sum or a multiple of an 'input angle'")
        return _on_reals(operator, real(left), real(right))
    if typed[0].may_overflow and (factor % 1 if operator == "*" else abs(factor) != 1):
        raise InputError(unsupported(operator) + " on a sum or a multiple of an 'input angle'")
    scale = factor if operator == "*" else Fraction(1, factor)
    result = turned(typed[0].angle * scale, width, rounds=False)
    return (
        result._replace(may_overflow=False)
        if 0 <= scale <= 1 and not typed[0].may_overflow
        else result
    )


def _on_durations(operator: str, left: Value, right: Value) -> Value:
    if isinstance(left, Duration) and isinstance(right, Duration) and operator in ("+", "-", "/"):
        if (left.unit == "dt") == (right.unit == "dt"):
            scale = Fraction(_NANOSECONDS.get(right.unit, 1), _NANOSECONDS.get(left.unit, 1))
            amount = _on_reals(operator, Angle.of(left.amount), Angle.of(right.amount * scale))
            return amount if operator == "/" else Duration(amount.radians, left.unit)
    elif isinstance(left, Duration) and operator in ("*", "/"):
        factor = number(right)
        return Duration(
            left.amount * (factor if operator == "*" else Fraction(1, factor)), left.unit
        )
    elif operator == "*":
        return _on_durations(operator, right, left)
    raise InputError(unsupported(operator) + f" on {left} and {right}")


def combine(operator: str, left: Value, right: Value) -> Value:
    if operator in ("/", "%") and not (
        right.amount if isinstance(right, Duration) else real(right)
    ):
        raise InputError("division by zero")
    if isinstance(left, int) and isinstance(right, int):
        return int(_on_integers(operator, left, right))
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _on_durations(operator, left, right)
    if operator in ("&", "|", "^", "<<", ">>"):
        advice = "; a power is written **" * (operator == "^")
        raise InputError(unsupported(operator) + f" on anything but integers{advice}")
    if operator in OPERATORS:
        return int(OPERATORS[operator](number(left), number(right)))
    if isinstance(left, Turned) or isinstance(right, Turned):
        return _on_angles(operator, left, right)
    return _on_reals(operator, real(left), real(right))


def unary(sign: str, value: Value) -> Value:
    if sign == "~":
        raise InputError(unsupported(sign) + " on anything but one bit")
    if sign == "!":
        return int(not number(value))
    if sign == "+":
        return value
    return -value if isinstance(value, int | Angle) else combine("*", value, -1)


def power(base: Value, exponent: Value) -> Value:
    amount, times = rational(base), rational(exponent)
    if amount is None or times is None or times.denominator != 1:
        return _inexact("(({})**({}))", math.pow, base, exponent)
    size = max(abs(amount.numerator), amount.denominator).bit_length() - 1
    limits.require(size * abs(int(times)), limits.NUMBER_BITS, "bits in a number")
    if times < 0 and not amount:
        raise InputError("division by zero")
    result = Fraction(amount) ** int(times)
    whole = isinstance(base, int) and isinstance(exponent, int) and times >= 0
    return int(result) if whole else Angle(0, result)


def call(name: str, values: list[Value]) -> Value:
    if name not in FUNCTIONS and name not in OTHER_FUNCTIONS:
        raise InputError(unknown("function", name, [*FUNCTIONS, *OTHER_FUNCTIONS]))
    if len(values) != (needed := 1 + (name in ("mod", "pow"))):
        raise InputError(f"{name} needs {plural(needed, 'argument')}, but got {len(values)}")
    if needed == 2:
        return combine("%", *values) if name == "mod" else power(*values)
    if name == "popcount":
        return integer(values[0], "what popcount counts").bit_count()
    if name in ("floor", "ceiling") and not real(values[0]).symbols:
        return Angle.of((math.floor if name == "floor" else math.ceil)(number(values[0])))
    return _inexact(name + "({})", FUNCTIONS[name], values[0])
