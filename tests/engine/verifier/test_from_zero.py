"""The steps for a known start and for what is read, each alone against dense matrices."""

import random

import numpy as np
from hypothesis import given, settings
from qiskit.quantum_info import Pauli

import oracle
import voqc_rewrite as vr
from oracle import seeds
from voqc_engine.verifier.effort import Effort, Watch
from voqc_engine.verifier.evidence.cones import seen_part
from voqc_engine.verifier.prove.stabilizers import compare_stabilizers
from voqc_engine.verifier.prove.states import compare_from_zero
from voqc_rewrite.circuit import unwrap, wrap

EFFORT = Effort(0, float("inf"), Watch())


def mutated(circuit, dice):
    """With one gate more, one less, or two exchanged."""
    lines = vr.dumps(circuit, format="qasm2").splitlines(keepends=True)
    at = dice.randint(3, len(lines))
    added = [oracle.random_gate(dice, circuit.num_qubits)]
    lines[at : at + 2] = dice.choice(
        [added + lines[at : at + 2], lines[at + 1 : at + 2], lines[at : at + 2][::-1]]
    )
    return vr.loads("".join(lines))


def test_no_two_states_are_called_equal_that_are_not():
    proved = 0
    for seed in range(400):
        first, dice = oracle.random_circuit(seed, size=14), random.Random(seed)
        schedule = oracle.schedule("use-zero-state, steps: 20000")
        second = mutated(vr.optimize(first, schedule=schedule, zero_state=True).circuit, dice)
        blocks = (unwrap(each).block.bare() for each in (first, second))
        if compare_from_zero(*blocks, None, EFFORT).is_equal:
            assert oracle.same_up_to_phase(*(oracle.matrix(c)[:, 0] for c in (first, second)))
            proved += 1
    assert 100 < proved < 350


@given(seeds)
@settings(max_examples=200)
def test_the_part_that_is_seen_gives_the_same_observable(seed):
    circuit, dice = oracle.random_circuit(seed, 5, 16), random.Random(seed)
    xs, zs = (dice.getrandbits(5) & dice.getrandbits(5) for _ in range(2))
    program = unwrap(circuit)
    part = wrap(program.with_block(seen_part(program.block, 5, [(xs, zs)])))
    pauli = Pauli(tuple([bool(bits >> q & 1) for q in range(5)] for bits in (zs, xs))).to_matrix()
    assert np.allclose(*(u.conj().T @ pauli @ u for u in map(oracle.matrix, (circuit, part))))


def test_stabilizer_programs_are_equal_just_if_their_outcomes_are():
    forms, proved = ["h {}", "s {}", "x {}", "cx {} {}", "cz {} {}", "h {}", "reset {}"], 0
    for seed in range(400):
        dice = random.Random(seed)
        steps = [dice.choice(forms).format(*dice.sample(range(3), 2)) for _ in range(14)]
        for bit in 0, 1, 0:
            steps.insert(dice.randint(4, 17), f"measure {dice.randrange(3)} {bit}")
        other = [*steps]
        other.insert(dice.randint(0, 17), dice.choice(forms).format(*dice.sample(range(3), 2)))
        both = [oracle.gates(";".join(each), 3) for each in (steps, other)]
        found = compare_stabilizers(*(unwrap(each).block.bare() for each in both), None, EFFORT)
        if found.is_equal:
            assert oracle.same_program(*map(oracle.in_qiskit, both), zero_state=True)
            proved += 1
    assert 100 < proved < 300


def test_a_measured_ghz_state_on_a_device_is_proved_from_its_files():
    steps = ["h 0", *(f"cx {q} {q + 1}" for q in range(39)), "s 3", "measure 3 0", "measure 9 1"]
    source = oracle.gates(";".join(steps), 40)
    output = vr.loads(vr.dumps(vr.optimize(source, coupling="grid:7x7", zero_state=True).circuit))
    assert vr.verify(source, output, zero_state=True).is_proof
    assert not vr.verify(source.gate("x", 5), output, zero_state=True)
