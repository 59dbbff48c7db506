import random

import numpy as np
import pytest
from hypothesis import given
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER3, gates, in_qiskit, matrix, random_circuit, read, seeds, short

NAMES = {"u": {"u", "cx"}, "ibm": {"rz", "sx", "x", "cx"}}


@pytest.mark.parametrize("basis", NAMES)
@given(seeds)
def test_the_output_is_in_the_basis_with_the_same_matrix(basis, seed):
    circuit = random_circuit(seed)
    result = vr.optimize(circuit, schedule="nam.yaml", basis=basis, verify=True).circuit
    assert set(read(vr.dumps(result)).count_ops()) <= NAMES[basis]
    assert np.allclose(Operator(in_qiskit(result)).data, matrix(circuit))


@pytest.mark.parametrize("basis", NAMES)
@given(seeds)
def test_a_circuit_in_the_basis_never_leaves_longer(basis, seed):
    dice = random.Random(seed)

    def gate():
        angles = [dice.choice(["0", "pi", "pi/2", "-pi/2", "0.4", "1.7"]) for _ in range(3)]
        names = [f"u({','.join(angles)})"] if basis == "u" else [f"rz({angles[0]})", "sx", "x"]
        return (
            dice.choice(["cx 0 1", "cx 1 0"])
            if dice.random() < 0.2
            else f"{dice.choice(names)} {dice.randrange(2)}"
        )

    for size in 2, 3, 4, 5, 20:
        circuit = gates(";".join(gate() for _ in range(size)), 2)
        assert len(list(vr.optimize(circuit, schedule="nam.yaml", basis=basis).circuit)) <= size


@pytest.mark.parametrize("basis", NAMES)
def test_parameters_stay_symbolic(basis):
    circuit = vr.loads(f"{HEADER3}input float a; qubit q; rx(a) q; ry(2*a) q; rx(0.3) q; h q;")
    result = vr.optimize(circuit, schedule="nam.yaml", basis=basis).circuit
    bound = Operator(in_qiskit(result).assign_parameters([0.7])).data
    assert np.allclose(bound, vr.unitary(circuit, parameters={"a": 0.7}))


def test_clifford_t_names_every_gate_or_refuses():
    assert short(vr.optimize(gates("rz(3*pi/4) 0"), basis="clifford+t").circuit) == "s 0; t 0"
    with pytest.raises(vr.InputError, match="no multiple of pi/4"):
        vr.optimize(gates("rz(pi/8) 0"), basis="clifford+t")
