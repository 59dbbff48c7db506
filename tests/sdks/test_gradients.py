"""What is trainable in PennyLane stays so, and nothing else becomes so."""

import random

import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp

import voqc_rewrite as vr
from voqc_rewrite.job import Job

Tape, DEVICE = qml.tape.QuantumScript, qml.device("default.qubit")
QUICK = {"schedule": "quick.yaml"}


def shifted(tape):
    tapes, combine = qml.gradients.param_shift(tape)
    return np.ravel(combine(qml.execute(tapes, DEVICE)))


@pytest.mark.parametrize("seed", range(25))
def test_any_marked_numbers_keep_their_slopes_in_order(seed):
    dice, steps = random.Random(seed), []
    for _ in range(7):
        kind = dice.choice([qml.RX, qml.RZ, qml.RZ, qml.CRY, qml.Rot, qml.CNOT, qml.IsingZZ])
        angles = [dice.choice([dice.random(), 0.0]) for _ in range(kind.num_params)]
        steps.append(kind(*angles, wires=dice.sample(range(3), kind.num_wires)))
    count = sum(len(op.data) for op in steps)
    marks = sorted(dice.sample(range(count), dice.choice([1, 2, count])))
    tape = Tape([qml.H(0), *steps], [qml.expval(qml.X(0) @ qml.Z(1))], trainable_params=marks)
    options = {"coupling": "line:3"} if seed % 3 == 0 else {}
    assert shifted(vr.optimize(tape, **QUICK, **options).circuit) == pytest.approx(shifted(tape))


def test_no_marks_stay_none_and_an_observables_stay_its_own():
    steps, energy = (
        [qml.RZ(0.1, 0), qml.RZ(0.2, 0)],
        qml.Hamiltonian([0.5, 0.7], [qml.Z(0), qml.X(0)]),
    )
    frozen = Tape(steps, [qml.expval(energy)], trainable_params=[])
    assert vr.optimize(frozen, **QUICK).circuit.trainable_params == []
    weighted = Tape(steps, [qml.expval(energy)], trainable_params=[3])
    assert vr.optimize(weighted, **QUICK).circuit.get_parameters() == [0.7]


def test_a_tensor_that_needs_no_gradient_gets_none():
    steps = [qml.RY(pnp.array(0.3), 0), qml.RY(pnp.array(0.4, requires_grad=False), 1)]
    result = vr.optimize(Tape(steps, [qml.expval(qml.Z(0))]), basis="ms", **QUICK).circuit
    assert all(map(qml.math.requires_grad, result.get_parameters())) and result.get_parameters()


TEMPLATES = {
    "layers": (lambda x: qml.StronglyEntanglingLayers(x, [0, 1]), np.zeros((1, 2, 3)), True),
    "embedding": (lambda x: qml.AngleEmbedding(x, [0, 1], "Y"), np.array([0.0, 0.4]), True),
    "pauli": (lambda x: qml.PauliRot(x, "YZ", [0, 1]), np.array(0.0), True),
    "controlled": (lambda x: qml.ctrl(qml.Rot(*x, 1), 0), np.array([0.0, 0.3, 0]), True),
    "matrix": (lambda x: qml.QubitUnitary(qml.matrix(qml.RY(x, 0)), 0), np.array(0.0), False),
    "diagonal": (lambda x: qml.DiagonalQubitUnitary(pnp.exp(1j * x), [0, 1]), np.zeros(4), True),
}


@pytest.mark.filterwarnings("ignore:Casting complex")
@pytest.mark.parametrize("name", TEMPLATES)
def test_a_qnode_has_the_same_gradient_where_a_decomposition_might_branch(name):
    template, point, is_expanded = TEMPLATES[name]

    @qml.qnode(DEVICE, diff_method="backprop")
    def model(x):
        qml.H(0)
        template(x)
        return qml.expval(qml.Y(0) + qml.Z(0) + qml.X(1) @ qml.X(0))

    result = vr.optimize(model, **QUICK)
    slopes = [qml.grad(each)(pnp.array(point)) for each in (model, result.circuit)]
    assert np.allclose(*slopes) and np.abs(slopes[0]).max() > 0.1
    assert (result.report["before"]["total"] > 1) == is_expanded


def test_a_qnode_is_optimized_once_for_all_values_and_reports_its_latest_run(monkeypatch):
    @qml.qnode(DEVICE, diff_method="parameter-shift")
    def model(x):
        qml.RY(x[0], 0)
        qml.CNOT([0, 1])
        qml.CNOT([0, 1])
        qml.RY(x[1], 0)
        return qml.expval(qml.Z(0))

    runs, real = [], Job.run
    monkeypatch.setattr(Job, "run", lambda *given: runs.append(1) or real(*given))
    result = vr.optimize(model, verify=True, **QUICK)
    assert "no run yet" in repr(result) and isinstance(result.circuit, qml.QNode)
    for point in pnp.array([0.1, 0.2]), pnp.array([1.0, -0.4]):
        assert np.allclose(qml.grad(result.circuit)(point), qml.grad(model)(point))
    assert len(runs) == 1 and result.report["after"]["cx"] == 0
