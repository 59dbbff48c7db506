"""Removing z-rotations before a measurement or a reset.

A rotation goes if the measurements to come fix its wire's value, for then it is only a phase on
each outcome. That holds through x gates and controls, and through a target whose control is
itself measured.
"""

from ..circuit.block import Block, Measure, Reset, with_bodies
from ..circuit.kinds import CX, FENCE, RZ, H
from ..circuit.program import Program
from ..contract import Call


def _drop(block: Block) -> Block:
    fences = [with_bodies(fence, _drop) for fence in block.fences]
    if not any(isinstance(fence, Measure | Reset) for fence in fences):
        return Block(block.gates, fences)
    measured: set[int] = set()
    gone = []
    for back, (kind, wires, number) in enumerate(block.gates.inverse(), 1):
        if kind == FENCE and number is not None and isinstance(fences[number], Measure | Reset):
            measured.add(wires[0])
        elif kind in (H, FENCE) or (kind == CX and wires[0] not in measured):
            measured.discard(wires[-1])
        elif kind == RZ and wires[0] in measured:
            gone.append(len(block.gates) - back)
    return Block(block.gates.without(gone), fences)


def drop_before_measure(circuit: Program, call: Call) -> Program:
    return circuit.with_block(_drop(circuit.block))
