import ast
import random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator, random_density_matrix

import voqc_rewrite as vr
from oracle import (
    HEADER,
    HEADER3,
    ROOT,
    gates,
    matrix,
    outcomes,
    quick_default,
    random_circuit,
    random_program,
    read,
    same_outcomes,
    same_program,
    schedule,
    seeds,
)


def mutant(circuit, dice):
    operations, result = list(circuit), circuit.blank()
    chosen = dice.randrange(len(operations) or 1)
    for position, op in enumerate(operations):
        if position != chosen:
            result.append(op)
        elif dice.random() < 0.6:
            result.append(op._replace(qubits=op.qubits[::-1], angles=tuple(-a for a in op.angles)))
    return result


@settings(max_examples=150)
@given(seeds)
def test_verdicts_on_optimized_circuits_and_their_mutants_agree_with_qiskit(seed):
    circuit = random_circuit(seed)
    optimized = vr.optimize(circuit, schedule="nam.yaml").circuit
    assert vr.verify(circuit, optimized)[:2] == ("equal", True)
    changed = mutant(optimized, random.Random(seed))
    is_equal = Operator(matrix(circuit)).equiv(Operator(matrix(changed)))
    assert vr.verify(circuit, changed).answer == ("equal" if is_equal else "different")


@settings(max_examples=40)
@given(seeds)
def test_verdicts_on_programs_with_a_line_changed_agree_with_qiskit(seed):
    text, dice = random_program(seed), random.Random(seed)
    lines = text.splitlines(keepends=True)
    chosen = dice.choice([i for i, line in enumerate(lines) if i > 3 and "q[" in line])
    lines[chosen] = dice.choice(
        ["", lines[chosen] + "t q[0];\n", lines[chosen].replace("c[0]", "c[1]")]
    )
    changed = "".join(lines)
    is_equal = same_program(read(text), read(changed))
    assert vr.verify(vr.loads(text), vr.loads(changed)).answer == (
        "equal" if is_equal else "different"
    )


def wide(middle):
    layer = "".join(f"h q[{i}]; t q[{i}]; cx q[{i}],q[{i + 1}];" for i in range(59))
    return vr.loads(f"{HEADER}qreg q[60]; creg c[1];{layer}{middle}{layer}")


@pytest.mark.parametrize(
    "first, second, answer",
    [
        ("ccx q[0],q[1],q[2];", "ccx q[1],q[0],q[2];", "equal"),
        (
            "measure q[0] -> c[0]; if(c==1) s q[1];",
            "measure q[0] -> c[0]; if(c==1) t q[1]; if(c==1) t q[1];",
            "equal",
        ),
        ("t q[1]; reset q[0]; t q[1];", "reset q[0]; s q[1];", "equal"),
        ("t q[0]; reset q[0]; t q[0];", "reset q[0]; s q[0];", "equal"),
        ("t q[0]; reset q[0]; h q[0]; t q[0];", "reset q[0]; h q[0]; s q[0];", "undecided"),
        ("cx q[0],q[1]; reset q[0];", "reset q[0];", "undecided"),
        ("h q[0]; measure q[0] -> c[0];", "measure q[0] -> c[0]; h q[0];", "undecided"),
        (
            "measure q[0] -> c[0]; if(c==1) s q[1];",
            "measure q[0] -> c[0]; if(c==1) t q[1];",
            "undecided",
        ),
        ("rz(0.3) q[5];", "", "undecided"),
    ],
)
def test_programs_too_wide_to_simulate(first, second, answer):
    verdict = vr.verify(wide(first), wide(second))
    assert verdict.answer == answer or (answer == "undecided" and verdict.answer == "different")
    assert verdict.is_proof == (verdict.answer != "undecided")


@pytest.mark.parametrize(
    "extra, witness", [("x 3", "measuring Z3"), ("rz(pi/64) 3", "rotation by")]
)
def test_a_difference_at_any_size_has_a_witness(extra, witness):
    ghz = "h 59; " + "; ".join(f"cx 59 {i}" for i in range(59))
    verdict = vr.verify(gates(ghz, 60), gates(f"{ghz}; {extra}", 60))
    assert verdict[:2] == ("different", True) and witness in verdict.detail


