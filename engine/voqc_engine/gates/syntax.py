"""The syntax of rule files, and their gate definitions. The standard gates are read with this."""

import os
import re
from collections.abc import Callable, Iterator
from typing import Any

import lark

from ..ir.angle import PI, Angle, angle_data
from ..ir.labels import BLANKS
from ..support import limits
from ..support.errors import InputError, Place, unknown
from ..support.files import names_gate_set
from ..support.grammar import load_grammar, syntax_fault
from .definition import PRIMITIVES, Definition, Line, check_shape

_GRAMMAR = os.path.join(os.path.dirname(__file__), "rules.lark")
_START = r"^[ \t]*(?=rule\s)|(?<=\s)(?=rule\s+\S+\s*:)|(?<![^\s}])(?=gate\s+\w[^{};:=]*\{)"
_GATE_SET_START = r"|^[ \t]*(?=(?:basis|then|minimize)\b)"

Locator = Callable[[int], Place]
Shape = Callable[[str], tuple[int, int]]  # gives a gate's numbers of angles and qubits


def _combine(operator: str, left: Angle, right: Angle) -> Angle:
    if operator in "+-":
        return left + right if operator == "+" else left - right
    if operator == "*" and not (left.pi or left.symbols):
        left, right = right, left
    if right.pi or right.symbols:
        raise InputError("an angle must be linear in pi and the rule's variables")
    if operator == "/" and not right:
        raise InputError("division by zero")
    result = left * right.radians if operator == "*" else left / right.radians
    for part in result.pi, result.radians, *(c for _, c in result.symbols):
        size = max(part.numerator.bit_length(), part.denominator.bit_length())
        limits.require(size, limits.NUMBER_BITS, "bits in a number")
    return result


