"""Toffolis, T-depth, ancillas in bodies, and whole one-qubit gates, against Qiskit's matrices."""

import random

import mpmath
import numpy as np
import pytest
import qiskit.qasm3
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator

import voqc_rewrite as vr

HEAD = 'OPENQASM 3.0; include "stdgates.inc"; '
CHAIN = "ccx q[0],q[1],q[2]; h q[0]; ccx q[2],q[3],q[4]; h q[3]; ccx q[0],q[1],q[2]; h q[1];"


def run(text, **options):
    result = vr.optimize(vr.loads(HEAD + text), jobs=1, verify=True, **options)
    assert result.report["verification"]["answer"] == "equal", result.report["verification"]
    return result


def matrix(text):
    return Operator(qiskit.qasm3.loads(text)).data


def drawn(seed, names, size=14, width=5):
    dice, sizes = random.Random(seed), {"ccx": 3, "ctrl(2) @ z": 3, "cx": 2, "cz": 2}
    gates = dice.choices(names, k=size)
    on = (",".join(f"q[{w}]" for w in dice.sample(range(width), sizes.get(g, 1))) for g in gates)
    return f"qubit[{width}] q;" + "".join(f"{g} {w};" for g, w in zip(gates, on, strict=True))


def multiplier(size, modulus):
    gates = []
    for i in range(size):
        for j in range(size):
            rest = 1 << i + j
            while rest.bit_length() > size:
                rest ^= modulus << rest.bit_length() - size - 1
            gates += [f"ccx a[{i}],b[{j}],c[{k}];" for k in range(size) if rest >> k & 1]
    return f"qubit[{size}] a; qubit[{size}] b; qubit[{size}] c;" + "".join(gates)


def alone(tmp_path, name):
    (path := tmp_path / "alone.yaml").write_text(f"extends: default.yaml\norder: [{name}]\n")
    return path


@settings(max_examples=40)
@given(
    st.integers(0, 10**6), st.sampled_from([["ccx"] * 3, ["ctrl(2) @ z"] * 9, ["ccx", "h", "t"]])
)
def test_fewer_toffolis_keep_the_matrix(tmp_path, seed, names):
    text = drawn(seed, [*names, "cx", "x", "cz"], 25)
    result = run(text, cost="toffoli", schedule=alone(tmp_path, "products"))
    assert np.allclose(matrix(vr.dumps(result.circuit)), matrix(HEAD + text))


@pytest.mark.parametrize("size, modulus, most", [(4, 0x13, 9), (6, 0x43, 15), (8, 0x11B, 24)])
def test_field_products_take_the_least_known_toffolis(size, modulus, most):
    result = run(multiplier(size, modulus), cost="toffoli")
    assert (result.report["after"]["toffoli"], result.report["after"]["t"]) == (most, 0)
    assert vr.dumps(result.circuit).count("\nccx") == most


def test_a_product_in_a_ring_that_is_no_field_stays_right():
    assert run(multiplier(5, 0x21), cost="toffoli").report["after"]["toffoli"] <= 25


def test_undoing_an_and_is_free():
    text = "qubit[5] q; ccx q[0],q[1],q[2]; ccx q[2],q[3],q[4]; ccx q[0],q[1],q[2]; rz(0.3) q[0];"
    after = run(text, cost="toffoli", ancillas=2).report["after"]
    assert (after["toffoli"], after["t"], after["rotations"]) == (2, 0, 1)


@pytest.mark.parametrize("other", [{"basis": "u"}, {"coupling": "line:5"}])
def test_toffolis_cannot_stay_whole_on_a_machine(other):
    with pytest.raises(vr.InputError, match="keeps Toffolis whole"):
        run("qubit[5] q;" + CHAIN, cost="toffoli", **other)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 2]))
def test_layers_of_t_gates_keep_the_matrix(tmp_path, seed, ancillas):
    text = drawn(seed, ["ccx", "h", "t", "s", "x", "cx", "rz(0.3)"], width=4)
    result = run(text, cost="t-depth", ancillas=ancillas, schedule=alone(tmp_path, "layers"))
    assert result.report["verification"]["is_proof"]
    assert np.allclose(matrix(vr.dumps(result.circuit))[:16, :16], matrix(HEAD + text))


