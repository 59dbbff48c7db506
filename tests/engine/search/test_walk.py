from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    ROOT,
    gates,
    quick_default,
    random_circuit,
    run,
    same_matrix,
    schedule,
    seeds,
    short,
)

ALL = (
    "cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules, "
    "pauli.rules, parity.rules, cz.rules"
)
EXAMPLE = ROOT / "examples" / "toffoli_chain.qasm"
MINE = """
rule thirds: rz(pi/3) q; x q; rz(a) q == x q; rz(a - pi/3) q   up to phase
rule four:   cx a, b; cx b, c; cx c, d; cx b, c; cx a, b == cx a, d; cx b, d; cx c, d
rule double: rz(2*a) c; cx c, t; rz(b) c => cx c, t; rz(2*a + b) c
rule open:   h a; h b; cx a, b; h a; h b => cx b, a
"""


@pytest.mark.parametrize("rules", [ALL, f"{ALL}, mine.rules, not.rules", "mine.rules"])
@given(seeds)
def test_a_hot_walk_keeps_the_matrix_and_its_phase(rules, seed):
    circuit = random_circuit(seed, size=60)
    step = f"walk, rules: [{rules}], steps: 20000, window: 30, temperature: [0.5, 0.1]"
    assert same_matrix(run(circuit, step, mine=MINE), circuit)


@pytest.mark.parametrize(
    "cost, key", [("gates", "total"), ("cx", "cx"), ("t", "t"), ("depth", "depth")]
)
@settings(max_examples=15)
@given(seeds)
def test_the_default_is_never_worse_than_nam_or_the_input(cost, key, seed):
    circuit = random_circuit(seed, size=60)
    result, report = vr.optimize(circuit, schedule=quick_default(), cost=cost)
    assert same_matrix(result, circuit)
    assert report["after"][key] <= report["before"][key]
    if cost != "t":  # which counts every rotation that is not Clifford
        assert (
            report["after"][key]
            <= vr.optimize(circuit, schedule="nam.yaml", cost=cost).report["after"][key]
        )


def test_it_beats_greedy_rewriting():
    walked, greedy = (
        vr.optimize(EXAMPLE, schedule=s).report["after"]["total"] for s in (None, "nam.yaml")
    )
    assert walked < greedy


def test_one_seed_gives_the_same_bytes_whatever_does_the_work():
    circuit, name = random_circuit(5, 8, 3000), quick_default()
    with ThreadPoolExecutor(3) as threads:
        ways = [{"jobs": 1}, {"jobs": 2}, {"jobs": 5}, {"executor": threads}, {"seed": 1}]
        texts = [vr.dumps(vr.optimize(circuit, schedule=name, **way).circuit) for way in ways]
    assert len(set(texts[:4])) == 1 and texts[4] != texts[0]


def test_a_task_that_an_executor_loses_is_done_locally():
    class Failing(ThreadPoolExecutor):
        def submit(self, *_):
            return super().submit(lambda: 1 / 0)

    with Failing(1) as failing:
        texts = {
            vr.dumps(vr.optimize(EXAMPLE, schedule=quick_default(), executor=e).circuit)
            for e in (None, failing)
        }
    assert len(texts) == 1


@pytest.mark.parametrize("arrow, after", [("=>", "h 0; z 0; h 0"), ("==", "x 0")])
def test_a_one_way_rule_is_used_only_forwards(arrow, after):
    step = "walk, rules: [r.rules], steps: 2000"
    assert short(run(gates("h 0; z 0; h 0"), step, r=f"rule r: x q {arrow} h q; z q; h q")) == after


def test_a_pattern_that_starts_on_two_wires_matches():
    result = run(
        gates("h 0; h 1; cx 0 1; h 0; h 1"), "walk, rules: [mine.rules], steps: 2000", mine=MINE
    )
    assert short(result) == "cx 1 0"


def test_gates_pass_each_other_only_by_the_rules():
    circuit = gates("cx 0 1; cx 0 2; cx 0 1")
    assert short(run(circuit, "walk, rules: [cancel-cx.rules]")) == short(circuit)
    assert short(run(circuit, "walk, rules: [cancel-cx.rules, commute.rules]")) == "cx 0 2"


def test_nothing_crosses_a_fence():
    text = "h 0; t 0; cx 0 1; barrier 0 1; cx 0 1; tdg 0; h 0"
    halves = short(run(gates(text), f"walk, rules: [{ALL}], steps: 50000")).split("barrier 0 1")
    assert [half.count(";") for half in halves] == [3, 3]


def test_weights_steer_the_search():
    circuit = gates("s 0; s 1; cx 0 1; sdg 1; cx 0 1")
    name = schedule(f"walk, rules: [{ALL}], steps: 50000")
    assert vr.optimize(circuit, schedule=name).report["after"]["h"] == 2
    Path(name).write_text(Path(name).read_text() + "weights: {h: 3}\n")
    assert vr.optimize(circuit, schedule=name).report["after"]["h"] == 0


def test_a_rule_on_five_qubits_is_refused():
    rule = "rule big: cx a, b; cx a, c; cx a, d; cx a, e == cx a, e; cx a, d; cx a, c; cx a, b"
    with pytest.raises(vr.InputError, match="r.rules:1:1: the walk takes rules of up to 4 qubits"):
        run(gates("h 0"), "walk, rules: [r.rules]", r=rule)
