"""Classical state propagation: using what measurements, resets and branches reveal.

A classical qubit is known as (bit, flip): its value is that bit's, or 0 if the bit is None,
exclusive-or the flip. Bits are unknown at the start, as the program may be part of a larger one.
The rules say what becomes of an operation on such qubits.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...contract import Call, Record
from ...ir import conditions
from ...ir.angle import ZERO, Angle
from ...ir.block import (
    Block,
    Branch,
    Control,
    Fence,
    Measure,
    Reset,
    bits_used,
    bits_written,
    fence_qubits,
    qubits_changed,
    with_bodies,
)
from ...ir.kinds import CCZ, RZ, X
from ...ir.program import Program
from ...language.effects import MEASURE, RESET
from ...steps import Situated
from .situations import (
    IS_MEASURED,
    IS_ONE,
    IS_ZERO,
    Situation,
    Situations,
    situations_of,
    with_other_rules,
)

Known = tuple[int | None, int]
_ZERO: Known = (None, 0)


class _Propagation:
    def __init__(self, rules: "_Rules", qubits: dict[int, Known], bits: dict[int, int]) -> None:
        self.rules, self.qubits, self.bits = rules, qubits, bits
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

    def state(self, qubit: int) -> int:
        value = self.value(qubit)
        return IS_MEASURED * (qubit in self.qubits) if value is None else (IS_ZERO, IS_ONE)[value]

    def put(self, kind: int, wires: Sequence[int], angle: Angle | None, is_followed: bool) -> None:
        """A value is known after a flip only if that `is_followed`."""
        self.result.gates.add(kind, wires, angle)
        known = self.qubits.pop(wires[-1], None) if kind not in (RZ, CCZ) else None
        if known and kind == X and is_followed:
            self.qubits[wires[-1]] = known[0], known[1] ^ 1

    def gate(self, kind: int, wires: Sequence[int], angle: Angle | None) -> None:
        """What a rule puts in a gate's place is tried again, if it is on fewer wires."""
        if self.qubits.keys().isdisjoint(wires):
            self.result.gates.add(kind, wires, angle)
            return
        states = tuple(map(self.state, wires))
        if not (found := self.rules.fired(kind, states)):
            self.put(kind, wires, angle, states == (IS_MEASURED,))
            return
        if found.rest or found.turns:
            self.result.gates.add_phase(found.rest + (angle or ZERO) * found.turns)
        self.replace(found, wires)

    def replace(self, found: Situation, wires: Sequence[int]) -> None:
        for kind, ports, angles in found.gates:
            assert isinstance(kind, int)
            own, angle = [wires[port] for port in ports], angles[0] if angles else None
            self.gate(kind, own, angle) if len(own) < len(wires) else self.put(
                kind, own, angle, True
            )

    def measure(self, fence: Measure) -> None:
        qubit, bit = fence
        value = self.value(qubit)
        is_known = value is not None and self.bits.get(bit) == value
        is_same = is_known or self.qubits.get(qubit) == (bit, 0)
        if is_same and (found := self.rules.fired(MEASURE, (IS_MEASURED,))):
            self.replace(found, [qubit])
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
            _Propagation(
                self.rules, dict(known), bits | conditions.implied_bits(fence.condition, holds)
            )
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
            found = self.rules.fired(RESET, (self.state(fence.qubit),))
            self.replace(found, [fence.qubit]) if found else self.result.add(fence)
            self.qubits[fence.qubit] = _ZERO
        else:
            inside = isinstance(fence, Control)
            self.result.add(with_bodies(fence, self.rules.alone) if inside else fence)
            for qubit in qubits_changed(fence):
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


class _Rules(NamedTuple):
    table: Situations
    record: Record

    def fired(self, gate: object, states: tuple[int, ...]) -> Situation | None:
        if found := self.table.find(gate, states):
            self.record.count([found.rule], [1])
        return found

    def alone(self, block: Block) -> Block:
        return _Propagation(self, {}, {}).follow(block)


def propagate_classical(circuit: Program, call: Call[Situated]) -> Program:
    table = call.prepared(lambda: situations_of((*call.options["rules"],), True))
    block = circuit.block
    if block.fences or call.settings.zero_state:
        known = dict.fromkeys(block.gates.wires() if call.settings.zero_state else (), _ZERO)
        block = _Propagation(_Rules(table, call.record), known, {}).follow(block)
    return with_other_rules(circuit.with_block(block), call, table)
