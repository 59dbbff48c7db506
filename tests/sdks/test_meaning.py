"""Inputs that gave a wrong result, or a false verdict, with no error."""

import cirq
import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile


def same_or_refused(text, plain):
    """Whether a Hamiltonian's text is refused, or else read as the plain one is."""
    options = {"schedule": "nam.yaml", "keep_order": True}
    try:
        found = vr.evolve(text, 1, **options).circuit
    except vr.InputError:
        return True
    return vr.dumps(found) == vr.dumps(vr.evolve(plain, 1, **options).circuit)


def keeps_zz(observable):
    """Whether the observable is refused, or else the result still has the value of Z0 Z1."""
    circuit = vr.Circuit(2).gate("ry", 0, angles=[0.9]).gate("ry", 1, angles=[1.3])
    try:
        result = vr.optimize(circuit, observables=[observable], schedule="nam.yaml").circuit
    except vr.InputError:
        return True
    before, after = (abs(vr.unitary(c)[:, 0]) ** 2 @ [1, -1, -1, 1] for c in (circuit, result))
    return abs(before - after) < 1e-9


def keeps_probabilities(middle):
    """Whether `outcomes_only` is refused for a tape, or else keeps what the tape measures."""
    with qml.queuing.AnnotatedQueue() as queue:
        qml.RY(0.9, 0)
        middle(qml)
        qml.CNOT([0, 1])
        qml.RX(1.1, 1)
        qml.probs(wires=[0, 1])
    tape = qml.tape.QuantumScript.from_queue(queue)
    try:
        result = vr.optimize(tape, outcomes_only=True, schedule="nam.yaml").circuit
    except vr.InputError:
        return True
    return np.allclose(*qml.execute([tape, result], qml.device("default.qubit")))


def fidelity_twice(circuit, **options):
    """Of the result for two repetitions from zero, against Qiskit's own simulation."""

    result = vr.optimize(circuit, zero_state=True, repeat=2, schedule="nam.yaml", **options).circuit
    flat = result.copy_empty_like()
    for step in result.data:
        is_loop = step.name == "for_loop"
        for _ in step.params[0] if is_loop else [0]:
            flat.compose(step.params[2] if is_loop else step.operation, step.qubits, inplace=True)
    return abs(Statevector(circuit.compose(circuit)).inner(Statevector(flat)))


GATES = ["rz", "sx", "x", "cx"]


START2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def chances(circuit):
    return {bits: np.trace(rho).real for bits, rho in vr.density_matrices(circuit).items()}


def test_signed_label_is_an_observable():
    """The label "-ZZ" is an observable or an error, and no parameter that reads nothing."""
    assert keeps_zz("-ZZ")


def test_sign_joined_to_the_first_letter():
    """In "-Z0 Z1" the word "-Z0" is no parameter named Z0."""
    assert same_or_refused("-Z0 Z1\n-X0\n-X1\n", "-1 Z0 Z1\n-1 X0\n-1 X1\n")


def test_coefficient_after_the_brackets():
    """A coefficient behind its string is not silently given to the next term."""
    assert same_or_refused("[Z0] 0.5\n[X0] 0.25\n", "0.5 Z0\n0.25 X0\n")


def test_outcomes_only_keeps_a_tapes_measurements_past_a_barrier():
    """A barrier in a PennyLane tape does not make `outcomes_only` drop the gates after it."""
    assert keeps_probabilities(lambda qml: qml.Barrier([0, 1]))


def test_repeated_state_preparation_from_zero():
    """Only the first repetition starts from zero, so the second needs the gate's own unitary."""
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(2)
    circuit.prepare_state([0.6, 0, 0, 0.8])
    circuit.h(0)
    assert fidelity_twice(circuit) == pytest.approx(1)


@pytest.mark.parametrize("level", [1, 2])
def test_a_controlled_evolution_does_nothing_while_its_control_is_off(level):
    """A free order of terms must not part the two halves of a control's projector."""
    ring = [(letter * 2, [n, (n + 1) % 4], 1) for n in range(4) for letter in "XYZ"]
    gate = PauliEvolutionGate(
        SparsePauliOp.from_sparse_list(ring, 4), 0.8, synthesis=LieTrotter(preserve_order=False)
    )
    circuit = QuantumCircuit(5)
    circuit.append(gate.control(1), range(5))
    result = transpile(circuit, basis_gates=GATES, optimization_level=level)
    assert np.allclose(Operator.from_circuit(result).data[::2, ::2], np.eye(16), atol=1e-6)


def test_the_groups_of_an_evolution_gate_keep_their_order():
    """Qiskit reorders terms only within each operator of a list."""
    cost, mixer = SparsePauliOp(["ZZI", "IZZ"]), SparsePauliOp(["XII", "IXI", "IIX"])
    gate = PauliEvolutionGate([cost, mixer], 0.8, synthesis=LieTrotter(preserve_order=False))
    circuit = QuantumCircuit(3)
    circuit.append(gate, range(3))
    result = transpile(circuit, basis_gates=GATES, optimization_level=2)
    assert Operator.from_circuit(result).equiv(Operator(gate.definition))


def test_a_numbered_observable_means_the_wire_with_that_number():
    """On wires 1, 2 and 3, the text Z1 is on wire 1, or else it is refused."""
    steps = [qml.RY(0.3, 1), qml.RY(0.9, 2), qml.RY(1.7, 3)]
    tape = qml.tape.QuantumScript(steps, [qml.expval(qml.Z(1))])
    try:
        result = vr.optimize(tape, observables=["1.0 Z1"]).circuit
    except vr.InputError:
        return
    assert np.allclose(*qml.execute([tape, result], qml.device("default.qubit")))


