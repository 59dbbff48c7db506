"""What every version and every step of a run is like, and so what a certificate must be like.

The proofs take all this for granted.
"""

from collections.abc import Sequence
from itertools import pairwise

from ...ir.block import Block, bodies, fence_qubits
from ...ir.evidence import ANCILLAS
from ...ir.kinds import CCX, CX, FENCE
from ..compare import logical_qubits
from .chain import Snapshot

_ENTERING, _HAPPENS, _LEAVING = range(3)


def check_entries(listing: Sequence[int], block: Block) -> None:
    """Raise ValueError unless the operations that are no gates take their turns in `listing`.

    Each enters all its wires but one, happens on that one, and leaves the others, before the next
    begins. No gate is on a wire in between. Its wires are its qubits, or more for a body.
    """
    number, inside, is_leaving = 0, set[int](), False
    for at in range(0, len(listing), 4):
        kind, wire, second, third = listing[at : at + 4]
        if kind != FENCE:
            if inside and not inside.isdisjoint(
                (wire, second, third)[: 1 + (kind >= CX) + (kind >= CCX)]
            ):
                raise ValueError("a gate stands inside another operation")
            continue
        is_in_turn = second == number < len(block.fences) and is_leaving == (third == _LEAVING)
        if not is_in_turn or is_leaving != (wire in inside):
            raise ValueError("the other operations do not match their places among the gates")
        if third == _HAPPENS:
            fence, wires = block.fences[number], {wire, *inside}
            qubits = {*fence_qubits(fence)}
            if not (qubits <= wires if bodies(fence) else qubits == wires):
                raise ValueError("an operation is listed on other wires than its own")
            is_leaving = True
        else:
            inside ^= {wire}
        if is_leaving and not inside:
            number, is_leaving = number + 1, False
    if number < len(block.fences):
        raise ValueError("the other operations do not match their places among the gates")


def fault_in(steps: Sequence[Snapshot]) -> str:
    """Why no run could have gone through these versions, or nothing if one could.

    A run starts from its input, on no device. It never loses a qubit, a bit or its layouts. It
    gains qubits and bits only before it has layouts, and with no evidence but that of ancillas.
    """
    if steps[0].circuit.header.layouts:
        return "version 0 has layouts"
    for number, (old, step) in enumerate(pairwise(steps), 1):
        before, after = old.circuit, step.circuit
        growth = logical_qubits(after) - logical_qubits(before), after.num_bits - before.num_bits
        if min(growth) < 0:
            return f"version {number} has fewer qubits or bits than the one before"
        if before.header.layouts and not after.header.layouts:
            return f"version {number} has lost its layouts"
        if any(growth) and (after.header.layouts or step.kind not in (None, ANCILLAS)):
            return f"version {number} cannot add qubits or bits"
        if step.kind and before.header.layouts != after.header.layouts:
            return f"the evidence of version {number} cannot change the layouts"
    return ""
