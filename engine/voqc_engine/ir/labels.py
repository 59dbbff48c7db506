"""Named gates, as the notes of a list of gates and the rules refer to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from .angle import Angle
from .gates import GateList

BLANKS = [f"#{number}" for number in range(8)]  # the symbols for a gate's angles
MOST_QUBITS, MOST_ANGLES = 6, 4  # of a gate that a rule can match


def substituted(angle: Angle, values: Sequence[Angle] | dict[str, Angle]) -> Angle:
    """The angle with the values in place of its blanks, or of its symbols if they have names."""
    if not angle.symbols:
        return angle
    parts = []
    for name, times in angle.symbols:
        value = values[name] if isinstance(values, dict) else values[int(name[1:])]
        parts.append(value * times if times != 1 else value)
    if angle.pi or angle.radians:
        parts.append(Angle(angle.pi, angle.radians))
    return parts[0] if len(parts) == 1 else Angle.total(parts)


class Label:
    """`body` is the gate's expansion, with blanks for its angles, or None if no rule can match it.

    A kernel knows an angle only modulo 2π, and crz(a) depends on a/2. So it holds each angle
    divided by its scale: the least number that leaves whole multiples of the quotient in the body.

    A label that `is_kept` is written out by name, and any other as its expansion.
    """

    def __init__(
        self, name: str, qubits: int, angles: int, body: GateList | None, is_standard: bool = False
    ) -> None:
        self.name, self.qubits, self.body, self.is_standard = name, qubits, body, is_standard
        self.is_kept, self.scales = False, [1] * angles
        for angle in [body.phase(), *dict(body.rotations())] if angles and body is not None else ():
            for blank, c in angle.symbols:
                self.scales[int(blank[1:])] = math.lcm(self.scales[int(blank[1:])], c.denominator)

    @cached_property
    def kept(self) -> Label:
        twin = Label(self.name, self.qubits, len(self.scales), self.body, self.is_standard)
        twin.is_kept = True
        return self if self.is_kept else twin

    def expanded(self, angles: Sequence[Angle]) -> GateList:
        assert self.body is not None
        gates = GateList()
        for kind, wires, angle in self.body:
            gates.add(kind, wires, angle and substituted(angle, angles))
        gates.add_phase(substituted(self.body.phase(), angles))
        return gates

    def __repr__(self) -> str:
        return f"<gate {self.name}>"
