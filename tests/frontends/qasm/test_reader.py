import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import qasm2, qasm3
from qiskit.circuit.random import random_circuit as qiskit_random
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER, HEADER3, gates, matrix, random_program, random_text, read, seeds, short
from voqc_rewrite.circuit import wrap
from voqc_rewrite.qasm.reader import read_circuit

NOISE = [
    " ",
    "\n",
    "\t",
    "// x q[0];\n",
    "/* ; */",
    ";",
    ",",
    "(",
    ")",
    "[",
    "]",
    "0",
    "9",
    "q",
    "pi",
    "-",
    "*2",
    "/",
    "$1",
    "e",
    ".",
    "é",
    "->",
]


def reading(text, shortcuts):
    try:
        return vr.dumps(wrap(read_circuit(text.encode(), "f", shortcuts)), format="qasm3")
    except vr.InputError as error:
        return error.place[:2]


@settings(max_examples=500)
@given(seeds)
def test_the_scanner_and_the_grammar_agree(seed):
    dice = random.Random(seed)
    extra = "creg c[2]; u(1e-3,-pi*.5/2,3) q[0]; barrier q[0], q; measure q[0] -> c[1];"
    text = (
        random_text(seed, size=6) + extra
        if seed % 3
        else random_program(seed)[:200].rpartition(";")[0] + ";"
    )
    for _ in range(dice.randint(0, 2)):
        at = dice.randrange(len(HEADER), len(text))
        text = text[:at] + dice.choice(NOISE) + text[at + dice.randrange(2) :]
    assert reading(text, True) == reading(text, False)


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@settings(max_examples=30)
@given(seeds)
def test_what_qiskit_writes(dumps, seed):
    circuit = qiskit_random(4, 4, max_operands=4, seed=seed)
    assert Operator(matrix(vr.loads(dumps(circuit)))).equiv(Operator(circuit))


@pytest.mark.parametrize(
    "statement",
    [
        "ctrl @ h q[0], q[1];",
        "ctrl(2) @ rx(0.3) q[2], q[0], q[1];",
        "negctrl @ ctrl @ y q[0], q[1], q[2];",
        "ctrl @ U(0.3, 0.4, 0.5) q[1], q[0];",
        "inv @ ctrl @ swap q[0], q[1], q[2];",
        "pow(0.5) @ x q[0]; pow(-3) @ t q[1]; pow(0.25) @ h q[2];",
        "gate g(a) x, y { rx(a) x; cx x, y; gphase(a); } "
        "ctrl @ pow(2) @ inv @ g(0.7) q[0], q[1], q[2];",
        "gphase(0.4); ctrl @ gphase(0.3) q[1];",
    ],
)
def test_modifiers_keep_the_phase(statement):
    text = f"{HEADER3}qubit[3] q; {statement}"
    assert np.allclose(matrix(vr.loads(text)), Operator(read(text)).data)


@pytest.mark.parametrize(
    "text, same",
    [
        ("const int n = 2; const float w = tau / 8; rz(w * n) q[n - 1];", "s 1"),
        ("for int i in [0:2] { cx q[i], q[i + 1]; }", "cx 0 1; cx 1 2; cx 2 3"),
        ("for uint i in {3, 1} h q[i]; for i in [2:-2:0] t q[i];", "h 3; h 1; t 2; t 0"),
        ("h q[0:1]; x q[-1]; cx q[{0, 1}], q[2:3];", "h 0; h 1; x 3; cx 0 2; cx 1 3"),
        (
            "c = measure q[0:1]; if (c != 0) if (c == 3) x q[0];",
            "measure 0 0; measure 1 1; if(c==3) x 0",
        ),
        ("rz(pi*0.5) q[0]; rz(2**-1) q[1]; u3(0, 0, π) q[2];", "s 0; rz(0.5) 1; z 2"),
    ],
)
def test_openqasm_3(text, same):
    assert short(vr.loads(f"{HEADER3}qubit[4] q; bit[2] c; {text}")) == same


