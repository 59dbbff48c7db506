import numpy as np
import pytest
import sympy
from pytket import Bit, Circuit, OpType, Qubit
from pytket.circuit import CircBox, Op, PauliExpBox, QControlBox, Unitary2qBox
from pytket.pauli import Pauli
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from pytket.qasm.qasm import QASMUnsupportedError
from scipy.stats import unitary_group

import voqc_rewrite as vr
from oracle import BASES, random_circuit, same_up_to_phase

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def alone(kind):
    """With as many angles and qubits as it takes, if it is a gate."""
    for angles in range(4):
        for qubits in 4, 3, 2, 1:
            try:
                circuit = (
                    Circuit(4).H(0).add_gate(kind, [0.3, -0.7, 1.2][:angles], [2, 0, 3, 1][:qubits])
                )
                if circuit.get_commands()[-1].op.is_gate() and circuit.get_unitary() is not None:
                    return circuit
            except (IndexError, RuntimeError, TypeError, ValueError):
                continue


GATES = {name: alone(kind) for name, kind in OpType.__members__.items() if "Box" not in name}
GATES = {name: circuit for name, circuit in GATES.items() if circuit is not None}


def test_the_gates_were_found():
    assert len(GATES) > 55


@pytest.mark.parametrize("name", GATES)
def test_every_gate_goes_there_and_back_as_an_object_and_as_text(name):
    source = GATES[name]
    result = vr.optimize(source, schedule="nam.yaml").circuit
    assert np.allclose(result.get_unitary(), source.get_unitary())
    assert all(len(command.qubits) <= 2 for command in result.get_commands())
    for header in "qelib1", "hqslib1":
        try:
            text = circuit_to_qasm_str(source, header=header)
        except QASMUnsupportedError:
            continue
        back = vr.dumps(vr.optimize(vr.loads(text), schedule="nam.yaml").circuit)
        assert header in back
        assert same_up_to_phase(circuit_from_qasm_str(back).get_unitary(), source.get_unitary())


@pytest.mark.parametrize("basis", BASES)
def test_boxes_and_every_gate_set(optimize, basis):
    source = Circuit(3).add_phase(0.2).SWAP(0, 2).T(0)
    source.replace_SWAPs()
    source.add_gate(CircBox(Circuit(2).H(0).CRz(0.3, 0, 1).add_phase(0.1)), [2, 1])
    source.add_gate(PauliExpBox([Pauli.X, Pauli.Y], 0.4), [0, 1])
    source.add_gate(Unitary2qBox(unitary_group.rvs(4, random_state=1)), [1, 2])
    source.add_gate(QControlBox(Op.create(OpType.Ry, 0.3), 2, [False, True]), [0, 1, 2])
    assert np.allclose(optimize(source, basis=basis).get_unitary(), source.get_unitary())
    ours = optimize(random_circuit(2, 3), basis=basis)
    loaded = circuit_from_qasm_str(vr.dumps(ours.map_qubits([2, 1, 0]), dialect="hqslib"))
    assert same_up_to_phase(loaded.get_unitary(), vr.unitary(ours))


def test_names_and_symbols_stay(optimize):
    a, b = sympy.symbols("a b")
    source, (p, q) = Circuit("mine"), (Qubit("left", 4), Qubit("right", 1, 2))
    source.add_qubit(p)
    source.add_qubit(q)
    source.Rz(a, p).CX(p, q).Rz(2 * b + 0.25, p).CX(p, q).Rx(a * b, q).TK2(a, 0.1, b, p, q)
    result = optimize(source)
    assert (result.name, result.qubits, result.free_symbols()) == ("mine", [p, q], {a, b})
    for each in source, result:
        each.symbol_substitution({a: 0.37, b: -1.9})
    assert np.allclose(result.get_unitary(), source.get_unitary())


def test_measurements_conditions_and_classical_steps_stay_in_order(optimize):
    source = Circuit(2, 2).H(0).Measure(0, 0).add_c_not(Bit(0), Bit(1))
    for _ in range(3):
        source.X(1, condition_bits=[1, 0], condition_value=2)
    source.add_barrier([0, 1]).Reset(0).Rz(0.5, 0, opgroup="g").Measure(1, 1)
    source.qubit_create(Qubit(0))
    result = optimize(source)
    assert result == source and result.qubit_is_created(Qubit(0))


def test_a_routed_circuit_is_on_nodes(optimize):
    result = optimize(
        Circuit(3, 1).H(0).CX(0, 1).CX(1, 2).H(2).CX(2, 0).Measure(2, 0), coupling="line:4"
    )
    assert result.circuit.get_commands()[-1].qubits[0].index == [result.report["final_layout"][2]]
    pairs = [
        command.qubits for command in result.circuit.get_commands() if len(command.qubits) == 2
    ]
    assert all(abs(a.index[0] - b.index[0]) == 1 for a, b in pairs)
