"""Rules with effects in the engines and in the passes that supply facts."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import oracle
import voqc_rewrite as vr
from oracle import ROOT, gates, run, seeds, short

PINNED = ROOT / "tests" / "formats" / "6"
MORE = """
rule deferred:  measure q -> m; cx q, t  =>  measure q -> m; if m { x t }
rule twice:     if m { x q }; if m { x q }  =>  skip
rule by-reset:  measure q -> m; if m { x q }  =>  measure q -> m; reset q
rule plus:      reset t; h t; cx c, t  =>  reset t; h t
rule turns:     if m { rz(a) q }; if m { rz(b) q }  =>  if m { rz(a + b) q }
"""
PASSING = """
rule control:  cx c, t; measure c -> m  ==  measure c -> m; cx c, t
rule by-z:     z q; reset q  ==  reset q; z q
"""
REWRITES = {
    "unseen-turn": ("t 0; measure 0 0", "measure 0 0"),
    "unseen-flip": ("x 0; h 0; measure 0 0", "h 0; measure 0 0"),
    "unseen-cx": ("cx 0 1; measure 0 0; h 1; measure 1 1", "measure 0 0; h 1; measure 1 1"),
    "lost-turn": ("t 0; reset 0", "reset 0"),
    "lost-flip": ("x 0; reset 0", "reset 0"),
    "lost-h": ("h 0; reset 0", "reset 0"),
    "lost-target": ("cx 0 1; measure 0 0; reset 1", "measure 0 0; reset 1"),
    "lost-control": ("cx 0 1; reset 0; h 1; measure 1 1", "reset 0; h 1; measure 1 1"),
    "lost-cx": ("cx 0 1; reset 0; reset 1", "reset 0; reset 1"),
    "flip-zero": ("reset 0; x 0; cx 0 1", "reset 0; x 0; x 1"),
    "flip-one": ("reset 0; x 0; x 0; cx 0 1", "reset 0; x 0; x 0"),
    "idle-cx": ("reset 0; cx 0 1", "reset 0"),
    "idle-ccx": ("reset 0; ccx 0 1 2", "reset 0"),
    "idle-ccz": ("reset 0; ccz 0 1 2", "reset 0"),
    "sure-cx": ("reset 0; x 0; cx 0 1", "reset 0; x 0; x 1"),
    "sure-ccx": ("reset 0; x 0; ccx 0 1 2", "reset 0; x 0; cx 1 2"),
    "idle-turn": ("reset 0; t 0", "reset 0"),
    "sure-turn": ("reset 0; x 0; t 0", "reset 0; x 0"),
    "known-turn": ("measure 0 0; t 0", "measure 0 0"),
    "idle-reset": ("reset 0; reset 0", "reset 0"),
    "measure-twice": ("measure 0 0; measure 0 0", "measure 0 0"),
}


def step_for(name, engine):
    is_backward = name.startswith(("unseen", "lost"))
    own = "drop-before-measure" if is_backward else "propagate-classical"
    return f"{engine or own}, rules: [{'measure' if is_backward else 'classical'}.rules]"


each_rule = pytest.mark.parametrize("name", REWRITES)
each_engine = pytest.mark.parametrize("engine", [None, "replace", "propagate"])


@each_rule
@each_engine
def test_it_fires_and_skips_an_unrelated_gate(name, engine):
    before, after = REWRITES[name]
    schedule = oracle.schedule(step_for(name, engine))
    result = vr.optimize(gates(before.replace(";", "; t 3;", 1)), schedule=schedule, explain=True)
    assert sorted(short(result.circuit).split("; ")) == sorted(["t 3", *after.split("; ")])
    assert name in [rule["name"] for rule in result.report["rules"] if rule["firings"]]


@each_rule
@each_engine
def test_it_is_blocked(name, engine):
    blocked = gates(REWRITES[name][0].replace(";", "; barrier 0;", 1))
    assert short(run(blocked, step_for(name, engine))) == short(run(blocked, "lower"))


@each_rule
@each_engine
def test_deleting_it_switches_it_off(name, engine):
    for path in (ROOT / "rules").glob("*.rules"):
        lines = path.read_text().splitlines(keepends=True)
        Path(path.name).write_text("".join(x for x in lines if not x.startswith(f"rule {name}:")))
    circuit = gates(REWRITES[name][0])
    assert short(run(circuit, step_for(name, engine))) == short(run(circuit, "lower"))


@each_engine
def test_a_reset_of_a_one_is_a_flip(engine):
    result = run(gates("reset 0; x 0; reset 0; cx 0 1"), step_for("sure-reset", engine))
    assert short(result) == "reset 0; x 0; x 0"


def test_the_default_reads_the_rules_beside_it():
    shutil.copytree(ROOT / "rules", "mine")
    Path("mine/measure.rules").write_text("# nothing\n")
    circuit = gates("t 0; measure 0 0")
    found = (vr.optimize(circuit, schedule=s).circuit for s in (None, "mine/default.yaml"))
    assert [*map(short, found)] == ["measure 0 0", "t 0; measure 0 0"]


@pytest.mark.parametrize(
    "step",
    [
        "replace, rules: [measure.rules, classical.rules, more.rules]",
        "propagate, rules: [more.rules, classical.rules, measure.rules, cancel-cx.rules],"
        " commute: [passing.rules, commute.rules]",
        "propagate-classical, rules: [classical.rules, more.rules]",
        "drop-before-measure, rules: [measure.rules, more.rules]",
    ],
)
@settings(max_examples=30)
@given(seeds)
def test_programs_keep_their_density_matrices(step, seed):
    text, zero_state = oracle.random_program(seed), seed % 2 == 0
    schedule = oracle.schedule(step, more=MORE, passing=PASSING)
    result = vr.optimize(vr.loads(text), schedule=schedule, zero_state=zero_state, cost="cx")
    assert oracle.same_program(oracle.read(text), oracle.in_qiskit(result.circuit), zero_state)


@given(seeds)
def test_facts_alone_keep_the_phase(seed):
    circuit, schedule = (
        oracle.random_circuit(seed),
        oracle.schedule("replace, rules: [classical.rules]"),
    )
    result = vr.optimize(circuit, schedule=schedule, zero_state=True).circuit
    assert np.allclose(oracle.matrix(circuit)[:, 0], oracle.matrix(result)[:, 0])


def test_a_users_rule_in_the_file_of_a_pass_is_applied():
    step = "propagate-classical, rules: [classical.rules, more.rules]"
    assert short(run(gates("reset 0; h 0; cx 1 0"), step, more=MORE)) == "reset 0; h 0"


def test_a_measurement_travels_only_by_its_own_commutations():
    step = "propagate, rules: [measure.rules], commute: [passing.rules, commute.rules]"
    assert short(run(gates("t 0; cx 0 1; measure 0 0"), step, passing=PASSING)).count("t 0") == 0
    stays = "h 0; cx 0 1; reset 0"
    assert short(run(gates(stays), step, passing=PASSING)) == stays


def test_a_bit_that_is_written_again_stops_a_rule():
    text = "measure 0 0; measure 1 0; cx 0 1"
    assert "cx 0 1" in short(run(gates(text), "replace, rules: [more.rules]", more=MORE))


def test_a_circuits_own_gate_named_zero_is_no_fact():
    text = f"{oracle.HEADER}gate zero a {{ h a; }}\nqreg q[2];\nzero q[0];\ncx q[0], q[1];\n"
    result = vr.optimize(
        vr.loads(text), schedule=oracle.schedule("replace, rules: [classical.rules]")
    )
    assert result.report["after"]["cx"] == 1


@pytest.mark.parametrize("engine", ["walk", "saturate"])
def test_other_engines_say_that_they_cannot_use_one(engine):
    schedule = oracle.schedule(f"{engine}, rules: [cancel-cx.rules, measure.rules]")
    report = vr.optimize(gates("cx 0 1; cx 0 1; t 0; measure 0 0"), schedule=schedule).report
    assert f"the rule unseen-turn is of no use to {engine}" in "".join(report["warnings"])
    assert report["after"]["total"] == 1


def test_rules_that_never_end_are_named():
    with pytest.raises(vr.InputError, match="keep firing: again"):
        run(
            gates("reset 0"), "replace, rules: [my.rules]", my="rule again: reset q => z q; reset q"
        )


def test_no_rule_puts_a_gate_off_the_device():
    rules = "rule far: zero b; cx a, b; cx b, c; cx a, b => zero b; cx a, c"
    schedule = oracle.schedule("route", "replace, rules: [my.rules]", my=rules)
    options = {"schedule": schedule, "coupling": "line:4", "layout": [0, 1, 2, 3], "verify": True}
    report = vr.optimize(gates("reset 1; cx 0 1; cx 1 2; cx 0 1"), **options).report
    assert report["verification"]["answer"] == "equal"
    assert "off the device" in report["warnings"][0]


def test_replace_borrows_only_with_leave():
    circuit, options = gates("ccz 0 1 2; h 0; ccz 0 1 3"), {"cost": "t", "verify": True}
    schedule = oracle.schedule(f"replace, rules: [{PINNED / 'everything.rules'}]")
    report = vr.optimize(circuit, schedule=schedule, **options).report
    assert report["after"]["t"] == 14
    assert "borrows is of no use to the greedy engines: it needs --ancillas 1" in str(
        report["warnings"]
    )
    result = vr.optimize(circuit, schedule=schedule, ancillas=3, **options)
    assert (result.report["after"]["t"], result.report["ancillas"]) == (8, 1)
    assert (result.report["verification"]["answer"], result.report["warnings"]) == ("equal", [])
    oracle.assert_same_with_ancillas(oracle.in_qiskit(circuit), oracle.in_qiskit(result.circuit))


def test_the_pinned_files_of_format_6_run_whole():
    assert len(vr.check(PINNED / "everything.rules").proved) == 6
    options = {"schedule": PINNED / "everything.yaml", "cost": "t", "verify": True}
    report = vr.optimize(PINNED / "ancillas.qasm", ancillas=5, **options).report
    assert {each["name"] for each in report["passes"]} - {*report["steps"]} == {
        "mine",
        "measured",
        "classical",
        "start",
        "gadgets",
    }
    assert (report["after"]["t"], report["verification"]["is_proof"]) == (20, True)
    files = (PINNED / f"ancillas{ending}" for ending in (".qasm", ".out.qasm"))
    assert vr.verify(*files, certificate=PINNED / "ancillas.json", epsilon=0.01)
