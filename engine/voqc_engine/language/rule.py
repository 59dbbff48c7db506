"""A rule: two short circuits whose angles are linear in its variables."""

from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from ..gates import library
from ..ir.angle import ZERO, Angle, angle_data, angle_from
from ..ir.gates import GateList
from ..ir.labels import Label
from ..support.errors import Place
from .effects import BORROW, EFFECTS, FACTS, GUARDED, MEASURE

if TYPE_CHECKING:
    from .general import General


class Step(NamedTuple):
    kind: int
    wires: tuple[int, ...]
    angle: Angle | None = None


class Use(NamedTuple):
    """A gate as a rule writes it: a named one, or else one of the kinds."""

    gate: Label | int
    wires: tuple[int, ...]
    angles: tuple[Angle, ...] = ()

    @property
    def is_effect(self) -> bool:
        return isinstance(self.gate, Label) and self.gate.name in EFFECTS

    def head(self) -> str:
        if isinstance(self.gate, int):
            return library.gate_name(self.gate, self.angles[0] if self.angles else None)
        return self.gate.name + f"({', '.join(map(str, self.angles))})" * bool(self.angles)


Side = tuple[Step, ...]


class Written(NamedTuple):
    """A rule's sides as they are written, and the phase between those."""

    left: tuple[Use, ...]
    right: tuple[Use, ...]
    phase: Angle


class Line(NamedTuple):
    """As a rule states it, perhaps `under` a bit. Such a gate is several to an engine."""

    use: Use
    under: int = -1


class Rule(NamedTuple):
    """Once it is proved, the matrix of `left` is e^(i `phase`) times that of `right`.

    Those are in h, x, rz and cx. `named` is there if the rule was written with other gates.

    A rule that has effects has `lines`. Its `left` and `right` are then as they are matched, and
    its bits are among its `qubits`.

    A `general` rule has those two only if it is of a fixed size. A rule that holds for some values
    of an angle is one rule for each, and `case` says which.
    """

    name: str
    left: Side
    right: Side
    is_equation: bool
    up_to_phase: bool
    qubits: tuple[str, ...]
    place: Place
    phase: Angle = ZERO
    named: Written | None = None
    lines: tuple[tuple[Line, ...], ...] = ()
    general: "General | None" = None
    case: str = ""

    def reversed(self) -> "Rule":
        named = self.named and Written(self.named.right, self.named.left, -self.named.phase)
        turned = self._replace(left=self.right, right=self.left, lines=self.lines[::-1])
        general = self.general and self.general.reversed()
        return turned._replace(phase=-self.phase, named=named, general=general)

    def stated(self) -> list[Sequence[Line]]:
        return [*self.lines] or [[*map(Line, side)] for side in self.written()[:2]]

    def bit_wires(self) -> list[int]:
        lines = [line for side in self.lines for line in side]
        measured = (use.wires[1] for use, _ in lines if use.gate is MEASURE)
        return sorted({*measured, *(line.under for line in lines)} - {-1})

    @property
    def is_unitary(self) -> bool:
        uses = (use for side in self.written()[:2] for use in side)
        return all(use.gate in FACTS for use in uses if use.is_effect)

    def added_wires(self) -> list[int]:
        """The qubits that the right side borrows, and the bits that only it measures into."""
        known, added = wires_of(self.left), list[int]()
        for step in self.right if self.lines else ():
            is_new = step.kind in (BORROW.name, MEASURE.name) and step.wires[-1] not in known
            added += step.wires[-1:] * is_new
            known.update(step.wires)
        return added

    @property
    def is_template(self) -> bool:
        """Whether it rewrites three gates or more, and is no equation that only reorders them."""
        left, right = map(len, self.written()[:2])
        is_long = max(left, right * self.is_equation) > 2
        return is_long and not self.lines and not (self.is_equation and left == right)

    def directions(self) -> list["Rule"]:
        return [self, self.reversed()] if self.is_equation else [self]

    def written(self) -> Written:
        return self.named or Written(uses_of(self.left), uses_of(self.right), self.phase)

    def as_matched(self) -> "Rule":
        """With a step for each written gate, or for each of its angles as a kernel holds them."""
        if not self.named:
            return self
        left, right = (tuple(s for use in side for s in held(use)) for side in self.named[:2])
        return self._replace(left=left, right=right, phase=self.named.phase, named=None)

    def __str__(self) -> str:
        if self.general:
            return self.general.text
        arrow = " == " if self.is_equation else " => "
        text = arrow.join(_stated_text(side, self.qubits) for side in self.stated())
        return text + " up to phase" * self.up_to_phase


def held(use: Use) -> list[Step]:
    """A step for the gate, or one of a kind of its own for each angle."""
    if isinstance(use.gate, int):
        return [Step(use.gate, use.wires, *use.angles)]
    kinds: Any = [use.gate.name + "'" * slot for slot in range(len(use.angles) or 1)]
    angles = [angle / scale for angle, scale in zip(use.angles, use.gate.scales, strict=True)]
    return [Step(kind, use.wires, angle) for kind, angle in zip_longest(kinds, angles)]


def uses_of(side: Sequence[Step]) -> tuple[Use, ...]:
    return tuple(Use(kind, wires, () if angle is None else (angle,)) for kind, wires, angle in side)


