"""Spare qubits, against Qiskit's density matrices and its simulator."""

import random
import re
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.quantum_info import Operator, Statevector

import oracle
import voqc_rewrite as vr
from oracle import ROOT, gates, in_qiskit, seeds
from voqc_engine.passes.ancillas.products import Span, fewest

FAULT_TOLERANT = {"basis": "clifford+t", "epsilon": 0.01}


def spent(circuit, count, **options):
    options = {
        "schedule": ROOT / "benchmarks" / "fuzz" / "gadgets.yaml",
        "cost": "t",
        "verify": True,
    } | options
    result = vr.optimize(circuit, ancillas=count, **options)
    proof = result.report["verification"]
    assert proof["is_proof"] or proof["bound"] <= options["epsilon"]
    assert result.report.get("ancillas", 0) <= count
    return result


def many(count, gate="x", times=1):
    size = count + 1 + (gate == "swap")
    line = f"ctrl({count}) @ {gate} {', '.join(f'q[{q}]' for q in range(size))};\n"
    return f"{oracle.HEADER3}qubit[{size}] q;\n" + f"t q[{count}];\n".join([line] * times)


def adder(size):
    """Cuccaro's."""
    steps = [(2 * n, 2 * n + 1, 2 * n + 2) for n in range(size)]
    up = [f"cx {a} {b}; cx {a} {c}; ccx {c} {b} {a}" for c, b, a in steps]
    down = [f"ccx {c} {b} {a}; cx {a} {c}; cx {c} {b}" for c, b, a in reversed(steps)]
    return gates("; ".join([*up, f"cx {2 * size} {2 * size + 1}", *down]), 2 * size + 2)


def ising(size, angle=0.3):
    circuit = vr.Circuit(size)
    for qubit in range(size):
        circuit.gate("rzz", qubit, (qubit + 1) % size, angles=[angle])
    for qubit in range(size):
        circuit.gate("rx", qubit, angles=[-0.7])
    return circuit


@given(seeds)
def test_a_sum_of_products_keeps_its_values(seed):
    dice = random.Random(seed)
    products = [(dice.getrandbits(7), dice.getrandbits(7)) for _ in range(5)]
    found, linear = fewest(products)
    assert len(found) <= 3
    more = dice.getrandbits(7), dice.getrandbits(7)
    assert Span(found).is_shortened_by(more) == (len(fewest([*found, more])[0]) < len(found))
    for state in range(1, 128, 2):
        terms = ((a & state).bit_count() * (b & state).bit_count() for a, b in products + found)
        assert (sum(terms) + (linear & state).bit_count()) % 2 == 0


@given(seeds)
@settings(max_examples=60)
def test_toffoli_circuits_keep_their_meaning(seed):
    circuit = oracle.toffoli_circuit(seed, 4, 12)
    result = spent(circuit, 1 + seed % 3)
    oracle.assert_same_with_ancillas(oracle.built(circuit), in_qiskit(result.circuit))


@pytest.mark.parametrize("form", ["whole-usual", "whole-paper", "whole-textbook"])
def test_toffolis_that_were_written_out_are_served_too(form):
    rule = re.search(rf"{form}:\s*(.*)", (ROOT / "rules" / "toffolis.rules").read_text())[1]
    text = re.sub(r",? ([abc])\b", lambda name: f" {'abc'.index(name[1])}", rule)
    result = spent(gates(f"h 2; {text}; h 2; t 2; h 2; {text}; h 2"), 1, schedule="quick.yaml")
    assert result.report["after"]["t"] == 5


@given(seeds)
@settings(max_examples=25)
def test_programs_that_measure_and_branch(seed):
    lines = oracle.random_program(seed).splitlines(keepends=True)
    text = "".join(lines[:4]) + "ccx q[0], q[1], q[2];\n".join(["", *["".join(lines[4:])] * 2, ""])
    options = {"schedule": "quick.yaml", "zero_state": seed % 2 == 0}
    result = vr.optimize(vr.loads(text), cost="t", ancillas=2, verify=True, **options)
    assert result.report["verification"]["answer"] == "equal"
    oracle.assert_same_with_ancillas(oracle.read(text), in_qiskit(result.circuit), seed % 2 == 0)


