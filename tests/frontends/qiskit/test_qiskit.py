import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager

import voqc_rewrite as vr
from oracle import ROOT, random_program, read, same_program, seeds
from voqc_rewrite.qiskit import VoqcRewritePass

NAM = {"schedule": "nam.yaml"}
TOFFOLIS = read((ROOT / "examples" / "toffoli_chain.qasm").read_text())


def two_qubit_gates(circuit):
    return sum(len(step.qubits) == 2 and step.name != "barrier" for step in circuit.data)


@pytest.mark.parametrize("basis", ["nam", "u", "ibm"])
@settings(max_examples=20)
@given(seeds)
def test_a_qiskit_circuit_comes_back_with_its_matrix_and_phase(basis, seed):
    circuit = random_circuit(4, 5, seed=seed)
    circuit.global_phase = 0.3
    assert Operator(vr.optimize(circuit, basis=basis, **NAM).circuit) == Operator(circuit)


@settings(max_examples=30)
@given(seeds)
def test_control_flow_is_kept(seed):
    circuit = read(random_program(seed))
    assert same_program(PassManager([VoqcRewritePass(**NAM)]).run(circuit), circuit)


def test_parameters_merge_and_all_can_still_be_bound():
    (a, b), gone = ParameterVector("θ", 2), Parameter("gone")
    circuit = QuantumCircuit(2, global_phase=a)
    for angle in a, 2 * a + 1, a * b, b.sin(), abs(b), gone, -gone:
        circuit.rz(angle, 0)
    circuit.crx(b, 0, 1)
    result = vr.optimize(circuit, **NAM).circuit
    values = {a: 0.3, b: -1.2, gone: 2}
    assert Operator(result.assign_parameters(values)) == Operator(circuit.assign_parameters(values))
    assert (
        sum(step.name == "rz" and step.qubits[0] == result.qubits[0] for step in result.data) == 1
    )


def test_what_is_not_understood_is_carried_and_not_crossed():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.append(Gate("secret", 1, [0.1]), [0])
    circuit.h(0)
    circuit.measure(1, 0)
    with circuit.while_loop(expr.logic_not(circuit.clbits[0])):
        circuit.x(0)
    circuit.delay(16, 0)
    assert vr.optimize(circuit).circuit == circuit


def test_unknown_operations_that_differ_are_never_called_equal():
    circuits = [QuantumCircuit(1) for _ in range(3)]
    for circuit, angle in zip(circuits, (0.1, 0.1, 0.2), strict=True):
        circuit.append(Gate("secret", 1, [angle]), [0])
    assert [vr.verify(circuits[0], other).answer for other in circuits[1:]] == [
        "equal",
        "undecided",
    ]


def test_a_routed_qiskit_circuit_carries_its_layout():
    result = vr.optimize(TOFFOLIS, coupling=f"line:{TOFFOLIS.num_qubits}", **NAM).circuit
    assert Operator.from_circuit(result) == Operator(TOFFOLIS)


@pytest.mark.parametrize(
    "basis, both_ways",
    [
        (["cx", "rz", "sx", "x"], True),
        (["ecr", "rz", "sx", "x"], False),
        (["cz", "rz", "sx", "x"], True),
    ],
)
@pytest.mark.parametrize("level", [1, 3])
def test_the_plugin_keeps_the_target_and_the_layout_and_is_never_worse(basis, both_ways, level):
    size = TOFFOLIS.num_qubits
    backend = GenericBackendV2(
        size, basis, coupling_map=CouplingMap.from_line(size, both_ways), seed=1
    )
    ours, theirs = (
        transpile(
            TOFFOLIS,
            backend,
            optimization_level=level,
            optimization_method=method,
            seed_transpiler=1,
        )
        for method in ("voqc_rewrite", None)
    )
    assert np.allclose(Operator.from_circuit(ours).data, Operator(TOFFOLIS).data, atol=1e-7)
    assert two_qubit_gates(ours) < two_qubit_gates(theirs)
    for step in ours.data:
        assert backend.target.instruction_supported(
            step.name, tuple(ours.find_bit(q).index for q in step.qubits)
        )


def test_the_plugin_with_parameters_and_control_flow():
    circuit, angle = QuantumCircuit(3, 1), Parameter("a")
    circuit.rx(angle, 0)
    circuit.ccx(0, 1, 2)
    circuit.measure(2, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(0, 1)
    backend = GenericBackendV2(3, control_flow=True, seed=1)
    result = transpile(
        circuit,
        backend,
        optimization_method="voqc_rewrite",
        initial_layout=[0, 1, 2],
        seed_transpiler=1,
    )
    assert same_program(result.assign_parameters([0.4]), circuit.assign_parameters([0.4]))


def test_the_plugin_without_a_backend():
    for options in {}, {"basis_gates": ["u", "cx"]}:
        result = transpile(TOFFOLIS, optimization_method="voqc_rewrite", **options)
        assert Operator.from_circuit(result) == Operator(TOFFOLIS)


@settings(max_examples=15)
@given(seeds)
def test_the_layout_is_right_for_spare_qubits_and_after_a_second_routing(seed):
    source = random_circuit(3, 6, seed=seed)
    once = vr.optimize(source, coupling="line:5", layout=[0, 4, 2], **NAM).circuit
    twice = vr.optimize(once, coupling="ring:6", layout=[0, 2, 4, 1, 3], **NAM).circuit
    for result in once, twice:
        spare = Operator(np.eye(2 ** (result.num_qubits - 3)))
        assert Operator.from_circuit(result) == spare.tensor(Operator(source))
        assert vr.verify(source, result)


def test_a_difference_inside_control_flow_is_not_called_equal():
    def built(name):
        circuit = QuantumCircuit(1, 1)
        with circuit.while_loop((circuit.clbits[0], True)):
            getattr(circuit, name)(0)
            with circuit.if_test(expr.logic_not(circuit.clbits[0])):
                circuit.break_loop()
            getattr(circuit, name)(0)
            circuit.measure(0, 0)
        return circuit

    assert vr.verify(built("x"), built("x")).is_proof and not vr.verify(built("x"), built("h"))


def test_an_opaque_gate_is_put_on_an_edge_in_its_direction():
    circuit = QuantumCircuit(3)
    circuit.append(Gate("secret", 2, []), [2, 0])
    with open("device.json", "w") as file:
        file.write('{"edges": [[0, 1], [1, 2]], "directed": true}')
    result = vr.optimize(circuit, coupling="device.json", layout=[0, 1, 2], verify=True).circuit
    (step,) = (step for step in result.data if step.name == "secret")
    assert [result.find_bit(qubit).index for qubit in step.qubits] in ([0, 1], [1, 2])


def test_the_pass_called_on_a_transpiled_circuit_keeps_its_layout():
    line = CouplingMap.from_line(TOFFOLIS.num_qubits)
    placed = transpile(TOFFOLIS, coupling_map=line, basis_gates=["cx", "u"], seed_transpiler=1)
    result = VoqcRewritePass(coupling_map=line, **NAM)(placed)
    assert Operator.from_circuit(result).equiv(TOFFOLIS)
