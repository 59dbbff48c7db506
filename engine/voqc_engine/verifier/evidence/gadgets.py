"""Whether a few operations act as a Toffoli on a qubit that is 0 before them, or after them.

They are run exactly, on each of the four inputs. An amplitude is a number of ring.py, over
the same power of √2 for all. Each outcome must give the right basis state
with one and the same amplitude.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...ir.block import Block, Branch, Measure
from ...ir.conditions import evaluate
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H, X
from .ring import Number, argument, turned

State = dict[tuple[int, int], Number]  # by the input and the basis state
Course = tuple[dict[int, int], State]  # the bits that were measured, and what is left
_MOST_COURSES = 64


def _after(state: State, kind: int, wires: Sequence[int], eighths: int) -> State:
    result: State = {}
    target, needed = 1 << wires[-1], sum(1 << wire for wire in wires[:-1])
    for (given, row), number in state.items():
        is_on, is_one = row & needed == needed, bool(row & target)
        parts = [(row, 0)]
        if kind == H:
            parts = [(row & ~target, 0), (row | target, 4 * is_one)]
        elif is_on:
            parts = [(row ^ target, 0)] if kind in (X, CX, CCX) else [(row, eighths * is_one)]
        for new, turn in parts:
            old = result.get((given, new), (0, 0, 0, 0))
            result[given, new] = tuple(map(sum, zip(old, turned(number, turn), strict=True)))
    return {key: number for key, number in result.items() if any(number)}


def _run(
    steps: Sequence[Any], courses: list[Course], places: Mapping[int, int], first_bit: int
) -> list[Course]:
    """A step is a gate or a fence. Raises ValueError for any that is not allowed."""
    for step in steps:
        if isinstance(step, Measure) and step.bit >= first_bit and len(courses) < _MOST_COURSES:
            wire = places[step.qubit]
            courses = [
                (
                    bits | {step.bit: value},
                    {k: n for k, n in state.items() if k[1] >> wire & 1 == value},
                )
                for bits, state in courses
                for value in (0, 1)
            ]
        elif isinstance(step, Branch):
            tests = [evaluate(step.condition, bits) for bits, _ in courses]
            if None in tests:
                raise ValueError
            arms = (steps_of(step.then if holds else step.otherwise) for holds in tests)
            pairs = zip(arms, courses, strict=True)
            courses = [new for arm, old in pairs for new in _run(arm, [old], places, first_bit)]
        elif (
            type(step) is tuple
            and (eighths := step[2].eighths() if step[0] == RZ else 4) is not None
        ):
            wires = [places[wire] for wire in step[1]]
            courses = [(bits, _after(state, step[0], wires, eighths)) for bits, state in courses]
        else:
            raise ValueError
    return courses


def steps_of(block: Block) -> list[Any]:
    entries = ((kind, wires, detail) for kind, wires, detail in block.gates if kind <= CCZ)
    return [
        block.fences[e[2]] if e[0] == FENCE else e
        for e in entries
        if e[0] != FENCE or e[2] is not None
    ]


def lead_as_and(
    steps: Sequence[Any], wires: Sequence[int], is_undone: bool, first_bit: int
) -> float | None:
    """Its phase, or NaN if it measures. None if it is no such Toffoli on these wires, or it
    touches a bit before `first_bit`.
    """
    zeros = [(given, given) for given in range(4)]
    ands = [(given, given | (given == 3) << 2) for given in range(4)]
    start, end = (ands, zeros) if is_undone else (zeros, ands)
    places = {wire: place for place, wire in enumerate(wires)}
    try:
        courses = _run(steps, [({}, dict.fromkeys(start, (1, 0, 0, 0)))], places, first_bit)
    except (KeyError, ValueError):
        return None
    if any(state and ({*state} != {*end} or len({*state.values()}) > 1) for _, state in courses):
        return None
    if len(courses) > 1:
        return math.nan
    return argument(courses[0][1][0, 0])
