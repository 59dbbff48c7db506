"""`transpile` and the stage plugins, beside Qiskit's own."""

import functools
import random

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.circuit.library import CZGate, Measure, QFTGate, RZGate, SXGate, XGate, efficient_su2
from qiskit.circuit.random import random_circuit
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError, passes

import voqc_rewrite as vr
from oracle import outcomes, quick_default
from voqc_rewrite.qiskit import stages, targets, transpile

OURS = "voqc_rewrite"
ALL = {"init_method": OURS, "layout_method": OURS, "routing_method": OURS}
ONE_WAY = CouplingMap([(0, 1), (2, 1), (2, 3), (4, 3)])


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(stages, "_SCHEDULES", (*stages._SCHEDULES[:2], *[quick_default()] * 2))


def backend(entangler="cz", coupling=ONE_WAY):
    gates = [entangler, "rz", "sx", "x", "id"]
    return GenericBackendV2(5, gates, coupling_map=coupling, control_flow=True, seed=3)


def ring(errors, readout=(0.01,) * 5):
    target = Target(num_qubits=5)
    for gate in RZGate(Parameter("a")), SXGate(), XGate():
        target.add_instruction(gate, {(q,): InstructionProperties(error=1e-4) for q in range(5)})
    rated = {(q, (q + 1) % 5): InstructionProperties(error=errors[q]) for q in range(5)}
    target.add_instruction(CZGate(), rated | {edge[::-1]: facts for edge, facts in rated.items()})
    reads = {(q,): InstructionProperties(error=readout[q]) for q in range(5)}
    target.add_instruction(Measure(), reads)
    return target


def steps(circuit):
    for step in circuit.data:
        yield step.name, tuple(circuit.find_bit(qubit).index for qubit in step.qubits)


def assert_right(source, result, target=None):
    padded = QuantumCircuit(result.num_qubits).compose(source, range(source.num_qubits))
    assert np.allclose(Operator.from_circuit(result).data, Operator(padded).data, atol=1e-6)
    assert target is None or all(target.instruction_supported(*each) for each in steps(result))


def sample(seed, qubits=4):
    circuit = random_circuit(qubits, 5, max_operands=3, seed=seed)
    circuit.swap(*random.Random(seed).sample(range(qubits), 2))
    return circuit


@pytest.mark.parametrize("entangler", ["cz", "ecr", "cx"])
@pytest.mark.parametrize("level", [0, 1, 3])
def test_our_stages_give_the_backends_gates_and_a_right_layout(entangler, level):
    source, device = sample(level), backend(entangler)
    result = qiskit.transpile(source, device, optimization_level=level, **ALL)
    assert_right(source, result, device.target)
    assert result.layout.initial_layout.get_registers() >= set(source.qregs)


@pytest.mark.parametrize(
    "methods",
    [
        {"init_method": OURS},
        {"layout_method": OURS},
        {"routing_method": OURS},
        {"layout_method": OURS, "routing_method": "basic"},
        {"init_method": OURS, "layout_method": OURS, "routing_method": "lookahead"},
        {"layout_method": "sabre", "routing_method": OURS},
        ALL | {"optimization_method": OURS},
        ALL | {"initial_layout": [4, 0, 2, 1]},
    ],
    ids=str,
)
def test_each_stage_works_among_qiskits(methods):
    source, device = sample(7), backend()
    result = qiskit.transpile(source, device, optimization_level=2, seed_transpiler=1, **methods)
    assert_right(source, result, device.target)
    if "initial_layout" in methods:
        assert result.layout.initial_index_layout(filter_ancillas=True) == [4, 0, 2, 1]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"basis_gates": ["rx", "ry", "rz", "rxx"]},
        {"basis_gates": ["u", "cz"], "coupling_map": [[0, 1], [1, 2], [2, 3]]},
        {"coupling_map": CouplingMap.from_line(5)},
        {"target": ring([0.01] * 5)},
        {"basis_gates": ["u", "cx"], "initial_layout": [3, 2, 1, 0]},
    ],
    ids=lambda options: "-".join(options),
)
def test_transpile_takes_what_qiskits_takes(options):
    source = sample(3)
    assert_right(source, transpile(source, **options))
    assert_right(source, qiskit.transpile(source, **ALL, **options))


def test_a_list_gives_a_list_and_names_and_metadata_stay():
    first, second = sample(1), sample(2)
    first.metadata = {"run": 4}
    results = transpile([first, second], backend(), output_name=["a", "b"], num_processes=2)
    assert [each.name for each in results] == ["a", "b"] and results[0].metadata == {"run": 4}
    assert_right(second, results[1])
    assert transpile([], backend()) == [] and transpile(QuantumCircuit(0), backend()).size() == 0


