"""Ordinary input that raised, was refused, or was miscounted."""

import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from scipy.sparse import csr_array

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile


def toffolis():
    circuit = vr.Circuit(5)
    for n in range(12):
        circuit.gate("ccx", n % 5, (n + 1) % 5, (n + 3) % 5).gate("h", n % 5)
    return circuit


def test_observable_with_an_identity_beyond_the_circuit():
    """An identity on a qubit that the circuit lacks does nothing."""
    result = vr.optimize(vr.Circuit(2).gate("h", 0), observables=["Z0 I5"], schedule="nam.yaml")
    assert result.observables == ["1.0 Z0"]


def test_own_output_with_a_cancelled_parameter_is_read():
    """An output in which a cancelled parameter sits on a negative angle can be verified."""
    qiskit = pytest.importorskip("qiskit")
    angle, circuit = qiskit.circuit.Parameter("a"), qiskit.QuantumCircuit(1)
    for each in angle, -angle, -0.5:
        circuit.rz(each, 0)
    assert vr.verify(circuit, vr.optimize(circuit, schedule="nam.yaml").circuit)


def test_a_seed_may_be_an_integer_of_numpy():
    """A seed from numpy gives what the same plain integer gives."""
    found = (vr.optimize(toffolis(), seed=seed).circuit for seed in (3, np.int64(3)))
    assert len({vr.dumps(each) for each in found}) == 1


def test_a_hamiltonian_on_wires_from_one_is_placed_freely():
    """A chain that does not fit the device as numbered gets a layout that needs no swap."""
    chain = [1, 4, 2, 5, 3, 6]
    terms = [qml.Z(a) @ qml.Z(b) for a, b in zip(chain, chain[1:], strict=False)]
    assert vr.evolve(qml.sum(*terms), 0.3, coupling="line:8").report["after"]["cx"] == 10


def test_a_coefficient_may_be_named_j1():
    """J1 is no Pauli letter, so at the start of a term it is a parameter."""
    assert "J1" in vr.dumps(vr.evolve("J1 Z0 Z1\nJ2 Z0 Z2", 0.3).circuit)


def test_a_delay_given_as_a_duration_takes_its_time():
    """A constant Duration counts in the report as the same delay in plain numbers does."""
    from qiskit.circuit import Duration
    from qiskit.circuit.classical import expr

    backend = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1)
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.delay(expr.lift(Duration.us(400)), 0)
    circuit.cx(0, 1)
    circuit.measure_all()
    assert vr.optimize(circuit, coupling=backend).report["duration"] >= 400e-6


@pytest.mark.parametrize("key", ["error", "duration"])
def test_a_figure_that_is_nan_is_unknown_and_no_dead_coupler(key):
    backend, circuit = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1), QuantumCircuit(3)
    for name, on in ("cx", (1, 2)), ("sx", (0,)), ("measure", (1,)):
        setattr(facts := backend.target[name][on], key, float("nan"))
        backend.target.update_instruction_properties(name, on, facts)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    circuit.measure_all()
    report = vr.optimize(circuit, coupling=backend).report
    assert report["after"]["cx"] == 2 and 0 < report["success"] < 1 and report["duration"] > 0
    assert transpile(circuit, backend).count_ops()["cx"] == 2


def test_a_sparse_state_and_a_sparse_matrix_are_read():
    state, flip = csr_array([[0.6, 0, 0, 0.8]]), csr_array([[0, 1], [1, 0]])
    steps = [qml.StatePrep(state, [0, 1]), qml.QubitUnitary(flip, 1)]
    result = vr.optimize(qml.tape.QuantumScript(steps, [qml.state()])).circuit
    assert np.allclose(qml.device("default.qubit").execute(result), [0, 0.6, 0.8, 0])


def test_a_tape_that_allocates_gets_wires_unless_they_would_be_seen():
    with qml.queuing.AnnotatedQueue() as queue, qml.allocate(1, restored=True) as spare:
        qml.Toffoli([0, 1, spare[0]])
        qml.T(spare[0])
        qml.Toffoli([0, 1, spare[0]])
    tape = qml.tape.QuantumScript.from_queue(queue)
    with pytest.raises(vr.InputError, match="resolve_dynamic_wires"):
        vr.optimize(tape.copy(measurements=[qml.state()]))
    assert vr.optimize(tape).report["before"]["t"] == 15


def test_qcviewers_other_names():
    """It takes T and any digit for a Toffoli, on as many wires as there are."""
    circuit = vr.loads(".v a b c d\nBEGIN\nfred a b c\nT3 a b c d\nEND\n")
    assert vr.verify(circuit, vr.Circuit(4).gate("cswap", 0, 1, 2).gate("c3x", 0, 1, 2, 3))
    assert ":4: warning: T3 is on 4 wires" in vr.optimize(circuit).report["warnings"][0]


def test_a_batch_takes_a_qnode_observables_and_a_tape_that_measures():
    @qml.qnode(qml.device("default.qubit"))
    def model():
        qml.RY(0.4, 0)
        qml.cond(qml.measure(0), qml.X)(1)
        return qml.expval(qml.Z(1))

    tape = qml.workflow.construct_tape(model)()
    node, *tapes = vr.optimize_all([model, tape, tape], observables=["Z1"], jobs=2)
    values = qml.execute([each.circuit for each in tapes], model.device)
    assert np.allclose([node.circuit(), *values], np.cos(0.4))
    assert tapes[0].observables == ["1.0 Z1"]
