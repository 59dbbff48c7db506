"""Whole programs: variables, subroutines, loops, boxes, annotations and calibrations."""

from pathlib import Path

import openqasm3
import pytest
from qiskit import QuantumCircuit, qasm3

import voqc_rewrite as vr
from oracle import HEADER3, ROOT

HQSLIB = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[3];\ncreg m[2];\ncreg a[3];\n'
PINNED = ROOT / "tests" / "formats" / "7"


def optimized(text, head=HEADER3 + "qubit[4] q;\nbit[2] c;\n", **options):
    """The output with single spaces, and the report. Its certificate must check."""
    source = vr.loads(head + text)
    result, report = vr.optimize(source, certificate="proof.json", **options)
    written = vr.dumps(result)
    assert vr.verify(source, vr.loads(written), certificate="proof.json"), written
    if "OPENQASM 3" in written and "defcal" not in written:
        openqasm3.parse(written)
    return " ".join(written.split()), report


@pytest.mark.parametrize(
    ("text", "kept", "total"),
    [
        ("output bit[2] found; h q[0]; h q[0]; found = measure q[0:1];", "output bit[2] found;", 0),
        ("int n = 1; h q[0]; n += 2; h q[0];", "int n = 1; n += 2;", 0),
        ("int n = 2; n -= 1; x q[n];", "x q[1];", 1),
        ('bit[4] s = "0110"; for int i in [0:3] { if (s[i]) x q[i]; }', "x q[1]; x q[2];", 2),
        ("array[float, 2] a = {0.25, 0.5}; p(a[0]) q[0]; p(a[1]) q[0];", "rz(0.75) q[0];", 1),
        ("let w = q[0:1] ++ q[3:3]; x w[2];", "x q[3];", 1),
        ("int i = 0; while (i < 3) { x q[i]; i += 1; }", "x q[0]; x q[1]; x q[2];", 3),
        ("while (!c[0]) { h q[0]; t q[1]; tdg q[1]; c[0] = measure q[0]; }", "while (!c[0]) {", 1),
        ("while (true) { h q[0]; c[0] = measure q[0]; if (c[0]) break; }", "break;", 1),
        (
            "for int i in [0:3] { if (i == 1) continue; if (i == 3) break; x q[i]; }",
            "x q[0]; x q[2];",
            2,
        ),
        ("switch (int(c)) { case 0, 1 { x q[0]; x q[0]; } default { h q[1]; } }", "case 0, 1 {", 1),
        ("box[100ns] { h q[0]; h q[0]; x q[1]; } x q[1];", "box[100ns] { x q[1]; }", 2),
        ("stretch g; delay[2 * g] q[0];", "stretch g; delay[2 * g] q[0];", 0),
        ("extern f(bit[2]) -> int; int n = f(c); x q[n];", "case 1, -3 { x q[1]; }", 4),
        (
            "input int n; for int i in [1:n] { t q[0]; t q[0]; }",
            "for int i in [1:n] { s q[0]; }",
            1,
        ),
        ("@keep this\nh q[0]; h q[0];", "@keep this h q[0]; h q[0];", 1),
        ("@id 3\nbox { x q[0]; }", "@id 3 box {", 1),
        (
            "def m(qubit w) -> bit { h w; h w; return measure w; } c[0] = m(q[1]);",
            "c[0] = m(q[1]);",
            0,
        ),
        ("def idle(qubit w) { x w; x w; }", "def idle(qubit w) { }", 0),
        (
            "def turn(qubit w, float a) { rz(a) w; rz(a) w; } input float b; turn(q[0], b);",
            "rz(2*a) w;",
            1,
        ),
        ("def two(qubit[2] w) { cx w[0], w[1]; } two(q[2:3]);", "two(q[2:3]);", 1),
        ("def two(qubit[2] w) { cx w[0], w[1]; } two(q[2:3]); two(q[2:3]);", "bit[2] c;", 0),
        ("for int i in [1:1000000] { h q[0]; c[0] = measure q[0]; }", "[0:999999]", 10**6),
        (
            "gate g a, b { t a; cx a, b; h a; } pow(1000000000) @ g q[0], q[1];",
            "for int",
            3 * 10**9,
        ),
    ],
)
def test_it_is_optimized_and_keeps_its_shape(text, kept, total):
    written, report = optimized(text)
    assert kept in written and report["after"]["total"] == total


