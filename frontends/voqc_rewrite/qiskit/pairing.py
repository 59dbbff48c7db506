"""Two Qiskit circuits for the verifier, with the qubits and bits that they share lined up."""

from itertools import groupby

from qiskit.circuit import QuantumCircuit, Qubit

from voqc_engine.ir.program import Header, Program, Register

from ..pairs import Pair
from .exporting import Bridge, with_identifiers


def _virtual(circuit: QuantumCircuit) -> list[Qubit]:
    """The qubits as they were before any layout."""
    if not (layout := circuit.layout):
        return list(circuit.qubits)
    numbers = layout.input_qubit_mapping
    return sorted(numbers, key=numbers.get)[: len(layout.final_index_layout())]


def paired(first: QuantumCircuit, second: QuantumCircuit) -> Pair:
    """Circuits that have different qubits, or bits, have nothing to go by but Qiskit's numbers."""
    mine, theirs = _virtual(first), _virtual(second)
    names = mine if {*mine} == {*theirs} else theirs
    qubits = list(second.qubits) if second.layout else names
    bits = list((first if {*first.clbits} == {*second.clbits} else second).clbits)
    if (qubits, bits) != (list(second.qubits), list(second.clbits)):
        ordered = QuantumCircuit(qubits, bits, *second.cregs, global_phase=second.global_phase)
        with_identifiers(ordered, second)._layout = second.layout
        for step in second.data:
            ordered._append(step)
        second = ordered
    header, block = Bridge(second).circuit
    if header.layouts:
        starts, ends = (dict(zip(theirs, each, strict=True)) for each in header.layouts)
        layouts = tuple(starts[name] for name in names), tuple(ends[name] for name in names)
        header = header._replace(layouts=layouts)
    source = Bridge(first).circuit
    return Pair(source, Program(_with_last_registers(header, second, source), block))


def _with_last_registers(header: Header, circuit: QuantumCircuit, source: Program) -> Header:
    """With the names of those that the source lacks, as they may mark ancillas."""
    registers = []
    sides = (circuit.qubits, source.num_qubits, True), (circuit.clbits, source.num_bits, False)
    for wires, count, is_quantum in sides:
        places = (circuit.find_bit(wire).registers for wire in wires[count:])
        names = groupby(own[0][0].name if own else "" for own in places)
        registers += [Register("", min(count, len(wires)), is_quantum)]
        registers += (Register(name, len([*group]), is_quantum) for name, group in names)
    return header._replace(registers=tuple(registers))


def names_of(circuit: QuantumCircuit) -> list[list[str]]:
    """The names of the qubits and of the bits, as OpenQASM has them."""
    places = (
        [circuit.find_bit(b).registers for b in bits] for bits in (circuit.qubits, circuit.clbits)
    )
    return [[f"{on[0][0].name}[{on[0][1]}]" if on else "" for on in each] for each in places]
