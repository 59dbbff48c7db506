"""Qiskit's matrices, states and multipliers, built from what they mean."""

from collections.abc import Iterator

from qiskit import circuit as qiskit
from qiskit.circuit import library

from voqc_engine.circuit import controls
from voqc_engine.circuit.gates import GateList
from voqc_engine.matrices.unitaries import MOST_QUBITS

from ..sdks.matrices import matrix_gates, state_gates

Flip = tuple[list[int], int]  # controls and a target
_MOST_MULTIPLIED = 48  # qubits, where the result need not start as 0


def of_matrix(operation: qiskit.Operation) -> GateList | None:
    if operation.num_qubits > MOST_QUBITS:
        return None
    if type(operation) is library.UnitaryGate:
        return matrix_gates(operation.to_matrix(), must=operation.num_qubits <= 2)
    if type(operation) is library.DiagonalGate:
        import numpy as np

        return matrix_gates(np.diag(operation.params), must=False)
    return None


def of_state(operation: qiskit.Operation) -> GateList | None:
    """Right only from |0...0>. One that is named by a label or a number needs no cx as it is."""
    is_vector = len(operation.params) == 1 << operation.num_qubits > operation.num_qubits
    is_forwards = (
        type(operation) is library.StatePreparation and operation.name == "state_preparation"
    )
    if not (is_forwards and is_vector) or isinstance(operation.params[0], str):
        return None
    return state_gates(operation.params)


def _addition(control: int, a: range, b: range, carry: range) -> Iterator[Flip]:
    """b += a under a control, with no spare qubit (Takahashi, Tani and Kunihiro). The carries are
    made and unmade either way.
    """
    sums = [([a[i]], b[i]) for i in range(1, len(a))]
    chain = [([a[i]], a[i + 1]) for i in range(1, len(a) - 1)]
    carries = [([a[i], b[i]], a[i + 1]) for i in range(len(a) - 1)]
    yield from sums
    yield from (([control, a[-1]], wire) for wire in carry if sums)
    yield from (*chain[::-1], *carries)
    yield from (([control, a[-1], b[-1]], wire) for wire in carry)
    for i in reversed(range(len(a))):
        yield [control, a[i]], b[i]
        yield from carries[i - 1 : i] if i else ()
    yield from (*chain, *sums)


def _multiplication(size: int, result: range, is_clear: bool) -> Iterator[Flip]:
    """Into a result that `is_clear`, a carry goes only one place. Into another it may go all the
    way, so each product of two bits is counted in.
    """
    second = range(size, 2 * size)
    for i in range(size):
        part = result[i : i + size]
        if not is_clear:
            for j, wire in enumerate(part):
                for target in reversed(range(wire, result.stop)):
                    yield [i, second[j], *range(wire, target)], target
        elif i:
            yield from _addition(i, second[: len(part)], part, result[i + size :][:1])
        else:
            yield from (([i, factor], wire) for factor, wire in zip(second, part, strict=True))


def of_multiplier(operation: qiskit.Operation, is_clear: bool) -> GateList | None:
    """In Toffolis, where Qiskit's definition has a Fourier transform."""
    width, gates = operation.num_qubits, GateList()
    if type(operation) is not library.MultiplierGate or (width > _MOST_MULTIPLIED and not is_clear):
        return None
    size = operation.num_state_qubits
    for under, target in _multiplication(size, range(2 * size, width), is_clear):
        spare = [wire for wire in range(width) if wire != target and wire not in under]
        gates.extend(controls.flip_if_all(under, target, spare))
    return gates
