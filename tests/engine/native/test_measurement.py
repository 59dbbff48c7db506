import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    HEADER3,
    gates,
    in_qiskit,
    random_program,
    read,
    run,
    same_program,
    schedule,
    seeds,
    short,
)


@pytest.mark.parametrize("name", ["drop-before-measure", "propagate-classical"])
@pytest.mark.parametrize("zero_state", [False, True])
@settings(max_examples=20)
@given(seeds)
def test_it_keeps_the_density_matrices(name, zero_state, seed):
    text = random_program(seed)
    result = vr.optimize(vr.loads(text), schedule=schedule(name), zero_state=zero_state).circuit
    assert same_program(read(text), in_qiskit(result), zero_state)


@pytest.mark.parametrize(
    "before, after",
    [
        ("t 0; measure 0 0", "measure 0 0"),
        ("t 0; x 0; cx 0 1; reset 0", "x 0; cx 0 1; reset 0"),
        ("t 0; cx 1 0; measure 0 0; measure 1 1", "cx 1 0; measure 0 0; measure 1 1"),
        ("t 0; cx 1 0; measure 0 0", None),
        ("t 0; h 0; measure 0 0", None),
        ("t 0; barrier 0; measure 0 0", None),
    ],
)
def test_rotations_before_a_measurement(before, after):
    assert short(run(gates(before), "drop-before-measure")) == (after or before)


@pytest.mark.parametrize(
    "before, after",
    [
        ("reset 0; cx 0 1", "reset 0"),
        ("reset 0; x 0; cx 0 1", "reset 0; x 0; x 1"),
        ("reset 0; t 0; reset 0", "reset 0"),
        ("reset 0; ccx 0 1 2", "reset 0"),
        ("measure 0 0; measure 0 0", "measure 0 0"),
        ("measure 0 0; measure 0 1", None),
        ("measure 0 0; measure 1 0; measure 0 0", None),
        ("measure 0 0; if(c==1):cx 0 1", "measure 0 0; if(c==1) x 1"),
        ("measure 0 0; if(c==0):cx 0 1", "measure 0 0"),
        ("reset 0; h 0; cx 0 1", None),
        ("reset 0; cx 1 0; cx 0 2", None),
        ("cx 0 1", None),
    ],
)
def test_classical_states(before, after):
    assert short(run(gates(before), "propagate-classical")) == (after or before)


def test_the_input_is_zero_only_if_the_user_says_so():
    circuit = gates("cx 0 1; h 0; cx 0 1")
    assert short(vr.optimize(circuit, zero_state=True).circuit) == "h 0; cx 0 1"
    assert vr.optimize(circuit).report["after"]["cx"] > 0
    assert not vr.verify(circuit, gates("h 0; cx 0 1"))


def test_a_branch_on_a_known_bit_is_resolved():
    text = "qubit[2] q; bit c; reset q[0]; c = measure q[0]; if (c) { h q[1]; } else { t q[1]; }"
    assert [op.name for op in run(vr.loads(HEADER3 + text), "propagate-classical")] == [
        "reset",
        "p",
        "measure",
    ]
