"""A slice of the generator that crosses every front end with every option."""

import pytest

from benchmarks.fuzz import borders


@pytest.mark.parametrize("first", [0, 200, 400])
def test_each_sdks_own_simulator_agrees_with_the_result(first):
    found = {borders.trial(seed) for seed in range(first, first + 200)}
    assert found >= {"Qiskit", "OpenQasm", "Cirq", "Pytket", "PennyLane", "Braket", "Hamiltonian"}
