"""A Qiskit circuit as one of ours. What has no meaning that we can find is carried along."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from qiskit import circuit as qiskit
from qiskit.exceptions import QiskitError

from voqc_engine.gates import builder, library
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    EXITS,
    Barrier,
    Block,
    Branch,
    Compound,
    Control,
    Loop,
    Measure,
    Opaque,
    Reset,
    bits_used,
    spanned,
)
from voqc_engine.ir.conditions import Condition
from voqc_engine.ir.functions import is_unitary as is_unitary_block
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.labels import BLANKS
from voqc_engine.ir.meanings import Matrix, Product, State
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.support import limits

from ..qasm.templates import Template
from ..sdks.numbers import noisy_steps
from ..sdks.translating import is_unitary, plain_gates
from .angles import Number, Symbols
from .classical import Classical, Test
from .modifiers import many_controls

Wires = tuple[int, ...]
_MOST_MATRIX_QUBITS = 8
_BUILT = "unitary", "diagonal", "state_preparation", "Multiplier"


class Carried:
    """An operation of Qiskit's, and the bits that it was given. `key` tells what it does."""

    def __init__(self, operation: qiskit.Operation, bits: Wires, key: object) -> None:
        self.operation, self.bits, self.key = operation, bits, key

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Carried) and (self.bits, self.key) == (other.bits, other.key)


class Flow(NamedTuple):
    """A control-flow operation, and its condition or target on the outermost bits."""

    operation: qiskit.ControlFlowOp
    test: Test | None


class Handling(NamedTuple):
    """What it `keeps` is carried as it is, and needs an edge unless its name is in `anywhere`.

    A gate whose average infidelity to the identity is below `least` is dropped.
    """

    keeps: Callable[[qiskit.CircuitInstruction], bool] | None = None
    anywhere: frozenset[str] = frozenset()
    least: float = 0
    may_add_rz: bool = False  # to hold a parameter that has cancelled
    starts_at_zero: bool = False  # as Qiskit's transpiler has it


_USUALLY = Handling()


def _phase_if_idle(step: qiskit.CircuitInstruction, least: float) -> float | None:
    if not step.params or step.is_parameterized():
        return None
    if abs(math.remainder(step.params[0], 2 * math.pi)) > 16 * math.sqrt(least):
        return None  # a standard gate is near the identity only if its first angle is near none
    trace, size = step.matrix.trace(), 1 << len(step.qubits)
    return cmath.phase(trace) if 1 - (abs(trace) ** 2 / size + 1) / (size + 1) < least else None


@cache
def _template(name: str) -> Template:
    blanks = BLANKS[: library.GATES[name].angles]
    return Template(library.written(name, [Angle.symbol(blank) for blank in blanks]))


def _meaning(operation: qiskit.Operation) -> qiskit.QuantumCircuit | None:
    """A circuit of simpler operations that does the same on any state, or None."""
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    from qiskit.circuit.library import UnitaryGate
    from qiskit.transpiler.passes import HighLevelSynthesis

    alone = qiskit.QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    with suppress(QiskitError):
        spelt = HighLevelSynthesis(qubits_initially_zero=False)(alone)
        if not any(step.name == operation.name for step in spelt.data):
            return spelt
    if hasattr(operation, "__array__") and operation.num_qubits <= _MOST_MATRIX_QUBITS:
        with suppress(QiskitError, TypeError, ValueError):
            return UnitaryGate(operation.to_matrix()).definition
    return None


def _definition(operation: qiskit.Operation) -> GateList | None:
    return plain_gates(Import(operation.definition).circuit.block)


def _built(operation: qiskit.Operation) -> Matrix | State | Product | None:
    """What an operation means, where gates built from that may do better than its definition."""
    if operation.name not in _BUILT:
        return None
    import numpy as np
    from qiskit.circuit import library as known

    kind, size, definition = type(operation), operation.num_qubits, partial(_definition, operation)
    if kind is known.MultiplierGate:
        return Product(operation.num_state_qubits, definition)
    if kind is known.StatePreparation:  # one that a label or a number names needs no cx as it is
        is_vector = len(operation.params) == 1 << size and not isinstance(operation.params[0], str)
        return State(np.array(operation.params, complex), definition) if is_vector else None
    if kind not in (known.UnitaryGate, known.DiagonalGate) or size > _MOST_MATRIX_QUBITS:
        return None
    entries = operation.to_matrix() if kind is known.UnitaryGate else np.diag(operation.params)
    return Matrix(entries.astype(complex), definition) if is_unitary(entries) else None


