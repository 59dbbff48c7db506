"""The paper's two semantics. Qubit 0 is the lowest bit of an index, as in Qiskit."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...ir.block import Barrier, Loop
from ...ir.gates import GateList
from ...ir.program import Program
from ...support import limits
from ...support.errors import InputError
from .simulation import Simulator, apply_gates


def unitary(circuit: Program, values: Mapping[str, float]) -> np.ndarray:
    qubits = circuit.num_qubits
    limits.require(qubits, limits.MATRIX_QUBITS, "qubits in a matrix")
    matrix = identity = np.eye(1 << qubits, dtype=complex)
    for part in circuit.block.bare().parts():
        if isinstance(part, GateList):
            matrix = apply_gates(part, matrix, qubits, values)
        elif isinstance(part, Loop):
            once = apply_gates(part.body.gates, identity, qubits, values)
            matrix = np.linalg.matrix_power(once, part.times) @ matrix
        elif not isinstance(part, Barrier):
            raise InputError("only a circuit of gates has a unitary; use density_matrices")
    return matrix


def density_matrices(
    circuit: Program, state: ArrayLike | None, values: Mapping[str, float]
) -> dict[int, np.ndarray]:
    qubits, size = circuit.num_qubits, 1 << min(circuit.num_qubits, 64)
    limits.require(qubits, limits.MATRIX_QUBITS, "qubits in a matrix")
    given = np.eye(size)[0] if state is None else np.asarray(state, dtype=complex)
    if given.shape == (size,):
        columns = given[:, None]
    elif given.shape == (size, size) and np.allclose(given, given.conj().T):
        weights, vectors = np.linalg.eigh(given)
        if weights.min() < -1e-9:
            raise InputError("a density matrix cannot have a negative eigenvalue")
        columns = vectors * np.sqrt(weights.clip(0))
    else:
        raise InputError(f"the state must be a vector or a Hermitian matrix of size {size}")
    outcomes = Simulator(qubits, values).run(circuit.block.bare(), {0: columns})
    limits.require(
        len(outcomes) * size * size, 4 * limits.AMPLITUDES, "entries in density matrices"
    )
    return {bits: outcomes[bits] @ outcomes[bits].conj().T for bits in sorted(outcomes)}
