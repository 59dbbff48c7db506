"""PennyLane's tapes. This needs the extra `voqc-rewrite[pennylane]`.

A parameter that is trainable, traced or batched stays a symbol, so gradients flow through. A plain
number that the tape marks as trainable keeps its gate, as the gradient goes by its position.
"""

import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.ops import Adjoint, Conditional, Controlled

from voqc_engine.gates.builder import Builder, inverse
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Block,
    Branch,
    Compound,
    Control,
    Measure,
    Opaque,
    Reset,
    bodies,
)
from voqc_engine.ir.functions import flat
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.meanings import Matrix, State
from voqc_engine.ir.program import Header, Layouts, Program
from voqc_engine.ir.strings import String, everything_on
from voqc_engine.passes.matrices.unitaries import MOST_QUBITS
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..pairs import Pair, extra_wires
from . import Stay, unnumbered
from .ands import Ands
from .gradients import dense, is_affine, is_symbolic, marks_of
from .numbers import as_float, radians, total
from .translating import (
    MOST_MATRIX_QUBITS,
    Gate,
    Kept,
    Mismatch,
    Spelling,
    guard,
    is_unitary,
    keep,
    missing_phase,
    plain_gates,
    spare_names,
    tested_bit,
)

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
_STATES = qml.StatePrep, qml.AmplitudeEmbedding
_SAMPLED = qml.measurements.ProbabilityMP, qml.measurements.SampleMP, qml.measurements.CountsMP
_MOMENTS = qml.measurements.ExpectationMP, qml.measurements.VarianceMP
_MARKERS = "Barrier", "Snapshot", "WireCut"


def _is_plain(op: Operator) -> bool:
    """Whether it has one matrix of plain numbers."""
    return op.has_matrix and op.batch_size is None and not any(map(is_symbolic, op.data))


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


def _parts(op: Operator) -> Sequence[Operator] | None:
    if op.has_decomposition:
        parts = op.decomposition()
        is_fixed = op.batch_size is None and not any(map(is_symbolic, op.data))
        return parts if is_fixed or is_affine(op, parts) else None
    if _is_plain(op) and len(op.wires) <= 3 and not isinstance(op, qml.QubitUnitary):
        return [qml.QubitUnitary(matrix, op.wires)] if _is_unitary(matrix := op.matrix()) else None
    return None


def _parts_with_ands(op: Operator) -> Sequence[Operator] | None:
    """By the first of PennyLane's rules for it that makes temporary ANDs, and allocates nothing."""
    work = op.hyperparameters.get("work_wires") or getattr(op, "work_wires", None)
    is_fixed = op.batch_size is None and not any(map(is_symbolic, op.data))
    if not (work and is_fixed and getattr(op, "work_wire_type", "zeroed") == "zeroed"):
        return None
    for rule in qml.list_decomps(type(op)):
        if rule.is_applicable(**op.resource_params):
            with qml.queuing.AnnotatedQueue() as queue:
                rule(*op.parameters, wires=op.wires, **op.hyperparameters)
            names = {each.name for each in queue.queue}
            if "TemporaryAND" in names and "Allocate" not in names:
                return queue.queue
    return None


def _moved(reading: Any, ends: dict[Hashable, Hashable]) -> Any:
    result = reading.map_wires(ends)
    if isinstance(reading, qml.measurements.ShadowExpvalMP):  # its own method leaves H where it is
        given = reading.H
        is_one = isinstance(given, Operator)
        result.H = given.map_wires(ends) if is_one else [each.map_wires(ends) for each in given]
    if {*result.wires} != {ends[label] for label in reading.wires}:
        raise InputError(f"cannot route: {reading} does not follow its wires")
    return result


def _strings_read(reading: Any, wires: dict[Hashable, int]) -> Sequence[String]:
    """The Pauli strings of which a measurement's result is a function."""
    on = [wires[label] for label in reading.wires] or wires.values()
    if isinstance(reading, _SAMPLED) and reading.obs is None:
        return [String(0, 1 << wire) for wire in on]
    if not isinstance(reading, _MOMENTS) or getattr(reading.obs, "pauli_rep", None) is None:
        return everything_on(on)
    return [
        String(*(sum(1 << wires[q] for q in word if word[q] in axis) for axis in ("XY", "YZ")))
        for word in reading.obs.pauli_rep
    ]