def test_equality_that_only_simulation_shows_is_called_a_test():
    verdict = vr.verify(gates("reset 0; h 0; h 0; cx 0 1"), gates("reset 0"))
    assert str(verdict).startswith("equal (numerical test)")


def test_the_bit_that_a_measurement_writes_counts():
    verdict = vr.verify(gates("x 0; measure 0 0"), gates("x 0; measure 0 1"))
    assert (
        verdict.answer == "different"
        and "the bits read 1 with probability 1 against 0" in verdict.detail
    )


def test_loops_are_compared_for_every_count():
    def loop(times, body):
        return vr.loads(f"{HEADER3}qubit[2] q; for int i in [1:{times}] {{ {body} }}")

    assert vr.verify(
        loop(10**15, "t q[0]; t q[0]; h q[0];"), loop(10**15, "s q[0]; h q[0];")
    ).is_proof
    assert not vr.verify(loop(10**15, "t q[0];"), loop(10**15 + 1, "t q[0];"))


def test_a_faulty_pass_is_named_and_nothing_is_written(command, tmp_path):
    vr.register_pass("careless", lambda circuit: circuit.gate("x", 0))
    vr.dump(gates("h 0; h 0; t 1"), "in.qasm")
    name = schedule("propagate, rules: [cancel-single.rules]", "careless", "merge-rotations")
    code, output, errors = command("--schedule", name, "--verify", "-o", "out.qasm", "in.qasm")
    assert (code, output) == (1, "") and "the pass 1 (careless) changed" in errors
    assert not (tmp_path / "out.qasm").exists()


@settings(max_examples=25)
@given(seeds)
def test_the_walks_outputs_are_proved(seed):
    report = vr.optimize(
        random_circuit(seed, size=80), schedule=quick_default(), verify=True
    ).report
    assert report["verification"]["answer"] == "equal"


def test_the_verifier_imports_no_engine_or_pass():
    for path in (ROOT / "engine" / "voqc_engine" / "verifier").rglob("*.py"):
        modules = [
            n.module or ""
            for n in ast.walk(ast.parse(path.read_text()))
            if isinstance(n, ast.ImportFrom)
        ]
        used = {part for module in modules for part in module.split(".")}
        assert not used & {"engines", "passes", "pipeline", "language"}, path


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_ghz(n):
    circuit = vr.Circuit(n).gate("h", 0)
    for qubit in range(1, n):
        circuit.gate("cx", qubit - 1, qubit)
    assert np.allclose(vr.unitary(circuit)[:, 0], (np.eye(2**n)[0] + np.eye(2**n)[-1]) / np.sqrt(2))


def test_teleportation():
    bell, alice = "h 1; cx 1 2", "cx 0 1; h 0; measure 0 0; measure 1 1"
    circuit = gates(f"{bell}; {alice}; cx 1 2; cz 0 2; reset 0; reset 1", 3)
    rho, zeros = random_density_matrix(2, seed=3).data, np.diag([1, 0, 0, 0])
    assert np.allclose(
        sum(vr.density_matrices(circuit, np.kron(zeros, rho)).values()), np.kron(rho, zeros)
    )


@given(seeds)
def test_the_two_semantics_agree_with_qiskit(seed):
    circuit, text = random_circuit(seed), random_program(seed)
    assert np.allclose(vr.unitary(circuit), matrix(circuit))
    rho = random_density_matrix(8, seed=seed).data
    assert same_outcomes(vr.density_matrices(vr.loads(text), rho), outcomes(read(text), rho))


def test_a_phase_that_one_turn_of_a_loop_would_hide_is_seen():
    programs = (
        f"{HEADER3}qubit q; bit c; for int i in [1:3] {{ h q; {last} }} c = measure q;"
        for last in ("t q;", "")
    )
    assert vr.verify(*map(vr.loads, programs)).answer == "different"
