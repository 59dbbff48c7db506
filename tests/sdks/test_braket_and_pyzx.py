from fractions import Fraction

import numpy as np
import pytest
import pyzx
from braket.default_simulator import StateVectorSimulation
from braket.default_simulator.gate_operations import BRAKET_GATES
from braket.default_simulator.openqasm.interpreter import Interpreter
from pyzx.circuit.gates import qasm_gate_table

import voqc_rewrite as vr
from oracle import BASES, HEADER, random_circuit, same_up_to_phase
from voqc_engine.gates.library import GATES
from voqc_rewrite.qasm.dialects import INVERSES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
START = "".join(f"ry(0.{q + 3}) q[{q}];\nrz(1.{q}) q[{q}];\n" for q in range(3))


def use(name):
    angles, qubits = GATES[INVERSES.get(name, name)][:2]
    values = f"({', '.join(['0.3', '-0.7', '1.2', '0.1'][:angles])})" * bool(angles)
    return f"{name}{values} {', '.join(['q[2]', 'q[0]', 'q[1]'][:qubits])};\n"


def braket_state(text):
    """With its global phase, and qubit 0 as the lowest bit."""
    simulation = StateVectorSimulation(3, 0, 1)
    simulation.evolve(Interpreter().build_circuit(text).instructions)
    return simulation.state_vector.reshape(2, 2, 2).T.ravel()


BRAKETS = [use(name) for name in sorted(BRAKET_GATES) if name not in ("unitary", "u")] + [
    *(use("U"), "negctrl @ ctrl @ v q[0], q[2], q[1];\n", "inv @ pow(0.5) @ h q[1];\n")
]


@pytest.mark.parametrize("statement", BRAKETS, ids=lambda text: text.split()[0])
def test_every_gate_of_brakets_goes_there_and_back(statement):
    source = f"OPENQASM 3.0;\nqubit[3] q;\n{START}cnot q[0], q[1];\n{statement}"
    text = vr.dumps(vr.optimize(vr.loads(source), schedule="nam.yaml").circuit)
    assert np.allclose(braket_state(text), braket_state(source))


@pytest.mark.parametrize("name", sorted(qasm_gate_table.keys() - {"measure"}))
def test_every_gate_of_pyzxs_goes_there_and_back(name):
    source = pyzx.Circuit.from_qasm(f"{HEADER}qreg q[3];\n{START}{use(name)}")
    source.add_gate("ZPhase", 2, Fraction(-3, 8))
    for version in 2, 3:
        ours = vr.optimize(vr.loads(source.to_qasm(version)), schedule="nam.yaml").circuit
        back = pyzx.Circuit.from_qasm(vr.dumps(ours, dialect="pyzx"))
        assert same_up_to_phase(back.to_matrix(), source.to_matrix(), 1e-5)


@pytest.mark.parametrize("basis", BASES)
def test_both_load_every_gate_set(optimize, basis):
    ours = optimize(random_circuit(2, 3), basis=basis, repeat=3)
    assert np.allclose(braket_state(vr.dumps(ours, dialect="braket")), vr.unitary(ours)[:, 0])
    loaded = pyzx.Circuit.from_qasm(vr.dumps(ours.map_qubits([2, 1, 0]), dialect="pyzx"))
    assert same_up_to_phase(loaded.to_matrix(), vr.unitary(ours), 1e-5)


def test_braket_gets_parameters_idle_qubits_and_physical_ones(optimize):
    source = "OPENQASM 3.0;\ninput float a;\nqubit[3] q;\n"
    source += "rx(a) q[0];\ncnot q[0], q[2];\nv q[1];\nvi q[1];"
    text = vr.dumps(optimize(vr.loads(source)))
    assert Interpreter().build_circuit(text, {"a": 0.3}).qubit_set == {0, 1, 2}
    assert "cnot $" in vr.dumps(optimize(vr.loads(source), coupling="line:5").circuit)


def test_pyzx_reads_our_qc():
    ours = vr.Circuit(3).gate("ccx", 0, 1, 2).gate("sdg", 1).gate("p", 0, angles=[vr.PI * 3 / 4])
    loaded = pyzx.Circuit.from_qc(vr.dumps(ours.map_qubits([2, 1, 0]), format="qc"))
    assert same_up_to_phase(loaded.to_matrix(), vr.unitary(ours))
