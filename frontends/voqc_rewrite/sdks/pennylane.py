"""PennyLane's tapes. This needs the extra `voqc-rewrite[pennylane]`.

A parameter that is trainable, traced or batched stays a symbol, so gradients flow through.
"""

from collections.abc import Hashable, Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.ops import Adjoint, Conditional, Controlled

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import Control, Opaque
from voqc_engine.circuit.gates import GateList
from voqc_engine.circuit.program import Header, Layouts, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..assembly import Assembly
from . import Pair, unnumbered
from .numbers import as_float, radians, total
from .translating import MOST_MATRIX_QUBITS, Gate, Kept, Spelling, guard, keep, missing_phase

_PAIRS = (
    "Hadamard:h PauliX:x PauliY:y PauliZ:z S:s T:t SX:sx RX:rx RY:ry RZ:rz PhaseShift:p U1:u1 "
    "U2:u2 U3:u CNOT:cx CY:cy CZ:cz CH:ch CRX:crx CRY:cry CRZ:crz SWAP:swap ISWAP:iswap ECR:ecr "
    "ControlledPhaseShift:cp IsingXX:rxx IsingYY:ryy IsingZZ:rzz Toffoli:ccx CCZ:ccz CSWAP:cswap"
)
_NAMES = {getattr(qml, name): ours for name, ours in (x.split(":") for x in _PAIRS.split())}
_MAKERS: dict[str, Any] = {ours: kind for kind, ours in _NAMES.items() if ours != "p"} | {
    "sdg": lambda wires: qml.adjoint(qml.S(wires)),
    "tdg": lambda wires: qml.adjoint(qml.T(wires)),
}
_MARKERS = "Barrier", "Snapshot", "WireCut"


def _is_symbolic(value: Any) -> bool:
    is_number = qml.math.get_interface(value) != "sympy" and not hasattr(value, "free_symbols")
    return not is_number or qml.math.is_abstract(value) or bool(qml.math.requires_grad(value))


def _is_plain(op: Operator) -> bool:
    """Whether it has one matrix of plain numbers."""
    return op.has_matrix and op.batch_size is None and not any(map(_is_symbolic, op.data))


def _is_unitary(matrix: np.ndarray) -> bool:
    return np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)))


def _same(first: Any, second: Any) -> bool:
    options = {"check_interface": False, "check_trainability": False, "rtol": 0, "atol": 0}
    try:
        return qml.equal(first, second, **options)
    except (NotImplementedError, TypeError, ValueError):
        return False


def _lacking(op: Operator, parts: Sequence[Operator]) -> Angle | None:
    """The phase that a decomposition lacks."""
    if not (_is_plain(op) and 0 < len(op.wires) <= MOST_MATRIX_QUBITS):
        return None
    spelt = qml.tape.QuantumScript([qml.Identity(op.wires), *parts])
    return missing_phase(*(qml.matrix(each, wire_order=op.wires) for each in (op, spelt)))


