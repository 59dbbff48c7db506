"""Rules on named gates, sorted into what they say: symmetries, commutations and rewrites."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ...ir.kinds import CCX, CCZ, RZ, X
from ...ir.labels import Label
from ...language.binding import Binding, bind, why_never_fires
from ...language.rule import Rule, Use

ENDS, PAIRS, PASSAGES = range(3)  # the groups of routes that each kind of gate has
Order = tuple[int, ...]


class Rewrite(NamedTuple):
    number: int
    left: tuple[Use, ...]
    right: tuple[Use, ...]
    binding: Binding


class MatchPath(NamedTuple):
    """How to match a left side. A hop is a gate, and the gate, wire and direction to it."""

    rewrite: Rewrite
    hops: list[tuple[int, int, int, bool]]


def _route(rewrite: Rewrite, anchor: int) -> MatchPath:
    hops, side = [(anchor, 0, 0, False)], rewrite.left
    for source, *_ in hops:
        for wire in side[source].wires:
            on_wire = [number for number, use in enumerate(side) if wire in use.wires]
            at = on_wire.index(source)
            for other in on_wire[max(at - 1, 0) : at + 2]:
                if all(other != hop[0] for hop in hops):
                    hops.append((other, source, wire, other > source))
    return MatchPath(rewrite, hops)


def _is_general(*uses: Use) -> bool:
    """Whether each angle is a variable of its own."""
    angles = [angle for use in uses for angle in use.angles]
    return all(len(a.symbols) == 1 for a in angles) and len(
        {a.symbols[0][0] for a in angles}
    ) == len(angles)


def _axis(use: Use) -> int | None:
    """What commutes with this gate commutes with Z (0), or with X (1), as that is a power of it."""
    is_rotation = _is_general(use) or (use.angles[0].eighths() or 0) in (1, 2, 3, 4, 5, 6, 7)
    if use.gate == RZ:
        return 0 if is_rotation else None
    name = use.gate.name if isinstance(use.gate, Label) and use.gate.is_standard else ""
    return 1 if use.gate == X or (name in ("sx", "sxdg", "rx") and _is_general(use)) else None


class Tables:
    """Named gates are numbered after the kinds. Two gates commute if, on each wire that they share,
    both commute with Z or both with X; `axes` has the rule that says so, by kind, port and axis.
    """

    def __init__(self, rules: Sequence[Rule], commutations: Sequence[Rule], moves: bool) -> None:
        self.gates: list[Label | int] = [*range(CCZ + 1)]
        self.numbers: dict[object, int] = {kind: kind for kind in range(CCZ + 1)}
        self.orders: dict[int, set[Order]] = {}
        self.axes: dict[tuple[int, int, int], int] = {(RZ, 0, 0): -1, (X, 0, 1): -1}
        self.routes: dict[tuple[int, int], list[MatchPath]] = {}
        self.idle: dict[int, str] = {}
        self.rule_count = len(rules) + len(commutations)
        for number, rule in enumerate([*rules, *commutations]):
            for use in (*rule.written().left, *rule.written().right):
                self.kind(use.gate)
            if not self._take_symmetry(rule):
                is_rewrite = number < len(rules)
                self._take_rewrite(number, rule, moves) if is_rewrite else self._take_commutation(
                    number, rule
                )
        for (kind, port, axis), number in list(self.axes.items()):
            for order in self.orders.get(kind, ()):
                self.axes.setdefault((kind, order[port], axis), number)

    def kind(self, gate: Label | int) -> int:
        if gate not in self.numbers:
            self.numbers[gate] = len(self.gates)
            self.gates.append(gate)
        return self.numbers[gate]

    def _take_symmetry(self, rule: Rule) -> bool:
        left, right, phase = rule.written()
        if rule.lines or not (len(left) == len(right) == 1 and _is_general(*left) and not phase):
            return False
        if left[0]._replace(wires=()) != right[0]._replace(wires=()) or {*left[0].wires} != {
            *right[0].wires
        }:
            return False
        known = self.orders.setdefault(self.kind(left[0].gate), {(*range(len(left[0].wires)),)})
        new = {tuple(map(left[0].wires.index, right[0].wires))}
        while new - known:
            known |= new
            new = {tuple(one[i] for i in other) for one in known for other in known}
        return True

    def _rewrite(self, number: int, rule: Rule) -> Rewrite | None:
        binding = bind(matched := rule.as_matched())
        if reason := why_never_fires(matched, binding):
            self.idle.setdefault(number, reason)
            return None
        return Rewrite(number, *rule.written()[:2], binding)

    def _add(self, group: int, rewrite: Rewrite, anchor: int) -> None:
        key = self.kind(rewrite.left[anchor].gate), group
        self.routes.setdefault(key, []).append(_route(rewrite, anchor))

    def _take_rewrite(self, number: int, rule: Rule, moves: bool) -> None:
        """An equation runs towards its shorter side, or as written if they are equally long."""
        left, right, _ = rule.written()
        rule = rule.reversed() if rule.is_equation and len(right) > len(left) else rule
        if rewrite := self._rewrite(number, rule):
            for anchor, use in enumerate(rewrite.left):
                if not any({*use.wires} & {*later.wires} for later in rewrite.left[anchor + 1 :]):
                    self._add(ENDS, rewrite, anchor)
            if moves and len(rewrite.left) == 2 and len(rewrite.right) < 2:
                self._add(PAIRS, rewrite, 1)

    def _take_commutation(self, number: int, rule: Rule) -> None:
        """The later gate moves back, so both directions count even of a rule that has one.

        That is not so if it has effects, and neither does it then tell of other gates.
        """
        is_used = False
        for each in rule.directions() if rule.lines else (rule, rule.reversed()):
            left, right, phase = each.written()
            if not (len(left) == len(right) == 2 and left[0] == right[1]):
                continue
            passed, mover = left
            axis = _axis(mover) if mover == right[0] and not (phase or rule.lines) else None
            is_free = _is_general(passed, mover) if _is_general(mover) else _is_general(passed)
            if axis is not None and is_free and mover.wires[0] in passed.wires:
                self.axes[self.kind(passed.gate), passed.wires.index(mover.wires[0]), axis] = number
                is_used = True
            elif rewrite := self._rewrite(number, each):
                self._add(PASSAGES, rewrite, 1)
                is_used = True
        self.idle.pop(number, None)
        if not is_used:
            self.idle[number] = "named gates pass each other one at a time, and one stays as it is"

    @cached_property
    def needs(self) -> list[set[int]]:
        """For each rewrite, the kinds of named gate without which it is left to lowered gates."""
        ends = (
            route for (_, group), each in self.routes.items() if group == ENDS for route in each
        )
        sides = ([{self.kind(use.gate) for use in side} for side in each[1:3]] for each, _ in ends)
        needs = [
            {kind for kind in left if kind >= CCX}
            for left, right in sides
            if max(left | right) >= CCX
        ]
        passed = [{kind} for kind, *_ in (*self.axes, *self.routes) if kind >= CCX]
        return needs + passed
