"""Rule files to rules. Each statement is parsed alone, so that one run finds every fault."""

import math
import os
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import lark

from ..circuit.angle import PI, Angle, angle_data
from ..circuit.definition import Definition, Line
from ..circuit.labels import BLANKS
from ..circuit.library import check_shape
from ..support import limits
from ..support.errors import InputError, Place, unknown
from ..support.files import names_gate_set
from ..support.grammar import load_grammar, syntax_fault
from .rule import Rule, Use, variables_of, wires_of
from .scope import Scope, with_sides

_GRAMMAR = os.path.join(os.path.dirname(__file__), "rules.lark")
_START = r"^[ \t]*(?=rule\s)|(?<=\s)(?=rule\s+\S+\s*:)|(?<![^\s}])(?=gate\s+\w[^{};:=]*\{)"
_GATE_SET_START = r"|^[ \t]*(?=(?:basis|then|minimize)\b)"

Locator = Callable[[int], Place]


class Setting(NamedTuple):
    """A statement that only a gate set has: `basis`, `then` or `minimize`."""

    word: str
    value: Any
    place: Place


class Contents(NamedTuple):
    """The statements that are well formed, and the faults of the others."""

    rules: list[Rule]
    faults: list[InputError]
    scope: Scope
    settings: list[Setting]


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


