"""Spare qubits that only ever hold a parity of the others, and can therefore be left out."""

from ...ir.block import Block, fence_qubits
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ


def without_copies(block: Block, qubits: int) -> Block | None:
    """Each rotation on a later wire as one on the parity that it holds. None unless those wires
    end as 0, and nothing else happens to them, or to their sources meanwhile.
    """
    result, held = Block(), dict[int, set[int]]()
    for part in block.parts():
        if not isinstance(part, GateList):
            if held or max(fence_qubits(part)) >= qubits:
                return None
            result.add(part)
            continue
        result.gates.add_phase(part.phase())
        for kind, wires, angle in part:
            if max(wires) < qubits:
                if kind != RZ and any(wires[-1] in each for each in held.values()):
                    return None
                result.gates.add(kind, wires, angle)
            elif kind == CX and wires[0] < qubits:
                if parity := held.pop(wires[1], set()) ^ {wires[0]}:
                    held[wires[1]] = parity
            elif kind != RZ:
                return None
            elif wires[0] in held:
                last, *others = held[wires[0]]
                ladder = [(CX, (each, last), None) for each in others]
                for step in *ladder, (RZ, (last,), angle), *ladder:
                    result.gates.add(*step)
    return None if held else result
