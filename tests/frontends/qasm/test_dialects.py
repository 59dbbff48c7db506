"""What each dialect writes. tests/sdks has the tools themselves load it."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import (
    HEADER,
    HEADER3,
    gates,
    in_qiskit,
    matrix,
    random_program,
    read,
    same_matrix,
    same_program,
    same_up_to_phase,
    seeds,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BRAKET = "OPENQASM 3.0;\nqubit[3] q;\ncnot q[0], q[1];\nsi q[1];\n"


@pytest.mark.parametrize("dialect", ["qiskit", "cirq", "braket", "pyzx", "hqslib"])
@settings(max_examples=12)
@given(seeds)
def test_a_program_keeps_its_meaning_or_is_refused(dialect, seed):
    source = random_program(seed)
    try:
        text = vr.dumps(vr.loads(source), dialect=dialect)
    except vr.InputError as error:
        assert dialect in ("cirq", "pyzx", "hqslib") and "measure" in str(error)
    else:
        assert same_program(in_qiskit(vr.loads(text)), read(source))


@pytest.mark.parametrize(
    "text, shows",
    [
        (BRAKET, "cnot q[0],q[1];"),
        ("OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\nh q[0];\nb[0] = measure q[0];", "i q[1];"),
        (
            "OPENQASM 3.0;\nqubit[2] q;\nCX q[0], q[1];\n#pragma braket result state_vector\n",
            "cnot",
        ),
        (HEADER3 + BRAKET.partition("\n")[2], "cx q[0],q[1];"),
        ("// Generated from Cirq v1.7\n" + HEADER + "qreg q[2];\nh q[0];", "id q[1];"),
        ('OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[1];\n', 'include "hqslib1.inc";'),
    ],
)
def test_a_file_is_answered_in_its_own_dialect_and_so_is_the_answer(text, shows):
    once = vr.dumps(vr.loads(text))
    assert shows in once and vr.dumps(vr.loads(once)) == once


def test_a_dialect_or_a_version_that_is_asked_for_overrides_the_files_own():
    assert "stdgates.inc" in vr.dumps(vr.loads(BRAKET), dialect="qiskit")
    assert "cx q[0],q[1];" in vr.dumps(vr.loads(BRAKET), format="qasm2")
    with pytest.raises(vr.InputError, match="the dialect braket cannot be written as qasm2"):
        vr.dumps(vr.loads(BRAKET), format="qasm2", dialect="braket")
    with pytest.raises(vr.InputError, match="did you mean 'cirq'"):
        vr.dumps(vr.loads(BRAKET), dialect="circ")


@pytest.mark.parametrize("dialect, is_told", [("cirq", 1), ("hqslib", 1), ("braket", 0)])
def test_a_lost_phase_is_told(command, dialect, is_told):
    Path("in.qasm").write_text(HEADER3 + "qubit q;\ngphase(0.3);\nh q;\n")
    code, output, errors = command("in.qasm", "--dialect", dialect)
    assert (code, "gphase" in output, "global phase was left out" in errors) == (
        0,
        not is_told,
        is_told,
    )


def test_a_pragma_that_is_a_gate_is_never_dropped():
    circuit = vr.loads(BRAKET + "#pragma braket unitary([[0, 1], [1, 0]]) q[0]\n")
    assert "\n#pragma braket unitary" in vr.dumps(circuit)
    for options in {"dialect": "qiskit"}, {"format": "qasm2"}:
        with pytest.raises(vr.InputError, match="only Braket reads the gate"):
            vr.dumps(circuit, **options)


def test_a_register_may_not_hide_a_gate_of_the_dialect():
    circuit = vr.loads(HEADER + "qreg v[2];\nqreg cnot[1];\ncx v[0],cnot[0];\nsx v[1];")
    text = vr.dumps(circuit, dialect="braket")
    assert "cnot v_[0],cnot_[0];" in text and same_matrix(vr.loads(text), circuit)


def test_pennylanes_forms_of_gphase_and_id_are_read():
    body = "qreg q[2];\ngphase(0.25) ;\ngphase(0.5) q[0],q[1];\nid q[0],q[1];\n"
    assert np.allclose(matrix(vr.loads(HEADER + body)), np.exp(-0.75j) * np.eye(4))
    with pytest.raises(vr.InputError, match="index 5 is outside q"):
        vr.loads(HEADER + "qreg q[2];\ngphase(0.25) q[5];")


def test_hqslibs_own_gates():
    body = "qreg q[2];\nU1q(0.3,0.4) q[0];\nZZ q[0],q[1];\nRxxyyzz(0.1,0.2,0.3) q[1],q[0];\n"
    wanted = gates("r(0.3,0.4) 0; rzz(pi/2) 0 1; rxx(0.1) 0 1; ryy(0.2) 0 1; rzz(0.3) 0 1", 2)
    got = vr.loads(HEADER.replace("qelib1", "hqslib1") + body)
    assert same_up_to_phase(matrix(got), matrix(wanted))
