"""The offline copies of IBM's machines, which have dead couplers and one-way gates."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeSherbrooke

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile


@pytest.mark.parametrize("backend", [FakeFez, FakeSherbrooke])
def test_a_wide_circuit_runs_on_live_parts_in_the_backends_gates(backend):
    source, target = QuantumCircuit(60), backend().target
    for qubit, angle in enumerate(np.linspace(0.1, 1, 60)):
        source.ry(angle, qubit)
        source.cx(qubit, (qubit + 1) % 60)
    result = transpile(source, target=target, optimization_level=1)
    for step in result.data:
        on = tuple(result.find_bit(qubit).index for qubit in step.qubits)
        assert (target[step.name][on].error or 0) < 1
    assert vr.verify(source, result)
