import numpy as np
import pytest
from qiskit.circuit.library import C3XGate, C4XGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import matrix
from voqc_engine.gates.library import GATES, usual_name

QISKIT = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
QISKIT |= {"c3x": C3XGate, "c4x": C4XGate, "c3sqrtx": QISKIT["c3sx"], "rc3x": QISKIT["rcccx"]}


def ours(name, angles):
    qubits = GATES[name].qubits
    return matrix(vr.Circuit(qubits).gate(name, *range(qubits), angles=angles))


@pytest.mark.parametrize("name", [name for name in GATES if usual_name(name) in QISKIT])
@pytest.mark.parametrize("first", [0.3, 0, np.pi / 2, np.pi, -np.pi / 2, 2 * np.pi, 3 * np.pi])
def test_each_gate_has_qiskits_matrix_with_its_phase(name, first):
    angles = [first, -1.1, 2.5, 0.7][: GATES[name].angles]
    assert np.allclose(ours(name, angles), Operator(QISKIT[usual_name(name)](*angles)).data)


def test_brakets_own_gates():
    phase, cos, sin = np.exp(0.6j), np.cos(0.3), 1j * np.sin(0.3)
    assert np.allclose(ours("xy", [0.6])[1:3, 1:3], [[cos, sin], [sin, cos]])
    assert np.allclose(ours("pswap", [0.6]), np.diag([1, phase, phase, 1])[[0, 2, 1, 3]])
    assert np.allclose(ours("gpi", [0.6]), [[0, 1 / phase], [phase, 0]])
    assert np.allclose(ours("gpi2", [0.6]) * 2**0.5, [[1, -1j / phase], [-1j * phase, 1]])
    assert np.allclose(ours("ms", [0.4, 0.2, 0.6])[:, 0], [cos, 0, 0, -sin * phase])
    for name, index in ("cphaseshift00", 0), ("cphaseshift10", 1), ("cphaseshift01", 2):
        assert np.allclose(
            ours(name, [0.6]), np.diag([phase if i == index else 1 for i in range(4)])
        )
