"""Product formulas.

While their order is chosen, the terms are *tagged*: each turns by a tiny angle that spells its
number. So the order can be read off any circuit that resynthesis makes of them.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ...ir.angle import Angle
from ...ir.block import Block, Loop
from ...ir.evidence import Ordered
from ...ir.gates import GateList
from ...ir.kinds import RZ
from ...ir.meanings import SWEEPS, Formula, Term
from ...ir.strings import String, add_turn

_TAGS = 1 << 40


def _tag(number: int) -> Angle:
    return Angle(Fraction(number + 1, _TAGS))


def tagged(strings: Sequence[String], order: Iterable[int]) -> GateList:
    gates = GateList()
    for number in order:
        add_turn(gates, strings[number], _tag(number))
    return gates


def _read(gates: GateList) -> Iterator[tuple[int, int, bool]]:
    """The position of each tag, its number, and whether it turns the other way."""
    for position, (kind, _, _, radians) in enumerate(gates.numeric()):
        size = round(math.remainder(radians, 2 * math.pi) / math.pi * _TAGS)
        if kind == RZ and abs(size) < _TAGS // 4:
            yield position, abs(size) - 1, size < 0


def order_in(gates: GateList) -> list[int]:
    return [number for _, number, _ in _read(gates)]


def retagged(gates: GateList, angles: Sequence[Angle]) -> GateList:
    """With these angles in the place of the tags."""
    result, done, phases = GateList(gates.angles), 0, [gates.phase()]
    for position, number, is_reversed in _read(gates):
        result.append_range(gates, done, position)
        wires = gates.cut(position, position + 1).wires()
        result.add(RZ, wires, -angles[number] if is_reversed else angles[number])
        phases += (angles[number], -_tag(number)) * is_reversed
        done = position + 1
    result.append_range(gates, done, len(gates))
    result.add_phase(Angle.total(phases))
    return result


def renumbered(gates: GateList, numbers: Sequence[int]) -> GateList:
    return retagged(gates, [*map(_tag, numbers)])


def step_of(gates: GateList, terms: Sequence[Term], order: int | str) -> GateList:
    """One step of the formula from tagged gates. A sweep back is their mirror image."""
    step = GateList()
    for number, share in enumerate(SWEEPS[order]):
        sweep = retagged(gates, [term.angle * (-share if number % 2 else share) for term in terms])
        step.extend(sweep.inverse() if number % 2 else sweep)
    step.add_phase(Angle.total(term.angle for term in terms) / -2)
    step.fold_phase()
    return step


def steps_of(step: GateList, times: int, is_unrolled: bool) -> Block:
    block = Block()
    block.repeat(Block(step), times) if is_unrolled else block.add(Loop(times, Block(step)))
    return block


def in_given_order(formula: Formula) -> tuple[Block, Ordered]:
    numbers, strings = range(len(formula.terms)), [term.string for term in formula.terms]
    step = step_of(tagged(strings, numbers), formula.terms, formula.order)
    return steps_of(step, formula.steps, formula.steps == 1), Ordered(
        (*numbers,), formula.steps == 1
    )
