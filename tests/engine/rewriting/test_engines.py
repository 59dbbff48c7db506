import random

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import GREEDY, HEADER, gates, random_circuit, run, same_matrix, schedule, seeds, short

UNUSUAL = """
rule chain:  cx a, b; cx b, c; cx a, b          =>  cx b, c; cx a, c
rule fan:    cx a, b; cx a, c; cx b, c          =>  cx b, c; cx a, b
rule twice:  rz(a) q; x q; rz(b) q              =>  x q; rz(b - a) q    up to phase
rule thirds: rz(pi/3) q; h q; h q               =>  rz(pi/3) q
rule halves: rz(2*a) c; cx c, t; rz(3*b) c      =>  cx c, t; rz(2*a + 3*b) c
rule swap:   cx a, b; cx b, a; cx a, b; cx b, a =>  cx b, a; cx a, b
rule flip:   h a; h b; cx a, b; h a             =>  cx b, a; h b
"""
IMPURE = """
rule grow: x c; cx c, t == cx c, t; x c; x t
rule turn: cx a, b; cx b, c == cx b, c; cx a, c; cx a, b
"""


@pytest.mark.parametrize("name", GREEDY)
@given(seeds)
def test_the_schedules_keep_the_matrix_and_its_phase(name, seed):
    circuit = random_circuit(seed, size=80)
    assert same_matrix(vr.optimize(circuit, schedule=name).circuit, circuit)


@pytest.mark.parametrize(
    "step",
    [
        "replace, rules: [unusual.rules, hadamard.rules, cancel-single.rules]",
        "replace, rules: [unusual.rules, cancel-cx.rules]",
        "propagate, rules: [unusual.rules, cancel-single.rules, cancel-cx.rules], "
        "commute: [commute.rules]",
        "propagate, rules: [cancel-single.rules, cancel-cx.rules], "
        "commute: [commute.rules, pauli.rules, impure.rules, parity.rules]",
    ],
)
@settings(max_examples=80)
@given(seeds)
def test_a_users_rules_keep_the_matrix(step, seed):
    circuit = random_circuit(seed, size=150)
    assert same_matrix(run(circuit, step, unusual=UNUSUAL, impure=IMPURE), circuit)


@pytest.mark.parametrize(
    ("rule", "text", "left"),
    [
        # The partner is the other way round, and the commutation turns the cx.
        ("cx a, b; cx a, b => skip", "cx 0 1; h 0; h 1; cx 1 0", 2),
        # It is further than the engine looks ahead.
        ("cx a, b; cx a, b => skip", "cx 0 1; " + "t 0; " * 40 + "h 0; h 1; cx 1 0", 42),
        # There is none, and the rule needs none.
        ("cx c, t; x c; x t => x c; cx c, t", "cx 0 1; h 0; h 1; x 0; x 1", 4),
        # Another cx is in the way.
        ("cx a, b; cx a, b => skip", "cx 0 1; h 0; cx 0 2; h 1; cx 1 0", 5),
    ],
)
def test_a_cx_is_pushed_wherever_that_may_cancel_it(rule, text, left):
    moves = "rule turn: cx a, b; h a; h b => h a; h b; cx b, a\n"
    moves += "rule pass: cx c, t; rz(a) c => rz(a) c; cx c, t"
    step = "propagate, rules: [r.rules], commute: [m.rules]"
    result = run(gates(text), step, r=f"rule r: {rule}", m=moves)
    assert len(short(result).split(";")) == left and same_matrix(result, gates(text))


def test_a_match_must_be_one_block():
    rule = "rule r: cx a, b; cx a, c; x b; x b => cx a, b; cx a, c"
    step = "replace, rules: [r.rules]"
    assert "x" not in short(run(gates("cx 0 1; cx 0 2; x 1; x 1"), step, r=rule)).replace("cx", "")
    looped = "cx 0 1; x 1; x 1; cx 1 3; cx 3 2; cx 0 2"
    assert short(run(gates(looped), step, r=rule)) == looped


def test_different_names_are_different_qubits():
    rule = "rule r: cx a, b; cx a, c; h a; h a => cx a, c; cx a, b"
    text = "cx 0 1; cx 0 1; h 0; h 0"
    assert short(run(gates(text), "replace, rules: [r.rules]", r=rule)) == text


def test_a_repeated_variable_must_be_one_angle():
    rule, step = "rule r: rz(a) q; x q; rz(a) q => x q up to phase", "replace, rules: [r.rules]"
    assert short(run(gates("rz(0.3) 0; x 0; rz(0.3) 0"), step, r=rule)) == "x 0"
    assert (
        short(run(gates("rz(0.3) 0; x 0; rz(0.4) 0"), step, r=rule)) == "rz(0.3) 0; x 0; rz(0.4) 0"
    )


def test_a_commutation_that_changes_the_gate_is_made_only_if_something_cancels():
    step = "propagate, rules: [cancel-single.rules], commute: [pauli.rules]"
    assert short(run(gates("x 0; t 0; x 0"), step)) == "tdg 0"
    assert short(run(gates("x 0; t 0; h 0"), step)) == "x 0; t 0; h 0"


@pytest.mark.parametrize("engine", ["replace", "propagate"])
@pytest.mark.parametrize(
    "rules",
    [
        "rule there: x q; h q => h q; z q\nrule back: h q; z q => x q; h q",
        "rule there: x q => x q; z q; z q\nrule back: z q => x q; z q; x q up to phase",
    ],
)
def test_rules_that_do_not_terminate_are_named(engine, rules):
    with pytest.raises(vr.InputError, match=r"does not terminate.*there \(r.rules:1\)"):
        run(gates("x 0; h 0"), f"{engine}, rules: [r.rules]", r=rules)


@pytest.mark.parametrize("between, left", [("", 0), ("h q[0];", 40_001)])
def test_partners_are_found_across_a_long_run_unless_it_is_broken(between, left):
    fan = "".join(f"cx q[0],q[{i}];" for i in range(1, 20_001))
    circuit = vr.loads(f"{HEADER}qreg q[20001];{fan}{between}{fan}")
    assert vr.optimize(circuit, schedule="light.yaml").report["after"]["total"] == left


@given(seeds)
def test_long_runs_with_some_blockers_stay_right(seed):
    dice = random.Random(seed)
    common = [f"cx 0 {i}" for i in range(1, 5)] + ["t 0", "cx 5 1", "x 2"]
    text = dice.choices(
        [*common, "cx 0 6", "h 0", "cx 0 7", "cx 7 0"], [20] * 7 + [2, 0.5, 2, 0.3], k=300
    )
    circuit = gates(";".join(text), 8)
    step = "propagate, rules: [r.rules], commute: [commute.rules]"
    rules = "rule r: cx c, t; cx c, t => skip"
    assert vr.verify(vr.optimize(circuit, schedule=schedule(step, r=rules)).circuit, circuit)
