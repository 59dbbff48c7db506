"""A rule: two short circuits whose angles are linear in its variables."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..circuit.angle import ZERO, Angle, Rational
from ..circuit.library import gate_name
from ..support.errors import Place


class Step(NamedTuple):
    kind: int
    wires: tuple[int, ...]
    angle: Angle | None = None


Side = tuple[Step, ...]


class Rule(NamedTuple):
    """Once it is proved, the matrix of `left` is e^(i `phase`) times that of `right`."""

    name: str
    left: Side
    right: Side
    is_equation: bool
    up_to_phase: bool
    qubits: tuple[str, ...]
    place: Place
    phase: Angle = ZERO

    def reversed(self) -> "Rule":
        return self._replace(left=self.right, right=self.left, phase=-self.phase)

    def directions(self) -> list["Rule"]:
        return [self, self.reversed()] if self.is_equation else [self]

    def __str__(self) -> str:
        arrow = " == " if self.is_equation else " => "
        text = arrow.join(side_text(side, self.qubits) for side in (self.left, self.right))
        return text + " up to phase" * self.up_to_phase


def side_text(side: Sequence[Step], qubits: Sequence[str]) -> str:
    gates = (f"{gate_name(s.kind, s.angle)} {', '.join(qubits[w] for w in s.wires)}" for s in side)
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


def _ratio(top: int, bottom: int) -> Rational:
    return top if bottom == 1 else Fraction(top, bottom)


def angle_data(angle: Angle) -> tuple[Any, ...]:
    parts = [("", angle.pi), ("", angle.radians), *angle.symbols]
    return tuple((name, c.numerator, c.denominator) for name, c in parts)


def angle_from(data: tuple[Any, ...]) -> Angle:
    (_, pi), (_, radians), *symbols = ((name, _ratio(top, bottom)) for name, top, bottom in data)
    return Angle(pi, radians, tuple(symbols))


def rule_data(rule: Rule) -> tuple[Any, ...]:
    """The rule as plain data for the cache, without the name of its file."""
    left, right = (
        [(s.kind, s.wires, None if s.angle is None else angle_data(s.angle)) for s in side]
        for side in (rule.left, rule.right)
    )
    flags = rule.is_equation, rule.up_to_phase
    return rule.name, left, right, flags, rule.qubits, rule.place[1:], angle_data(rule.phase)


def rule_from(data: tuple[Any, ...], file: str) -> Rule:
    name, *sides, (is_equation, up_to_phase), qubits, place, phase = data
    left, right = (
        tuple(Step(kind, wires, angle and angle_from(angle)) for kind, wires, angle in side)
        for side in sides
    )
    where = Place(file, *place)
    return Rule(name, left, right, is_equation, up_to_phase, qubits, where, angle_from(phase))
