from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, random_circuit, same_matrix, short

DOUBLING = "extends: default.yaml\nparts:\n"
DOUBLING += "".join(f"  p{n + 1}: [use: p{n}, use: p{n}]\n" for n in range(50))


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


def test_the_pinned_schedule_of_format_4_runs_whole():
    path = ROOT / "tests" / "formats" / "4" / "everything.yaml"
    assert [name for name, _ in passes(path)] == ["fold", "depth", "depth", "fold"]
    report = vr.optimize(gates("cx 0 1; cx 1 2; cx 2 0"), schedule=path, coupling="line:4").report
    assert [each["name"] for each in report["passes"]] == ["fit", "depth"]


def test_a_part_is_replaced_wherever_the_inherited_orders_use_it():
    Path("mine.yaml").write_text("extends: default.yaml\nparts: {search: [swaps], fit: [route]}")
    names = [name for name, _ in passes("mine.yaml")]
    assert "swaps" in names and "walk" not in names and "merge" in names
    circuit = gates("cx 0 1; cx 1 2; cx 2 0", 3)
    report = vr.optimize(circuit, schedule="mine.yaml", coupling="line:3").report
    assert [each["name"] for each in report["passes"]].count("trial") == 1


def test_a_pass_may_have_the_name_of_an_inherited_part():
    Path("mine.yaml").write_text("extends: default.yaml\npasses: {search: {run: lower}}")
    assert passes("mine.yaml") == passes("default.yaml")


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
        ("extends: default.yaml\norder: [use: serch]", "mine.yaml:2:14: .*did you mean 'search'"),
        ("extends: default.yaml\nparts: {fit: [use: fit]}", "2:20: the part fit uses itself"),
        ("extends: default.yaml\nparts: {idle: [nothing]}", "2:16: unknown pass"),
        (DOUBLING + "  p0: [depth]", "10,000 passes"),
        (DOUBLING + "  p0: [[]]", "10,000 passes"),
        (
            "extends: nam.yaml\nparts:\n  p0: []\n"
            + "".join(f"  p{n + 1}: [[use: p{n}]]\n" for n in range(999)),
            "64 levels",
        ),
        ("extends: nam.yaml\nguard: 3", "guard must be true or false"),
    ],
)
def test_faults_have_their_place(text, cause):
    Path("mine.yaml").write_text(text)
    with pytest.raises(vr.InputError, match=cause):
        passes("mine.yaml")