@pytest.mark.parametrize(
    ("text", "count", "t"),
    [
        ("ccx 0 1 2", 1, 4),
        ("ccz 0 1 2", 1, 4),
        ("ccx 0 1 2; t 2; ccx 0 1 2", 1, 5),
        ("ccx 0 1 2; h 3; t 2; h 2; x 0; cx 0 1; ccx 0 1 3", 1, 5),
        ("ccx 0 1 2; h 0; t 2; ccx 0 1 2", 1, 9),
        ("ccx 0 1 2; t 2; barrier 0; ccx 0 1 2", 1, 9),
        ("ccx 0 1 3; ccx 0 2 3; ccx 1 2 3", 1, 4),
        ("ccx 2 3 4; ccx 0 1 3; ccx 2 3 4; ccx 0 1 3", 2, 8),
    ],
)
def test_what_is_shared_and_what_is_not(text, count, t):
    result = spent(gates(text, 5), count)
    assert result.report["after"]["t"] == t
    oracle.assert_same_with_ancillas(in_qiskit(gates(text, 5)), in_qiskit(result.circuit))


@pytest.mark.parametrize("count", [3, 4, 7, 64])
def test_many_controls_take_four_t_gates_each(count):
    assert spent(vr.loads(many(count)), count - 1).report["after"]["t"] == 4 * (count - 1)


def test_they_make_many_controls_exact_in_clifford_t():
    options = {"schedule": "quick.yaml", "basis": "clifford+t"}
    assert spent(vr.loads(many(9)), 1, **options).report["after"]["t"] < 150
    for count, gate in (0, "x"), (3, "p(0.3)"):
        with pytest.raises(vr.InputError, match="Give --epsilon"):
            spent(vr.loads(many(9, gate)), count, **options)


def test_two_such_gates_share_their_ands():
    assert spent(vr.loads(many(6, times=2)), 8).report["after"]["t"] == 21


@pytest.mark.parametrize("gate", ["x", "y", "z", "h", "s", "swap", "p(0.3)", "rz(0.3)"])
@pytest.mark.parametrize("count", [1, 3])
def test_other_gates_under_controls(gate, count):
    text = many(3 + (count == 1), gate).replace("ctrl(4)", "negctrl @ ctrl(3)")
    result = spent(vr.loads(text), count)
    oracle.assert_same_with_ancillas(oracle.read(text), in_qiskit(result.circuit))
    assert result.report["ancillas"] or "rz" in gate


@pytest.mark.parametrize("seed", range(12))
def test_equal_rotations_are_added_up(seed):
    dice, size = random.Random(seed), 5
    labels = ["".join(dice.choices("IIZ" if seed % 2 else "IIXYZ", k=size)) for _ in range(14)]
    numbers = [
        dice.choice([0.2, -0.2, 0.2, np.pi / 16 * (seed % 3), np.pi / 4 + 0.2]) for _ in labels
    ]
    text = "\n".join(
        f"{c} {' '.join(map('{}{}'.format, p, range(size)))}"
        for c, p in zip(numbers, labels, strict=True)
    )
    circuit = vr.evolve(text, 1, keep_order=True, schedule="light.yaml").circuit.then(ising(size))
    result = spent(circuit, 1 + seed % 3, measure=False, **FAULT_TOLERANT)
    assert result.report["ancillas"]
    wanted, got = oracle.matrix(circuit), oracle.matrix(result.circuit)[:, : 2**size]
    assert np.linalg.norm(got - np.vstack([wanted, 0 * got[2**size :]]), 2) <= 0.01


def test_more_qubits_never_cost_more():
    for circuit, options in (adder(6), {}), (ising(12), FAULT_TOLERANT), (vr.loads(many(9)), {}):
        runs = (spent(circuit, count, schedule="quick.yaml", **options) for count in range(12))
        counts = [each.report["after"]["t"] for each in runs]
        assert all(more >= fewer for more, fewer in pairwise(counts))
        assert counts[-1] < 0.6 * counts[0]


def test_none_is_added_without_leave_or_without_gain():
    for options in {}, {"ancillas": 4, "cost": "depth"}:
        assert vr.optimize(gates("h 0; cx 0 1; t 1"), **options).circuit.num_qubits == 4
    assert vr.optimize(adder(2), cost="t").circuit.num_qubits == 6
    report = vr.optimize(adder(2), schedule="nam.yaml", ancillas=2).report
    assert (report["ancillas"], "no order 'spare'" in report["warnings"][0]) == (0, True)
    with pytest.raises(vr.InputError, match="ancillas must be a whole number"):
        vr.optimize(adder(2), ancillas=-1)


def test_without_measurements_it_stays_unitary():
    circuit = vr.loads(many(4))
    result = spent(circuit, 3, measure=False)
    assert (result.report["after"]["measurements"], result.circuit.num_bits) == (0, 0)
    assert np.allclose(oracle.matrix(result.circuit)[:32, :32], Operator(oracle.read(many(4))).data)
    assert result.report["ancillas"]


