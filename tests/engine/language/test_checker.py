import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import ROOT, seeds
from voqc_engine.gates.library import KIND_NAMES
from voqc_engine.ir.kinds import CX, RZ
from voqc_engine.language.checker import check_files, check_text
from voqc_engine.language.proof import derive_phase
from voqc_engine.language.rule import Step

BUNDLED = check_files(map(str, sorted((ROOT / "rules").glob("*.[rg][ua]?es")))).proved
VALUES = {"a": 0.83, "b": 2.21, "c": 0.59, "k": 1.37, "m": 1.91, "t": 2.73}


def operator(side, qubits):
    circuit = QuantumCircuit(qubits)
    for step in side:
        angles = [] if step.angle is None else [step.angle.evaluate(VALUES)]
        getattr(circuit, "p" if angles else KIND_NAMES[step.kind])(*angles, *step.wires)
    return Operator(circuit)


def assert_agrees_with_qiskit(rule):
    left, right = (operator(side, len(rule.qubits)) for side in (rule.left, rule.right))
    phase = derive_phase(rule)
    assert (phase is not None) == left.equiv(right), str(rule)
    assert phase is None or np.allclose(left.data, np.exp(1j * phase.evaluate(VALUES)) * right.data)


def test_the_bundled_rules_are_true_and_tidy():
    result = vr.check()
    assert (result.faults, result.warnings, len(result.proved)) == ([], [], len(BUNDLED))


