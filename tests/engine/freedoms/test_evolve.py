"""Product formulas, against products of scipy's exponentials."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler.passes import UnrollForLoops
from scipy.linalg import expm

import oracle
import voqc_rewrite as vr
from oracle import seeds
from voqc_engine.ir.strings import String
from voqc_engine.passes.freedoms import trotter
from voqc_rewrite.qiskit import transpile


def hamiltonian(seed, size=4, count=10):
    dice = random.Random(seed)
    labels = ["".join(dice.choices("IIXYZ", k=size)) for _ in range(dice.randint(1, count))]
    numbers = [dice.choice([dice.uniform(-1, 1), 0.5, np.pi / 4, 0]) for _ in labels]
    return SparsePauliOp(labels, numbers)


def as_text(operator):
    lines = (
        f"{value.real} {' '.join(map('{}{}'.format, letters, on))} I{operator.num_qubits - 1}"
        if operator.num_qubits - 1 not in on
        else f"{value.real} {' '.join(map('{}{}'.format, letters, on))}"
        for letters, on, value in operator.to_sparse_list()
    )
    return "\n".join(lines)


def product(operator, terms, duration, steps=1, order=1):
    step = np.eye(2**operator.num_qubits)
    for number in [*terms, *[*terms][::-1] * (order - 1)]:
        step = expm(-1j * operator[number].to_matrix() * duration / steps / order) @ step
    return np.linalg.matrix_power(step, steps)


def chain(size):
    return "\n".join(f"1 {p}{q} {p}{q + 1}" for p in "XYZ" for q in range(size - 1))


@given(seeds)
@settings(max_examples=60)
def test_the_output_is_the_product_that_the_report_names(seed):
    operator, steps, order = hamiltonian(seed), 1 + seed % 3, 1 + seed // 3 % 2
    options = {"schedule": "quick.yaml", "basis": oracle.BASES[seed % 7], "verify": True}
    result = vr.evolve(operator, 0.4, steps, order, **options)
    terms, got = result.report["terms"], Operator(result.circuit).data
    assert sorted(terms) == [*range(len(operator))]
    assert np.allclose(got, product(operator, terms, 0.4, steps, order), atol=1e-7)
    assert result.report["verification"]["answer"] == "equal"
    error = np.linalg.norm(got - expm(-0.4j * operator.to_matrix()), 2)
    assert error <= result.report["trotter_bound"] + 1e-7


@pytest.mark.parametrize(("order", "power"), [(1, 1), (2, 2)])
def test_the_bound_is_close_for_two_terms_and_falls_with_the_steps(order, power):
    operator = SparsePauliOp(["X", "Z"], [0.3, 0.5])
    few, many = (vr.evolve(operator, 0.1, steps, order) for steps in (1, 10))
    error = np.linalg.norm(Operator(few.circuit).data - expm(-0.1j * operator.to_matrix()), 2)
    assert error <= few.report["trotter_bound"] <= 2 * error
    assert np.isclose(few.report["trotter_bound"], 10**power * many.report["trotter_bound"])


@given(seeds)
@settings(max_examples=15)
def test_text_on_a_device(seed):
    operator = hamiltonian(seed)
    options = {"schedule": oracle.quick_default(), "coupling": "line:5", "verify": True}
    result = vr.evolve(as_text(operator), 0.7, 1 + seed % 2, **options)
    wanted = product(operator, result.report["terms"], 0.7, 1 + seed % 2)
    assert np.allclose(oracle.routed_matrix(result, 4), wanted, atol=1e-7)
    assert result.report["verification"]["answer"] == "equal"


def test_the_order_is_chosen_unless_it_is_to_be_kept():
    free, kept = (vr.evolve(chain(12), 0.3, basis="u", keep_order=keep) for keep in (False, True))
    assert kept.report["terms"] == [*range(33)] != free.report["terms"]
    assert free.report["after"]["cx"] <= 33 < kept.report["after"]["cx"]
    assert oracle.layers(vr.evolve(chain(12), 0.3, basis="u", cost="depth").circuit) == 6


def test_many_steps_are_a_loop():
    result = vr.evolve(chain(6), 1, 10**6, 2, basis="u", verify=True)
    assert len(vr.dumps(result.circuit)) < 20_000
    assert result.report["after"]["cx"] <= 10**6 * 27
    assert result.report["verification"]["answer"] == "equal"


def test_parameters_of_qiskit():
    time, field = Parameter("time"), Parameter("field")
    operator = SparsePauliOp(["XX", "ZI", "YZ"], np.array([1, field, 2 * field], object))
    result = vr.evolve(operator, time, 2, 2, verify=True)
    got = Operator(result.circuit.assign_parameters({time: 0.3, field: -0.8}))
    bound = SparsePauliOp(["XX", "ZI", "YZ"], [1, -0.8, -1.6])
    assert np.allclose(got.data, product(bound, result.report["terms"], 0.3, 2, 2))
    assert "trotter_bound" not in result.report


def test_parameters_in_text():
    result = vr.evolve("1 X0 X1\nJ Z1\n-2*J Z0 Y1", "time", 3, verify=True)
    circuit = oracle.in_qiskit(result.circuit).assign_parameters({"J": 0.8, "time": 0.3})
    got = Operator(UnrollForLoops()(circuit))
    bound = SparsePauliOp(["XX", "ZI", "YZ"], [1, 0.8, -1.6])
    assert np.allclose(got.data, product(bound, result.report["terms"], 0.3, 3))


def test_with_a_known_start_and_an_observable():
    seen = SparsePauliOp("IIIIIIIZ")
    terms = [(p, [q, q + 1], 0.3 + q / 9) for q in range(7) for p in ("XX", "ZY")]
    operator = SparsePauliOp.from_sparse_list(terms, 8)
    result = vr.evolve(operator, 0.5, zero_state=True, observables=[seen], verify=True)
    states = Operator(result.circuit).data, product(operator, result.report["terms"], 0.5)
    assert np.isclose(*(each[:, 0].conj() @ seen.to_matrix() @ each[:, 0] for each in states))
    assert result.report["after"]["cx"] < vr.evolve(operator, 0.5).report["after"]["cx"]
    assert result.report["verification"]["answer"] == "equal"


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("make", [LieTrotter, SuzukiTrotter])
def test_transpile_orders_the_terms_only_where_it_may(make, level):
    terms = [(p * 2, [q, q + 1], 1) for p in "XYZ" for q in range(4)]
    operator, results = SparsePauliOp.from_sparse_list(terms, 5), []
    for keeps in True, False:
        circuit = QuantumCircuit(5)
        gate = PauliEvolutionGate(operator, 0.02, synthesis=make(reps=2, preserve_order=keeps))
        circuit.append(gate, range(5))
        options = {"basis_gates": ["u", "cx"], "optimization_level": level, "seed_transpiler": 1}
        results.append(transpile(circuit, **options))
        if keeps:
            assert Operator(results[0]).equiv(Operator(circuit.decompose()))
    assert np.allclose(Operator(results[1]).data, expm(-0.02j * operator.to_matrix()), atol=3e-3)
    assert results[1].count_ops()["cx"] <= (24 if make is LieTrotter else 32)


def test_the_command(command):
    Path("h.txt").write_text(as_text(operator := hamiltonian(5)))
    arguments = "h.txt", "--duration", 0.3, "--order", 2, "--verify", "--report", "r.json"
    code, text, table = command("evolve", *arguments)
    terms = json.loads(Path("r.json").read_text())["terms"]
    got = Operator(oracle.read(text)).data
    assert oracle.same_up_to_phase(product(operator, terms, 0.3, 1, 2), got)
    assert (code, "Trotter error" in table, "equal" in table) == (0, True, True)


@pytest.mark.parametrize(
    "text",
    [
        "0.5 X0 Z1\n-1 Y1\n2",
        "0.5 [X0 Z1] +\n-1.0 [Y1] +\n2 []",
        "(0.5+0j) [X0 Z1] + (-1+0j) [Y1] + (2+0j) []",
        "\ufeff# a remark\r\n5e-1\tZ1 X0 // another\r\n\r\n- Y1\r\n+2 I\r\n",
        "0.5*X0Z1 - Y_1 + 2",
        "X(0) @ Z(1) / 2\n-Y1\n2*I",
        "QubitOperator:\n0.5 [X0 Z1] +\n-1.0 [Y1] +\n2.0 []",
        "0.5 ZX\n-YI\n2 II",
        "0.5 x0 z1\n-y1\n2",
    ],
)
def test_ways_to_write_one_hamiltonian(text):
    wanted = product(SparsePauliOp(["ZX", "YI", "II"], [0.5, -1, 2]), [0, 1, 2], 0.3)
    assert np.allclose(oracle.matrix(vr.evolve(text, 0.3, keep_order=True).circuit), wanted)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("(0.5+0.1j) X0", "must be a real number"),
        ("0.5j [X0]", "must be a real number"),
        ("nan X0", "must be a real number"),
        ("0,5 X0", "decimal point"),
        ("0.5 X0 Z0", "qubit 0 is in this term twice"),
        ("0.5 W3", "unknown letter 'W'"),
        ("0.5 X", "a letter and a qubit"),
        ("0.5 [X0 Z1", "brackets"),
        ("0.5 X20000", "the limit is 20,000 qubits"),
        ("0.5 [0^ 1]", "a letter and a qubit"),
        ("[Z0] 0.5", "comes before its string"),
        ("Z0 Z1 -0.5", "comes before its string"),
        ("Z0 0.5", "a letter and a qubit"),
        ("J-1 Z0", "a space on each side"),
        ("[Z0] [Z1]", "between two terms"),
        ("X1 [Z0]", "could be a Pauli string"),
        ("x_1 Z0", "could be a Pauli string"),
        ("2*x1 Z0", "could be a Pauli string"),
        ("-zz", "could be a Pauli string"),
        ("iZZ", "a letter and a qubit"),
        ("i Z0", "must be a real number"),
        ("Z0Z", "a letter and a qubit"),
        ("ZZ Z0", "a letter and a qubit"),
        ("J*K Z0", "at most one name"),
        ("Z0 / 0", "divided by 0"),
        ("0.5 *", "a number or a name"),
        ("Z0 -", "a sign needs its term"),
    ],
)
def test_a_bad_term_is_refused_with_its_line(command, line, cause):
    Path("h.txt").write_text(f"1 Z0\n{line}\n")
    code, text, message = command("evolve", "h.txt", "--duration", 1)
    assert (code, text) == (2, "")
    assert "h.txt:2" in message
    assert cause in message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("1 Z0", 1j), "real number"),
        (("1 Z0", 1, 0), "at least 1"),
        (("1 Z0", 1, 1, 3), "1, 2, 4 or"),
        (("# nothing\n", 1), "no term"),
        (("missing.txt", 1), "missing.txt"),
        ((SparsePauliOp(["X"], [1j]), 1), "term 0 must be a real number"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.evolve(*arguments)


def test_the_pinned_file_keeps_its_meaning():
    result = vr.evolve(oracle.ROOT / "tests/formats/6/hamiltonian.txt", 0.3, keep_order=True)
    operator = SparsePauliOp(["IZX", "IYI", "III", "IIZ", "XII"], [0.5, -1, 2, -1, -0.4])
    assert np.allclose(
        vr.unitary(result.circuit, parameters={"J": 0.8}), product(operator, range(5), 0.3)
    )


def test_the_pinned_spellings_keep_their_meaning():
    result = vr.evolve(oracle.ROOT / "tests/formats/7/hamiltonian.txt", 0.3, keep_order=True)
    labels = ["IZZ", "IXX", "XII", "YIY", "IZI", "XIZ"]
    operator = SparsePauliOp(labels, [-1, 0.5, -1, 0.2, 3, -0.25])
    got = vr.unitary(result.circuit, parameters={"J1": 0.8})
    assert np.allclose(got, product(operator, range(6), 0.3))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("qubits", [4, 7])
def test_the_bound_in_linear_time_is_the_same_for_short_strings_and_never_less(
    qubits, order, monkeypatch
):
    dice = np.random.default_rng(qubits)
    strings = [String(*map(int, dice.integers(0, 2**qubits, 2))) for _ in range(40)]
    sizes = dice.uniform(0, 0.01, 40)
    exact = trotter.trotter_bound(strings, sizes, order, 1)
    monkeypatch.setattr(trotter, "_MOST_PAIRED", 0)
    quick = trotter.trotter_bound(strings, sizes, order, 1)
    assert quick == pytest.approx(exact) if qubits == 4 else exact < quick < 2
