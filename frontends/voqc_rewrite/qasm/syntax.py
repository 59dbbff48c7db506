"""Statements as tuples: where each ends, and the commonest ones without loading lark.

A statement is (kind, offset in its text, ...). An expression is ("number", digits),
("name", name, index or None), ("physical", digits), ("function", name, argument, ...),
("cast", (type, size or None), value), ("bits", digits), ("duration", text),
("unary", sign, operand), ("power", base, exponent), ("chain", first, (operator, operand), ...) or
("raw", text). An index may also be a "span", a "choice", or ("many", indices, ...) for several.
"""

import re
from collections.abc import Iterator
from typing import Any

from voqc_engine.support import limits

Statement = tuple[Any, ...]
Expression = tuple[Any, ...]
Type = tuple[Any, ...]  # a name and a size; and for an array its base, its sizes or their number

COMMENT = r"//[^\n]*|/\*[\s\S]*?\*/"
TYPES = "int", "uint", "float", "angle", "bool", "bit", "duration"
# Between two branches on one condition that are not to be read as one, so that `verify` pairs them.
APART = b"// another branch\n"
KEPT = b"// a subroutine\n"  # before a gate's definition that is never to be written out at once
CALIBRATION = re.compile(rb"(?:cal|defcal|defcalgrammar)\b(?!\s*[=\[(])")
PRAGMA = re.compile(rb"#?pragma\b[^\n]*")

_MARK = re.compile(
    rb"//[^\n]*|/\*[\s\S]*?(?:\*/|\Z)|\"[^\"\n]*\"|(?:\bin|[\[=(])\s*\{|[;{}()]"
    rb"|(?<![\w)])(?<![\w)] )@\w[^\n]*"
)
_SETS = b"in", b"[", b"=", b"({"  # what comes before the brace of a set of numbers
_ELSE = re.compile(rb"(?:\s|//[^\n]*|/\*[\s\S]*?\*/)*+else\b")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ITEM = r"([A-Za-z_]\w*)(?:\[([0-9]+)\])?"
_OPERAND = r"[a-z]\w*\[[0-9]+\]"
_CALL = rf"([a-z]\w*)(?:\(([^()]*)\))? ((?:{_OPERAND}, ?)*{_OPERAND});"
_GUARDED = rf"if ?\(([a-z]\w*) ?== ?([0-9]+)\) ?{_CALL}"
_KEYWORDS = "measure", "reset", "barrier", "qreg", "creg", "gate", "opaque", "if", "include"


def unsupported(name: str) -> str:
    if name in ("#pragma", "pragma", "cal", "defcal", "defcalgrammar"):
        return f"OpenQASM 3's '{name}' is not supported inside a block"
    return f"OpenQASM 3's '{name}' is not supported"


def statement_end(data: bytes, start: int, version: int) -> int:
    """The offset after the statement at `start`; the end of `data` if it is cut short."""
    if version == 3 and (pragma := PRAGMA.match(data, start)):
        return pragma.end()
    opened: list[bytes] = []
    for found in _MARK.finditer(data, start):
        mark = b"{" if version == 2 and found[0].startswith(b"in") else found[0]
        limits.require(found.end() - start, limits.STATEMENT_BYTES, "bytes in one statement")
        if mark in b"{(" or mark.startswith((b"(", *_SETS)):
            is_inner = mark == b"{" and opened[-1:] and opened[-1].startswith(_SETS)
            opened += [b"(", b"({"] if mark[0] == 40 and mark[1:] else [b"=" if is_inner else mark]
            limits.require(len(opened), limits.NESTING, "levels of nesting")
        elif mark in b";})":
            closed = opened.pop() if opened and mark != b";" else b"{"
            finished = (
                mark != b")" and not closed.startswith(_SETS) and not {b"{", b"({"} & {*opened}
            )
            if finished and not (version == 3 and _ELSE.match(data, found.end())):
                return found.end()
    limits.require(len(data) - start, limits.STATEMENT_BYTES, "bytes in one statement")
    return len(data)