@pytest.mark.parametrize(
    "rule", [each for each in BUNDLED if not each.lines], ids=lambda rule: rule.name
)
def test_no_mutant_of_a_bundled_rule_is_wrongly_accepted(rule):
    assert_agrees_with_qiskit(rule)
    for turned in rule, rule.reversed():
        for i, step in list(enumerate(turned.left))[:: len(turned.left) // 8 + 1]:
            moved = tuple((wire + 1) % len(rule.qubits) for wire in step.wires)
            changes = [(), (step._replace(wires=step.wires[::-1]),), (step._replace(wires=moved),)]
            changes += [(step._replace(angle=-step.angle),)] if step.kind == RZ else []
            for change in changes:
                assert_agrees_with_qiskit(
                    turned._replace(left=turned.left[:i] + change + turned.left[i + 1 :])
                )


@given(seeds)
def test_verdicts_on_random_sides_agree_with_qiskit(seed):
    dice = random.Random(seed)
    angles = [vr.PI / 2, vr.PI, vr.PI * 2 / 3, vr.PI / 5, vr.Angle.symbol("a"), vr.Angle(0, 1)]
    steps = [Step(0, (0,)), Step(1, (0,)), Step(CX, (0, 1)), *(Step(RZ, (0,), a) for a in angles)]
    word = tuple(dice.choices(steps, k=dice.randint(1, 3)))
    for times in range(1, 13):
        assert_agrees_with_qiskit(
            BUNDLED[0]._replace(left=word * times, right=(), qubits=("a", "b"))
        )


@pytest.mark.parametrize(
    "rule",
    [
        "rz(pi/1125899906842624) q => skip up to phase",
        "rz(3.14159265358) q => z q up to phase",
        "rz(a/1000000000000000000) q => skip",
        "rz(a) q; rz(a) q => rz(a) q",
        "rz(8*a) q => skip",
        "h q; x q == x q; h q up to phase",
        "cx a, b == cx b, a",
        "rz(a) t; cx c, t == cx c, t; rz(a) t",
        "x q; rz(a) q == rz(a) q; x q up to phase",
        "cx a, b; cx b, c; cx c, d; cx d, e; cx e, f => cx a, f",
    ],
)
def test_wrong_rules_get_a_counterexample(rule):
    (fault,) = check_text(f"\nrule wrong: {rule}", "my.rules").false
    assert fault.startswith("my.rules:2:1: the rule wrong is false")
    assert all(part in fault for part in ("left:", "right:", "──", "on the input", "side gives"))


@pytest.mark.parametrize(
    "rule, phase",
    [
        ("rz(pi/3) q; rz(2*pi/3) q => z q", "0"),
        ("x q; rz(a/3 + 1) q; x q; rz(a/3 + 1) q => skip up to phase", "1+a/3"),
        ("h q; s q; h q; s q; h q; s q => skip up to phase", "pi/4"),
        ("x q; z q; x q; z q => skip up to phase", "pi"),
        ("cx a, b; cx c, d; cx e, f\n  == cx e, f; cx a, b;  # a comment\n cx c, d", "0"),
    ],
)
def test_the_phase_is_derived(rule, phase):
    Path("my.rules").write_text(f"rule mine: {rule}")
    assert vr.check("my.rules").proved == [("mine", phase)]


def test_a_missing_up_to_phase_is_named():
    (fault,) = check_text("rule r: x q; rz(a) q == rz(-a) q; x q", "f").false
    assert "only by the phase e^(i*(a)); add 'up to phase'" in fault


@pytest.mark.parametrize(
    "rule, cause",
    [
        ("rule r: hh q => skip", "did you mean 'h'"),
        ("rule r: rz(a) q => rz(b) q", "unbound variable 'b'"),
        ("rule r: h q => h p", "unbound qubit 'p'"),
        ("rule r: rz(a*a) q => skip", "linear"),
        ("rule r: rz(a/0) q => skip", "division by zero"),
        ("rule r: cx a, a => skip", "twice"),
        ("rule r: cx a => skip", "needs 2 qubits"),
        ("rule r: h q; h q = skip", "unexpected"),
        ("rule r: h q -> m => skip", "measure q -> m"),
        ("rule r: measure q => skip", "measure q -> m"),
        ("rule r: measure q -> q => skip", "q is a qubit"),
        ("rule r: measure q -> m; h m => skip", "m is a bit"),
        ("rule r: h q => if m { h q }", "unbound bit 'm'"),
        ("rule r: if m { reset q } => skip", "only gates"),
        ("rule r: " + "if m {" * 3000 + "x q" + "}" * 3000 + " => skip", "only gates"),
        ("rule r: h q { x q } => skip", "if m { x q }"),
        ("rule r: borrow k; h k => skip", "right side"),
        ("rule r: h q == borrow k; h q", "goes one way"),
        ("rule r: zero q; one q => skip", "no state"),
        ("rule r: zero q; h q; zero q => skip", "must commute"),
        ("rule r: " + "h q; reset q; " * 7 + "=> reset q", "outcomes on one side"),
        ("rule r: h q; h q =>", "ends inside"),
        ("rule r: cx a, b; cx c, d; cx e, f; h g => skip", "the limit is 6"),
        ("rule r: " + "h q; " * 66 + "=> skip", "the limit is 64"),
        ("rule r: rz(" + "-" * 5000 + "a) q => skip", "nesting"),
        ("rule fine: x q; x q => skip", "is taken"),
    ],
)
def test_malformed_rules_are_placed(rule, cause):
    found = check_text(f"rule fine: h q; h q => skip\n{rule}\nrule last: t q => s q\n", "f.rules")
    assert [(fault.place.line, cause in fault.cause) for fault in found.malformed] == [(2, True)]
    assert (len(found.proved), len(found.false)) == (1, 1)


@pytest.mark.parametrize(
    "rule, warning",
    [
        ("h p; h p => skip", "duplicate of first"),
        ("h a; h b => h b; h a", "never fire: no cx joins"),
        ("rz(2*pi) q => skip", "never fire: circuits never hold"),
        ("rz(a + b) q => rz(a) q; rz(b) q", "never fire: its left side does not determine"),
        ("h q; h q => x q; x q", "never fire in a greedy pass"),
    ],
)
def test_warnings(rule, warning):
    Path("my.rules").write_text(f"rule first: h q; h q => skip\nrule second: {rule}")
    result = vr.check("my.rules")
    assert result and [warning in each for each in result.warnings] == [True]
