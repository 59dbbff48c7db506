"""The pass `use-ancillas`. It works outside branches and loops."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from ...contract import Call
from ...gates.cost import tally
from ...ir.angle import Angle
from ...ir.block import Block, Phase
from ...ir.evidence import ANCILLAS, Evidence
from ...ir.kinds import CX, FENCE, RZ
from ...ir.program import Program
from ...ir.spares import widened
from ...steps import Situated
from .ands import Name, Planner
from .gadgets import BlockWriter, Kit, Writer, kit_of
from .operations import EQUALS, Operation, operations_of, put, put_off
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


def _with_equals_gathered(block: Block, phasing: Phasing) -> Iterator[Operation]:
    for is_lowered, stretch in _stretches(operations_of(block)):
        yield from phasing.respelt(stretch) if is_lowered else stretch


def use_ancillas(circuit: Program, call: Call[Situated]) -> Program:
    settings, block = call.settings, circuit.block
    if not settings.room or circuit.header.device:
        call.stopped = "routed already" if settings.room else "no qubit may be added"
        return circuit
    kit = kit_of((*call.options["rules"],), settings.measures)
    for rule in kit.strangers:
        call.record.warn(rule, "is of no use to use-ancillas, which knows no such gadget")
    room, (*_, rotations, _, _, toffolis) = settings.room - circuit.header.added[0], tally(block)
    price = round(3 * math.log2((rotations + 1) / (settings.epsilon or 1)))  # of each, in T gates
    phasing, adds_up = (
        Phasing(room, partial(_prices, kit, price)),
        settings.approximates and 3 in kit.adders,
    )
    operations = [*(_with_equals_gathered(block, phasing) if adds_up else operations_of(block))]
    call.record.is_short_of_room |= phasing.is_short
    if not (phasing.plans or toffolis or any(isinstance(f, Phase) for f in block.fences)):
        return circuit
    before, places = Block(), []
    before.gates.add_phase(Angle.total([block.gates.phase(), *phasing.phases]))
    for operation in (operations := put_off(operations)):
        places.append(len(before.gates) + (len(operation.wires) - 1) * (operation.kind == FENCE))
        put(before, operation)

    def planned(out: Writer, count: int, uses: Counter[Name] | None) -> Planner:
        spare, plans = range(circuit.num_qubits, circuit.num_qubits + count), iter(phasing.plans)
        planner = Planner(kit, out, spare, uses)
        for each, place in zip(operations, places, strict=True):
            planner.follow(each, place, next(plans) if each.kind == EQUALS else ())
        planner.finish()
        return planner

    out = BlockWriter(kit, circuit.num_bits)
    out.block.gates.take_phase(before.gates)
    planner = planned(out, room, planned(Writer(), max(room, _REHEARSAL), None).uses)
    out.count(call.record)
    call.record.is_short_of_room |= planner.is_short
    call.evidence = Evidence(ANCILLAS, before, [out.marks])
    return widened(circuit.with_block(out.block), planner.taken, out.bits)
