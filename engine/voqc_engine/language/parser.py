"""Rule files to rules. Each statement is parsed alone, so that one run finds every fault."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..gates.definition import check_shape
from ..gates.syntax import (
    Locator,
    angle_of,
    definition_of,
    head_of,
    operands_of,
    parsed,
    statements,
)
from ..ir.angle import Angle
from ..support import limits
from ..support.errors import InputError, Place
from ..support.files import names_gate_set
from .conditions import Values, cases_of, on_angles, with_values
from .effects import WORDS
from .general import MULTIPLE, held_angles
from .patterns import general_of, is_general, unbound_in
from .rule import Line, Rule, Use, variables_of, wires_of
from .scope import Scope, with_lines, with_sides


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


class _Sides:
    """Reads a rule's sides. The words of effects are no keywords: a declared gate comes first."""

    def __init__(self, scope: Scope, place: Locator, values: Values) -> None:
        self.scope, self.place, self.values = scope, place, values
        self.wires: dict[str, int] = {}
        self.bits: set[int] = set()

    def bit(self, name: str) -> int:
        if name in self.wires and self.wires[name] not in self.bits:
            raise InputError(f"{name} is a qubit, and a bit is needed here")
        self.bits.add(self.wires.setdefault(name, len(self.wires)))
        return self.wires[name]

    def qubits(self, name: str, operands: Any) -> tuple[int, ...]:
        wires = operands_of(name, operands, self.wires)
        for wire in self.bits.intersection(wires):
            raise InputError(f"{[*self.wires][wire]} is a bit, and {name} needs a qubit")
        return wires

    def effect(self, name: str, operands: Any, bit: Any, is_left: bool) -> Line:
        if name == "borrow" and (is_left or str(operands.children[0]) in self.wires):
            raise InputError("borrow belongs on the right side, before any other use of its qubit")
        wires = self.qubits(name, operands)
        return Line(Use(WORDS[name], wires if bit is None else (*wires, self.bit(str(bit)))))

    def lines(self, tree: Any, is_left: bool) -> list[Line]:
        head, operands, bit, body = tree.children
        name, given = head_of(head)
        angles = [with_values(angle, self.values) for angle in given]
        word = "" if name in self.scope.definitions else name
        if (word == "measure") != (bit is not None):
            raise InputError("a measurement, and nothing else, is written as measure q -> m")
        if (word == "if") != (body is not None):
            raise InputError("gates under a bit, and nothing else, are written as if m { x q }")
        shape = (0, 1) if word in ("if", *WORDS) else self.scope.shape(name)
        check_shape(name, shape, (len(angles), len(operands.children) if operands else 0))
        if word in WORDS:
            return [self.effect(name, operands, bit, is_left)]
        if word != "if":
            return [Line(self.scope.use(name, angles, self.qubits(name, operands)))]
        under = self.bit(str(operands.children[0]))
        is_flat = not is_general([body], self.scope)
        is_flat = is_flat and all(gate.children[3] is None for gate in body.children)
        inner = self.side(body, is_left) if is_flat else []
        if not is_flat or any(line.use.is_effect for line in inner):
            raise InputError("only gates can stand under a bit")
        return [Line(line.use, under) for line in inner]

    def side(self, tree: Any, is_left: bool) -> list[Line]:
        found = []
        limits.require(len(tree.children), limits.RULE_GATES, "gates on one side of a rule")
        for gate in tree.children:
            try:
                found += self.lines(gate, is_left)
            except InputError as error:
                raise error.located(self.place(gate.children[0].children[0].start_pos)) from None
        return found


def unbound(rule: Rule) -> str | None:
    """A variable, qubit or bit of the right side that the left side lacks."""
    if rule.general:
        return unbound_in(rule.general, rule.qubits)
    left, right = rule.as_matched()[1:3]
    names = [f"variable '{v}'" for v in variables_of(right) if v not in variables_of(left)]
    for wire in wires_of(right) - wires_of(left) - {*rule.added_wires()}:
        names.append(f"{'bit' if wire in rule.bit_wires() else 'qubit'} '{rule.qubits[wire]}'")
    return names[0] if names else None


