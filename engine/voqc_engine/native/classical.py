"""Classical state propagation: using what measurements, resets and branches reveal.

A classical qubit is known as (bit, flip): its value is that bit's, or 0 if the bit is None,
exclusive-or the flip. Bits are unknown at the start, as the program may be part of a larger one.
"""

from collections import defaultdict
from collections.abc import Sequence

from ..circuit import conditions
from ..circuit.angle import Angle
from ..circuit.block import (
    Block,
    Branch,
    Control,
    Fence,
    Measure,
    Reset,
    bits_used,
    bits_written,
    fence_qubits,
    with_bodies,
)
from ..circuit.kinds import CCX, CCZ, CX, RZ, H, X
from ..circuit.program import Program
from ..contract import Call

Known = tuple[int | None, int]
_ZERO: Known = (None, 0)
_FLIPS = [X, CX, CCX]


class _Propagation:
    def __init__(self, qubits: dict[int, Known], bits: dict[int, int]) -> None:
        self.qubits, self.bits = qubits, bits
        self.followers: dict[int | None, set[int]] = defaultdict(set)
        for qubit, (bit, _) in qubits.items():
            self.followers[bit].add(qubit)
        self.result = Block()

    def value(self, qubit: int) -> int | None:
        if qubit not in self.qubits:
            return None
        bit, flip = self.qubits[qubit]
        return flip if bit is None else self.bits[bit] ^ flip if bit in self.bits else None

    def overwrite(self, bit: int) -> None:
        for qubit in self.followers.pop(bit, ()):
            if self.qubits.get(qubit, _ZERO)[0] == bit:
                value = self.value(qubit)
                del self.qubits[qubit]
                if value is not None:
                    self.qubits[qubit] = None, value
        self.bits.pop(bit, None)

    def gate(self, kind: int, wires: Sequence[int], angle: Angle | None) -> None:
        gates, target = self.result.gates, wires[-1]
        if self.qubits.keys().isdisjoint(wires):
            gates.add(kind, wires, angle)
        elif kind == H:
            del self.qubits[target]
            gates.add(H, wires)
        elif kind == RZ:  # only a phase, and on an unknown outcome not even that
            if angle and self.value(target):
                gates.add_phase(angle)
        elif kind == CCZ:
            if 0 not in map(self.value, wires):
                gates.add(CCZ, wires)
        elif 0 not in map(self.value, wires[:-1]):
            controls = [wire for wire in wires[:-1] if self.value(wire) is None]
            gates.add(_FLIPS[len(controls)], [*controls, target])
            known = self.qubits.pop(target, None)
            if known and not controls:
                self.qubits[target] = known[0], known[1] ^ 1

    def measure(self, fence: Measure) -> None:
        qubit, bit = fence
        value = self.value(qubit)
        if self.qubits.get(qubit) == (bit, 0) or (
            value is not None and self.bits.get(bit) == value
        ):
            return
        self.overwrite(bit)
        self.result.add(fence)
        self.qubits[qubit] = bit, 0
        self.followers[bit].add(qubit)
        if value is not None:
            self.bits[bit] = value

    def branch(self, fence: Branch) -> None:
        taken = conditions.evaluate(fence.condition, self.bits)
        if taken is not None:
            self.follow(fence.then if taken else fence.otherwise)
            return
        qubits = fence_qubits(fence)
        known = {qubit: self.qubits[qubit] for qubit in qubits if qubit in self.qubits}
        relevant = bits_used(fence).union(bit for bit, _ in known.values() if bit is not None)
        bits = {bit: self.bits[bit] for bit in relevant if bit in self.bits}
        arms = [
            _Propagation(dict(known), bits | conditions.implied_bits(fence.condition, holds))
            for holds in (True, False)
        ]
        self.result.add(
            Branch(fence.condition, arms[0].follow(fence.then), arms[1].follow(fence.otherwise))
        )
        for bit in bits_written(fence):
            self.overwrite(bit)
        for qubit in qubits:
            self.qubits.pop(qubit, None)
            value, first = arms[0].value(qubit), arms[0].qubits.get(qubit)
            if value is not None and value == arms[1].value(qubit):
                self.qubits[qubit] = None, value
            elif first and first == arms[1].qubits.get(qubit):
                self.qubits[qubit] = first
                self.followers[first[0]].add(qubit)

    def fence(self, fence: Fence) -> None:
        if isinstance(fence, Measure):
            self.measure(fence)
        elif isinstance(fence, Branch):
            self.branch(fence)
        elif isinstance(fence, Reset):
            value = self.value(fence.qubit)
            if value is None:
                self.result.add(fence)
            elif value:
                self.result.gates.add(X, (fence.qubit,))
            self.qubits[fence.qubit] = _ZERO
        else:
            inside = isinstance(fence, Control)
            self.result.add(with_bodies(fence, _alone) if inside else fence)
            for qubit in fence_qubits(fence):
                self.qubits.pop(qubit, None)
            for bit in bits_written(fence):
                self.overwrite(bit)

    def follow(self, block: Block) -> Block:
        for part in block.parts():
            if isinstance(part, Fence):
                self.fence(part)
            elif not self.qubits or self.qubits.keys().isdisjoint(part.wires()):
                self.result.add(part)
            else:
                self.result.gates.add_phase(part.phase())
                for kind, wires, angle in part:
                    self.gate(kind, wires, angle)
        return self.result


def _alone(block: Block) -> Block:
    return _Propagation({}, {}).follow(block)


def propagate_classical(circuit: Program, call: Call) -> Program:
    block = circuit.block
    if not block.fences and not call.settings.zero_state:
        return circuit
    known = dict.fromkeys(block.gates.wires() if call.settings.zero_state else (), _ZERO)
    return circuit.with_block(_Propagation(known, {}).follow(block))
