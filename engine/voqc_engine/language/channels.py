"""Proof of a rule that has facts, measurements, resets or gates under a bit, in exact arithmetic.

The inputs are those on which the left side's facts hold. For each value of the bits before and
after, a side is a list of matrices: one for each outcome that leads there. Two lists, as vectors u
and w, do the same just if the sums of u u† and of w w† agree. The square of the size of their
difference is a sum of inner products, and that is shown to be 0 for all angles.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ..ir.angle import ZERO as NO_PHASE
from ..ir.angle import Angle
from ..ir.kinds import H
from ..ir.labels import Label
from ..support import limits
from ..support.errors import InputError
from ..verifier.prove.sums import Column, Ring, Sum, scaled
from .effects import FACTS, GUARDED, MEASURE, ONE, RESET
from .proof import column_after
from .rule import Rule, Step, Use, variables_of
from .scope import lowered

Action = Step | Use  # a gate, or an effect
Vector = dict[tuple[int, int], Sum]  # by input and row


class Path(NamedTuple):
    """One course of a side. Its matrix is `columns` over √2 to the power `hadamards`."""

    bits: int
    seen: tuple[int, ...]  # the outcomes so far
    hadamards: int
    columns: list[Column]


class Fault(NamedTuple):
    """With these `bits` at the start, the `fact` of the right side fails, or the sides differ."""

    bits: int
    fact: Use | None = None


def actions_of(side: Sequence[Use]) -> tuple[list[Action], Angle]:
    """The actions of a rule's side, and the global phase of its gates' definitions."""
    found: list[Action] = []
    phases = []
    for use in side:
        steps, phase = ([use], NO_PHASE) if use.is_effect else lowered([use])
        found += steps
        phases.append(phase)
    return found, Angle.total(phases)


def _part(path: Path, wire: int, value: int, flip: int = 0) -> Path:
    columns = [
        {row ^ flip << wire: terms for row, terms in column.items() if row >> wire & 1 == value}
        for column in path.columns
    ]
    return path._replace(columns=columns)


class Channels:
    def __init__(self, rule: Rule) -> None:
        assert rule.named
        self.rule, self.bits = rule, rule.bit_wires()
        (self.left, ahead), (self.right, behind) = map(actions_of, rule.named[:2])
        self.lead = ahead - behind
        every = [*self.left, *self.right]
        steps = [a if isinstance(a, Step) else Step(0, (), *a.angles) for a in every]
        angles = [step.angle for step in steps if step.angle is not None]
        self.ring = Ring(angles * 8, variables_of(steps))  # a product has eight sides at most
        self.hidden = sum(1 << wire for wire in rule.added_wires())

    def step(self, path: Path, step: Step, way: int = 1) -> Path:
        step = step._replace(angle=step.angle * way) if step.angle is not None else step
        columns = [column_after(self.ring, [step], column) for column in path.columns]
        return path._replace(columns=columns, hadamards=path.hadamards + (step.kind == H))

    def after(self, path: Path, action: Action) -> Iterator[Path]:
        """A fact leaves out what breaks it."""
        if isinstance(action, Step):
            yield self.step(path, action)
        elif action.gate in GUARDED:
            yield self.step(path, _guarded(action)) if path.bits >> action.wires[0] & 1 else path
        elif action.gate in FACTS:
            yield _part(path, action.wires[0], action.gate is ONE)
        else:
            for value in 0, 1:
                part = _part(path, action.wires[0], value, value * (action.gate is RESET))
                bit = (action.gate is MEASURE) << action.wires[-1]
                yield part._replace(bits=path.bits & ~bit | bit * value, seen=(*path.seen, value))

    def is_empty(self, path: Path) -> bool:
        return all(self.ring.is_zero(terms) for each in path.columns for terms in each.values())

    def run(self, side: list[Action], start: Path, is_strict: bool = True) -> list[Path] | Use:
        """The courses that can happen; or, if it `is_strict`, a fact that fails."""
        paths = [start]
        for action in side:
            if is_strict and isinstance(action, Use) and action.gate in FACTS:
                broken = (_part(path, action.wires[0], action.gate is not ONE) for path in paths)
                if not all(map(self.is_empty, broken)):
                    return action
            paths = [new for path in paths for new in self.after(path, action) if any(new.columns)]
            limits.require(len(paths), limits.RULE_OUTCOMES, "outcomes on one side of a rule")
        return paths

    def inputs(self, bits: int) -> list[Column]:
        """They span all states on which the left side's facts hold: the rows of its matrices up
        to its last fact, conjugated. A borrowed qubit is 0 in each.
        """
        barred = self.hidden | sum(1 << wire for wire in self.bits)
        states = [state for state in range(1 << len(self.rule.qubits)) if not state & barred]
        start = Path(bits, (), 0, [{state: {0: 1}} for state in states])
        facts = [n for n, a in enumerate(self.left, 1) if isinstance(a, Use) and a.gate in FACTS]
        paths = self.run(self.left[: max(facts, default=0)], start, False)
        found: dict[object, Column] = defaultdict(dict)
        for number, path in enumerate(paths if isinstance(paths, list) else ()):
            for state, column in zip(states, path.columns, strict=True):
                for row, terms in column.items():
                    found[number, row][state] = self.ring.conjugate(terms)
        return [*found.values()]

    def vectors(self, paths: list[Path], hadamards: int) -> dict[int, list[Vector]]:
        """By the bits that are seen, and all with the same denominator."""
        found = defaultdict(list)
        for path in paths:
            entries = (
                (n, *each) for n, column in enumerate(path.columns) for each in column.items()
            )
            more = hadamards - path.hadamards
            vector = {(n, row): scaled(self.ring, terms, more) for n, row, terms in entries}
            found[path.bits & ~self.hidden].append(vector)
        return found

    def inner(self, first: Vector, second: Vector) -> Sum:
        total: Sum = {}
        for key in first.keys() & second.keys():
            self.ring.add_product(total, self.ring.conjugate(first[key]), second[key])
        return total

    def agree(self, mine: list[Vector], theirs: list[Vector]) -> bool:
        total: Sum = {}
        signed = [(1, each) for each in mine] + [(-1, each) for each in theirs]
        for (sign, first), (other, second) in product(signed, repeat=2):
            inner = self.inner(first, second)
            self.ring.add_product(total, self.ring.conjugate(inner), inner, sign * other)
        return self.ring.is_zero(total)

    def phase_between(self, mine: Vector, theirs: Vector) -> Angle | None:
        """The exact phase between two vectors, if there is one. A float picks what to prove."""
        ring, overlap = self.ring, self.inner(theirs, mine)
        sums: dict[int, complex] = defaultdict(complex)
        for exponent, times in overlap.items():
            monomial, root = divmod(exponent, ring.order)
            sums[monomial] += times * cmath.rect(1, math.tau * (root / ring.order))
        monomial = max(sums, key=lambda each: abs(sums[each]))
        guess = round(cmath.phase(sums[monomial]) / math.tau * ring.order) % ring.order
        roots = (each % ring.order + half for each in overlap for half in (0, ring.order // 2))
        for exponent in (monomial * ring.order + root for root in [guess, *roots][:9]):
            if ring.is_zero(ring.add(dict(overlap), self.inner(mine, mine), -1, exponent)):
                return ring.angle(exponent)
        return None

    def starts(self) -> Iterator[Path]:
        """For each value of the bits that are read before they are written."""
        for values in product((0, 1), repeat=len(self.bits)):
            bits = sum(value << wire for wire, value in zip(self.bits, values, strict=True))
            if not bits & self.hidden and (inputs := self.inputs(bits)):
                yield Path(bits, (), 0, inputs)

    def proved(self) -> Angle | Fault:
        """The lead of the left side as written. It is 0 where a phase cannot be seen."""
        phase = None
        for start in self.starts():
            left, right = self.run(self.left, start), self.run(self.right, start)
            if isinstance(left, Use):
                raise InputError("the facts of its left side must commute, and be certain")
            if isinstance(right, Use):
                return Fault(start.bits, right)
            hadamards = max(path.hadamards for path in left + right)
            mine, theirs = self.vectors(left, hadamards), self.vectors(right, hadamards)
            if not all(self.agree(mine[key], theirs[key]) for key in [*mine, *theirs]):
                return Fault(start.bits)
            phase = NO_PHASE
            if self.rule.is_unitary:
                if (found := self.phase_between(mine[0][0], theirs[0][0])) is None:
                    raise InputError("its sides differ by a phase that is no sum of its angles")
                phase = (found + self.lead).wrapped()
        if phase is None:
            raise InputError("no state meets all the facts of its left side")
        return phase


def _guarded(use: Use) -> Step:
    assert isinstance(use.gate, Label)
    return Step(GUARDED[use.gate], use.wires[1:], *use.angles)
