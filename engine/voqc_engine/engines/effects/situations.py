"""Rules that rewrite one operation in the light of what is known before it, or read after it.

A pass that works out such knowledge can apply these where no pattern would match, as other gates
stand between. It leaves any other rule to the compiled engine.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from ...contract import Call
from ...ir.angle import Angle
from ...ir.kinds import CCX, CCZ, RZ, H
from ...ir.program import Program
from ...language.effects import FACTS, MEASURE, ONE, RESET, ZERO
from ...language.rule import Rule, Use
from ...steps import Situated

OPEN, IS_ZERO, IS_ONE, IS_MEASURED, READ_Z, READ_X, LOST = range(7)
_BEFORE: dict[object, int] = {(): OPEN, (ZERO,): IS_ZERO, (ONE,): IS_ONE, (MEASURE,): IS_MEASURED}
_AFTER: dict[object, int] = {(): OPEN, (MEASURE,): READ_Z, (H, MEASURE): READ_X, (RESET,): LOST}


class Situation(NamedTuple):
    """`gates` are on the operation's own wires, by their numbers."""

    rule: Rule
    needs: tuple[int, ...]
    gates: tuple[Use, ...]
    turns: int  # the phase is so many times the operation's angle, and the `rest`
    rest: Angle


def _without_facts(side: Sequence[Use]) -> list[Use]:
    return [use for use in side if use.gate not in FACTS]


def _needs(subject: Use, context: Sequence[Use], spellings: dict[object, int]) -> list[int] | None:
    """A measurement after a measurement must be into the same bit, and any other into its own."""
    wires = subject.wires[:1] if subject.gate is MEASURE else subject.wires
    bits = [use.wires[1] for use in (*context, subject) if use.gate is MEASURE]
    words = [tuple(use.gate for use in context if use.wires[0] == wire) for wire in wires]
    is_whole = sum(map(len, words)) == len(context) and all(word in spellings for word in words)
    wanted = 1 if subject.gate is MEASURE else len(bits)
    return [spellings[word] for word in words] if is_whole and len({*bits}) == wanted else None


def _is_general(use: Use) -> bool:
    """Whether it stands for every operation of its kind."""
    if use.gate != RZ:
        return isinstance(use.gate, int) or use.gate in (RESET, MEASURE)
    return any(use.angles[0] == Angle.symbol(name) for name, _ in use.angles[0].symbols)


def _is_fixed(use: Use, wires: Sequence[int]) -> bool:
    """Whether it is a plain gate on those, with no variable."""
    is_plain = isinstance(use.gate, int) and not any(angle.symbols for angle in use.angles)
    return is_plain and {*use.wires} <= {*wires}


def _situation(rule: Rule, is_before: bool) -> Iterator[tuple[object, Situation]]:
    """In each order of the operation's wires that means the same. What is read after an operation
    can only remove it.
    """
    left, right, phase = rule.written()
    subject, context = (left[-1], left[:-1]) if is_before else (left[0], left[1:])
    kept, new = _without_facts(context), _without_facts(right)
    cut = len(kept) if is_before else len(new)
    needs, gates = _needs(subject, context, _BEFORE if is_before else _AFTER), new[cut:]
    turns = sum(c for _, c in phase.symbols)
    if not (needs and any(needs) and new[:cut] == kept and _is_general(subject)) or turns % 1:
        return
    if not all(_is_fixed(use, subject.wires) for use in gates) or (
        subject.is_effect and not is_before
    ):
        return
    size = {CCX: 2, CCZ: 3}.get(subject.gate, 0) if isinstance(subject.gate, int) else 0
    for order in ((*each, *range(size, len(needs))) for each in permutations(range(size))):
        ports = {subject.wires[old]: port for port, old in enumerate(order)}
        placed = tuple(use._replace(wires=tuple(ports[w] for w in use.wires)) for use in gates)
        own = tuple(needs[old] for old in order)
        yield subject.gate, Situation(rule, own, placed, int(turns), Angle(phase.pi, phase.radians))


class Situations:
    def __init__(self, rules: Sequence[Rule], is_before: bool) -> None:
        self.by_gate: dict[object, list[Situation]] = {}
        self.others: list[Rule] = []
        self.known: dict[object, Situation | None] = {}
        for rule in rules:
            found = [*_situation(rule, is_before)] if rule.lines and rule.left else []
            for gate, situation in found:
                self.by_gate.setdefault(gate, []).append(situation)
            self.others += [rule] * (not found)

    def find(self, gate: object, states: tuple[int, ...]) -> Situation | None:
        """The first rule that asks no more than is known."""
        if (gate, states) not in self.known:
            options = self.by_gate.get(gate, ())
            fitting = (
                s
                for s in options
                if all(n in (OPEN, own) for n, own in zip(s.needs, states, strict=True))
            )
            self.known[gate, states] = next(fitting, None)
        return self.known[gate, states]


@lru_cache(maxsize=16)
def situations_of(rules: tuple[Rule, ...], is_before: bool) -> Situations:
    return Situations(rules, is_before)


def with_other_rules(circuit: Program, call: Call[Situated], table: Situations) -> Program:
    if not table.others:
        return circuit
    from .engine import rewritten

    return rewritten(circuit, call, table.others)