def test_parameters_stay_and_the_estimator_agrees():
    source = efficient_su2(4, entanglement="full", reps=1)
    result = qiskit.transpile(source, backend("ecr"), optimization_level=3, **ALL)
    assert list(result.parameters) == list(source.parameters)
    observable, values = SparsePauliOp(["XZIY", "ZZII"]), np.linspace(0, 2, source.num_parameters)
    jobs = (source, observable, values), (result, observable.apply_layout(result.layout), values)
    wanted, got = StatevectorEstimator().run(jobs).result()
    assert got.data.evs == pytest.approx(wanted.data.evs)


def test_the_sampler_reads_the_right_qubits():
    source = QuantumCircuit(4)
    source.x([0, 2])
    source.ccx(0, 2, 3)
    source.swap(0, 1)
    source.measure_all()
    job = StatevectorSampler().run([transpile(source, backend())], shots=8)
    assert job.result()[0].data.meas.get_counts() == {"1110": 8}


def test_control_flow_is_routed_and_scheduled_circuits_get_their_delays():
    source = QuantumCircuit(3, 2)
    source.h(0)
    source.cx(0, 2)
    source.measure(0, 0)
    plain = source.copy()
    with source.if_test((0, 1)):
        source.cx(2, 1)
        source.x(0)
    source.measure(1, 1)
    result = qiskit.transpile(source, backend(), **ALL)
    chances = {bits: round(rho.trace().real, 9) for bits, rho in outcomes(result).items()}
    assert chances == {0: 0.5, 3: 0.5}
    assert "delay" in transpile(plain, backend(), scheduling_method="alap").count_ops()


def test_dead_couplers_and_qubits_are_never_used():
    source = QuantumCircuit(4)
    source.append(QFTGate(4), range(4))
    result = transpile(source, target=ring([0.01, 1, 0.01, 0.01, 0.01], [0, 0, 1, 0, 0]))
    assert all(2 not in on for _, on in steps(result))
    with pytest.raises(TranspilerError, match="cannot hold"):
        transpile(source, target=ring([0.01, 1, 0.01, 1, 0.01]))


def test_it_leaves_fewer_gates_than_qiskit_on_a_dense_layer():
    source = QuantumCircuit(5)
    for a in range(5):
        for b in range(a):
            source.rzz(0.1 + a / 7 + b / 11, a, b)
    ours = transpile(source, backend())
    theirs = qiskit.transpile(source, backend(), optimization_level=3, seed_transpiler=1)
    assert ours.count_ops()["cz"] < 0.9 * theirs.count_ops()["cz"]


def test_optimize_takes_a_target_and_reports_the_chance():
    source, target = QuantumCircuit(2, 1), ring([0.5, 0.2, 0.02, 0.2, 0.2])
    source.cz(0, 1)
    source.measure(0, 0)
    report = vr.optimize(source, coupling=target, basis="cz", schedule="route.yaml").report
    assert sorted(report["initial_layout"]) == [2, 3]
    assert report["success"] == pytest.approx(0.98 * 0.99)


def test_a_simulators_own_toffoli_is_not_traded_for_a_t_gate():
    source = QuantumCircuit(3)
    source.t(1)
    source.ccx(1, 2, 0)
    assert "ccx" in transpile(source, basis_gates=["u", "t", "cx", "ccx"]).count_ops()


def plugged(circuit, *arguments, **options):
    return qiskit.transpile(circuit, *arguments, **ALL | options)


@pytest.mark.parametrize("function", [transpile, plugged])
def test_level_0_is_qiskits_but_goes_round_a_dead_coupler(function):
    source = QuantumCircuit(4)
    source.cz([0, 0, 0], [3, 3, 2])
    options = {"optimization_level": 0, "seed_transpiler": 1}
    target = ring([0.01] * 5)
    assert function(source, target=target, **options) == qiskit.transpile(
        source, target=target, **options
    )
    result = function(source, target := ring([1, 0.01, 0.01, 0.01, 0.01]), **options)
    assert_right(source, result, target)
    assert all({*on} != {0, 1} for _, on in steps(result))


@pytest.mark.parametrize("level", [1, 3])
def test_the_plugins_keep_what_the_target_runs_only_where_that_is_cheaper(level):
    options = {"basis_gates": ["u", "cx", "ccx", "swap"], "optimization_level": level}
    source = QuantumCircuit(3)
    source.ccx(0, 1, 2)
    assert plugged(source, **options).count_ops() == {"ccx": 1}
    source.t(0)
    source.ccx(1, 0, 2)
    assert plugged(source, **options).num_nonlocal_gates() == 0


def test_a_labelled_gate_is_routed_and_keeps_its_label():
    source = QuantumCircuit(4)
    source.cz([0, 1, 2], [1, 2, 3])
    source.cz(0, 2, label="mine")
    source.append(QFTGate(2).definition.to_gate(label="whole"), [0, 1])
    result = plugged(source, device := backend(), optimization_level=1)
    assert_right(source, result, device.target)
    assert [step.label for step in result.data if step.label] == ["mine"]


