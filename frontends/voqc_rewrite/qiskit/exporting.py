"""One of our circuits as a Qiskit circuit, on the registers of the circuit that was imported."""

import math
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

from qiskit import circuit as qiskit
from qiskit.circuit import CircuitInstruction, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import RZGate, get_standard_gate_name_mapping
from qiskit.transpiler import Layout, TranspileLayout

from voqc_engine.gates.library import KIND_NAMES, ROTATION_NAMES, expand
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    Reset,
    bits_used,
    bodies,
    fence_qubits,
    has_exit,
)
from voqc_engine.ir.functions import Function, called, repetitions
from voqc_engine.ir.kinds import FENCE, RZ
from voqc_engine.ir.labels import Label
from voqc_engine.ir.program import Header, Layouts, Program, free_name
from voqc_engine.ir.spares import added_registers
from voqc_engine.ir.written import operations, outside_kept

from ..sdks import Stay
from .importing import Carried, Flow, Handling, Import

__all__ = ["Bridge", "Handling", "export"]

_ADDED = qiskit.AncillaRegister, qiskit.ClassicalRegister
_STANDARD = get_standard_gate_name_mapping()
_RADIANS = {step: expand(name).numeric()[0][3] for step, name in ROTATION_NAMES.items()}


@cache
def _standard_kind(gate: str | int) -> Any:
    """Qiskit's own tag for the gate of this name or kind, if it has one."""
    found = _STANDARD.get(gate if isinstance(gate, str) else KIND_NAMES.get(gate))
    return found and found._standard_gate


def with_identifiers(target: QuantumCircuit, source: QuantumCircuit) -> QuantumCircuit:
    for each in source.iter_input_vars():
        target.add_input(each)
    for each in source.iter_captures():
        target.add_capture(each)
    for each in source.iter_declared_vars():
        target.add_uninitialized_var(each)
    for each in source.iter_declared_stretches():
        target.add_stretch(each)
    return target


