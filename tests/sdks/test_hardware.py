"""Everyday jobs for today's machines."""

import random

import numpy as np
import pytest
import qiskit
from pytket import Circuit, OpType, passes
from qiskit import QuantumCircuit
from qiskit.circuit.library import qaoa_ansatz, zz_feature_map
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import RemoveBarriers

import voqc_rewrite as vr
from benchmarks import jobs
from oracle import same_up_to_phase
from voqc_rewrite.qiskit import generate_preset_pass_manager, transpile
from voqc_rewrite.qiskit.stages import _Setup

LINE = GenericBackendV2(7, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(7), seed=1)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(
    ("circuit", "backend"),
    [(jobs.heisenberg(12, 4), "Fez"), (jobs.surface_code(3, 2), "Nighthawk")],
    ids=["heisenberg", "surface code"],
)
def test_a_job_that_fits_and_saves_little_is_no_worse_than_as_written(circuit, backend, level):
    backend, options = jobs.backend(backend), {"seed_transpiler": 1, "optimization_level": level}
    ours = transpile(circuit, backend, **options)
    layout = ours.layout.initial_index_layout(filter_ancillas=True)
    plain = qiskit.transpile(circuit, backend, initial_layout=layout, **options)
    mine, theirs = jobs.figures(ours), jobs.figures(plain)
    if mine.gates > 0.95 * theirs.gates:
        assert all(map(int.__le__, mine, theirs))
        took, bar = (each.estimate_duration(backend.target) for each in (ours, plain))
        assert took <= 1.001 * bar
    assert vr.verify(circuit, ours)


def test_a_job_that_cannot_gain_skips_the_searches_and_gets_good_qubits(monkeypatch):
    monkeypatch.delattr(_Setup, "run")
    backend, circuit = jobs.backend("Fez"), jobs.heisenberg(10, 2)
    ours, theirs = (f(circuit, backend, seed_transpiler=1) for f in (transpile, qiskit.transpile))

    def error(result):
        steps = (step for step in result.data if step.name in ("cz", "measure"))
        on = ((s.name, tuple(result.find_bit(q).index for q in s.qubits)) for s in steps)
        return sum(backend.target[name][qubits].error for name, qubits in on)

    assert error(ours) <= 1.05 * error(theirs)


def test_a_job_that_fits_and_can_gain_does():
    circuit = QuantumCircuit(3)
    for angle in 0.1, 0.2, 0.3:
        circuit.cx([0, 1], [1, 2])
        circuit.rz(angle, 2)
        circuit.cx([1, 0], [2, 1])
        circuit.cx([2, 1], [1, 0])
        circuit.rz(angle, 0)
        circuit.cx([1, 2], [0, 1])
    assert transpile(circuit, LINE).count_ops()["cz"] <= 4


def test_a_feature_map_keeps_its_parameters_and_its_meaning():
    source, values = zz_feature_map(5), [0.1 * n for n in range(5)]
    result = transpile(source, basis_gates=["cz", "rz", "sx", "x"])
    assert Operator.from_circuit(result.assign_parameters(values)) == Operator(
        source.assign_parameters(values)
    )


def test_the_preset_pass_manager_has_qiskits_stages_and_takes_a_pre_init():
    source = qaoa_ansatz(SparsePauliOp(["ZZII", "ZIZI", "ZIIZ", "IZZI"]), insert_barriers=True)
    manager = generate_preset_pass_manager(optimization_level=2, backend=LINE, seed_transpiler=1)
    assert manager.stages == qiskit.generate_preset_pass_manager(2, LINE).stages
    manager.pre_init = PassManager([RemoveBarriers()])
    result = manager.run(source)
    assert "barrier" not in result.count_ops() and result.parameters == source.parameters
    assert vr.verify(*(each.assign_parameters([0.3, 0.4]) for each in (source, result)))


@pytest.mark.parametrize("way", ["function", "manager"])
def test_depth_can_be_asked_for(way):
    source = QuantumCircuit(8)
    source.cx(range(7), range(1, 8))
    source.rz(0.3, 7)
    source.cx(range(6, -1, -1), range(7, 0, -1))
    options = {"basis_gates": ["cx", "u"], "cost": "depth"}
    result = (
        transpile(source, **options)
        if way == "function"
        else generate_preset_pass_manager(**options).run(source)
    )
    assert jobs.figures(result).layers <= 8 and Operator.from_circuit(result) == Operator(source)
    with pytest.raises(vr.InputError, match="cost"):
        transpile(source, cost="dept")


def fourier(size):
    circuit = Circuit(size)
    for low in range(size):
        circuit.H(low)
        for high in range(low + 1, size):
            circuit.CU1(0.5 ** (high - low), high, low)
    return circuit


@pytest.mark.parametrize("options", [{}, {"relabel": True}, {"repeat": 2}])
def test_an_implicit_permutation_keeps_its_meaning(options):
    circuit = fourier(4).SWAP(0, 3).SWAP(1, 3)
    circuit.replace_SWAPs()
    result = vr.optimize(circuit, basis="rzz", verify=True, **options)
    assert result.report["verification"]["answer"] == "equal"
    if not options:
        assert result.circuit.n_2qb_gates() <= circuit.n_2qb_gates()
        assert np.allclose(result.circuit.get_unitary(), circuit.get_unitary())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("basis", "gates", "pulses"),
    [
        ("quantinuum", {OpType.PhasedX, OpType.Rz, OpType.ZZPhase}, [OpType.PhasedX]),
        ("ionq", {OpType.GPI, OpType.GPI2, OpType.ZZPhase}, [OpType.GPI, OpType.GPI2]),
    ],
)
def test_ions_get_their_makers_gates_and_no_more_pulses_than_pytkets(basis, gates, pulses, seed):
    dice, circuit = random.Random(seed), fourier(4)
    for _ in range(12):
        circuit.Ry(dice.random(), dice.randrange(4)).CX(*dice.sample(range(4), 2))
    ours, theirs = vr.optimize(circuit, basis=basis).circuit, circuit.copy()
    assert {each.op.type for each in ours} <= gates
    assert same_up_to_phase(circuit.get_unitary(), ours.get_unitary())
    passes.FullPeepholeOptimise(allow_swaps=False).apply(theirs)
    if basis == "ionq":
        passes.AutoRebase({OpType.GPI, OpType.GPI2, OpType.AAMS}).apply(theirs)
    else:
        passes.AutoRebase(gates).apply(theirs)
        passes.SquashRzPhasedX().apply(theirs)
    assert sum(map(ours.n_gates_of_type, pulses)) <= sum(map(theirs.n_gates_of_type, pulses))
