"""Matrices and states that an SDK gives: by their structure, and else by a library's general way.

That is Qiskit's wherever it is installed, as it needs the fewest gates, and so every SDK gets the
same. Without it, a matrix that has no structure is left to its own SDK.
"""

from importlib.util import find_spec

import numpy as np

from voqc_engine.circuit.gates import GateList
from voqc_engine.matrices.states import preparation_of
from voqc_engine.matrices.unitaries import gates_of


def _by_qiskit(array: np.ndarray) -> GateList | None:
    if not find_spec("qiskit"):
        return None
    from qiskit.circuit.library import StatePreparation, UnitaryGate

    from ..qiskit.importing import Handling, Import

    gate = (
        UnitaryGate(array, check_input=False)
        if array.ndim == 2
        else StatePreparation(array, normalize=True)
    )
    return Import(
        gate.definition, handling=Handling(reads_matrices=False)
    ).circuit.block.gates.bare()


def matrix_gates(matrix: np.ndarray, must: bool = True) -> GateList | None:
    """Qubit 0 is the lowest bit. Unless they `must` be found, only for a matrix
    with a structure.
    """
    return gates_of(np.asarray(matrix, complex), _by_qiskit, must)


def state_gates(state: np.ndarray) -> GateList | None:
    """From |0...0>."""
    state = np.asarray(state, complex)
    found = preparation_of(state, _by_qiskit)
    return found if found is not None or len(state) > 1 << 10 else _by_qiskit(state)