class Import:
    """If it `is_placed`, opaque operations are taken to fit the device."""

    shares = False  # whether subcircuits stay subroutines

    def __init__(
        self,
        source: qiskit.QuantumCircuit,
        is_placed: bool = False,
        handling: Handling = _USUALLY,
    ) -> None:
        self.source, self.is_placed, self.handling = source, is_placed, handling
        self.has_kept = False  # an operation that has no label
        self.symbols, self.classical = Symbols(), Classical(source)
        self.conditions: dict[Condition, Test] = {}
        self.expansions: dict[tuple[object, ...], GateList] = {}
        self.subroutines, self.read = builder.Subroutines(), dict[int, tuple[object, Block]]()
        for parameter in source.parameters:
            self.symbols.name(parameter, parameter.name)
        sizes = ("q", source.num_qubits, True), ("c", source.num_clbits, False)
        header = Header(tuple(Register(*size) for size in sizes if size[1]), 3)
        header = header._replace(
            is_placed=is_placed or bool(source.layout), starts_at_zero=handling.starts_at_zero
        )
        if layout := source.layout:
            ends = layout.initial_index_layout(filter_ancillas=True), layout.final_index_layout()
            header = header._replace(layouts=(tuple(ends[0]), tuple(ends[1])))
        block = Block()
        if source.num_qubits:
            block = self.block(source, range(source.num_qubits), range(source.num_clbits), 0)
        self.circuit = Program(header, block)

    def standard(self, gates: GateList, name: str, values: list[Number], on: Wires) -> None:
        is_numeric = all(type(value) is float for value in values)  # some expressions have no hash
        key = name, *(values if is_numeric else map(self.symbols.angle, values))
        if key not in self.expansions:
            is_plain = is_numeric and values and not any(map(noisy_steps, values))
            if is_plain and _template(name).fill(gates, values, on):
                return
            self.expansions[key] = library.written(name, [*map(self.symbols.angle, values)])
        gates.extend(self.expansions[key], on)

    def block(
        self, source: qiskit.QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], depth: int
    ) -> Block:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        block = Block()
        block.gates.add_phase(self.symbols.angle(source.global_phase))
        places = dict(zip([*source.qubits, *source.clbits], [*qubits, *bits], strict=True))
        place, names = places.__getitem__, library.GATES
        keeps, least = self.handling.keeps, self.handling.least
        for step in source.data:
            on, name = tuple(map(place, step.qubits)), step.name
            if name in names and step.is_standard_gate() and name not in library.CONTROLLED:
                if keeps and on and keeps(step):
                    self.carry(block, step, on, ())
                elif least and (phase := _phase_if_idle(step, least)) is not None:
                    block.gates.add_phase(self.symbols.angle(phase))
                else:
                    self.standard(block.gates, name, step.params, on)
            else:
                on = on if step.is_standard_gate() else on or tuple(qubits[:1]) or (0,)
                self.other(block, step, on, tuple(map(place, step.clbits)), places, depth + 1)
        limits.require(len(block.gates), limits.GATES, "gates")
        return block

    def other(
        self,
        block: Block,
        step: qiskit.CircuitInstruction,
        on: Wires,
        into: Wires,
        places: Mapping[qiskit.Bit, int],
        depth: int,
    ) -> None:
        """`on` is one qubit or another if the operation has none."""
        operation = step.operation
        is_plain, own = getattr(operation, "label", None) is None, on[: operation.num_qubits]
        if isinstance(operation, qiskit.Measure) and step.name == "measure" and is_plain:
            block.add(Measure(*on, *into))
        elif isinstance(operation, qiskit.Reset) and step.name == "reset" and is_plain:
            block.add(Reset(*on))
        elif isinstance(operation, qiskit.Barrier | qiskit.Delay):
            block.add(Barrier(own, None if is_plain and step.name == "barrier" else operation))
        elif isinstance(operation, qiskit.BreakLoopOp | qiskit.ContinueLoopOp):
            name = EXITS[isinstance(operation, qiskit.ContinueLoopOp)]
            block.add(Opaque(name, (), on, Carried(operation, (), name), into, False))
        elif isinstance(operation, qiskit.Store):
            sides = tuple(
                self.classical.outermost(e, places) for e in (operation.lvalue, operation.rvalue)
            )
            bits: set[int] = set()
            carried = Carried(qiskit.Store(*sides), (), self.classical.described(sides, bits))
            block.add(Opaque("store", (), on, carried, tuple(sorted(bits)), False))
        elif isinstance(operation, qiskit.ControlFlowOp):
            self.flow(block, operation, on, into, places, depth)
        elif own and self.handling.keeps and self.handling.keeps(step):
            self.carry(block, step, on, into)
        elif (gates := self.controlled(operation, depth)) is not None:
            block.extend(gates, own)
        elif meaning := _built(operation):
            block.add(Compound(operation.name, own, meaning))
        elif (inner := _meaning(operation)) is not None:
            is_shared = self.shares and own and not into and operation.name not in library.GATES
            block.extend(
                self.subcircuit(operation.name, inner, depth), own
            ) if is_shared else block.extend(self.block(inner, own, into, depth))
        else:
            self.carry(block, step, on, into)

    def subcircuit(self, name: str, inner: qiskit.QuantumCircuit, depth: int) -> Block:
        """It is read once, and equal copies of it are one subroutine."""
        if id(inner) not in self.read:
            body = self.block(inner, range(inner.num_qubits), (), depth)
            self.read[id(inner)] = inner, self.subroutines.call(body, inner.num_qubits, name)
        return self.read[id(inner)][1]

    def carry(self, block: Block, step: qiskit.CircuitInstruction, on: Wires, into: Wires) -> None:
        is_free = self.is_placed or step.is_directive() or step.name in self.handling.anywhere
        carried = Carried(step.operation, into, (step.name, step.operation))
        block.add(Opaque(step.name, (), on, carried, into, not is_free))
        self.has_kept |= step.label is None

    def controlled(self, operation: qiskit.Operation, depth: int) -> Block | None:
        """An operation with many controls on the wires from 0, if its base is gates alone."""
        if not (gate := many_controls(operation)):
            return None
        base, signs, alone = (
            gate.base,
            (*gate.polarities,),
            qiskit.QuantumCircuit(gate.base.num_qubits),
        )
        alone.append(base, alone.qubits)
        if not is_unitary_block(
            inner := builder.if_small(self.block(alone, range(base.num_qubits), (), depth))
        ):
            return None
        if base.name in library.GATES and alone.data[0].is_standard_gate():
            gates = builder.standard(base.name, (*map(self.symbols.angle, base.params),), signs)
        else:
            gates = builder.controlled(inner, base.num_qubits, signs, base.name)
        return builder.inverse(gates) if gate.is_inverted else gates

    def flow(
        self,
        block: Block,
        operation: qiskit.ControlFlowOp,
        on: Wires,
        into: Wires,
        places: Mapping[qiskit.Bit, int],
        depth: int,
    ) -> None:
        own = on[: operation.num_qubits]
        arms = tuple(self.block(arm, own, into, depth) for arm in operation.blocks)
        is_plain = operation.label is None and not any(a.num_identifiers for a in operation.blocks)
        bits, times = set(into), 1
        test = getattr(operation, "condition", getattr(operation, "target", None))
        test = self.classical.outermost(test, places)
        key = self.classical.described(test, bits)
        if isinstance(operation, qiskit.IfElseOp):
            if is_plain and own and (condition := self.classical.condition(test)):
                self.conditions[condition] = test
                block.add(Branch(condition, *(*arms, Block())[:2]))
                return
        elif isinstance(operation, qiskit.ForLoopOp):
            indices, index, body = operation.params
            is_used = index is not None and (
                not isinstance(index, qiskit.Parameter) or index in body.parameters
            )
            times = len(indices)
            if is_plain and not is_used and arms[0].is_gates:
                if times:
                    block.add(Loop(times, arms[0]))
                return
            name = isinstance(index, qiskit.Parameter) and self.symbols.name(index, index.name)
            key = indices, is_used and (name or index.name)
        elif isinstance(operation, qiskit.SwitchCaseOp):
            key = key, [repr(values) for values, _ in operation.cases_specifier()]
        fence = Control(operation.name, key, arms, on, (), times, Flow(operation, test))
        bits.update(*(bits_used(each) for arm in arms for each in arm.fences))
        fence = fence._replace(bits=tuple(sorted(bits)))
        if isinstance(operation, qiskit.WhileLoopOp):
            fence = fence._replace(times=None)
        block.add(spanned(fence) if fence.is_loop else fence)
