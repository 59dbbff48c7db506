"""QIR in and out, judged by qir-runner."""

import sys
from pathlib import Path

import pytest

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
