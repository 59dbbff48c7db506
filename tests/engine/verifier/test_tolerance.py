import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import transpile
from qiskit.circuit.library import quantum_volume

import voqc_rewrite as vr
from oracle import HEADER, HEADER3, built, gates, matrix, quick_default, random_circuit, seeds


def ansatz(seed, qubits=24, nudge=0):
    dice, circuit = random.Random(seed), vr.Circuit(qubits)
    for step in range(150):
        a = dice.randrange(qubits - 1)
        for name in dice.sample(["rx", "ry", "rz", "rx"], 3):
            circuit.gate(name, a, angles=[dice.uniform(-3, 3) + nudge * (step == 70)])
        circuit.gate(dice.choice(["cx", "cz", "swap"]), a, a + 1).gate("t", a + 1)
    return circuit


@settings(max_examples=8)
@given(seeds)
def test_wide_outputs_of_ours_and_of_qiskits_get_a_bound_and_their_mutants_none(seed):
    circuit = ansatz(seed)
    ours = vr.optimize(circuit, schedule=quick_default(), basis=["u", "ibm"][seed % 2]).circuit
    theirs = transpile(built(circuit), basis_gates=["u", "cx"], optimization_level=1)
    for output in ours, theirs:
        verdict = vr.verify(circuit, output)
        assert verdict and not verdict.is_proof and verdict.bound < 1e-8 and verdict.phase == 0
        assert not vr.verify(ansatz(seed, nudge=1e-5), output)


def test_blocks_that_qiskit_multiplied_out_get_a_bound():
    source = transpile(quantum_volume(24, 6, seed=1), basis_gates=["u", "cx"], optimization_level=0)
    output = transpile(source, basis_gates=["rz", "sx", "cz"], optimization_level=3)
    assert str(vr.verify(source, output)).startswith("equal (within ")


@settings(max_examples=30)
@given(seeds)
def test_a_bound_is_never_below_the_true_distance(seed):
    dice, circuit = random.Random(seed), random_circuit(seed, 3)
    circuit = vr.optimize(circuit, schedule="quick.yaml", basis="u").circuit
    shaken = circuit.blank()
    for op in circuit:
        angles = tuple(a + vr.Angle.of(dice.choice([0, 0, dice.gauss(0, 1e-3)])) for a in op.angles)
        shaken.append(op._replace(angles=angles))
    first, second = (matrix(vr.loads(vr.dumps(c, format="qasm3"))) for c in (circuit, shaken))
    phases = np.sort(np.angle(np.linalg.eigvals(first.conj().T @ second)))
    true = 2 * math.sin((phases[-1] - phases[0]) / 4)
    verdict = vr.verify(circuit, shaken, epsilon=0.05)
    assert verdict.answer != "different" and (not verdict or (verdict.bound or 0) >= true - 1e-12)
    assert true < 3e-6 or vr.verify(circuit, shaken)[:2] == ("different", False) or true > 5e-4


@pytest.mark.parametrize(
    "angle, options, start",
    [
        ("0.3000000001", {}, "equal (within 5"),
        ("0.3001", {}, "different (numerical test): they are about 5e-05 apart"),
        ("0.3001", {"epsilon": 1e-4}, "equal (within 5"),
        ("0.4", {}, "different (proof)"),
    ],
)
def test_a_rounding_is_never_a_proof_of_difference(angle, options, start):
    first, second = (gates(f"h 0; cx 0 39; rz({each}) 39", 40) for each in ("0.3", angle))
    assert str(vr.verify(first, second, **options)).startswith(start)


@settings(max_examples=100)
@given(seeds)
def test_the_global_phase_is_found(seed):
    circuit, lead = random_circuit(seed, size=80), seed % 9 * 0.3
    circuit = vr.loads(vr.dumps(circuit, format="qasm3"))
    other = vr.optimize(circuit, schedule="quick.yaml").circuit.gate("gphase", angles=[lead])
    verdict = vr.verify(circuit, other)
    assert verdict and (verdict.phase is None or verdict.phase == pytest.approx(lead))
    assert verdict.phase is None or ("global phase differs" in verdict.detail) == bool(lead)


def test_the_phase_is_checked_only_where_both_sides_carry_one():
    second, third = (vr.loads(f"{head}qreg q[1]; rz(pi) q[0];") for head in (HEADER, HEADER3))
    plain = vr.loads(f"{HEADER3}qubit[1] q; z q[0];")
    assert vr.verify(plain, second).phase is None
    assert vr.verify(plain, third).phase == pytest.approx(-math.pi / 2)


def test_a_pass_that_loses_the_phase_is_named():
    vr.register_pass("dephasing", lambda circuit: circuit.gate("gphase", angles=[1]))
    with open("own.yaml", "w") as file:
        file.write("passes: {a: {run: dephasing}}\norder: [a]\n")
    with pytest.raises(vr.VerificationError, match="dephasing(.|\n)*global phase differs by 1"):
        vr.optimize(vr.Circuit(1).gate("h", 0), schedule="own.yaml", verify=True)


def test_it_gives_up_in_time(command):
    for name, seed in ("a.qasm", 1), ("b.qasm", 2):
        vr.dump(ansatz(seed, 18), name)
    assert command("verify", "--time", 1e-6, "a.qasm", "b.qasm")[:2] == (
        3,
        "undecided: the time ran out\n",
    )


@pytest.mark.parametrize(
    "options", [{}, {"zero_state": True}, {"basis": "u"}, {"coupling": "line:24"}]
)
@settings(max_examples=6)
@given(seeds)
def test_wide_programs_with_measurements_are_decided_from_their_files(options, seed):
    dice, lines = random.Random(seed), [f"{HEADER}qreg q[24]; creg c[1]; creg d[1];"]
    forms = ["h {};", "rz(0.3) {};", "cx {},{};", "cz {},{};", "t {};", "h {};", "cx {},{};"] * 3
    forms += ["measure {} -> c[0];", "measure {} -> d[0];", "reset {};", "if(c==1) x {};"]
    for first in [*range(22)] * 8:
        lines.append(
            dice.choice(forms).format(*(f"q[{first + i}]" for i in dice.sample(range(3), 2)))
        )
    source = vr.loads("\n".join(lines))
    known = options | {"certificate": "proof"} if "zero_state" in options else {}
    result = vr.optimize(source, schedule=quick_default(), **options | known)
    output = vr.loads(vr.dumps(result.circuit))
    assert vr.verify(source, output, **known)
    assert not vr.verify(source.gate("h", 23), output, **known)
