"""The expression that an `if` tests, as a condition on bits."""

from voqc_engine.ir.conditions import OPERATORS, Condition
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown

from .expressions import Evaluator, free_names
from .scope import Scope
from .syntax import Expression, unsupported
from .values import Unknown, number

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def _bits(scope: Scope, operand: Expression) -> Condition:
    bits = scope.operand(operand, False)
    if isinstance(bits, int):
        return "bit", bits
    if not isinstance(bits, range) and list(bits) != [*range(bits[0], bits[0] + len(bits))]:
        raise Unknown(unsupported("slice") + " in a condition, unless its bits are in a row")
    return "bits", bits.start if isinstance(bits, range) else bits[0], len(bits)


def _is_constant(scope: Scope, expression: Expression) -> bool:
    return not any(map(scope.is_register, free_names(expression)))


def _is_signed(expression: Expression) -> bool:
    return expression[0] == "cast" and expression[1][0] == "int" and expression[1][1] is not None


def _cast(scope: Scope, expression: Expression) -> Condition:
    """The bits as they are. A wider type adds zeros, and a narrower one is refused."""
    kind, width = Evaluator(scope.values, 3).type(expression[1])
    inner = _part(scope, expression[2])
    if kind == "bool":
        return "!", ("!", inner)
    is_whole = width is None or (inner[0] in ("bit", "bits") and width >= (*inner[2:], 1)[0])
    if kind not in ("int", "uint", "bit") or not is_whole:
        raise Unknown(unsupported(kind) + " as this cast in a condition")
    return inner


def _signed(scope: Scope, cast: Expression, operator: str, other: Expression) -> Condition:
    """A comparison of bits in two's complement with a constant."""
    bits, width = _cast(scope, cast), scope.integer(cast[1][1], "the size of a type")
    value, half = scope.integer(other, "what int[n] is compared with"), 1 << width - 1
    if operator in ("==", "!="):
        if -half <= value < half:
            return operator, bits, ("int", value % (2 * half))
        scope.remarks.append(f"an int[{width}] is never {value}; uint[{width}] has no sign")
        return "int", int(operator == "!=")
    limit = min(max(value + (operator in ("<=", ">")), -half), half)
    is_negative = ">=", bits, ("int", half)
    below: Condition = "||", is_negative, ("<", bits, ("int", limit))
    if limit < 0:
        below = "&&", is_negative, ("<", bits, ("int", limit + 2 * half))
    return below if operator in ("<", "<=") else ("!", below)


def _part(scope: Scope, expression: Expression) -> Condition:
    if _is_constant(scope, expression):
        for name in sorted(
            n for n in free_names(expression) if n not in scope.values and n[-1] != ")"
        ):
            raise InputError(unknown("register", name, scope.registers))
        return "int", scope.integer(expression, "a value in a condition")
    match expression:
        case ("name", name, _) if scope.is_register(name):
            return _bits(scope, expression)
        case ("cast", _, _) if not _is_signed(expression):
            return _cast(scope, expression)
        case ("unary", "!" | "~" as sign, inner):
            operand = _part(scope, inner)
            if sign == "~" and operand[0] != "bit":
                raise Unknown(unsupported("~") + " on anything but one bit")
            return "!", operand
        case ("chain", left, (operator, right)) if (
            operator in _MIRRORED and _is_signed(left) and not _is_constant(scope, left)
        ):
            return _signed(scope, left, operator, right)
        case ("chain", left, (operator, right)) if (
            operator in _MIRRORED and _is_signed(right) and not _is_constant(scope, right)
        ):
            return _signed(scope, right, _MIRRORED[operator], left)
        case ("chain", first, *rest) if rest[0][0] in OPERATORS:
            limits.require(len(rest), 4 * limits.NESTING, "operators in a condition")
            result = _part(scope, first)
            for operator, operand in rest:
                result = operator, result, _part(scope, operand)
            return result
    kind, word = expression[:2]
    word = {"chain": expression[-1][0], "cast": "int[n]", "power": "**"}.get(kind, word)
    raise Unknown(unsupported(str(word)) + " on bits in a condition")


def condition(scope: Scope, expression: Expression) -> Condition:
    if _is_constant(scope, expression) and all(
        n in scope.values or n[-1] == ")" for n in free_names(expression)
    ):
        return "int", int(number(scope.value(expression)) != 0)
    if _is_signed(expression):
        return "!", ("!", _cast(scope, expression))
    return _part(scope, expression)
