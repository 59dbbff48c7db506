import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings

import voqc_rewrite as vr
from oracle import HEADER, HEADER3, read, seeds
from voqc_rewrite.circuit import wrap
from voqc_rewrite.qasm.reader import read_circuit


def angle(declarations, expression):
    (operation,) = vr.loads(f"{HEADER3}qubit q; {declarations} p({expression}) q;")
    return float(operation.angles[0])


@pytest.mark.parametrize(
    "declarations, expression, value",
    [
        ("const angle a = -pi/2;", "a/2", 3 * math.pi / 4),
        ("const angle a = 3*pi/2;", "(a + a)/2", math.pi / 2),
        ("const angle[2] a = 1.4;", "a", math.pi / 2),
        ("const angle[3] a = 3*pi/4;", "a/2", math.pi / 4),
        ("const float[32] f = 0.1;", "f", 0.10000000149011612),
        ("const bool b = 5;", "b", 1),
        ('const bit[4] b = "0110";', "b[1] + b[0] + 1", 2),
        ("", "int(2.7) + int(-1.5)", 1),
        ("", "-7 % 4 + 5", 2),
        ("", "pow(2, 0x1) * 1_0e-1", 2),
        ("const duration d = 1us;", "d / 500ns", 2),
        ("const int n = 1; { const int n = 2; }", "n", 1),
    ],
)
def test_values_follow_the_specification(declarations, expression, value):
    assert angle(declarations, expression) == pytest.approx(value, abs=1e-15)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("const uint n = -1;", "does not fit the type uint"),
        ("const int[2] n = 2;", "does not fit the type int\\[2\\]"),
        ("const int n = 1.5;", "whole number"),
        ("for uint[1] i in [0:2] { rz(i) q[0]; }", "does not fit"),
        ("rz(2.0 ^ 3) q[0];", "a power is written"),
        ("rz(10ns) q[0];", "not the duration"),
        ("delay[5] q[0];", "needs a duration"),
        ("input angle a; rz((a + a) / 2) q[0];", "input angle"),
        ("input angle a; crz(-a) q[0], q[1];", "input angle"),
        ("for int q in [0:1] { x q[0]; }", "q is a number here"),
        ("{ const int n = 1; } x q[n];", "unknown name 'n'"),
    ],
)
def test_what_has_no_meaning_is_refused(text, cause):
    with pytest.raises(vr.InputError, match=f"^<text>:4:\\d+: .*{cause}"):
        vr.loads(f"{HEADER3}qubit[2] q;\n{text}")


@pytest.mark.parametrize(
    "text, warning",
    [
        ("rz(3/4*pi) q[0];", "3/4 is 0"),
        ("gate g a { rx(1/2) a; } g q[0];", "1/2 is 0"),
        ("rz(pi / (2^3)) q[0];", "exclusive or"),
        ("if (int[2](c) == 3) x q[0];", "never 3"),
        ("x q[3/2]; rz(4/2) q[0];", None),
    ],
)
def test_what_surely_surprises_is_warned_of(text, warning):
    circuit = vr.loads(f"{HEADER3}qubit[2] q; bit[2] c;\n{text}")
    found = vr.optimize(circuit, schedule="nam.yaml").report["warnings"]
    assert [warning in each and each.startswith("<text>:4:") for each in found] == [True] * bool(
        warning
    )


def test_an_input_angle_is_divided_before_it_is_negated():
    text = vr.dumps(vr.loads(f"{HEADER3}input angle[8] a; qubit[2] q; cp(a) q[0], q[1];"))
    assert "rz(-(a/2))" in text and vr.verify(vr.loads(text), vr.loads(text))


def test_pragmas_and_delays_stay_in_place():
    body = "x $0;\n#pragma noise on\nx $0;\nx $1;\ndelay[2 * 50 ns] $1;\nx $1;\n"
    circuit = vr.optimize(vr.loads(f"{HEADER3}pragma first; really\n{body}")).circuit
    lines = vr.dumps(circuit).splitlines()[2:]
    assert lines[:3] == ["pragma first; really", "x $0;", "#pragma noise on"]
    assert [line for line in lines if "$1" in line] == ["x $1;", "delay[100ns] $1;", "x $1;"]
    with pytest.raises(vr.InputError, match="no 'delay'"):
        vr.dumps(circuit, format="qasm2")
    with pytest.raises(vr.InputError, match="cannot route: the pragma at <text>:4"):
        vr.optimize(vr.loads(f"{HEADER3}qubit[2] q;\n#pragma flip q[0]\n"), coupling="line:3")


def decimal(dice):
    value = dice.choice(
        [dice.uniform(-7, 7), dice.uniform(-2e6, 2e6), math.pi * dice.randint(-9, 9) / 16, 0]
    )
    value *= dice.choice([1, 1, 1, 1e-9, 1e-25])
    return dice.choice(
        [repr(float(value)), f"{value:.3f}", f"{value:.16e}", f"{value:.30f}", f"{value:.14f}"]
    )


@settings(max_examples=300)
@given(seeds)
def test_decimals_are_read_added_and_printed_exactly(seed):
    dice = random.Random(seed)
    texts = [decimal(dice) for _ in range(6)]
    body = "".join(f"u1({text}) q[0];\n" for text in texts)
    merged = vr.optimize(vr.loads(f"{HEADER}qreg q[1];\n{body}"), schedule="nam.yaml").circuit
    total = vr.Angle.total(map(vr.Angle.from_decimal, texts)).wrapped()
    for circuit in merged, vr.loads(vr.dumps(merged)):
        assert [op.angles[0] for op in circuit] == [total] * bool(total)
    if not any(vr.Angle.from_decimal(text).pi for text in texts):
        assert total.radians == sum(map(Fraction, texts))


@settings(max_examples=200)
@given(seeds)
def test_a_template_gives_what_the_grammar_gives(seed):
    dice = random.Random(seed)
    forms = [
        "rz({}) q[0]",
        "u3({}, pi, {}) q[1]",
        "cu3({},{},{}) q[1],q[0]",
        "g({},{}) q[0]",
        "k({}) q[0]",
    ]
    body = "".join(
        dice.choice(forms).format(*(decimal(dice) for _ in range(3))) + ";\n" for _ in range(5)
    )
    own = "gate g(a, b) w { rz(a/4 - 3*b + 0.1) w; } gate k(a) w { rz(sin(a)) w; rx(a/3) w; }"
    data = f"{HEADER3}{own} qubit[2] q;\n{body}".encode()
    quick, slow = (wrap(read_circuit(data, "f", shortcuts)) for shortcuts in (True, False))
    assert vr.verify(quick, slow)[:2] == ("equal", True) and vr.verify(quick, slow).phase == 0


def test_a_slice_in_a_condition_is_written_as_qiskit_reads_it():
    text = vr.dumps(vr.loads(f"{HEADER3}qubit q; bit[4] c; if (c[1:2] == 2) x q;"))
    assert "c[1:2] == 2" in text and read(text).data[0].operation.condition[1] == 2
