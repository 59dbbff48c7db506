"""An SDK's subcircuit is optimized once, and stays a subcircuit."""

import cirq
import numpy as np
import pytest
import pytket
from pytket.circuit import CircBox
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from voqc_engine.pipeline import bodies


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    for name, value in ("SMALL", 0), ("_BUDGET", 20):
        monkeypatch.setattr(bodies, name, value)


def optimized(source):
    result, report = vr.optimize(source, schedule="nam.yaml", verify=True)
    assert report["verification"]["is_proof"] and report["after"]["t"] < report["before"]["t"]
    assert vr.verify(source, result)
    return result, report


def test_qiskit():
    inner, outer = QuantumCircuit(3, name="inner"), QuantumCircuit(4)
    for _ in range(12):
        inner.ccx(0, 1, 2), inner.t(0), inner.cx(2, 1)
    for turn in range(8):
        outer.append(inner.to_gate(), [(turn + n) % 4 for n in range(3)])
    result, report = optimized(outer)
    assert result.count_ops() == {"inner": 8} and report["subroutines"][0]["calls"] == 8
    assert Operator(result) == Operator(outer)


def test_cirq():
    a, b, c = cirq.LineQubit.range(3)
    inner = cirq.CircuitOperation(
        cirq.FrozenCircuit([cirq.CCX(a, b, c), cirq.T(a), cirq.CX(c, b)] * 12)
    )
    source = cirq.Circuit([inner, inner.with_qubits(c, a, b), inner**-1] * 3)
    result, _ = optimized(source)
    assert len(result) < 12 and np.allclose(cirq.unitary(result), cirq.unitary(source))
    result, report = vr.optimize(cirq.Circuit(inner**10**9), schedule="nam.yaml", verify=True)
    assert report["before"]["t"] == 96 * 10**9 and len(result) < 500


def test_pytket():
    inner, outer = pytket.Circuit(3), pytket.Circuit(4)
    for _ in range(12):
        inner.CCX(0, 1, 2).T(0).CX(2, 1)
    for turn in range(8):
        outer.add_gate(CircBox(inner), [(turn + n) % 4 for n in range(3)])
    result, _ = optimized(outer)
    assert result.n_gates == 8 and np.allclose(result.get_unitary(), outer.get_unitary())