def test_a_gate_that_is_dead_on_an_edge_gives_way_to_the_other():
    target = ring([0.01, 1, 0.01, 1, 0.01])
    target.add_instruction(library.CXGate(), {(1, 2): InstructionProperties(error=0.02)})
    source = QuantumCircuit(2)
    source.cz(0, 1)
    result = plugged(source, target, initial_layout=[1, 2], optimization_level=1)
    assert_right(source, result, target)
    assert "cz" not in result.count_ops()


@pytest.mark.parametrize(
    "wide",
    [
        lambda: library.PauliEvolutionGate(SparsePauliOp(["XYZ" * 8, "ZI" * 12]), 1e-9),
        lambda: library.PauliEvolutionGate(SparsePauliOp(["XYZ" * 8]), 0.3).control(2),
        lambda: library.MCPhaseGate(0.3, 23),
        lambda: QFTGate(24).inverse(annotated=True),
        lambda: library.PermutationGate([*range(1, 24), 0]),
        lambda: library.PauliGate("XZ" * 12).power(2, annotated=True),
        lambda: library.LinearFunction(np.tri(24, dtype=bool)),
    ],
)
def test_no_matrix_is_built_for_a_wide_operation(wide):
    """It would have 2^48 entries."""
    source = QuantumCircuit(26)
    source.append(operation := wide(), range(operation.num_qubits))
    options = {"basis_gates": ["u", "cx"], "coupling_map": CouplingMap.from_full(26)}
    assert plugged(source, optimization_level=2, **options).count_ops().keys() <= {"u", "cx"}
    assert vr.optimize(source, schedule="quick.yaml").circuit.num_qubits == 26


def test_a_named_unitary_synthesis_is_used(monkeypatch):
    asked, real = [], passes.UnitarySynthesis.run
    monkeypatch.setattr(
        passes.UnitarySynthesis,
        "run",
        lambda self, dag: (
            asked.append((self.method, len(dag.named_nodes("unitary")))) or real(self, dag)
        ),
    )
    source = QuantumCircuit(2)
    source.unitary(Operator(library.DCXGate()), [0, 1])
    plugged(source, backend(), unitary_synthesis_method="clifford", optimization_level=1)
    assert ("clifford", 1) in asked


def test_qiskits_errors_and_the_callbacks_own_come_through():
    with pytest.raises(TranspilerError, match="output_name"):
        transpile([sample(1), sample(2)], output_name=["one"])
    with pytest.raises(ValueError, match="optimization level"):
        transpile(sample(1), optimization_level=7)
    with pytest.raises(TypeError, match="also specified"):
        transpile(sample(1), ring([0] * 5), target=ring([0] * 5))
    with pytest.raises(ZeroDivisionError):
        transpile(sample(1), callback=lambda **_: 1 / 0)


@pytest.mark.parametrize("axes", [["rz", "rx"], ["rz", "ry"], ["rx", "ry", "rz"]])
def test_a_rotation_by_a_parameter_stays_one_gate(axes):
    source = QuantumCircuit(2)
    getattr(source, axes[1])(Parameter("a"), 0)
    source.rz(Parameter("b"), 1)
    result = plugged(source, basis_gates=[*axes, "cx"], optimization_level=1)
    assert result.size() == 2
    assert Operator(result.assign_parameters([1, 2])) == Operator(source.assign_parameters([1, 2]))


@pytest.mark.parametrize("level, runs", [(1, 1), (2, 1), (3, 2)])
def test_qiskits_own_run_is_made_only_at_level_3(monkeypatch, level, runs):
    calls, real = [], qiskit.transpile
    spy = functools.wraps(real)(lambda *given, **named: calls.append(1) or real(*given, **named))
    monkeypatch.setattr(qiskit, "transpile", spy)
    assert_right(source := sample(1), transpile(source, backend(), optimization_level=level))
    assert len(calls) == runs


def test_a_device_is_analysed_once_until_its_target_changes():
    target = ring([0.01] * 5)
    assert targets.device_of(target) is targets.device_of(ring([0.01] * 5))
    target.update_instruction_properties("cz", (0, 1), InstructionProperties(error=1))
    assert (0, 1) not in targets.device_of(target).edges


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_circuit_has_no_more_pairs_than_qiskit_leaves(seed):
    source, device = (
        sample(seed, 3),
        GenericBackendV2(25, coupling_map=CouplingMap.from_grid(5, 5), seed=1),
    )
    ours, theirs = (
        f(source, device, optimization_level=3, seed_transpiler=1)
        for f in (transpile, qiskit.transpile)
    )
    assert ours.count_ops().get("cx", 0) <= theirs.count_ops().get("cx", 0) and vr.verify(
        source, ours
    )