@pytest.mark.parametrize("jump", ["break", "continue", "return"])
def test_no_gate_passes_a_jump(jump):
    body = f"x w[1]; bit b = measure w[0]; if (b) {jump}; x w[1];"
    text = f"def f(qubit[4] w) {{ for int i in [0:9] {{ {body} }} }} f(q);"
    assert optimized(text)[1]["after"]["total"] == 20


@pytest.mark.parametrize("options", [{"coupling": "line:4"}, {"basis": "ecr"}], ids=str)
def test_routing_and_gate_sets_work_inside(options):
    text = "def f(qubit[4] w) -> bit { cx w[0], w[3]; cx w[0], w[2]; cx w[0], w[1]; "
    text += "return measure w[3]; }"
    written, _ = optimized(text + "while (!f(q)) { cx q[1], q[3]; }", **options)
    assert "while (!f(" in written and ("basis" in options) == ("ecr " in written)


@pytest.mark.parametrize("options", [{}, {"coupling": "line:4", "layout": [0, 1, 2, 3]}])
@pytest.mark.parametrize(
    "stop",
    [
        "if (c[0]) end;",
        "def stop(bit b) { if (b) end; } if (c[1]) stop(c[0]);",
        "def stop(qubit a) { bit b = measure a; if (b) end; } stop(q[0]);",
        "while (true) { c[0] = measure q[0]; if (c[0]) end; }",
        "nop q[2], q[3];",
    ],
)
def test_nothing_passes_an_end_or_a_nop(stop, options):
    text = (
        f"h q[0:1]; c = measure q[0:1]; x q[2]; c[1] = measure q[3]; {stop} x q[2]; h q[1]; h q[1];"
    )
    written, report = optimized(text, **options)
    before, _, after = written.rpartition(
        "nop" if "nop" in stop else "stop(" if "def" in stop else "end"
    )
    assert report["after"]["total"] == 4 and "measure q[3]" in before
    assert "x q[2]" in before and "x q[2]" in after


@pytest.mark.parametrize(
    "options", [{}, {"coupling": "line:4", "basis": "cz"}, {"basis": "clifford+t", "epsilon": 1e-3}]
)
def test_a_power_that_depends_on_an_outcome(options):
    openqasm = pytest.importorskip("qdk.openqasm")
    text = "x q[0]; c[0] = measure q[0]; int k = 2 * int(c[0]) + 1; pow(k) @ cx q[0], q[2];"
    text += "pow(-k) @ ctrl @ rx(pi/3) q[2], q[1]; pow(k) @ ry(2*pi/3) q[0]; c = measure q[0:1];"
    source = vr.loads(f"{HEADER3}qubit[4] q; bit[2] c; {text}")
    result, report = vr.optimize(source, verify=True, **options)
    found = openqasm.run(written := vr.dumps(result), 1)
    assert report["verification"]["answer"] == "equal"
    assert written.count("pow(") == 3 and str(found[0][0]) == "[One, One]"


