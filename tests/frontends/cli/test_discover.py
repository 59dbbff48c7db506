import re
import signal
from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import HEADER, gates, run, short


def discovered(command, *options):
    code, _, errors = command("discover", "-o", "found.rules", *options)
    assert code == 0, errors
    result = vr.check("found.rules")
    assert result, result.faults
    return Path("found.rules").read_text(), len(result.proved)


def test_few_rules_let_the_walk_find_what_none_of_them_says(command):
    _, count = discovered(command, "--gates", "h,x,cx,t,tdg", "--qubits", 3, "--size", 4)
    chain = gates("cx 0 1; cx 1 2; cx 0 1; cx 1 2")
    assert count < 200 and short(run(chain, "walk, rules: [found.rules]")) == "cx 0 2"


def test_rules_with_angles_and_named_gates_are_found_and_run(command):
    discovered(command, "--gates", "rzz,rx,cz", "--qubits", 2, "--size", 2)
    result = run(
        gates("rzz(0.2) 0 1; rzz(0.3) 0 1; cz 2 3; cz 2 3"), "replace, rules: [found.rules]"
    )
    assert short(result) == "cx 0 1; rz(0.5) 1; cx 0 1"


def test_what_is_known_is_left_out_and_its_gates_can_be_used(command):
    options = "--gates", "h,cx", "--qubits", 2, "--size", 3
    text, count = discovered(command, *options)
    Path("known.rules").write_text(text)
    assert count > 2 and discovered(command, *options, "--known", "known.rules")[1] == 0
    Path("own.rules").write_text("gate root q { h q; s q; h q; }\n")
    text, _ = discovered(command, "--gates", "root,x", "--qubits", 1, "--known", "own.rules")
    assert "gate root" in text and re.search(r"root \w; root \w +=[=>] +x \w", text)


@pytest.mark.parametrize("options", [(), ("--gates", "cz,swap,h,x,cx")])
def test_rules_from_circuits_come_by_what_they_save(command, options):
    body = "cx q[0],q[1]; cx q[1],q[2]; cx q[0],q[1]; cx q[1],q[2]; t q[2]; h q[2];\n" * 5
    Path("in.qasm").write_text(
        f"{HEADER}qreg q[3];\n{body}x q[0]; x q[0]; cz q[0],q[1]; cz q[1],q[0];"
    )
    text, _ = discovered(command, "--from", "in.qasm", *options)
    savings = [int(number) for number in re.findall(r"saves (\d+)", text.lower())]
    assert savings == sorted(savings, reverse=True) and savings[0] >= 5


def test_ctrl_c_keeps_what_was_found(process):
    started = process(
        "discover", "--gates", "h,x,cx,t,s,rz", "--qubits", 4, "--size", 6, "-o", "f.rules"
    )
    for line in started.stderr:
        if not re.search(rb"\b0 rules", line):
            started.send_signal(signal.SIGINT)
            break
    started.communicate()
    assert started.returncode == 0 and "cut short" in Path("f.rules").read_text()
    assert vr.check("f.rules").proved


@pytest.mark.parametrize(
    "options, message",
    [
        (("--gates", "h,cnt"), "unknown gate 'cnt'"),
        (("--qubits", 9), "--qubits must be from 1 to 6"),
        (("--from", "none.qasm"), "cannot read none.qasm"),
        (("-o", "no/such.rules"), "there is no folder no"),
    ],
)
def test_bad_options_are_refused(command, options, message):
    code, _, errors = command("discover", *options)
    assert code == 2 and message in errors
