import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Clifford, Operator

import voqc_rewrite as vr
from oracle import (
    HEADER3,
    built,
    gates,
    in_qiskit,
    random_circuit,
    random_program,
    read,
    same_matrix,
    same_program,
    schedule,
    seeds,
)

BRIEF = "resynthesize, steps: 2000000"
PASSES = [BRIEF, f"{BRIEF}, whole: false", f"{BRIEF}, windows: false", "resynthesize-cliffords"]


def run(circuit, step=BRIEF, **options):
    return vr.optimize(circuit, schedule=schedule(step), **{"cost": "cx"} | options)


def ladders(seed, qubits=6, count=30, angle=lambda dice: dice.uniform(-1, 1)):
    """Rotations about random Pauli strings, as a compiler of Hamiltonians writes them."""
    dice, circuit = random.Random(seed), vr.Circuit(qubits)
    for _ in range(count):
        on, change = sorted(dice.sample(range(qubits), dice.randint(2, 5))), vr.Circuit(qubits)
        for qubit in on:
            change.gate(dice.choice(["h", "sx", "id"]), qubit)
        for pair in zip(on, on[1:], strict=False):
            change.gate("cx", *pair)
        circuit = (
            circuit.then(change).gate("rz", on[-1], angles=[angle(dice)]).then(change.inverse())
        )
    return circuit


def clifford(seed, qubits, size):
    dice, circuit = random.Random(seed), vr.Circuit(qubits)
    for _ in range(size):
        a, b = dice.sample(range(qubits), 2)
        circuit.gate(dice.choice("hsxy"), a).gate(dice.choice("hs"), b).gate("cx", a, b)
    return circuit


@pytest.mark.parametrize("step", PASSES)
@settings(max_examples=50)
@given(seeds)
def test_the_matrix_and_its_phase_are_kept(step, seed):
    circuit = random_circuit(seed, size=70).then(clifford(seed, 4, seed % 30))
    result, report = run(circuit, step, seed=seed, cost=["cx", "depth", "gates"][seed % 3])
    assert same_matrix(result, circuit)
    assert seed % 3 or report["after"]["cx"] <= report["before"]["cx"]


@settings(max_examples=25)
@given(seeds)
def test_it_works_between_measurements_and_inside_branches_and_loops(seed):
    text = random_program(seed)
    assert same_program(in_qiskit(run(vr.loads(text)).circuit), read(text))


def test_a_branch_and_a_loop_are_improved_and_a_barrier_is_not_crossed():
    body = "cx q[0], q[1]; cx q[1], q[2]; cx q[0], q[1]; cx q[1], q[2];"
    start = f"{HEADER3}qubit[3] q; bit c; c = measure q[0];"
    program = vr.loads(f"{start} if (c) {{ {body} }} for int i in [1:1000] {{ {body} t q[2]; }}")
    assert run(program).report["after"]["cx"] == 1001
    assert run(gates("cx 0 1; cx 1 2; barrier 0 1 2; cx 0 1; cx 1 2")).report["after"]["cx"] == 4


def test_ladders_lose_half_their_cnots():
    result, report = run(circuit := ladders(1))
    assert report["after"]["cx"] < report["before"]["cx"] / 2 and same_matrix(result, circuit)


def test_symbolic_angles_stay_symbolic():
    circuit = ladders(2, angle=lambda dice: vr.Angle.symbol(dice.choice("ab")) * dice.randint(1, 3))
    result, report = run(circuit)
    values = {"a": 0.3, "b": -1.7}
    ours, theirs = (Operator(in_qiskit(c).assign_parameters(values)) for c in (result, circuit))
    assert ours == theirs and report["after"]["cx"] < report["before"]["cx"]


@pytest.mark.parametrize("qubits, most", [(12, 55), (70, 1700)])
def test_a_long_clifford_collapses(qubits, most):
    circuit = clifford(3, qubits, 50 * qubits)
    result, report = run(circuit, "resynthesize-cliffords, steps: 200000000", verify=True)
    assert Clifford(built(result)) == Clifford(built(circuit))
    assert report["after"]["cx"] <= most
    assert "global phase included" in report["verification"]["detail"]


def test_a_clifford_stretch_between_rotations_is_found():
    circuit = gates("t 0; h 0; t 0; t 3").then(clifford(4, 4, 100)).then(gates("t 1; h 1; t 1"))
    result, report = run(circuit, "resynthesize-cliffords")
    assert report["after"]["cx"] <= 9 and same_matrix(result, circuit)


def test_a_circuit_of_several_pieces_is_proved():
    circuit = ladders(5, 9, 400)
    for _ in range(4):
        circuit = circuit.then(circuit)
    report = run(circuit, "resynthesize, steps: 0, steps-per-gate: 4000", verify=True).report
    assert report["before"]["total"] > 72_000 and report["verification"]["is_proof"]
    assert report["after"]["cx"] < 0.9 * report["before"]["cx"]


def test_the_result_is_the_same_on_any_number_of_cores_or_processes():
    circuit = ladders(6, 8, 200)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        ways = {"jobs": 1}, {"jobs": 3}, {"executor": executor}
        texts = {
            vr.dumps(run(circuit, "resynthesize, steps: 30000000", **way).circuit) for way in ways
        }
    assert len(texts) == 1


def test_a_timed_search_improves_and_is_right():
    result, report = run(circuit := ladders(7), "resynthesize, share: 0.9", time=1)
    assert same_matrix(result, circuit) and report["passes"][0]["stopped"] == "out of time"


def test_a_routed_circuit_stays_on_its_device():
    result = vr.optimize(ladders(8), schedule=schedule("route", BRIEF), coupling="line:6").circuit
    assert all(np.ptp(op.qubits) <= 1 for op in result)


def test_the_rules_for_pairs_give_a_heisenberg_term_in_three_cnots():
    circuit = gates("rxx(0.3) 0 1; rzz(0.5) 0 1; ryy(0.7) 0 1")
    result, report = run(circuit, "replace, rules: [two-qubit.rules]")
    assert report["after"]["cx"] == 3 and same_matrix(result, circuit)
    blocked = gates("rxx(0.3) 0 1; t 0; h 0; rzz(0.5) 0 1")
    assert run(blocked, "replace, rules: [two-qubit.rules]").report["after"]["cx"] == 4
