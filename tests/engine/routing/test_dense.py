"""Parity networks, and the exact turns that they need."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    assert_routed,
    built,
    in_qiskit,
    layers,
    matrix,
    pairs,
    quick_default,
    routed_matrix,
    schedule,
    seeds,
)
from voqc_engine.ir.kinds import RZ, H, X
from voqc_engine.passes.routing.devices import named_device
from voqc_engine.passes.routing.words import as_turns

NETWORKS = "route, networks: true"


def qaoa(size, rounds=1, angle=lambda n: 0.1 + n / 997):
    circuit, count = vr.Circuit(size), itertools.count()
    for qubit in range(size):
        circuit.gate("h", qubit)
    for _ in range(rounds):
        for pair in itertools.combinations(range(size), 2):
            circuit.gate("rzz", *pair, angles=[angle(next(count))])
        for qubit in range(size):
            circuit.gate("rx", qubit, angles=[angle(next(count))])
    return circuit


def fourier(size, reach=None):
    circuit = vr.Circuit(size)
    for first in range(size):
        circuit.gate("h", first)
        for gap in range(1, min(size - first, (reach or size) + 1)):
            circuit.gate("cp", first + gap, first, angles=[vr.PI / 2**gap])
    return circuit


def mixed(seed, size, has_fences):
    """Dense stretches of every spelling, with other things before, between and after them."""
    dice, circuit = random.Random(seed), vr.Circuit(size, 2 * has_fences)

    def turn(qubit):
        for name in dice.choices(
            ["h", "x", "s", "t", "rx", "ry", "rz", "sx"], k=dice.randint(0, 2)
        ):
            circuit.gate(name, qubit, angles=[dice.uniform(-3, 3)] * name.startswith("r"))

    for _ in range(dice.randint(1, 3)):
        for _ in range(dice.choice([0, 0, 3])):
            circuit.gate("cx", *dice.sample(range(size), 2))
            turn(dice.randrange(size))
        if has_fences:
            qubit = dice.randrange(size)
            dice.choice(
                [
                    circuit.barrier,
                    lambda q=qubit: circuit.measure(q, 0),
                    lambda q=qubit: circuit.branch(
                        0, vr.Circuit(size).gate("cx", q, q - 1 if q else 1)
                    ),
                ]
            )()
        order = dice.sample(range(size), size - dice.randint(0, 1))
        for number, qubit in enumerate(order):
            turn(qubit)
            for other in (each for each in order[number + 1 :] if dice.random() < 0.9):
                name = dice.choice(["rzz", "rzz", "cp", "crz", "cz"])
                circuit.gate(name, qubit, other, angles=[dice.uniform(-3, 3)] * (name != "cz"))
    return circuit


def always_weave(monkeypatch):
    monkeypatch.setattr("voqc_engine.passes.routing.route._RESYNTHESIS", 1e6)


@given(seeds)
def test_a_word_is_its_three_turns(seed):
    dice, word = random.Random(seed), vr.Circuit(1)
    angles = [vr.PI / 2, vr.PI, -vr.PI / 2, vr.PI / 4, vr.Angle.of(0.3)]
    kinds = dice.choices([H, X, RZ, RZ], k=dice.randint(0, 7))
    letters = [(kind, dice.choice(angles) if kind == RZ else None) for kind in kinds]
    for kind, angle in letters:
        word.gate({H: "h", X: "x", RZ: "p"}[kind], 0, angles=[angle] * (kind == RZ))
    if (turns := as_turns(letters)) is None:
        assert kinds.count(H) > 1
        return
    made = vr.Circuit(1).gate("p", 0, angles=[turns.before]).gate("h", 0)
    made.gate("p", 0, angles=[turns.across]).gate("h", 0).gate("p", 0, angles=[turns.after])
    assert np.allclose(matrix(made) * np.exp(1j * float(turns.phase)), matrix(word))


@pytest.mark.parametrize("device", ["line:6", "grid:2x3", "ring:7"])
@pytest.mark.parametrize("is_placed", [False, True])
def test_networks_keep_the_matrix_and_its_phase(monkeypatch, device, is_placed):
    always_weave(monkeypatch)
    changed = 0
    for seed in range(25):
        circuit = mixed(seed, 6, False)
        options = {"coupling": device, "layout": [*range(6)] if is_placed else None}
        result = vr.optimize(circuit, schedule=schedule(NETWORKS), verify=True, **options)
        assert np.allclose(routed_matrix(result, 6), matrix(circuit))
        assert set(pairs(built(result.circuit))) <= named_device(device).edges
        assert result.report["verification"]["is_proof"]
        plain = vr.optimize(circuit, schedule="route.yaml", **options)
        changed += vr.dumps(plain.circuit) != vr.dumps(result.circuit)
    assert changed > 15


@settings(max_examples=20)
@given(seeds)
def test_networks_lie_between_barriers_measurements_and_branches(monkeypatch, seed):
    always_weave(monkeypatch)
    circuit, edges = mixed(seed, 5, True), [(1, 0), (1, 2), (3, 2), (3, 4)]
    device = named_device("line:5").with_edges(edges)
    result, report = vr.optimize(circuit, schedule=schedule(NETWORKS), coupling=device, verify=True)
    assert_routed(in_qiskit(circuit), result, report, set(edges))
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("size", [4, 7, 12, 40])
@pytest.mark.parametrize("make, most_layers", [(qaoa, 4), (fourier, 5)])
def test_a_dense_circuit_on_a_line_is_small_and_shallow(size, make, most_layers):
    options = {"schedule": quick_default(), "coupling": f"line:{size}", "verify": True}
    result, report = vr.optimize(make(size), **options)
    assert report["after"]["cx"] < size * size and layers(result) <= most_layers * size
    assert report["verification"]["is_proof"]


def test_angles_may_be_symbols_and_the_device_any_with_a_path():
    circuit = qaoa(14, 2, lambda n: vr.Angle.symbol(f"a{n % 5}") * (1 + n))
    options = {"schedule": "quick.yaml", "coupling": "heavy-hex:5", "verify": True}
    report = vr.optimize(circuit, **options).report
    assert report["after"]["cx"] < 2 * 14 * 14 and report["verification"]["is_proof"]


def test_travellers_go_no_further_than_a_banded_transform_needs():
    options = {"schedule": schedule(NETWORKS), "coupling": "line:120", "verify": True}
    result, report = vr.optimize(fourier(120, 14), **options)
    assert report["after"]["cx"] < 0.55 * 120 * 120 and layers(result) < 16 * 120
    assert report["verification"]["is_proof"]


@pytest.mark.parametrize(
    "circuit, device",
    [(fourier(12, 1), "ring:12"), (qaoa(6), [(0, leaf) for leaf in range(1, 6)])],
)
def test_no_network_is_made_of_a_sparse_circuit_or_without_a_path(circuit, device):
    results = (
        vr.optimize(circuit, schedule=name, coupling=device).circuit
        for name in (schedule(NETWORKS), "route.yaml")
    )
    assert len({*map(vr.dumps, results)}) == 1