def test_calibrations_and_verbatim_boxes_pass_untouched():
    calibration = "defcal x $0 { play(frame, wave(width));  }"
    box = "#pragma braket verbatim\nbox { rz(0.1) $1; rz(0.2) $1; }"
    text = f'defcalgrammar "openpulse";\nconst int width = 3;\n{calibration}\nx $0; x $0;\n{box}\n'
    result, report = vr.optimize(vr.loads(HEADER3 + text), verify=True)
    written = vr.dumps(result)
    assert f"const int width = 3;\n{calibration}" in written and box in written
    assert written.count("x $0;") == 2 and "x stays as it is" in report["warnings"][0]
    with pytest.raises(vr.InputError, match="cannot route"):
        vr.optimize(result, coupling="line:3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def f(qubit w) { f(w); } f(q[0]);", "calls itself"),
        ("while (true) { h q[0]; }", "can never end"),
        ("int i = 0; while (i < 3) { h q[0]; }", "can never end"),
        ("int i = 0; while (i < 3) { i -= 1; }", "can never end"),
        ("bit b = 1.5;", "needs bit, but got float"),
        ("duration d = 3;", "needs duration"),
        ("float a = 1.5; a <<= 1;", "cannot join"),
        ("int n = q[0];", "holds qubits"),
        ("const int n = 1; n = 2;", "cannot be assigned"),
        ("n = 2;", "unknown name 'n'"),
        ("array[int, 2] a = {1, 2, 3};", "needs array[int, 2]"),
        ("def f(qubit[2] w) { } f(q);", "needs qubit[2], but got 4 qubits"),
        ("def f(qubit a, qubit b) { } f(q[0], q[0]);", "one qubit twice"),
        ("def f() -> int { return; }", "must return int"),
        ("def f() { x q[0]; }", "cannot see q"),
        ("def f(qubit w) { } f q[0];", "is a subroutine and no gate"),
        ("break;", "must stand in a loop"),
        ("switch (int(c)) { case 1 { } case 1 { } }", "different values"),
        ("input int n; ctrl(n) @ x q[0], q[1];", "known only when the program runs"),
    ],
)
def test_a_mistake_gets_a_clear_error(text, cause):
    with pytest.raises(vr.InputError) as caught:
        vr.loads(f"{HEADER3}qubit[4] q;\nbit[2] c;\n{text}")
    assert cause in caught.value.cause and caught.value.place.line == 5


def test_another_statement_or_body_is_never_called_equal():
    text = (
        HEADER3 + "qubit q; int n = 1; def f(qubit w) -> bit { h w; return measure w; } n += f(q);"
    )
    for old, new in ("n = 1", "n = 2"), ("h w", "x w"), ("+=", "-="), ("-> bit", "-> bool"):
        assert not vr.verify(vr.loads(text), vr.loads(text.replace(old, new)), time=2)
    assert vr.verify(vr.loads(text), vr.loads(text.replace("h w;", "h w; t w; tdg w;"))).is_proof


def test_what_qiskit_writes_is_read():
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.while_loop((0, 1)), circuit.box():
        circuit.h(0)
        circuit.measure(0, 0)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0):
            circuit.x(1)
        with case(case.DEFAULT):
            circuit.h(1)
    written, _ = optimized(qasm3.dumps(circuit), "")
    assert all(word in written for word in ("while", "box", "switch", "OPENQASM 3.1"))


def test_pytkets_classical_forms_are_read_and_written():
    lines = ["a = (m + 1) ^ a;", "if(m>=2) x q[2];", "if(a[0]==1) m[1] = 1;", "sleep(1) q[0];"]
    written, _ = optimized("measure q[0] -> m[0];\n" + "\n".join(lines), HQSLIB)
    assert all(line in written for line in lines)
    text = HQSLIB + "x q[1]; measure q[0] -> m[0]; measure q[1] -> m[1]; if(m>=2) x q[2];"
    [state] = vr.density_matrices(vr.loads(text)).values()
    assert state[6, 6] == pytest.approx(1)
    with pytest.raises(vr.InputError, match="cannot express the statement: a = 1"):
        vr.dumps(vr.loads(HQSLIB + "a = 1;"), format="qasm3")


def test_the_pinned_program_and_its_certificate_still_check():
    files = PINNED / "bodies.qasm", PINNED / "bodies.out.qasm"
    assert vr.verify(*files, certificate=PINNED / "bodies.json").is_proof
    Path("other.qasm").write_text(files[0].read_text().replace("ccx", "cswap"))
    other = vr.load("other.qasm")
    assert not vr.verify(other, vr.load(files[1]), certificate=PINNED / "bodies.json")


def test_each_program_of_the_corpus_is_verified_or_has_a_mistake(shared):
    mistakes = {
        "arrays": "index 4 is outside",
        "cphase": "unknown register",
        "dd": "needs 3 angles",
    }
    mistakes |= dict.fromkeys(("msd", "scqec", "varteleport"), "is a subroutine and no gate")
    mistakes |= {"vqe": "has only the qubits"}
    for path in sorted((shared / "corpus" / "programs").glob("*/*.qasm")):
        if path.stem in mistakes:
            with pytest.raises(vr.InputError, match=mistakes[path.stem]):
                vr.load(path)
        else:
            assert vr.optimize(path, schedule="quick.yaml", verify=True).report["verification"][
                "is_proof"
            ]