class Bridge:
    def __init__(
        self,
        source: qml.tape.QuantumScript,
        labels: Sequence[Hashable] | None = None,
        ands: Ands | None = None,
    ) -> None:
        """With `ands`, work wires are used. Those that the tape lacks come after its own."""
        self.ands, self.has_undone = ands, False
        self.may_widen = bool(ands) and all(each.wires for each in source.measurements)
        if self.may_widen and any(op.name == "Allocate" for op in source.operations):
            first = max((int(w) + 1 for w in source.wires if isinstance(w, Integral)), default=0)
            (source,), _ = qml.transforms.resolve_dynamic_wires(source, min_int=first)
        if any(op.name == "Allocate" for op in source.operations):
            advice = "give them wires first, with qml.transforms.resolve_dynamic_wires"
            raise InputError(f"the tape allocates qubits: {advice}")
        self.source, self.qubits = source, list(source.wires if labels is None else labels)
        if labels is None and all(isinstance(label, Integral) for label in self.qubits):
            self.qubits.sort()
        self.marks = marks_of(source) if labels is None else None
        self.trained: set[str] = set()  # those of our symbols that are trainable
        self.is_marked = True  # the operation at hand has a trainable parameter
        self.stays: list[Stay] = []
        self.held: dict[int, set[int]] = {}  # the trainable parameters of what is kept, by its id
        self.values: dict[str, Any] = {}  # of our symbols
        self.names: dict[int, str] = {}  # by the identity of a value
        self.pinned = ""
        self.prepares = False  # a state, which says what to do only from |0...0>
        builder = Builder()
        self.wires = wires = {label: i for i, label in enumerate(self.qubits)}
        with qml.QueuingManager.stop_recording():
            start = 0
            for op in source.operations if self.qubits else ():
                self.add_marked(builder, op, wires, start)
                start += len(op.data)
        if not all(each.wires for each in source.measurements):
            self.pinned = "a measurement of the tape names no wires"
        header = Header.plain(len(self.qubits), 1 + self.has_undone)
        reads = (each for reading in source.measurements for each in _strings_read(reading, wires))
        header = header._replace(
            has_phase=builder.has_phase, pinned=self.pinned, reads=(*reads,), starts_at_zero=True
        )
        self.circuit = Program(header, builder.finished())

    def angle(self, value: Any) -> Angle:
        if not (is_symbolic(value) or qml.math.ndim(value)):
            return radians(value)
        name = self.names.setdefault(id(value), f"p{len(self.names)}")
        self.values[name] = value
        self.trained.update([name] * (self.is_marked and is_symbolic(value)))
        return Angle.symbol(name)

    def value(self, angle: Angle) -> Any:
        terms = [self.values[n] if c == 1 else self.values[n] * float(c) for n, c in angle.symbols]
        constant = as_float(angle)
        return total([*terms, *[constant] * bool(constant or not terms)])

    def alone(self, op: Operator, depth: int) -> Block | None:
        """Its sure gates, on wires 0, 1, ..."""
        inner = Builder()
        self.add(inner, op, {label: i for i, label in enumerate(op.wires)}, depth)
        return inner.sure_gates()

    def definition(self, op: Operator, depth: int) -> GateList | None:
        """PennyLane's own gates for a matrix or a state, whose first wire is the highest."""
        inner, wires = Builder(), {label: i for i, label in enumerate(reversed(op.wires))}
        with qml.QueuingManager.stop_recording():
            return plain_gates(inner.block if self.decomposed(inner, op, wires, depth) else None)

    def by_structure(self, into: Builder, op: Operator, on: list[int], depth: int) -> bool:
        """A matrix or a state of plain numbers."""
        if op.batch_size is not None or any(map(is_symbolic, op.data)):
            return False
        definition = partial(self.definition, op, depth)
        meaning: Matrix | State | None = None
        if type(op) in (qml.QubitUnitary, qml.DiagonalQubitUnitary) and len(on) <= MOST_QUBITS:
            entries = np.asarray(op.matrix(), complex)
            meaning = Matrix(entries, definition) if is_unitary(entries) else None
        elif type(op) in _STATES and not getattr(op, "is_sparse", False):
            entries = np.asarray(op.data[0], complex)
            meaning = (
                State(entries, definition) if abs(np.linalg.norm(entries) - 1) < 1e-8 else None
            )
        if meaning:
            into.fence(Compound(op.name, (*on[::-1],), meaning))
        return bool(meaning)

    def with_ands(self, into: Builder, op: Operator, depth: int) -> bool:
        """Add a temporary AND, or an operation that has some on its zeroed work wires."""
        if not self.ands:
            return False
        if isinstance(base := op.base if isinstance(op, Adjoint) else op, qml.TemporaryAND):
            on, signs = [self.wires[w] for w in op.wires], base.hyperparameters["control_values"]
            self.ands.add(into, on, signs, base is not op, 1)
            self.has_undone |= base is not op and self.ands.measures
            return True
        if (parts := _parts_with_ands(op)) is None:
            return False
        more = dict.fromkeys(w for part in parts for w in part.wires if w not in self.wires)
        if more and not self.may_widen:
            return False
        self.wires.update((label, n) for n, label in enumerate(more, len(self.qubits)))
        self.qubits += more
        for part in parts:
            self.add(into, part, self.wires, depth)
        return True

    def modified(self, into: Builder, op: Operator, wires: dict[Hashable, int], depth: int) -> bool:
        if (
            not isinstance(op, Adjoint | Controlled)
            or (gates := self.alone(op.base, depth)) is None
        ):
            return False
        on = [wires[label] for label in op.base.wires]
        if isinstance(op, Adjoint):
            into.place(inverse(gates), on)
        else:
            pairs = zip(op.control_wires, op.control_values, strict=True)
            into.controlled(gates, on, [(wires[label], bool(value)) for label, value in pairs])
        return True

    def decomposed(
        self, into: Builder, op: Operator, wires: dict[Hashable, int], depth: int
    ) -> bool:
        try:
            parts = None if op.name in _MARKERS else _parts(op)
            if parts is None or any(label not in wires for part in parts for label in part.wires):
                return False
            into.add_lacking_phase(_lacking(op, parts))
        except Mismatch:
            parts = [qml.QubitUnitary(op.matrix(), op.wires)]
            if isinstance(op, qml.QubitUnitary) or not _is_unitary(op.matrix()):
                return False
        except Exception:  # such as for a batch of matrices
            return False
        for part in parts:
            self.add(into, part, wires, depth)
        return True

    def add_marked(
        self, into: Builder, op: Operator, wires: dict[Hashable, int], start: int
    ) -> None:
        """Its parameters are the tape's from number `start`."""
        marked = {
            i for i in range(len(op.data)) if self.marks is not None and start + i in self.marks
        }
        self.is_marked = self.marks is None or bool(marked)
        if all(is_symbolic(op.data[i]) for i in marked):
            self.add(into, op, wires, 0)
        else:
            self.keep(
                into, op, wires, "the tape's trainable_params has a plain number of it", marked
            )

    def keep(
        self,
        into: Builder,
        op: Operator,
        wires: dict[Hashable, int],
        reason: str,
        marked: set[int] | None = None,
    ) -> None:
        """All that are kept share a bit, so they stay in their order."""
        if "Measure" in op.name:  # what depends on it would lose track of it
            self.pinned = "the tape measures in the middle"
        elif not (op.name in _MARKERS or isinstance(op, qml.operation.Channel | qml.GlobalPhase)):
            base = op.base if isinstance(op, Conditional) else op
            self.stays.append(Stay(op.name, _NAMES.get(type(base)), reason))
        if marked is None:
            marked = {i for i, value in enumerate(op.data) if self.is_marked and is_symbolic(value)}
        self.held[id(op)] = marked
        on = [wires[label] for label in op.wires] or [*wires.values()]
        is_local = op.name in _MARKERS or isinstance(op, qml.GlobalPhase) or "Measure" in op.name
        keep(into, op, op.name, on, [0], is_local, _same)

    def add(self, into: Builder, op: Operator, wires: dict[Hashable, int], depth: int) -> None:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of gate definitions")
        op, on = dense(op), [wires[label] for label in op.wires]
        self.prepares |= isinstance(op, _STATES)
        if type(op) in _NAMES:
            into.gate(_NAMES[type(op)], on, [*map(self.angle, op.data)])
        elif isinstance(op, qml.GlobalPhase):
            into.block.gates.add_phase(-self.angle(op.data[0]))
        elif isinstance(op, Conditional):
            self.add(inner := Builder(), op.base, dict(wires), depth + 1)
            if not inner.block.is_gates:
                self.keep(into, op, wires, "it cannot be expanded")
            else:
                guard(into, inner.block, op.meas_val, str(id(op.meas_val)), [0])
        elif not (
            isinstance(op, qml.Identity)
            or (wires is self.wires and self.with_ands(into, op, depth + 1))
            or self.by_structure(into, op, on, depth + 1)
            or self.modified(into, op, wires, depth + 1)
            or self.decomposed(into, op, wires, depth + 1)
        ):
            self.keep(into, op, wires, "no decomposition of it is right at all values")

    def marked(self, angles: Sequence[Angle]) -> set[int]:
        return {i for i, a in enumerate(angles) if any(n in self.trained for n, _ in a.symbols)}

    def operation(self, gate: Gate, labels: Sequence[Hashable]) -> Operator:
        wires = [labels[wire] for wire in gate.wires]
        if not gate.own:
            return _MAKERS[gate.name](*map(self.value, gate.angles), wires=wires)
        if gate.is_root_of_iswap():
            return qml.SISWAP(wires)
        return qml.QubitUnitary(gate.matrix("PennyLane"), wires)

    def operations(
        self, circuit: Program, labels: Sequence[Hashable]
    ) -> Iterator[tuple[Operator, set[int]]]:
        """Each with those of its parameters that are trainable."""
        spelling, outcomes = Spelling(_MAKERS, circuit.header.named), {}
        for step in spelling(flat(circuit, "a tape").block.unrolled()):
            if isinstance(step, Gate):
                yield self.operation(step, labels), self.marked(step.angles)
            elif isinstance(step, Measure | Reset):  # of a rule
                outcome = qml.measure(labels[step.qubit], reset=isinstance(step, Reset))
                outcomes[getattr(step, "bit", -1)] = outcome
                yield outcome.measurements[0], set()
            elif isinstance(step, Control | Branch):
                test = outcomes[tested_bit(step)] if isinstance(step, Branch) else step.payload
                for gate in spelling.gates(bodies(step)[0]):
                    yield Conditional(test, self.operation(gate, labels)), self.marked(gate.angles)
            elif isinstance(step, Opaque) and isinstance(step.payload, Kept):
                kept, on = step.payload.operation, [labels[wire] for wire in step.qubits]
                moves = {old: new for old, new in zip(kept.wires, on, strict=False) if old != new}
                yield kept.map_wires(moves) if moves else kept, self.held[id(kept)]
        if phase := spelling.phase:
            yield qml.GlobalPhase(self.value(-phase)), self.marked([phase])

    def export(
        self, circuit: Program, layouts: Layouts | None, _: object
    ) -> qml.tape.QuantumScript:
        source, is_routed = self.source, circuit.header.device is not None
        if not self.qubits:
            return source.copy()
        labels = list(range(circuit.num_qubits)) if is_routed else self.qubits
        readings, spares = list(source.measurements), spare_names(circuit, {*map(str, labels)})
        if spares and not all(each.wires for each in readings):
            raise InputError(
                "cannot add ancillas: a measurement that names no wires would see them"
            )
        labels = [*labels, *spares]
        with qml.QueuingManager.stop_recording():
            found = list(self.operations(circuit, labels))
            if source.batch_size and not any(op.batch_size for op, _ in found):
                found.append((qml.GlobalPhase(np.zeros(source.batch_size)), set()))
            steps = [op for op, _ in found]
            if layouts:
                ends = dict(zip(self.qubits, (labels[end] for end in layouts[1]), strict=True))
                readings = [_moved(each, ends) for each in readings]
            elif qml.tape.QuantumScript(steps, readings).wires != source.wires or (
                not all(each.wires for each in readings)
                and qml.tape.QuantumScript(steps).wires != source.op_wires
            ):  # the order in which wires first appear is that of a state's entries
                steps.insert(0, qml.Identity(source.op_wires))
            result = type(source)(steps, readings, shots=source.shots)
        values, start = source.get_parameters(False), sum(len(op.data) for op in source.operations)
        if self.marks is not None or any(map(is_symbolic, values)):
            marks = self.marks if self.marks is not None else _symbolic(values)
            flags = [i in marked for op, marked in found for i in range(len(op.data))]
            flags += [i in marks for i in range(start, len(values))]  # those of the observables
            result.trainable_params = [i for i, flag in enumerate(flags) if flag]
        return result


