import numpy as np
import pytest
from hypothesis import given
from qiskit import qasm2
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import (
    HEADER3,
    gates,
    in_qiskit,
    matrix,
    random_circuit,
    random_program,
    read,
    same_program,
    seeds,
)


@given(seeds)
def test_qiskit_reads_both_versions_and_version_3_keeps_the_phase(seed):
    circuit = random_circuit(seed).then(gates("ccz 0 1 2", 3))
    assert Operator(qasm2.loads(vr.dumps(circuit, format="qasm2"))).equiv(Operator(matrix(circuit)))
    assert np.allclose(Operator(in_qiskit(circuit)).data, matrix(circuit))


@given(seeds)
def test_programs_convert_to_version_2_or_are_refused(seed):
    text = random_program(seed)
    try:
        written = vr.dumps(vr.loads(text), format="qasm2")
    except vr.InputError as error:
        assert "measures into the register it tests" in str(error)
    else:
        assert same_program(read(text), qasm2.loads(written))


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_names_that_are_illegal_in_the_output_are_mended(version):
    source = "OPENQASM 3; qubit[1] h; qubit h_; qubit[1] Q; bit[1] θ; bit opaque_;"
    source += "U(pi,0,pi) h; θ = measure h;"
    written = read(vr.dumps(vr.loads(source), format=version))
    assert (written.num_qubits, written.num_clbits) == (3, 2)


def test_a_symbols_name_stays_a_name():
    circuit = vr.Circuit(1).gate("p", 0, angles=[vr.Angle.symbol("a) q[0]; x q[0]; //")])
    assert [step.name for step in in_qiskit(circuit).data] == ["rz"]


def test_a_condition_on_two_registers_cannot_be_version_2():
    circuit = vr.loads(f"{HEADER3}qubit q; bit a; bit b; if (a && !b) x q;")
    assert "if (a && !b) {" in vr.dumps(circuit)
    with pytest.raises(vr.InputError, match="OpenQASM 2 cannot express"):
        vr.dumps(circuit, format="qasm2")
