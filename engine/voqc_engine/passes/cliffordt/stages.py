"""The pass `layer-t`: rotations that commute take place in one step, as far as there are wires.

Independent strings become single Zs on wires of their own, and each further one is copied to a
spare qubit (Amy, Maslov and Mosca). Each step takes those that the longest chains wait for.
"""

import random
from collections.abc import Sequence
from itertools import islice

from ...contract import Call
from ...ir.block import Block, with_bodies
from ...ir.conjugation import Step, is_clifford, seen_from_start, undone
from ...ir.final import with_measurements_last
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ
from ...ir.program import Program
from ...ir.spares import widened
from ...ir.strings import String, bits_of, clashes
from .vectors import Span

_MOST_ROTATIONS = 6000  # in a stretch
_AHEAD = 1500  # rotations that a step chooses from


def _heights(clashing: Sequence[int]) -> list[int]:
    """For each rotation, the longest chain of later ones that must wait for it."""
    levels, heights = list[int](), [0] * len(clashing)
    for k in reversed(range(len(clashing))):
        height = len(levels)
        while height and not levels[height - 1] & clashing[k]:
            height -= 1
        levels += [0] * (height == len(levels))
        levels[height] |= 1 << k
        heights[k] = height
    return heights


def scheduled(strings: Sequence[String], room: int, ties: Sequence[float]) -> list[list[int]]:
    """Steps of rotations, of which at most `room` in each are products of its others."""
    clashing = [*clashes(strings)]
    heights, waiting, steps = _heights(clashing), (1 << len(strings)) - 1, list[list[int]]()
    earlier = [each & (1 << k) - 1 for k, each in enumerate(clashing)]
    width = max(each.support for each in strings).bit_length()
    while waiting:
        ready = [k for k in islice(bits_of(waiting), _AHEAD) if not earlier[k] & waiting]
        span, left, step = Span(), room, list[int]()
        for k in sorted(ready, key=lambda k: (-heights[k], ties[k])):
            is_free = bool(span.rest(vector := strings[k].xs << width | strings[k].zs))
            if is_free or left:
                span.add(vector)
                left, waiting = left - (not is_free), waiting ^ 1 << k
                step.append(k)
        steps.append(step)
    return steps


class _Layering:
    def __init__(self, spare: range, seed: int | str) -> None:
        self.spare, self.taken, self.dice = spare, 0, random.Random(seed)

    def stretch(self, steps: list[Step], width: int, result: GateList) -> None:
        """Each step stands among the Clifford gates where the first rotation still to come did."""
        carried, homes = seen_from_start(steps, width)
        strings = [String(*each[:2]) for each in carried.rows(len(homes))]
        ties = [*map(float, homes)], [self.dice.random() for _ in homes]
        plans = (scheduled(strings, len(self.spare), each) for each in ties if homes)
        out, at, waiting = list[Step](), 0, (1 << len(homes)) - 1
        for chosen in min(plans, key=len, default=[]):
            passed = [*filter(is_clifford, steps[at : (at := homes[next(bits_of(waiting))])])]
            carried.apply(passed)
            own = carried.only(mask := sum(1 << k for k in chosen))
            ladder, wires, spare = list[Step](), dict[int, int](), iter(self.spare)
            for k in chosen:
                more, support = own.isolate(k, wires.values())
                is_copied = support[0] in wires.values()
                wires[k] = next(spare) if is_copied else support[0]
                ladder += [(CX, (w, wires[k]), None) for w in support] if is_copied else more
            self.taken = max(self.taken, sum(wire in self.spare for wire in wires.values()))
            out += *passed, *ladder
            for k, wire in wires.items():
                angle = steps[homes[k]][2]
                if own.signs >> k & 1:
                    result.add_phase(angle)
                out.append((RZ, (wire,), -angle if own.signs >> k & 1 else angle))
            out += undone(ladder)
            waiting ^= mask
        for step in (*out, *filter(is_clifford, steps[at:])):
            result.add(*step)

    def block(self, block: Block) -> Block:
        result = Block()
        for part in block.parts():
            if not isinstance(part, GateList):
                result.add(with_bodies(part, _Layering(range(0), 0).block))
                continue
            result.gates.add_phase(part.phase())
            steps, rotations = list[Step](), 0
            for step in part:
                steps.append(step)
                if (rotations := rotations + (not is_clifford(step))) == _MOST_ROTATIONS:
                    self.stretch(steps, part.width, result.gates)
                    steps, rotations = [], 0
            self.stretch(steps, part.width, result.gates)
        result.gates.fold_phase()
        return result


def layer_t(circuit: Program, call: Call) -> Program:
    if circuit.header.device:
        call.stopped = "routed already"
        return circuit
    room = max(call.settings.room - circuit.header.added[0], 0)
    layering = _Layering(range(circuit.num_qubits, circuit.num_qubits + room), call.search_seed())
    block = layering.block(with_measurements_last(circuit.block))
    call.record.is_short_of_room |= 0 < room == layering.taken
    return widened(circuit.with_block(block), layering.taken, 0)