def side_text(side: Sequence[Use], qubits: Sequence[str]) -> str:
    return "; ".join(line_text(use, qubits) for use in side) or "skip"


def line_text(use: Use, names: Sequence[str]) -> str:
    operands = [names[wire] for wire in use.wires]
    if isinstance(use.gate, Label) and use.gate in GUARDED:
        inner = line_text(Use(GUARDED[use.gate], use.wires[1:], use.angles), names)
        return f"if {operands[0]} {{ {inner} }}"
    head = use.head().strip("<>")
    return f"{head} {(' -> ' if use.gate is MEASURE else ', ').join(operands)}"


def _stated_text(side: Sequence[Line], names: Sequence[str]) -> str:
    groups = groupby(side, lambda line: line.under)
    texts = ((bit, side_text([line.use for line in lines], names)) for bit, lines in groups)
    return "; ".join(t if bit < 0 else f"if {names[bit]} {{ {t} }}" for bit, t in texts) or "skip"


def wires_of(side: Sequence[Step]) -> set[int]:
    return {wire for step in side for wire in step.wires}


def variables_of(side: Sequence[Step]) -> list[str]:
    return list(dict.fromkeys(name for s in side if s.angle for name, _ in s.angle.symbols))


def is_connected(side: Sequence[Step]) -> bool:
    reached = set(side[0].wires) if side else set()
    for _ in wires_of(side):
        reached.update(*(step.wires for step in side if reached.intersection(step.wires)))
    return bool(side) and reached == wires_of(side)


def canonical(*sides: Sequence[Step]) -> tuple[Side, ...]:
    """The sides with their qubits and variables renamed in order of appearance."""
    steps = [step for side in sides for step in side]
    wires = {w: i for i, w in enumerate(dict.fromkeys(w for step in steps for w in step.wires))}
    names = {name: f"v{i:02}" for i, name in enumerate(variables_of(steps))}

    def renamed(step: Step) -> Step:
        angle = step.angle
        if angle is not None:
            symbols = tuple(sorted((names[name], c) for name, c in angle.symbols))
            angle = Angle(angle.pi, angle.radians, symbols).wrapped()
        return Step(step.kind, tuple(wires[wire] for wire in step.wires), angle)

    return tuple(tuple(map(renamed, side)) for side in sides)


def _steps_data(steps: Any) -> list[tuple[Any, ...]]:
    return [(kind, wires, None if a is None else angle_data(a)) for kind, wires, a in steps]


def _steps_from(data: list[tuple[Any, ...]]) -> Side:
    return tuple(Step(kind, wires, angle and angle_from(angle)) for kind, wires, angle in data)


def gate_data(gate: Label | int) -> Any:
    """A kind, the name of a standard gate, or all that there is to a declared one."""
    if isinstance(gate, int) or gate.is_standard or gate.name in EFFECTS:
        return gate if isinstance(gate, int) else gate.name
    assert gate.body is not None
    body = _steps_data(gate.body), angle_data(gate.body.phase())
    return gate.name, gate.qubits, len(gate.scales), body


def gate_from(data: Any, declared: dict[str, Label]) -> Label | int:
    """`declared` gathers the gates of one file, so that each has one label."""
    if not isinstance(data, tuple):
        return data if isinstance(data, int) else EFFECTS.get(data) or library.label(data)
    name, qubits, angles, (steps, phase) = data
    if name not in declared:
        body = GateList()
        for step in _steps_from(steps):
            body.add(*step)
        body.add_phase(angle_from(phase))
        declared[name] = Label(name, qubits, angles, body)
    return declared[name]


def _use_data(use: Use) -> tuple[Any, ...]:
    return gate_data(use.gate), use.wires, [*map(angle_data, use.angles)]


def rule_data(rule: Rule) -> tuple[Any, ...]:
    """The rule as plain data for the cache, without the name of its file."""
    named = None
    if rule.named:
        left, right = ([*map(_use_data, side)] for side in rule.named[:2])
        lines = [[(_use_data(use), under) for use, under in side] for side in rule.lines]
        named = left, right, angle_data(rule.named.phase), lines
    flags, sides = (rule.is_equation, rule.up_to_phase), map(_steps_data, (rule.left, rule.right))
    general = None
    if rule.general:
        from .general import general_data

        general = general_data(rule.general, gate_data)
    more = angle_data(rule.phase), named, general, rule.case
    return rule.name, *sides, flags, rule.qubits, rule.place[1:], *more


def rule_from(data: tuple[Any, ...], file: str, declared: dict[str, Label]) -> Rule:
    def use(fields: Any) -> Use:
        return Use(gate_from(fields[0], declared), fields[1], tuple(map(angle_from, fields[2])))

    name, left, right, flags, qubits, place, phase, named, general, case = data
    sides, where = (_steps_from(left), _steps_from(right)), Place(file, *place)
    rule = Rule(name, *sides, flags[0], flags[1], qubits, where, angle_from(phase), case=case)
    if general:
        from .general import general_from

        return rule._replace(general=general_from(general, lambda each: gate_from(each, declared)))
    if not named:
        return rule
    written = Written((*map(use, named[0]),), (*map(use, named[1]),), angle_from(named[2]))
    lines = tuple(tuple(Line(use(each), under) for each, under in side) for side in named[3])
    return rule._replace(named=written, lines=lines)