@pytest.mark.parametrize("ancillas, depth", [(0, 3), (1, 2), (4, 1)])
def test_the_t_depth_of_a_toffoli(ancillas, depth):
    after = run("qubit[3] q; ccx q[0],q[1],q[2];", cost="t-depth", ancillas=ancillas).report[
        "after"
    ]
    assert (after["t_depth"], after["t"]) == (depth, 7)


@pytest.mark.parametrize(
    "text, turns",
    [
        (f"for int i in [1:100000] {{ {CHAIN} }}", 100000),
        (f"b = measure q[0]; if (b) {{ {CHAIN} }}", 1),
        (f"while (!b) {{ {CHAIN} b = measure q[1]; }}", 1),
        (f"def f(qubit[5] q) {{ {CHAIN} }} for int i in [1:9999] {{ f(q); x q[0]; f(q); }}", 19998),
    ],
)
def test_a_turn_costs_what_it_costs_alone(text, turns):
    once = run("qubit[5] q;" + CHAIN, cost="t", ancillas=4).report["after"]["t"]
    first, _, rest = text.rpartition("for") if "def" in text else ("", "", text)
    result = run(f"{first} qubit[5] q; bit b; {'for' * bool(first)}{rest}", cost="t", ancillas=4)
    assert once == 12 and result.report["after"]["t"] <= turns * once
    assert vr.loads(vr.dumps(result.circuit)).num_qubits == 5 + result.report["ancillas"] <= 9


@pytest.mark.parametrize("gate", ["ccx q[0],q[1],q[2];", "ctrl(4) @ x q[0],q[1],q[2],q[3],q[4];"])
def test_a_certificate_covers_ancillas_in_a_long_loop(gate):
    text = f"qubit[5] q; for int i in [1:1000000] {{ {gate} h q; }}"
    result = run(text, cost="t", ancillas=4, certificate="proof.json")
    first, second = vr.loads(HEAD + text), vr.loads(vr.dumps(result.circuit))
    assert result.report["ancillas"] and vr.verify(first, second, certificate="proof.json").is_proof
    wrong = vr.loads(vr.dumps(result.circuit).replace("x spare[0];", "", 1))
    assert vr.verify(first, wrong, certificate="proof.json", time=1).answer == "undecided"


def test_a_controlled_phase_is_one_rotation_on_an_ancilla():
    text, options = "qubit[2] q; cp(0.3) q[0],q[1];", {"basis": "clifford+t", "epsilon": 1e-8}
    plain, lent = (run(text, ancillas=n, **options).report["after"]["t"] for n in (0, 1))
    assert lent < 0.4 * plain


@pytest.mark.parametrize("epsilon, most", [(0.1, 12), (3e-3, 30), (1e-10, 245), (1e-20, 485)])
@pytest.mark.parametrize("seed", range(2))
def test_a_general_gate_is_made_whole(seed, epsilon, most):
    dice, mp = random.Random(seed), mpmath.MPContext()
    mp.dps, angles = 50, [f"{dice.uniform(0.2, 3):.6f}" for _ in range(3)]
    result = run(f"qubit q; U({','.join(angles)}) q;", basis="clifford+t", epsilon=epsilon)
    theta, phi, lam = map(mp.mpf, angles)
    c, s = mp.cos(theta / 2), mp.sin(theta / 2)
    got = mp.matrix([[c, -mp.expj(lam) * s], [mp.expj(phi) * s, mp.expj(phi + lam) * c]]).H
    eighths = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
    known = {name: mp.diag([1, mp.expj(k * mp.pi / 4)]) for name, k in eighths.items()}
    known |= {"h": mp.matrix([[1, 1], [1, -1]]) / mp.sqrt(2), "x": mp.matrix([[0, 1], [1, 0]])}
    for line in vr.dumps(result.circuit).splitlines():
        got = known.get(line.split(" ")[0], 1) * got
    distance = mp.mnorm(got - mp.sign(got[0, 0] + got[1, 1]) * mp.eye(2), "f") / mp.sqrt(2)
    assert distance <= result.report["bound"] <= epsilon and result.report["after"]["t"] <= most


def test_a_subroutines_outcomes_never_land_in_the_programs_bits():
    text = f"def f(qubit[5] q) {{ {CHAIN} }} qubit[5] q; bit[1] b; b[0] = measure q[4]; f(q); f(q);"
    result = run(text + "for int i in [1:2000] { f(q); }", cost="t", ancillas=2)
    assert "def f(" in vr.dumps(result.circuit) and result.report["ancillas"]
    assert vr.dumps(result.circuit, "qasm2").count("-> b") == 1
