import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import voqc_rewrite as vr
from oracle import CASES, ROOT, gates, short

EXAMPLE = ROOT / "examples" / "toffoli_chain.qasm"
NAM = "--schedule", "nam.yaml"


def test_standard_input_to_standard_output(process):
    running = process(*NAM, "-")
    output, errors = running.communicate(vr.dumps(gates("t 0; t 0; h 1; h 1")).encode())
    assert (running.returncode, short(vr.loads(output.decode()))) == (0, "s 0")
    assert errors.decode().splitlines()[1].split() == ["before", "4", "0", "2", "2", "2", "2"]


def test_a_warm_run_imports_no_heavy_library(process):
    for _ in range(2):
        _, errors = process(
            *NAM, EXAMPLE, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
        ).communicate()
    modules = {line.split("|")[-1].strip() for line in errors.decode().splitlines()}
    assert "argparse" in modules and not modules & {"lark", "yaml", "numpy", "egglog"}


def test_the_report(command):
    vr.dump(gates("h 0; h 0; cx 0 1; t 1"), "in.qasm")
    assert command(*NAM, "in.qasm", "-o", "out.qasm", "--report", "r.json")[:2] == (0, "")
    report = json.loads(Path("r.json").read_text())
    counts = {"total": 4, "cx": 1, "t": 1, "h": 2, "depth": 4, "t_depth": 1}
    assert report["before"] == counts | {"toffoli": 0, "rotations": 0}
    counts = {"total": 2, "cx": 1, "t": 1, "h": 0, "depth": 2, "t_depth": 1}
    assert report["after"] == counts | {"toffoli": 0, "rotations": 0}
    assert "".join(step["name"] for step in report["passes"]) == "0132312432"
    assert [step["before"]["total"] - step["after"]["total"] for step in report["passes"][:4]] == [
        0,
        0,
        0,
        2,
    ]
    assert [(rule["name"], rule["firings"]) for rule in report["rules"] if rule["firings"]] == [
        ("cancel-h", 1)
    ]


def test_explain(command):
    vr.dump(gates("t 0; cx 0 1; t 0"), "in.qasm")
    errors = command(*NAM, "--explain", "in.qasm")[2]
    assert "cancel-single.rules:5: merge-rz: t q[0]; t q[0] => s q[0]" in errors
    fired, idle = errors.split("firings")[1].split("never fired")
    assert "rz-control" in fired and "cancel-cx" in idle


@pytest.mark.parametrize(
    "options",
    [
        ["--report", "missing/r.json"],
        ["--basis", "clifford+t"],
        ["--format", "qasm2"],
        ["--repeat", "0"],
        ["--time", "nan"],
        ["--cost", "speed"],
    ],
)
def test_a_failure_leaves_the_output_untouched(command, options):
    Path("in.qasm").write_text("OPENQASM 3; input float a; qubit q; rz(a) q;")
    Path("out.qasm").write_text("precious")
    assert command(*NAM, "in.qasm", "-o", "out.qasm", *options)[0] == 2
    assert Path("out.qasm").read_text() == "precious"
    assert sorted(os.listdir()) == ["in.qasm", "out.qasm"]


def test_many_files_with_a_bad_one_among_them(command):
    bad = CASES / "invalid" / "unknown_gate.qasm"
    code, _, errors = command(*NAM, bad, EXAMPLE, "missing.qasm", "-o", "out", "--report", "r.json")
    assert code == 2 and os.listdir("out") == [EXAMPLE.name]
    assert vr.verify(EXAMPLE, Path("out") / EXAMPLE.name)
    assert [line.split()[1] for line in errors.splitlines()[-3:]] == ["failed", "done", "failed"]
    assert ["error" in each for each in json.loads(Path("r.json").read_text())] == [
        True,
        False,
        True,
    ]


def test_many_files_never_overwrite_each_other(command):
    Path("a").mkdir()
    for path, text in ("a/x.qasm", "h 0"), ("x.qasm", "t 0"):
        vr.dump(gates(text), path)
    assert command(*NAM, "a/x.qasm", "x.qasm", "-o", "out")[0] == 2
    assert command(*NAM, "a/x.qasm", "x.qasm", "-o", ".")[0] == 2
    assert [short(vr.load(path)) for path in ("out/x.qasm", "x.qasm")] == ["h 0", "t 0"]


def test_the_exit_codes_of_verify(command):
    chain = "; ".join(f"h {i}; t {i}; cx {i} {i + 1}; h {i}; t {i}" for i in range(40))
    for name, text in ("a", "t 0; t 0"), ("b", "s 0"), ("c", "z 0"), ("d", chain):
        vr.dump(gates(text, 41), name)
    answers = [command("verify", "a", other)[:2] for other in "bcd"]
    assert [(code, text.split()[0]) for code, text in answers] == [
        (0, "equal"),
        (1, "different"),
        (3, "undecided:"),
    ]
    assert command("verify", "a", "missing")[0] == 2


def test_the_exit_codes_of_check(command):
    Path("false.rules").write_text("rule a: h q => x q\nrule b: t q => s q")
    Path("bad.rules").write_text("rule a: h q => why q")
    assert [
        command("check", *files)[0] for files in ([], ["false.rules"], ["bad.rules"], ["no.rules"])
    ] == [0, 1, 2, 2]
    assert command("check", "false.rules")[2].count("is false") == 2


def test_init_copies_the_rules_and_keeps_edits(command):
    assert command("init", "mine")[0] == 0
    assert command("--schedule", "mine/nam.yaml", EXAMPLE)[0] == command("check", "mine")[0] == 0
    Path("mine/not.rules").write_text("# mine")
    assert command("init", "mine")[0] == 2
    assert Path("mine/not.rules").read_text() == "# mine"


def test_rules_are_listed_and_drawn(command):
    assert (
        "cancel-cx (line 3): cx c, t; cx c, t => skip\n    c ──●──●──  =>  c ──\n"
        in command("rules")[1]
    )


def test_draw(command):
    path = ROOT / "examples" / "teleport.qasm"
    assert "measure→" in command("draw", path)[1]
    assert command("draw", path, "-o", "t.svg")[0] == 0
    assert ElementTree.parse("t.svg").getroot().tag.endswith("svg")


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_writes_the_best_so_far(process):
    ours, theirs = pty.openpty()
    running = process("--time", "200", EXAMPLE, "-o", "out.qasm", stderr=theirs)
    os.close(theirs)
    shown = b""
    while b"best gates: " not in shown:
        shown += os.read(ours, 1000)
    running.send_signal(signal.SIGINT)
    running.communicate(timeout=100)
    os.close(ours)
    assert running.returncode == 0 and vr.verify(EXAMPLE, "out.qasm")


def test_the_command_loads_no_public_name_and_each_is_there_when_asked_for():
    probe = (
        "import sys, voqc_rewrite as vr, voqc_rewrite.cli.optimize;"
        "assert 'voqc_rewrite.api' not in sys.modules and set(vr.__all__) <= set(dir(vr));"
        "from voqc_rewrite import *; from voqc_rewrite import api;"
        "assert verify is api.verify and not hasattr(vr, 'optimise')"
    )
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