def _symbolic(values: Sequence[Any]) -> set[int]:
    return {i for i, value in enumerate(values) if is_symbolic(value)}


def transformed(qnode: qml.QNode, run: Callable[[Any], Any]) -> tuple[qml.QNode, Any]:
    """A QNode that optimizes each tape that it makes, and the report on the latest."""
    latest: dict[str, Any] = {}

    def voqc_rewrite(tape: qml.tape.QuantumScript) -> tuple[list[Any], Callable[[Any], Any]]:
        result, report = run(tape)
        latest.clear()
        latest.update(report)
        return [result], operator.itemgetter(0)

    return qml.transform(voqc_rewrite)(qnode), latest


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
        mine.circuit,
        theirs.circuit,
        labels,
        doubt="the tapes end in different measurements" * (not is_same),
        extra=extra_wires(labels, first.wires, second.wires),
        starts_at_zero=mine.prepares or theirs.prepares,
    )


def prepares(source: qml.tape.QuantumScript) -> bool:
    return _Valued(source, list(source.wires)).prepares


def numbered(source: qml.tape.QuantumScript, _: object) -> Program:
    if not all(isinstance(label, Integral) and int(label) >= 0 for label in source.wires):
        raise unnumbered("wires with other labels than 0, 1, 2, ...")
    size = max(source.wires, default=-1) + 1
    limits.require(size, limits.QUBITS, "qubits")
    header, block = _Valued(source, range(size)).circuit
    if block.fences:
        raise InputError("only a tape of gates can be compared with a circuit of another kind")
    return Program(header._replace(registers=Header.plain(size, 0).registers), block)
