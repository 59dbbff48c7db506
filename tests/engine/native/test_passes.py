import random

import pytest
from hypothesis import given

import voqc_rewrite as vr
from oracle import gates, random_circuit, run, same_matrix, schedule, seeds, short

PASSES = [
    "lower",
    "cancel-toffolis",
    "merge-rotations",
    "merge-paulis",
    "float-rotations",
    "choose-toffolis",
]


@pytest.mark.parametrize("name", PASSES)
@given(seeds)
def test_it_keeps_the_matrix_and_its_phase(name, seed):
    circuit = random_circuit(seed, size=60)
    assert same_matrix(run(circuit, name), circuit)


@given(seeds)
def test_cancelling_toffolis_among_few_other_gates(seed):
    pool = [
        "ccx 0 1 2",
        "ccx 1 0 2",
        "ccz 0 1 2",
        "ccx 0 2 1",
        "h 2",
        "x 0",
        "x 2",
        "t 0",
        "cx 3 2",
        "cx 0 3",
    ]
    circuit = gates(";".join(random.Random(seed).choices(pool, k=12)))
    assert same_matrix(run(circuit, "cancel-toffolis"), circuit)


@pytest.mark.parametrize(
    "name, before, total",
    [
        ("lower", "ccx 0 1 2", 15),
        ("lower", "ccz 0 1 2", 13),
        ("cancel-toffolis", "ccx 0 1 2; t 0; cx 3 2; ccx 1 0 2", 2),
        ("cancel-toffolis", "ccx 0 1 2; ccx 2 1 3; ccx 2 1 3; ccx 0 1 2", 0),
        ("cancel-toffolis", "h 2; ccz 0 1 2; h 2; ccx 0 1 2", 0),
        ("cancel-toffolis", "ccx 0 1 2; x 0; ccx 0 1 2", 31),
        ("cancel-toffolis", "ccx 0 1 2; barrier 1; ccx 0 1 2", 30),
        ("merge-rotations", "t 1; cx 0 1; cx 1 0; cx 0 1; tdg 0", 3),
        ("merge-rotations", "t 0; x 0; t 0", 1),
        ("merge-rotations", "t 0; h 0; tdg 0", 3),
        ("merge-rotations", "t 0; barrier 0; tdg 0", 2),
        ("merge-paulis", "t 0; h 0; cx 1 0; h 0; tdg 0", 3),
        ("merge-paulis", "t 0; h 0; t 0; h 0; tdg 0", 5),
        ("merge-paulis", "t 0; reset 0; tdg 0", 2),
        ("choose-toffolis", "t 0; t 1; t 2; ccz 0 1 2", 10),
    ],
)
def test_it_fires_unless_blocked(name, before, total):
    assert vr.optimize(gates(before), schedule=schedule(name)).report["after"]["total"] == total


def test_a_floated_rotation_gets_out_of_the_way_of_a_cancellation():
    circuit = gates("cx 0 1; t 1; cx 0 1; cx 1 0")
    assert (
        short(run(circuit, "float-rotations", "propagate, rules: [cancel-cx.rules]"))
        == "cx 1 0; t 0"
    )
