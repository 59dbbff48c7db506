import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER3, built, gates, matrix, random_circuit, schedule, seeds
from voqc_engine.passes.synthesis import blocks

EDGES = [0, math.pi / 2, 1e-13, 1e-8, 1e-4, math.pi / 2 - 1e-9, math.pi / 4, 0.3, -0.3, 1.1]


def run(circuit, *steps, **options):
    return vr.optimize(circuit, schedule=schedule(*steps), cost="cx", verify=True, **options)


def distance(first, second):
    return np.linalg.norm(Operator(built(first)).data - matrix(second), 2)


def dressed(sizes, dice):
    """A point of the Weyl chamber between random one-qubit gates, in 8 cx gates."""
    circuit = vr.Circuit(2)
    for step in range(2):
        circuit.gate("cx", 1, 0).gate("cx", 1, 0) if step else None
        for qubit in range(2):
            circuit.gate("u", qubit, angles=[dice.uniform(-3, 3) for _ in range(3)])
        for name, size in zip(("rxx", "ryy", "rzz"), sizes, strict=True):
            circuit.gate(name, 0, 1, angles=[size * (not step)])
    return circuit


@settings(max_examples=200)
@given(seeds)
def test_blocks_at_and_near_the_edges_of_the_weyl_chamber(seed):
    dice = random.Random(seed)
    sizes = [dice.choice(EDGES) for _ in range(3)]
    result, report = run(circuit := dressed(sizes, dice), "resynthesize-blocks", basis="u")
    large = [size for size in sizes if abs(size) > 1e-12]
    assert report["after"]["cx"] == (1 if large == [math.pi / 2] else (0, 2, 2, 3)[len(large)])
    assert distance(result, circuit) <= report["bound"] + 1e-13 < 1e-9
    assert report["verification"]["answer"] == "equal"


def test_without_leave_nothing_is_rounded():
    circuit = dressed([0.1, 0.2, 1e-12], random.Random(0))
    result, report = run(circuit, "round-rotations", "resynthesize-blocks")
    assert vr.dumps(result) == vr.dumps(circuit) and "bound" not in report


@pytest.mark.parametrize("epsilon", [1e-3, 0.05, 0.6])
@settings(max_examples=30)
@given(seeds)
def test_the_stated_bound_is_true_and_within_epsilon(epsilon, seed):
    dice, circuit = random.Random(seed), random_circuit(seed, 4)
    for _ in range(8):
        circuit.gate("cp", *dice.sample(range(4), 2), angles=[10 ** dice.uniform(-4, 0)])
        circuit.gate("h", dice.randrange(4))
    steps = "round-rotations, spend: 0.5", "resynthesize-blocks"
    result, report = run(circuit, *steps, epsilon=epsilon)
    assert distance(result, circuit) <= report["bound"] + 1e-12
    assert report["bound"] <= epsilon and report["verification"]["answer"] == "equal"


def test_the_smallest_angles_go_first():
    circuit = gates("cp(0.5) 0 1; cp(0.001) 1 2; cp(0.002) 2 3; cp(0.03) 0 3")
    report = run(circuit, "resynthesize-blocks", epsilon=0.001).report
    assert report["after"]["cx"] == 4 and 0.00075 <= report["bound"] < 0.0008


def test_an_error_in_a_loop_counts_for_each_turn():
    def cnots(times):
        body = "cp(0.001) q[0], q[1]; h q[0]; t q[0]; h q[0];"
        circuit = vr.loads(f"{HEADER3}qubit[2] q; for int i in [1:{times}] {{ {body} }}")
        return run(circuit, "resynthesize-blocks", epsilon=0.01).report["after"]["cx"]

    assert cnots(10) == 0 and cnots(1000) > 1900


def test_a_block_with_a_parameter_is_left_alone():
    block = "cx q[0], q[1]; rz(a) q[1]; ry(0.3) q[0]; " * 5
    circuit = vr.loads(f"{HEADER3}input float a; qubit[2] q; {block} cx q[0], q[1];")
    assert run(circuit, "resynthesize-blocks", basis="u").report["after"]["cx"] == 6


def test_a_pass_that_understates_its_rounding_is_caught(monkeypatch):
    monkeypatch.setattr(blocks._Budget, "reach", lambda *_: 1.0)
    with pytest.raises(vr.VerificationError, match="round-rotations"):
        run(gates("rz(0.2) 0; h 0; cx 0 1"), "round-rotations", epsilon=0.001)


def test_the_table_states_the_bound(command):
    vr.dump(gates("h 0; cp(0.001) 0 1"), "in.qasm")
    code, output, table = command(
        "--epsilon", 0.01, "--schedule", "quick.yaml", "--verify", "in.qasm"
    )
    assert code == 0 and "cx" not in output
    assert "moved the circuit by at most 0.0007" in table and "equal (within 0.0007" in table
    assert command("--epsilon", -1, "in.qasm")[0] == 2


def test_clifford_and_t_stay_so():
    circuit = gates("cx 0 1; t 1; h 0; t 0; h 1; " * 9)
    result = run(circuit, "resynthesize-blocks", basis="clifford+t", epsilon=0.1).circuit
    assert distance(result, circuit) < 1e-12


@pytest.mark.parametrize("angle", ["-4.7", "4.7", "pi-6.28", "-pi/2+6.27", "100.53"])
def test_a_rounded_rotation_keeps_the_global_phase_however_its_angle_was_written(angle):
    circuit = gates(f"rz({angle}) 0", 1)
    result = vr.optimize(circuit, schedule=schedule("round-rotations"), epsilon=0.02)
    assert 0 < result.report["bound"] < 0.02
    assert np.allclose(matrix(result.circuit), matrix(circuit), atol=0.02)
