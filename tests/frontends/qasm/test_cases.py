"""Each file in tests/cases does what its first line says. The `route_` ones are with routing."""

import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2

import voqc_rewrite as vr
from oracle import CASES, gates, matrix, outcomes, quick_default, read, same_program

VALID = sorted(path.stem for path in (CASES / "valid").glob("*.qasm"))
NOT_FOR_QISKIT = {
    "v3_bit_expression",
    "v3_integer_division",
    "v3_modifiers_gphase",
    "v3_no_include_native_names",
    "v3_undeclared_sxdg",
    "opaque_gate",
}
CIRCUITS = {
    "bom": "h 0; cx 0 1",
    "crlf": "h 0; cx 0 1",
    "comments_and_layout": "h 0; cx 0 1; t 1",
    "crz_versus_cu1": "rz(-0.45) 0",
    "expression_precedence": "rz(-4) 0; rz(5.12) 1; rz(0.7) 2; rz(0.25) 3; rz(-1.5) 4; rz(0.5) 5",
    "merge_across_x": "rz(0.3) 0; x 0; ry(-0.6) 1; x 1",
    "number_forms": "rz(0.00002) 0; rz(0.003) 1; rz(150) 2; rz(0.25) 3; rz(2) 4; rz(-0.4) 5",
    "own_gate_extension_name": "swap 0 1; cz 0 1; rzz(0.6) 0 1",
    "own_gate_standard_name": "x 0; z 1",
    "toffoli_pair": "h 2",
    "v3_integer_division": "s 1; s 2",
    "v3_modifiers_gphase": "p(0.5) 0; crz(0.8) 0 1; sdg 1",
    "v3_undeclared_sxdg": "",
    "zero_size_register": "h 0",
}
BITS = {
    "broadcast": [0b1001],
    "if_does_not_cancel": [0b001, 0b110],
    "if_measure_own_register": [1],
    "if_register_value": [0b0101],
    "measure_between_h": [0, 1, 2, 3],
    "reset_between_gates": [3],
    "v3_bit_expression": [0b110],
    "v3_definitions_and_if": [0b100, 0b101],
    "v3_physical_qubits": [3],
}
TOTALS = {
    "barrier_fence": 6,
    "toffoli_pair": 1,
    "opaque_gate": 4,
    "empty_circuit": 0,
    "no_registers": 0,
    "crz_versus_cu1": 1,
    "v3_undeclared_sxdg": 0,
}
KEPT = {
    "empty_circuit": ["qreg q[3];\ncreg c[2];"],
    "merge_across_h": ["z q[2];"],
    "opaque_gate": [
        "opaque delay(",
        "opaque pulse ",
        "delay(48) q[0];",
        "pulse q[0],q[1];\npulse q[0],q[1];",
    ],
    "register_order": ["qreg zz[1];\ncreg yy[1];\nqreg q10[2];\nqreg q2[2];\ncreg b[2];"],
    "tiny_angles": ["rz(0.00000025)", "pi/262144", "0.00000003", "pi/1099511627776"],
    "v3_physical_qubits": ["c[0] = measure $4;"],
}


@pytest.mark.parametrize("name", VALID)
@pytest.mark.parametrize("schedule", ["nam.yaml", "default.yaml"])
def test_valid(name, schedule):
    path = CASES / "valid" / f"{name}.qasm"
    result, report = vr.optimize(
        path, schedule=quick_default() if schedule == "default.yaml" else schedule, verify=True
    )
    text = vr.dumps(result, dialect="qiskit" if "native_names" in name else None)
    assert report["verification"]["answer"] == "equal"
    assert vr.verify(path, vr.loads(text))
    if name != "v3_bit_expression":  # Qiskit's importer has no operators in conditions
        written = qasm2.loads(text) if "OPENQASM 2" in text else read(text)
        if name not in NOT_FOR_QISKIT and written.num_qubits:
            assert same_program(read(path.read_text("utf-8")), written)
        if name in BITS:
            assert sorted(outcomes(written)) == BITS[name]
    if name in BITS:
        assert list(vr.density_matrices(result)) == BITS[name]
    if name in CIRCUITS:
        expected = matrix(gates(CIRCUITS[name], result.num_qubits))
        assert np.isclose(abs(np.vdot(expected, matrix(result))), len(expected))
    if name in TOTALS and schedule == "default.yaml":
        assert report["after"]["total"] == TOTALS[name]
    assert all(part in text for part in KEPT.get(name, ()))


def test_brakets_names_mean_the_standard_gates():
    text = (CASES / "valid" / "v3_no_include_native_names.qasm").read_text()
    names = {
        "cnot": "cx",
        "si": "sdg",
        "ti": "tdg",
        "v": "sx",
        "vi": "inv @ sx",
        "phaseshift": "p",
        "cphaseshift": "cp",
        "ccnot": "ccx",
    }
    standard = re.sub(r"(?m)^\w+", lambda word: names.get(word[0], word[0]), text).replace(
        "bit[3] b", 'include "stdgates.inc"; bit[3] b'
    )
    assert same_program(read(standard), read(vr.dumps(vr.loads(text), dialect="qiskit")))


@pytest.mark.parametrize(
    "path", sorted((CASES / "invalid").glob("*.qasm")), ids=lambda path: path.stem
)
def test_invalid(command, path):
    line = int(re.search(r"at line (\d+)", path.read_text())[1])
    Path("out.qasm").write_text("precious")
    code, output, errors = command(path, "-o", "out.qasm")
    assert (code, output) == (2, "")
    assert re.match(rf"{re.escape(str(path))}:{line}:\d+: ", errors)
    assert path.read_text().splitlines()[line - 1] in errors
    assert Path("out.qasm").read_text() == "precious"
