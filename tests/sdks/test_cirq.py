import cirq
import numpy as np
import pytest
import sympy
from cirq.contrib.qasm_import import circuit_from_qasm

import voqc_rewrite as vr
from oracle import BASES, random_circuit, same_up_to_phase

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUBITS = [cirq.GridQubit(2, 1), cirq.NamedQubit("a b"), *cirq.LineQubit.range(3)]
A, B, C = QUBITS[:3]
S, T = sympy.symbols("s t")
POWERS = [
    *(cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CX, cirq.SWAP, cirq.ISWAP),
    *(cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ),
]
GATES = [
    *(gate**power for gate in POWERS for power in (1, -1, 0.5, 0.37)),
    *(cirq.I, cirq.CSWAP, cirq.rx(0.3), cirq.ry(-1), cirq.rz(2), cirq.ms(0.4), cirq.givens(0.2)),
    *(cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.3), cirq.FSimGate(0.2, 0.3)),
    cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.2, axis_phase_exponent=0.3),
    *(cirq.PhasedFSimGate(0.1, 0.2, 0.3, 0.4, 0.5), cirq.QuantumFourierTransformGate(3)),
    *(cirq.MatrixGate(cirq.testing.random_unitary(n, random_state=n)) for n in (2, 4, 8)),
    *(cirq.DiagonalGate([0.1, 0.2, 0.3, 0.7]), cirq.QubitPermutationGate([1, 2, 0])),
    *(cirq.H.controlled(3, [0, 1, 0]), cirq.ry(0.3).controlled(), cirq.X.controlled(4)),
    *(cirq.ISWAP.controlled(), cirq.Y.controlled(1, [(0, 1)]), cirq.DensePauliString("XYZ")),
    cirq.XPowGate(exponent=0.3, global_shift=0.2).controlled(),
    cirq.PauliStringPhasorGate(cirq.DensePauliString("XZ"), exponent_neg=0.3),
]


def alone(gate, qubits=QUBITS):
    return cirq.Circuit(cirq.H(qubits[0]), gate.on(*qubits[: gate.num_qubits()]))


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: str(gate)[:24].strip())
def test_every_gate_goes_there_and_back_as_an_object_and_as_text(gate):
    source = alone(gate)
    result = vr.optimize(source, schedule="nam.yaml").circuit
    assert np.allclose(result.unitary(), source.unitary(), atol=1e-7)
    assert all(len(each.qubits) <= 2 for each in result.all_operations())
    source = alone(gate, cirq.LineQubit.range(5))
    for version in "2.0", "3.0":
        read = vr.loads(source.to_qasm(version=version))
        back = circuit_from_qasm(vr.dumps(vr.optimize(read, schedule="nam.yaml").circuit))
        assert same_up_to_phase(back.unitary(), source.unitary(), 1e-6)


@pytest.mark.parametrize("basis", BASES)
def test_every_gate_set_comes_back(optimize, basis):
    source = cirq.testing.random_circuit(QUBITS[:4], 10, 0.9, random_state=1)
    source += cirq.rx(0.3)(A), cirq.ZZ(A, B) ** 0.3
    assert np.allclose(optimize(source, basis=basis).unitary(), source.unitary(), atol=1e-7)
    ours = optimize(random_circuit(2, 3), basis=basis, repeat=3)
    for format in "qasm2", "qasm3":
        loaded = circuit_from_qasm(vr.dumps(ours, format=format, dialect="cirq"))
        order = sorted(loaded.all_qubits(), reverse=True)
        assert same_up_to_phase(loaded.unitary(order), vr.unitary(ours))


@pytest.mark.parametrize("basis", ["nam", "u", "rzz"])
def test_symbols_merge_and_stay(optimize, basis):
    source = cirq.Circuit(
        *(cirq.rz(S)(A), cirq.CX(A, B), cirq.Z(A) ** (2 * T + 0.25), cirq.CX(A, B)),
        *(cirq.X(B) ** (S * T), cirq.FSimGate(S, 0.2)(B, C), cirq.ry(T).controlled()(A, C)),
    )
    result, values = optimize(source, basis=basis), {"s": 0.37, "t": -1.9}
    assert cirq.parameter_names(result) == {"s", "t"}
    wanted, got = (cirq.resolve_parameters(each, values).unitary() for each in (source, result))
    assert same_up_to_phase(got, wanted) and "s" in str(result)


@pytest.mark.parametrize("gate", [cirq.rz(S), cirq.Z**S])
def test_turns_of_one_kind_keep_their_phase(optimize, gate):
    source = cirq.Circuit(gate(A), cirq.CX(A, B), gate(A))
    pair = (cirq.resolve_parameters(each, {"s": 0.37}) for each in (source, optimize(source)))
    assert np.allclose(*(each.unitary() for each in pair))


def test_qubits_tags_noise_and_the_kind_of_circuit_stay(optimize):
    kept = cirq.X(B).with_tags("leave"), cirq.depolarize(0.1)(B)
    source = cirq.FrozenCircuit(cirq.H(A), cirq.H(A), cirq.X(B), *kept, cirq.X(B))
    result = optimize(source)
    assert isinstance(result, cirq.FrozenCircuit) and result.all_qubits() == {A, B}
    assert set(result.all_operations()) == {cirq.I(A), cirq.X(B), *kept}
    with pytest.raises(vr.InputError, match="is not a qubit"):
        optimize(cirq.Circuit(cirq.IdentityGate(qid_shape=[3])(cirq.LineQid(0, 3))))


@pytest.mark.parametrize("options", [{}, {"coupling": "line:4", "basis": "cz"}])
def test_measurements_keep_their_keys_and_control_gates(optimize, options):
    inner = cirq.FrozenCircuit(cirq.X(A), cirq.CX(A, C))
    source = cirq.Circuit(
        *(cirq.CircuitOperation(inner).repeat(3), cirq.measure(A, key="m"), cirq.reset(A)),
        *(cirq.CX(C, B).with_classical_controls("m"), cirq.SWAP(A, B)),
        cirq.measure(C, B, A, key="all", invert_mask=(True,)),
    )
    result = optimize(source, **options)
    wanted, got = (
        cirq.Simulator().run(each, repetitions=2).measurements
        for each in (source, result.circuit if options else result)
    )
    assert {key: bits.tolist() for key, bits in got.items()} == {
        key: bits.tolist() for key, bits in wanted.items()
    }


def test_conditions_on_several_keys_come_back_as_text():
    a, b, c = cirq.LineQubit.range(3)
    source = cirq.Circuit(cirq.X(a), cirq.X(b), cirq.measure(a, key="p"), cirq.measure(b, key="q"))
    source += cirq.X(c).with_classical_controls("p", "q"), cirq.measure(c, key="r")
    back = circuit_from_qasm(vr.dumps(vr.loads(source.to_qasm(version="3.0"))))
    assert cirq.Simulator().run(back).measurements["m_r_0"] == 1
