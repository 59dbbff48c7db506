"""`--why` says what became of a rule, with the lines of the circuit's file."""

from pathlib import Path

import pytest

from oracle import HEADER3, schedule

MINE = "propagate, rules: [mine.rules], commute: [commute.rules]"
PAIR = "ctrl @ x a, C.., t; ctrl @ x a, C.., t => skip"
CCX = "ccx q[0], q[1], q[2];"


@pytest.fixture
def why(command):
    def ask(rule, lines, *passes, **files):
        Path("in.qasm").write_text(HEADER3 + "\n".join(["qubit[4] q;", *lines, ""]))
        path = schedule(*passes or [MINE], mine=f"rule mine: {rule}", **files)
        code, _, said = command("-q", "--schedule", path, "--why", "mine", "in.qasm")
        assert code == 0 and "mine.rules:1: the rule mine" in said
        return said

    return ask


def test_it_names_the_gate_in_the_way(why):
    said = why(PAIR, [CCX, "t q[0];", "h q[1];", CCX])
    assert said.index("in.qasm:4 ") < said.index("in.qasm:7 ")
    assert "But in.qasm:6 (h q[1];) is in the way" in said


def test_it_names_the_angle_that_failed(why):
    said = why("h q; z q; h q => x q", ["h q[0];", "t q[0];", "h q[0];"])
    assert "in.qasm:5 (t q[0];) has the angle pi/4 where the rule needs pi" in said


def test_it_names_the_condition_that_failed(why):
    rule = "rz(j) a; x a; rz(k) a => x a; rz(k - j) a up to phase where j < k"
    said = why(rule, ["p(0.5) q[0];", "x q[0];", "p(0.25) q[0];"])
    assert "the condition j < k fails, as it is 0.5 < 0.25 here" in said


def test_it_names_the_step_that_took_the_gates(why):
    first = "replace, rules: [other.rules]"
    lines = ["h q[0];", "z q[0];", "h q[0];"]
    said = why("h q; z q; h q => x q", lines, first, MINE, other="rule o: z q; h q => h q; x q")
    assert "It matches the input here" in said and "the earlier pass 0 (replace) took" in said


def test_it_says_that_the_result_was_dearer(why):
    said = why("x q => h q; z q; h q", ["x q[0];"], "replace, rules: [mine.rules]")
    assert "dearer" in said and "3 gates" in said


def test_it_says_that_the_rule_fired_or_had_no_gates(why):
    assert "It fired 1 time" in why(PAIR, [CCX, CCX])
    assert "none of the gates" in why(PAIR, ["h q[0];"])


def test_it_says_that_replace_steps_over_nothing(why):
    said = why(PAIR, [CCX, "t q[0];", CCX], "replace, rules: [mine.rules]")
    assert "Only propagate steps over gates" in said


def test_an_unknown_rule_is_an_error(command):
    Path("in.qasm").write_text(f"{HEADER3}qubit q;")
    code, _, said = command("--why", "cancel-xc", "in.qasm")
    assert code == 2 and "unknown rule 'cancel-xc'" in said
