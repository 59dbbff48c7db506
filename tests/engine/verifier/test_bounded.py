"""Verification and approximation end when they must, and rounding stays within epsilon."""

import math
import random
import time

import numpy as np
import pytest
from qiskit import QuantumCircuit

import voqc_rewrite as vr
from oracle import HEADER, HEADER3, gates, matrix, quick_default, toffoli_circuit
from voqc_engine.contract import Record
from voqc_engine.pipeline import audit
from voqc_engine.support import limits
from voqc_engine.verifier import effort
from voqc_rewrite.choices import Choices
from voqc_rewrite.circuit import unwrap, wrap
from voqc_rewrite.job import Job


@pytest.fixture
def always_looks(monkeypatch):
    monkeypatch.setattr(effort, "_GLANCE", -1)


def test_the_memory_limit_ends_a_verification(monkeypatch, always_looks):
    if not effort._resident_bytes():
        pytest.skip("this system does not tell a process its size")
    monkeypatch.setattr(limits, "PROOF_BYTES", -(10**9))
    assert str(vr.verify(gates("h 0"), gates("h 0"))) == "undecided: the memory ran out"


@pytest.mark.parametrize("is_late, answer", [(True, "undecided"), (False, "equal")])
def test_an_interrupt_ends_the_verification_that_it_comes_in(
    monkeypatch, always_looks, is_late, answer
):
    record, usual = Record(), audit._effort

    def interrupted(*arguments):
        found, record.is_interrupted = usual(*arguments), True
        return found

    monkeypatch.setattr(audit, "_effort", interrupted)
    record.is_interrupted = not is_late
    _, report = Job(Choices("nam.yaml", verify=True)).run(unwrap(toffoli_circuit(1)), None, record)
    assert report["verification"]["answer"] == answer


def test_angles_that_are_left_when_the_time_is_up_are_made_from_digits():
    dice, circuit = random.Random(0), vr.Circuit(2)
    for _ in range(140):
        circuit.gate("rz", 0, angles=[dice.uniform(-4, 4)]).gate("cx", 0, 1).gate("h", 0)
    job = Job(Choices("light.yaml", basis="clifford+t", epsilon=0.05, verify=True))
    result, report = job.run(unwrap(circuit), time.monotonic())
    assert "before 140 angles were approximated" in report["warnings"][0]
    gap = np.linalg.norm(matrix(circuit) - matrix(wrap(result)), 2)
    assert gap <= report["verification"]["bound"] <= report["bound"] * 1.001 <= 0.05


@pytest.mark.parametrize("basis", ["u", "ibm", "ms"])
@pytest.mark.parametrize(
    "epsilon, times", [(None, 10**12), (1e-6, 10**9), (1e-13, 1), (0.01, 10**6)]
)
def test_epsilon_holds_for_the_whole_run(basis, epsilon, times):
    body = "rx(0.3) 0; rz(0.7) 0; rx(9e-14) 0; ry(1.1) 0; rx(0.2) 0;"
    body += "cx 0 1; rz(1e-9) 1; cx 1 0; h 0; cx 0 1"
    options = {"basis": basis, "epsilon": epsilon, "repeat": times, "verify": True}
    report = vr.optimize(gates(body), schedule=quick_default(), **options).report
    assert report["verification"]["answer"] == "equal"
    assert max(report["bound"], report["verification"].get("bound", 0)) <= (epsilon or 1e-6)


def test_the_sum_of_the_roundings_is_checked(monkeypatch):
    monkeypatch.setattr("voqc_engine.pipeline.runner.Runner.allowance", lambda *_, **__: 0.01)
    with open("twice.yaml", "w") as file:
        file.write("passes: {a: {run: round-rotations}}\norder: [a, a]\n")
    with pytest.raises(vr.VerificationError, match="moved the circuit further than it may"):
        vr.optimize(
            gates("rz(0.015) 0; rz(0.015) 1"), schedule="twice.yaml", epsilon=0.01, verify=True
        )


def test_a_bound_says_how_often_it_takes_a_while_loop_to_run():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, False)):
        for angle in 0.3, 0.4:
            circuit.rx(angle, 0)
            circuit.ry(angle, 0)
        circuit.measure(0, 0)
    found = vr.optimize(circuit, basis="u", verify=True).report["verification"]
    assert found["bound"] and "no while loop runs more than 1,000 times" in found["detail"]


def test_a_small_difference_on_few_inputs_is_no_agreement():
    """A random state of 12 qubits has only 1/64 of its length where all of them are 1."""
    operands = ", ".join(f"q[{i}]" for i in range(12))
    sources = (
        f"{HEADER3}qubit[12] q; h q; ctrl(11) @ p({angle}) {operands}; h q;"
        for angle in ("0", "2e-5")
    )
    assert not vr.verify(*map(vr.loads, sources))


def test_a_spare_qubit_is_zero():
    layouts = "// initial_layout: [0]\n// final_layout: [0]\n"
    plain = vr.loads(f"{HEADER}qreg q[1]; h q[0];")
    for extra, answer in ("cx q[1],q[0]; t q[1];", "equal"), ("cx q[0],q[1];", "different"):
        assert (
            vr.verify(plain, vr.loads(f"{HEADER}{layouts}qreg q[2]; h q[0]; {extra}")).answer
            == answer
        )


@pytest.mark.parametrize(
    "epsilon, answer", [(0.5, "different"), (0.8, "equal"), (math.sqrt(2), "equal")]
)
def test_a_difference_must_be_larger_than_the_tolerance(epsilon, answer):
    assert vr.verify(gates("s 0"), gates(""), epsilon=epsilon).answer == answer


@pytest.mark.parametrize(
    "initial, final, cause",
    [
        ("[0, 0]", "[0, 1]", ":3:20: initial_layout is no permutation: it names qubit 0 twice"),
        ("[0, 1]", "[1, 2]", ":4:18: final_layout names qubit 2, and the circuit has 2 qubits"),
        ("[0, 1]", "[-1, 0]", "must be a list of qubit numbers"),
        ("[0, 1]", "[0.5, 1]", "must be a list of qubit numbers"),
        ("[0, 1]", "[0]", "one layout places 1 qubits, and the other 2"),
        ("[0, 1]", "[0, 1]\n// final_layout: [1, 0]", "given twice"),
    ],
)
def test_layout_comments_that_are_no_permutation_are_refused(initial, final, cause):
    with pytest.raises(vr.InputError) as error:
        vr.loads(f"{HEADER}// initial_layout: {initial}\n// final_layout: {final}\nqreg q[2];")
    assert cause in str(error.value)
