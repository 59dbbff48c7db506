"""Each SDK's operators, matrices and states."""

from types import SimpleNamespace

import cirq
import numpy as np
import pennylane as qml
import pytest
import pytket.circuit as tk
import sympy
from scipy.linalg import expm
from scipy.stats import unitary_group

import oracle
import voqc_rewrite as vr

A, B, C = QUBITS = cirq.GridQubit.rect(1, 3)
SWAP = cirq.unitary(cirq.SWAP)


def product(matrices, terms, duration):
    return np.linalg.multi_dot([expm(-1j * duration * matrices[n]) for n in terms[::-1]])


@pytest.mark.parametrize("is_symbolic", [False, True])
def test_a_sum_of_cirq(is_symbolic):
    total = 0.5 * cirq.X(A) * cirq.Y(C) - cirq.Z(A) * cirq.Z(B) + 0.2 * cirq.X(B)
    result = vr.evolve(total, sympy.Symbol("t") if is_symbolic else 0.3, verify=True)
    wanted = product([each.matrix(QUBITS) for each in total], result.report["terms"], 0.3)
    got = cirq.resolve_parameters(result.circuit, {"t": 0.3}).unitary(QUBITS)
    assert oracle.same_up_to_phase(wanted, got)


def test_a_sum_of_pennylane():
    parts = [0.5 * (qml.X("a") @ qml.Y("c")), -1 * (qml.Z("a") @ qml.Z("b")), 0.2 * qml.X("b")]
    result = vr.evolve(qml.sum(*parts), 0.3, verify=True)
    matrices = [qml.matrix(each, wire_order=[*"abc"]) for each in parts]
    got = qml.matrix(result.circuit, wire_order=[*"abc"])
    assert oracle.same_up_to_phase(product(matrices, result.report["terms"], 0.3), got)


def test_a_sum_with_terms_as_openfermion_has_them():
    terms = {((0, "X"), (1, "Y")): 0.5 + 0j, (): 2, ((1, "Z"),): -1}
    both = SimpleNamespace(terms=terms), "0.5 X0 Y1\n2\n-1 Z1"
    assert oracle.same_matrix(*(vr.evolve(each, 0.3).circuit for each in both))


def test_an_observable_of_cirq_follows_its_qubits():
    source = cirq.Circuit(cirq.H(A), cirq.CX(A, C), cirq.T(C), cirq.CX(A, B), cirq.CX(B, C))
    source.append([cirq.ry(0.4)(A), cirq.CX(C, A)])
    seen = cirq.X(A) * cirq.X(B) + 0.5 * cirq.Z(C)
    result = vr.optimize(source, observables=[seen], coupling="line:4")
    values = (
        cirq.Simulator().simulate_expectation_values(*each)
        for each in ((source, seen), (result.circuit, result.observables))
    )
    assert np.allclose(*values, atol=1e-5)


def test_an_observable_of_pennylane_cuts_the_tape():
    tape = qml.tape.QuantumScript([qml.RY(0.3, "a"), qml.CNOT(["a", "b"]), qml.CNOT(["b", "c"])])
    result = vr.optimize(tape, observables=[qml.Z("a")])
    assert (result.report["after"]["cx"], result.observables) == (0, [qml.Z("a")])


def in_each_sdk(matrix):
    size = len(matrix).bit_length() - 1
    qubits, box = cirq.LineQubit.range(size), getattr(tk, f"Unitary{size}qBox")(matrix)
    yield cirq.Circuit(cirq.MatrixGate(matrix).on(*qubits)), lambda c: c.unitary(qubits)
    yield tk.Circuit(size).add_gate(box, [*range(size)]), lambda c: c.get_unitary()
    tape = qml.tape.QuantumScript([qml.QubitUnitary(matrix, range(size))])
    yield tape, lambda c: qml.matrix(c, wire_order=range(size))


@pytest.mark.parametrize(
    ("matrix", "most_t"), [(SWAP, 0), (cirq.unitary(cirq.CSWAP), 7), (cirq.unitary(cirq.CX), 0)]
)
def test_a_structure_is_found_in_every_sdk(matrix, most_t):
    for source, read in in_each_sdk(matrix):
        result = vr.optimize(source, basis="clifford+t")
        assert oracle.same_up_to_phase(matrix, read(result.circuit))
        assert result.report["after"]["t"] <= most_t


def test_a_generic_matrix_costs_alike_in_every_sdk():
    matrix = unitary_group.rvs(8, random_state=1)
    for source, read in in_each_sdk(matrix):
        result = vr.optimize(source, basis="u", schedule="quick.yaml")
        assert oracle.same_up_to_phase(matrix, read(result.circuit), 1e-7)
        assert result.report["after"]["cx"] <= 20


@pytest.mark.parametrize(("points", "most"), [([6], 0), ([1, 6], 2)])
def test_a_state_in_every_sdk(points, most):
    state = np.eye(8)[points].sum(0) / len(points) ** 0.5
    tape = vr.optimize(qml.tape.QuantumScript([qml.StatePrep(state, range(3))]))
    assert oracle.same_up_to_phase(state, qml.matrix(tape.circuit, wire_order=range(3))[:, 0])
    own = vr.optimize(cirq.Circuit(cirq.StatePreparationChannel(state).on(*QUBITS)))
    got = cirq.Simulator().simulate(own.circuit, qubit_order=QUBITS, initial_state=3)
    assert oracle.same_up_to_phase(state, got.final_state_vector, 1e-6)
    box = tk.Circuit(3).add_gate(tk.StatePreparationBox(state), [0, 1, 2])
    ket = vr.optimize(box, zero_state=True)
    assert oracle.same_up_to_phase(state, ket.circuit.get_statevector())
    assert max(each.report["after"]["cx"] for each in (tape, own, ket)) <= most
