"""Error rates, dead parts, absorbed swaps, and resynthesis on a device."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    gates,
    matrix,
    quick_default,
    random_circuit,
    routed_matrix,
    run,
    same_up_to_phase,
    schedule,
    seeds,
    short,
)
from voqc_engine.passes.routing.devices import named_device


def device(edges, **keys):
    Path("device.json").write_text(json.dumps({"edges": edges} | keys))
    return "device.json"


def used(circuit):
    return {frozenset(step.qubits) for step in circuit if len(step.qubits) == 2}


def routed(circuit, coupling, **options):
    options = {"schedule": quick_default(), "verify": True} | options
    result = vr.optimize(circuit, coupling=coupling, **options)
    assert result.report["verification"]["answer"] == "equal"
    return result


@settings(max_examples=25)
@given(seeds)
def test_a_noisy_device_gets_the_same_matrix_and_no_dead_part(seed):
    dice = random.Random(seed)
    edges = sorted(edge for edge in named_device("grid:2x3").edges if edge[0] < edge[1])
    rated = [[*dice.sample(edge, 2), dice.choice([0.001, 0.004, 0.02, 0.3])] for edge in edges]
    rated[dice.randrange(3)][2], is_directed = 1, dice.random() < 0.5
    keys = {"dead": [5], "gate-error": [dice.random() / 100 for _ in range(6)]}
    circuit = random_circuit(seed, dice.randint(1, 3))
    result = routed(circuit, device(rated, directed=is_directed, **keys))
    assert np.allclose(
        routed_matrix(result, circuit.num_qubits),
        matrix(circuit),
    )
    live = [edge[:2] for edge in rated if edge[2] < 1]
    for step in result.circuit:
        assert 5 not in step.qubits
        ways = [list(step.qubits)] + [list(step.qubits[::-1])] * (not is_directed)
        assert len(step.qubits) == 1 or any(way in live for way in ways)


def test_the_best_couplers_and_readout_are_chosen_and_the_chance_is_reported():
    edges = [[0, 1, 0.05], [1, 2, 0.05], [2, 3, 0.01], [3, 4, 0.01], [4, 5, 0.01]]
    rates = {"readout-error": [0.01, 0.01, 0.3, 0.02, 0.02, 0.1], "gate-error": 0.001}
    circuit = gates("h 0; t 0; cx 0 1; measure 0 0; measure 1 1", 2)
    report = routed(circuit, device(edges, **rates)).report
    assert sorted(report["initial_layout"]) == [3, 4]
    assert report["success"] == pytest.approx(0.999 * 0.99 * 0.98**2)
    assert "success" not in routed(circuit, "line:3").report


def test_a_poor_coupler_is_gone_round_even_from_a_given_layout():
    edges = [[0, 1, 0.001], [1, 2, 0.001], [0, 2, 0.4]]
    result = routed(gates("cx 0 2", 3), device(edges), layout=[0, 1, 2])
    assert frozenset({0, 2}) not in used(result.circuit) and result.report["success"] > 0.99


def test_a_long_chain_finds_the_one_good_path():
    grid = sorted(edge for edge in named_device("grid:6x6").edges if edge[0] < edge[1])
    snake = [6 * r + (c if r % 2 else 5 - c) for r in range(1, 5) for c in range(6)]
    good = set(map(frozenset, zip(snake, snake[1:], strict=False)))
    edges = [[*edge, 0.004 if frozenset(edge) in good else 0.008] for edge in grid]
    chain = gates(";".join(f"cx {q} {q + 1}" for q in range(23)), 24)
    assert used(routed(chain, device(edges), schedule="route.yaml").circuit) == good


def test_idle_qubits_may_rest_on_dead_ones():
    result = routed(
        gates("cx 0 3; h 0; barrier 0 1 2 3"), device([[0, 1], [1, 2], [2, 3]], dead=[0])
    )
    assert all(0 not in step.qubits for step in result.circuit if step.name != "barrier")


@pytest.mark.parametrize(
    "keys, options, message",
    [
        ({"edges": [[0, 1, 1.5]]}, {}, "device.json:1:19: an error rate must be a number from 0"),
        ({"edges": [[0, 1, "x"]]}, {}, "an error rate must be"),
        ({"readout-error": [0.1]}, {}, "readout-error has 1 rates, and the device 3 qubits"),
        ({"dead": [3]}, {}, "a dead qubit must be a number below 3"),
        ({"dead": [0, 1]}, {}, "uses 2 qubits, and only 1 are not dead"),
        ({"dead": [1]}, {}, "cannot hold"),
        ({"readout-error": [1, 0, 0]}, {"layout": [0, 1]}, "puts qubit 0 on 0, which is dead"),
    ],
)
def test_bad_rates_and_dead_ends_are_refused(keys, options, message):
    with pytest.raises(vr.InputError, match=message):
        routed(gates("cx 0 1", 2), device(**{"edges": [[0, 1], [1, 2]]} | keys), **options)


@pytest.mark.parametrize(
    "before, after, final",
    [
        ("swap 0 1; h 0; measure 1 0", "h 1; measure 0 0", [1, 0, 2]),
        ("cx 0 1; cx 1 0; t 0", "cx 1 0; t 1", [1, 0, 2]),
        ("swap 0 1; cx 0 1; h 2; swap 1 2", "cx 1 0; h 2", [1, 2, 0]),
        ("cx 0 1; t 1; cx 1 0", "cx 0 1; t 1; cx 1 0", None),
        ("cx 0 1; cx 1 2; cx 1 0", "cx 0 1; cx 1 2; cx 1 0", None),
    ],
)
def test_a_swap_becomes_a_layout_unless_a_gate_stands_inside_it(before, after, final):
    result = vr.optimize(gates(before, 3), schedule=schedule("absorb-swaps"), verify=True)
    assert (short(result.circuit), result.report.get("final_layout")) == (after, final)


@given(seeds)
def test_absorbed_swaps_keep_the_matrix(seed):
    dice = random.Random(seed)
    steps = ["cx 0 1", "cx 1 0", "swap 1 2", "cx 2 1", "cx 1 2", "t 1", "h 0", "swap 0 2"]
    circuit = gates("swap 0 1; h 1;" + ";".join(dice.choices(steps, k=14)), 3)
    result = vr.optimize(circuit, schedule=schedule("absorb-swaps"))
    assert np.allclose(routed_matrix(result, 3), matrix(circuit))


@pytest.mark.parametrize("text", ["cx 0 1; swap 1 2; cx 2 3", "cx 0 1; cx 1 2; swap 0 3; swap 1 2"])
def test_swaps_are_free_on_a_device_whether_or_not_they_fit(text):
    assert routed(gates(text), "line:4").report["after"]["cx"] == 2


@pytest.mark.parametrize("name", ["line:5", "tenerife", "grid:2x3"])
@settings(max_examples=12)
@given(seeds)
def test_resynthesis_on_a_device_keeps_to_the_edges_in_use(name, seed):
    circuit, fit = random_circuit(seed, 5, 60), f"route, coupling: '{name}', trials: 2"
    plain = run(circuit, fit)
    better = run(
        circuit, fit, "resynthesize, steps: 3000000", "resynthesize-cliffords, steps: 9000"
    )
    assert np.allclose(matrix(better), matrix(plain)) and used(better) <= used(plain)
    assert {step.qubits for step in better if step.name == "cx"} <= named_device(name).edges


def test_resynthesis_on_a_device_does_away_with_most_swaps():
    pairs = [(a, b) for a in range(6) for b in range(a)]
    layer = gates(";".join(f"rzz(0.{a}{b}1) {a} {b}" for a, b in pairs), 6)
    fit = "route, coupling: 'line:6'"
    plain, better = (
        vr.optimize(layer, schedule=schedule(fit, *more)) for more in ([], ["resynthesize"])
    )
    assert better.report["after"]["cx"] <= min(0.7 * plain.report["after"]["cx"], 36)
    assert same_up_to_phase(routed_matrix(better, 6), matrix(layer))


def test_a_wide_clifford_is_finished_on_a_tree():
    """Past 21 qubits, the planes take more than one word."""
    dice, circuit = random.Random(1), vr.Circuit(24)
    for _ in range(500):
        circuit.gate("cx", *dice.sample(range(24), 2)).gate(dice.choice("hs"), dice.randrange(24))
    steps = "route, coupling: 'heavy-hex:5', trials: 1", "resynthesize, windows: false, beam: 1"
    report = vr.optimize(circuit, schedule=schedule(*steps), verify=True).report
    assert (
        report["verification"]["is_proof"]
        and report["after"]["cx"] < 0.6 * report["passes"][0]["after"]["cx"]
    )


def test_routing_that_changes_only_the_width_after_a_swap_was_absorbed_is_verified():
    steps = schedule("absorb-swaps", "route, coupling: 'line:5'")
    assert vr.optimize(gates("h 0; swap 0 2", 3), schedule=steps, verify=True).report[
        "verification"
    ]
