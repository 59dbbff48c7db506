"""Removing what a measurement or a reset makes unobservable.

Going backwards, a wire has a fate. Its value in the Z or the X basis may be fixed by the
measurements to come, and then a gate that is diagonal there is only a phase on each outcome. Or it
is about to be reset, and then nothing that is done to it alone matters.
"""

from ..circuit.block import Block, Measure, Reset, with_bodies
from ..circuit.kinds import CX, FENCE, RZ, H, X
from ..circuit.program import Program
from ..contract import Call

_OPEN, _Z, _X = 0, 1, 2
_LOST = _Z | _X  # a reset may as well measure in either basis
_FATES: dict[type, int] = {Measure: _Z, Reset: _LOST}


def _is_unobservable(kind: int, wires: tuple[int, ...], fates: dict[int, int]) -> bool:
    """If the gate stays, `fates` become those before it."""
    first, last = fates.get(wires[0], _OPEN), fates.get(wires[-1], _OPEN)
    if kind == CX:
        if first & _Z and last & _X:
            return True
        fates[wires[0]] = first & _Z or first & last & _X
        fates[wires[1]] = last & _X or first & last & _Z
    elif first == _LOST or (kind, first) in ((RZ, _Z), (X, _X)):
        return True
    elif kind != X:
        fates[wires[0]] = (_LOST ^ first) % _LOST if kind == H else _OPEN
    return False


def _drop(block: Block) -> Block:
    fences = [with_bodies(fence, _drop) for fence in block.fences]
    if not any(isinstance(fence, Measure | Reset) for fence in fences):
        return Block(block.gates, fences)
    fates: dict[int, int] = {}
    gone = []
    ends = {
        position: _FATES.get(type(fences[n]), _OPEN)
        for position, n in block.gates.fence_positions()
    }
    entries = block.gates.numeric()
    for position in range(max(ends), -1, -1):
        kind, a, b, _ = entries[position]
        if kind == FENCE:
            fates[a] = ends.get(position, _OPEN)
        elif (fates.get(a) or fates.get(b)) and _is_unobservable(kind, (a, b), fates):
            gone.append(position)
    return Block(block.gates.without(gone), fences)


def drop_before_measure(circuit: Program, call: Call) -> Program:
    return circuit.with_block(_drop(circuit.block))
