import math

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import HEADER3, gates, matrix, quick_default, random_circuit, seeds
from voqc_engine.ir.kinds import H
from voqc_engine.passes.cliffordt import grid

NAMES = {"h", "x", "z", "s", "sdg", "t", "tdg", "cx"}


def approximated(circuit, epsilon, **options):
    options = {"schedule": quick_default(), "basis": "clifford+t", "verify": True} | options
    return vr.optimize(circuit, epsilon=epsilon, **options)


@pytest.mark.parametrize("epsilon", [0.5, 1e-3, 1e-9])
@settings(max_examples=15)
@given(seeds)
def test_the_bound_is_true_with_the_global_phase(epsilon, seed):
    result, report = approximated(circuit := random_circuit(seed, 3, 25), epsilon)
    distance = np.linalg.norm(matrix(result) - matrix(circuit), 2)
    assert distance <= report["bound"] + 1e-12 <= epsilon
    assert {line.split()[0] for line in vr.dumps(result).splitlines()[3:]} <= NAMES
    assert report["verification"]["answer"] == "equal"


def test_there_is_one_search_for_angles_that_differ_by_cliffords(monkeypatch):
    asked, real = [], grid.synthesize
    monkeypatch.setattr(grid, "synthesize", lambda *given: asked.append(given) or real(*given))
    approximated(gates("rz(0.3) 0; rz(-0.3) 1; rz(0.3+pi/2) 2; rx(0.3) 3; h 0; rz(0.5) 0"), 1e-4)
    assert [round(radians, 9) for radians, _ in asked] == [0.3, 0.5]


def test_a_wrong_answer_of_the_search_is_refused(monkeypatch):
    real = grid.synthesize
    monkeypatch.setattr(grid, "synthesize", lambda radians, epsilon: real(-radians, epsilon))
    with pytest.raises(vr.InputError, match="no Clifford.T gates were found"):
        approximated(gates("rz(0.3) 0"), 1e-4)


def test_rotations_merge_and_tiny_ones_go_first():
    report = approximated(gates("rz(0.3) 0; cx 0 1; rz(0.4) 0; rz(1e-8) 1"), 1e-6).report
    assert report["after"]["t"] <= 3 * math.log2(1e6) + 6


def test_each_turn_of_a_loop_takes_its_share():
    text = f"{HEADER3}qubit q;\nfor int i in [1:50] {{ rz(0.3) q; h q; }}"
    result, report = approximated(circuit := vr.loads(text), 1e-3)
    assert np.linalg.norm(vr.unitary(result) - vr.unitary(circuit), 2) <= report["bound"] <= 1e-3


def test_two_files_are_verified_within_epsilon():
    circuit = gates("rz(0.3) 0; cx 0 1; ry(0.7) 1; cx 1 2; rx(1.2) 2")
    result = vr.loads(vr.dumps(approximated(circuit, 1e-4).circuit))
    assert vr.verify(circuit, result, epsilon=1e-4) and not vr.verify(circuit, result)


@pytest.mark.parametrize(
    "angle, epsilon, cause",
    [("0.3", None, "Give --epsilon"), ("0.3", 1e-23, "too small"), ("a", 0.1, "values first")],
)
def test_refusals(angle, epsilon, cause):
    with pytest.raises(vr.InputError, match=cause):
        approximated(vr.loads(f"{HEADER3}input float a;\nqubit q;\nrz({angle}) q;"), epsilon)


@pytest.mark.parametrize("epsilon", [0.25, 1e-2, 1e-5, 1e-9, 1e-12])
def test_a_rotation_is_near_and_short_at_any_angle(epsilon):
    """Tiny angles, and those with a rational tangent, have their candidates on a few lines."""
    odd = [3 * epsilon, math.sqrt(epsilon), math.pi / 4 - 5 * epsilon, 2 * math.atan(1 / 3)]
    counts = []
    for radians in [*np.random.default_rng(1).uniform(-4, 4, 40), *odd]:
        found, word = np.eye(2), grid.synthesize(radians, epsilon).numeric()
        for kind, _, _, turn in word:
            hadamard = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
            found = (hadamard if kind == H else np.diag([1, np.exp(1j * turn)])) @ found
        found = np.diag([1, np.exp(-1j * radians)]) @ found
        lead = np.trace(found) / abs(np.trace(found))
        assert np.linalg.norm(found - lead * np.eye(2), 2) <= epsilon + 1e-13
        counts.append(sum(round(turn * 4 / math.pi) % 2 for *_, turn in word))
        assert len(word) <= 2 * counts[-1] + 3
    assert np.mean(counts[:40]) <= 3 * math.log2(1 / epsilon) + 1
    assert max(counts) <= 4 * math.log2(1 / epsilon) + 4


@settings(max_examples=30)
@given(seeds)
def test_a_rotation_has_one_hadamard_for_each_t_and_few_gates_more(seed):
    radians = np.random.default_rng(seed).uniform(-7, 7)
    after = approximated(gates(f"rz({radians}) 0"), 1e-4).report["after"]
    assert after["total"] <= 2 * after["t"] + 5