def angle_of(tree: Any, depth: int = 0) -> Angle:
    limits.require(depth // 2, limits.NESTING, "levels of nesting")
    first, *rest = tree.children
    if tree.data == "number":
        return Angle.from_decimal(first)
    if tree.data == "name":
        return PI if first in ("pi", "π") else Angle.symbol(str(first))
    if tree.data == "unary":
        return angle_of(rest[0], depth + 2) * (-1 if first == "-" else 1)
    value = angle_of(first, depth + 1)
    for operator, operand in zip(rest[::2], rest[1::2], strict=True):
        value = _combine(operator, value, angle_of(operand, depth + 1))
    return value


def head_of(tree: Any) -> tuple[str, list[Angle]]:
    name, arguments = tree.children
    return str(name), [angle_of(each) for each in arguments.children] if arguments else []


def operands_of(name: str, operands: Any, qubits: dict[str, int]) -> tuple[int, ...]:
    names = [str(operand) for operand in operands.children] if operands else []
    if len(set(names)) < len(names):
        raise InputError(f"{name} uses one qubit twice")
    return tuple(qubits.setdefault(each, len(qubits)) for each in names)


def modifiers_of(heads: list[Any], most: int = limits.RULE_QUBITS) -> tuple[list[bool], int]:
    """The value at which each control acts, and the power."""
    values, power = list[bool](), 1
    for word, given in heads:
        number = given[0].radians if given else 1
        is_whole = (
            len(given) < 2 and number % 1 == 0 and (not given or given[0] == Angle(0, number))
        )
        if word == "inv" and not given:
            power = -power
        elif word == "pow" and given and is_whole:
            power *= int(number)
        elif word in ("ctrl", "negctrl") and is_whole and number >= 1:
            limits.require(len(values) + int(number), most, "controls in a rule file")
            values += [word == "ctrl"] * int(number)
        else:
            raise InputError("the modifiers are inv, and ctrl, negctrl and pow with whole numbers")
    limits.require(abs(power), limits.RULE_GATES, "repetitions of a gate")
    return values, power


def _lines(
    tree: Any, own: str, blanks: dict[str, str], qubits: dict[str, int], shape: Shape
) -> list[Line]:
    *modifiers, (name, angles) = map(head_of, tree.children[:-1])
    if name == own:
        raise InputError(f"the gate {own} is defined in terms of itself")
    values, power = modifiers_of(modifiers)
    controls = len(values)
    known = len(qubits)
    wires, (needed, width) = operands_of(name, tree.children[-1], qubits), shape(name)
    check_shape(name, (needed, width + controls), (len(angles), len(wires)))
    if len(qubits) > known:
        raise InputError(unknown("qubit", [*qubits][known], [*qubits][:known]))
    for symbol in (symbol for angle in angles for symbol, _ in angle.symbols):
        if symbol not in blanks:
            raise InputError(unknown("angle", symbol, blanks))
    renamed = (
        Angle(each.pi, each.radians, tuple(sorted((blanks[n], c) for n, c in each.symbols)))
        for each in angles
    )
    flips = [Line("x", (), (wires[i],)) for i, value in enumerate(values) if not value]
    return [*flips, *[Line(name, tuple(renamed), wires, controls, power < 0)] * abs(power), *flips]


def definition_of(tree: Any, shape: Shape, place: Locator) -> tuple[str, Definition]:
    name, angles, operands, *body = tree.children
    names = [str(each) for part in (angles, operands) if part for each in part.children]
    if len(set(names) - {"pi", "π"}) < len(names):
        raise InputError(f"the arguments of the gate {name} need names of their own")
    qubits = {str(operand): wire for wire, operand in enumerate(operands.children)}
    limits.require(len(qubits), limits.RULE_QUBITS, "qubits of one gate")
    limits.require(len(body) - 1, limits.RULE_GATES, "gates in one definition")
    blanks, lines = dict(zip(names[: -len(qubits)], BLANKS, strict=False)), []
    for line in filter(None, body):
        try:
            lines += _lines(line, name, blanks, qubits, shape)
        except InputError as error:
            raise error.located(place(line.children[-2].children[0].start_pos)) from None
    return str(name), Definition(len(names) - len(qubits), len(qubits), tuple(lines))


def parsed(text: str, place: Locator) -> Any:
    parser = load_grammar(_GRAMMAR)
    try:
        return parser.parse(text)
    except lark.UnexpectedInput as error:
        unit = "a gate's definition" if text.startswith("gate") else "a rule"
        cause, offset = syntax_fault(parser, error, unit)
        raise InputError(cause, place(offset)) from None


def statements(text: str, file: str) -> Iterator[tuple[str, Locator]]:
    """Each without its comments, and with the place of an offset in it."""
    code = re.sub(r"(#|//).*", lambda each: " " * len(each[0]), text)
    pattern = re.compile(_START + _GATE_SET_START * names_gate_set(file), re.MULTILINE)
    starts = sorted({0, *(found.end() for found in pattern.finditer(code))})
    for start, end in zip(starts, [*starts[1:], len(code)], strict=True):

        def place(offset: int, start: int = start) -> Place:
            return Place.at(file, text, start + offset)

        if code[start:end].strip():
            yield code[start:end], place


def standard_table(text: str, file: str) -> dict[str, Any]:
    """The definitions of the standard gates, as plain data for the cache."""
    table: dict[str, Any] = {}

    def shape(name: str) -> tuple[int, int]:
        if name not in table and name not in PRIMITIVES:
            raise InputError(unknown("gate", name, table))
        return PRIMITIVES.get(name) or table[name][:2]

    for code, place in statements(text, file):
        try:
            if (tree := parsed(code, place)).data != "definition":
                raise InputError("this file holds definitions of gates alone")
            name, (*sizes, body) = definition_of(tree, shape, place)
            if name in table:
                raise InputError(f"the gate {name} is declared already")
        except InputError as error:
            raise error.located(place(0)) from None
        lines = [(line.name, [*map(angle_data, line.angles)], *line[2:]) for line in body]
        table[name] = *sizes, lines
    return table
