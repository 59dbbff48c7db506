""".qc, Quipper and RevLib, against circuits that Qiskit builds from the same description."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from qiskit import QuantumCircuit
from qiskit.circuit import library as named
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import ROOT, gates, in_qiskit, matrix, outcomes, random_circuit, same_up_to_phase, seeds

H, X, Y, Z = named.HGate(), named.XGate(), named.YGate(), named.ZGate()
SWAP, V = named.SwapGate(), named.SXGate()


def qc(body, head=".v a b c d e\n"):
    return f"{head}BEGIN\n{body}\nEND\n"


def real(body, head=".version 2.0\n.numvars 5\n.variables a b c d e\n"):
    return f"{head}.begin\n{body}\n.end\n"


def quipper(body, count=5, rest="", outputs=None):
    wires = ", ".join(f"{wire}:Qbit" for wire in range(count))
    return f"Inputs: {wires}\n{body}\nOutputs: {outputs or wires}\n{rest}"


def under(gate, values):
    return gate.control(len(values), ctrl_state=values[::-1], annotated=True)


def expected(*steps, qubits=5):
    circuit = QuantumCircuit(qubits)
    for gate, *wires in steps:
        circuit.append(gate, wires)
    return Operator(circuit).data


BOX = """
Subroutine: "f"
Shape: "([Q,Q],())"
Controllable: yes
Inputs: 0:Qbit, 1:Qbit
QGate["H"](0) with nocontrol
QGate["T"](1) with controls=[+0]
QGate["H"](0) with nocontrol
QGate["S"](0)
Outputs: 0:Qbit, 1:Qbit
"""
CALL = 'Subroutine{}["f", shape "([Q,Q],())"]{} (3,1) -> (3,1){}'
BOXED = [(H, 3), (under(named.TGate(), "1"), 3, 1), (H, 3), (named.SGate(), 3)]
PERES = [(under(X, "11"), 0, 1, 2), (under(X, "1"), 0, 1)]
MEANINGS = {
    qc("H a; X b; Y c\nP d\nT* e\nS* a"): [
        *((H, 0), (X, 1), (Y, 2), (named.SGate(), 3), (named.TdgGate(), 4), (named.SdgGate(), 0))
    ],
    qc("tof a b' c d e # many"): [(under(X, "1011"), 0, 1, 2, 3, 4)],
    qc("Zd e' a b\nt2 a,b\nH c d"): [
        (under(Z, "01"), 4, 0, 1),
        (under(X, "1"), 0, 1),
        (under(H, "1"), 2, 3),
    ],
    qc("swap a b\nF c d e"): [(SWAP, 0, 1), (under(SWAP, "1"), 2, 3, 4)],
    qc("Rz(-3pi/2^4) a\nRx(0.25)^2 b"): [
        (named.RZGate(-3 * np.pi / 16), 0),
        (named.RXGate(0.5), 1),
    ],
    qc("g^3 d b", ".v a b c d e\nBEGIN g(p q)\nT p\ntof p e q\nEND g\n"): [
        (named.TGate(), 3),
        (under(X, "11"), 3, 4, 1),
    ]
    * 3,
    real("t1 a\nt4 -a b -c e"): [(X, 0), (under(X, "010"), 0, 1, 2, 4)],
    real("f2 a b\nf4 a -b c d"): [(SWAP, 0, 1), (under(SWAP, "10"), 0, 1, 2, 3)],
    qc("RZ(0.25) a\nR(-1/8)^3 b' c\nf3 a,d,e\nT^99999999 e\nRZ(pi/8) d"): [
        *((named.TGate(), 0), (under(named.PhaseGate(-3 * np.pi / 8), "0"), 1, 2)),
        *((under(SWAP, "1"), 0, 3, 4), (named.TdgGate(), 4), (named.RZGate(np.pi / 8), 3)),
    ],
    real("h1 a\ny2 -a b\nS+2 a c\nc a d\nn e\n01 a\nvi a b\nz3 a b c"): [
        *(
            (H, 0),
            (under(Y, "0"), 0, 1),
            (under(named.SdgGate(), "1"), 0, 2),
            (under(X, "1"), 0, 3),
        ),
        *((X, 4), (under(V.inverse(), "1"), 0, 1), (under(Z, "11"), 0, 1, 2)),
    ],
    real("rx1:3 a\nry2:-0.5 a b\nrz2:8 b c\nrz2:-4 c d\nq2:8 d e"): [
        *((named.RXGate(np.pi / 3), 0), (named.CRYGate(-2 * np.pi), 0, 1)),
        *((named.CRZGate(np.pi / 8), 1, 2), (named.CPhaseGate(-np.pi / 4), 2, 3)),
        (named.CPhaseGate(np.pi / 8), 3, 4),
    ],
    quipper('QGate["V"](1) with controls=[+0]\nQGate["V"]*(2)'): [
        *((H, 1), (under(named.SdgGate(), "1"), 0, 1), (H, 1), (V, 2))
    ],
    quipper("GPhase() with t=-0.5 with controls=[+0] with anchors=[1]"): [(named.SdgGate(), 0)],
    real("p3 a b c"): PERES,
    real("pi3 a b c"): PERES[::-1],
    real("v a b\nV+3 -c d e"): [(under(V, "1"), 0, 1), (under(V.inverse(), "01"), 2, 3, 4)],
    quipper('QGate["not"](4) with controls=[+0, -1,+2] with nocontrol'): [
        (under(X, "101"), 0, 1, 2, 4)
    ],
    quipper('QGate["S"]*(0) with controls=[-3]\nComment["a (b)"](0:"x")'): [
        (under(named.SdgGate(), "0"), 3, 0)
    ],
    quipper('QRot["exp(-i%Z)",-0.2](1) with controls=[+2]'): [(named.CRZGate(-0.4), 2, 1)],
    quipper('QRot["R(2pi/%)",8.0]*(1) with controls=[+2]'): [(named.CPhaseGate(-np.pi / 4), 2, 1)],
    quipper('QGate["iX"](1) with controls=[+0]'): [(named.CXGate(), 0, 1), (named.SGate(), 0)],
    quipper("Gphase() with t=0.25 with controls=[+0] with anchors=[1]"): [(named.TGate(), 0)],
    quipper('QGate["multinot"](0,2)\nQGate["swap"](1,3)'): [(X, 0), (X, 2), (SWAP, 1, 3)],
    quipper(CALL.format("(x2)", "", ""), rest=BOX): BOXED * 2,
    quipper(CALL.format("", "*", ""), rest=BOX): [(g.inverse(), *on) for g, *on in BOXED[::-1]],
    quipper(CALL.format("", "", " with controls=[-0]"), rest=BOX): [
        (H, 3),
        (under(named.TGate(), "01"), 0, 3, 1),
        (H, 3),
        (under(named.SGate(), "0"), 0, 3),
    ],
    quipper(CALL.format("", "", "").replace("> (3,1)", "> (1,3)"), rest=BOX): [
        *BOXED,
        (SWAP, 1, 3),
    ],
}


@pytest.mark.parametrize("text", MEANINGS, ids=range(len(MEANINGS)))
def test_each_construct_has_its_meaning(text):
    assert same_up_to_phase(matrix(vr.loads(text)), expected(*MEANINGS[text]))


def test_quippers_ancillas_are_further_qubits_that_start_and_end_at_0():
    body = 'QInit1(7)\nQGate["not"](1) with controls=[+7,+0]\nQTerm1(7)\nQInit0(7)\nQTerm0(7)'
    circuit = vr.loads(quipper(body, 2))
    assert circuit.num_qubits == 3
    assert np.allclose(matrix(circuit)[:4, :4], expected((named.CXGate(), 0, 1), qubits=2))


def test_quippers_measurements_control_gates_and_a_used_wire_is_reset():
    body = """QGate["H"](0)\nQMeas(0)\nQGate["not"](1) with controls=[+0]\nCDiscard(0)
        QInit0(0)\nQMeas(1)\nQMeas(0)"""
    found = outcomes(in_qiskit(vr.loads(quipper(body, 2, outputs="0:Cbit, 1:Cbit"))))
    assert {bits: round(rho.trace().real, 9) for bits, rho in found.items()} == {0: 0.5, 3: 0.5}


@given(seeds)
def test_qc_is_written_and_read_back(seed):
    circuit = random_circuit(seed)
    with warnings.catch_warnings(action="ignore"):
        text = vr.dumps(circuit, format="qc")
    assert same_up_to_phase(matrix(vr.loads(text)), matrix(circuit))


def test_a_qc_file_is_answered_in_kind_with_its_names(command):
    Path("in.qc").write_text(qc("H t; T x1; T x1; H t; tof x1 t", ".v x1 t\n.i x1\n.o t\n"))
    assert command("in.qc")[1] == ".v x1 t\n.i x1\n.o t\n\nBEGIN\nS x1\ntof x1 t\nEND\n"
    Path("in.real").write_text(real("t2 a b", ".variables a b\n.constants -0\n.garbage 1-\n"))
    assert command("in.real", "--format", "qc")[1].startswith(".v a b\n.i a\n.o b\n")
    assert command("in.qc", "-o", "out.qasm")[0] == command("in.qc", "in.real", "-o", "all")[0] == 0
    assert Path("out.qasm").read_text().startswith("OPENQASM 2")
    assert sorted(path.name for path in Path("all").iterdir()) == ["in.qasm", "in.qc"]


def test_a_routed_qc_file_carries_its_layouts(command):
    Path("in.qc").write_text(qc("tof a c; H a; tof b c; tof a b", ".v a b c\n.i a b\n"))
    assert (
        command("in.qc", "--coupling", "line:4", "--schedule", "route.yaml", "-o", "o.qc")[0] == 0
    )
    assert vr.verify("in.qc", "o.qc").is_proof and vr.verify("in.qc", "o.qc")


def test_what_qc_cannot_hold_is_refused_or_told():
    with pytest.raises(vr.InputError, match=".qc has no measurements"):
        vr.dumps(gates("measure 0 0"), format="qc")
    with pytest.raises(vr.InputError, match=".qc has no parameters such as 'a'"):
        vr.dumps(vr.Circuit(1).gate("p", 0, angles=[vr.Angle.symbol("a")]), format="qc")
    with pytest.warns(UserWarning, match="written as Rz"):
        assert "Rz(3pi/2^3) q0" in vr.dumps(gates("rz(3*pi/8) 0"), format="qc")


REFUSED = [
    (qc("H z"), "3: .qc format: unknown wire 'z'"),
    (qc("H a\nfoo a"), "4: .qc format: the gate 'foo' is not known"),
    (qc("tof a a"), "3: .qc format: a gate uses one qubit twice"),
    (qc("T a b"), "3: .qc format: T takes one wire and no control"),
    (qc("t3 a b"), "3: .qc format: t3 cannot be on 2 wires"),
    (qc("Rz(x) a"), "3: .qc format: the angle 'x' is neither"),
    (qc("Rz(pi/0) a"), "3: .qc format: the angle 'pi/0' is neither"),
    (qc("Rz a"), "3: .qc format: p needs 1 angle"),
    (qc("RX(0.25) a"), "3: .qc format: QCViewer's RX is no rotation"),
    (qc("RZ(1/0) a"), "3: .qc format: the angle '1/0' is neither"),
    (qc("g a", ".v a\nBEGIN g(p)\ng p\nEND\n"), "3: .qc format: the subcircuit 'g' uses itself"),
    (qc("H a", ".v a a\n"), "1: .qc format: the wire 'a' is declared twice"),
    (".v a\nBEGIN\nH a\n", "3: .qc format: the file ends, and END is missing"),
    (real("g2 a b"), "5: RevLib .real: the gate 'g2' is not known"),
    (real("q2 a b"), "5: RevLib .real: 'q2' needs a divisor of pi"),
    (real("h1:2 a"), "5: RevLib .real: 'h1:2' takes no angle"),
    (real("t2 a -b"), "5: RevLib .real: unknown wire '-b'"),
    (real("t1 a", ".numvars 2\n.variables a\n"), "3: RevLib .real: .numvars is for 2 wires"),
    (real("t1 a", ".variables a\n.module m\n"), "2: RevLib .real: '.module m' cannot be read"),
    (real("t1 a") + "t1 b\n", "7: RevLib .real: 't1' comes after .end"),
    (quipper('QGate["E"](0)'), "2: Quipper ASCII: QGate 'E' is not known"),
    (quipper("CInit0(9)"), "2: Quipper ASCII: CInit0 is not read"),
    (quipper('QGate["H"](9)'), "2: Quipper ASCII: wire 9 is not in use here"),
    (quipper("QInit0(1)"), "2: Quipper ASCII: wire 1 is in use already"),
    (quipper('QMeas(0)\nQGate["H"](0)'), "3: Quipper ASCII: wire 0 is a bit here"),
    (quipper(CALL.format("", "", "")), "2: Quipper ASCII: the subroutine 'f' is not defined"),
    ("Inputs: 0:Cbit\nOutputs: 0:Cbit\n", "1: Quipper ASCII: needed a wire such as 0:Qbit"),
]


@pytest.mark.parametrize("text, message", REFUSED, ids=range(len(REFUSED)))
def test_what_cannot_be_read_is_refused_by_format_line_and_construct(text, message):
    with pytest.raises(vr.InputError, match=re.escape(message)):
        vr.loads(text)


def test_the_fields_files_are_read_and_agree_with_each_other(shared):
    for path in sorted((shared / "corpus" / "formats").glob("*.q*")):
        result = vr.optimize(path, schedule="nam.yaml", verify=True)
        assert result.report["verification"]["is_proof"], path
    folder = shared / "corpus" / "formats"
    assert vr.verify(folder / "tof_3_before.quipper", folder / "tof_3_after_heavy.quipper")
    assert vr.verify(folder / "tof_3_before.quipper", folder / "tof_3.qc")


def test_the_examples_are_one_circuit_in_three_formats():
    for ending in "quipper", "real":
        assert vr.verify(
            ROOT / "examples" / "majority.qc", ROOT / "examples" / f"majority.{ending}"
        )
