"""One statement, through the lark grammar, to the tuples that syntax.py describes."""

import os
import re
from collections.abc import Callable
from typing import Any

import lark

from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.grammar import load_grammar, syntax_fault

from .syntax import COMMENT, TYPES, Statement, unsupported

_REFUSED = re.compile(r"(?:^|[;{})]|\belse)\s*(#?pragma|cal|defcal|defcalgrammar)\b")
_WITH_DURATION = r"\w\s*(\([^;]*\)\s*\0\[|\[[^\]]*\]\s*\0[\w$])"  # the error is at \0


def _call(*parts: Any) -> Statement:
    *modifiers, name, arguments, operands = parts
    return "call", name.start_pos, str(name), arguments or (), operands or (), tuple(modifiers)


def _register(word: lark.Token, size: Any, name: lark.Token, source: Any = None) -> Statement:
    return "register", word.start_pos, str(name), size, word in ("qreg", "qubit"), source


def _indexed(name: lark.Token, *subscripts: tuple[Any, ...]) -> Any:
    is_one = len(subscripts) == 1 == len(subscripts[0])
    return (
        "name",
        str(name),
        subscripts[0][0] if is_one else ("many", *subscripts) * bool(subscripts) or None,
    )


def _assignment(target: Any, sign: lark.Token, source: Any) -> Statement:
    if source[0] == "measured" and sign == "=":
        return "measure", sign.start_pos, source[1], target
    return "assignment", sign.start_pos, target, sign[:-1], source


def _array(word: lark.Token, base: Any, *sizes: Any) -> Any:
    """With #dim, it has only the number of its sizes."""
    return str(word), None, base, *((sizes[0], None) if len(sizes) == 1 else (None, sizes[1]))


def _function(name: lark.Token, arguments: tuple[Any, ...]) -> Any:
    if name in TYPES and len(arguments) == 1:
        return "cast", (str(name), None), arguments[0]
    return "function", str(name), *arguments


def _chain(first: Any, *rest: Any) -> Any:
    return ("chain", first, *zip(map(str, rest[::2]), rest[1::2], strict=True)) if rest else first


_BUILDERS: dict[str, Callable[..., Any]] = {
    "start": lambda statement: statement,
    "version": lambda number: ("version", 0, str(number)),
    "include": lambda name: ("include", 0, name[1:-1]),
    "register": _register,
    "old_register": lambda word, name, size: _register(word, size, name),
    "definition": lambda word, name, angles, qubits, *body: (
        ("definition", word.start_pos, str(name), angles or (), qubits, body)
    ),
    "opaque": lambda word, name, angles, qubits: (
        ("definition", word.start_pos, str(name), angles or (), qubits, None)
    ),
    "measure": lambda word, source, target: ("measure", word.start_pos, source, target),
    "assignment": _assignment,
    "register_step": lambda target, text: ("register_step", 0, target, text[1:]),
    "declaration": lambda kind, name, value: (
        "declaration",
        name.start_pos,
        kind,
        str(name),
        value,
    ),
    "prefixed": lambda word, statement: ("prefixed", word.start_pos, word.rstrip(), statement),
    "alias": lambda word, name, *parts: ("alias", word.start_pos, str(name), parts),
    "while_loop": lambda word, test, body: ("while_loop", word.start_pos, test, body),
    "switch": lambda word, value, *cases: ("switch", word.start_pos, value, cases),
    "case": lambda *parts: (None, *parts)[-2:],
    "box": lambda word, length, body: ("box", word.start_pos, length, body),
    "jump": lambda word, value=None: ("jump", word.start_pos, str(word), value),
    "routine": lambda word, name, formals, returns, body=None: (
        ("routine", word.start_pos, str(name), formals, returns, body)
    ),
    "formal": lambda kind, name, size: ((str(kind[0]), size or kind[1]), name and str(name), ""),
    "reference": lambda access, kind, name: (kind, name and str(name), str(access)),
    "block": lambda *statements: list(statements),
    "values": lambda *items: items,
    "array": _array,
    "indexed": _indexed,
    "measured": lambda _, operand: ("measured", operand),
    "elements": lambda *items: ("elements", *items),
    "raw": lambda text: ("raw", str(text)),
    "reset": lambda word, operand: ("reset", word.start_pos, operand),
    "barrier": lambda word, operands: ("barrier", word.start_pos, operands or ()),
    "call": _call,
    "constant": lambda word, kind, name, value: (
        "constant",
        word.start_pos,
        kind,
        str(name),
        value,
    ),
    "parameter": lambda word, kind, name: ("parameter", word.start_pos, kind, str(name)),
    "type": lambda name, size: (str(name), size),
    "delay": lambda word, duration, operands: ("delay", word.start_pos, duration, operands or ()),
    "scope": lambda *statements: ("scope", statements[0][1] if statements else 0, list(statements)),
    "bits": lambda text: ("bits", text[1:-1]),
    "duration": lambda text: ("duration", str(text)),
    "cast": lambda name, size, value: ("cast", (str(name), size[0]), value),
    "branch": lambda word, condition, then, otherwise=None: (
        ("branch", word.start_pos, condition, then if isinstance(then, list) else [then], otherwise)
    ),
    "loop": lambda word, kind, name, *parts: ("loop", word.start_pos, kind, str(name), *parts),
    "body": lambda statement: statement[2] if statement[0] == "scope" else [statement],
    "modifier": lambda word, argument: (str(word), argument),
    "parameters": lambda names: names,
    "names": lambda *names: tuple(map(str, names)),
    "arguments": lambda *items: items,
    "operands": lambda *items: items,
    "operand": lambda name, index: ("name", str(name), index),
    "physical": lambda name: ("physical", name[1:]),
    "span": lambda *parts: ("span", *parts),
    "choice": lambda *items: ("choice", *items),
    "number": lambda digits: ("number", str(digits)),
    "function": _function,
    "unary": lambda sign, operand: ("unary", str(sign), operand),
    "power": lambda base, exponent: ("power", base, exponent),
    "chain": _chain,
}


def _build(tree: Any) -> Any:
    if not isinstance(tree, lark.Tree):
        return tree
    while tree.data == "chain" and len(tree.children) == 1:
        tree = tree.children[0]
    return _BUILDERS[tree.data](*map(_build, tree.children))


def parse(text: str, version: int, place: Callable[[int], Place | None]) -> Statement:
    folder = os.path.dirname(__file__)
    names = ("common.lark", f"version{version}.lark")
    parser = load_grammar(*(os.path.join(folder, name) for name in names))
    try:
        return _build(parser.parse(text))
    except lark.UnexpectedInput as error:
        cause, offset = syntax_fault(parser, error, "a statement")
    refused = _REFUSED.search(re.sub(COMMENT, lambda comment: " " * len(comment[0]), text))
    if version == 3 and refused and refused.start(1) <= offset:
        cause, offset = unsupported(refused[1]), refused.start(1)
    elif version == 3:
        near = text[max(offset - 40, 0) : offset] + "\0" + text[offset : offset + 40]
        cause = unsupported("gate with a duration") if re.search(_WITH_DURATION, near) else cause
    raise InputError(cause, place(offset))