def _plain(blank: Rule, trees: Sequence[Any], scope: Scope, place: Locator, values: Values) -> Rule:
    reader = _Sides(scope, place, values)
    sides = reader.side(trees[0], True), reader.side(trees[1], False)
    limits.require(len(reader.wires), limits.RULE_QUBITS, "qubits in one rule")
    rule = blank._replace(qubits=(*reader.wires,))
    if any(use.is_effect or under >= 0 for side in sides for use, under in side):
        rule = with_lines(rule, *sides)
    else:
        rule = with_sides(rule, *(tuple(line.use for line in side) for side in sides))
    matched = rule.as_matched()
    variables = variables_of(matched.left + matched.right)
    limits.require(len(variables), limits.RULE_VARIABLES, "variables in one rule")
    return rule


def _rules(tree: Any, code: str, scope: Scope, place: Locator) -> list[Rule]:
    """One for each case that its conditions leave of its angles."""
    name, before, arrow, after, phase, where, last = tree.children
    blank = Rule(str(name), (), (), arrow == "==", bool(phase or last), (), place(0))
    trees, text = where.children[1:] if where else [], " ".join(code.partition(":")[2].split())
    multiples = [each for each in on_angles(trees) if each.relation == MULTIPLE]
    others = [each for each in on_angles(trees) if each.relation != MULTIPLE]

    def read(values: Values) -> Rule:
        rule = blank._replace(case=", ".join(f"{n} = {angle}" for n, angle in values.items()))
        if len(trees) == len(multiples) and not is_general([before, after], scope):
            return _plain(rule, [before, after], scope, place, values)
        general, names = general_of([before, after], trees, others, scope, place, values)
        return rule._replace(qubits=names, general=general._replace(text=text))

    rule = read({})
    steps = rule.as_matched().left + rule.as_matched().right
    angles = [*held_angles(rule.general.left + rule.general.right)] if rule.general else []
    angles += (step.angle for step in steps if step.angle)
    known = {name for angle in angles for name, _ in angle.symbols}
    for stray in sorted({n for each in multiples for n, _ in each.first.symbols} - known):
        raise InputError(f"unbound variable '{stray}': no gate of {name} has it")
    cases = [*map(read, cases_of(multiples, angles))] if multiples else [rule]
    for case in cases:
        if all(map(unbound, case.directions())):
            cause = f"unbound {unbound(case)}: it is not on the left side of {name}"
            raise InputError(cause, place(arrow.end_pos + 1))
    if rule.is_equation and any(each.added_wires() for each in rule.directions()):
        cause = "a rule that adds a qubit or a bit goes one way: write =>"
        raise InputError(cause, place(arrow.start_pos))
    return cases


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
            elif (rule := (cases := _rules(tree, code, found.scope, place))[0]).name in names:
                line = names[rule.name]
                raise InputError(f"the name {rule.name} is taken by the rule at line {line}")
            elif (rule.lines or rule.general) and is_gate_set:
                raise InputError("the rules of a gate set hold gates alone, with no modifier")
            else:
                names[rule.name] = rule.place.line
                found.rules.extend(cases)
        except InputError as error:
            found.faults.append(error.located(place(0)))
        if count > limits.RULES:
            break
    return found


def parse_angles(text: str) -> tuple[str, list[Angle]]:
    """The name and the angles of a gate, such as rx(pi/2)."""
    try:
        tree = parsed(f"rule gate: {text} q => skip", lambda _: Place(""))
        ((head, *_),) = (
            gate.children for gate in tree.children[1].children if not gate.children[4:]
        )
    except (InputError, ValueError):
        raise InputError(f"needed a gate such as h or rx(pi/2), got '{text}'") from None
    return head_of(head)


def parse_rules(text: str, file: str) -> tuple[list[Rule], list[InputError]]:
    return parse_file(text, file)[:2]
