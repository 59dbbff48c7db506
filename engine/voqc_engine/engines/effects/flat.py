"""A block as one list of named gates, for the compiled engine; and the way back.

Bit b is the wire `first_bit` + b. What no rule looks for stays a fence, on its bits' wires too.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ...gates.lowering import lower
from ...ir.angle import Angle
from ...ir.block import Block, Branch, Fence, Measure, Reset, bits_used, fence_qubits
from ...ir.conditions import implied_bits
from ...ir.gates import GateList
from ...ir.labels import Label, substituted
from ...ir.written import located, noted
from ...language.effects import EFFECTS, GUARDED, MEASURE, RESET, UNDER, ZERO
from ...language.rule import Use


class Gadget(NamedTuple):
    """A right side that adds wires. It is one gate to the engine, on the `given` wires of its rule.

    Its angles are blanks. The wires that it adds are free again as soon as it ends.
    """

    uses: list[Use]
    phase: Angle
    given: list[int]
    qubits: list[int]
    bits: list[int]


@cache
def _plain(label: Label) -> GateList:
    return noted(label.expanded(()), label, ())


def append(gates: GateList, use: Use) -> None:
    gate, wires, angles = use
    if isinstance(gate, int):
        gates.add(gate, wires, *angles)
    else:
        gates.extend(noted(gate.expanded(angles), gate, angles) if angles else _plain(gate), wires)


def _one_bit(fence: Fence) -> int | None:
    """The bit that a branch reads, if the branch is just gates under one bit."""
    if not isinstance(fence, Branch) or fence.then.fences or fence.otherwise.gates:
        return None
    bit = min(bits_used(fence), default=0)
    implied = [implied_bits(fence.condition, holds) for holds in (False, True)]
    return bit if implied == [{bit: 0}, {bit: 1}] and len(bits_used(fence)) == 1 else None


def flattened(
    block: Block, first_bit: int, sought: Container[object], zeros: Iterable[int]
) -> tuple[GateList, list[Fence]]:
    """A block as one list, and the fences that stay. `zeros` are the qubits that start as 0."""
    gates, kept = GateList(), list[Fence]()
    for qubit in zeros if ZERO in sought else ():
        append(gates, Use(ZERO, (qubit,)))
    has_guards = any(label in sought for label in GUARDED)
    for part in block.parts():
        if isinstance(part, GateList):
            gates.extend(part)
        elif isinstance(part, Measure) and MEASURE in sought:
            append(gates, Use(MEASURE, (part.qubit, first_bit + part.bit)))
        elif isinstance(part, Reset) and RESET in sought:
            append(gates, Use(RESET, (part.qubit,)))
        elif has_guards and isinstance(part, Branch) and (bit := _one_bit(part)) is not None:
            for kind, wires, angle in lower(part.then.gates):
                append(gates, Use(UNDER[kind], (first_bit + bit, *wires), (angle,) * bool(angle)))
        else:
            bits = (first_bit + bit for bit in sorted(bits_used(part)))
            gates.add_fence(len(kept), [*fence_qubits(part), *bits])
            kept.append(part)
        if isinstance(part, Reset) and ZERO in sought:
            append(gates, Use(ZERO, (part.qubit,)))
    return gates, kept


class Builder:
    """Gadgets take qubits and bits from the `free` ones on, and `taken` has the most at a time."""

    def __init__(
        self, first_bit: int, gadgets: Mapping[Label, Gadget], free: Sequence[int]
    ) -> None:
        self.first_bit, self.gadgets, self.free, self.taken = first_bit, gadgets, free, [0, 0]
        self.block, self.arm, self.bit = Block(), GateList(), 0

    def close(self) -> Block:
        """Ends the gates that are under one bit."""
        if self.arm:
            self.block.add(Branch(("bit", self.bit), Block(self.arm), Block()))
            self.arm = GateList()
        return self.block

    def gadget(self, gadget: Gadget, use: Use, busy_bits: int) -> None:
        wires = dict(zip(gadget.given, use.wires, strict=True))
        wires |= {wire: self.free[0] + n for n, wire in enumerate(gadget.qubits)}
        start = self.first_bit + self.free[1] + busy_bits
        wires |= {wire: start + n for n, wire in enumerate(gadget.bits)}
        busy_bits += len(gadget.bits)
        self.taken = [*map(max, self.taken, (len(gadget.qubits), busy_bits))]
        self.block.gates.add_phase(substituted(gadget.phase, use.angles))
        for gate, own, angles in gadget.uses:
            values = tuple(substituted(angle, use.angles) for angle in angles)
            self.put(Use(gate, tuple(wires[wire] for wire in own), values), busy_bits)

    def put(self, use: Use, busy_bits: int = 0) -> None:
        gate, wires, angles = use
        if isinstance(gate, int):
            self.close().gates.add(gate, wires, *angles)
        elif gate in GUARDED:
            if self.bit != wires[0] - self.first_bit:
                self.close()
            self.bit = wires[0] - self.first_bit
            self.arm.add(GUARDED[gate], wires[1:], *angles)
        elif gate is MEASURE:
            self.close().add(Measure(wires[0], wires[1] - self.first_bit))
        elif gate is RESET:
            self.close().add(Reset(wires[0]))
        elif gate in self.gadgets:
            self.gadget(self.gadgets[gate], use, busy_bits)

    def read(self, gates: GateList, kept: Sequence[Fence]) -> Block:
        marks: list[tuple[int, int, Use | Fence]] = [
            (start, stop, Use(label, wires, angles))
            for label, wires, angles, start, stop in located(
                gates, {*EFFECTS.values(), *self.gadgets}
            )
        ]
        marks += ((at, at + 1, kept[number]) for at, number in gates.fence_positions())
        self.block.gates.take_phase(gates)
        done = 0
        for start, stop, mark in sorted(marks, key=lambda each: each[0]):
            if start > done and (between := gates.cut(done, start, False)):
                self.close().add(between)
            self.put(mark) if isinstance(mark, Use) else self.close().add(mark)
            done = stop
        self.close().add(gates.cut(done, len(gates), False))
        return self.block
