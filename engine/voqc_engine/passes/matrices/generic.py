"""Gates for a matrix or a state that has no structure.

Qiskit's synthesis is used wherever it is installed, as it needs the fewest gates, and so every SDK
gets the same.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np

from ...gates import library
from ...ir.angle import Angle
from ...ir.gates import GateList
from .dense import angle_of, joined, width_of
from .monomials import diagonal


def _by_qiskit(array: np.ndarray) -> GateList:
    from qiskit.circuit.library import StatePreparation, UnitaryGate

    def visit(circuit: Any, wires: list[int]) -> None:
        gates.add_phase(_angle(circuit.global_phase))
        places = dict(zip(circuit.qubits, wires, strict=True))
        for step in circuit.data:
            on = [places[qubit] for qubit in step.qubits]
            if step.is_standard_gate() and step.name in library.GATES:
                gates.extend(library.expand(step.name, [*map(_angle, step.params)]), on)
            else:
                visit(step.operation.definition, on)

    gates, is_state = GateList(), array.ndim == 1
    gate = (
        StatePreparation(array, normalize=True)
        if is_state
        else UnitaryGate(array, check_input=False)
    )
    visit(gate.definition, [*range(width_of(array))])
    gates.fold_phase()
    return gates


def _angle(radians: float) -> Angle:
    snapped = angle_of(float(radians))
    return snapped if snapped.eighths() is not None else Angle.of(float(radians))


def by_halving(state: np.ndarray) -> GateList:
    """Each qubit, from the highest, turns about Y by an angle that those above it choose."""
    gates, size = GateList(), width_of(state)
    into_y = joined((library.expand("sdg"), [0]), (library.expand("h"), [0]))
    for wire in reversed(range(size)):
        halves = np.linalg.norm(state.reshape(-1, 2, 1 << wire), axis=2)
        turns = np.outer(np.arctan2(halves[:, 1], halves[:, 0]), [-1j, 1j]).ravel()
        for part in into_y, diagonal(np.exp(turns)), into_y.inverse():
            gates.extend(part, range(wire, size))
    gates.extend(diagonal(np.exp(1j * np.angle(state))))
    return gates


def generic_gates(array: np.ndarray) -> GateList | None:
    """For a matrix, or for a state from |0...0>. None if Qiskit is not there, or fails."""
    try:
        return _by_qiskit(array) if find_spec("qiskit") else None
    except Exception:  # its synthesis of smooth states fails in several ways
        return None
