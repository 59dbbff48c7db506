"""Stretches of matchgates, against Qiskit's matrices."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Operator, Statevector, random_unitary

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile as our_transpile


@pytest.fixture
def alone(tmp_path):
    (path := tmp_path / "alone.yaml").write_text("extends: default.yaml\norder: [fermions]\n")
    return {"schedule": path, "cost": "cx", "verify": True, "jobs": 1}


def drawn(seed, size, kind, layers=7):
    dice, circuit = random.Random(seed), QuantumCircuit(size)
    line, bases = dice.sample(range(size), size), [random_unitary(2, seed + n) for n in range(size)]
    for wire in dice.sample(line, dice.randrange(size)):
        circuit.x(wire)
    for layer in range(2 * layers):
        for a, b in zip(line[layer % 2 :: 2], line[layer % 2 + 1 :: 2], strict=False):
            angle, more = dice.choice([dice.uniform(-4, 4)] * 9 + [np.pi / 2, np.pi]), dice.random()
            if kind == "givens":
                circuit.append(XXPlusYYGate(angle, more), dice.sample([a, b], 2))
            elif kind == "ising":
                circuit.rzz(angle, a, b)
            else:
                circuit.rxx(angle, a, b)
                circuit.ryy(more, b, a)
            (circuit.rx if kind == "ising" else circuit.rz)(dice.random(), a)
        for wire in line if kind == "turned" else ():
            circuit.unitary(bases[wire], wire)
            circuit.unitary(bases[wire].adjoint(), wire)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=seed % 2)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(3, 5), st.sampled_from(["givens", "ising", "turned"]))
def test_a_stretch_takes_its_least_size(alone, seed, size, kind):
    result, report = vr.optimize(source := drawn(seed, size, kind, 12), **alone)
    assert report["verification"]["answer"] == "equal"
    assert np.allclose(Operator(result).data, Operator(source).data, atol=1e-9)
    assert report["after"]["cx"] <= size * (size - 1) or seed % 2  # which may merge into a lone cx


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans())
def test_other_gates_are_never_taken_for_matchgates(alone, seed, zero_state):
    dice, source = random.Random(seed), QuantumCircuit(5)
    for part in range(3):
        source.compose(
            drawn(seed + part, 4, dice.choice(["givens", "ising"])),
            dice.sample(range(5), 4),
            inplace=True,
        )
        source.cp(0.4, *dice.sample(range(5), 2))
        source.ry(0.3, dice.randrange(5))
    result, report = vr.optimize(source, zero_state=zero_state, **alone)
    meaning = Statevector if zero_state else Operator
    assert report["verification"]["answer"] == "equal"
    assert np.allclose(meaning(result).data, meaning(source).data, atol=1e-9)


def slater():
    dice, source = random.Random(1), QuantumCircuit(6)
    source.x([1, 4])
    for wire in [0, 2, 4, 1, 3] * 5:
        source.append(XXPlusYYGate(dice.uniform(0, 6), dice.random()), [wire, wire + 1])
    return source


def test_a_basis_state_becomes_a_slater_determinant(alone):
    result, report = vr.optimize(slater(), zero_state=True, **alone)
    assert report["after"]["cx"] == 2 * 2 * 4
    assert np.allclose(Statevector(result).data, Statevector(slater()).data)
    assert our_transpile(slater(), basis_gates=["u", "cx"]).count_ops()["cx"] <= 16
    whole = our_transpile(slater(), basis_gates=["u", "cx"], qubits_initially_zero=False)
    assert whole.count_ops()["cx"] <= 30 and Operator.from_circuit(whole).equiv(slater())


@pytest.mark.parametrize("zero_state", [False, True])
def test_the_certificate_holds_only_for_what_was_run(alone, zero_state):
    source = vr.loads(qasm2.dumps(slater()))
    result = vr.optimize(source, zero_state=zero_state, certificate="c.json", **alone).circuit
    assert vr.verify(source, result, certificate="c.json", zero_state=zero_state)
    assert bool(vr.verify(source, result, certificate="c.json")) != zero_state
    assert '"fermions"' in json.dumps(json.loads(Path("c.json").read_text()))


def test_the_verifier_sees_any_change_of_a_gate():
    from voqc_engine.gates.lowering import lower
    from voqc_engine.ir.angle import Angle
    from voqc_engine.ir.evidence import Rebuilt
    from voqc_engine.ir.kinds import RZ
    from voqc_engine.verifier.effort import Effort
    from voqc_engine.verifier.evidence.fermions import compare_fermions
    from voqc_rewrite.circuit import unwrap

    old = lower(unwrap(vr.loads(qasm2.dumps(slater()))).block.gates).bare()
    for at in range(3, len(old), 37):
        new = old.cut(0, at)
        new.add(RZ, (at % 6,), Angle.of(1e-5))
        new.extend(old.cut(at, len(old)))
        found = compare_fermions(old, new, [Rebuilt(0, len(old), len(new), 0)], False, Effort())
        assert not found.is_equal or found.bound > 0.5e-5


def test_the_pinned_certificate_holds():
    stem = Path(__file__).parents[2] / "formats" / "7" / "fermions"
    files = (f"{stem}.qasm", f"{stem}.out.qasm")
    assert vr.verify(*files, certificate=f"{stem}.json", zero_state=True)
