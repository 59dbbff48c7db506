"""Comparing programs on what is read of them, and so programs of different widths."""

from collections.abc import Collection

from ..ir.block import Measure, Reset, bits_written
from ..ir.program import Program, Register
from ..ir.strings import bits_of
from .compare import compare, logical_qubits, unplaced
from .effort import Effort
from .verdict import Verdict, undecided

_ADVICE = "With --zero-state and --outcomes-only they are compared on their bits"


def written_bits(circuit: Program) -> set[int]:
    return set().union(*map(bits_written, circuit.block.fences))


def _padded(circuit: Program, qubits: int, bits: int) -> Program:
    more = (
        Register("", qubits - circuit.num_qubits, True),
        Register("", bits - circuit.num_bits, False),
    )
    header = circuit.header._replace(registers=(*circuit.header.registers, *more))
    return Program(header, circuit.block)


def discarded(circuit: Program) -> Program:
    """With nothing left at the end but the bits, and the qubits that the program itself reads.

    One that is read only along Z is measured first, into a bit after the others.
    """
    xs = zs = 0
    for string in circuit.header.reads:
        xs, zs = xs | string.xs, zs | string.zs
    block, along_z = circuit.block.copy(), [*bits_of(zs & ~xs)]
    places = circuit.header.layouts[1] if circuit.header.layouts else range(circuit.num_qubits)
    for bit, qubit in enumerate(along_z, circuit.num_bits):
        block.add(Measure(places[qubit], bit))
    for qubit, place in enumerate(places):
        if not xs >> qubit & 1:
            block.add(Reset(place))
    return _padded(circuit.with_block(block), circuit.num_qubits, circuit.num_bits + len(along_z))


def with_zeros(circuit: Program, wires: Collection[int]) -> Program:
    """With these wires as ancillas, which start as 0 and must end so."""
    others = tuple(wire for wire in range(circuit.num_qubits) if wire not in wires)
    return Program(circuit.header._replace(layouts=(others, others)), circuit.block)


def compare_as_read(
    first: Program, second: Program, zero_state: bool, outcomes_only: bool, effort: Effort
) -> Verdict:
    """As `compare`. Of two widths, the narrower program gets idle qubits and bits.

    Those are "different" only if all qubits start as 0 and none is read: then it plays no part
    which qubit does what, or whether one is used again.
    """
    sides, doubt = [first, second], ""
    widths = {*map(logical_qubits, sides)}
    is_physical = any(each.header.physical for each in sides)
    if first.num_bits != second.num_bits and (zero_state or outcomes_only):
        bits = sorted(each.num_bits for each in sides)
        if any(bit >= bits[0] for each in sides for bit in written_bits(each)):
            doubt = f"one has {bits[0]} bits and the other has {bits[1]}"
        sides = [_padded(each, each.num_qubits, bits[1]) for each in sides]
    is_free = zero_state and outcomes_only and not any(each.header.reads for each in sides)
    is_placed = any(each.header.layouts for each in sides)
    if len(widths) > 1 and (is_free or not (is_physical or is_placed)):
        cause = f"one has {min(widths)} qubits and the other has {max(widths)}"
        if not (zero_state or outcomes_only):
            return undecided(f"{cause}. {_ADVICE}")
        doubt = doubt or f"{cause}, and they differ as they stand. {_ADVICE}" * (not is_free)
        qubits = max(each.num_qubits for each in sides)
        sides = [_padded(unplaced(each), qubits, each.num_bits) for each in sides]
    if outcomes_only:
        if any(each.header.reads for each in sides):
            doubt = doubt or "they differ on the qubits that are read, though perhaps not visibly"
        sides = [*map(discarded, sides)]
    verdict = compare(sides[0], sides[1], zero_state, effort)
    return undecided(doubt) if doubt and verdict.answer == "different" else verdict
