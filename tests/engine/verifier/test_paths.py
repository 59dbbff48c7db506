"""Equalities that the tableau cannot see, and their mutants."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import HEADER3, gates, matrix, quick_default, schedule, seeds, toffoli_circuit
from voqc_engine.support import limits

STEPS = "fold-rotations", "merge-paulis", "reduce-t, steps: 10000000"


@pytest.fixture(autouse=True)
def no_simulation(monkeypatch):
    monkeypatch.setattr(limits, "STATE_QUBITS", 0)


def optimized(circuit):
    return vr.optimize(circuit, schedule=schedule(*STEPS), cost="t").circuit


def mutant(circuit, dice):
    steps, result = list(circuit), circuit.blank()
    at, kind = (
        dice.randrange(len(steps)),
        dice.choice(["drop", "t", "s", "x", "ccz", "ccx", "move"]),
    )
    for position, step in enumerate(steps):
        if position == at and kind not in ("drop", "move"):
            result.gate(kind, *dice.sample(range(circuit.num_qubits), 3 if "cc" in kind else 1))
        if position != at or kind not in ("drop", "move"):
            result.append(step)
    return result.append(steps[at]) if kind == "move" else result


@settings(max_examples=100)
@given(seeds)
def test_no_verdict_on_a_mutant_is_false(seed):
    dice, circuit = random.Random(seed), toffoli_circuit(seed, 5 + seed % 2)
    other = optimized(circuit)
    other = mutant(other, dice) if seed % 3 and list(other) else other
    first, second = matrix(circuit), matrix(other)
    phase = np.angle(np.vdot(first, second))
    is_equal = np.allclose(first * np.exp(1j * phase), second, atol=1e-9)
    verdict = vr.verify(circuit, other)
    assert verdict.answer != ("different" if is_equal else "equal")
    if verdict and verdict.phase is not None:
        assert np.isclose(np.exp(1j * verdict.phase), np.exp(1j * phase))


def test_wide_results_are_proved_and_their_mutants_refused():
    dice, answers = random.Random(0), []
    circuit = toffoli_circuit(1, 30, 60, ("ccz",) * 6)
    result = vr.optimize(circuit, schedule=quick_default(), cost="t").circuit
    assert vr.verify(circuit, result).is_proof and vr.verify(circuit, result)
    for _ in range(12):
        answers.append(vr.verify(circuit, mutant(result, dice), time=4).answer)
    assert "equal" not in answers and answers.count("different") >= 8


def test_the_phase_is_found():
    circuit = toffoli_circuit(2, 6, 20, ("ccz",) * 9)
    shifted = optimized(circuit).gate("gphase", angles=[vr.PI / 8])
    assert vr.verify(circuit, shifted).phase == pytest.approx(np.pi / 8)


def test_a_parameter_merges_across_toffolis():
    head = f"{HEADER3}input float a;\nqubit[4] q;\n"
    body = "ccx q[0],q[1],q[2]; cx q[2],q[3]; ccx q[0],q[1],q[2];"
    apart = vr.loads(f"{head}p(a) q[2]; {body} p(a) q[2];")
    assert vr.verify(apart, vr.loads(f"{head}p(2*a) q[2]; {body}")).is_proof
    assert not vr.verify(apart, vr.loads(f"{head}p(3*a) q[2]; {body}"))


@pytest.mark.parametrize("options", [{"coupling": "line:7"}, {"basis": "u"}, {}])
def test_folding_is_proved_with_routing_and_measurement(options):
    circuit = gates("t 2; ccx 0 1 2; ccx 2 3 4; ccx 0 1 2; t 2; h 2; measure 2 0; measure 4 1", 5)
    result = vr.optimize(circuit, schedule=quick_default(), verify=True, **options)
    assert result.report["verification"]["answer"] == "equal"


def ladder(controls):
    """Barenco et al.'s, on the controls, the target, and then the borrowed wires."""
    wires = [*range(controls + 1, 2 * controls - 1), controls]
    down = [(i + 2, wires[i], wires[i + 1]) for i in reversed(range(controls - 2))]
    circuit = vr.Circuit(2 * controls - 1)
    for steps in down, down[1:]:
        for step in [*steps, (0, 1, wires[0]), *reversed(steps)]:
            circuit.gate("ccx", *step)
    return circuit


@pytest.mark.parametrize("controls, spare", [(30, 28), (30, 1), (16, 5)])
def test_many_controls_are_proved_against_a_ladder(controls, spare):
    operands = ", ".join(f"q[{i}]" for i in range(controls + 1))
    ours = vr.loads(f"{HEADER3}qubit[{controls + 1 + spare}] q;\nctrl({controls}) @ x {operands};")
    wide = ours.beside(vr.Circuit(controls - 2 - spare)) if spare < controls - 2 else ours
    verdict = vr.verify(wide, ladder(controls))
    assert (verdict.answer, verdict.is_proof, verdict.phase) == ("equal", True, 0)
