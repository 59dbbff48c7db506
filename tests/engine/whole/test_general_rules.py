"""Rules with modifiers, bundles, holes, conditions and dirty qubits."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import voqc_rewrite as vr
from oracle import HEADER3, ROOT, gates, in_qiskit, same_matrix, same_program, schedule
from voqc_engine.engines.whole import rewriting
from voqc_rewrite.certificates.sealing import digest

PINNED = ROOT / "tests" / "formats" / "7"
PAIR = "ctrl @ x C.., t; ctrl @ x C.., t => skip"
AROUND = "ccx a, b, t; any U; ccx a, b, t => rccx a, b, t; U; rccx a, b, t where U passes "
FAR = "rz(j) a; any U; rz(k) b => U; rz(j + k) b where U carries z a to z b"
PROPAGATE = "propagate, rules: [mine.rules], commute: [commute.rules]"


def program(text, qubits=7):
    """Digits after a space stand for qubits."""
    words = (f"q[{w[0]}]{w[1:]}" if w[0].isdigit() else w for w in text.split())
    return vr.loads(f"{HEADER3}qubit[{qubits}] q;\nbit[1] c;\n{' '.join(words)}\n")


def firings(rule, circuit, step=PROPAGATE, **options):
    path = schedule(step, mine=f"rule mine: {rule}")
    result, report = vr.optimize(circuit, schedule=path, verify=True, **options)
    assert report["verification"]["is_proof"]
    assert options or same_program(*map(in_qiskit, (circuit, result)))
    return sum(each["firings"] for each in report["rules"] if each["name"] == "mine")


def checked(rule):
    Path("one.rules").write_text(f"rule one: {rule}\n")
    return vr.check("one.rules")


@pytest.mark.parametrize(
    ("rule", "shown"),
    [
        ("ctrl @ x C.., t; x t => skip", "with one qubit for C.."),
        ("gadget(j) L.., t => rz(j) t", "with one qubit for L.."),
        (AROUND + "z a, z b", "with U = "),
        (FAR.replace("to z", "to -z"), "with U = "),
        ("h q; rz(k) q; h q => x q where k is a multiple of pi/2", "k = "),
        ("cx a, t => borrow dirty k; cx a, k; cx k, t; cx a, k", "the left side gives"),
    ],
)
def test_a_false_rule_gets_a_counterexample(rule, shown):
    (fault,) = checked(rule).faults
    assert "is false" in fault and shown in fault


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("x C.. => skip", "can stand only for"),
        ("ctrl @ x C.., t; gadget(j) C.., t => skip", "both controls and legs"),
        ("x a; any U; any U => U", "one hole"),
        ("x a; any U; x a => skip", "one hole"),
        ("x a; any U; x a => U where V passes x a", "no hole named V"),
        ("x a; any U; x a => U where U passes x b", "unbound qubit 'b'"),
        ("x a; any U; x a => U where U carries x a to x a, z a to x a", "no gates can meet"),
        ("ctrl @ x C.., t; any U; x t => U where U passes x C..", "of a bundle"),
        ("ctrl @ x C.., t => ctrl @ x D.., t", "unbound qubit 'D..'"),
        ("rz(k) a => skip where k is a multiple of 0.3", "part of pi"),
        ("rz(k) a => skip where k is a multiple of pi/1000", "cases"),
        ("zero a; ctrl @ x a, C.., t => zero a", "cannot go with"),
        ("borrow dirty k; x k => skip", "belongs on the right side"),
    ],
)
def test_a_malformed_rule_is_refused_with_its_line(rule, cause):
    (fault,) = checked(rule).faults
    assert fault.startswith("one.rules:1:") and cause in fault


def test_a_hole_binds_the_qubits_of_its_conditions():
    found = checked("rz(k) a; any U == U; rz(k) b where U carries z a to z b")
    assert not found.faults and "can never fire" in found.warnings[0]


@pytest.mark.parametrize(
    "second",
    [
        "ctrl(3) @ negctrl @ x 2, 1, 0, 3, 4;",
        "negctrl @ ctrl @ ccx 3, 0, 1, 2, 4;",
        "x 3; ctrl(4) @ x 0, 1, 2, 3, 4; x 3;",
        "h 4; negctrl @ ctrl(3) @ z 3, 4, 1, 2, 0; h 4;",
        "t 0; cx 5, 4; inv @ negctrl @ ctrl(3) @ x 3, 0, 1, 2, 4;",
    ],
)
def test_a_gate_matches_however_it_is_spelt(second):
    assert firings(PAIR, program(f"negctrl @ ctrl(3) @ x 3, 0, 1, 2, 4; {second}"))


@pytest.mark.parametrize(
    "between", ["h 0;", "x 1;", "t 4;", "cx 5, 2;", "barrier 3;", "reset 0;", "c[0] = measure 4;"]
)
def test_no_rule_fires_through_a_gate_in_its_way(between):
    gate = "ctrl(4) @ x 0, 1, 2, 3, 4;"
    assert firings(PAIR, program(f"{gate} {between} {gate}", 6)) == 0


def test_the_size_of_a_gate_does_not_matter():
    gate = f"ctrl(300) @ x {', '.join(f'q[{n}]' for n in range(301))};"
    circuit = vr.loads(f"{HEADER3}qubit[301] q;\n{gate} t q[7]; {gate}")
    report = vr.optimize(circuit, verify=True).report
    assert report["after"]["total"] == 1 and report["verification"]["is_proof"]


@pytest.mark.parametrize(
    ("between", "count"),
    [("cry(0.3) 2, 3;", 1), ("ctrl(3) @ x 0, 1, 2, 4;", 1), ("x 0; cx 0, 3; x 0;", 1)]
    + [("h 2;", 0), ("cx 3, 0;", 0), ("x 1;", 0), ("barrier 2;", 0)],
)
def test_a_hole_takes_only_what_meets_its_conditions(between, count):
    circuit = program(f"ccx 0, 1, 2; {between} ccx 0, 1, 2;", 5)
    assert firings(AROUND + "z a, z b, z t", circuit) == count


@pytest.mark.parametrize(
    ("between", "count"), [("swap 0, 1;", 1), ("cx 1, 0; cx 0, 1;", 1), ("swap 0, 1; x 1;", 0)]
)
def test_a_hole_carries_a_string(between, count):
    assert firings(FAR, program(f"p(0.3) 0; {between} p(0.4) 1;", 2)) == count


@pytest.mark.parametrize(("angle", "count"), [("0.1", 1), ("0.5", 0), ("-0.1", 1)])
def test_a_condition_narrows_a_rule(angle, count):
    rule = "rz(j) a; x a; rz(k) a => x a; rz(k - j) a up to phase where j < k"
    assert firings(rule, program(f"p({angle}) 0; x 0; p(0.3) 0;", 2)) == count


@pytest.mark.parametrize(("qubits", "count"), [(5, 1), (4, 0)])
def test_a_dirty_qubit_is_borrowed_if_there_is_one(qubits, count):
    rule = "c3x a, b, c, t => borrow dirty k; ccx c, k, t; ccx a, b, k; ccx c, k, t; ccx a, b, k"
    assert firings(rule, program("ctrl(3) @ x 0, 1, 2, 3;", qubits)) == count


def test_rules_fire_inside_branches_and_loops():
    gate = "ctrl(3) @ x 0, 1, 2, 3;"
    text = f"h 4; c[0] = measure 4; if (c[0]) {{ {gate} t 0; {gate} }} else {{ {gate} }}"
    assert firings(PAIR, program(f"{text} for int i in [0:99] {{ {gate} s 1; {gate} }}", 5)) == 2


@pytest.mark.parametrize(
    "options",
    [{"coupling": "line:6"}, {"ancillas": 2, "cost": "t"}, {"basis": "ibm"}, {"zero_state": True}],
    ids=str,
)
def test_the_default_merges_many_controls_with_each_option(options):
    circuit = program("h 0; h 1; h 2; ctrl(3) @ x 0, 1, 2, 3; t 0; ctrl(3) @ x 0, 1, 2, 4;", 5)
    report = vr.optimize(circuit, verify=True, **options).report
    assert {each["name"]: each["firings"] for each in report["rules"]}["two-targets"] == 1
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize(("between", "count"), [("t 0;", 1), ("cx 0, 3;", 1), ("h 0;", 0)])
def test_propagate_matches_a_template_past_commuting_gates(between, count):
    rule = "cx a, b; cx b, c; cx a, b => cx b, c; cx a, c"
    circuit = program(f"cx 0, 1; cx 1, 2; {between} cx 0, 1;", 4)
    assert firings(rule, circuit) == count
    assert firings(rule, circuit, "replace, rules: [mine.rules]") == 0


def test_deleting_the_rule_leaves_many_controls_alone():
    gate = "ctrl(5) @ x 0, 1, 2, 3, 4, 5;"
    counts = []
    for text in "", f"rule pair: {PAIR}":
        path = schedule("cancel-toffolis, rules: [mine.rules]", mine=text)
        counts.append(vr.optimize(program(gate * 2), schedule=path).report["after"]["total"])
    assert counts[0] > 100 and counts[1] == 0


def test_rules_that_never_end_are_named():
    rule = "ctrl @ x a, C.., t; ctrl @ x a, C.., u => ctrl @ x a, C.., u; ctrl @ x a, C.., t"
    with pytest.raises(vr.InputError, match=r"(?s)does not terminate.*mine"):
        firings(rule, gates("ccx 0 1 2; ccx 0 1 3"))


@given(st.integers(0, 10**9))
def test_the_bundled_rules_keep_the_matrix(seed):
    dice, lines = random.Random(seed), []
    for _ in range(8):
        wires = [*range(dice.randint(2, 3)), *dice.sample([3, 4, 5], dice.randint(1, 2))]
        words = (dice.choice(["ctrl @ "] * 5 + ["negctrl @ "]) for _ in wires[1:])
        name = dice.choice(["x", "x", "x", "p(0.3)", "ry(0.5)", "rz(pi)"])
        lines.append(f"{''.join(words)}{name} {', '.join(map(str, wires))};")
    circuit = program(" ".join(lines), 6)
    path = schedule("cancel-toffolis, rules: [controls.rules, relative.rules]")
    result, report = vr.optimize(circuit, schedule=path, verify=True)
    assert report["verification"]["is_proof"] and same_matrix(circuit, result)


TEMPLATES = "saturate, rules: [templates.rules], qubits: 6, gates: 8, nodes: 600, iterations: 5"


def test_saturate_removes_toffolis_by_way_of_longer_circuits():
    pytest.importorskip("egglog")
    circuit = gates("ccx 0 1 2; cx 3 0; ccx 0 1 2; ccx 1 3 2")
    result, report = vr.optimize(circuit, schedule=schedule(TEMPLATES), verify=True)
    assert report["after"]["total"] == 1 and same_matrix(circuit, result)


@pytest.mark.parametrize("seed", range(4))
def test_saturate_keeps_the_function_of_many_controls(seed):
    pytest.importorskip("egglog")
    dice = random.Random(seed)
    picks = (dice.sample(range(5), dice.randint(2, 4)) for _ in range(8))
    circuit = program(" ".join(f"ctrl({len(w) - 1}) @ x {str(w)[1:-1]};" for w in picks), 5)
    result, report = vr.optimize(circuit, schedule=schedule(TEMPLATES), verify=True)
    assert report["verification"]["is_proof"] and same_matrix(circuit, result)


def test_verify_catches_a_fault_in_a_rewrite(monkeypatch):
    right = rewriting.spelt
    monkeypatch.setattr(rewriting, "spelt", lambda w: right(w._replace(ports=w.ports[1:])))
    rule = "ctrl @ x b, C.., t; ctrl @ x a, b, C.., t => negctrl @ ctrl @ x a, b, C.., t"
    circuit = program("ctrl(4) @ x 0, 1, 2, 3, 5; ctrl(5) @ x 0, 1, 2, 3, 4, 5;")
    with pytest.raises(vr.VerificationError):
        firings(rule, circuit)


def test_the_pinned_rules_and_certificate_still_check():
    assert vr.check(PINNED / "general.rules")
    files = PINNED / "rewritten.qasm", PINNED / "rewritten.out.qasm"
    assert vr.verify(*files, certificate=PINNED / "rewritten.json").is_proof
    pytest.importorskip("egglog")
    assert vr.optimize(files[0], schedule=PINNED / "general.yaml", verify=True)


def test_a_rewrite_is_no_proof_for_a_circuit_with_a_gate_in_its_way():
    data = json.loads((PINNED / "rewritten.json").read_text())
    data["files"] = [None, None]
    Path("proof.json").write_text(json.dumps(data | {"digest": digest(data)}))
    text, output = (PINNED / "rewritten.qasm").read_text(), vr.load(PINNED / "rewritten.out.qasm")
    assert vr.verify(vr.loads(text), output, certificate="proof.json").is_proof
    for old, new in ("t q[1]", "h q[1]"), ("q[2], q[6]", "q[6], q[2]"), ("ctrl(4)", "negctrl(4)"):
        verdict = vr.verify(vr.loads(text.replace(old, new)), output, certificate="proof.json")
        assert verdict.answer == "undecided"
