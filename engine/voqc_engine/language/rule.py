"""A rule: two short circuits whose angles are linear in its variables."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from ..circuit import library
from ..circuit.angle import ZERO, Angle, angle_data, angle_from
from ..circuit.gates import GateList
from ..circuit.labels import Label
from ..support.errors import Place


class Step(NamedTuple):
    kind: int
    wires: tuple[int, ...]
    angle: Angle | None = None


class Use(NamedTuple):
    """A gate as a rule writes it: a named one, or else one of the kinds."""

    gate: Label | int
    wires: tuple[int, ...]
    angles: tuple[Angle, ...] = ()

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


class Rule(NamedTuple):
    """Once it is proved, the matrix of `left` is e^(i `phase`) times that of `right`.

    Those are in h, x, rz and cx. `named` is there if the rule was written with other gates.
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

    def reversed(self) -> "Rule":
        named = self.named and Written(self.named.right, self.named.left, -self.named.phase)
        return self._replace(left=self.right, right=self.left, phase=-self.phase, named=named)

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
        arrow = " == " if self.is_equation else " => "
        text = arrow.join(side_text(side, self.qubits) for side in self.written()[:2])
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
    gates = (f"{use.head()} {', '.join(qubits[wire] for wire in use.wires)}" for use in side)
    return "; ".join(gates) or "skip"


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
    if isinstance(gate, int) or gate.is_standard:
        return gate if isinstance(gate, int) else gate.name
    assert gate.body is not None
    body = _steps_data(gate.body), angle_data(gate.body.phase())
    return gate.name, gate.qubits, len(gate.scales), body


def gate_from(data: Any, declared: dict[str, Label]) -> Label | int:
    """`declared` gathers the gates of one file, so that each has one label."""
    if not isinstance(data, tuple):
        return data if isinstance(data, int) else library.label(data)
    name, qubits, angles, (steps, phase) = data
    if name not in declared:
        body = GateList()
        for step in _steps_from(steps):
            body.add(*step)
        body.add_phase(angle_from(phase))
        declared[name] = Label(name, qubits, angles, body)
    return declared[name]


def rule_data(rule: Rule) -> tuple[Any, ...]:
    """The rule as plain data for the cache, without the name of its file."""
    named = None
    if rule.named:
        left, right = (
            [(gate_data(gate), wires, [*map(angle_data, angles)]) for gate, wires, angles in side]
            for side in rule.named[:2]
        )
        named = left, right, angle_data(rule.named.phase)
    flags, sides = (rule.is_equation, rule.up_to_phase), map(_steps_data, (rule.left, rule.right))
    return rule.name, *sides, flags, rule.qubits, rule.place[1:], angle_data(rule.phase), named


def rule_from(data: tuple[Any, ...], file: str, declared: dict[str, Label]) -> Rule:
    name, left, right, (is_equation, up_to_phase), qubits, place, phase, named = data
    if named:
        mine, theirs = (
            tuple(Use(gate_from(g, declared), w, tuple(map(angle_from, a))) for g, w, a in side)
            for side in named[:2]
        )
        named = Written(mine, theirs, angle_from(named[2]))
    sides, where = (_steps_from(left), _steps_from(right)), Place(file, *place)
    return Rule(name, *sides, is_equation, up_to_phase, qubits, where, angle_from(phase), named)
