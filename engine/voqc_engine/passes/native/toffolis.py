"""Cancelling pairs of Toffolis before they are lowered.

Each gate acts on each of its wires through a projector onto an axis, ±Z or ±X. Hadamards and x
gates only turn the axes of later gates. Neighbours on a wire that share an axis form a run, and
commute there. Two Toffolis cancel if they have the same projectors in the same runs.
"""

from ...ir.census import census
from ...ir.gates import GateList
from ...ir.kinds import CCX, CX, FENCE, H, X

_Z, _X, _NEITHER = 1, 2, 3


class _Wire:
    def __init__(self) -> None:
        self.control, self.target = _Z, _X
        self.runs: list[list[int]] = []  # axis, first position, gates left

    def join(self, axis: int, position: int) -> int:
        if not self.runs or self.runs[-1][0] != abs(axis):
            self.runs.append([abs(axis), position, 0])
        self.runs[-1][2] += 1
        return self.runs[-1][1]

    def lose_pair(self) -> None:
        self.runs[-1][2] -= 2
        if not self.runs[-1][2]:
            self.runs.pop()


def cancel_toffolis(gates: GateList) -> GateList:
    if census(gates)[6] < 2:
        return gates
    wires = {wire: _Wire() for wire in gates.wires()}
    waiting: dict[tuple[tuple[int, int, int], ...], int] = {}
    gone: list[int] = []
    for position, (kind, qubits, _) in enumerate(gates):
        last = wires[qubits[-1]]
        if kind == H:
            last.control, last.target = last.target, last.control
            continue
        if kind == X:
            last.control = -last.control
            continue
        axes = [wires[qubit].control for qubit in qubits]
        if kind in (CX, CCX, FENCE):
            axes[-1] = _NEITHER if kind == FENCE else last.target
        uses = [
            (q, axis, wires[q].join(axis, position)) for q, axis in zip(qubits, axes, strict=True)
        ]
        if kind >= CCX:
            twin = waiting.setdefault(key := tuple(sorted(uses)), position)
            if twin != position:
                gone += waiting.pop(key), position
                for qubit in qubits:
                    wires[qubit].lose_pair()
    return gates.without(gone)
