"""Cutting small windows out of a circuit, for the e-graph.

A window is a gate and later gates on a few qubits, which can all be brought together: each one
commutes with the gates that are left in between.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...ir.kinds import FENCE
from ...language.rule import Step
from .moves import ROLES, role

_REACH = 600  # gates looked at
_FENCE_WIRE = -1

Item = tuple[Step, int]  # a gate, and its position in the circuit that the pass was given, or -1


class Window(NamedTuple):
    """The first gates of a list, regrouped as those `before`, `inside` and `after` the window."""

    before: list[Item]
    inside: list[Item]
    after: list[Item]


def _roles(step: Step) -> list[tuple[int, int]]:
    if step.kind == FENCE:
        return [(step.wires[0], ROLES - 1), (_FENCE_WIRE, ROLES - 1)]
    return [(wire, role(step, wire)) for wire in step.wires]


def cut_window(stack: Sequence[Item], masks: Sequence[int], qubits: int, gates: int) -> Window:
    """From the top of `stack`, which is the earliest gate. `masks` are the rules' `conflicts`."""
    window = Window([], [], [])
    inside: dict[int, int] = {}  # the roles present on each wire
    deferred: dict[int, int] = {}
    ends = 0, 0
    for item in stack[: -_REACH - 1 : -1]:
        roles = _roles(item[0])
        is_free = not any(deferred.get(wire, 0) & masks[mine] for wire, mine in roles)
        wires = inside.keys() | item[0].wires
        meets = not inside or any(wire in inside for wire in item[0].wires)
        if is_free and meets and len(wires) <= qubits and item[0].kind != FENCE:
            group, marks = window.inside, inside
            ends = len(window.before), len(window.after)
        elif is_free and not any(inside.get(wire, 0) & masks[mine] for wire, mine in roles):
            group, marks = window.before, {}
        else:
            group, marks = window.after, deferred
        group.append(item)
        for wire, mine in roles:
            marks[wire] = marks.get(wire, 0) | 1 << mine
        if len(window.inside) == gates:
            break
    return Window(window.before[: ends[0]], window.inside, window.after[: ends[1]])
