"""Pauli strings, and the plain ladders of gates that turn about them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .angle import PI, Angle
from .gates import GateList
from .kinds import CX, RZ, H

_QUARTERS = PI / -2, PI / 2


class String(NamedTuple):
    """X on the bits of `xs`, Z on those of `zs`, and Y on both."""

    xs: int
    zs: int

    @property
    def support(self) -> int:
        return self.xs | self.zs


class Pauli(NamedTuple):
    """A `String`, or its negative."""

    xs: int
    zs: int
    is_negated: bool = False


def bits_of(number: int) -> Iterator[int]:
    """From the lowest."""
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1


def everything_on(wires: Iterable[int]) -> tuple[String, ...]:
    """The strings of which every operator on these wires is made."""
    return tuple(each for wire in wires for each in (String(1 << wire, 0), String(0, 1 << wire)))


def clashes(strings: Sequence[String]) -> Iterator[int]:
    """For each string, a bit for each that it anticommutes with."""
    xs, zs = dict[int, int](), dict[int, int]()
    for number, string in enumerate(strings):
        for column, bits in (xs, string.xs), (zs, string.zs):
            for wire in bits_of(bits):
                column[wire] = column.get(wire, 0) | 1 << number
    for string in strings:
        found = 0
        for column, bits in (zs, string.xs), (xs, string.zs):
            for wire in bits_of(bits):
                found ^= column.get(wire, 0)
        yield found


def add_turn(gates: GateList, string: String, angle: Angle) -> None:
    """exp(i·angle·(1 - P)/2), as an rz is for Z. The ladder ends on the highest qubit."""
    wires = [*bits_of(string.support)]
    steps: list[tuple[int, tuple[int, ...]]] = [(RZ, (w,)) for w in bits_of(string.xs & string.zs)]
    steps += [(H, (wire,)) for wire in bits_of(string.xs)]
    steps += [(CX, pair) for pair in zip(wires, wires[1:], strict=False)]
    for kind, on in steps:
        gates.add(kind, on, _QUARTERS[0])
    if wires:
        gates.add(RZ, wires[-1:], angle)
    for kind, on in reversed(steps):
        gates.add(kind, on, _QUARTERS[1])
