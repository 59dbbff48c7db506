"""The verifier's own simplification of a program by the values that it is known to hold.

After a reset a qubit is 0, and after a measurement it is a copy of the bit. Until an h touches it,
it needs no quantum gate to tell what it will do.
"""

from ...ir.block import (
    Block,
    Branch,
    Control,
    Measure,
    Reset,
    bits_used,
    bits_written,
    fence_qubits,
    qubits_changed,
    with_bodies,
)
from ...ir.conditions import evaluate, implied_bits
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ, CX, RZ, H, X
from ..effort import Effort

_CONSTANT = -1  # in the place of a bit, for one that is always 0


class _Knowledge:
    """A qubit in `copies` equals that bit, or its opposite if it is in `flipped`."""

    def __init__(self, effort: Effort, bits: dict[int, int]) -> None:
        self.effort, self.bits, self.out = effort, bits | {_CONSTANT: 0}, Block()
        self.copies: dict[int, int] = {}
        self.flipped: set[int] = set()
        self.holders: dict[int, list[int]] = {}

    def state(self, qubit: int) -> tuple[int, bool] | None:
        return (self.copies[qubit], qubit in self.flipped) if qubit in self.copies else None

    def value(self, qubit: int) -> int | None:
        bit = self.bits.get(self.copies[qubit]) if qubit in self.copies else None
        return None if bit is None else bit ^ (qubit in self.flipped)

    def learn(self, qubit: int, state: tuple[int, int] | None) -> None:
        self.copies.pop(qubit, None)
        self.flipped.discard(qubit)
        if state:
            self.copies[qubit] = state[0]
            self.holders.setdefault(state[0], []).append(qubit)
            self.flipped.update([qubit] * state[1])

    def forget(self, bit: int) -> None:
        for qubit in self.holders.pop(bit, ()):
            if self.copies.get(qubit) == bit:
                value = self.value(qubit)
                self.learn(qubit, None if value is None else (_CONSTANT, value))
        self.bits.pop(bit, None)

    def gates(self, gates: GateList) -> None:
        for kind, wires, angle in gates:
            self.effort.check()
            values, last = [self.value(wire) for wire in wires], wires[-1]
            if (kind == RZ and last in self.copies) or 0 in values[: None if kind == CCZ else -1]:
                continue
            if kind in (CX, CCX):
                wires = (*(w for w, v in zip(wires[:-1], values, strict=False) if v is None), last)
                kind = (X, CX, CCX)[len(wires) - 1]
            self.out.gates.add(kind, wires, angle)
            if kind == X and last in self.copies:
                self.flipped ^= {last}
            elif kind in (H, CX, CCX):
                self.learn(last, None)

    def measure(self, qubit: int, bit: int) -> None:
        value = self.value(qubit)
        if self.state(qubit) != (bit, False) and (value is None or value != self.bits.get(bit)):
            self.forget(bit)
            self.out.add(Measure(qubit, bit))
            self.learn(qubit, (bit, 0))
            self.bits.update({} if value is None else {bit: value})

    def branch(self, branch: Branch) -> None:
        if (holds := evaluate(branch.condition, self.bits)) is not None:
            self.run(branch.then if holds else branch.otherwise)
            return
        qubits = fence_qubits(branch)
        wanted = bits_used(branch) | {self.copies[q] for q in qubits if q in self.copies}
        given = {bit: self.bits[bit] for bit in wanted if bit in self.bits}
        then, otherwise = (
            _Knowledge(self.effort, given | implied_bits(branch.condition, each))
            for each in (True, False)
        )
        for qubit in qubits:
            then.learn(qubit, self.state(qubit))
            otherwise.learn(qubit, self.state(qubit))
        self.out.add(
            Branch(branch.condition, then.run(branch.then), otherwise.run(branch.otherwise))
        )
        for bit in bits_written(branch):
            self.forget(bit)
        for qubit in qubits:
            value, state = then.value(qubit), then.state(qubit)
            if value is not None and value == otherwise.value(qubit):
                self.learn(qubit, (_CONSTANT, value))
            else:
                self.learn(qubit, state if state == otherwise.state(qubit) else None)

    def run(self, block: Block) -> Block:
        for part in block.parts():
            self.effort.check()
            if isinstance(part, GateList):
                self.gates(part) if self.copies else self.out.add(part)
            elif isinstance(part, Measure):
                self.measure(*part)
            elif isinstance(part, Branch):
                self.branch(part)
            elif isinstance(part, Reset):
                if self.value(part.qubit) is None:
                    self.out.add(part)
                elif self.value(part.qubit):
                    self.out.gates.add(X, part)
                self.learn(part.qubit, (_CONSTANT, 0))
            else:
                if isinstance(part, Control):
                    part = with_bodies(part, lambda arm: simplified(arm, False, self.effort))
                self.out.add(part)
                for qubit in qubits_changed(part):
                    self.learn(qubit, None)
                for bit in bits_written(part):
                    self.forget(bit)
        return self.out


def simplified(block: Block, zero_state: bool, effort: Effort) -> Block:
    knowledge = _Knowledge(effort, {})
    for qubit in block.gates.wires() if zero_state else ():
        knowledge.learn(qubit, (_CONSTANT, 0))
    return knowledge.run(block)