class _Export:
    def __init__(self, imported: Import, top: QuantumCircuit, named: int) -> None:
        self.imported, self.top, self.value = imported, top, imported.symbols.value
        self.qubits, self.bits = list(top.qubits), list(top.clbits)
        self.gates: dict[Function, qiskit.Gate] = {}
        self.named = {_RADIANS[k]: name for k, name in ROTATION_NAMES.items() if named >> k & 1}

    def inner(
        self,
        block: Block,
        qubits: list[qiskit.Qubit],
        bits: list[qiskit.Clbit],
        model: QuantumCircuit | None = None,
    ) -> QuantumCircuit:
        inside, named = (
            set(bits),
            self.imported.classical.used.union(model.cregs if model is not None else ()),
        )
        registers = [each for each in self.top.cregs if each in named and inside.issuperset(each)]
        body = QuantumCircuit(qubits, bits, *registers)
        return self.fill(body if model is None else with_identifiers(body, model), block)

    def control(
        self, fence: Control, qubits: list[qiskit.Qubit], bits: list[qiskit.Clbit]
    ) -> qiskit.ControlFlowOp:
        assert isinstance(fence.payload, Flow)
        operation, test = fence.payload
        pairs = zip(fence.arms, operation.blocks, strict=True)
        arms = [self.inner(arm, qubits, bits, model) for arm, model in pairs]
        if isinstance(operation, qiskit.ForLoopOp):
            indices, index, _ = operation.params
            if isinstance(index, qiskit.Parameter) and index in operation.params[2].parameters:
                arms[0].global_phase += 0 if index in arms[0].parameters else _nothing(index)
            elif isinstance(index, qiskit.Parameter):
                index = None
            return qiskit.ForLoopOp(indices, index, arms[0], label=operation.label)
        operation = operation.replace_blocks(arms)
        if test is not None:
            setattr(operation, "target" if fence.name == "switch_case" else "condition", test)
        return operation

    def fence(self, result: QuantumCircuit, fence: Fence) -> None:
        qubits = [self.qubits[qubit] for qubit in fence_qubits(fence) if result.num_qubits]
        bits = [self.bits[bit] for bit in sorted(bits_used(fence))]
        if isinstance(fence, Measure | Reset):
            result.append(_STANDARD["measure" if bits else "reset"], qubits, bits)
        elif isinstance(fence, Barrier):
            result.append(fence.note or qiskit.Barrier(len(qubits)), qubits)
        elif isinstance(fence, Branch):
            then, otherwise = (self.inner(arm, qubits, bits) for arm in fence[1:])
            is_empty = not otherwise.data and otherwise.global_phase == 0
            test = self.imported.conditions.get(fence.condition)
            test = (self.bits[fence.condition[1]], 1) if test is None else test  # a rule's own
            result.append(
                qiskit.IfElseOp(test, then, None if is_empty else otherwise), qubits, bits
            )
        elif isinstance(fence, Loop) and fence.times == 1:
            self.fill(result, fence.body)
        elif times := fence.times if isinstance(fence, Loop) else repetitions(fence):
            body = self.inner(bodies(fence)[0], qubits, bits)
            result.for_loop(range(times), None, body, qubits, bits)
        elif function := called(fence):
            result.append(self.subroutine(function), qubits, copy=False)
        elif isinstance(fence, Control):
            assert isinstance(fence.payload, Flow)
            qubits = qubits if fence.payload.operation.num_qubits else []
            result.append(self.control(fence, qubits, bits), qubits, bits)
        elif isinstance(fence, Opaque):
            assert isinstance(fence.payload, Carried)
            operation, bits = fence.payload.operation, [self.bits[b] for b in fence.payload.bits]
            if has_exit(fence):
                qubits, bits = result.qubits, result.clbits
                operation = operation.base_class(len(qubits), len(bits), label=operation.label)
            result.append(operation, qubits[: operation.num_qubits], bits)

    def subroutine(self, function: Function) -> qiskit.Gate:
        if function not in self.gates:
            (header, block), width = function.body, function.body.num_qubits
            inner = _Export(self.imported, QuantumCircuit(width), header.named)
            self.gates[function] = gate = qiskit.Gate(function.signature.name, width, [])
            inner.gates = self.gates
            gate.definition = inner.fill(inner.top, block)
        return self.gates[function]

    def own_gate(self, label: Label, angles: Sequence[Angle | float]) -> qiskit.Gate:
        """A gate that a gate set declares."""
        exact = [Angle.of(angle) for angle in angles]
        gate = qiskit.Gate(label.name, label.qubits, [*map(self.value, exact)])
        inner = _Export(self.imported, QuantumCircuit(label.qubits), Header().named)
        gate.definition = inner.fill(inner.top, Block(label.expanded(exact)))
        return gate

    def fill(self, result: QuantumCircuit, block: Block) -> QuantumCircuit:
        """Qiskit's rz(a) is ours times e^(-ia/2)."""
        phases, halves = [outside_kept(block.gates).phase()], []
        plain: list[CircuitInstruction] = []  # these go in together, with no check for each
        operands: dict[tuple[int, ...], tuple[qiskit.Qubit, ...]] = {}
        for gate, wires, values in operations(block.gates, True, as_floats=True):
            if (on := operands.get(wires)) is None:
                on = operands[wires] = (*(self.qubits[wire] for wire in wires if self.qubits),)
            is_exact = gate == FENCE or Angle in map(type, values)
            if gate == RZ and not is_exact and values[0] in self.named:
                kind, values = _standard_kind(self.named[values[0]]), ()
            else:
                kind = _standard_kind(gate.name * gate.is_standard if type(gate) is Label else gate)
                if gate == RZ:
                    phases.append(values[0] / 2) if is_exact else halves.append(values[0])
            if kind is not None and not is_exact:
                plain.append(CircuitInstruction.from_standard(kind, on, values))
                continue
            result._data.extend(plain)
            plain.clear()
            if gate == FENCE:
                self.fence(result, block.fences[values])
            elif kind is None:
                result.append(self.own_gate(gate, values), on, copy=False)
            else:
                given = (self.value(each) if isinstance(each, Angle) else each for each in values)
                result.append(kind.gate_class(*given), on, copy=False)
        result._data.extend(plain)
        result.global_phase += self.value(Angle.total(phases).wrapped()) + math.fsum(halves) / 2
        return result


def _nothing(parameter: qiskit.Parameter) -> qiskit.ParameterExpression:
    """Zero, as an expression that keeps the parameter there to be bound."""
    return 0 * parameter


