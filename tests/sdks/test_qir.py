"""QIR in and out, judged by qir-runner."""

import sys
from math import pi
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER3, gates, random_circuit, same_up_to_phase

qirrunner = pytest.importorskip("qirrunner")
pyqir = pytest.importorskip("pyqir")


def records(path):
    handler = qirrunner.OutputHandler()
    qirrunner.run(str(path), shots=1, output_fn=handler.handle)
    return [
        line
        for line in handler.get_output().splitlines()
        if line.startswith(("OUT", "META", "END"))
    ]


def test_the_corpus_gives_the_same_records(shared):
    for path in sorted((shared / "corpus" / "programs" / "qir").glob("*.ll")):
        result, report = vr.optimize(path, schedule="quick.yaml", verify=True)
        vr.dump(result, "out.bc")
        vr.dump(vr.load("out.bc"), "out.ll")
        assert report["verification"]["is_proof"] and records("out.ll") == records(path)


@pytest.mark.parametrize("seed", range(6))
def test_gates_keep_their_matrix_there_and_back(seed):
    source = vr.optimize(
        random_circuit(seed, 3), schedule="light.yaml", basis=["nam", "ibm"][seed % 2]
    ).circuit
    text = vr.dumps(source, format="qir")
    assert '"base_profile"' in text and same_up_to_phase(
        vr.unitary(source), vr.unitary(vr.loads(text))
    )


def test_what_pyqir_builds_is_read():
    module = pyqir.SimpleModule("pair", num_qubits=2, num_results=2)
    qis, (a, b) = pyqir.BasicQisBuilder(module.builder), module.qubits
    qis.x(a), qis.h(b), qis.h(b), qis.mz(a, module.results[0])
    qis.if_result(module.results[0], one=lambda: qis.x(b))
    qis.mz(b, module.results[1])
    Path("pair.bc").write_bytes(module.bitcode())
    result, report = vr.optimize("pair.bc", verify=True)
    assert report["after"]["total"] == 2 and [*vr.density_matrices(result)] == [3]


def test_a_loop_becomes_qir_and_is_read_back():
    text = "qubit q; bit b; output int n; n = 0; "
    text += "while (n < 5) { x q; b = measure q; n += 2 - int(b); }"
    vr.dump(vr.loads(HEADER3 + text), "loop.ll")
    vr.dump(vr.optimize("loop.ll").circuit, "again.ll")
    assert "OUTPUT\tINT\t6\tn" in records("loop.ll") and records("again.ll") == records("loop.ll")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ret i64", "rat i64", "no valid QIR"),
        ("qis__h__", "qis__k__", "qis__k__body is not supported"),
    ],
)
def test_a_bad_file_gets_its_line(old, new, cause):
    with pytest.raises(vr.InputError, match=cause) as caught:
        vr.loads(vr.dumps(gates("h 0"), format="qir").replace(old, new))
    assert caught.value.place.line > 3


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    text = vr.dumps(gates("h 0"), format="qir")
    monkeypatch.setitem(sys.modules, "pyqir", None)
    with pytest.raises(vr.InputError, match=r"this is QIR.*voqc-rewrite\[qir\]"):
        vr.loads(text)


Q_SHARP = {
    "a loop over qubits": """operation Main() : Result[] {
        use q = Qubit[5]; X(q[0]); for i in 1..4 { CNOT(q[i-1], q[i]); } MResetEachZ(q) }""",
    "repeat until success": """operation Main() : (Int, Result) {
        use q = Qubit(); mutable n = 0; mutable r = One;
        while r == One and n < 9 { X(q); r = M(q); n += 1; } (n, r) }""",
    "a computed angle": """operation Main() : (Double, Result) {
        use q = Qubit[2]; X(q[0]); mutable a = 0.0; if M(q[0]) == One { a += Std.Math.PI(); }
        Rx(a, q[1]); (a, M(q[1])) }""",
    "a computed qubit": """operation Main() : Result[] {
        use q = Qubit[3]; X(q[0]); X(q[M(q[0]) == One ? 1 | 2]); MResetEachZ(q) }""",
    "calls with results": """
        operation Flip(q : Qubit, b : Bool) : Bool { if b { X(q); } M(q) == One }
        operation Main() : (Bool, Bool) {
        use q = Qubit[2]; let a = Flip(q[0], true); (a, Flip(q[1], not a)) }""",
    "the library's adder": """operation Main() : Int {
        use a = Qubit[3]; use b = Qubit[3]; ApplyXorInPlace(3, a); ApplyXorInPlace(2, b);
        Std.Arithmetic.IncByLE(a, b); ResetAll(a); MeasureInteger(b) }""",
    "a long loop": """operation Main() : Result {
        use q = Qubit(); for _ in 0..100000 { X(q); } M(q) }""",
}


