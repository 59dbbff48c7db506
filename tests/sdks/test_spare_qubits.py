"""Ancillas and their measurements, in each SDK's own simulator."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import pytket
from pytket.qasm import circuit_to_qasm_str

import oracle
import voqc_rewrite as vr

OPTIONS = {"schedule": "quick.yaml", "cost": "t", "ancillas": 3, "verify": True}


def test_cirq():
    qubits = cirq.LineQubit.range(4)
    source = cirq.Circuit(cirq.H.on_each(qubits[:3]), cirq.X(qubits[3]).controlled_by(*qubits[:3]))
    result = vr.optimize(source, **OPTIONS)
    order = [*sorted(result.circuit.all_qubits() - {*qubits}), *qubits]
    assert (len(order), result.report["after"]["t"]) == (6, 8)
    for seed in range(6):
        got = cirq.Simulator(seed=seed).simulate(result.circuit, qubit_order=order)
        assert oracle.same_up_to_phase(
            source.final_state_vector(), got.final_state_vector[:16], 1e-5
        )


def test_pytket():
    source = pytket.Circuit(3, 1).H(0).CCX(0, 1, 2).H(1).Measure(2, 0)
    result = vr.optimize(source, **OPTIONS)
    assert result.report["after"]["t"] == 4
    oracle.assert_same_with_ancillas(
        *(oracle.read(circuit_to_qasm_str(c)) for c in (source, result.circuit))
    )


def test_pennylane():
    steps = [*(qml.RY(1 + q, q) for q in range(3)), qml.Toffoli([0, 1, 2]), qml.Hadamard(0)]
    source = qml.tape.QuantumScript(steps, [qml.probs([0, 1, 2])], trainable_params=[])
    result = vr.optimize(source, **OPTIONS)
    assert result.report["ancillas"] == 1
    assert np.allclose(*qml.execute([source, result.circuit], qml.device("default.qubit")))
    with pytest.raises(vr.InputError, match="names no wires"):
        vr.optimize(qml.tape.QuantumScript(steps, [qml.state()], trainable_params=[]), **OPTIONS)