def test_verify_does_not_disprove_a_circuit_that_reuses_a_qubit():
    """Two programs with the same outcomes from zero are not called different for their widths."""
    wide = vr.loads(
        START2 + "qreg q[3]; creg c[3]; ry(0.8) q[0]; cx q[0], q[1]; cx q[1], q[2]; measure q -> c;"
    )
    narrow = vr.loads(
        START2 + "qreg q[2]; creg c[3]; ry(0.8) q[0]; cx q[0], q[1]; measure q[0] -> c[0];"
        "reset q[0]; cx q[1], q[0]; measure q[1] -> c[1]; measure q[0] -> c[2];"
    )
    assert chances(narrow) == pytest.approx(chances(wide))
    assert vr.verify(wide, narrow, zero_state=True, outcomes_only=True).answer != "different"


def test_routing_keeps_the_order_of_brakets_probabilities():
    """A result on all qubits lists them in order, so routing keeps that order or is refused."""
    source = "OPENQASM 3.0;\nqubit[3] q;\nx q[0];\ncnot q[0], q[2];\nh q[1];\n"
    circuit = vr.loads(source + "#pragma braket result probability all\n")
    try:
        result = vr.optimize(circuit, coupling="line:3")
    except vr.InputError:
        return
    is_in_order = list(result.report["final_layout"]) == [0, 1, 2]
    assert is_in_order or "probability all" not in vr.dumps(result.circuit)


def test_a_cirq_gate_that_allocates_a_qubit_is_not_free():
    """A gate whose decomposition takes a scratch qubit is counted, or a warning says it is not."""

    class PhaseOnBoth(cirq.Gate):
        def _num_qubits_(self):
            return 2

        def _decompose_with_context_(self, qubits, context):
            (scratch,) = context.qubit_manager.qalloc(1)
            yield cirq.CCX(*qubits, scratch), cirq.T(scratch), cirq.CCX(*qubits, scratch)
            context.qubit_manager.qfree([scratch])

    circuit = cirq.Circuit(PhaseOnBoth().on(*cirq.LineQubit.range(2)))
    report = vr.optimize(circuit, cost="t", jobs=1).report
    assert report["before"]["t"] > 0 or report["warnings"]


def test_what_stays_as_it_is_is_named_in_a_warning():
    class Adder(cirq.Gate):
        def _num_qubits_(self):
            return 3

    circuit = cirq.Circuit([Adder().on(*cirq.LineQubit.range(3))] * 2)
    result = vr.optimize(circuit)
    assert "Adder (2 times) stays as it is, and is left out of the counts" in repr(result)
    opaque = vr.loads(START2 + "opaque box a; qreg q[1]; creg c[1]; box q; measure q -> c;")
    assert [each.split()[1] for each in vr.optimize(opaque).report["warnings"]] == ["box"]


def test_a_decomposition_that_is_not_the_gates_matrix_is_not_used():
    """Cirq's own is wrong for this gate where the middle qubit is no neighbour of the others."""
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.ThreeQubitDiagonalGate([0.1 * n * n for n in range(8)])(a, c, b))
    assert np.allclose(cirq.unitary(vr.optimize(circuit).circuit), cirq.unitary(circuit))


def test_tapes_are_compared_on_what_they_measure():
    def tape(*steps):
        return qml.tape.QuantumScript([qml.RY(0.3, 0), qml.CNOT([0, 1]), *steps], [qml.probs(0)])

    assert vr.verify(tape(), tape(qml.T(0), qml.H(1)), outcomes_only=True)
    assert not vr.verify(tape(), tape(qml.H(0)), outcomes_only=True)


def test_a_tape_that_prepares_a_state_is_compared_from_zero():
    tape = qml.tape.QuantumScript([qml.StatePrep([0.6, 0, 0, 0.8], [0, 1])], [qml.state()])
    assert vr.verify(tape, vr.optimize(tape).circuit)
    assert (
        vr.verify(tape, qml.tape.QuantumScript([qml.I([0, 1])], [qml.state()])).answer
        == "different"
    )


@pytest.mark.parametrize(
    "angle, options, answer",
    [
        (0.8, {}, "undecided"),
        (0.8, {"outcomes_only": True}, "undecided"),
        (0.8, {"zero_state": True}, "undecided"),
        (0.8, {"zero_state": True, "outcomes_only": True}, "equal"),
        (0.9, {"zero_state": True, "outcomes_only": True}, "different"),
    ],
)
def test_two_widths_are_compared_on_what_is_read(angle, options, answer):
    wide = vr.Circuit(3, 2).gate("ry", 2, angles=[0.8]).gate("cx", 2, 1).measure(2, 0).measure(1, 1)
    narrow = vr.Circuit(1, 2).gate("ry", 0, angles=[angle]).measure(0, 0).measure(0, 1)
    assert vr.verify(wide, narrow, **options).answer == answer
    assert vr.verify(narrow, wide, **options).answer == answer


def test_nothing_read_is_no_equality():
    verdict = vr.verify(vr.Circuit(1), vr.Circuit(1).gate("x", 0), outcomes_only=True)
    assert verdict.answer == "undecided"


def test_a_projector_stays_whole_in_evolve():
    terms = [("1XX", [0, 1, 2], 0.7), ("1ZY", [0, 1, 2], 0.4), ("1Z", [0, 2], 0.9)]
    result = vr.evolve(SparseObservable.from_sparse_list(terms, 3), 1)
    assert np.allclose(Operator(result.circuit).data[::2, ::2], np.eye(4))