def compiled(source, profile="Adaptive"):
    qdk = pytest.importorskip("qdk")
    from qdk import qsharp

    if not hasattr(qdk.TargetProfile, profile):
        pytest.skip(f"this release of the QDK has no profile {profile}")
    qsharp.init(target_profile=getattr(qdk.TargetProfile, profile))
    qsharp.eval(source)
    Path("in.ll").write_text(str(qsharp.compile("Main()")))
    return "in.ll"


@pytest.mark.parametrize(
    ("name", "profile"),
    [*((name, "Adaptive") for name in Q_SHARP), ("calls with results", "Adaptive_RIF")],
)
def test_what_q_sharp_compiles_gives_the_same_records(name, profile):
    result, report = vr.optimize(compiled(Q_SHARP[name], profile), verify=True)
    vr.dump(result, "out.ll")
    assert report["verification"]["is_proof"] and records("out.ll") == records("in.ll")
    assert Path("out.ll").stat().st_size < 20_000


def test_gates_cancel_across_calls_and_turns():
    source = """operation Main() : Result[] {
        use q = Qubit[4]; ApplyQFT(q); Adjoint ApplyQFT(q); X(q[1]); MResetEachZ(q) }"""
    assert vr.optimize(compiled(source)).report["after"]["total"] == 1


def module(*lines, declared="", more=""):
    body = "\n".join(lines)
    return f"""{declared}\n{more}
define void @main() #0 {{\nentry:\n{body}\n}}
attributes #0 = {{ "entry_point" "required_num_qubits"="2" "required_num_results"="1" }}"""


@pytest.mark.parametrize(
    ("name", "angles", "gates"),
    [
        ("u1q", [0.3, 0.4], [("r", 0.3, 0.4, 0)]),
        ("phased_rx", [0.3, 0.4], [("r", 0.3, 0.4, 0)]),
        ("r1", [0.3], [("p", 0.3, 0)]),
        ("u3", [0.3, 0.4, 0.5], [("u", 0.3, 0.4, 0.5, 0)]),
        ("zz", [], [("rzz", pi / 2, 0, 1)]),
        ("rxxyyzz", [0.3, 0.4, 0.5], [("rxx", 0.3, 0, 1), ("ryy", 0.4, 0, 1), ("rzz", 0.5, 0, 1)]),
    ],
)
def test_the_gates_of_quantinuum_and_cuda_q(name, angles, gates):
    wanted, qubits = QuantumCircuit(2), ["ptr null", "ptr inttoptr (i64 1 to ptr)"]
    for gate, *given in gates:
        getattr(wanted, gate)(*given)
    given = [*(f"double {each}" for each in angles), *qubits[: len(wanted.data[0].qubits)]]
    head = f"void @__quantum__qis__{name}__body"
    declared = f"declare {head}({', '.join(each.split()[0] for each in given)})"
    circuit = vr.loads(module(f"call {head}({', '.join(given)})", "ret void", declared=declared))
    native = vr.dumps(vr.optimize(circuit, basis="quantinuum").circuit)
    for each in circuit, vr.loads(native):
        assert same_up_to_phase(Operator(wanted).data, vr.unitary(each))
    assert ("__u1q__" in native) == (name == "u1q")


def test_cuda_qs_gates_under_controls():
    head = "@generalizedInvokeWithRotationsControlsTargets"
    counts, qubits = "i64 1, i64 0, i64 1, i64 1", "ptr null, ptr inttoptr (i64 1 to ptr)"
    declared = f"declare void {head}(i64, i64, i64, i64, ptr, ...)\n"
    for name, gate in ("rz", "crz"), ("r1", "cp"):
        own = f"@__quantum__qis__{name}__ctl"
        given = f"{counts}, ptr {own}, double 0.5, {qubits}"
        call = f"call void (i64, i64, i64, i64, ptr, ...) {head}({given})"
        text = module(call, "ret void", declared=f"{declared}declare void {own}(double, ptr, ptr)")
        getattr(wanted := QuantumCircuit(2), gate)(0.5, 0, 1)
        assert same_up_to_phase(Operator(wanted).data, vr.unitary(vr.loads(text)))


@pytest.mark.parametrize(
    ("lines", "more", "cause"),
    [
        (["br label %a", "a:", "br label %a"], "", "can never end"),
        (["call void @f()", "ret void"], "define void @f() { call void @f() ret void }", "itself"),
        (["%a = sdiv i64 1, 0", "ret void"], "", "division by zero"),
        (
            ["%p = getelementptr i64, ptr @a, i64 2", "%v = load i64, ptr %p", "ret void"],
            "@a = constant [2 x i64] zeroinitializer",
            "index 2 is outside",
        ),
        (["%v = load i64, ptr null", "ret void"], "", "not known to lead"),
        (["store i64 1, ptr @a", "ret void"], "@a = global i64 0", "only local memory"),
        (["%a = alloca {i64, i1}", "ret void"], "", "neither profile"),
    ],
)
def test_what_cannot_run_gets_its_cause_and_its_line(lines, more, cause):
    with pytest.raises(vr.InputError, match=cause) as caught:
        vr.loads(module(*lines, more=more))
    assert caught.value.place.line > 1
