"""Time is spent where it gains, and the result is the same however the work is done."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, quick_default, random_text, schedule


def steps_of(report, run):
    return sum(each["steps"] for each in report["passes"] if each["run"] == run)


def minimal(size=10):
    """Blocks that each need their three cx gates."""
    dice, circuit = random.Random(1), vr.Circuit(size)
    for _ in range(150):
        pair = dice.sample(range(size), 2)
        for qubit in pair:
            circuit.gate("u", qubit, angles=[dice.random() for _ in range(3)])
        circuit.gate("cx", *pair)
    return circuit


@pytest.mark.parametrize(
    "run, options",
    [("resynthesize", "steps: 60000000"), ("walk", "steps: 300000, rules: [commute.rules]")],
)
def test_a_search_that_gains_nothing_ends_early(run, options):
    steps = [
        steps_of(vr.optimize(minimal(), schedule=name, basis="u").report, run)
        for least in (0, 0.01)
        for name in [schedule(f"{run}, {options}, least-gain: {least}")]
    ]
    assert 0 < steps[1] < 0.6 * steps[0]


def test_a_tree_of_cx_gates_is_not_searched():
    name = schedule("resynthesize")
    tree, ring = "h 0; cx 0 1; t 1; cx 1 2; cx 1 3", "h 0; cx 0 1; t 1; cx 1 2; cx 0 2"
    reports = [vr.optimize(gates(text), schedule=name, cost="cx").report for text in (tree, ring)]
    assert [steps_of(each, "resynthesize") > 0 for each in reports] == [False, True]


def test_a_race_drops_what_is_far_behind_and_what_is_there_twice():
    passes = "{cx: {run: propagate, rules: [cancel-cx.rules]}, a: {run: lower}, b: {run: lower}}"
    circuit = gates("cx 0 1; cx 0 1; cx 1 2")
    for kind, counts in ("best", [3, 3]), ("race", [2, 1]):
        order = f"[{kind}: [[a, b], [cx, a, b], [cx, cx, a, b]]]"
        Path("s.yaml").write_text(f"passes: {passes}\norder: {order}")
        report = vr.optimize(circuit, schedule="s.yaml").report
        assert [[each["name"] for each in report["passes"]].count(n) for n in "ab"] == counts
        assert report["after"]["cx"] == 1


@pytest.mark.parametrize("options", [[], ["--coupling", "heavy-hex:5"], ["--cost", "depth"]])
def test_the_bytes_depend_on_neither_the_processor_nor_the_cores(options):
    wide = "".join(random_text(seed, 40, 150).split("];\n", 1)[seed > 0] for seed in range(1, 5))
    Path("in.qasm").write_text(random_text(0, 40, 0) + wide)
    command = [sys.executable, "-m", "voqc_rewrite", "in.qasm", "--schedule", quick_default()]
    outputs = {
        subprocess.run(
            [*command, *options, "--jobs", jobs],
            env=os.environ | path,
            capture_output=True,
            check=True,
        ).stdout
        for jobs, path in (("1", {}), ("3", {"VOQC_REWRITE_PORTABLE": "1"}))
    }
    assert len(outputs) == 1


def fourier(size):
    lines = (f"cp(pi/{2**gap}) {n} {n + gap}" for n in range(size) for gap in range(1, size - n))
    return gates("; ".join(f"{line}; h {line.split()[1]}" for line in lines), size)


def test_the_table_says_when_a_tiny_epsilon_would_pay():
    circuit, options = fourier(26), {"schedule": "quick.yaml", "cost": "cx"}
    result = vr.optimize(circuit, **options)
    advice = result.report["advice"]
    assert f"--epsilon {advice['epsilon']:g} would remove about" in repr(result)
    rounded = vr.optimize(circuit, epsilon=advice["epsilon"], **options).report
    assert rounded["after"]["cx"] < 0.9 * result.report["after"]["cx"] and "advice" not in rounded


def test_there_is_no_advice_where_it_would_not_help():
    assert "advice" not in vr.optimize(fourier(6), schedule="quick.yaml").report
    assert "advice" not in vr.optimize(fourier(26), schedule="nam.yaml").report
    assert (
        "advice"
        not in vr.optimize(ROOT / "examples" / "molecule_step.qasm", schedule="quick.yaml").report
    )


def test_every_option_of_a_pass_has_a_type():
    from voqc_engine import steps
    from voqc_engine.pipeline.registry import PASSES

    types = [each for each in vars(steps).values() if hasattr(each, "__required_keys__")]
    for name, action in PASSES.items():
        keys = set(action.options)
        assert not keys or any(
            t.__required_keys__ - {"general"} <= keys <= {*t.__annotations__} for t in types
        ), name
