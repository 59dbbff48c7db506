import csv
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import (
    HEADER3,
    ROOT,
    gates,
    in_qiskit,
    matrix,
    quick_default,
    random_circuit,
    random_program,
    read,
    same_program,
    schedule,
    seeds,
    short,
)


@pytest.mark.parametrize(
    "name", ["nam.yaml", "light.yaml", "default.yaml", "deep.yaml", "egraph.yaml"]
)
def test_random_programs_keep_their_meaning_under_every_bundled_schedule(name):
    options = {"schedule": quick_default() if name == "default.yaml" else name}
    options |= {"time": 0.1} if name == "deep.yaml" else {}
    for seed in range(4 if name == "egraph.yaml" else 25):
        text = random_program(seed)
        result, report = vr.optimize(vr.loads(text), verify=True, **options)
        assert same_program(read(text), in_qiskit(result)), seed
        assert report["verification"]["answer"] == "equal"


def test_engines_work_inside_branches_and_around_fences():
    text = "h 0; t 1; measure 2 0; if(c==1):h 3; if(c==1):h 3; if(c==1):x 3; h 0; t 1"
    assert sorted(short(vr.optimize(gates(text), schedule="nam.yaml").circuit).split("; ")) == [
        "if(c==1) x 3",
        "measure 2 0",
        "s 1",
    ]


@pytest.mark.parametrize(
    "order, total",
    [
        ("[h, cx]", 2),
        ("[{repeat: [h, cx]}]", 0),
        ("[[h, cx]]", 0),
        ("[{best: [[h], [cx, h], []]}]", 0),
    ],
)
def test_groups(order, total):
    passes = "  h: {run: replace, rules: cancel-single.rules}\n"
    passes += "  cx: {run: replace, rules: cancel-cx.rules}\n"
    Path("s.yaml").write_text(f"passes:\n{passes}order: {order}\n")
    assert (
        vr.optimize(gates("h 1; cx 0 1; cx 0 1; h 1"), schedule="s.yaml").report["after"]["total"]
        == total
    )


def test_the_result_never_costs_more_than_the_input():
    assert short(vr.optimize(gates("x 0; cx 0 1"), schedule="nam.yaml").circuit) == "x 0; cx 0 1"


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "passes:\n  1: {run: replase}\norder: [1]",
            "s.yaml:2:12: unknown pass 'replase'; did you mean 'replace'?",
        ),
        (
            "passes:\n  1: {run: replace, rule: [a]}\norder: [1]",
            "s.yaml:2:21: unknown key 'rule'; did you mean 'rules'?",
        ),
        ("passes:\n  1: {run: replace}\norder: [1]", "s.yaml:2:6: replace needs 'rules'"),
        (
            "passes:\n  1: {run: replace, rules: [hadamar.rules]}\norder: [1]",
            "s.yaml:2:29: no such file: unknown rule file 'hadamar.rules'; "
            "did you mean 'hadamard.rules'?",
        ),
        (
            "passes:\n  one: {run: lower}\norder: [on]",
            "s.yaml:3:9: unknown pass 'on'; did you mean 'one'?",
        ),
        ("passes: {}\noder: []", "s.yaml:2:1: unknown key 'oder'; did you mean 'order'?"),
        (
            "passes:\n  1: {run: walk, rules: [], steps: -1}\norder: [1]",
            "s.yaml:2:36: steps must be a whole number",
        ),
        ("passes: {}\norder: []\nweights: {cnot: 2}", "s.yaml:3:11: unknown key 'cnot'"),
        ("passes: {}\norder: []\norder: []", "s.yaml:3:1: the key 'order' is given twice"),
        ("passes: {}\norder: [", "not valid YAML"),
        (
            "format: 9\npasses: {}\norder: []",
            "s.yaml:1:9: this release reads schedules of formats 1 to 8",
        ),
        ("passes: {}\norder: " + "[" * 200 + "]" * 200, "levels of nesting"),
        ("passes: {}\norder: &a [*a]", "levels of nesting"),
        ("", "empty"),
    ],
)
def test_mistakes_in_a_schedule(command, text, message):
    Path("s.yaml").write_text(text)
    code, output, errors = command("--schedule", "s.yaml", "no-such-circuit.qasm")
    assert (code, output) == (2, "") and message in errors


def test_a_false_rule_stops_the_run_before_the_circuit_is_read(command):
    name = schedule("replace, rules: [r.rules]", r="rule fine: h q; h q => skip")
    assert command("--schedule", name, "missing.qasm")[0] == 2
    Path("r.rules").write_text("rule wrong: h q; x q => skip")
    code, _, errors = command("--schedule", name, "missing.qasm")
    assert code == 1 and "r.rules:1:1: the rule wrong is false" in errors


def test_a_corrupt_or_unwritable_cache_changes_nothing(monkeypatch, process):
    def output(folder):
        monkeypatch.setenv("VOQC_REWRITE_CACHE", folder)
        return process("--schedule", "nam.yaml", "in.qasm").communicate()[0]

    vr.dump(random_circuit(1, 3), "in.qasm")
    first = output("cache")
    for path in Path("cache").iterdir():
        path.write_bytes(path.read_bytes()[:-3] + b"abc")
    assert b"qreg" in first and output("cache") == output(os.devnull) == first


