"""Conditions as text: any expression in OpenQASM 3, and values of one register in OpenQASM 2."""

from collections.abc import Mapping, Sequence
from itertools import product

from voqc_engine.ir.conditions import Condition, bits_read, evaluate
from voqc_engine.support.errors import InputError

Spans = Mapping[tuple[int, int], str]  # registers by first bit and size
_MOST_TESTED_BITS = 8


def _slice(first: int, count: int, spans: Spans) -> str:
    """The text for two bits or more of one register, or for a whole one; or nothing."""
    if (first, count) in spans:
        return spans[first, count]
    for (start, size), name in spans.items() if count > 1 else ():
        if start <= first and first + count <= start + size:
            return f"{name}[{first - start}:{first - start + count - 1}]"
    return ""


def expression(condition: Condition, bits: Sequence[str], spans: Spans, top: bool = True) -> str:
    match condition:
        case ("int", value):
            return ("true" if value else "false") if top else str(value)
        case ("bit", index):
            return bits[index]
        case ("==" | "!=" as test, ("bit", index), ("int", 0 | 1 as value)):
            return bits[index] if (test == "==") == bool(value) else f"!{bits[index]}"
        case ("bits", first, count) if (first, count) in spans:
            return spans[first, count] + " != 0" * top
        case ("bits", _, 0):
            return expression(("int", 0), bits, spans, top)
        case ("bits", first, 1):
            return bits[first]
        case ("==", ("bits", first, count), ("int", value)) if not _slice(first, count, spans):
            tests = ["!" * (~value >> i & 1) + bits[first + i] for i in range(count)]
            return "false" if value >> count or value < 0 else f"({' && '.join(tests) or 'true'})"
        case ("!", ("!", inner)) if top:
            return expression(inner, bits, spans)
        case ("!", ("bits", _, _) as inner):
            return expression(("==", inner, ("int", 0)), bits, spans, top)
        case ("!", inner):
            return "!" + expression(inner, bits, spans, False)
        case (operator, left, right) if operator != "bits":
            operands = [right]
            while left[0] == operator and operator in ("^", "&", "|", "&&", "||"):
                operands.append(left[2])
                left = left[1]
            texts = (expression(each, bits, spans, False) for each in (left, *operands[::-1]))
            text = f" {operator} ".join(texts)
            return text if top else f"({text})"
        case ("bits", first, count) if text := _slice(first, count, spans):
            return text + " != 0" * top
    raise InputError("a condition reads bits of two registers as a number, which cannot be written")


def _bit_tests(condition: Condition, read: list[int], bits: Sequence[str]) -> list[str]:
    cases = (dict(zip(read, each, strict=True)) for each in product((0, 1), repeat=len(read)))
    true = (case for case in cases if evaluate(condition, case))
    return [f"if({' && '.join(f'{bits[b]}=={v}' for b, v in case.items())}) " for case in true]


def comparison(condition: Condition, spans: Spans) -> list[str]:
    """The one test for it, if it compares a whole register with a number."""
    match condition:
        case ("<" | "<=" | ">" | ">=" | "!=" as sign, ("bits", first, count), ("int", value)):
            if (first, count) in spans and value >= 0:
                return [f"if({spans[first, count]}{sign}{value}) "]
    return []


def register_tests(
    condition: Condition, spans: Spans, bits: Sequence[str], tested_bits: int, subject: str
) -> list[str]:
    """One `if(c==n)` for each value of the register that makes `condition` true.

    Up to `tested_bits` bits can be tested one by one.
    """
    match condition:
        case ("==", ("bits", first, count), ("int", value)) if (first, count) in spans:
            return [f"if({spans[first, count]}=={value}) "] * (value >= 0)
    read = bits_read(condition)
    if not read:
        return [""] if evaluate(condition, {}) else []
    if len(read) <= tested_bits and (min(read), max(read) + 1 - min(read)) not in spans:
        return _bit_tests(condition, sorted(read), bits)
    for (first, count), name in spans.items():
        if first <= min(read) and max(read) < first + count and count <= _MOST_TESTED_BITS:
            return [
                f"if({name}=={value}) "
                for value in range(1 << count)
                if evaluate(condition, {first + i: value >> i & 1 for i in range(count)})
            ]
    raise InputError(
        f"{subject} cannot express this program's conditions: each must compare a whole register "
        f"with a number, or read just one register of up to {_MOST_TESTED_BITS} bits"
    )
