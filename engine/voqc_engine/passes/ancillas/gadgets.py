"""The gadgets that a file of rules gives, and writing a circuit with them."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ...contract import Record
from ...engines.effects.engine import Leave, Rewriting
from ...engines.effects.flat import Builder
from ...ir.block import Block
from ...ir.evidence import MADE, UNDONE, Mark
from ...ir.kinds import CCX, CX, RZ, X
from ...language.effects import BORROW, ZERO
from ...language.rule import Rule, Step, Use, canonical
from .operations import Operation, put


def _by_an_and(gate: Any, middle: int, size: int) -> tuple[tuple[Step, ...], ...]:
    """The shape of a rule that puts the AND of a gate's first two controls in their place."""
    product = Step(CCX, (0, 1, size))
    inner = [product, Step(middle, (size, *range(2, size))), product]
    kinds: Any = BORROW.name, ZERO.name
    taken, given_back = (Step(kind, (size,)) for kind in kinds)
    return canonical([Step(gate, (*range(size),))], [taken, *inner, given_back])


_LONE, _MANY = _by_an_and(CCX, CX, 3), _by_an_and("c3x", CCX, 4)


class Adder(NamedTuple):
    """It borrows the wire after its inputs. `ends` are the wires of the sum and the carry."""

    rule: Rule
    opening: Sequence[Use]
    ends: tuple[int, int]
    closing: Sequence[Use]


def _adder(rule: Rule) -> Adder | None:
    left, (_, *right, _), phase = rule.written()
    if left[0].gate != RZ or left != tuple(left[0]._replace(wires=(w,)) for w in range(len(left))):
        return None
    angle = left[0].angles[0]
    turns = [number for number, use in enumerate(right) if use.gate not in (X, CX, CCX)]
    ends = {right[n].angles: right[n].wires[0] for n in turns if right[n].gate == RZ}
    is_plain = angle.symbols and not phase and rule.added_wires() == [len(left)]
    if not (is_plain and ends.keys() == {(angle,), (angle * 2,)} and turns[1:] == [turns[0] + 1]):
        return None
    return Adder(rule, right[: turns[0]], (ends[angle,], ends[angle * 2,]), right[turns[1] + 1 :])


class Template(NamedTuple):
    """What the rules make of a Toffoli on the wires 0, 1 and 2, and which of them fired."""

    block: Block
    bits: int
    fired: Record


class Kit:
    """The rules that hold an AND or a sum are placed by the planner, which shares what they hold.

    Those that borrow in another way are `whole`, and fire wherever they match. The `others` borrow
    nothing, and rewrite the ANDs in both kinds.
    """

    def __init__(self, rules: Sequence[Rule], measures: bool, keeps_toffolis: bool) -> None:
        borrowing = [r for r in rules if not {*r.added_wires()} <= {*r.bit_wires()}]
        shapes = {canonical(rule.left, rule.right): rule for rule in borrowing}
        self.lone, self.many = shapes.get(_LONE), shapes.get(_MANY)
        found = (_adder(rule) for rule in borrowing if rule.left)
        self.adders = {len(each.rule.left): each for each in found if each}
        known = self.lone, self.many, *(each.rule for each in self.adders.values())
        self.whole = [rule for rule in borrowing if rule not in known]
        others = [rule for rule in rules if rule not in borrowing]
        if keeps_toffolis:  # which only a measurement can beat
            others = [rule for rule in others if rule.bit_wires()]
        self.others, rewriting = others, Rewriting(others, (), False, Leave(0, True, measures))
        gate, fact = Use(CCX, (0, 1, 2)), Use(ZERO, (2,))
        self.templates = {
            MADE: _template(rewriting, [fact, gate]),
            UNDONE: _template(rewriting, [gate, fact]),
        }


def _template(rewriting: Rewriting, given: list[Use]) -> Template:
    uses, phase = rewriting.applied(given, record := Record())
    builder = Builder(3, rewriting.gadgets, (3, 0))
    builder.block.gates.add_phase(phase)
    for use in uses:
        builder.put(use)
    return Template(builder.close(), builder.taken[1], record)


@lru_cache(maxsize=16)
def kit_of(rules: tuple[Rule, ...], measures: bool, keeps_toffolis: bool = False) -> Kit:
    return Kit(rules, measures, keeps_toffolis)


class Writer:
    """The new circuit, and the marks that tell the verifier what is where. This one
    writes nothing.
    """

    def __init__(self) -> None:
        self.used: Counter[Rule | int | None] = Counter()

    def put(self, kind: int, wires: Sequence[int], detail: object = None) -> None: ...

    def mark(self, what: int, number: int, wires: Sequence[int] = ()) -> None: ...

    def gadget(self, what: int, wires: Sequence[int]) -> None: ...

    def gates(self, block: Block) -> None: ...


class BlockWriter(Writer):
    def __init__(self, kit: Kit, first_bit: int) -> None:
        super().__init__()
        self.kit, self.first_bit = kit, first_bit
        self.block, self.marks = Block(), list[Mark]()

    def put(self, kind: int, wires: Sequence[int], detail: object = None) -> None:
        put(self.block, Operation(kind, (*wires,), detail))

    def mark(self, what: int, number: int, wires: Sequence[int] = ()) -> None:
        self.marks.append(Mark(len(self.block.gates), what, number, (*wires,)))

    def gadget(self, what: int, wires: Sequence[int]) -> None:
        block = self.kit.templates[what].block
        self.mark(what, len(block.gates), wires)
        self.block.extend(block, wires, self.first_bit)
        self.used[what] += 1

    def gates(self, block: Block) -> None:
        self.block.extend(block)

    def count(self, record: Record) -> None:
        for what, times in self.used.items():
            if isinstance(what, Rule):
                record.count([what], [times])
            elif what is not None:
                for key, each in self.kit.templates[what].fired.firings.items():
                    record.firings[key] = record.firings.get(key, 0) + each * times

    @property
    def bits(self) -> int:
        return max(own.bits * bool(self.used[what]) for what, own in self.kit.templates.items())
