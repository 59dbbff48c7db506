"""Writing a lowered circuit in the gates of a machine."""

from functools import lru_cache

from ..circuit.angle import Angle
from ..circuit.block import Block, Fence, Whole, with_bodies
from ..circuit.cost import counts
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..circuit.kinds import CX, FENCE, RZ, X
from ..circuit.library import QUARTER
from ..circuit.program import Program
from ..support.errors import InputError
from .euler import synthesize
from .lowering import lower

Run = list[tuple[int, Angle]]
_synthesize = lru_cache(maxsize=4096)(synthesize)


def _clifford_t(gates: GateList) -> GateList:
    """3π/4 and 5π/4 have no name, and become two gates."""
    for angle, _ in gates.rotations():
        if angle.eighths() is None:
            raise InputError(f"clifford+t has no rz({angle}): the angle is no multiple of pi/4")
    result, start = GateList(), 0
    result.add_phase(gates.phase())
    for position, (kind, wires, angle) in enumerate(gates):
        if kind == RZ and angle.eighths() in (3, 5):
            result.extend(gates.cut(start, position))
            result.add(RZ, wires, angle - QUARTER)
            result.add(RZ, wires, QUARTER)
            start = position + 1
    result.extend(gates.cut(start, len(gates)))
    return result


def _runs(block: Block, basis: str) -> list[tuple[tuple[int, ...], Run | Fence | None]]:
    """Runs of one-qubit gates, fences, and None for a cx. An rz that has only controls between it
    and another run joins that run.
    """
    items: list[tuple[tuple[int, ...], Run | Fence | None]] = []
    current: dict[int, Run] = {}
    behind: dict[int, Run] = {}

    def close(wire: int, is_control: bool) -> None:
        run = current.get(wire, [])
        if all(kind == RZ for kind, _ in run) and wire in behind:
            behind[wire] += current.pop(wire, [])
        elif run and not (is_control and all(kind == RZ for kind, _ in run)):
            behind[wire] = current.pop(wire)
            items.append(((wire,), run))
        if not is_control:
            behind.pop(wire, None)

    for kind, wires, detail in block.gates:
        if kind not in (CX, FENCE):
            current.setdefault(wires[0], []).append((kind, detail))
            continue
        for wire in wires:
            close(wire, kind == CX and wire == wires[0])
        if kind == CX:
            items.append((wires, None))
        elif detail is not None:
            items.append((wires, with_bodies(block.fences[detail], lambda b: _merged(b, basis))))
    for wire in sorted(current):
        close(wire, False)
    return items


def _merged(block: Block, basis: str) -> Block:
    result, phases = Block(), [block.gates.phase()]
    for wires, item in _runs(block, basis):
        if item is None:
            result.gates.add(CX, wires)
        elif not isinstance(item, list):
            result.add(item)
        else:
            gates, phase = _synthesize(tuple(item), basis)
            phases.append(phase)
            for name, angles in gates:
                if name in ("x", "rz"):
                    result.gates.add(X if name == "x" else RZ, wires, *angles)
                else:
                    result.add(Whole(name, angles, wires))
    result.gates.add_phase(Angle.total(phases))
    return result


def in_basis(circuit: Program, source: Program, basis: str) -> Program:
    """`circuit` in the basis; or its `source`, if merging runs makes that the shorter."""
    header = circuit.header._replace(basis=basis)
    if basis == "clifford+t":
        return Program(header, circuit.block.map_gates(_clifford_t))
    blocks = [circuit.block]
    if header.layouts is None:
        blocks.append(source.block.map_gates(lower))
    merged = (with_measurements_last(_merged(block, basis)) for block in blocks)
    return Program(header, min(merged, key=lambda block: counts(block, with_depth=False)["total"]))