def test_a_users_pass_by_call_and_by_entry_point(monkeypatch, tmp_path):
    source = (
        "def drop(circuit, name):\n    result = circuit.blank()\n"
        "    [result.append(op) for op in circuit if op.name != name]\n    return result\n"
    )
    Path("my_passes.py").write_text(source)
    Path("mine-1.dist-info").mkdir()
    Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    Path("mine-1.dist-info/entry_points.txt").write_text(
        "[voqc_rewrite.passes]\ndrop = my_passes:drop\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    vr.register_pass("drop-too", __import__("my_passes").drop)
    for name in "drop", "drop-too":
        result = vr.optimize(
            gates("h 0; barrier 0; t 0"), schedule=schedule(f"{name}, name: barrier")
        ).circuit
        assert short(result) == "h 0; t 0"
    with pytest.raises(vr.InputError, match="test.yaml:2.*missing a required argument"):
        vr.optimize(gates(""), schedule=schedule("drop"))
    with pytest.raises(vr.InputError, match="built-in"):
        vr.register_pass("walk", print)


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
@settings(max_examples=25)
@given(seeds)
def test_a_repeated_circuit_is_its_power(version, seed):
    circuit, times = random_circuit(seed, size=20), 1 + seed % 6
    result, report = vr.optimize(circuit, schedule="nam.yaml", repeat=times, verify=True)
    assert np.allclose(vr.unitary(result), np.linalg.matrix_power(matrix(circuit), times))
    assert same_program(
        read(vr.dumps(result, format=version)), in_qiskit(circuit).repeat(times).decompose()
    )
    assert report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_a_huge_repetition_holds_its_three_parts_once(version):
    body = gates("h 0; cx 0 1; rz(0.1) 1; cx 0 1; rx(0.2) 1; h 0", 2)
    result, report = vr.optimize(body, schedule="nam.yaml", repeat=10**15, verify=True)
    assert report["repeat"]["split"] and report["repeat"]["centre"]["h"] == 2
    assert report["verification"]["is_proof"]
    assert vr.dumps(result, format=version).count("rz(0.1)") == 2


def test_a_for_loop_that_ignores_its_index_is_split():
    text = f"{HEADER3}qubit q; for int i in [1:1000] {{ h q; rz(0.1) q; h q; }}"
    result, report = vr.optimize(vr.loads(text), schedule="nam.yaml", verify=True)
    assert report["after"]["h"] == 2 and report["verification"]["is_proof"]
    assert same_program(read(text), in_qiskit(result))


def test_the_rules_and_schedules_of_format_1_still_open():
    for path in sorted((ROOT / "tests" / "formats" / "1").glob("*.yaml")):
        circuit = gates("h 0; h 0; cx 0 1; t 0; cx 0 1", 2)
        result, report = vr.optimize(circuit, schedule=path, time=0.5, verify=True)
        assert report["after"]["total"] == 1 and Operator(matrix(result)) == Operator(
            matrix(circuit)
        )


def test_nam_meets_the_papers_counts(shared):
    with open(shared / "published.csv") as file:
        for row in csv.DictReader(file):
            path = shared / "corpus" / "Nam-benchmarks" / row["file"]
            report = vr.optimize(path, schedule="nam.yaml", verify=row["suite"] == "amy28").report
            assert report["before"]["total"] == int(row["original"])
            assert report["after"]["total"] <= int(row["voqc"])
            assert report["after"]["t"] <= int(row["voqc_t"] or row["original"])


def test_qasmbench_optimizes_verifies_and_loads_in_qiskit(shared):
    for path in sorted((shared / "corpus" / "QASMBench").glob("*.qasm")):
        if "vqe_uccsd" in path.name:
            with pytest.raises(vr.InputError, match="unknown register"):
                vr.load(path)
        else:
            result, report = vr.optimize(path, schedule=quick_default(), verify=True)
            assert report["verification"]["answer"] == "equal", path
            assert read(vr.dumps(result)).num_qubits == result.num_qubits


def test_a_repeated_product_formula_meets_nam_et_als_count(shared):
    path = shared / "corpus" / "Nam-benchmarks" / "PF" / "pf2_100.qasm"
    report = vr.optimize(path, schedule=quick_default(), repeat=1000).report
    assert report["repeat"]["centre"]["total"] <= 19 * 100


@pytest.mark.parametrize(
    ("options", "most"),
    [({"basis": "u"}, 25), ({"epsilon": 0.01}, 25), ({"coupling": "line:8"}, 27)],
)
def test_a_repeated_body_keeps_what_the_searches_found_when_the_run_rounds(options, most):
    path = ROOT / "examples" / "molecule_step.qasm"
    common = {"schedule": quick_default(), "cost": "cx", "coupling": options.get("coupling")}
    once = vr.optimize(path, **common)
    often = vr.optimize(path, **common | options, verify=True, repeat=20)
    assert often.report["after"]["cx"] <= most * once.report["after"]["cx"]