@pytest.mark.parametrize(
    ("name", "circuit", "options"),
    [
        *((name, adder(2), {}) for name in ("make-and", "undo-and", "lone-toffoli")),
        ("unmake-and", vr.loads(many(4)), {"measure": False}),
        ("many-controls", vr.loads(many(4)), {}),
        *((name, ising(6), FAULT_TOLERANT) for name in ("add-three", "add-two")),
    ],
)
def test_deleting_a_gadget_switches_it_off(name, circuit, options):
    shutil.copytree(ROOT / "rules", "mine")
    before = spent(circuit, 4, schedule="mine/quick.yaml", **options).report
    assert [rule for rule in before["rules"] if rule["name"] == name and rule["firings"]]
    head, *rules = Path("mine/ancillas.rules").read_text().split("\nrule ")
    kept = (rule for rule in rules if not rule.startswith(f"{name}:"))
    Path("mine/ancillas.rules").write_text("\nrule ".join([head, *kept]))
    after = spent(circuit, 4, schedule="mine/quick.yaml", **options).report
    assert after["after"]["t"] > before["after"]["t"]


@pytest.mark.parametrize("count, t_gates", [(1, 15), (2, 12)])
def test_a_gadget_of_a_users_own_fires_beside_the_planned_ones(count, t_gates):
    shutil.copytree(ROOT / "rules", "mine")
    with open("mine/ancillas.rules", "a") as file:
        file.write("rule own: cswap c, a, b => borrow k; cx b, a; ccx c, a, k; cx k, b;")
        file.write("ccx c, a, k; cx b, a")
    circuit = gates("cswap 0 1 2; h 0; h 1; h 2; ccx 1 2 3; h 1; h 2; h 3; cswap 3 0 1")
    result, report = vr.optimize(circuit, schedule="mine/quick.yaml", cost="t", ancillas=count)
    assert [rule for rule in report["rules"] if rule["name"] == "own" and rule["firings"]]
    assert report["after"]["t"] == t_gates and not report["warnings"]
    oracle.assert_same_with_ancillas(in_qiskit(circuit), in_qiskit(result))


@pytest.mark.parametrize("form", [None, "qasm2", "qasm3"])
def test_the_output_runs_on_qiskits_simulator(form):
    aer = pytest.importorskip("qiskit_aer")
    source = QuantumCircuit(8, 4)
    source.h(2)
    source.x([1, 3, 4])
    source.compose(oracle.built(adder(3)), inplace=True)
    source.measure([1, 3, 5, 7], range(4))
    result = spent(
        source if form is None else vr.loads(qasm2.dumps(source)), 8, schedule="quick.yaml"
    )
    assert result.report["ancillas"] == 3
    circuit = result.circuit if form is None else oracle.read(vr.dumps(result.circuit, form))
    simulator = aer.AerSimulator(seed_simulator=1)
    counts = simulator.run(transpile(circuit, simulator), shots=200).result().get_counts()
    wanted = Statevector(source.remove_final_measurements(False)).probabilities_dict(
        [1, 3, 5, 7], 6
    )
    assert {key.split()[-1] for key in counts} == {key for key, p in wanted.items() if p}


def test_the_table_and_the_report(command):
    Path("a.qasm").write_text(vr.dumps(adder(2)).replace("qreg q[6];", "qreg q[6]; creg spare[1];"))
    code, text, table = command("a.qasm", "--cost", "t", "--ancillas", 5)
    assert (code, "qreg spare_[2];" in text, "creg outcome[1];" in text) == (0, True, True)
    head, _, before, after = (line.split() for line in table.splitlines()[:4])
    assert (head[-3:], before[-2:], after[-2:]) == (
        ["T-depth", "qubits", "measurements"],
        ["6", "0"],
        ["8", "2"],
    )


@pytest.mark.parametrize("measure", [False, True])
def test_on_a_device_they_are_among_its_spare_qubits(measure):
    options = {"schedule": "quick.yaml", "coupling": "grid:2x4", "measure": measure}
    result = vr.optimize(vr.loads(many(4)), cost="t", ancillas=9, certificate="proof", **options)
    assert (result.report["ancillas"], len(result.report["final_layout"])) == (2 + measure, 5)
    output = vr.loads(vr.dumps(result.circuit))
    assert vr.verify(vr.loads(many(4)), output, certificate="proof").is_proof
    assert vr.verify(vr.loads(many(4)), output)


def test_steps_of_a_product_formula_are_written_out():
    text = "\n".join(f"1 Z{q} Z{q + 1}\n0.5 X{q}" for q in range(9))
    few, many_more = (
        vr.evolve(text, 1, 3, ancillas=n, verify=True, **FAULT_TOLERANT).report for n in (0, 9)
    )
    assert many_more["after"]["t"] < 0.7 * few["after"]["t"]
    assert many_more["verification"]["bound"] <= 0.01
