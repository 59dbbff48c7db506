"""Verdicts on circuits with ancillas: from files, from certificates, and on damaged evidence."""

import json
import random
from pathlib import Path

import pytest

import oracle
import voqc_rewrite as vr
from oracle import gates
from voqc_engine.ir.block import Block
from voqc_engine.ir.evidence import ANCILLAS
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import CCX, CX, FENCE, RZ, H, X
from voqc_engine.verifier.effort import Effort
from voqc_engine.verifier.evidence.ancillas import compare_with_ancillas
from voqc_rewrite.certificates.reading import read_certificate
from voqc_rewrite.certificates.sealing import digest
from voqc_rewrite.circuit import wrap

OPTIONS = {"schedule": "quick.yaml", "cost": "t", "ancillas": 2, "certificate": "proof"}


def changed(block, dice, qubits):
    """One entry is another, so that the marks still fit."""
    entries = [*block.gates]
    at = dice.choice([n for n, entry in enumerate(entries) if entry[0] != FENCE])
    kind, result = (
        dice.choice([entries[at][0]] * 4 + [H, X, RZ, CX, CCX]),
        GateList(block.gates.angles),
    )
    wires = dice.sample(range(qubits), 3)
    wires = dice.choice([wires, [*dict.fromkeys([*entries[at][1][::-1], *wires])]])
    result.append_range(block.gates, 0, at)
    result.add(kind, wires[: 1 + (kind >= CX) + (kind >= CCX)], vr.PI * dice.randint(1, 7) / 4)
    result.append_range(block.gates, at + 1, len(entries))
    return Block(result, block.fences)


def test_no_changed_gate_gets_through_that_changes_the_meaning():
    refused = 0
    for seed in range(30):
        circuit, dice = oracle.toffoli_circuit(seed, 4, 8), random.Random(seed)
        for qubit in range(4 * (seed % 2)):
            circuit.gate("rz", qubit, angles=[0.9])
        more = {"basis": "clifford+t", "epsilon": 0.1} if seed % 2 else {}
        vr.optimize(circuit, **OPTIONS, **more, measure=seed % 3 > 0)
        steps = read_certificate("proof")[0].steps
        for (old, *_), (new, _, kind, hints) in zip(steps, steps[1:], strict=False):
            for _ in range(40 * (kind == ANCILLAS)):
                sides = [old, new]
                side = sides[which := dice.random() < 0.7]
                sides[which] = side.with_block(changed(side.block, dice, side.num_qubits))
                if not compare_with_ancillas(*sides, hints, Effort()).is_equal:
                    refused += 1
                elif [*sides[which].block.gates] != [*side.block.gates]:
                    oracle.assert_same_with_ancillas(
                        *(oracle.in_qiskit(wrap(each)) for each in sides)
                    )
    assert refused > 500


@pytest.fixture
def files(command):
    vr.dump(gates("ccx 0 1 2; t 2; ccx 2 3 1; measure 1 0"), "a.qasm")
    words = "--cost", "t", "--ancillas", 2, "--certificate", "proof", "-o", "b.qasm"
    assert command("a.qasm", *words)[0] == 0
    return Path("b.qasm").read_text()


def test_small_files_are_decided_with_or_without_their_certificate(files):
    assert vr.verify("a.qasm", "b.qasm", certificate="proof").is_proof
    assert vr.verify("a.qasm", "b.qasm")
    assert vr.verify("a.qasm", "b.qasm", outcomes_only=True)
    for wrong, answer in (
        (files + "x spare[0];", "different"),
        (files.replace("outcome==1", "outcome==0"), "different"),
        (files.replace("spare", "other"), "undecided"),
    ):
        assert vr.verify("a.qasm", vr.loads(wrong)).answer == answer
        assert not vr.verify("a.qasm", vr.loads(wrong), certificate="proof")
    assert not vr.verify("a.qasm", vr.loads(files.replace("outcome", "seen")), certificate="proof")


def test_damaged_marks_prove_nothing_false(files):
    content, dice = json.loads(Path("proof").read_text()), random.Random(0)
    (marks,) = next(v["hints"] for v in content["versions"] if v.get("evidence") == ANCILLAS)
    answers = set()
    for _ in range(150):
        mark, field = dice.choice(marks), dice.randrange(4)
        old = mark[field]
        mark[field] = (
            dice.choices(range(5), k=dice.randrange(5)) if field == 3 else dice.randrange(40)
        )
        Path("forged").write_text(json.dumps(content | {"digest": digest(content)}))
        answers.add(vr.verify("a.qasm", "b.qasm", certificate="forged").answer)
        mark[field] = old
    assert answers == {"equal", "undecided"}


def test_qiskits_circuits_are_compared_with_their_ancillas_at_0():
    source = oracle.built(gates("ccx 0 1 2; h 0; ccx 0 1 3"))
    result = vr.optimize(source, **OPTIONS).circuit
    assert (result.num_ancillas, result.num_clbits) == (1, 1)
    assert vr.verify(source, result)
    assert vr.verify(source, result, certificate="proof").is_proof