def _on_device(source: QuantumCircuit, circuit: Program, layouts: Layouts) -> QuantumCircuit:
    """An empty circuit as wide as the device, with the layout as Qiskit's transpiler records it.

    If the source had a layout, the new one leads on to the qubits before that.
    """
    names = {each.name for each in (*source.cregs, *source.iter_vars(), *source.iter_stretches())}
    register = QuantumRegister(circuit.num_qubits, free_name("q", names))
    top = QuantumCircuit(register, source.clbits, *source.cregs, name=source.name)
    top.metadata = dict(source.metadata)
    starts, ends = map(list, layouts)
    virtual, count = list(source.qubits), source.num_qubits
    if earlier := source.layout:
        starts = [starts[place] for place in earlier.initial_index_layout(filter_ancillas=False)]
        ends = [ends[place] for place in earlier.final_index_layout(filter_ancillas=False)]
        virtual = sorted(earlier.input_qubit_mapping, key=earlier.input_qubit_mapping.get)
        count = len(earlier.final_index_layout())
    registers = earlier.initial_layout.get_registers() if earlier else source.qregs
    name = free_name("ancilla", {each.name for each in registers if each})
    virtual += QuantumRegister(top.num_qubits - source.num_qubits, name)
    starts += sorted(set(range(top.num_qubits)) - set(starts))
    ends += circuit.header.spares
    top._layout = TranspileLayout(
        Layout(dict(zip(virtual, starts, strict=True))),
        {qubit: number for number, qubit in enumerate(virtual)},
        Layout({top.qubits[start]: end for start, end in zip(starts, ends, strict=True)}),
        count,
        list(top.qubits),
    )
    return with_identifiers(top, source)


def _outside_gates(circuit: QuantumCircuit, source: QuantumCircuit) -> list[qiskit.Parameter]:
    phase, circuit.global_phase = circuit.global_phase, 0
    inside = set(circuit.parameters)
    circuit.global_phase = phase
    return [each for each in source.parameters if each not in inside]


def _keep_parameters(top: QuantumCircuit, source: QuantumCircuit, may_add_rz: bool) -> None:
    """Those that have cancelled stay, times 0, so that they can be bound. IBM's Estimator wants
    them in a gate. Qiskit's arithmetic may drop such a term, so a gate of its own is the surest.
    """
    if not (lost := _outside_gates(top, source)):
        return
    nothing = sum(map(_nothing, lost[1:]), _nothing(lost[0]))
    for number, step in enumerate(() if may_add_rz else top.data):
        if step.is_standard_gate() and step.params and step.label is None:
            gate = step.operation.base_class(step.params[0] + nothing, *step.params[1:])
            top.data[number] = step.replace(operation=gate)
            if top.num_parameters >= source.num_parameters:
                return
    if not may_add_rz:
        top.global_phase += nothing
    if may_add_rz or top.num_parameters < source.num_parameters:
        qubit = top.qubits[top.layout.initial_index_layout()[0] if top.layout else 0]
        top.data = [*(CircuitInstruction(RZGate(_nothing(p)), [qubit]) for p in lost), *top.data]


def export(circuit: Program, imported: Import, layouts: Layouts | None = None) -> QuantumCircuit:
    """With `layouts`, the run has put the imported circuit's qubits on a device."""
    source = imported.source
    top = _on_device(source, circuit, layouts) if layouts else source.copy_empty_like()
    for register in imported.classical.registers.values():
        if register not in imported.classical.own:
            top.add_register(register)
    for kind, added in zip(_ADDED, added_registers(circuit.header), strict=True):
        for name, size, *_ in added:
            taken = (*top.qregs, *top.cregs, *top.iter_vars(), *top.iter_stretches())
            top.add_register(kind(size, free_name(name, {each.name for each in taken})))
    top.global_phase = 0
    _Export(imported, top, circuit.header.named).fill(top, circuit.block)
    if source.num_parameters:
        _keep_parameters(top, source, imported.handling.may_add_rz)
    return top


class Bridge(Import):
    qubits: Sequence[Hashable] = ()
    shares = True

    @property
    def stays(self) -> list[Stay]:
        return []

    def export(self, circuit: Program, layouts: Layouts | None, _: object = None) -> QuantumCircuit:
        return export(circuit, self, layouts) if circuit.num_qubits else self.source.copy()
