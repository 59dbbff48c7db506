"""Devices whose qubits are all joined, leave to relabel, and gates that are their own mirrors."""

import random
from itertools import combinations, pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import (
    ROOT,
    assert_routed,
    gates,
    matrix,
    quick_default,
    random_circuit,
    random_program,
    read,
    routed_matrix,
    same_matrix,
    seeds,
)
from voqc_engine.passes.routing.beam import PlacingBeam

FORMAT = ROOT / "tests" / "formats" / "7"


def test_a_device_with_every_coupler_costs_no_more_than_no_device():
    path, edges = ROOT / "examples" / "molecule_step.qasm", [*combinations(range(8), 2)]
    free, joined = (vr.optimize(path, basis="cz", coupling=c).report for c in (None, edges))
    assert joined["after"]["cx"] <= free["after"]["cx"]


def test_swaps_are_free_only_with_leave_to_relabel():
    circuit = gates("h 0; swap 0 1; swap 1 2; t 0", 3)
    assert "final_layout" not in vr.optimize(circuit).report
    result = vr.optimize(circuit, relabel=True, verify=True)
    assert result.report["after"]["cx"] == 0 and result.report["final_layout"] == [1, 2, 0]
    assert np.allclose(routed_matrix(result, 3), matrix(circuit))
    assert vr.verify(circuit, vr.loads(vr.dumps(result.circuit)))


def test_relabelling_is_implied_where_only_bits_are_read():
    circuit = gates("h 0; t 0; h 0; h 1; t 1; swap 0 1; h 0; measure 0 0; measure 1 1", 2)
    assert vr.optimize(circuit, outcomes_only=True, verify=True).report["after"]["cx"] == 0


def test_relabelling_is_refused_with_ancillas():
    with pytest.raises(vr.InputError, match="cannot relabel"):
        vr.optimize(gates("h 0"), relabel=True, ancillas=1)


@settings(max_examples=15)
@given(seeds)
def test_mirrored_gates_keep_the_order_of_the_qubits(seed):
    circuit = random_circuit(seed, 5)
    result = vr.optimize(circuit, basis="iswap", schedule="nam.yaml", verify=True)
    assert "final_layout" not in result.report and same_matrix(circuit, result.circuit)


@settings(max_examples=10)
@given(seeds)
def test_mirrored_gates_in_a_program_end_where_the_layout_says(seed):
    text, order = random_program(seed), [0, 1, 2]
    result, report = vr.optimize(vr.loads(text), basis="iswap", relabel=True, schedule="nam.yaml")
    layouts = {"initial_layout": order, "final_layout": order} | report
    assert_routed(read(text), result, layouts, {*permutations(order, 2)})


def test_an_iswap_does_the_work_of_a_cz_unless_its_step_is_deleted():
    ring = gates("; ".join(f"cx {n % 5} {(n + 1) % 5}; t {n % 5}; h {n % 5}" for n in range(20)), 5)
    options = {"relabel": True, "schedule": "nam.yaml", "verify": True}
    assert vr.optimize(ring, basis=FORMAT / "mirrored.gates", **options).report["after"]["cx"] == 20
    text = (FORMAT / "mirrored.gates").read_text().replace("then mirror-gates", "")
    Path("plain.gates").write_text(text)
    assert vr.optimize(ring, basis="plain.gates", **options).report["after"]["cx"] == 40


@pytest.mark.parametrize(
    ("options", "ran"),
    [({}, "plain"), ({"relabel": True}, "free"), ({"coupling": "ring:3"}, "joined")],
)
def test_the_pinned_schedule_knows_of_relabelling_and_joined_devices(options, ran):
    report = vr.optimize(gates("cx 0 1", 3), schedule=FORMAT / "joined.yaml", **options).report
    assert report["passes"][0]["name"] == ran


@pytest.mark.parametrize("basis", ["quantinuum", "ionq"])
@settings(max_examples=15)
@given(seeds)
def test_ion_gates_are_those_of_their_makers_docs(basis, seed):
    def pulse(turn, phase):
        off = -1j * np.sin(turn / 2) * np.exp([-1j * phase, 1j * phase])
        return np.array([[np.cos(turn / 2), off[0]], [off[1], np.cos(turn / 2)]])

    tables = {
        "r": pulse,
        "p": lambda a: np.diag(np.exp([-0.5j * a, 0.5j * a])),
        "gpi": lambda a: 1j * pulse(np.pi, a),
        "gpi2": lambda a: pulse(np.pi / 2, a),
        "rzz": lambda a: np.diag(np.exp(0.5j * a * np.array([-1, 1, 1, -1]))),
    }
    circuit, whole = random_circuit(seed, 3), read("OPENQASM 2.0; qreg q[3];")
    for name, qubits, angles, _ in vr.optimize(circuit, basis=basis, schedule="nam.yaml").circuit:
        whole.unitary(tables[name](*map(float, angles)), qubits)
        assert basis != "ionq" or name != "rzz" or abs(float(angles[0])) <= np.pi / 2 + 1e-12
    assert Operator(whole).equiv(matrix(circuit))


def test_the_report_counts_the_kinds_of_layer():
    step = "cx 0 1; cx 2 3; t 1; h 1; t 3; h 3; cx 1 2; t 2; h 2; barrier 0 1 2 3; "
    report = vr.optimize(gates(step * 3), coupling="line:4", schedule=quick_default()).report
    assert report["kinds_of_layer"] == 2


@given(seeds)
def test_a_wide_beam_finds_the_best_places_for_a_path(seed):
    dice, size = random.Random(seed), 6
    errors = {pair: dice.random() for pair in [*pairwise(range(size)), (0, 3), (2, 5)]}
    errors |= {pair[::-1]: error for pair, error in errors.items()}
    near = [[b for b in range(size) if (a, b) in errors] for a in range(size)]
    own = [dice.random() for _ in range(size)]
    couplers = [errors[a, b] for a in range(size) for b in near[a]]
    beam = PlacingBeam(near, couplers, [rate for each in own for rate in (each, 0, 0)])
    qubits = [((1, 0, 0), 1 + (0 < n < 3), [(n - 1, 2.0)] * (n > 0)) for n in range(4)]
    losses = (
        sum(own[p] for p in path) + 2 * sum(errors.get(pair, np.inf) for pair in pairwise(path))
        for path in permutations(range(size), 4)
    )
    assert beam.run(qubits, 1000)[0] == pytest.approx(min(losses))
