"""What a known start saves, against Qiskit's state vectors."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Statevector, random_clifford

import oracle
import voqc_rewrite as vr
from oracle import gates, seeds

START = "use-zero-state, steps: 200000"


def state(circuit):
    return Statevector(oracle.built(circuit)).data


def started(circuit, **options):
    schedule = oracle.schedule("merge-rotations", START)
    return vr.optimize(circuit, schedule=schedule, zero_state=True, **options)


def ghz(size):
    circuit = vr.Circuit(size).gate("h", 0)
    for qubit in range(1, size):
        circuit.gate("cx", qubit - 1, qubit)
    return circuit


def excitations(seed, size=7):
    """From a basis state, rotations whose X parts span few dimensions."""
    dice, circuit = random.Random(seed), vr.Circuit(size)
    for qubit in dice.sample(range(size), 3):
        circuit.gate("x", qubit)
    flips = [dice.getrandbits(size) for _ in range(3)]
    for _ in range(12):
        xs = dice.choice([0, *flips]) ^ dice.choice([0, *flips])
        letters = [("IZ", "XY")[xs >> q & 1][dice.getrandbits(1)] for q in range(size)]
        term = " ".join(f"{letter}{q}" for q, letter in enumerate(letters))
        step = vr.evolve(f"1 {term}", dice.uniform(-1, 1), schedule="light.yaml")
        circuit = circuit.then(step.circuit)
    return circuit


@given(seeds)
@settings(max_examples=150)
def test_the_state_is_the_same_with_its_phase(seed):
    circuit = oracle.random_circuit(seed, size=60)
    result = started(circuit, verify=True)
    assert np.allclose(state(result.circuit), state(circuit))
    assert result.report["verification"]["is_proof"]


@given(seeds)
@settings(max_examples=15)
def test_rotations_run_on_as_many_qubits_as_they_span(seed):
    circuit = excitations(seed)
    result = started(circuit, verify=True)
    assert np.allclose(state(result.circuit), state(circuit))
    assert result.report["after"]["cx"] <= 25
    assert result.report["verification"]["is_proof"]


@given(seeds)
def test_what_follows_a_measurement_is_kept(seed):
    text = oracle.random_program(seed)
    result = vr.optimize(vr.loads(text), schedule="quick.yaml", zero_state=True, verify=True)
    assert oracle.same_program(oracle.read(text), oracle.in_qiskit(result.circuit), True)
    assert result.report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("basis", ["nam", "u", "cz", "ms"])
@pytest.mark.parametrize("coupling", [None, "line:7"])
def test_with_gate_sets_and_devices(basis, coupling):
    circuit = excitations(1)
    options = {"schedule": oracle.quick_default(), "basis": basis, "coupling": coupling}
    result = vr.optimize(circuit, zero_state=True, verify=True, **options)
    got = oracle.routed_matrix(result, 7)[:, 0] if coupling else state(result.circuit)
    assert oracle.same_up_to_phase(state(circuit), got)
    assert result.report["verification"]["answer"] == "equal"
    assert result.report["after"]["cx"] < vr.optimize(circuit, **options).report["after"]["cx"]


def test_parameters_stay_parameters():
    head = f"{oracle.HEADER3}input float a;\nqubit[3] q;\nx q[2];\n"
    turn = "h q[0];\ncx q[2], q[1];\ncx q[1], q[0];\nrz(a) q[0];\ncx q[1], q[0];\nh q[0];\n"
    result = started(vr.loads(head + turn), verify=True)
    bound = (
        Statevector(each.assign_parameters([0.7]))
        for each in (oracle.read(head + turn), oracle.in_qiskit(result.circuit))
    )
    assert np.allclose(*bound)
    assert result.report["after"]["cx"] == 0


def test_without_the_option_the_pass_does_nothing():
    circuit = gates("cx 0 1; h 0; cx 0 1; cx 0 2; cx 1 2")
    assert oracle.short(oracle.run(circuit, START)) == oracle.short(circuit)
    assert started(circuit).report["after"]["cx"] == 1


@pytest.mark.parametrize("size", [2, 5, 9, 20])
def test_a_clifford_becomes_its_state(size):
    clifford = random_clifford(size, seed=size)
    result = vr.optimize(clifford.to_circuit(), zero_state=True, verify=True)
    assert result.report["after"]["cx"] <= size * size // 7 + 2
    assert result.report["verification"]["is_proof"]
    undone = type(clifford)(result.circuit).compose(clifford.adjoint())
    assert not undone.stab_x.any()
    assert not undone.stab_phase.any()


def test_a_ghz_state_grows_along_a_tree():
    assert oracle.layers(vr.optimize(ghz(64), zero_state=True).circuit) == 6
    result = vr.optimize(ghz(100), coupling="heavy-hex:7", zero_state=True, verify=True)
    assert result.report["after"]["cx"] == 99
    assert oracle.layers(result.circuit) <= 25
    assert result.report["verification"]["is_proof"]


@pytest.mark.parametrize("gate", ["x", "z", "p(0.3)", "h", "swap", "rz(0.3)"])
@pytest.mark.parametrize("spare", [1, 3])
def test_idle_qubits_are_clean_ones(gate, spare):
    size = 6 + (gate == "swap")
    operands = ", ".join(f"q[{q}]" for q in range(size))
    text = f"{oracle.HEADER3}qubit[{size + spare}] q;\n"
    text += "".join(f"u3(1.{q}, 0.{q}, 0) q[{q}];\n" for q in range(size))
    text += f"negctrl @ ctrl(4) @ {gate} {operands};\n"
    options = {"schedule": "nam.yaml", "verify": True}
    result = vr.optimize(vr.loads(text), zero_state=True, **options)
    assert np.allclose(state(result.circuit), Statevector(oracle.read(text)).data)
    assert result.report["verification"]["is_proof"]
    usual = vr.optimize(vr.loads(text), **options).report["after"]["cx"]
    assert result.report["after"]["cx"] <= usual - (spare > 1 and "rz" not in gate)


def test_a_qubit_in_use_is_not_taken_for_clean():
    head = (
        f"{oracle.HEADER3}qubit[8] q;\nh q[0:6];\nctrl(5) @ x q[0], q[1], q[2], q[3], q[4], q[5];\n"
    )
    text = head + "h q[7];\nctrl(5) @ x q[5], q[1], q[2], q[3], q[4], q[0];\n"
    result = vr.optimize(vr.loads(text), schedule="nam.yaml", zero_state=True)
    assert np.allclose(state(result.circuit), state(vr.loads(text)))
