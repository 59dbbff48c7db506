"""One of our circuits as a Qiskit circuit, on the registers of the circuit that was imported."""

from collections.abc import Sequence
from typing import Any

from qiskit.circuit import Barrier as QiskitBarrier
from qiskit.circuit import IfElseOp, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import Layout, TranspileLayout

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import (
    Barrier,
    Block,
    Branch,
    Fence,
    Loop,
    Measure,
    Opaque,
    Reset,
    bits_used,
    fence_qubits,
)
from voqc_engine.circuit.kinds import FENCE, RZ, SX, U
from voqc_engine.circuit.library import KIND_NAMES, ROTATION_NAMES
from voqc_engine.circuit.program import Program

from .importing import Import

_STANDARD = get_standard_gate_name_mapping()


class _Export:
    def __init__(self, imported: Import, top: Any, basis: str) -> None:
        self.imported, self.top, self.basis = imported, top, basis

    def value(self, angle: Angle) -> Any:
        terms = (self.imported.symbols[name] * float(times) for name, times in angle.symbols)
        return sum(terms, float(Angle(angle.pi, angle.radians)))

    def gate(self, name: str, angles: Sequence[Angle]) -> Any:
        return _STANDARD[name].base_class(*map(self.value, angles))

    def inner(self, block: Block, qubits: list[Any], bits: list[Any]) -> Any:
        registers = [each for each in self.top.cregs if set(each) <= set(bits)]
        return self.fill(QuantumCircuit(qubits, bits, *registers), block)

    def fence(self, result: Any, fence: Fence) -> None:
        qubits = [self.top.qubits[qubit] for qubit in fence_qubits(fence)]
        bits = [self.top.clbits[bit] for bit in sorted(bits_used(fence))]
        if isinstance(fence, Measure | Reset):
            result.append(_STANDARD["measure" if bits else "reset"], qubits, bits)
        elif isinstance(fence, Barrier):
            result.append(QiskitBarrier(len(qubits)), qubits)
        elif isinstance(fence, Branch):
            then, otherwise = (self.inner(arm, qubits, bits) for arm in fence[1:])
            test = self.imported.conditions[fence.condition]
            result.append(IfElseOp(test, then, otherwise if otherwise.data else None), qubits, bits)
        elif isinstance(fence, Loop) and fence.times == 1:
            self.fill(result, fence.body)
        elif isinstance(fence, Loop):
            result.for_loop(
                range(fence.times), None, self.inner(fence.body, qubits, []), qubits, []
            )
        elif isinstance(fence, Opaque):
            operation, into = fence.payload
            result.append(
                operation, qubits[: operation.num_qubits], [self.top.clbits[b] for b in into]
            )
        else:
            result.append(self.gate(fence.name, fence.angles), qubits)

    def fill(self, result: Any, block: Block) -> Any:
        """Qiskit's rz(a) is ours times e^(-ia/2)."""
        phases = [block.gates.phase()]
        for kind, wires, detail in block.gates:
            qubits = [self.top.qubits[wire] for wire in wires]
            if kind == FENCE:
                if detail is not None:
                    self.fence(result, block.fences[detail])
            elif kind in (SX, U):
                result.append(self.gate("u" if kind == U else "sx", detail or ()), qubits)
            elif kind != RZ:
                result.append(_STANDARD[KIND_NAMES[kind]], qubits, copy=False)
            elif self.basis != "ibm" and detail.eighths() in ROTATION_NAMES:
                result.append(_STANDARD[ROTATION_NAMES[detail.eighths()]], qubits, copy=False)
            else:
                result.append(self.gate("rz", [detail]), qubits, copy=False)
                phases.append(detail / 2)
        result.global_phase += self.value(Angle.total(phases).wrapped())
        return result


def _on_device(source: Any, circuit: Program, initial: Sequence[int], final: Sequence[int]) -> Any:
    """An empty circuit as wide as the device, with the layout as Qiskit's transpiler records it."""
    names = {register.name for register in source.cregs}
    name = next(
        each for each in ("q" + "_" * i for i in range(len(names) + 1)) if each not in names
    )
    top = QuantumCircuit(
        QuantumRegister(circuit.num_qubits, name), source.clbits, *source.cregs, name=source.name
    )
    top.metadata = dict(source.metadata)
    for variable in source.iter_input_vars():
        top.add_input(variable)
    for variable in source.iter_declared_vars():
        top.add_uninitialized_var(variable)
    starts, ends = (
        [*each, *sorted(set(range(top.num_qubits)) - set(each))] for each in (initial, final)
    )
    virtual = [*source.qubits, *QuantumRegister(top.num_qubits - source.num_qubits, "ancilla")]
    top._layout = TranspileLayout(
        Layout(dict(zip(virtual, starts, strict=True))),
        {qubit: number for number, qubit in enumerate(virtual)},
        Layout({top.qubits[start]: end for start, end in zip(starts, ends, strict=True)}),
        source.num_qubits,
        list(top.qubits),
    )
    return top


def export(circuit: Program, imported: Import, is_placed: bool = False) -> Any:
    """`is_placed` says that the imported circuit was on its device already."""
    source, layouts = imported.source, circuit.header.layouts
    top = (
        _on_device(source, circuit, *layouts)
        if layouts and not is_placed
        else source.copy_empty_like()
    )
    top.global_phase = 0
    _Export(imported, top, circuit.header.basis).fill(top, circuit.block)
    for parameter in set(source.parameters) - set(top.parameters):  # callers will still bind it
        top.global_phase += 0 * parameter
    return top
