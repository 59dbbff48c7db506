"""Litinski's form, written and read back."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
import qiskit.qasm3
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, Pauli

import voqc_rewrite as vr

HEAD = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; '
PINNED = Path(__file__).parents[2] / "formats" / "7" / "layers.pauli"


def drawn(seed):
    dice, names = (
        random.Random(seed),
        ["h", "t", "s", "x", "cx", "rz(0.3+pi/3)", "rx(-1e-7)", "sdg"],
    )
    gates = [
        (name, dice.sample(range(3), 1 + (name == "cx"))) for name in dice.choices(names, k=20)
    ]
    return HEAD + "".join(f"{name} {','.join(f'q[{w}]' for w in on)};" for name, on in gates)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_layers_commute_and_make_the_circuit(seed):
    text = vr.dumps(vr.loads(drawn(seed)), "pauli")
    for layer in text.split("layer")[1:]:
        found = [
            dict(map(reversed, re.findall(r"([XYZ])(\d)", line))) for line in layer.splitlines()
        ]
        strings = [Pauli("".join(each.get(q, "I") for q in "012")) for each in found]
        assert all(a.commutes(b) for a in strings for b in strings)
    back = qiskit.qasm3.loads(vr.dumps(vr.loads(text), "qasm3"))
    assert Operator(back).equiv(qiskit.qasm3.loads(drawn(seed)))


def test_a_rotation_is_by_its_angle_about_its_product():
    text = "PAULI 1\nqubits 2\nbits 0\nlayer\nrotate 0.3 -X0 Y1\nframe\n"
    got = Operator(qiskit.qasm3.loads(vr.dumps(vr.loads(text), "qasm3")))
    assert got.equiv(np.cos(0.3) * np.eye(4) + 1j * np.sin(0.3) * Pauli("YX").to_matrix())


@pytest.mark.parametrize("seed", range(6))
def test_measurements_and_what_depends_on_them(seed):
    middle = "bit[3] c; c[0] = measure q[1]; if (c[0]) { cz q[0],q[2]; h q[1]; t q[1]; } t q[1];"
    source = vr.loads(drawn(seed) + middle * (seed % 2) + "bit[3] d; d = measure q;")
    assert vr.verify(source, vr.loads(vr.dumps(source, "pauli")))


def test_the_pinned_file_is_read_and_written_again():
    assert vr.verify(vr.load(PINNED), vr.loads(vr.dumps(vr.load(PINNED))))
    assert vr.optimize(PINNED).report["before"]["t"] == 2


@pytest.mark.parametrize(
    "line, cause",
    [
        ("rotate pi/8 +X2", "no qubit 2"),
        ("rotate pi/8 +X0 Z0", "one qubit twice"),
        ("rotate pi/0 +X0", "expected"),
        ("measure +Z0 -> 1", "no bit 1"),
        ("rotate pi/8 +X0", "ends before"),
    ],
)
def test_faults_have_their_line(line, cause):
    with pytest.raises(vr.InputError, match=f"^<text>:5.*{cause}"):
        vr.loads(f"PAULI 1\nqubits 2\nbits 1\nlayer\n{line}")


def test_a_reset_is_refused():
    with pytest.raises(vr.InputError, match="has no reset"):
        vr.dumps(vr.loads(HEAD + "reset q;"), "pauli")
