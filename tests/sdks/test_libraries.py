"""Qualtran's bloqs, Cirq's gates that allocate, and PennyLane's work wires."""

import random

import numpy as np
import pytest
import qiskit.qasm3
from qiskit import QuantumCircuit

import voqc_rewrite as vr

pytest.importorskip("qualtran")
qml, cirq = pytest.importorskip("pennylane"), pytest.importorskip("cirq")

from qiskit_aer import AerSimulator  # noqa: E402
from qualtran import QUInt  # noqa: E402
from qualtran.bloqs.arithmetic import Add  # noqa: E402

from benchmarks.libraries import blocks, own_count  # noqa: E402


@pytest.mark.parametrize("name", ["adder", "comparator", "look-up", "swap", "many-ands", "weight"])
def test_a_bloq_computes_what_qualtran_says_in_no_more_t_gates(name):
    bloq, dice = blocks(4)[name], random.Random(1)
    result = vr.optimize(bloq, cost="t", verify=True, jobs=1)
    assert result.report["after"]["t"] <= own_count(bloq)
    assert result.report["verification"]["answer"] == "equal"
    body = qiskit.qasm3.loads(vr.dumps(result.circuit, "qasm3"))
    places, first = {}, 0
    for each in dict.fromkeys([*bloq.signature.lefts(), *bloq.signature.rights()]):
        places[each] = range(first, first := first + each.total_bits())

    def bits(register, value):
        return [bit for each in np.ravel(value) for bit in register.dtype.to_bits(each)]

    for _ in range(3):
        draw = np.random.default_rng(dice.randrange(99)).integers
        given = {r.name: draw(2**r.bitsize, size=r.shape or None) for r in bloq.signature.lefts()}
        circuit, wanted = QuantumCircuit(body.num_qubits, body.num_clbits), [0] * body.num_qubits
        for each in bloq.signature.lefts():
            for wire in np.array(places[each])[np.nonzero(bits(each, given[each.name]))]:
                circuit.x(int(wire))
        for each, value in zip(
            bloq.signature.rights(), bloq.call_classically(**given), strict=True
        ):
            wanted[places[each].start : places[each].stop] = bits(each, value)
        circuit.compose(body, inplace=True)
        circuit.measure_all()
        counts = (
            AerSimulator(method="matrix_product_state").run(circuit, shots=4).result().get_counts()
        )
        assert {key.split()[0][::-1] for key in counts} == {"".join(map(str, wanted))}


def test_long_bloqs_are_subroutines():
    report = vr.optimize(
        bloq := blocks(16)["modular product"], cost="t", schedule="quick.yaml"
    ).report
    assert len(report["subroutines"]) > 1 and report["after"]["t"] <= own_count(bloq)


def test_a_cirq_gate_gets_the_qubits_that_it_allocates():
    qubits = cirq.LineQubit.range(6)
    adder = cirq.Circuit(cirq.H.on_each(qubits[:3]), cirq.X(qubits[5]), Add(QUInt(3)).on(*qubits))
    result, report = vr.optimize(adder, cost="t", verify=True)
    assert report["after"]["t"] <= 8 and not report["warnings"]
    order = [*qubits, *sorted(result.all_qubits() - {*qubits})]
    state = cirq.Simulator(seed=1).simulate(result, qubit_order=order).final_state_vector
    wanted = np.zeros(64)
    wanted[[8 * a + (a + 1) % 8 for a in range(8)]] = 8**-0.5
    assert abs(np.vdot(wanted, state.reshape(64, -1)[:, 0])) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("options, most", [({"cost": "t"}, 20), ({}, 40)])
def test_pennylanes_select_keeps_its_own_count(options, most):
    entries = [qml.X(5 + i % 2) @ qml.Z(7) if i % 3 else qml.Y(7) for i in range(8)]
    steps = [qml.Hadamard(w) for w in range(3)] + [qml.Select(entries, range(3), work_wires=[3, 4])]
    steps += [qml.Hadamard(w) for w in range(3)]
    tape = qml.tape.QuantumScript(steps, [qml.probs([0, 1, 2, 5, 6, 7])])
    result, report = vr.optimize(tape, verify=True, **options)
    wanted, got = qml.execute(
        [tape, result], qml.device("default.qubit"), mcm_method="tree-traversal"
    )
    assert report["after"]["t"] <= most and np.allclose(wanted, got)
