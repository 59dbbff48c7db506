"""Qiskit's controlled gates, taken apart into a base gate and its controls."""

from typing import NamedTuple

from qiskit import circuit as qiskit
from qiskit.circuit import library

from voqc_engine.gates.controls import MANY

_PLAINLY_CONTROLLED = (
    *(qiskit.ControlledGate, library.MCXGate, library.MCPhaseGate, library.MCU1Gate),
    *(library.C3XGate, library.C4XGate, library.C3SXGate, library.CCXGate, library.CCZGate),
)


class Controlled(NamedTuple):
    """`base`, or its inverse, where the first qubits have the `polarities`."""

    base: qiskit.Gate
    polarities: list[bool]
    is_inverted: bool = False


def _polarities(gate: qiskit.ControlledGate | qiskit.ControlModifier) -> list[bool]:
    return [bool(gate.ctrl_state >> i & 1) for i in range(gate.num_ctrl_qubits)]


def _is_base_and_controls(gate: qiskit.Operation) -> bool:
    """Some have work qubits, several targets, or a phase that their base lacks. A base of the
    user's own is not bound when its parameters are.
    """
    if getattr(gate, "base_class", None) not in _PLAINLY_CONTROLLED:
        return False
    base = gate.base_gate
    if base.params and (getattr(base, "_standard_gate", None) is None):
        return False
    is_whole = base.name != "u" or len(base.params) == 3 == len(gate.params)
    return is_whole and gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits


def many_controls(operation: qiskit.Operation) -> Controlled | None:
    polarities: list[bool] = []
    is_inverted = False
    while isinstance(operation, qiskit.AnnotatedOperation):
        for modifier in reversed(operation.modifiers):
            if isinstance(modifier, qiskit.ControlModifier):
                polarities += _polarities(modifier)
            elif isinstance(modifier, qiskit.InverseModifier):
                is_inverted = not is_inverted
            else:
                return None
        operation = operation.base_op
    if _is_base_and_controls(operation):
        polarities, operation = polarities + _polarities(operation), operation.base_gate
    if len(polarities) < MANY or not isinstance(operation, qiskit.Gate):
        return None
    return Controlled(operation, polarities, is_inverted)
