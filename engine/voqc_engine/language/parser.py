"""Rule files to rules. Each statement is parsed alone, so that one run finds every fault."""

import math
from typing import Any, NamedTuple

from ..circuit.angle import Angle
from ..circuit.definition import check_shape
from ..circuit.syntax import (
    Locator,
    angle_of,
    definition_of,
    head_of,
    operands_of,
    parsed,
    statements,
)
from ..support import limits
from ..support.errors import InputError, Place
from ..support.files import names_gate_set
from .rule import Rule, Use, variables_of, wires_of
from .scope import Scope, with_sides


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


def _side(tree: Any, qubits: dict[str, int], scope: Scope, place: Locator) -> tuple[Use, ...]:
    uses = []
    limits.require(len(tree.children), limits.RULE_GATES, "gates on one side of a rule")
    for head, operands in (gate.children for gate in tree.children):
        try:
            name, angles = head_of(head)
            check_shape(name, scope.shape(name), (len(angles), len(operands.children)))
            uses.append(scope.use(name, angles, operands_of(name, operands, qubits)))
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


def _bound(tree: Any) -> tuple[float, float]:
    ends = [*map(angle_of, tree.children)]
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


def parse_file(text: str, file: str) -> Contents:
    """A file whose name ends in .gates is a gate set."""
    is_gate_set, found, names = (
        names_gate_set(file),
        Contents([], [], Scope(), []),
        dict[str, int](),
    )
    for count, (code, place) in enumerate(statements(text, file), 1):
        try:
            limits.require(count, limits.RULES, "rules in one file")
            tree = parsed(code, place)
            if tree.data == "definition":
                found.scope.declare(*definition_of(tree, found.scope.shape, place), place(0))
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
        tree = parsed(f"rule gate: {text} q => skip", lambda _: Place(""))
        (gate,) = tree.children[1].children
    except (InputError, ValueError):
        raise InputError(f"needed a gate such as h or rx(pi/2), got '{text}'") from None
    return head_of(gate.children[0])


def parse_rules(text: str, file: str) -> tuple[list[Rule], list[InputError]]:
    return parse_file(text, file)[:2]
