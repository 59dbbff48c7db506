"""Merging rotations across Hadamards, which `merge-rotations` cannot do.

Seen from the start of the circuit, through the Clifford gates so far, each other rotation is about
a Pauli string. A rotation joins a later one about the same string if it commutes with all the
rotations between. A fence counts as rotations about both X and Z.
"""

from itertools import islice

from ..circuit.angle import ZERO, Angle
from ..circuit.gates import GateList
from ..circuit.kinds import CX, FENCE, RZ, H, X
from ..circuit.program import Program
from ..contract import Call

Pauli = tuple[int, int, int]  # i^k X^x Z^z as (x, z, k), with a bit for each qubit
_LOOK_BACK = 5000  # rotations, for one merge
_COMPARISONS = 300_000  # in all, and 5 more for each gate


def _times(first: Pauli, second: Pauli, quarters: int = 0) -> Pauli:
    quarters += first[2] + second[2] + 2 * (first[1] & second[0]).bit_count()
    return first[0] ^ second[0], first[1] ^ second[1], quarters % 4


class _Frame:
    def __init__(self, wires: list[int], budget: int) -> None:
        self.budget = budget
        self.xs = {wire: (1 << i, 0, 0) for i, wire in enumerate(wires)}
        self.zs = {wire: (0, 1 << i, 0) for i, wire in enumerate(wires)}
        self.pending: list[tuple[int, int, int, int]] = []  # a Pauli and its gate's position
        self.latest: dict[tuple[int, int], list[int]] = {}

    def clifford(self, kind: int, wires: tuple[int, ...], quarters: int) -> None:
        xs, zs, first, last = self.xs, self.zs, wires[0], wires[-1]
        if kind == H:
            xs[first], zs[first] = zs[first], xs[first]
        elif kind == X:
            zs[first] = _times(zs[first], (0, 0, 2))
        elif kind == CX:
            xs[first], zs[last] = _times(xs[first], xs[last]), _times(zs[first], zs[last])
        for _ in range(quarters):
            xs[first] = _times(xs[first], zs[first], 3)

    def take_partner(self, pauli: Pauli) -> tuple[int, bool] | None:
        """The position of a rotation that can come here, and whether its axis is the opposite."""
        x, z, quarters = pauli
        twins = self.latest.get((x, z))
        if not twins or (between := len(self.pending) - 1 - twins[-1]) > min(
            _LOOK_BACK, max(self.budget, 5)
        ):
            return None
        for other_x, other_z, _, _ in islice(reversed(self.pending), between):
            self.budget -= 1
            if ((x & other_z) ^ (z & other_x)).bit_count() & 1:
                return None
        index = twins.pop()
        _, _, theirs, position = self.pending[index]
        self.pending[index] = 0, 0, 0, -1
        return position, theirs != quarters

    def remember(self, pauli: Pauli, position: int) -> None:
        self.latest.setdefault(pauli[:2], []).append(len(self.pending))
        self.pending.append((*pauli, position))


def _quarters(angle: Angle) -> int | None:
    eighths = angle.eighths()
    return None if eighths is None or eighths % 2 else eighths // 2


def _merge(gates: GateList) -> GateList:
    frame = _Frame(gates.wires(), _COMPARISONS + 5 * len(gates))
    angles: dict[int, Angle] = {}
    changes: dict[int, Angle] = {}
    phases = []
    for position, (kind, wires, angle) in enumerate(gates):
        quarters = _quarters(angle) if kind == RZ else 0
        if kind == FENCE:
            frame.pending += [(*axis[wires[0]], -1) for axis in (frame.xs, frame.zs)]
        elif quarters is None and (partner := frame.take_partner(frame.zs[wires[0]])):
            earlier = angles.pop(partner[0])
            phases.append(earlier if partner[1] else ZERO)
            angle += -earlier if partner[1] else earlier
            changes |= {partner[0]: ZERO, position: angle}
            quarters = _quarters(angle)
        if quarters is None:
            angles[position] = angle
            frame.remember(frame.zs[wires[0]], position)
        else:
            frame.clifford(kind, wires, quarters)
    result = gates.with_angles(changes)
    result.add_phase(Angle.total(phases))
    return result


def merge_paulis(circuit: Program, call: Call) -> Program:
    """This pass is not compiled, so it leaves circuits past its `gates` option alone."""
    if sum(len(block.gates) for block in circuit.block.nested()) > call.options["gates"]:
        call.stopped = "the circuit is too large"
        return circuit
    return circuit.with_block(circuit.block.map_gates(_merge))
