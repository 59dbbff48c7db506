"""A gate in one piece, with its controls, however it was spelt; and the way back to a block.

Many gates multiply by a phase where each of their qubits is in one state: `ccx` by -1, where two
are 1 and the third is |->. Those are all of the sort PHASE, and differ in their qubits' roles.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..ir.angle import PI, Angle
from ..ir.block import Block
from ..ir.gates import GateList
from ..ir.kinds import CX, RZ, H, X
from ..ir.labels import Label
from ..ir.written import noted
from . import builder, library

PHASE, GADGET = "phase", "gadget"  # the second turns where an odd number of its qubits are ON
# A qubit's role: the gate acts where it is 1, 0, |-> or |+>; or it is target number role - TARGET.
ON, OFF, FLIP, UNFLIP, TARGET = range(1, 6)
_BASES = {"ccx": ("x", 2), "c3x": ("x", 3), "c4x": ("x", 4), "ccz": ("z", 2), "cu3": ("u", 1)}
_BASES |= {f"c{n}": (n, 1) for n in "x y z h p s sdg sx rx ry rz swap".split()}  # noqa: SIM905
_BASES |= {"c3sqrtx": ("sx", 3)}
_FLIPS = {"x": PI, "sx": PI / 2, "sxdg": PI / -2}


class WholeGate(NamedTuple):
    """`ports` has each wire with its role, the controls first. A label is the gate under those."""

    gate: Label | str
    ports: tuple[tuple[int, int], ...]
    angles: tuple[Angle, ...] = ()


def whole_gate(
    gate: Label | str, angles: Sequence[Angle], wires: Sequence[int], signs: Sequence[bool] = ()
) -> WholeGate:
    """A standard gate by its name, or a declared one, after so many controls."""
    if not isinstance(gate, str) and gate.is_standard:
        gate = gate.name
    if isinstance(gate, str):
        gate, more = _BASES.get(library.usual_name(gate), (library.usual_name(gate), 0))
        signs = *signs, *[True] * more
    roles = [ON if sign else OFF for sign in signs]
    if gate in _FLIPS:
        gate, angles, roles = PHASE, [_FLIPS[str(gate)]], [*roles, FLIP]
    elif gate in library.NAMED_ROTATIONS:
        turn = library.QUARTER * library.NAMED_ROTATIONS[str(gate)]
        gate, angles, roles = PHASE, [turn.wrapped()], [*roles, ON]
    elif gate in ("p", "gphase"):
        gate, roles = PHASE, roles + [ON] * (gate == "p")
    else:
        gate = library.label(gate) if isinstance(gate, str) else gate
        roles += range(TARGET, TARGET + gate.qubits)
    return WholeGate(gate, (*zip(wires, roles, strict=True),), (*angles,))


def _around(block: Block, kind: int, wires: Sequence[int]) -> Block:
    if not wires:
        return block
    result = Block()
    for turn in range(2):
        for wire in wires:
            result.gates.add(kind, (wire,))
        result.extend(Block() if turn else block)
    return result


def _phase(angle: Angle, ports: Sequence[tuple[int, int]]) -> Block:
    """The last qubit that is flipped is the target, or else the last that is ON."""
    *controls, (target, role) = sorted(
        ports, key=lambda port: (OFF, UNFLIP, ON, FLIP).index(port[1])
    )
    controls.sort(key=ports.index)
    flip = next((name for name, own in _FLIPS.items() if own == angle and role == FLIP), None)
    name = flip or ("z" if angle == PI else "p")
    signs = tuple(each in (ON, FLIP) for _, each in controls)
    block = builder.standard(name, (angle,) * (name == "p"), signs)
    block = block.moved([*(wire for wire, _ in controls), target])
    turned = [wire for wire, each in ports if each >= FLIP and not (flip and wire == target)]
    return _around(_around(block, X, [target] * (role in (OFF, UNFLIP))), H, turned)


def _gadget(angle: Angle, ports: Sequence[tuple[int, int]]) -> Block:
    gates, links = GateList(), [*pairwise(wire for wire, _ in ports)]
    for wires in [*links, (ports[-1][0],), *links[::-1]]:
        gates.add(CX if wires[1:] else RZ, wires, angle)
    return _around(Block(gates), X, [wire for wire, role in ports if role == OFF])


def spelt(whole: WholeGate) -> Block:
    """The gate as a reader would have written it down. One that does nothing is empty."""
    gate, ports, angles = whole
    if isinstance(gate, str):
        if not ((angle := angles[0].wrapped()) and ports):
            return builder.standard("gphase", (angle * (gate == PHASE),))
        return _phase(angle, ports) if gate == PHASE else _gadget(angle, ports)
    wires, signs = [wire for wire, _ in ports], tuple(r == ON for _, r in ports if r < TARGET)
    if not gate.is_standard:
        return Block(noted(gate.expanded(angles), gate, angles)).moved(wires)
    if angles and not any(
        (a / scale).wrapped() for a, scale in zip(angles, gate.scales, strict=True)
    ):
        plain = library.expand(gate.name, angles)
        if not (plain or plain.phase()):
            return Block()
    return builder.standard(gate.name, angles, signs).moved(wires)
