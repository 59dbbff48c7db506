"""Formulas of the fourth order, and to a stated error, against scipy's exponential."""

import random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from scipy.linalg import expm

import voqc_rewrite as vr
from voqc_engine.passes.freedoms import distances
from voqc_engine.pipeline import accuracy

QUICK = {"schedule": "quick.yaml", "jobs": 1}


def drawn(seed, size=3, terms=5):
    dice = random.Random(seed)
    return SparsePauliOp.from_list(
        [("".join(dice.choices("IXYZ", k=size)), dice.uniform(-1, 1)) for _ in range(terms)]
    )


def distance(circuit, hamiltonian, duration):
    return np.linalg.norm(
        Operator(circuit).data - expm(-1j * duration * hamiltonian.to_matrix()), 2
    )


def test_the_fourth_order_is_suzukis():
    wanted = SuzukiTrotter(4, 2).synthesize(PauliEvolutionGate(drawn(1), 0.7))
    result, report = vr.evolve(drawn(1), 0.7, 2, 4, keep_order=True, verify=True, **QUICK)
    assert Operator(result) == Operator(wanted) and report["verification"]["is_proof"]


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([4, "blanes-moan"]))
def test_the_error_falls_as_the_fourth_power_and_is_bounded(seed, order):
    results = [vr.evolve(drawn(seed), 1, n, order, keep_order=True, **QUICK) for n in (3, 6)]
    first, second = (distance(each.circuit, drawn(seed), 1) for each in results)
    assert second <= first / 12 + 1e-12 and first <= results[0].report["trotter_bound"] + 1e-12


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0.1, 1e-3]), st.booleans())
def test_the_error_is_reached_and_is_what_the_report_says(seed, error, bound_only):
    result, report = vr.evolve(
        drawn(seed), 1.5, error=error, bound_only=bound_only, verify=True, **QUICK
    )
    found, true = report["error"], distance(result, drawn(seed), 1.5)
    assert true - 1e-12 <= found["value"] <= error and report["verification"]["answer"] == "equal"
    assert found["method"] == "bounded" or (
        not bound_only and found["value"] == pytest.approx(true, abs=1e-9)
    )


def test_the_error_covers_the_rotations_of_clifford_t():
    result, report = vr.evolve(drawn(2), 1, error=0.01, basis="clifford+t", **QUICK)
    assert (
        report["after"]["rotations"] == 0
        and distance(result, drawn(2), 1) <= report["error"]["value"] <= 0.01
    )


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_an_estimate_on_all_qubits_is_a_fifth_above_the_truth(seed):
    hamiltonian = drawn(seed, 6, 14)
    with mock.patch.object(distances, "PATCH", 4), mock.patch.object(accuracy, "_COMPUTED", (0, 0)):
        result, report = vr.evolve(hamiltonian, 1, error=0.01, **QUICK)
    assert report["error"]["method"] == "estimated" and report["error"]["value"] <= 0.01
    assert 0.75 < distance(result, hamiltonian, 1) / report["error"]["value"] < 0.95


@pytest.mark.parametrize("work", [0, 10**5])
@pytest.mark.parametrize("letters", ["Z", "XYZ"])
def test_an_estimate_from_a_patch_is_near_the_truth(monkeypatch, letters, work):
    monkeypatch.setattr(accuracy, "_MEASURED", (7 * work, 7 * work))
    monkeypatch.setattr(distances, "PATCH", 5)
    monkeypatch.setattr(accuracy, "_COMPUTED", (0, 0))
    terms = [(2 * p, [k, k + 1], 1) for k in range(6) for p in letters]
    chain = SparsePauliOp.from_sparse_list([*terms, *(("X", [k], 1 + k / 9) for k in range(7))], 7)
    result, report = vr.evolve(chain, 1, error=0.01, **QUICK)
    assert report["error"]["method"] == "estimated"
    assert 0.3 < distance(result, chain, 1) / report["error"]["value"] < 1


def test_projectors_stay_controls():
    own = SparseObservable.from_list([("0+lZ", 0.4), ("IXIY", 0.3), ("1-r1", -0.7), ("IIII", 0.2)])
    plain = SparsePauliOp.from_sparse_observable(own)
    result, report = vr.evolve(own, 1, error=0.01, verify=True, **QUICK)
    assert isinstance(result, QuantumCircuit) and distance(result, plain, 1) <= 0.01
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"error": 0}, "more than 0"),
        ({"error": 0.1, "steps": 2}, "either"),
        ({"bound_only": True}, "only with an error"),
        ({"error": 0.1, "duration": "t"}, "no parameter"),
    ],
)
def test_what_cannot_be_reached_is_refused(options, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.evolve("X0\nZ0", **{"duration": 1} | options)
