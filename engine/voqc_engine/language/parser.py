"""Rule files to rules. Each rule is parsed alone, so that one run finds every fault."""

import os
import re
from collections.abc import Callable
from typing import Any

import lark

from ..circuit.angle import PI, Angle
from ..circuit.kinds import CX, RZ, H, X
from ..circuit.library import NAMED_ROTATIONS, QUARTER, check_shape
from ..support import limits
from ..support.errors import InputError, Place, unknown
from ..support.grammar import load_grammar, syntax_fault
from .rule import Rule, Side, Step, variables_of, wires_of

_KINDS = {"h": H, "x": X, "cx": CX, "rz": RZ} | dict.fromkeys(NAMED_ROTATIONS, RZ)
_GRAMMAR = os.path.join(os.path.dirname(__file__), "rules.lark")
_START = re.compile(r"^[ \t]*(?=rule\s)|(?<=\s)(?=rule\s+\S+\s*:)", re.MULTILINE)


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


def _step(tree: Any, qubits: dict[str, int]) -> Step:
    name, argument, *operands = tree.children
    if name not in _KINDS:
        raise InputError(unknown("gate", name, _KINDS))
    needed = int(name == "rz"), 2 if name == "cx" else 1
    check_shape(name, needed, (int(argument is not None), len(operands)))
    if len(set(operands)) < len(operands):
        raise InputError(f"{name} uses one qubit twice")
    wires = tuple(qubits.setdefault(str(operand), len(qubits)) for operand in operands)
    if name in NAMED_ROTATIONS:
        return Step(RZ, wires, (QUARTER * NAMED_ROTATIONS[name]).wrapped())
    return Step(_KINDS[name], wires, None if argument is None else _angle(argument))


def _side(tree: Any, qubits: dict[str, int], place: Callable[[int], Place]) -> Side:
    steps = []
    for gate in tree.children:
        try:
            steps.append(_step(gate, qubits))
        except InputError as error:
            raise error.located(place(gate.children[0].start_pos)) from None
    limits.require(len(steps), limits.RULE_GATES, "gates on one side of a rule")
    return tuple(steps)


def unbound(rule: Rule) -> str | None:
    """A variable or qubit of the right side that the left side lacks."""
    names = [
        f"variable '{v}'" for v in variables_of(rule.right) if v not in variables_of(rule.left)
    ]
    names += [f"qubit '{rule.qubits[w]}'" for w in wires_of(rule.right) - wires_of(rule.left)]
    return names[0] if names else None


def _rule(text: str, place: Callable[[int], Place]) -> Rule:
    parser = load_grammar(_GRAMMAR)
    try:
        tree: Any = parser.parse(text)
    except lark.UnexpectedInput as error:
        cause, offset = syntax_fault(parser, error, "a rule")
        raise InputError(cause, place(offset)) from None
    name, before, arrow, after, phase = tree.children
    qubits: dict[str, int] = {}
    left, right = _side(before, qubits, place), _side(after, qubits, place)
    limits.require(len(qubits), limits.RULE_QUBITS, "qubits in one rule")
    limits.require(len(variables_of(left + right)), limits.RULE_VARIABLES, "variables in one rule")
    rule = Rule(str(name), left, right, arrow == "==", phase is not None, tuple(qubits), place(0))
    if all(map(unbound, rule.directions())):
        cause = f"unbound {unbound(rule)}: it is not on the left side of {name}"
        raise InputError(cause, place(arrow.end_pos + 1))
    return rule


def parse_rules(text: str, file: str) -> tuple[list[Rule], list[InputError]]:
    """The rules that are well formed, and the faults of the others."""
    code = re.sub(r"(#|//).*", lambda comment: " " * len(comment[0]), text)
    starts = sorted({0, *(found.end() for found in _START.finditer(code))})
    rules: dict[str, Rule] = {}
    faults: list[InputError] = []
    for start, end in zip(starts, [*starts[1:], len(code)], strict=True):

        def place(offset: int, start: int = start) -> Place:
            return Place.at(file, text, start + offset)

        if not code[start:end].strip():
            continue
        try:
            limits.require(len(rules) + len(faults) + 1, limits.RULES, "rules in one file")
            rule = _rule(code[start:end], place)
            if rule.name in rules:
                line = rules[rule.name].place.line
                raise InputError(f"the name {rule.name} is taken by the rule at line {line}")
            rules[rule.name] = rule
        except InputError as error:
            faults.append(error.located(place(0)))
        if len(rules) + len(faults) > limits.RULES:
            break
    return list(rules.values()), faults
