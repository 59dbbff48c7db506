"""A general rule: one with modifiers, bundles, a hole, dirty qubits or conditions that narrow it.

Its sides are whole gates. A bundle is one of its wires, which stands for any number of qubits.
"""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..gates.whole import WholeGate
from ..ir.angle import ZERO, Angle, angle_data, angle_from
from ..ir.labels import Label
from ..ir.strings import Pauli

MULTIPLE, NO_MULTIPLE = "is a multiple of", "is no multiple of"
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Piece(NamedTuple):
    """A gate of a side, or its inverse if no standard gate is that. `head` is as it was written."""

    whole: WholeGate
    is_inverted: bool = False
    head: str = ""


class Condition(NamedTuple):
    """Two angles and how they compare. In an order, each is taken from -π to π."""

    first: Angle
    relation: str
    second: Angle

    def holds(self) -> bool:
        """An angle that has a parameter meets no condition, as its value is not known."""
        first, second = self.first, self.second
        if first.symbols or second.symbols:
            return False
        if self.relation == "!=":
            return bool((first - second).wrapped())
        if self.relation == NO_MULTIPLE:
            return bool(first.radians or first.pi % second.pi)
        near = (math.remainder(float(each.wrapped()), math.tau) for each in (first, second))
        return _ORDERS[self.relation](*near)

    def __str__(self) -> str:
        return f"{self.first} {self.relation} {self.second}"


class General(NamedTuple):
    """With a hole, `holes` has how many gates of each side come before it.

    Whatever fills it must carry the first string of each pair to the second. Once the rule is
    proved, the left side leads the right one by `phase`.
    """

    left: tuple[Piece, ...]
    right: tuple[Piece, ...]
    bundles: tuple[int, ...] = ()
    dirty: tuple[int, ...] = ()
    holes: tuple[int, int] | None = None
    carries: tuple[tuple[Pauli, Pauli], ...] = ()
    conditions: tuple[Condition, ...] = ()
    text: str = ""
    hole_name: str = ""
    phase: Angle = ZERO

    def reversed(self) -> "General":
        holes = self.holes and (self.holes[1], self.holes[0])
        return self._replace(left=self.right, right=self.left, holes=holes, phase=-self.phase)

    @property
    def may_widen(self) -> bool:
        """Whether it can make a gate with many controls out of gates that have few."""

        def is_within(piece: Piece, other: Piece) -> bool:
            mine, theirs = wires_in((piece,)), wires_in((other,))
            named = (len(each.difference(self.bundles)) for each in (mine, theirs))
            return mine.intersection(self.bundles) <= theirs and operator.le(*named)

        wide = [p for p in self.right if p.whole.ports[2:] or wires_in((p,)) & {*self.bundles}]
        return not all(any(is_within(piece, other) for other in self.left) for piece in wide)

    @property
    def is_fixed(self) -> bool:
        """Whether it says no more than a rule of plain gates could."""
        return not (self.bundles or self.dirty or self.holes or self.conditions)


def held_angles(pieces: tuple[Piece, ...]) -> Iterator[Angle]:
    """Each angle over its gate's scale, which makes it count modulo 2π."""
    for (gate, _, angles), *_ in pieces:
        scales = gate.scales if isinstance(gate, Label) else [1]
        yield from (angle / scale for angle, scale in zip(angles, scales, strict=True))


def wires_in(pieces: tuple[Piece, ...]) -> set[int]:
    return {wire for piece in pieces for wire, _ in piece.whole.ports}


_TYPES: dict[str, Any] = {t.__name__: t for t in (Piece, Condition, General, WholeGate, Pauli)}


def general_data(value: Any, gate_data: Callable[[Label], Any]) -> Any:
    """As plain data for the cache. A list holds the name of a type, and then its fields."""
    if isinstance(value, Angle):
        return ["Angle", angle_data(value)]
    if isinstance(value, Label):
        return ["Label", gate_data(value)]
    if not isinstance(value, tuple):
        return value
    fields = tuple(general_data(each, gate_data) for each in value)
    return fields if type(value) is tuple else [type(value).__name__, fields]


def general_from(data: Any, gate_from: Callable[[Any], object]) -> Any:
    if isinstance(data, tuple):
        return tuple(general_from(each, gate_from) for each in data)
    if not isinstance(data, list):
        return data
    if data[0] in _TYPES:
        return _TYPES[data[0]](*general_from(data[1], gate_from))
    return angle_from(data[1]) if data[0] == "Angle" else gate_from(data[1])
