"""The values of a QIR program, and its arithmetic: worked out if known, and else as OpenQASM."""

import math
import operator
import struct
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from voqc_engine.support.errors import InputError

CASTS = "zext", "sext", "trunc", "sitofp", "uitofp", "fptosi", "fptoui", "fpext", "fptrunc"
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "sdiv": "/", "srem": "%", "shl": "<<", "ashr": ">>"}
_SIGNS |= {"and": "&", "or": "|", "xor": "^", "udiv": "/", "urem": "%", "lshr": ">>"}
_SIGNS |= {"fadd": "+", "fsub": "-", "fmul": "*", "fdiv": "/"}
_TESTS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_FUNCTIONS: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_FUNCTIONS |= {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_FUNCTIONS |= {"<<": operator.lshift, ">>": operator.rshift}
_FUNCTIONS |= {sign: getattr(operator, word) for word, sign in _TESTS.items()}


class Value(NamedTuple):
    """A number that is `known`, or else the `name` of a variable or a bit, perhaps after a `!`.

    A pointer is the number of a qubit or a result, or a position in some `memory`. One that is not
    known may still be known to be among its `options`.
    """

    kind: str
    known: Any
    name: str = ""
    options: frozenset[int] | None = None
    memory: Hashable = None

    def __str__(self) -> str:
        if self.name:
            return f"({self.name})" if self.name[0] == "!" else self.name
        if self.kind == "i1":
            return ("false", "true")[self.known]
        if not math.isfinite(self.known):
            raise InputError(f"the value {self.known} has no meaning here")
        text = repr(float(self.known) if self.is_real else self.known)
        return f"({text})" if text[0] == "-" else text

    @property
    def is_real(self) -> bool:
        return self.kind in ("double", "float")

    def negated(self) -> "Value":
        if not self.name:
            return self._replace(known=1 - self.known)
        return self._replace(name=self.name[1:] if self.name[0] == "!" else f"!{self.name}")


def type_of(kind: str) -> str:
    """In OpenQASM."""
    names = {"i1": "bool", "double": "float[64]", "float": "float[32]", "ptr": "int[64]"}
    return names.get(kind) or f"int[{kind[1:]}]"


def _width(kind: str) -> int:
    return int(kind[1:]) if kind[0] == "i" else 64


def number(kind: str, value: Any) -> Value:
    """As that type holds it. Integers wrap round, and are signed but for truth values."""
    if kind in ("double", "float"):
        is_short = kind == "float" and abs(value) < 3e38
        return Value(
            kind, struct.unpack("f", struct.pack("f", value))[0] if is_short else value * 1.0
        )
    half = 1 << _width(kind) - 1
    return Value(kind, int(value) & 1 if kind == "i1" else (int(value) + half) % (2 * half) - half)


def _read(value: Value, is_unsigned: bool) -> Any:
    if value.is_real or value.kind != "i1" and not is_unsigned:
        return value.known
    return value.known % (1 << _width(value.kind)) * (1 if is_unsigned else -1)


def cast(opcode: str, value: Value, kind: str) -> Value | str:
    is_unsigned = opcode in ("zext", "uitofp")
    if not value.name:
        str(value)  # which refuses what is not finite
        return number(kind, _read(value, is_unsigned))
    text = f"u{type_of(value.kind)}({value})" if is_unsigned and value.kind != "i1" else str(value)
    text = f"({text} & 1) == 1" if kind == "i1" else f"{type_of(kind)}({text})"
    return "-" * (value.kind == "i1" and opcode[0] == "s") + text


def _folded(sign: str, left: Any, right: Any, width: int) -> Any:
    if sign in ("<<", ">>") and not 0 <= right < width:
        raise InputError(f"a shift by {right} has no meaning here")
    if sign not in "/%":
        return _FUNCTIONS[sign](left, right)
    if not right:
        raise InputError("division by zero")
    if isinstance(left + right, float):
        return left / right
    quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
    return quotient if sign == "/" else left - quotient * right


def combined(opcode: str, test: str, sides: Sequence[Value]) -> Value | str:
    """What an instruction on two values gives, or the expression for that."""
    if not (sign := _TESTS.get(test[-2:]) if test else _SIGNS.get(opcode)):
        raise InputError(f"the instruction {' '.join([opcode, test]).strip()} is not supported")
    (left, right), kind = sides, sides[0].kind
    is_unsigned = opcode in ("udiv", "urem", "lshr") or (opcode == "icmp" and test[0] == "u")
    if left.memory != right.memory:
        raise InputError("pointers into different memory cannot be compared")
    if not (left.name or right.name):
        found = _folded(sign, _read(left, is_unsigned), _read(right, is_unsigned), _width(kind))
        return number("i1" if test else kind, found)
    if kind == "i1":
        if test[:1] == "s":  # true is -1
            left, right = right, left
        sign = {"&": "&&", "|": "||", "*": "&&"}.get(sign, sign if test else "!=")
        known, other = sorted(sides, key=lambda each: bool(each.name))
        if not known.name and sign in ("==", "!="):
            return other if known.known == (sign == "==") else other.negated()
        if not known.name and sign in ("&&", "||"):
            return other if known.known == (sign == "&&") else known
        return f"{left} {sign} {right}"
    text = f" {sign} ".join(f"u{type_of(kind)}({e})" if is_unsigned else str(e) for e in sides)
    return f"{type_of(kind)}({text})" if is_unsigned and not test else text
