"""The sorts of whole gate that some rules look for, and what each gate commutes with."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...gates import library
from ...gates.whole import FLIP, GADGET, PHASE, TARGET, WholeGate, whole_gate
from ...ir.angle import PI, ZERO, Angle
from ...ir.block import Compound, Fence, fence_qubits
from ...ir.gates import GateList
from ...ir.kinds import RZ, X
from ...ir.labels import Label
from ...language.scope import lead
from ...support.errors import InputError
from ..named.engine import lead_over

Z_AXIS, X_AXIS = 1, 2  # what commutes with a gate on one of its qubits; 0 for neither
OTHER, BARRIER = -1, -2  # the sorts that no rule looks for. The second is never moved


class Shape(NamedTuple):
    """A gate as the kernel holds it. Each port is a wire, a role and an axis."""

    sort: int
    ports: Sequence[tuple[int, int, int]]
    angles: tuple[Angle, ...] = ()


def _commutes(label: Label, before: GateList, wires: Sequence[int]) -> bool:
    """Whether some gates and then the label are the label on other `wires` and then those."""
    first, second = before.copy(), GateList()
    assert label.body is not None
    first.extend(label.body)
    second.extend(label.body, wires)
    second.extend(before)
    try:
        return lead(first.bare(), second.bare(), label.qubits) == ZERO
    except InputError:  # too large to prove
        return False


@lru_cache(maxsize=256)
def targets_of(label: Label) -> list[tuple[int, int]]:
    """The role and the axis of each qubit. Two that may change places have one role."""
    wires, found = range(label.qubits), []
    is_symmetric = label.qubits == 2 and _commutes(label, GateList(), (1, 0))
    for wire in wires:
        letters = {Z_AXIS: GateList(), X_AXIS: GateList()}
        letters[Z_AXIS].add(RZ, (wire,), PI)
        letters[X_AXIS].add(X, (wire,))
        axes = (axis for axis, letter in letters.items() if _commutes(label, letter, wires))
        found.append((TARGET + wire * (not is_symmetric), next(axes, 0)))
    return found


class Sorts:
    """`gates` has the gates that the patterns name, by their sorts."""

    def __init__(self, named: Iterable[Label | str], has_holes: bool, is_expanded: bool) -> None:
        self.gates = [*dict.fromkeys([PHASE, GADGET, library.label("h"), *(named := [*named])])]
        self.numbers = {gate: number for number, gate in enumerate(self.gates)}
        self.has_gadgets, self.has_holes, self.is_expanded = GADGET in named, has_holes, is_expanded

    def shape(self, whole: WholeGate) -> Shape:
        gate, ports, angles = whole
        own = targets_of(gate) if isinstance(gate, Label) else []
        found = [(wire, role, Z_AXIS if role < FLIP else X_AXIS) for wire, role in ports]
        for place, target in enumerate(own, len(ports) - len(own)):
            found[place] = ports[place][0], *target
        return Shape(self.numbers.get(gate, OTHER), found, angles)

    def of_fence(self, fence: Fence) -> Shape:
        if isinstance(fence, Compound) and fence.gate:
            return self.shape(whole_gate(fence.gate, fence.angles, fence.qubits, fence.signs))
        is_gate, count = False, 0
        if isinstance(fence, Compound) and isinstance(fence.base, GateList):
            is_gate, count = True, len(fence.signs)
        ports = [(w, TARGET, Z_AXIS * (n < count)) for n, w in enumerate(fence_qubits(fence))]
        return Shape(OTHER if is_gate else BARRIER, ports)

    def meaning(self, label: Label) -> tuple[Label, Angle] | None:
        """The gate that a circuit's label stands for, and the label's lead in phase over it.

        None if it is to be taken apart: as a gate of the circuit's own, as a gate that may have
        borrowed qubits, or so that a gadget or a hole can see into it.
        """
        if not label.is_standard:
            known = (g for g in self.gates if isinstance(g, Label) and g.name == label.name)
            leads = ((each, lead_over(label, each)) for each in known if not each.is_standard)
            return next(((each, phase) for each, phase in leads if phase is not None), None)
        gate = whole_gate(label.name, [ZERO] * len(label.scales), range(label.qubits)).gate
        if library.is_plain(label.name) or gate == PHASE and label.qubits > 3 and self.is_expanded:
            return None
        is_clifford = label.qubits < 3 and not label.scales
        is_in_way = self.has_holes and is_clifford or self.has_gadgets and label.qubits == 2
        return None if is_in_way and gate not in self.numbers else (label, ZERO)