def _angle(tree: Any, depth: int = 0) -> Angle:
    limits.require(depth // 2, limits.NESTING, "levels of nesting")
    first, *rest = tree.children
    if tree.data == "number":
        return Angle.from_decimal(first)
    if tree.data == "name":
        return PI if first in ("pi", "π") else Angle.symbol(str(first))
    if tree.data == "unary":
        return _angle(rest[0], depth + 2) * (-1 if first == "-" else 1)
    value = _angle(first, depth + 1)
    for operator, operand in zip(rest[::2], rest[1::2], strict=True):
        value = _combine(operator, value, _angle(operand, depth + 1))
    return value


def _head(tree: Any) -> tuple[str, list[Angle]]:
    name, arguments = tree.children
    return str(name), [_angle(each) for each in arguments.children] if arguments else []


def _wires(name: str, operands: Any, qubits: dict[str, int]) -> tuple[int, ...]:
    names = [str(operand) for operand in operands.children] if operands else []
    if len(set(names)) < len(names):
        raise InputError(f"{name} uses one qubit twice")
    return tuple(qubits.setdefault(each, len(qubits)) for each in names)


def _side(tree: Any, qubits: dict[str, int], scope: Scope, place: Locator) -> tuple[Use, ...]:
    uses = []
    limits.require(len(tree.children), limits.RULE_GATES, "gates on one side of a rule")
    for head, operands in (gate.children for gate in tree.children):
        try:
            name, angles = _head(head)
            check_shape(name, scope.shape(name), (len(angles), len(operands.children)))
            uses.append(scope.use(name, angles, _wires(name, operands, qubits)))
        except InputError as error:
            raise error.located(place(head.children[0].start_pos)) from None
    return tuple(uses)


def unbound(rule: Rule) -> str | None:
    """A variable or qubit of the right side that the left side lacks."""
    left, right = rule.as_matched()[1:3]
    names = [f"variable '{v}'" for v in variables_of(right) if v not in variables_of(left)]
    names += [f"qubit '{rule.qubits[w]}'" for w in wires_of(right) - wires_of(left)]
    return names[0] if names else None


def _rule(tree: Any, scope: Scope, place: Locator) -> Rule:
    name, before, arrow, after, phase = tree.children
    qubits: dict[str, int] = {}
    sides = _side(before, qubits, scope, place), _side(after, qubits, scope, place)
    limits.require(len(qubits), limits.RULE_QUBITS, "qubits in one rule")
    blank = Rule(str(name), (), (), arrow == "==", phase is not None, tuple(qubits), place(0))
    rule = with_sides(blank, *sides)
    matched = rule.as_matched()
    variables = variables_of(matched.left + matched.right)
    limits.require(len(variables), limits.RULE_VARIABLES, "variables in one rule")
    if all(map(unbound, rule.directions())):
        cause = f"unbound {unbound(rule)}: it is not on the left side of {name}"
        raise InputError(cause, place(arrow.end_pos + 1))
    return rule


def _modifiers(heads: list[Any]) -> tuple[list[bool], int]:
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
            limits.require(len(values) + int(number), limits.RULE_QUBITS, "controls in a rule file")
            values += [word == "ctrl"] * int(number)
        else:
            raise InputError("the modifiers are inv, and ctrl, negctrl and pow with whole numbers")
    limits.require(abs(power), limits.RULE_GATES, "repetitions of a gate")
    return values, power


def _lines(
    tree: Any, own: str, blanks: dict[str, str], qubits: dict[str, int], scope: Scope
) -> list[Line]:
    *modifiers, (name, angles) = map(_head, tree.children[:-1])
    if name == own:
        raise InputError(f"the gate {own} is defined in terms of itself")
    values, power = _modifiers(modifiers)
    controls = len(values)
    known = len(qubits)
    wires, (needed, width) = _wires(name, tree.children[-1], qubits), scope.shape(name)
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


def _declare(tree: Any, scope: Scope, place: Locator) -> None:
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
            lines += _lines(line, name, blanks, qubits, scope)
        except InputError as error:
            raise error.located(place(line.children[-2].children[0].start_pos)) from None
    definition = Definition(len(names) - len(qubits), len(qubits), tuple(lines))
    scope.declare(str(name), definition, place(0))


def _bound(tree: Any) -> tuple[float, float]:
    ends = [*map(_angle, tree.children)]
    if any(
        end.symbols or not -1000 <= min(end.pi, end.radians) <= max(end.pi, end.radians) <= 1000
        for end in ends
    ):
        raise InputError("a bound is a number from -1000 to 1000, or such a multiple of pi")
    low, high = map(float, ends) if ends else (-math.inf, math.inf)
    if low > high:
        raise InputError("the lower bound comes first")
    return low, high


def _setting(tree: Any, place: Locator) -> Setting:
    if tree.data == "basis":
        prices = [
            (str(name), bounds and [*map(_bound, bounds.children)], float(cost or 1), where)
            for name, bounds, cost in (price.children for price in tree.children)
            for where in [place(name.start_pos)]
        ]
        return Setting("basis", prices, place(0))
    return Setting(
        "then" if tree.data == "step" else "minimize", str(tree.children[0] or ""), place(0)
    )


def _parsed(text: str, place: Locator) -> Any:
    parser = load_grammar(_GRAMMAR)
    try:
        return parser.parse(text)
    except lark.UnexpectedInput as error:
        unit = "a gate's definition" if text.startswith("gate") else "a rule"
        cause, offset = syntax_fault(parser, error, unit)
        raise InputError(cause, place(offset)) from None


def parse_file(text: str, file: str, is_bare: bool = False) -> Contents:
    """A file whose name ends in .gates is a gate set."""
    code, is_gate_set = (
        re.sub(r"(#|//).*", lambda each: " " * len(each[0]), text),
        names_gate_set(file),
    )
    pattern = re.compile(_START + _GATE_SET_START * is_gate_set, re.MULTILINE)
    starts = sorted({0, *(found.end() for found in pattern.finditer(code))})
    found, names = Contents([], [], Scope(is_bare), []), dict[str, int]()
    count = 0
    for start, end in zip(starts, [*starts[1:], len(code)], strict=True):

        def place(offset: int, start: int = start) -> Place:
            return Place.at(file, text, start + offset)

        if not code[start:end].strip():
            continue
        try:
            limits.require(count := count + 1, limits.RULES, "rules in one file")
            tree = _parsed(code[start:end], place)
            if tree.data == "definition":
                _declare(tree, found.scope, place)
            elif tree.data != "rule" and is_gate_set:
                found.settings.append(_setting(tree, place))
            elif tree.data != "rule":
                raise InputError("this belongs in a gate set, whose name ends in .gates")
            elif (rule := _rule(tree, found.scope, place)).name in names:
                line = names[rule.name]
                raise InputError(f"the name {rule.name} is taken by the rule at line {line}")
            else:
                names[rule.name] = rule.place.line
                found.rules.append(rule)
        except InputError as error:
            found.faults.append(error.located(place(0)))
        if count > limits.RULES:
            break
    return found


def parse_angles(text: str) -> tuple[str, list[Angle]]:
    """The name and the angles of a gate, such as rx(pi/2)."""
    try:
        tree = _parsed(f"rule gate: {text} q => skip", lambda _: Place(""))
        (gate,) = tree.children[1].children
    except (InputError, ValueError):
        raise InputError(f"needed a gate such as h or rx(pi/2), got '{text}'") from None
    return _head(gate.children[0])


def parse_rules(text: str, file: str) -> tuple[list[Rule], list[InputError]]:
    return parse_file(text, file)[:2]


def standard_table(text: str, file: str) -> dict[str, Any]:
    """The definitions of the standard gates, as plain data for the cache."""
    found = parse_file(text, file, is_bare=True)
    if found.faults:
        raise found.faults[0]
    return {
        name: (*shape, [(line.name, [*map(angle_data, line.angles)], *line[2:]) for line in body])
        for name, (*shape, body) in found.scope.definitions.items()
    }
