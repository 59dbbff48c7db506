"""Each kind of evidence alone, against dense matrices: true hints prove, and no hint proves a
fault.
"""

import random
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import matrix, random_circuit, schedule, seeds, toffoli_circuit
from voqc_engine.contract import Record
from voqc_engine.ir.block import Block
from voqc_engine.ir.evidence import EXCHANGES, FOLDS, TILES, Merge, Turn
from voqc_engine.ir.kinds import RZ
from voqc_engine.verifier.effort import Effort
from voqc_engine.verifier.evidence.chain import Chain
from voqc_engine.verifier.evidence.moving import merged
from voqc_engine.verifier.prove.layers import as_clifford
from voqc_rewrite.choices import Choices
from voqc_rewrite.circuit import unwrap, wrap
from voqc_rewrite.job import Job

RUNS = {
    FOLDS: (["fold-rotations"], {}),
    EXCHANGES: (["merge-paulis", "reduce-t, steps: 3000000"], {"cost": "t"}),
    TILES: (["round-rotations", "resynthesize-blocks"], {"epsilon": 0.3, "cost": "cx"}),
}
LETTERS = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.array([[0, -1j], [1j, 0]])


def hinted(kind, seed):
    """Pairs of a version and the next, which has evidence."""
    if kind == TILES:
        circuit = vr.loads(vr.dumps(random_circuit(seed, 3, 60), format="qasm3"))
    elif kind == FOLDS:
        circuit = toffoli_circuit(seed, 4, 30)
    else:
        circuit = toffoli_circuit(seed, 6, 16, ("ccz",) * 5 + ("rz", "h"))
    passes, options = RUNS[kind]
    Job(Choices(schedule(*passes), verify=True, **options)).run(
        unwrap(circuit), None, record := Record()
    )
    steps = record.proof.steps
    return [pair for pair in zip(steps, steps[1:], strict=False) if pair[1].kind == kind]


def is_upheld(before, step):
    """If it is, the verdict must be true of the matrices, phase included."""
    verdict = Chain([before, step], False, Effort(2)).checked(is_strict=True)[0].verdict
    if verdict:
        first, second = (matrix(wrap(each.circuit)) for each in (before, step))
        gap = np.linalg.norm(first * np.exp(1j * verdict.phase) - second, 2)
        assert gap <= (verdict.bound or 0) + 1e-9
    return bool(verdict)


def with_gates(step, gates):
    return step._replace(circuit=step.circuit.with_block(Block(gates)))


def nudged(hint, dice):
    if isinstance(hint, list):
        at = dice.randrange(len(hint) or 1)
        return (
            hint[:at]
            + [nudged(each, dice) for each in hint[at : at + 1]] * dice.choice([0, 1, 1, 2])
            + hint[at + 1 :]
        )
    if isinstance(hint, tuple):
        return hint._replace(
            **{(name := dice.choice(hint._fields)): nudged(getattr(hint, name), dice)}
        )
    return -hint if isinstance(hint, vr.Angle) else abs(hint + dice.choice([-1, 1, 2]))


@pytest.mark.parametrize("kind", RUNS)
def test_hints_prove_their_own_run_and_nothing_false(kind):
    dice, pairs = random.Random(0), [pair for seed in range(25) for pair in hinted(kind, seed)]
    assert len(pairs) >= 8
    for before, step in pairs:
        assert is_upheld(before, step)
        gates = step.circuit.block.gates
        for _ in range(6):
            is_upheld(before, step._replace(hints=[nudged(step.hints[0], dice)]))
            at, wrong = dice.randrange(len(gates)), gates.cut(0, 0)
            for position, (name, wires, angle) in enumerate(gates):
                wrong.add(*((RZ, wires[:1], vr.PI / 4) if position == at else (name, wires, angle)))
            is_upheld(before, with_gates(step, wrong))


def test_a_merge_of_any_two_rotations_is_upheld_only_if_it_is_right():
    dice, answers = random.Random(1), []
    for before, step in (pair for seed in range(25) for pair in hinted(FOLDS, seed)):
        gates, sums = (
            before.circuit.block.gates,
            [h for h in step.hints[0] if not isinstance(h, Merge)],
        )
        rotations = [position for position, (kind, *_) in enumerate(gates) if kind == RZ]
        for _ in range(60):
            merge = Merge(*dice.sample(rotations, 2))
            result = with_gates(step, merged(gates, [merge], [dice.random() < 0.3]))
            answers.append(is_upheld(before, result._replace(hints=[[*sums, merge]])))
    assert 0 < sum(answers) < len(answers) / 4


def product(turns, qubits):
    result = np.eye(1 << qubits, dtype=complex)
    for xs, zs, angle in turns:
        axis = reduce(np.kron, (LETTERS[xs >> q & 1 | (zs >> q & 1) << 1] for q in range(qubits)))
        turn = np.exp(1j * float(angle))
        result = ((1 + turn) * np.eye(len(axis)) + (1 - turn) * axis) / 2 @ result
    return result


@settings(max_examples=150)
@given(seeds)
def test_a_layer_is_a_clifford_just_when_its_polynomial_says_so(seed):
    """T gates about all 15 products of four strings, with any signs, are a Clifford."""
    dice, strings = random.Random(seed), [(0, 0)]
    while len(strings) < 16:
        xs, zs = dice.getrandbits(5), dice.getrandbits(5)
        commutes = not any((xs & z ^ zs & x).bit_count() & 1 for x, z in strings)
        if commutes and (xs, zs) not in strings:
            strings += [(x ^ xs, z ^ zs) for x, z in strings]
    turns = [Turn(*string, vr.PI * dice.choice([1, 3, 5, 7]) / 4) for string in strings[1:]]
    cliffords, phase = as_clifford(turns, 5, lambda: None)
    assert all(turn.angle.eighths() % 2 == 0 for turn in cliffords)
    assert np.allclose(product(turns, 5), product(cliffords, 5) * np.exp(1j * float(phase)))
    assert as_clifford(turns[: dice.choice([1, 3, 7, 14])], 5, lambda: None) is None
    assert (
        as_clifford([*turns, Turn(1, 0, vr.PI / 2), Turn(0, 1, vr.PI / 2)], 5, lambda: None) is None
    )


@pytest.mark.parametrize(
    "name", ["reversible/sym10_262.qasm", "Nam-benchmarks/Arithmetic_and_Toffoli/gf2^64_mult.qasm"]
)
def test_long_runs_are_proved(shared, name):
    steps = "fold-rotations", "merge-paulis", "reduce-t"
    result = vr.optimize(shared / "corpus" / name, schedule=schedule(*steps), cost="t", verify=True)
    assert result.report["verification"]["is_proof"]
    assert result.report["after"]["t"] < 0.6 * result.report["before"]["t"]
