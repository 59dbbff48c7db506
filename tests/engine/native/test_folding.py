import random

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    gates,
    in_qiskit,
    random_circuit,
    random_program,
    run,
    same_matrix,
    same_program,
    seeds,
    short,
    toffoli_circuit,
)


def rotations(text):
    folded = run(circuit := gates(text, 6), "fold-rotations")
    if "measure" not in text:
        assert same_matrix(folded, circuit)
    return [step for step in short(folded).split("; ") if "rz(0." in step]


@pytest.mark.parametrize(
    "between",
    [
        "ccx 0 1 2; cx 2 3; ccx 0 1 2",
        "ccx 0 1 2; cx 2 3; ccx 1 0 2",
        "ccx 0 1 2; ccx 0 3 2; cx 2 4; cx 1 3; ccx 0 3 2",  # ab + ac = a(b + c)
        "ccx 0 1 4; ccx 4 3 2; ccx 0 1 4; ccx 4 3 2; t 2; "
        "ccx 3 1 5; ccx 5 0 2; ccx 3 1 5; ccx 5 0 2",
        "rccx 0 1 2; cx 2 3; rccx 0 1 2",
        "x 0; ccx 0 1 2; x 0; t 2; ccx 0 1 2; cx 1 2",
    ],
)
def test_rotations_merge_where_a_wire_holds_the_same_polynomial(between):
    assert len(rotations(f"rz(0.1) 2; {between}; rz(0.2) 2")) == 1


@pytest.mark.parametrize(
    "between",
    [
        "ccx 0 1 2",
        "ccx 0 1 2; x 0; ccx 0 1 2",
        "ccx 0 1 2; h 0; ccx 0 1 2",
        "ccx 0 1 2; h 2; t 2; h 2; ccx 0 1 2",
        "ccx 0 1 2; h 2; cx 2 3; h 2; ccx 0 1 2",
        "ccx 0 1 2; measure 0 0; h 0; ccx 0 1 2",
        "ccx 0 1 2; measure 2 0; ccx 0 1 2",
    ],
)
def test_rotations_stay_apart_where_it_does_not(between):
    assert len(rotations(f"rz(0.1) 2; {between}; rz(0.2) 2")) == 2


def test_toffolis_cancel_across_a_computation_that_is_undone():
    circuit = gates("ccx 2 3 4; ccx 0 1 2; cx 2 5; ccx 0 1 2; ccx 2 3 4", 6)
    report = vr.optimize(circuit, verify=True).report
    assert report["after"]["t"] <= 8 and report["verification"]["is_proof"]


@settings(max_examples=120)
@given(seeds)
def test_folding_keeps_the_matrix(seed):
    circuit = toffoli_circuit(seed) if seed % 4 else random_circuit(seed, 4, 60)
    assert same_matrix(run(circuit, "fold-rotations", "fold-rotations"), circuit)


@settings(max_examples=6)
@given(seeds)
def test_folding_keeps_the_meaning_of_programs(seed):
    circuit = vr.loads(random_program(seed))
    assert same_program(in_qiskit(run(circuit, "fold-rotations")), in_qiskit(circuit))


def test_forms_too_long_to_hold_are_still_right():
    dice, circuit = random.Random(0), vr.Circuit(40)
    for _ in range(300):
        circuit.gate("cx", *dice.sample(range(40), 2))
    circuit.gate("ccx", 0, 1, 2).gate("t", 2).gate("cx", 2, 3)
    circuit = circuit.then(vr.Circuit(40).gate("t", 3)).then(circuit.inverse())
    assert vr.verify(circuit, run(circuit, "fold-rotations")).answer == "equal"
