"""One statement, through the lark grammar, to the tuples that syntax.py describes."""

import os
import re
from collections.abc import Callable
from typing import Any

import lark

from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.grammar import load_grammar, syntax_fault

from .syntax import COMMENT, TYPES, UNSUPPORTED, Statement, unsupported

_REFUSED = re.compile(rf"(?:^|[;{{}})]|\belse)\s*({'|'.join(sorted(UNSUPPORTED))}|@\w+)\b")
# Constructs that the grammar lacks, by the text around the place of the error, which is at \0.
_MARKS = [
    ("array", r"\barray\b"),
    ("durationof", r"\bdurationof\b"),
    ("im", r"[\d.]\s*\0im\b"),
    ("++", r"\0\+\+|\+\0\+"),
    ("complex", r"\bcomplex\b"),
    ("assignment", r"[\w\]]\s*=\s*\0|[\w\]]\s*\0?([-+*/&|^%~]|<<|>>|\*\*)\0?=(?!=)"),
    ("for over a register", r"\bin\s*\0\w"),
    ("index into an index", r"\]\s*\0\["),
    ("index of several dimensions", r"\[[^\]{]*,\s*\0"),
    ("gate with a duration", r"\w\s*(\([^;]*\)\s*\0\[|\[[^\]]*\]\s*\0[\w$])"),
]


def _call(*parts: Any) -> Statement:
    *modifiers, name, arguments, operands = parts
    return "call", name.start_pos, str(name), arguments or (), operands or (), tuple(modifiers)


def _register(word: lark.Token, size: Any, name: lark.Token, source: Any = None) -> Statement:
    return "register", word.start_pos, str(name), size, word in ("qreg", "qubit"), source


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
    "assignment": lambda target, word, source: ("measure", word.start_pos, source, target),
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
    "cast": lambda name, size, value: ("cast", (str(name), size), value),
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
        cause = next((unsupported(name) for name, mark in _MARKS if re.search(mark, near)), cause)
    raise InputError(cause, place(offset))
