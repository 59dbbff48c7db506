from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, random_circuit, same_matrix, short


def passes(name, circuit=None):
    report = vr.optimize(circuit or gates("h 0; h 0"), schedule=name).report
    return [(each["name"], each["run"]) for each in report["passes"]]


def test_the_pinned_schedule_of_format_2_runs_whole():
    path, circuit = ROOT / "tests" / "formats" / "2" / "everything.yaml", random_circuit(5, 4, 80)
    assert [run for _, run in passes(path)] == [
        *("propagate", "round-rotations", "resynthesize-cliffords", "resynthesize", "resynthesize"),
        *("walk", "resynthesize-blocks", "order-for-depth"),
    ]
    assert same_matrix(vr.optimize(circuit, schedule=path).circuit, circuit)


def test_a_schedule_changes_one_option_and_inherits_the_rest():
    Path("none.rules").write_text("rule cancel-x: x q; x q => skip\n")
    Path("mine.yaml").write_text("extends: nam.yaml\npasses: {2: {rules: [none.rules]}}\n")
    assert passes("mine.yaml") == passes("nam.yaml")
    assert short(vr.optimize(gates("t 0; h 1; h 1"), schedule="mine.yaml").circuit).count("h") == 2


@pytest.mark.parametrize(
    "text, cause",
    [
        ("extends: mine.yaml", "mine.yaml:1:10: .*extends itself"),
        ("extends: nan.yaml", "mine.yaml:1:10: .*did you mean 'nam.yaml'"),
        ("extends: nam.yaml\npasses: {a: {like: b}}", "mine.yaml:2:20: unknown earlier pass"),
        ("extends: nam.yaml\nguard: 3", "guard must be true or false"),
    ],
)
def test_faults_have_their_place(text, cause):
    Path("mine.yaml").write_text(text)
    with pytest.raises(vr.InputError, match=cause):
        passes("mine.yaml")