def test_parameters_stay_symbolic_and_merge():
    text = f"{HEADER3}input float[64] a; input angle b; qubit q;"
    text += "rz(a) q; rz(2*a) q; rz(a*b) q; rz(-(a*b)) q;"
    assert "rz(3*a) q;" in vr.dumps(vr.optimize(vr.loads(text)).circuit)
    with pytest.raises(vr.InputError, match="OpenQASM 2 has no parameters"):
        vr.dumps(vr.loads(text), format="qasm2")


@pytest.mark.parametrize(
    "statement, name",
    [
        ("x[20ns] q[0];", "gate with a duration"),
        ("if (c[0]) { #pragma braket verbatim\nx q[0]; }", "#pragma"),
    ],
)
def test_what_is_unsupported_is_refused_by_name_and_line(statement, name):
    with pytest.raises(
        vr.InputError, match=f"^<text>:4:\\d+: OpenQASM 3's '{name}' is not supported"
    ):
        vr.loads(f"{HEADER3}qubit[2] q; bit[2] c;\n{statement}")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "qreg q[99999999999];",
        HEADER
        + "gate g0(x) a { }"
        + "".join(f"gate g{i + 1}(x) a {{ g{i}(2*x) a; g{i}(2*x+1) a; }}" for i in range(60))
        + "qreg q[1]; g60(1) q[0];",
        HEADER + "qreg q[1]; rz(" + "(" * 5000 + "1" + ")" * 5000 + ") q[0];",
        HEADER + "qreg q[1]; rz(" + "-" * 5000 + "1) q[0];",
        HEADER + "qreg q[1]; rz(9^9^9) q[0];",
        HEADER3 + "qubit q; for int i in [0:1000000000] { rz(i) q; }",
        HEADER3 + "x $99999999999;",
    ],
    ids=range(7),
)
def test_limits(text):
    with pytest.raises(vr.InputError, match="^<text>:3:.*the limit is"):
        vr.loads(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = vr.dumps(gates("h 0; cx 0 1"))
    Path("in.qasm").write_bytes(f"// café\n{text}".replace("\n", newline).encode(encoding))
    assert vr.dumps(vr.load("in.qasm")) == text


def test_includes_are_found_beside_their_file():
    Path("lib").mkdir()
    Path("lib/a.inc").write_text('include "b.inc";')
    Path("lib/b.inc").write_text("gate g a { t a; }")
    Path("in.qasm").write_text(f'{HEADER}include "lib/a.inc"; qreg q[4]; creg c[2]; g q[1];')
    assert short(vr.load("in.qasm")) == "t 1"
    for content, cause in (
        ('include "a.inc";', "includes itself"),
        ('include "c.inc";', "no such file"),
        ("\nh r;", "b.inc:2:1"),
    ):
        Path("lib/b.inc").write_text(content)
        with pytest.raises(vr.InputError, match=cause):
            vr.load("in.qasm")


@pytest.mark.parametrize(
    ("ours", "meant"),
    [
        ("csxdg q[2], q[0];", "ctrl @ inv @ sx q[2], q[0];"),
        ("inv @ csxdg q[2], q[0];", "ctrl @ sx q[2], q[0];"),
        ("negctrl @ csxdg q[1], q[2], q[0];", "negctrl @ ctrl @ inv @ sx q[1], q[2], q[0];"),
        ("gate g a, b { csxdg b, a; }\ng q[0], q[1];", "ctrl @ inv @ sx q[1], q[0];"),
        ("gate csxdg a, b { cx a, b; }\ncsxdg q[0], q[1];", "cx q[0], q[1];"),
    ],
)
def test_csxdg_is_the_inverse_of_csx_unless_the_file_defines_it(ours, meant):
    start = f"{HEADER3}qubit[3] q;\n"
    assert np.allclose(
        vr.unitary(vr.loads(start + ours)), Operator(qasm3.loads(start + meant)).data
    )
