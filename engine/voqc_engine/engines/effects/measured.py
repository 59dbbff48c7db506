"""Removing what a measurement or a reset makes unobservable.

Going backwards, a wire has a fate: its value in the Z or the X basis is fixed by the measurements
to come, or it is about to be reset. The rules say which gates can go at which fates.
"""

from ...contract import Call, Record
from ...ir.block import Block, Measure, Reset, with_bodies
from ...ir.kinds import CX, FENCE, H, X
from ...ir.program import Program
from ...steps import Situated
from .situations import LOST, OPEN, READ_X, READ_Z, Situations, situations_of, with_other_rules

_Z, _X = 1, 2
_LOST = _Z | _X  # a reset may as well measure in either basis
_FATES: dict[type, int] = {Measure: _Z, Reset: _LOST}
_STATES = OPEN, READ_Z, READ_X, LOST


def _step_back(kind: int, a: int, b: int, fates: dict[int, int]) -> None:
    """Past a gate that stays."""
    first, last = fates.get(a, 0), fates.get(b, 0)
    if kind == CX:
        fates[a], fates[b] = first & _Z or first & last & _X, last & _X or first & last & _Z
    elif kind == H:
        fates[a] = first >> 1 | (first & _Z) << 1
    elif kind != X:
        fates[a] = first if first & _Z else 0


def _drop(block: Block, table: Situations, record: Record) -> Block:
    fences = [with_bodies(f, lambda body: _drop(body, table, record)) for f in block.fences]
    if not any(isinstance(fence, Measure | Reset) for fence in fences):
        return Block(block.gates, fences)
    fates: dict[int, int] = {}
    gone = []
    ends = {at: _FATES.get(type(fences[n]), 0) for at, n in block.gates.fence_positions()}
    entries = block.gates.numeric()
    for position in range(max(ends), -1, -1):
        kind, a, b, _ = entries[position]
        if kind == FENCE:
            fates[a] = ends.get(position, 0)
        elif fates.get(a) or fates.get(b):
            states = tuple(_STATES[fates.get(wire, 0)] for wire in (a, b)[: 1 + (kind == CX)])
            if found := table.find(kind, states):
                record.count([found.rule], [1])
                gone.append(position)
            else:
                _step_back(kind, a, b, fates)
    return Block(block.gates.without(gone), fences)


def drop_before_measure(circuit: Program, call: Call[Situated]) -> Program:
    table = call.prepared(lambda: situations_of((*call.options["rules"],), False))
    block = _drop(circuit.block, table, call.record)
    return with_other_rules(circuit.with_block(block), call, table)
