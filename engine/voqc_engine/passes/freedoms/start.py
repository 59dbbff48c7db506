"""The pass `use-zero-state`: what a circuit need not do, if it starts from |0...0>.

In the Pauli form the rotations come first. They reach only the basis states that their X parts
span, so they can run on as many qubits as that span has dimensions, and cx gates then spread the
result. And the Clifford gates that come before all rotations need only make their state.
"""

import random

from ...contract import Call
from ...ir.angle import Angle
from ...ir.block import Block
from ...ir.census import census, depth
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE, RZ
from ...ir.program import Program
from ...ir.strings import String, add_turn, bits_of
from ...steps import Start
from ..native.paulis import merged_paulis
from ..synthesis.form import PauliForm
from ..synthesis.resynthesis import resynthesize

_MOST_GATES, _MOST_QUBITS, _MOST_ROTATIONS = 100_000, 256, 4096  # to be spelt anew
_MOST_STATE_QUBITS = 2000
_LEAST_GAIN = 0.04


def _split(gates: GateList, stops_at_rotations: bool) -> tuple[GateList, GateList]:
    """The gates that come before every fence, or every rotation too; and the others, with the
    phase.
    """
    blocked, early, late = set[int](), [], []
    for position, (kind, wires, angle) in enumerate(gates):
        stops = kind == FENCE or (
            stops_at_rotations and kind == RZ and angle.eighths() not in (2, 4, 6)
        )
        if stops or not blocked.isdisjoint(wires):
            blocked.update(wires)
            late.append(position)
        else:
            early.append(position)
    head = gates.without(late)
    return head.cut(0, len(head)), gates.without(early)


def _on_fewer_qubits(form: PauliForm) -> GateList:
    """Each vector of the basis has its own pivot, and no other's. A new vector's pivot is its
    lowest bit, which the verifier counts on.
    """
    gates, basis, phases, turns = GateList(), dict[int, int](), list[Angle](), []
    for (xs, zs), sign, angle in form.turns():
        new = xs
        for pivot in bits_of(xs):
            new ^= basis.get(pivot, 0)
        if new:
            pivot = next(bits_of(new))
            basis = {own: each ^ new * (each >> pivot & 1) for own, each in basis.items()}
            basis[pivot] = new
        own = sum((zs & each).bit_count() % 2 << pivot for pivot, each in basis.items())
        is_negated = (sign - (xs & own).bit_count()) % 4
        phases += [angle] * bool(is_negated)
        turns.append((xs, own, -angle if is_negated else angle))
    pivots = sum(1 << pivot for pivot in basis)
    for xs, zs, angle in turns:
        add_turn(gates, String(xs & pivots, zs), angle)
    for pivot, vector in basis.items():
        for wire in bits_of(vector ^ 1 << pivot):
            gates.add(CX, (pivot, wire))
    gates.extend(form.cliffords())
    gates.add_phase(Angle.total(phases))
    return merged_paulis(gates)


class _Start:
    def __init__(self, circuit: Program, call: Call[Start]) -> None:
        self.circuit, self.call = circuit, call
        self.dice = random.Random(call.search_seed())

    def price(self, gates: GateList) -> tuple[float, int, int]:
        """Gates on one qubit are not yet tidy, so they come last."""
        cost, counts = self.call.settings.cost, census(gates)
        first = cost.of_gates(gates)[0] if cost.name in ("t", "depth") else 0
        return first, counts[4], depth(gates, None, True)

    def pays(self, old: GateList, new: GateList) -> bool:
        """A slight gain is passed over, as the result may need a certificate to be verified."""
        before, after = self.price(old), self.price(new)
        gains = (a - b > _LEAST_GAIN * a for a, b in zip(before, after, strict=True))
        return bool(self.call.record.places) or (after < before and any(gains))

    def searched(self, gates: GateList) -> GateList:
        return resynthesize(self.circuit.with_block(Block(gates)), self.call).block.gates

    def with_state(self, gates: GateList) -> GateList:
        clifford, rest = _split(gates, True)
        if not census(clifford)[4] or len(wires := clifford.wires()) > _MOST_STATE_QUBITS:
            return gates
        from .graphs import state_of
        from .trees import Gardener

        routing, packed = self.call.settings.routing, clifford.packed()
        gardener = Gardener(None if routing.get("layout") else routing.get("coupling"))
        steps = self.call.options["steps"] + self.call.options["steps-per-gate"] * len(packed)
        if (state := state_of(packed, gardener, self.dice, steps)) is None:
            return gates
        result = GateList()
        result.extend(state, wires)
        result.extend(rest)
        if self.price(result) >= self.price(gates) and not (
            gardener.places and census(result)[4] <= census(gates)[4]
        ):
            return gates
        self.call.record.places |= {wires[qubit]: place for qubit, place in gardener.places.items()}
        return result

    def improved(self, head: GateList) -> GateList:
        """The given gates are searched only to compare, as later searches do best from those."""
        fits = len(head) <= _MOST_GATES and head.width <= _MOST_QUBITS
        if self.call.options["rotations"] and fits and 0 < census(head)[3] <= _MOST_ROTATIONS:
            new = self.with_state(self.searched(_on_fewer_qubits(PauliForm(head))))
            if self.pays(self.with_state(self.searched(head)), new):
                return new
        return self.with_state(head)


def use_zero_state(circuit: Program, call: Call[Start]) -> Program:
    if not call.settings.zero_state or circuit.header.device:
        call.stopped = "routed already" if call.settings.zero_state else "the start is not known"
        return circuit
    head, rest = _split(circuit.block.gates, False)
    start = _Start(circuit, call)
    gates = start.improved(head)
    call.stopped = "finished"
    if gates is head or not start.pays(head, gates):
        return circuit
    gates = gates.copy()
    gates.extend(rest)
    return circuit.with_block(Block(gates, circuit.block.fences))
