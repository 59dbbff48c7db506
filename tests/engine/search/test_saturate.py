from pathlib import Path

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import gates, random_circuit, run, same_matrix, schedule, seeds, short

RULES = (
    "saturate, rules: [cancel-single.rules, cancel-cx.rules, hadamard.rules, "
    "pauli.rules, parity.rules], commute: [commute.rules]"
)


@pytest.mark.parametrize("grow", ["true", "false"])
@settings(max_examples=12)
@given(seeds)
def test_it_keeps_the_matrix_and_its_phase(grow, seed):
    circuit = random_circuit(seed, size=25)
    assert same_matrix(run(circuit, f"{RULES}, grow: {grow}, nodes: 1000"), circuit)


@pytest.mark.parametrize(
    "before, after",
    [
        ("rz(0.3) 0; cx 0 1; t 2; x 0; rz(0.3) 0; x 0", "cx 0 1; t 2"),
        ("cx 0 1; cx 1 2; cx 0 1; cx 1 2", "cx 0 2"),
        ("h 0; barrier 0; h 0", "h 0; barrier 0; h 0"),
    ],
)
def test_it_finds_what_needs_several_rules_unless_blocked(before, after):
    result = run(gates(before), f"{RULES}, grow: true")
    assert sorted(short(result).split("; ")) == sorted(after.split("; "))


def test_a_pushed_gate_travels_further_than_one_window():
    circuit = gates("x 0;" + "t 0; cx 1 0;" * 10 + "x 0")
    step = "saturate, rules: [not.rules], gates: 4"
    assert [short(run(circuit, step + push)).count("x 0") for push in ("", ", push: x")] == [2, 0]


def test_a_rules_names_never_reach_the_program():
    rule = "rule Nil: rz(rest) whole; rz(panic) whole => rz(rest + panic) whole"
    assert short(run(gates("t 0; t 0"), "saturate, rules: [r.rules]", r=rule)) == "s 0"


def test_it_says_which_limit_stopped_it():
    for option, reason in ("nodes: 10", "size limit"), ("seconds: 0", "out of time"):
        report = vr.optimize(random_circuit(3, 4), schedule=schedule(f"{RULES}, {option}")).report
        assert reason in report["passes"][0]["stopped"]


def test_redundant_rules_are_named(command):
    lines = [
        "hh: h q; h q => skip",
        "xh: x q; h q == h q; z q",
        "hxh: h q; x q; h q => z q",
        "cc: cx a, b; cx a, b => skip",
    ]
    Path("r.rules").write_text("".join(f"rule {line}\n" for line in lines))
    code, output, _ = command("check", "--redundant", "r.rules")
    assert code == 0
    assert [line.split()[3] for line in output.splitlines() if "redundant" in line] == ["hxh"]
