import itertools
import random
from concurrent.futures import ProcessPoolExecutor

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    gates,
    in_qiskit,
    quick_default,
    random_program,
    same_matrix,
    same_program,
    schedule,
    seeds,
    toffoli_circuit,
)
from voqc_engine.passes.cliffordt import cubic, layers
from voqc_engine.passes.cliffordt.flips import Flips
from voqc_engine.passes.cliffordt.points import Search
from voqc_engine.passes.cliffordt.vectors import odd_ones

BRIEF = "reduce-t, steps: 20000000"


def reduced(circuit, step=BRIEF, cost="t", **options):
    return vr.optimize(circuit, schedule=schedule("merge-paulis", step), cost=cost, **options)


def moments(points, rank):
    triples = itertools.combinations_with_replacement(range(rank), 3)
    return [sum(p >> a & p >> b & p >> c & 1 for p in points) % 2 for a, b, c in triples]


def product(size):
    """Of two polynomials over GF(2)."""
    circuit = vr.Circuit(4 * size - 1)
    for i, j in itertools.product(range(size), repeat=2):
        circuit.gate("ccx", i, size + j, 2 * size + i + j)
    return circuit


@settings(max_examples=60)
@given(seeds)
def test_the_search_keeps_the_moments(seed):
    dice = random.Random(seed)
    rank = dice.randint(4, 9)
    terms = [tuple(dice.randrange(1, 1 << rank) for _ in range(3)) for _ in range(6)]
    points = odd_ones([*cubic.corners(terms), *dice.sample(range(1 << rank), seed % 12)]) or [1]
    search = Search(seed, 1e7, lambda: False)
    search.trial = seed % 3
    found = search.fewer(points)
    assert len(found) <= len(points) and moments(found, rank) == moments(points, rank)


def test_flips_find_strassens_seven_products():
    terms = [
        (1 << 2 * i + j, 16 << 2 * j + k, 256 << 2 * i + k)
        for i, j, k in itertools.product((0, 1), repeat=3)
    ]
    (flips := Flips(terms, 0)).walk(30_000_000)
    assert len(flips.result()) == 7
    assert moments([*cubic.corners(flips.result())], 12) == moments([*cubic.corners(terms)], 12)


def test_t_gates_on_all_fifteen_parities_of_four_wires_go():
    circuit = vr.Circuit(4)
    for parity in range(1, 16):
        *others, last = [wire for wire in range(4) if parity >> wire & 1]
        ladder = gates("; ".join(f"cx {wire} {last}" for wire in others))
        circuit = circuit.then(ladder).then(gates(f"t {last}")).then(ladder)
    result, report = reduced(circuit)
    assert report["after"]["t"] == 0 and same_matrix(result, circuit)


def test_two_toffolis_apart_take_thirteen():
    assert reduced(gates("ccx 0 1 2; ccx 3 4 5", 6)).report["after"]["t"] == 13


@pytest.mark.parametrize("wall", ["h 0; t 0; h 0; h 1; t 1; h 1; h 2; t 2; h 2", "barrier 0 1 2"])
def test_layers_that_do_not_commute_are_not_mixed(wall):
    circuit = gates(f"ccz 0 1 2; {wall}; ccz 0 1 2")
    result, report = reduced(circuit)
    assert report["after"]["t"] == report["before"]["t"] and same_matrix(result, circuit)


@pytest.mark.parametrize("options", [{"cost": "gates"}, {"cost": "cx"}, {"cost": "depth"}])
def test_it_is_idle_unless_t_gates_are_the_cost(options):
    report = reduced(gates("ccx 0 1 2; ccx 3 4 5", 6), **options).report
    assert (report["after"]["t"], report["passes"][-1]["stopped"]) == (
        14,
        "T gates are not the cost",
    )


@settings(max_examples=50)
@given(seeds)
def test_the_matrix_is_kept_beside_other_rotations(seed):
    circuit = toffoli_circuit(seed, 6, 16, ("rz", "h", "ccz", "ccz", "ccz"))
    result, report = reduced(circuit, seed=seed, verify=True)
    assert same_matrix(result, circuit) and report["verification"]["is_proof"]


@settings(max_examples=4)
@given(seeds)
def test_programs_keep_their_meaning(seed):
    circuit = vr.loads(random_program(seed, 4).replace("h q[", "ccx q[1],q[2],q[3];\nh q["))
    assert same_program(in_qiskit(reduced(circuit).circuit), in_qiskit(circuit))


def test_long_circuits_go_in_stretches(monkeypatch):
    monkeypatch.setattr(layers, "_MOST_ORDERED", 40)
    circuit = toffoli_circuit(3, 7, 80, ("ccz",) * 12)
    result, report = reduced(circuit)
    assert report["after"]["t"] < report["passes"][0]["after"]["t"]
    assert same_matrix(result, circuit)


@pytest.mark.parametrize("size, most", [(4, 55), (20, 1000)])
def test_a_product_of_polynomials_needs_fewer_toffolis_than_it_has(size, most):
    """Merging alone leaves 4 size² and more. The larger is wider than one window."""
    report = reduced(product(size), "reduce-t", verify=True).report
    assert report["after"]["t"] <= most and report["verification"]["is_proof"]


def test_the_result_is_the_same_on_any_workers():
    alone = vr.dumps(reduced(product(4), "reduce-t", jobs=1).circuit)
    with ProcessPoolExecutor(2) as pool:
        assert vr.dumps(reduced(product(4), "reduce-t", executor=pool).circuit) == alone


@pytest.mark.parametrize("options", [{"cost": "t"}, {"basis": "clifford+t"}])
def test_the_default_uses_it(options):
    report = vr.optimize(product(3), schedule=quick_default(), verify=True, **options).report
    assert report["after"]["t"] <= 33 and report["verification"]["is_proof"]


def test_the_t_depth():
    circuit = gates("t 0; t 1; s 1; cx 0 1; tdg 1; rz(0.3) 1; h 1; t 2")
    assert reduced(circuit).report["before"]["t_depth"] == 2
