"""Classical conditions, as nested tuples.

The leaves are ("int", value), ("bit", index) and ("bits", first, count), the last being an
unsigned number with its first bit lowest. Every other node is (operator, operand, ...).
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

Condition = tuple[Any, ...]

OPERATORS: dict[str, Callable[..., Any]] = {
    "!": operator.not_,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
}


def bits_read(condition: Condition) -> set[int]:
    match condition:
        case ("int", _):
            return set()
        case ("bit", index):
            return {index}
        case ("bits", first, count):
            return set(range(first, first + count))
    return set().union(*map(bits_read, condition[1:]))


def shifted(condition: Condition, offset: int) -> Condition:
    head, *operands = condition
    if head in ("bit", "bits"):
        return head, operands[0] + offset, *operands[1:]
    return condition if head == "int" else (head, *(shifted(each, offset) for each in operands))


def evaluate(condition: Condition, bits: Mapping[int, int]) -> int | None:
    """The value of `condition`, or None if it needs a bit that `bits` lacks."""
    match condition:
        case ("int", value):
            return value
        case ("bit", index):
            return bits.get(index)
        case ("bits", first, count):
            if any(first + i not in bits for i in range(count)):
                return None
            return sum(bits[first + i] << i for i in range(count))
    values = [evaluate(operand, bits) for operand in condition[1:]]
    if None not in values:
        return int(OPERATORS[condition[0]](*values))
    needed = implied_bits(condition, True)
    return 0 if any(bits.get(bit, value) != value for bit, value in needed.items()) else None


def implied_bits(condition: Condition, holds: bool) -> dict[int, int]:
    """Bits whose values follow from `condition` being true, or being false."""
    match condition:
        case ("bit", index) | ("bits", index, 1):
            return {index: int(holds)}
        case ("!", inner):
            return implied_bits(inner, not holds)
        case ("!=", left, right):
            return implied_bits(("==", left, right), not holds)
        case ("==", ("bit", index) | ("bits", index, 1), ("int", 0 | 1 as value)):
            return {index: value if holds else 1 - value}
        case ("==", ("bits", first, count), ("int", value)) if holds:
            return {first + i: value >> i & 1 for i in range(count)}
        case ("&&" | "||" as both, left, right) if holds == (both == "&&"):
            return implied_bits(left, holds) | implied_bits(right, holds)
    return {}
