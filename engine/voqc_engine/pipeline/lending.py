"""Ancillas across calls: a subroutine that has some takes them as a last register.

A caller's own ancillas may be in use during a call, so it passes further ones. Nothing else touches
those, and each body leaves its own at 0, so the bodies' proofs make one for the whole.
"""

from collections.abc import Mapping

from ..ir.block import Block, Control, Fence, Opaque, fence_qubits, with_bodies
from ..ir.functions import Function, called, functions_of
from ..ir.gates import GateList
from ..ir.program import Program
from ..ir.spares import widened


def borrowers(circuit: Program) -> set[str]:
    """The subroutines that may get ancillas: all that no classical text of the program calls."""
    names = functions_of(circuit)
    blocks = [circuit.block, *(each.body.block for each in names)]
    flows = (f for b in blocks for f in b.all_fences() if isinstance(f, Control))
    held = {called(c) for f in flows for arm in f.arms[: f.calls] for c in arm.all_fences()}
    for function in reversed([*names]):
        if function in held or function.signature.parameters or function.signature.returns:
            held |= {function, *map(called, function.body.block.all_fences())}
    return {name for each, name in names.items() if each not in held}


def lent(body: Program, needs: Mapping[str, int]) -> int:
    """The most ancillas that one of its calls takes."""
    calls = (fence for fence in body.block.all_fences() if isinstance(fence, Opaque))
    return max((needs.get(each.name, 0) for each in calls), default=0)


def with_lent(body: Program, new: Mapping[str, Function]) -> Program:
    """With each stand-in as a call of the new subroutine, and the qubits that this takes."""
    needs = {name: each.body.header.added[0] for name, each in new.items()}

    def linked(fence: Fence) -> Fence:
        if isinstance(fence, Opaque) and fence.name in new:
            spare = range(body.num_qubits, body.num_qubits + needs[fence.name])
            return new[fence.name].on((*fence.qubits, *spare))
        fence = with_bodies(fence, visit)
        return (
            fence._replace(qubits=(*fence_qubits(fence),)) if isinstance(fence, Control) else fence
        )

    def visit(block: Block) -> Block:
        result = Block()
        for part in block.parts():
            result.add(part if isinstance(part, GateList) else linked(part))
        return result

    return widened(body.with_block(visit(body.block)), lent(body, needs), 0)
