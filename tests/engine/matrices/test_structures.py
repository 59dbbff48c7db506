"""Matrices and states with a structure, against Qiskit's matrices."""

import random

import numpy as np
import pytest
import qiskit
from hypothesis import given
from qiskit import QuantumCircuit
from qiskit.circuit.library import MultiplierGate, UnitaryGate
from qiskit.quantum_info import (
    Operator,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from scipy.linalg import block_diag

import oracle
import voqc_rewrite as vr
from oracle import seeds


def optimized(matrix, **options):
    circuit = QuantumCircuit(size := len(matrix).bit_length() - 1)
    circuit.unitary(matrix, range(size))
    result = vr.optimize(circuit, schedule="quick.yaml", **options)
    assert np.allclose(Operator(result.circuit).data, matrix, atol=1e-8)
    return result.report["after"]


def prepared(state):
    circuit = QuantumCircuit(len(state).bit_length() - 1)
    circuit.prepare_state(state)
    result = vr.optimize(circuit, schedule="quick.yaml", basis="u", zero_state=True)
    assert oracle.same_up_to_phase(state, Statevector(result.circuit).data)
    return result.report["after"]["cx"]


def by_qiskit(circuit):
    options = {"basis_gates": ["u", "cx"], "optimization_level": 3, "seed_transpiler": 1}
    return qiskit.transpile(circuit, **options).count_ops().get("cx", 0)


def haar(size, seed):
    return random_unitary(2**size, seed=seed).data


@given(seeds)
def test_a_clifford_has_no_t_gate(seed):
    matrix = random_clifford(1 + seed % 4, seed=seed).to_matrix() * np.exp(1j * (seed % 7))
    assert optimized(matrix, basis="clifford+t")["t"] == 0


@given(seeds)
def test_a_word_on_one_qubit_stays_exact(seed):
    dice, circuit = random.Random(seed), QuantumCircuit(1)
    for name in dice.choices(["h", "t", "h", "t", "s", "x"], k=50):
        getattr(circuit, name)(0)
    counts = optimized(Operator(circuit).data, basis="clifford+t")
    assert counts["t"] <= circuit.count_ops().get("t", 0)


@given(seeds)
def test_a_permutation_stays_exact(seed):
    order = np.random.default_rng(seed).permutation(8)
    assert optimized(np.eye(8)[order], basis="clifford+t")["t"] <= 35


@given(seeds)
def test_a_diagonal(seed):
    size = 2 + seed % 4
    phases = np.random.default_rng(seed).uniform(-4, 4, 2**size)
    assert optimized(np.diag(np.exp(1j * phases)), basis="u")["cx"] <= 2**size - 2


@pytest.mark.parametrize("seed", range(3))
def test_products_and_controls(seed):
    one, two = haar(1, seed), haar(2, seed)
    assert optimized(np.kron(np.kron(one, two), one), basis="u")["cx"] == 3
    assert optimized(block_diag(np.eye(6), one), basis="u")["cx"] <= 8
    assert optimized(block_diag(two, haar(2, 9)), basis="u")["cx"] <= 10


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_generic_ones_cost_no_more_than_in_qiskit(size):
    matrix, state = haar(size, 1), random_statevector(2 ** (size + 1), seed=1).data
    first, second = QuantumCircuit(size), QuantumCircuit(size + 1)
    first.append(UnitaryGate(matrix), range(size))
    second.prepare_state(state)
    assert optimized(matrix, basis="u")["cx"] <= by_qiskit(first)
    assert prepared(state) <= by_qiskit(second)


def test_a_matrix_near_a_structure_is_not_taken_for_it():
    nudge = np.diag(np.exp(1j * np.array([0, 0, 0, 1e-6])))
    assert optimized(nudge, basis="u")["cx"] == 2


@given(seeds)
def test_a_stabilizer_state(seed):
    size = 2 + seed % 5
    assert prepared(random_clifford(size, seed=seed).to_matrix()[:, 0]) <= size + 2


@given(seeds)
def test_a_state_with_few_amplitudes(seed):
    dice, count = np.random.default_rng(seed), 1 + seed % 6
    state = np.zeros(2**9, complex)
    state[dice.choice(2**9, count, False)] = dice.normal(size=count) + 1j * dice.normal(size=count)
    assert prepared(state / np.linalg.norm(state)) <= 10 * (count - 1)


@pytest.mark.parametrize("size", [5, 10])
def test_a_w_state(size):
    state = np.zeros(2**size)
    state[[1 << qubit for qubit in range(size)]] = size**-0.5
    assert prepared(state) <= 3 * size


def test_a_product_state():
    parts = [random_statevector(2**size, seed=size).data for size in (1, 2, 1, 2)]
    assert prepared(np.kron(np.kron(*parts[:2]), np.kron(*parts[2:]))) == 2


@pytest.mark.parametrize("is_touched", [False, True])
def test_a_preparation_keeps_its_unitary_unless_its_qubits_are_known(is_touched):
    circuit = QuantumCircuit(3)
    if is_touched:
        circuit.h(1)
    circuit.prepare_state(np.eye(8)[5])
    result = vr.optimize(circuit, zero_state=is_touched).circuit
    columns = slice(1 if is_touched else None)
    assert oracle.same_up_to_phase(*(Operator(c).data[:, columns] for c in (circuit, result)))


@pytest.mark.parametrize(("size", "result"), [(1, 1), (2, 2), (2, 3), (2, 4), (3, 4), (3, 6)])
@pytest.mark.parametrize("is_clear", [False, True])
def test_a_multiplier_stays_exact(size, result, is_clear):
    circuit = QuantumCircuit(2 * size + result)
    for qubit in range(2 * size if is_clear else circuit.num_qubits):
        circuit.ry(0.3 + qubit, qubit)
    circuit.append(MultiplierGate(size, result), circuit.qubits)
    found = vr.optimize(circuit, schedule="light.yaml", cost="t", zero_state=True).circuit
    assert Statevector(found).equiv(Statevector(circuit))
    inexact = [s for s in found.data if s.params and abs(np.sin(4 * s.params[0])) > 1e-9]
    assert len(inexact) <= circuit.count_ops()["ry"]
