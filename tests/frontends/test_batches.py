"""Many circuits at once."""

import json
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from qiskit.circuit.random import random_circuit as random_qiskit
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import CASES, gates, random_circuit, random_text


def texts(results):
    return [vr.dumps(each.circuit) for each in results]


@pytest.mark.parametrize("options", [{}, {"basis": "cz", "coupling": "line:5", "verify": True}])
def test_each_circuit_of_a_list_gets_what_it_would_alone(options, monkeypatch):
    monkeypatch.setattr("voqc_rewrite.plugins.registered", lambda: False)
    circuits, options = (
        [random_circuit(seed) for seed in range(9)],
        {"schedule": "quick.yaml"} | options,
    )
    alone = texts(vr.optimize(each, **options) for each in circuits)
    assert texts(vr.optimize_all(circuits, jobs=3, **options)) == alone
    with ThreadPoolExecutor(3) as executor:
        sent, submit = [], executor.submit
        executor.submit = lambda *task: sent.append(task) or submit(*task)
        assert texts(vr.optimize_all(circuits, jobs=3, executor=executor, **options)) == alone
    assert len(sent) == len(circuits)


def test_an_sdks_circuits_come_back_as_its_own():
    circuits = [random_qiskit(3, 4, seed=seed) for seed in range(4)]
    results = vr.optimize_all(circuits, schedule="quick.yaml", jobs=2)
    assert [Operator(each.circuit) for each in results] == [*map(Operator, circuits)]


@pytest.mark.skipif(sys.platform != "linux", reason="only there are lists run in parallel")
def test_the_runs_are_in_other_processes_and_a_lost_one_is_done_here():
    parent = os.getpid()

    def note(circuit):
        Path(f"{os.getpid()}.pid").touch()
        return os._exit(1) if circuit.num_qubits == 3 and os.getpid() != parent else circuit

    vr.register_pass("note-process", note)
    Path("s.yaml").write_text("passes: {1: {run: note-process}}\norder: [1]")
    for sizes, is_here in ([1, 2], False), ([1, 3], True):
        results = vr.optimize_all([*map(vr.Circuit, sizes)], schedule="s.yaml", jobs=2)
        assert [each.circuit.num_qubits for each in results] == sizes
        assert Path(f"{parent}.pid").exists() == is_here


def test_a_circuit_that_fails_raises_its_own_error():
    with pytest.raises(vr.InputError, match="too small"):
        vr.optimize_all([gates("h 0", 2), gates("h 0", 4)], coupling="line:3", jobs=2)
    assert vr.optimize_all([]) == []


@pytest.mark.parametrize("options", [[], ["--basis", "rzz", "--format", "qasm3"]])
def test_files_in_parallel_are_those_of_one_core(command, options):
    paths, found = sorted(CASES.glob("*/*.qasm")), []
    for jobs in 1, 2:
        arguments = "--schedule", "nam.yaml", "--jobs", jobs, "--report", "r.json", *options
        code, *_ = command(*paths, "-o", f"out{jobs}", *arguments)
        reports = [
            (r["input"], r.get("after"), r.get("warnings"))
            for r in json.loads(Path("r.json").read_text())
        ]
        found.append(
            (code, reports, {p.name: p.read_bytes() for p in Path(f"out{jobs}").iterdir()})
        )
    assert found[0] == found[1] and len(found[0][2]) > 20


@pytest.mark.skipif(sys.platform != "linux", reason="only there are files run in parallel")
def test_an_interrupt_reaches_the_other_processes(process):
    for name in "abc":
        Path(f"{name}.qasm").write_text(random_text(3, 5, 200))
    Path("s.yaml").write_text(
        "passes: {1: {run: walk, rules: [commute.rules], steps-per-gate: 1e9}}\norder: [1]"
    )
    running = process(
        "a.qasm", "b.qasm", "c.qasm", "-o", "out", "--schedule", "s.yaml", "--jobs", 2
    )
    children = Path(f"/proc/{running.pid}/task/{running.pid}/children")
    while running.poll() is None and not (children.exists() and children.read_text()):
        time.sleep(0.05)
    time.sleep(0.3)
    running.send_signal(signal.SIGINT)
    assert running.wait(60) == 130 and vr.verify("a.qasm", "out/a.qasm")
