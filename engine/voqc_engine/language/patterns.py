"""Reading the sides of a general rule."""

from collections.abc import Sequence
from typing import Any

from ..gates import library
from ..gates.definition import check_shape
from ..gates.syntax import Locator, head_of, modifiers_of, operands_of
from ..gates.whole import GADGET, ON, WholeGate, whole_gate
from ..ir.strings import bits_of
from ..support import limits
from ..support.errors import InputError
from .conditions import Values, on_hole, with_values
from .effects import WORDS
from .general import Condition, General, Piece, held_angles, wires_in
from .scope import Scope


def _name(gate: Any, scope: Scope) -> str:
    """Its first word, unless a declared gate has that name."""
    name = str(gate.children[-4].children[0])
    return "" if name in scope.definitions else name


def is_general(sides: Sequence[Any], scope: Scope) -> bool:
    return any(
        gate.data == "dirty"
        or len(gate.children) > 4
        or _name(gate, scope) in ("any", GADGET)
        or any(each.type == "BUNDLE" for each in getattr(gate.children[-3], "children", ()))
        for side in sides
        for gate in side.children
    )


class _Patterns:
    """`uses` says of each bundle whether it is controls or legs."""

    def __init__(self, scope: Scope, place: Locator, values: Values) -> None:
        self.scope, self.place, self.values = scope, place, values
        self.wires: dict[str, int] = {}
        self.uses: dict[str, str] = {}
        self.dirty: list[int] = []
        self.hole = ""

    def bundled(self, names: Sequence[str], use: str) -> None:
        for name in (name for name in names if name.endswith("..")):
            if not use:
                raise InputError(
                    f"the bundle {name} can stand only for the qubits of ctrl or gadget"
                )
            if self.uses.setdefault(name, use) != use:
                raise InputError(f"the bundle {name} cannot be both controls and legs of a gadget")

    def pieces(self, gate: Any) -> list[Piece]:
        *heads, head, targets, _, _ = gate.children
        (name, given), modifiers = head_of(head), [*map(head_of, heads)]
        angles = tuple(with_values(angle, self.values) for angle in given)
        wires, names = operands_of(name, targets, self.wires), getattr(targets, "children", [])
        signs, power = modifiers_of(modifiers, limits.PATTERN_QUBITS)
        shown = name + f"({', '.join(map(str, angles))})" * bool(angles)
        if _name(gate, self.scope) == GADGET:
            check_shape(name, (1, len(wires) or 1), (len(angles), len(wires)))
            if signs:
                raise InputError("a gadget takes no control")
            self.bundled(names, "legs")
            legs = tuple((wire, ON) for wire in wires)
            return [Piece(WholeGate(GADGET, legs, (angles[0] * power,)), False, shown)]
        needed, width = self.scope.shape(name)
        if signs and any(each.endswith("..") for each in names[len(signs) - 1 :]):
            signs += signs[-1:] * (len(wires) - width - len(signs))
        check_shape(name, (needed, width + len(signs)), (len(angles), len(wires)))
        for sign, operand in zip([*signs, *[False] * width], names, strict=True):
            self.bundled([operand], "controls" * sign)
        if signs and name in self.scope.labels:
            raise InputError(f"a control needs a standard gate, and {name} is declared here")
        own = self.scope.labels.get(name) or ("p" if name == "rz" and not signs else name)
        undone = library.undoing(own, angles) if power < 0 and isinstance(own, str) else None
        whole = whole_gate(*(undone or (own, angles)), wires, signs)
        return [Piece(whole, power < 0 and not undone, "inv @ " * (power < 0) + shown)] * abs(power)

    def is_hole(self, gate: Any, is_left: bool) -> bool:
        *heads, head, targets, _, _ = gate.children
        if _name(gate, self.scope) != "any":
            return not (heads or targets or is_left) and head.children == [self.hole, None]
        if heads or head.children[1] or not targets or len(targets.children) > 1:
            raise InputError("a hole is written as any U")
        if not is_left and targets.children[0] != self.hole:
            raise InputError(f"the left side has no hole named {targets.children[0]}")
        self.hole = str(targets.children[0])
        return True

    def side(self, tree: Any, is_left: bool) -> tuple[tuple[Piece, ...], list[int]]:
        """Its gates, and how many of them come before each hole."""
        found, holes = list[Piece](), []
        for gate in tree.children:
            start = gate.children[0] if gate.data == "dirty" else gate.children[0].children[0]
            try:
                if gate.data == "dirty":
                    if is_left or not self.wires.keys().isdisjoint(gate.children[1].children):
                        raise InputError(
                            "borrow belongs on the right side, before its qubit's uses"
                        )
                    self.dirty += operands_of("borrow", gate.children[1], self.wires)
                elif _name(gate, self.scope) in ("if", *WORDS) or any(gate.children[-2:]):
                    raise InputError(
                        "facts, measurements and clean qubits cannot go with modifiers, bundles, "
                        "holes, dirty qubits or such conditions"
                    )
                elif self.is_hole(gate, is_left):
                    holes.append(len(found))
                else:
                    found += self.pieces(gate)
                limits.require(len(found), limits.RULE_GATES, "gates on one side of a rule")
            except InputError as error:
                raise error.located(self.place(start.start_pos)) from None
        return (*found,), holes


def _variables(pieces: tuple[Piece, ...]) -> set[str]:
    return {name for angle in held_angles(pieces) for name, _ in angle.symbols}


def unbound_in(general: General, names: Sequence[str]) -> str | None:
    """A variable or a qubit of the right side that neither the left side nor its hole binds."""
    asked = {name for c in general.conditions for name, _ in c.first.symbols + c.second.symbols}
    variables = (_variables(general.right) | asked) - _variables(general.left)
    bound = wires_in(general.left).union(general.dirty)
    for string in (each for pair in general.carries for each in pair):
        bound.update(bits_of(string.xs | string.zs))
    found = [f"variable '{name}'" for name in variables]
    found += (f"qubit '{names[wire]}'" for wire in wires_in(general.right) - bound)
    return min(found, default=None)


def general_of(
    sides: Sequence[Any],
    trees: Sequence[Any],
    conditions: Sequence[Condition],
    scope: Scope,
    place: Locator,
    values: Values,
) -> tuple[General, tuple[str, ...]]:
    """The rule with these `values` of its variables, and the names of its wires."""
    reader = _Patterns(scope, place, values)
    (left, before), (right, after) = reader.side(sides[0], True), reader.side(sides[1], False)
    if len(before) > 1 or len(before) != len(after):
        raise InputError("a rule may have one hole, which stands once on each side")
    limits.require(len(reader.wires), limits.PATTERN_QUBITS, "qubits and bundles in one rule")
    limits.require(len(_variables(left + right)), limits.RULE_VARIABLES, "variables in one rule")
    narrowing = (
        Condition(with_values(first, values), relation, with_values(second, values))
        for first, relation, second in conditions
    )
    general = General(
        *(left, right, tuple(map(reader.wires.__getitem__, reader.uses)), (*reader.dirty,)),
        holes=(before[0], after[0]) if before else None,
        carries=(*on_hole(trees, reader.hole, reader.wires),),
        conditions=(*narrowing,),
        hole_name=reader.hole,
    )
    return general, (*map(str, reader.wires),)
