"""Circuits of an SDK are compared by their own names."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import pytket
import sympy
from pennylane import numpy as pnp
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter

import voqc_rewrite as vr

A, B, C = cirq.LineQubit.range(3)
Tape = qml.tape.QuantumScript
T = sympy.Symbol("t")


def tket(qubits, bits=""):
    """An x on the first qubit, which is then read into the first bit."""
    circuit = pytket.Circuit()
    for name in qubits:
        circuit.add_q_register(name, 1)
    for name in bits:
        circuit.add_c_register(name, 1)
    circuit.X(first := pytket.Qubit(qubits[0], 0))
    return circuit.Measure(first, pytket.Bit(bits[0], 0)) if bits else circuit


def registers(order, flipped="a", read="m"):
    named = {
        name: (QuantumRegister if name in "ab" else ClassicalRegister)(1, name) for name in order
    }
    circuit = QuantumCircuit(*named.values())
    circuit.x(named[flipped])
    circuit.measure(named["a"], named[read])
    return circuit


def symbolic(name):
    circuit = QuantumCircuit(1)
    getattr(circuit, name)(Parameter("t"), 0)
    return circuit


def channel(change):
    """Its text shows neither the matrices nor their last digits."""
    flip = 0.1 + change
    return Tape([qml.QubitChannel([np.eye(2) * (1 - flip) ** 0.5, np.eye(2)[::-1] * flip**0.5], 0)])


def measured(*readings):
    return cirq.Circuit(cirq.X(A), cirq.I(B), *readings)


PAIRS = {
    "reversed cnot": (Tape([qml.CNOT([0, 1])]), Tape([qml.CNOT([1, 0])]), "different"),
    "order of a tape": (Tape([qml.H("a"), qml.X("b")]), Tape([qml.X("b"), qml.H("a")]), "equal"),
    "other wire": (Tape([qml.X("a")]), Tape([qml.X("b")]), "different"),
    "idle wire": (Tape([qml.X(1), qml.H(0), qml.H(0)]), Tape([qml.X(1)]), "equal"),
    "trainable": (*(Tape([qml.RX(pnp.array(a), 0)]) for a in (0.3, 2.0)), "different"),
    "trainable or not": (Tape([qml.RX(pnp.array(0.3), 0)]), Tape([qml.RX(0.3, 0)]), "equal"),
    "batches": (*(Tape([qml.RX(np.array([1, a]), 0)]) for a in (0.3, 2.0)), "undecided"),
    "equal batches": (*(Tape([qml.RX(np.array([1, 2.0]), 0)]) for _ in "ab"), "equal"),
    "readings": (*(Tape([qml.H(0)], [qml.expval(o(0))]) for o in (qml.X, qml.Z)), "undecided"),
    "channels": (channel(0), channel(1e-10), "undecided"),
    "equal channels": (channel(0), channel(0), "equal"),
    "cirq's qubits": (cirq.Circuit(cirq.X(A)), cirq.Circuit(cirq.X(B)), "different"),
    "cirq's idle qubit": (cirq.Circuit(cirq.X(C)), cirq.Circuit(cirq.X(C), cirq.I(A)), "equal"),
    "mask": (*(measured(cirq.measure(A, key="m", invert_mask=(m,))) for m in (0, 1)), "different"),
    "mask for x": (
        cirq.Circuit(cirq.X(A), cirq.measure(A, key="m", invert_mask=(True,))),
        cirq.Circuit(cirq.measure(A, key="m")),
        "different",
    ),
    "keys": (*(measured(cirq.measure(A, key=key)) for key in "mn"), "different"),
    "order of keys": (
        measured(cirq.measure(A, key="p"), cirq.measure(B, key="q")),
        measured(cirq.measure(B, key="q"), cirq.measure(A, key="p")),
        "equal",
    ),
    "order in a key": (
        *(measured(cirq.measure(*on, key="m")) for on in ([A, B], [B, A])),
        "different",
    ),
    "confusion": (
        measured(cirq.measure(A, key="m")),
        measured(cirq.measure(A, key="m", confusion_map={(0,): np.eye(2)[::-1]})),
        "undecided",
    ),
    "symbols": (*(cirq.Circuit(cirq.Z(A) ** sympy.Symbol(name)) for name in "st"), "different"),
    "pytket's qubits": (tket("a"), tket("b"), "different"),
    "pytket's idle qubit": (tket("b"), tket("ba"), "equal"),
    "pytket's bits": (tket("a", "m"), tket("a", "n"), "different"),
    "order of registers": (registers("abmn"), registers("banm"), "equal"),
    "other register": (registers("abmn"), registers("bamn", flipped="b"), "different"),
    "other bit": (registers("abmn"), registers("abnm", read="n"), "different"),
    "radians in two SDKs": (cirq.Circuit(cirq.rz(T)(A)), symbolic("rz"), "equal"),
    "half turns against radians": (cirq.Circuit(cirq.Z(A) ** T), symbolic("p"), "undecided"),
    "numbers in two SDKs": (Tape([qml.CNOT([2, 1])]), cirq.Circuit(cirq.CX(C, B)), "equal"),
    "a tape and ours": (Tape([qml.CNOT([1, 0])]), vr.Circuit(3).gate("cx", 0, 1), "different"),
    "pytket's names in Qiskit": (tket("ab", "mn"), registers("banm"), "equal"),
}


@pytest.mark.parametrize("first, second, answer", PAIRS.values(), ids=PAIRS)
def test_pairs(first, second, answer):
    assert vr.verify(first, second).answer == vr.verify(second, first).answer == answer


def test_a_layout_leads_back_to_named_qubits():
    routed = transpile(registers("banm"), coupling_map=[[0, 1], [1, 2]], initial_layout=[2, 1])
    assert vr.verify(registers("abmn"), routed) and vr.verify(routed, registers("abmn"))
    assert vr.verify(registers("abmn", flipped="b"), routed).answer == "different"


@pytest.mark.parametrize(
    "source",
    [Tape([qml.X("a")]), cirq.Circuit(cirq.X(cirq.q("a"))), measured(cirq.measure(A)), tket("ab")],
)
def test_names_with_no_numbers_are_not_matched_to_another_kind_by_position(source):
    with pytest.raises(vr.InputError, match="have no numbers"):
        vr.verify(source, vr.Circuit(1).gate("x", 0))
