import numpy as np
import pennylane as qml
import pytest
from qiskit.quantum_info import Operator
from scipy.stats import unitary_group

import voqc_rewrite as vr
from oracle import BASES, read, same_up_to_phase

Tape, WIRES = qml.tape.QuantumScript, ["b", 3, "a", 0]
KINDS = [getattr(qml, name, None) for name in sorted(qml.ops._qubit__ops__)]
GATES = [
    kind(*[0.3, -0.7, 1.2][: kind.num_params], wires=WIRES[: kind.num_wires])
    for kind in KINDS
    if isinstance(kind, type)
    and isinstance(kind.num_wires, int)
    and isinstance(kind.num_params, int)
    and not any(kind.ndim_params if isinstance(kind.ndim_params, tuple) else ())
] + [
    *(qml.GlobalPhase(0.3), qml.Identity(WIRES), qml.MultiRZ(0.2, WIRES), qml.QFT(WIRES)),
    *(qml.PauliRot(0.3, "XYZ", WIRES[:3]), qml.MultiControlledX(WIRES, [0, 1, 0])),
    *(qml.QubitUnitary(unitary_group.rvs(2**n, random_state=n), WIRES[:n]) for n in (1, 2, 3)),
    *(qml.adjoint(qml.SX("a")), qml.pow(qml.X("a"), 0.3), qml.prod(qml.X("a"), qml.S("a"))),
    qml.ctrl(qml.Rot(0.1, 0.2, 0.3, "a"), ["b", 3], [0, 1]),
    qml.ctrl(qml.GlobalPhase(0.3), ["b"]),
]


def matrix(tape, order=WIRES):
    return qml.matrix(Tape([qml.Identity(order), *tape.operations]), wire_order=order)


def test_the_gates_were_found():
    assert len(GATES) > 55


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate.name)
def test_every_gate_goes_there_and_back_as_an_object_and_as_text(gate):
    source = Tape([*map(qml.Hadamard, WIRES), gate])
    result = vr.optimize(source, schedule="nam.yaml").circuit
    assert np.allclose(matrix(result), matrix(source), atol=1e-7)
    if not gate.has_decomposition and len(gate.wires) > 3:
        assert gate in result.operations
        return
    assert all(len(op.wires) <= 2 or op.name == "Identity" for op in result.operations)
    if gate.name == "PauliX**0.3":  # PennyLane cannot export it
        return
    text = qml.to_openqasm(source, measure_all=False)
    back = read(vr.dumps(vr.optimize(vr.loads(text), schedule="nam.yaml").circuit))
    assert same_up_to_phase(Operator(back).data, matrix(source, WIRES[::-1]), 1e-7)


def run(tape):
    return qml.execute([tape], qml.device("default.qubit"), diff_method="best")[0]


def entangling(angle=0.3):
    return [
        *(qml.Hadamard("a"), qml.RX(angle, "b"), qml.CNOT(["b", 3]), qml.RZ(angle, "b")),
        *(qml.CNOT(["b", 3]), qml.IsingXY(angle, ["a", "b"]), qml.Toffoli(["a", "b", 3])),
    ]


@pytest.mark.parametrize("basis", BASES)
def test_the_state_keeps_the_order_of_its_wires_in_every_gate_set(optimize, basis):
    source = Tape([qml.X(0), qml.X(0), *entangling()], [qml.state()])
    result = optimize(source, basis=basis)
    assert result.wires == source.wires and np.allclose(run(result), run(source))


def test_gradients_and_batches_flow_through(optimize):
    def value(angle, change):
        return run(change(Tape(entangling(angle), [qml.expval(qml.Z("a") @ qml.X("b"))])))

    angle, batch = qml.numpy.array(0.4, requires_grad=True), np.array([0.1, 0.7])
    slopes = [qml.grad(value)(angle, change) for change in (lambda tape: tape, optimize)]
    assert abs(slopes[0]) > 0.01 and slopes[1] == pytest.approx(slopes[0])
    assert np.allclose(value(batch, optimize), value(batch, lambda tape: tape))


def test_measurements_in_the_middle_shots_and_the_kind_of_tape_stay(optimize):
    with qml.tape.QuantumTape(shots=5) as source:
        qml.BasisState([1, 0], ["a", "b"])
        qml.cond(qml.measure("a"), qml.RY)(np.pi, "b")
        qml.sample(wires=["b"])
    result = optimize(source)
    assert type(result) is qml.tape.QuantumTape and np.ravel(run(result)).tolist() == [1] * 5
    with pytest.raises(vr.InputError, match="cannot route: the tape measures in the middle"):
        optimize(source, coupling="line:3")


def test_observables_follow_their_qubits_onto_a_device(optimize):
    source = Tape(entangling(), [qml.expval(qml.X("b") @ qml.Z("a")), qml.probs([3, "a"])])
    got, wanted = run(optimize(source, coupling="line:4").circuit), run(source)
    assert np.allclose(got[0], wanted[0]) and np.allclose(got[1], wanted[1])
