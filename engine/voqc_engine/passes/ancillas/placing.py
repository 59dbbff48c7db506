"""The pass `use-ancillas`."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from ...contract import Call
from ...engines.effects.engine import rewritten
from ...gates.cost import TOFFOLI, tally
from ...ir.angle import Angle
from ...ir.block import Block, Control, Fence, Loop, Phase, bodies, has_exit, with_bodies
from ...ir.census import census
from ...ir.evidence import ANCILLAS, Evidence, Mark
from ...ir.functions import bits_in, repetition
from ...ir.kinds import CX, FENCE, RZ
from ...ir.program import Program
from ...ir.spares import widened
from ...steps import Gadgets
from .ands import Name, Planner
from .gadgets import BlockWriter, Kit, Writer, kit_of
from .operations import EQUALS, Operation, operations_of, put, put_off, with_controlled_turns
from .weights import Phasing, Prices

_REHEARSAL = 256  # spare qubits at least
_MOST_ROTATIONS = 3000  # in a stretch


def _stretches(operations: Iterator[Operation]) -> Iterator[tuple[bool, list[Operation]]]:
    """Cut the operations into stretches, and say of each whether it has only lowered gates."""
    rotations = 0

    def key(operation: Operation) -> int:
        nonlocal rotations
        rotations += operation.kind == RZ and operation.detail.eighths() is None
        return rotations // _MOST_ROTATIONS if operation.kind <= CX else -1

    return ((number >= 0, [*group]) for number, group in groupby(operations, key))


def _prices(kit: Kit, rotation: float, angle: Angle) -> Prices:
    adder = sum(tally(each.block)[5] for each in kit.templates.values())
    exact = (n for n in range(1, 12) if (angle * 2**n).eighths() is not None)
    return Prices(adder, rotation, 2 in kit.adders, next(exact, 99))


def _with_equals_gathered(given: Iterator[Operation], phasing: Phasing) -> Iterator[Operation]:
    for is_lowered, stretch in _stretches(given):
        yield from phasing.respelt(stretch) if is_lowered else stretch


class _Placing:
    """Each body of a loop or a branch is planned alone, and has all the spare qubits."""

    def __init__(self, circuit: Program, call: Call[Gadgets], kit: Kit) -> None:
        self.circuit, self.call, self.kit = circuit, call, kit
        self.taken = self.bits = 0
        rotations, epsilon = tally(circuit.block)[3], call.settings.epsilon * call.settings.share
        self.price = round(3 * math.log2((rotations + 1) / (epsilon or 1)))  # of each, in T gates
        self.hints, self.is_used = list[list[Mark]](), False

    def fence(self, fence: Fence, room: int) -> tuple[Fence, Fence]:
        """As it is planned on, and with ancillas."""
        if not (pairs := [self.block(body, room) for body in bodies(fence)]):
            return fence, fence
        olds, news = ([*side] for side in zip(*pairs, strict=True))
        old = with_bodies(fence, lambda _: olds.pop(0))
        new = with_bodies(fence, lambda _: news.pop(0))
        if isinstance(new, Loop) and new.body.fences:
            return old, repetition(new.body, new.times)
        if isinstance(new, Control):
            new = new._replace(bits=(*sorted({*new.bits}.union(*map(bits_in, new.arms))),))
        return old, new

    def block(self, block: Block, room: int) -> tuple[Block, Block]:
        """One that may be left early gets no ancillas, as its exits do not span those."""
        room = 0 if (may_leave := any(map(has_exit, block.fences))) else room
        call, kit, first = self.call, self.kit, self.circuit.num_qubits
        self.hints.append(marks := list[Mark]())
        phasing = Phasing(room, partial(_prices, kit, self.price))
        found, approximates = operations_of(block), call.settings.approximates and room
        if approximates and kit.lone and call.options["controlled"]:
            found = with_controlled_turns(found)
        given = [
            *(_with_equals_gathered(found, phasing) if approximates and 3 in kit.adders else found)
        ]
        self.is_used |= bool(phasing.plans or census(block.gates)[6])
        self.is_used |= any(isinstance(each.detail, Phase) for each in given)
        before, places, operations = Block(), [], []
        before.gates.add_phase(Angle.total([block.gates.phase(), *phasing.phases]))
        for each in put_off(given):
            old, new = self.fence(each.detail, room) if each.kind == FENCE else [each.detail] * 2
            places.append(len(before.gates) + (len(each.wires) - 1) * (each.kind == FENCE))
            put(before, each._replace(detail=old))
            operations.append(each._replace(detail=new))

        def planned(out: Writer, count: int, uses: Counter[Name] | None) -> Planner:
            planner, plans = (
                Planner(kit, out, range(first, first + count), uses),
                iter(phasing.plans),
            )
            for each, place in zip(operations, places, strict=True):
                planner.follow(each, place, next(plans) if each.kind == EQUALS else ())
            planner.finish()
            return planner

        out = BlockWriter(kit, self.circuit.num_bits)
        out.block.gates.take_phase(before.gates)
        planner = planned(out, room, planned(Writer(), max(room, _REHEARSAL), None).uses)
        out.count(call.record)
        marks += out.marks
        call.record.is_short_of_room |= not may_leave and (planner.is_short or phasing.is_short)
        self.taken, self.bits = max(self.taken, planner.taken), max(self.bits, out.bits)
        return before, out.block


def _kit(call: Call[Gadgets]) -> Kit:
    settings = call.settings
    return kit_of((*call.options["rules"],), settings.measures, settings.cost.unit == TOFFOLI)


def use_whole_gadgets(circuit: Program, call: Call[Gadgets]) -> Program:
    """The first half of `use-ancillas`: the gadgets that the planner has no part in."""
    if not (call.settings.room and (kit := _kit(call)).whole):
        return circuit
    return rewritten(circuit, call, [*kit.whole, *kit.others])


def use_ancillas(circuit: Program, call: Call[Gadgets]) -> Program:
    settings = call.settings
    if not settings.room or circuit.header.device:
        call.stopped = "routed already" if settings.room else "no qubit may be added"
        return circuit
    placing = _Placing(circuit, call, _kit(call))
    before, block = placing.block(circuit.block, settings.room - circuit.header.added[0])
    if not placing.is_used:
        return circuit
    call.evidence = Evidence(ANCILLAS, before, placing.hints)
    return widened(circuit.with_block(block), placing.taken, placing.bits)