class Bridge:
    def __init__(
        self, source: qml.tape.QuantumScript, labels: Sequence[Hashable] | None = None
    ) -> None:
        self.source, self.labels = source, list(source.wires if labels is None else labels)
        self.values: dict[str, Any] = {}  # of our symbols
        self.names: dict[int, str] = {}  # by the identity of a value
        self.pinned = ""
        assembly = Assembly(len(self.labels))
        wires = {label: i for i, label in enumerate(self.labels)}
        with qml.QueuingManager.stop_recording():
            for op in source.operations if self.labels else ():
                self.add(assembly, op, wires, 0)
        if not all(each.wires for each in source.measurements):
            self.pinned = "a measurement of the tape names no wires"
        header = Header.plain(len(self.labels), 1)
        header = header._replace(has_phase=assembly.has_phase, pinned=self.pinned)
        self.circuit = Program(header, assembly.finished())

    def angle(self, value: Any) -> Angle:
        if not (_is_symbolic(value) or qml.math.ndim(value)):
            return radians(value)
        name = self.names.setdefault(id(value), f"p{len(self.names)}")
        self.values[name] = value
        return Angle.symbol(name)

    def value(self, angle: Angle) -> Any:
        terms = [self.values[n] if c == 1 else self.values[n] * float(c) for n, c in angle.symbols]
        constant = as_float(angle)
        return total([*terms, *[constant] * bool(constant or not terms)])

    def alone(self, op: Operator, depth: int) -> GateList | None:
        """Its sure gates, on wires 0, 1, ..."""
        inner = Assembly(0)
        self.add(inner, op, {label: i for i, label in enumerate(op.wires)}, depth)
        return inner.sure_gates()

    def modified(
        self, into: Assembly, op: Operator, wires: dict[Hashable, int], depth: int
    ) -> bool:
        if (
            not isinstance(op, Adjoint | Controlled)
            or (gates := self.alone(op.base, depth)) is None
        ):
            return False
        on = [wires[label] for label in op.base.wires]
        if isinstance(op, Adjoint):
            into.block.gates.extend(gates.bare().inverse(), on)
        else:
            pairs = zip(op.control_wires, op.control_values, strict=True)
            into.controlled(gates, on, [(wires[label], bool(value)) for label, value in pairs])
        return True

    def decomposed(
        self, into: Assembly, op: Operator, wires: dict[Hashable, int], depth: int
    ) -> bool:
        if op.name in _MARKERS:
            return False
        if op.has_decomposition:
            parts = op.decomposition()
        elif _is_plain(op) and len(op.wires) <= 3 and not isinstance(op, qml.QubitUnitary):
            if not _is_unitary(matrix := op.matrix()):
                return False
            parts = [qml.QubitUnitary(matrix, op.wires)]
        else:
            return False
        if any(label not in wires for part in parts for label in part.wires):
            return False
        into.add_lacking_phase(_lacking(op, parts))
        for part in parts:
            self.add(into, part, wires, depth)
        return True

    def add(self, into: Assembly, op: Operator, wires: dict[Hashable, int], depth: int) -> None:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        on = [wires[label] for label in op.wires]
        if type(op) in _NAMES:
            into.gate(_NAMES[type(op)], on, [*map(self.angle, op.data)])
        elif isinstance(op, qml.GlobalPhase):
            into.block.gates.add_phase(-self.angle(op.data[0]))
        elif isinstance(op, Conditional):
            self.add(inner := Assembly(0), op.base, wires, depth + 1)
            if inner.block.fences:
                keep(into, op, op.name, on, [0], same=_same)
            else:
                guard(into, inner.block.gates, op.meas_val, str(id(op.meas_val)), [0])
        elif not (
            isinstance(op, qml.Identity)
            or self.modified(into, op, wires, depth + 1)
            or self.decomposed(into, op, wires, depth + 1)
        ):
            if "Measure" in op.name:  # what depends on it would lose track of it
                self.pinned = "the tape measures in the middle"
            keep(into, op, op.name, on or [*wires.values()], [0], op.name in _MARKERS, _same)

    def operation(self, gate: Gate, labels: Sequence[Hashable]) -> Operator:
        wires = [labels[wire] for wire in gate.wires]
        return _MAKERS[gate.name](*map(self.value, gate.angles), wires=wires)

    def operations(self, circuit: Program, labels: Sequence[Hashable]) -> Iterator[Operator]:
        spelling = Spelling(_MAKERS, circuit.header.named)
        for step in spelling(circuit.block.unrolled()):
            if isinstance(step, Gate):
                yield self.operation(step, labels)
            elif isinstance(step, Control):
                for gate in spelling.gates(step.arms[0]):
                    yield Conditional(step.payload, self.operation(gate, labels))
            elif isinstance(step, Opaque) and isinstance(step.payload, Kept):
                kept, on = step.payload.operation, [labels[wire] for wire in step.qubits]
                moves = {old: new for old, new in zip(kept.wires, on, strict=False) if old != new}
                yield kept.map_wires(moves) if moves else kept
        if phase := spelling.phase:
            yield qml.GlobalPhase(self.value(-phase))

    def export(self, circuit: Program, layouts: Layouts | None) -> qml.tape.QuantumScript:
        source, is_routed = self.source, circuit.header.device is not None
        if not self.labels:
            return source.copy()
        labels = list(range(circuit.num_qubits)) if is_routed else self.labels
        readings = list(source.measurements)
        with qml.QueuingManager.stop_recording():
            steps = list(self.operations(circuit, labels))
            if layouts:
                ends = dict(zip(self.labels, (labels[end] for end in layouts[1]), strict=True))
                readings = [each.map_wires(ends) for each in readings]
            elif qml.tape.QuantumScript(steps, readings).wires != source.wires or (
                not all(each.wires for each in readings)
                and qml.tape.QuantumScript(steps).wires != source.op_wires
            ):  # the order in which wires first appear is that of a state's entries
                steps.insert(0, qml.Identity(source.op_wires))
            result = type(source)(steps, readings, shots=source.shots)
        if self.values:
            values = result.get_parameters(trainable_only=False)
            if trainable := [i for i, value in enumerate(values) if _is_symbolic(value)]:
                result.trainable_params = trainable
        return result


class _Valued(Bridge):
    """For the verifier: an angle is its value, trainable or not. One that has none, or a batch of
    them, is a symbol with brackets, of which nothing is known but that it equals itself.
    """

    def angle(self, value: Any) -> Angle:
        if qml.math.is_abstract(value) or hasattr(value, "free_symbols"):
            self.values[name := f"({id(value)})"] = value
            return Angle.symbol(name)
        numbers = np.asarray(qml.math.unwrap([value])[0])
        return Angle.symbol(f"({numbers.tolist()})") if numbers.ndim else radians(numbers)


def paired(first: qml.tape.QuantumScript, second: qml.tape.QuantumScript) -> Pair:
    labels = list(dict.fromkeys([*first.wires, *second.wires]))
    mine, theirs = (_Valued(each, labels) for each in (first, second))
    readings = first.measurements, second.measurements
    is_same = len(readings[0]) == len(readings[1]) and all(map(_same, *readings))
    if not all(each.wires for each in readings[0]):  # it reads them all, in their order
        is_same &= first.wires == second.wires or {*first.wires} == {*second.wires} == {
            *range(len(labels))
        }
    return Pair(
        mine.circuit, theirs.circuit, "the tapes end in different measurements" * (not is_same)
    )


def numbered(source: qml.tape.QuantumScript, _: object) -> Program:
    if not all(isinstance(label, Integral) and int(label) >= 0 for label in source.wires):
        raise unnumbered("wires with other labels than 0, 1, 2, ...")
    size = max(source.wires, default=-1) + 1
    limits.require(size, limits.QUBITS, "qubits")
    header, block = _Valued(source, range(size)).circuit
    if block.fences:
        raise InputError("only a tape of gates can be compared with a circuit of another kind")
    return Program(header._replace(registers=Header.plain(size, 0).registers), block)
