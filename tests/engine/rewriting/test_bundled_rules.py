"""Each of the paper's rewrites fires, skips an unrelated gate, and is blocked."""

import shutil
from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, run, same_matrix, short

NOT, HADAMARD = "replace, rules: [not.rules]", "replace, rules: [hadamard.rules]"
SINGLE = "propagate, rules: [cancel-single.rules], commute: [commute.rules]"
CX = "propagate, rules: [cancel-cx.rules], commute: [commute.rules]"
REWRITES = {
    "cancel-not": (NOT, "x 0; x 0", ""),
    "not-through-h": (NOT, "x 0; h 0", "h 0; z 0"),
    "not-through-rz": (NOT, "x 0; t 0", "tdg 0; x 0"),
    "not-through-control": (NOT, "x 0; cx 0 1; x 1", "cx 0 1; x 0"),
    "not-through-target": (NOT, "x 0; cx 1 0", "cx 1 0; x 0"),
    "h-s-h": (HADAMARD, "h 0; s 0; h 0", "sdg 0; h 0; sdg 0"),
    "h-sdg-h": (HADAMARD, "h 0; sdg 0; h 0", "s 0; h 0; s 0"),
    "reverse-cx": (HADAMARD, "h 0; h 1; cx 0 1; h 0; h 1", "cx 1 0"),
    "h-around-cy": (HADAMARD, "h 0; sdg 0; cx 1 0; s 0; h 0", "s 0; cx 1 0; sdg 0"),
    "h-around-cy-back": (HADAMARD, "h 0; s 0; cx 1 0; sdg 0; h 0", "sdg 0; cx 1 0; s 0"),
    "cancel-h": (SINGLE, "h 0; h 0", ""),
    "cancel-x": (SINGLE, "x 0; x 0", ""),
    "merge-rz": (SINGLE, "t 0; t 0", "s 0"),
    "cancel-cx": (CX, "cx 0 1; cx 0 1", ""),
    "rz-control": (SINGLE, "t 0; cx 0 1; t 0", "cx 0 1; s 0"),
    "x-target": (SINGLE, "x 0; cx 1 0; x 0", "cx 1 0"),
    "rz-cz": (SINGLE, "t 0; h 0; cx 1 0; h 0; tdg 0", "h 0; cx 1 0; h 0"),
    "rz-parity": (SINGLE, "t 0; cx 1 0; s 0; cx 1 0; tdg 0", "cx 1 0; s 0; cx 1 0"),
    "share-control": (CX, "cx 0 1; cx 0 2; cx 0 1", "cx 0 2"),
    "share-target": (CX, "cx 1 0; cx 2 0; cx 1 0", "cx 2 0"),
    "cx-h-cx": (CX, "cx 1 0; h 0; cx 0 2; h 0; cx 1 0", "h 0; cx 0 2; h 0"),
}
each_rewrite = pytest.mark.parametrize("name", REWRITES)


@each_rewrite
def test_it_fires(name):
    step, before, after = REWRITES[name]
    result = run(gates(before), step)
    assert short(result) == after
    assert same_matrix(result, gates(before))


@each_rewrite
def test_it_skips_an_unrelated_gate(name):
    step, before, after = REWRITES[name]
    result = short(run(gates(before.replace(";", "; t 3;", 1)), step)).split("; ")
    assert sorted(result) == sorted(filter(None, ["t 3", *after.split("; ")]))


@each_rewrite
@pytest.mark.parametrize("blocker", ["barrier 0", "reset 0", "measure 0 0"])
def test_it_is_blocked(name, blocker):
    step, before, _ = REWRITES[name]
    blocked = before.replace(";", f"; {blocker};", 1)
    assert short(run(gates(blocked), step)) == blocked


@each_rewrite
def test_deleting_it_switches_it_off(name):
    step, before, _ = REWRITES[name]
    for path in (ROOT / "rules").glob("*.rules"):
        lines = path.read_text().splitlines(keepends=True)
        Path(path.name).write_text("".join(x for x in lines if not x.startswith(f"rule {name}:")))
    assert short(run(gates(before), step)) == before


@pytest.mark.parametrize(
    "text",
    [
        "t 0; cx 1 0; t 0",
        "cx 0 1; h 0; cx 0 1",
        "cx 0 1; cx 1 2; cx 0 1",
        "cx 0 1; cx 1 0",
        "x 0; cx 0 1; x 0",
    ],
)
def test_gates_that_do_not_commute_stay(text):
    assert short(run(gates(text), SINGLE, CX)) == text


def test_a_copied_schedule_uses_the_rules_beside_it():
    shutil.copytree(ROOT / "rules", "mine")
    Path("mine/cancel-cx.rules").write_text("# nothing\n")
    circuit = gates("cx 0 1; cx 0 1")
    totals = [
        vr.optimize(circuit, schedule=s).report["after"]["total"]
        for s in ("nam.yaml", "mine/nam.yaml")
    ]
    assert totals == [0, 2]