def _item(name: str, index: str | None) -> Expression:
    return "name", name, index and ("number", index)


def quick_statement(text: str, version: int) -> Statement | None:
    """What the grammar would give, for a plainly written statement that is not just a gate."""
    if text.startswith("OPENQASM") and (found := re.fullmatch(r"OPENQASM ([0-9]\.?[0-9]?);", text)):
        return "version", 0, found[1]
    if found := re.fullmatch(r'include "([^"\n]*)";', text):
        return "include", 0, found[1]
    if found := re.fullmatch(rf"([qc])reg {_ITEM};", text):
        return "register", 0, found[2], found[3] and ("number", found[3]), found[1] == "q", None
    if found := re.fullmatch(rf"measure {_ITEM} ?-> ?{_ITEM};", text):
        return "measure", 0, _item(found[1], found[2]), _item(found[3], found[4])
    if version == 2 and (found := re.fullmatch(_GUARDED, text)) and found[3] not in _KEYWORDS:
        arguments = () if found[4] is None else "#" not in found[4] and quick_arguments(found[4])
        operands = tuple(_item(name, index or None) for name, index in re.findall(_ITEM, found[5]))
        test = "chain", _item(found[1], None), ("==", ("number", found[2]))
        if arguments not in (None, False):
            return (
                "branch",
                0,
                test,
                [("call", found.start(3), found[3], arguments, operands, ())],
                None,
            )
    if found := re.fullmatch(rf"reset {_ITEM};", text):
        return "reset", 0, _item(found[1], found[2])
    if (
        version == 3
        and text.startswith("gphase(")
        and "#" not in text
        and text.endswith(");")
        and (phase := quick_arguments(text[7:-2]))
    ):
        return "call", 0, "gphase", phase, (), ()
    if text.startswith("barrier "):
        items = [re.fullmatch(_ITEM, item.strip(" ")) for item in text[8:-1].split(",")]
        if all(items) and text.endswith(";"):
            return "barrier", 0, tuple(_item(item[1], item[2]) for item in items if item)
    if version == 3 and (found := re.fullmatch(r"(qu)?bit\[([0-9]+)\] ([A-Za-z_]\w*);", text)):
        return "register", 0, found[3], ("number", found[2]), bool(found[1]), None
    if version == 3 and (found := re.fullmatch(rf"{_ITEM} = (measure) {_ITEM};", text)):
        return "measure", found.start(3), _item(found[4], found[5]), _item(found[1], found[2])
    return None


def quick_arguments(text: str) -> list[Expression] | None:
    """The expressions of a list like `0.5, -3*pi/4`: products of numbers and pi."""
    expressions: list[Expression] = []
    blanks = 0
    for argument in text.split(","):
        if argument == "#":  # where the scanner has taken out a decimal
            expressions.append(("name", f"#{blanks}", None))
            blanks += 1
            continue
        parts = re.split(r"([*/])", argument)
        factors: list[Expression] = []
        for part in parts[::2]:
            found = re.fullmatch(rf" *(-?)(?:pi|({_NUMBER})) *", part)
            if not found:
                return None
            factor = ("number", found[2]) if found[2] else ("name", "pi", None)
            factors.append(("unary", "-", factor) if found[1] else factor)
        chain = ("chain", factors[0], *zip(parts[1::2], factors[1:], strict=True))
        expressions.append(chain if len(factors) > 1 else factors[0])
    return expressions


def nodes(tree: Any) -> Iterator[tuple[Any, ...]]:
    """Each statement and expression in it, and in those."""
    if isinstance(tree, tuple) and tree:
        yield tree
    for part in tree if isinstance(tree, tuple | list) else ():
        if isinstance(part, tuple | list):
            yield from nodes(part)


def mentions(tree: Any, name: str) -> bool:
    """Whether a statement or expression, or a list of them, uses `name` as a value."""
    return any(node[:2] == ("name", name) for node in nodes(tree))
