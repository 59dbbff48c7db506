"""Keeping only what is read, against density matrices."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector, random_density_matrix

import oracle
import voqc_rewrite as vr
from oracle import seeds


def chances(circuit, zero_state=False):
    state = None if zero_state else random_density_matrix(2**circuit.num_qubits, seed=3).data
    return {bits: np.trace(rho) for bits, rho in oracle.outcomes(circuit, state).items()}


def brickwork(size, layers):
    dice, circuit = random.Random(0), QuantumCircuit(size, 2)
    for layer in range(layers):
        for qubit in range(size):
            circuit.u(*(dice.uniform(0, 3) for _ in range(3)), qubit)
        for qubit in range(layer % 2, size - 1, 2):
            circuit.cx(qubit, qubit + 1)
    return circuit


def measured(seed):
    text = oracle.random_text(seed, 5, 25) + "creg c[2];\n"
    return text + "".join(f"measure q[{(seed + 2 * n) % 5}] -> c[{n}];\n" for n in range(2))


@given(seeds)
@settings(max_examples=80)
def test_the_bits_keep_their_distribution(seed):
    text = oracle.random_program(seed) + "c[0] = measure q[0];\n" if seed % 2 else measured(seed)
    zero_state = seed % 3 == 0
    options = {"outcomes_only": True, "zero_state": zero_state}
    result = vr.optimize(vr.loads(text), schedule="quick.yaml", verify=True, **options)
    both = oracle.read(text), oracle.in_qiskit(result.circuit)
    assert oracle.same_outcomes(*(chances(each, zero_state) for each in both))
    assert result.report["verification"]["answer"] == "equal"
    assert vr.verify(vr.loads(text), result.circuit, **options).answer == "equal"


@given(seeds)
@settings(max_examples=150)
def test_the_verdict_on_a_circuit_with_a_gate_less_is_the_truth(seed):
    lines = measured(seed).splitlines(keepends=True)
    gone = 3 + seed // 5 % max(len(lines) - 6, 1)
    texts = "".join(lines), "".join(lines[:gone] + lines[gone + (len(lines) > 6) :])
    verdict = vr.verify(*map(vr.loads, texts), outcomes_only=True)
    is_same = oracle.same_outcomes(*(chances(oracle.read(each)) for each in texts))
    assert verdict.answer == ("equal" if is_same else "different")


@given(seeds)
@settings(max_examples=60)
def test_observables_keep_their_values(seed):
    dice, circuit = random.Random(seed), oracle.read(oracle.random_text(seed, 5, 30))
    labels = ["".join(dice.choice("IIIIXYZ") for _ in range(4)) + "Z" for _ in range(3)]
    observables = [SparsePauliOp(labels[:2], [0.5, -2]), SparsePauliOp(labels[2][::-1])]
    options = {"schedule": "quick.yaml", "coupling": "line:6" if seed % 2 else None}
    result = vr.optimize(circuit, observables=observables, verify=True, **options)
    starts = result.report.get("initial_layout", range(5))
    first, second = QuantumCircuit(5), QuantumCircuit(result.circuit.num_qubits)
    before = brickwork(5, 2).remove_final_measurements(inplace=False)
    first = first.compose(before).compose(circuit)
    second = second.compose(before, list(starts)).compose(result.circuit)
    for given_one, moved in zip(observables, result.observables, strict=True):
        values = Statevector(first).expectation_value(given_one)
        assert np.isclose(values, Statevector(second).expectation_value(moved))
    assert result.report["verification"]["answer"] == "equal"


def test_two_qubits_of_a_brickwork_keep_their_cone():
    circuit = brickwork(40, 6)
    circuit.measure([19, 20], [0, 1])
    result = vr.optimize(circuit, outcomes_only=True, basis="u", verify=True)
    assert result.report["after"]["cx"] <= 1 + 2 + 3 + 4 + 5 + 6
    assert result.report["verification"]["is_proof"]
    assert vr.optimize(circuit, schedule="quick.yaml").report["after"]["cx"] > 100


def test_the_cone_is_cut_before_routing():
    circuit = brickwork(12, 2)
    for qubit in range(6):
        circuit.cx(qubit, 5 - qubit)
    circuit.measure([10, 11], [0, 1])
    result = vr.optimize(circuit, outcomes_only=True, coupling="line:12", verify=True)
    assert result.report["after"]["cx"] <= 3
    assert result.report["verification"]["answer"] == "equal"


def test_observables_as_text():
    circuit = oracle.gates("h 0; cx 0 1; h 2; cx 2 3; t 1; cx 1 2")
    result = vr.optimize(circuit, observables=["IIXZ"[::-1], "0.5 Z0 Z1"], coupling="line:4")
    ends = result.report["final_layout"]
    assert [result.observables[0][::-1][end] for end in ends] == [*"IIXZ"]
    assert result.observables[1] == f"0.5 Z{ends[0]} Z{ends[1]}"
    assert oracle.short(vr.optimize(circuit, observables="1 Z0").circuit) == "h 0"
    assert vr.optimize(circuit).observables is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcomes_only": True}, "nothing is read"),
        ({"observables": ["1 Z9"]}, "qubit 9, which the circuit lacks"),
        ({"observables": [SparsePauliOp("ZZ")]}, "has 2 qubits, and the circuit 4"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.optimize(oracle.gates("h 0"), **options)


def test_the_command_and_its_certificate(command):
    with open("a.qasm", "w") as file:
        file.write(vr.dumps(oracle.gates("h 0; cx 0 1; h 1; cx 1 2; measure 0 0")))
    assert command("a.qasm", "--outcomes-only", "--certificate", "proof", "-o", "b.qasm")[0] == 0
    assert oracle.short(vr.load("b.qasm")) == "h 0; measure 0 0"
    for more in [], ["--certificate", "proof"]:
        assert command("verify", "a.qasm", "b.qasm", "--outcomes-only", *more)[0] == 0
        assert command("verify", "a.qasm", "b.qasm", *more)[0] != 0
