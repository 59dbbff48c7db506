"""Many controls: against matrices while they are few, and on states and by proof beyond."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, Parameter
from qiskit.circuit import library as gates
from qiskit.quantum_info import Operator, Statevector, random_statevector

import voqc_rewrite as vr
from oracle import HEADER3, built, matrix
from voqc_engine.gates import controls
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import CX, RZ, H, X

BASES = {
    "x": gates.XGate(),
    "y": gates.YGate(),
    "z": gates.ZGate(),
    "h": gates.HGate(),
    "sx": gates.SXGate(),
    "p(0.3)": gates.PhaseGate(0.3),
    "ry(0.3)": gates.RYGate(0.3),
    "rz(pi)": gates.RZGate(np.pi),
    "rx(pi)": gates.RXGate(np.pi),
    "U(0.3, 5, -4)": gates.UGate(0.3, 5, -4),
    "swap": gates.SwapGate(),
    "ccx": gates.CCXGate(),
    "c3x": gates.C3XGate(),
    "rxx(0.3)": gates.RXXGate(0.3),
}


def read(name, count, spare, word="ctrl"):
    size = count + BASES[name].num_qubits
    operands = ", ".join(f"q[{i}]" for i in range(size))
    return vr.loads(f"{HEADER3}qubit[{size + spare}] q;\n{word}({count}) @ {name} {operands};")


def cx_count(circuit):
    return sum({"cx": 1, "ccx": 6, "ccz": 6}.get(step.name, 0) for step in circuit)


def acts_rightly(circuit, name, count, value):
    state = random_statevector(2**circuit.num_qubits, seed=count)
    wanted = state.data.reshape(-1, 2 ** BASES[name].num_qubits, 2**count).copy()
    wanted[:, :, value] = wanted[:, :, value] @ Operator(BASES[name]).data.T
    return np.allclose(state.evolve(built(circuit)).data, wanted.ravel(), atol=1e-10)


@pytest.mark.parametrize("name", BASES)
def test_each_gate_is_exact_with_any_spare_qubits(name):
    for count in range(1, 8 - BASES[name].num_qubits):
        for spare in 0, 1, 3:
            assert acts_rightly(read(name, count, spare), name, count, -1), (count, spare)
    assert acts_rightly(read(name, 4, 1, "negctrl"), name, 4, 0)


@pytest.mark.parametrize(("count", "spare"), [(8, 0), (9, 2), (10, 1), (11, 0), (12, 0), (8, 4)])
@pytest.mark.parametrize("name", ["x", "p(0.3)", "ry(0.3)"])
def test_larger_gates_are_exact(name, count, spare):
    assert acts_rightly(read(name, count, spare), name, count, -1)


def amplitudes(steps, state):
    """The gates on one basis state. Few amplitudes are ever non-zero, so any width will do."""
    terms = {state: np.exp(1j * float(steps.phase()))}
    for kind, a, b, radians in steps.numeric():
        if kind == H:
            old, terms = terms, {}
            for bits, value in old.items():
                for new, sign in (bits & ~(1 << a), 1), (bits | 1 << a, -1 if bits >> a & 1 else 1):
                    terms[new] = terms.get(new, 0) + sign * value * 0.5**0.5
            terms = {bits: value for bits, value in terms.items() if abs(value) > 1e-9}
        elif kind == RZ:
            terms = {s: v * np.exp(1j * radians * (s >> a & 1)) for s, v in terms.items()}
        else:
            assert kind in (X, CX)
            terms = {s ^ (kind == X or s >> a & 1) << b: v for s, v in terms.items()}
    return terms


@pytest.mark.parametrize(("wires", "spare"), [(17, 0), (26, 1), (40, 0), (41, 50), (120, 0)])
def test_a_wide_phase_falls_on_all_ones_alone(wires, spare):
    steps = controls.phase_if_all(vr.Angle.of(0.3), range(wires), range(wires, wires + spare))
    dice, ones = np.random.default_rng(wires), 2**wires - 1
    for missing in [0, 0, ones, *(1 << int(i) for i in dice.choice(wires, 5))]:
        state = ones ^ missing | int(dice.integers(2**spare)) << wires
        assert amplitudes(steps, state) == pytest.approx({state: np.exp(0.3j * (not missing))})


@pytest.mark.parametrize("size", [5, 7, 9, 20])
def test_the_counter_counts(size):
    steps = controls._increment(range(size), range(size, 2 * size))
    assert isinstance(steps, GateList)
    for value, rest in (0, 3), (2**size - 1, 9), (2 ** (size - 1) - 1, 0), (11, 2**size - 1):
        assert list(amplitudes(steps, value | rest << size)) == [
            (value + 1) % 2**size | rest << size
        ]


@pytest.mark.parametrize("name", ["x", "z", "p(0.3)", "ry(0.3)"])
def test_no_more_cnots_than_qiskit(name):
    for count in [*range(3, 19), 24, 37, 100]:
        for spare in 0, 1, 2, count // 2, count:
            theirs = QuantumCircuit(count + 1 + spare)
            theirs.append(BASES[name].control(count, annotated=True), range(count + 1))
            theirs = transpile(
                theirs, basis_gates=["u", "cx"], optimization_level=1, qubits_initially_zero=False
            )
            assert cx_count(read(name, count, spare)) <= theirs.count_ops()["cx"], (count, spare)


def test_a_thousand_controls_are_linear_and_come_back_from_text():
    circuit = read("p(0.3)", 1000, 0)
    assert cx_count(circuit) < 70_000
    assert cx_count(vr.loads(vr.dumps(circuit))) == cx_count(circuit)
    circuit = read("p(0.3)", 100, 0)
    assert vr.verify(circuit, vr.loads(vr.dumps(circuit))).is_proof
    assert cx_count(read("x", 1000, 1)) < 12_000
    with pytest.raises(vr.InputError, match="1,001 controls on one gate; the limit is 1,000"):
        read("x", 1001, 0)


def test_a_definition_borrows_from_its_caller():
    body = "gate big a, b, c, d, e, f { ctrl(5) @ x a, b, c, d, e, f; }\nqubit[9] q;\n"
    circuit = vr.loads(f"{HEADER3}{body}inv @ big q[0], q[1], q[2], q[3], q[4], q[5];")
    assert cx_count(circuit) == 28 and acts_rightly(circuit, "x", 5, -1)


def test_a_measured_qubit_is_not_borrowed():
    text = f"{HEADER3}qubit[6] q; bit c; c = measure q[5]; c4x q[0], q[1], q[2], q[3], q[4];"
    assert [step.name for step in vr.loads(text) if 5 in step.qubits] == ["measure"]


def own_gate():
    inner = QuantumCircuit(2, global_phase=0.4)
    inner.ry(0.7, 0), inner.cx(0, 1), inner.t(1)
    return inner.to_gate()


@pytest.mark.parametrize(
    "gate",
    [
        gates.MCXGate(5, ctrl_state=9),
        gates.C3XGate(),
        gates.C4XGate(ctrl_state=2),
        gates.C3SXGate(),
        gates.MCPhaseGate(0.3, 4),
        gates.RYGate(0.3).control(4, annotated=False),
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(3, annotated=False),
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(3, annotated=True),
        gates.MCMTGate(gates.XGate(), 3, 2),
        own_gate().control(3, ctrl_state=5, annotated=False),
        AnnotatedOperation(
            own_gate(), [ControlModifier(2, 1), InverseModifier(), ControlModifier(2, 2)]
        ),
        AnnotatedOperation(gates.CCXGate(ctrl_state=1), ControlModifier(2, 2)),
    ],
    ids=lambda gate: gate.name,
)
def test_gates_from_qiskit(gate):
    circuit = QuantumCircuit(gate.num_qubits + 1)
    circuit.append(gate, range(gate.num_qubits, 0, -1))
    assert np.allclose(vr.unitary(circuit), Operator(circuit).data, atol=1e-9)


def test_qiskit_gates_take_the_same_path():
    circuit, theta = QuantumCircuit(12), Parameter("theta")
    circuit.mcx(list(range(10)), 10)
    assert vr.optimize(circuit, schedule="nam.yaml").report["before"]["cx"] == cx_count(
        read("x", 10, 1)
    )
    circuit = QuantumCircuit(6)
    circuit.mcp(theta, list(range(5)), 5)
    ours = vr.optimize(circuit, schedule="nam.yaml").circuit
    states = [
        Statevector.from_label("+" * 6).evolve(c.assign_parameters([7.0])) for c in (circuit, ours)
    ]
    assert states[0] == states[1]
    assert np.allclose(matrix(read("x", 3, 0)), Operator(gates.C3XGate()).data)
