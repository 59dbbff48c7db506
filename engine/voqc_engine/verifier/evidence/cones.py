"""The verifier's own light cone: a program without the gates that cannot change what is read.

Seen from any point, each thing that is read is a sum of products of some Pauli strings. If a gate
commutes with each of those, the thing is the same seen from before it. Signs play no part in that.
"""

from collections import defaultdict
from collections.abc import Sequence

from ...ir.block import Barrier, Block, Fence, Measure, Reset, fence_qubits
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ, CX, RZ, H, X
from ..sets import members

_MOST = 20_000  # strings, beyond two for each qubit


class _Sight:
    """`holders` has, at 2q, the set of strings that hold X on q, and at 2q + 1 those with Z."""

    def __init__(self, qubits: int) -> None:
        self.holders, self.strings, self.most = defaultdict[int, int](int), 0, _MOST + 2 * qubits

    def see(self, *positions: int) -> None:
        for position in positions:
            self.holders[position] |= 1 << self.strings
        self.strings += 1

    def see_all_of(self, qubits: Sequence[int]) -> None:
        for position in (2 * qubit + axis for qubit in qubits for axis in (0, 1)):
            self.see(position)

    def stay_small(self) -> None:
        """By seeing more, which is always safe."""
        if self.strings > self.most:
            qubits = sorted({position // 2 for position, held in self.holders.items() if held})
            self.holders, self.strings = defaultdict(int), 0
            self.see_all_of(qubits)

    def gates(self, gates: GateList) -> GateList:
        steps, unseen = [*gates], []
        for position in range(len(steps) - 1, -1, -1):
            self.stay_small()
            (kind, wires, angle), held = steps[position], self.holders
            x, z, far = 2 * wires[0], 2 * wires[0] + 1, 2 * wires[-1]
            clashing = [2 * wire for wire in wires]  # with a gate that is diagonal
            clashing[-1] += kind in (X, CX, CCX)
            clashing += [z] * (kind == H)
            if not any(held[each] for each in clashing):
                unseen.append(position)
            elif kind in (CCX, CCZ):
                for each in clashing:
                    self.see(each ^ 1)
            elif kind == H:
                held[x], held[z] = held[z], held[x]
            elif kind == CX:
                held[far] ^= held[x]
                held[z] ^= held[far + 1]
            elif kind == RZ and angle.eighths() in (2, 6):
                held[z] ^= held[x]
            elif kind == RZ and angle.eighths() != 4:
                self.see(z)
        return gates.without(unseen)

    def fence(self, fence: Fence) -> Fence:
        self.stay_small()
        if isinstance(fence, Measure):
            self.see(2 * fence.qubit + 1)
        elif isinstance(fence, Reset):
            self.holders[2 * fence.qubit] = self.holders[2 * fence.qubit + 1] = 0
        elif not isinstance(fence, Barrier):
            self.see_all_of(fence_qubits(fence))
        return fence


def seen_part(block: Block, qubits: int, observables: Sequence[tuple[int, int]]) -> Block:
    """Each observable is its bits of X and of Z. The bits are all read too."""
    sight, result = _Sight(qubits), Block()
    for xs, zs in observables:
        sight.see(*(2 * q for q in members(xs)), *(2 * q + 1 for q in members(zs)))
    parts = [
        sight.gates(part) if isinstance(part, GateList) else sight.fence(part)
        for part in reversed([*block.bare().parts()])
    ]
    for part in reversed(parts):
        result.add(part)
    return result
