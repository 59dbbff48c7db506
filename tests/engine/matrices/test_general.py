"""States and matrices with no structure, and smooth data."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector, random_unitary

import voqc_rewrite as vr
from voqc_engine.passes.matrices import generic

POINTS = np.linspace(0, 1, 256)
OPTIONS = {"basis": "u", "schedule": "quick.yaml", "verify": True, "jobs": 1}


@pytest.mark.parametrize(
    "amplitudes, epsilon, most",
    [
        (np.sin(3 * POINTS + 0.2), None, 14),
        (np.sin(3 * POINTS) + 0.3j * np.cos(3 * POINTS), None, 14),
        (np.exp(-((POINTS - 0.5) ** 2) / 0.02), 0.05, 32),
        (np.exp(9j * POINTS**2) / (1 + POINTS), 0.05, 64),
        (np.exp(-((POINTS[::4] - 0.5) ** 2) / 1e-3), None, 57),
        (random_statevector(32, seed=1).data, 1e-4, 26),
    ],
)
def test_a_state_is_made_within_epsilon(amplitudes, epsilon, most):
    circuit = QuantumCircuit(len(amplitudes).bit_length() - 1)
    circuit.prepare_state(state := amplitudes / np.linalg.norm(amplitudes))
    result, report = vr.optimize(circuit, zero_state=True, epsilon=epsilon, **OPTIONS)
    assert report["after"]["cx"] <= most and report["verification"]["answer"] == "equal"
    assert np.linalg.norm(Statevector(result).data - state) <= (epsilon or 1e-8)


@pytest.mark.parametrize("size", [3, 4])
def test_a_matrix_needs_no_sdk(monkeypatch, size):
    monkeypatch.setattr(generic, "find_spec", lambda _: None)
    (circuit := QuantumCircuit(size)).unitary(
        matrix := random_unitary(2**size, seed=size), range(size)
    )
    result, report = vr.optimize(circuit, **OPTIONS)
    assert Operator(result) == matrix and report["after"]["cx"] <= 9 * 4**size // 16
