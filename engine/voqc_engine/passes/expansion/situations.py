"""What is known of the other qubits where a compound gate stands."""

from collections.abc import Iterator
from typing import NamedTuple

from ...contract import Call
from ...ir.block import Barrier, Block, Compound, Control, Measure, Reset, bodies, fence_qubits
from ...ir.evidence import EXPANSIONS, Evidence, Expansion
from ...ir.gates import GateList
from ...ir.program import Program


class Situation(NamedTuple):
    """The sets hold only until the next situation is asked for."""

    gate: Compound
    is_outermost: bool
    may_borrow: bool  # an arm of an SDK's own control flow has only its own qubits
    measured: set[int]  # never borrowed, so that a last measurement stays last
    touched: set[int]  # since the start, or since their last reset
    was_reset: set[int]

    def is_zero(self, qubit: int, starts_at_zero: bool) -> bool:
        is_known = self.is_outermost and (starts_at_zero or qubit in self.was_reset)
        return is_known and qubit not in self.touched


def situations(circuit: Program) -> Iterator[Situation]:
    """One for each of the block's `compounds`."""
    measured, touched, was_reset = set[int](), set[int](), set[int]()

    def visit(block: Block, is_outermost: bool, may_borrow: bool) -> Iterator[Situation]:
        for part in block.parts(False) if is_outermost else block.fences:
            if isinstance(part, GateList):
                touched.update(part.wires())
                continue
            if isinstance(part, Compound):
                yield Situation(part, is_outermost, may_borrow, measured, touched, was_reset)
            for body in bodies(part):
                yield from visit(body, False, may_borrow and not isinstance(part, Control))
            measured.update([part.qubit] if isinstance(part, Measure) else ())
            if isinstance(part, Reset) and is_outermost:
                touched.discard(part.qubit)
                was_reset.add(part.qubit)
            elif not isinstance(part, Barrier):
                touched.update(fence_qubits(part))

    if any(circuit.block.compounds()):
        yield from visit(
            circuit.block, True, not (circuit.header.is_placed or circuit.header.physical)
        )


def replaced(
    circuit: Program, found: list[tuple[Block | None, Expansion]]
) -> tuple[Program, list[Expansion]]:
    """With each compound gate's replacement, if it has one; and the hints."""
    if any(block is not None for block, _ in found):
        circuit = circuit.with_block(circuit.block.replaced(block for block, _ in found))
    return circuit, [hint for _, hint in found]


def with_evidence(call: Call, before: Program, result: tuple[Program, list[Expansion]]) -> Program:
    call.evidence = Evidence(EXPANSIONS, before.block, [result[1]])
    return result[0]
