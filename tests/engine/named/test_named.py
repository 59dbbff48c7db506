"""Rules on gates as they were written."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER, ROOT, gates, matrix, read, same_matrix, schedule, seeds
from voqc_engine.gates.library import GATES

BUNDLED = (
    "propagate, rules: [named.rules, cancel-single.rules, cancel-cx.rules],"
    " commute: [named-commute.rules, commute.rules], lower: false"
)


def fired(circuit, step=BUNDLED, **files):
    """The result, and the rules that fired."""
    result = vr.optimize(circuit, schedule=schedule(step, **files))
    assert same_matrix(result.circuit, circuit)
    return result.circuit, {rule["name"] for rule in result.report["rules"] if rule["firings"]}


@pytest.mark.parametrize(
    "first, between, second",
    [
        ("cz 0 1", "t 0; cp(0.3) 1 2; cx 0 3", "cz 1 0"),
        ("swap 0 1", "cz 0 1", "swap 1 0"),
        ("ccx 0 1 2", "x 2; rzz(0.2) 0 3; cx 3 2", "ccx 1 0 2"),
        ("c3x 0 1 2 3", "ccx 0 4 3; s 1", "c3x 2 0 1 3"),
        ("c4x 0 1 2 3 4", "cz 1 2; x 4", "c4x 3 1 0 2 4"),
        ("cswap 0 1 2", "t 0", "cswap 0 2 1"),
        ("cp(0.3) 0 1", "rzz(0.1) 1 2", "cp(-0.3) 1 0"),
        ("rzz(0.3) 0 1", "cx 1 2", "rzz(-0.3) 1 0"),
    ],
)
def test_a_pair_cancels_across_what_commutes_and_not_across_a_block(first, between, second):
    result, _ = fired(gates(f"{first}; {between}; {second}", 5))
    rest = vr.optimize(gates(between, 5), schedule=schedule("lower")).report["after"]
    assert vr.optimize(result, schedule=schedule("lower")).report["after"]["cx"] == rest["cx"]
    for block in "ch 4 0", "barrier 0":
        _, names = fired(gates(f"{first}; {block}; {second}", 5))
        assert not any(name.startswith(("cancel", "merge")) for name in names)


@pytest.mark.parametrize(
    "text", ["ccx 0 1 2; ccx 0 2 1", "cswap 0 1 2; cswap 1 0 2", "cz 0 1; cz 0 2"]
)
def test_operands_that_are_not_symmetric_do_not_match(text):
    assert not fired(gates(text))[1]


def test_a_gate_changes_wires_as_it_passes_a_swap():
    assert fired(gates("h 0; swap 0 1; h 1"))[1] == {"swap-h", "cancel-h"}
    assert not fired(gates("h 0; swap 0 1; h 0"))[1] & {"cancel-h"}


def test_modifiers_in_a_definition_mean_what_they_do_in_openqasm():
    rules = """gate g a, b { negctrl @ pow(-2) @ t a, b; }
        rule r: g a, b == sdg b; cp(pi/2) a, b"""
    Path("mine.rules").write_text(rules)
    assert vr.check("mine.rules").proved == [("r", "0")]


@settings(max_examples=100)
@given(seeds)
def test_the_bundled_rules_keep_qiskits_matrix(seed):
    dice, lines = random.Random(seed), []
    names = ["cz", "swap", "cp", "rzz", "ccx", "cswap", "c3x", "cx", "h", "x", "t", "rz", "crz"]
    names = dice.sample(names, 4)
    for name in dice.choices(names, k=25):
        angle = f"({dice.choice(['0.3', '-0.3', 'pi', '2*pi', '3*pi/2'])})" * GATES[name].angles
        wires = dice.sample(range(4), GATES[name].qubits)
        lines.append(f"{name}{angle} {','.join(f'q[{wire}]' for wire in wires)};")
    text = f"{HEADER}qreg q[4];\n" + "\n".join(lines)
    assert np.allclose(matrix(fired(vr.loads(text))[0]), Operator(read(text)).data)


@pytest.mark.parametrize("engine", ["replace", "propagate"])
def test_a_users_rule_on_a_standard_gate_runs_and_its_absence_shows(engine):
    circuit, step = gates("crz(3*pi/2) 0 1; h 2; crz(pi) 0 1"), f"{engine}, rules: [mine.rules]"
    result, names = fired(circuit, step, mine="rule m: crz(a) c, t; crz(b) c, t => crz(a + b) c, t")
    assert names == {"m"} and [each.name for each in result].count("cx") == 2
    result, names = fired(circuit, step, mine="rule m: cz c, t; cz c, t => skip")
    assert not names and [each.name for each in result].count("cx") == 4


@pytest.mark.parametrize(
    "body, fires", [("cx b,a; ry(k) b; cx b,a;", False), ("cx a,b; ry(k) b; cx a,b;", True)]
)
def test_a_declared_gate_matches_a_circuits_own_only_if_they_mean_the_same(body, fires):
    rules = """gate twist(k) a, b { cx a, b; ry(k) b; cx a, b; }
        rule merge: twist(j) a, b; twist(k) a, b => twist(j + k) a, b"""
    uses = "twist(0.2) q[0],q[1]; twist(0.5) q[0],q[1];"
    circuit = vr.loads(f"{HEADER}gate twist(k) a,b {{ {body} }}\nqreg q[2];\n{uses}")
    assert bool(fired(circuit, "replace, rules: [mine.rules]", mine=rules)[1]) == fires


@pytest.mark.parametrize("step", ["walk, steps: 5000", "saturate"])
def test_the_searches_use_a_named_rule_through_its_definition(step):
    rule = "rule turn: cz a, b; cz b, a => skip"
    circuit = gates("h 1; cx 0 1; h 1; h 0; cx 1 0; h 0")
    assert list(fired(circuit, f"{step}, rules: [mine.rules]", mine=rule)[0]) == []


@pytest.mark.parametrize(
    "text, message",
    [
        ("\ngate g a { h a; g a; }", "bad.rules:2:.*in terms of itself"),
        ("gate g a { h a; }\ngate g a { x a; }", "bad.rules:2:.* g "),
        ("\ngate cz a, b { cx a, b; }", "bad.rules:2:.*cz"),
        ("\ngate g a { h b; }", "bad.rules:2:"),
        ("\nrule r: cz a => skip", "bad.rules:2:.*needs 2 qubits"),
        ("\nrule r: cp(k) a, b == crz(k) a, b up to phase", "bad.rules:2:1: the rule r is false"),
    ],
)
def test_a_bad_definition_or_rule_is_named_with_its_line(text, message):
    Path("bad.rules").write_text(text)
    assert re.search(message, "\n".join(vr.check("bad.rules").faults))


def test_the_report_and_the_drawing_show_gates_as_written(command):
    circuit = gates("ccx 0 1 2; cz 0 1; cz 1 2; h 0")
    written = vr.optimize(circuit, schedule="nam.yaml").report["written"]
    assert written["total"] == 4 and written["gates"] == {"cz": 2, "ccx": 1, "h": 1}
    Path("in.qasm").write_text(f"{HEADER}qreg q[2];\nrzz(0.25) q[0],q[1];")
    assert "rzz(0.25)" in command("draw", "in.qasm")[1].lower()


def test_the_pinned_files_of_format_3_open_whole():
    folder = ROOT / "tests" / "formats" / "3"
    assert len(vr.check(folder / "everything.rules", folder / "everything.gates").proved) == 9
    circuit = gates("swap 0 2; cz 0 1; cz 1 0; ccx 0 1 2; t 0; rx(0.3) 1", 3)
    options = {"basis": folder / "everything.gates", "coupling": folder / "device.yaml"}
    result = vr.optimize(circuit, schedule=folder / "everything.yaml", verify=True, **options)
    assert result.report["verification"]["answer"] == "equal" and result.report["success"] < 1
    runs = {"replace", "propagate", "absorb-swaps", "fold-rotations", "reduce-t", "route"}
    assert {each["run"] for each in result.report["passes"]} == runs | {"translate"}
    assert {step.name for step in result.circuit} == {"p", "spin", "cz"}
