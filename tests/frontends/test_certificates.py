import json
import shutil
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import voqc_rewrite as vr
from oracle import HEADER, ROOT, quick_default, random_program, toffoli_circuit
from voqc_rewrite.certificates.sealing import digest

PINNED = ROOT / "tests" / "formats" / "4"


@pytest.fixture
def pinned():
    shutil.copytree(PINNED, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    "name, start",
    [("exact", "equal (proof)"), ("rounded", "equal (within 0.001"), ("program", "equal (proof)")],
)
def test_pinned_certificates_still_hold(command, pinned, name, start):
    files = f"{name}.qasm", f"{name}.out.qasm", "--certificate", f"{name}.json"
    code, output, _ = command("verify", "--epsilon", 0.01, *files)
    assert code == 0 and output.startswith(start) and "by the certificate" in output


@pytest.mark.parametrize(
    "options, asked",
    [
        ([], []),
        (["--cost", "t"], []),
        (["--cost", "t", "--format", "qc"], []),
        (["--basis", "ecr", "--coupling", "line:8"], []),
        (["--coupling", "grid:3x3", "--dialect", "braket"], []),
        (["--basis", "u", "--epsilon", 0.01], ["--epsilon", 0.01]),
        (["--zero-state"], ["--zero-state"]),
        (["--repeat", 10**12, "--format", "qasm3"], ["--repeat", 10**12]),
        (["--repeat", 9], ["--repeat", 9]),
    ],
)
def test_a_run_is_decided_from_its_three_files(command, options, asked):
    vr.dump(toffoli_circuit(3, 6, 24, ("h",)), "in.qasm")
    files = "--certificate", "proof.json", "in.qasm"
    assert command("--schedule", quick_default(), *options, *files, "-o", "out")[0] == 0
    code, output, _ = command("verify", *asked, *files, "out")
    assert code == 0 and "numerical" not in output, output
    if "--epsilon" not in asked:
        assert command("verify", *files, "out")[0] == 3 * bool(asked)


@pytest.mark.parametrize("seed", range(12))
def test_programs_and_a_second_routing(seed):
    source, options = (
        vr.loads(random_program(seed)),
        {"schedule": quick_default(), "certificate": "c"},
    )
    for coupling in None, "line:4", "tenerife":
        result = vr.loads(vr.dumps(vr.optimize(source, coupling=coupling, **options).circuit))
        assert vr.verify(source, result, certificate="c").is_proof
        assert (
            vr.verify(source.then(vr.Circuit(1).gate("h", 0)), result, certificate="c").answer
            == "undecided"
        )
        source = result


def test_a_certificate_cannot_loosen_the_tolerance(command, pinned):
    code, output, _ = command(
        "verify", "rounded.qasm", "rounded.out.qasm", "--certificate", "rounded.json"
    )
    assert code == 3 and "within 0.0011, and --epsilon is 1e-06" in output


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda text: text[: len(text) // 2], "damaged or cut short"),
        (lambda text: text.replace('"qubits":6', '"qubits":7', 1), "digest does not match"),
        (lambda text: text.replace('"format":4', '"format":5'), "format 4 only"),
        (lambda text: "[]", "no certificate of voqc-rewrite"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: Path("program.json").read_text(), "for another first circuit"),
    ],
)
def test_a_damaged_or_foreign_certificate_is_refused(command, pinned, change, cause):
    Path("c.json").write_text(change(Path("exact.json").read_text()))
    code, output, errors = command(
        "verify", "exact.qasm", "exact.out.qasm", "--certificate", "c.json"
    )
    assert (code, output) == (2, "") and errors.startswith("c.json") and cause in errors


def test_a_forgery_cannot_pass_through_fewer_qubits(pinned):
    """Layouts that call a qubit spare would let the versions between do anything to it."""
    first, second = (vr.loads(f"{HEADER}qreg q[2]; h q[0]; {end}") for end in ("", "z q[1];"))
    vr.optimize(first, certificate="c.json")
    content = json.loads(Path("c.json").read_text())
    content["versions"].insert(1, content["versions"][0] | {"layouts": [[0], [0]]})
    Path("c.json").write_text(json.dumps(content | {"digest": digest(content)}))
    assert vr.verify(first, second, certificate="c.json").answer == "undecided"


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--certificate", "exact.qasm"], "would replace a circuit"),
        (["--certificate", "r", "--report", "r"], "would replace the report"),
        (["--certificate", "c", "-o", "folder/", "program.qasm"], "for one circuit"),
    ],
)
def test_a_certificate_needs_a_file_of_its_own(command, pinned, options, cause):
    code, _, errors = command(*options, "exact.qasm")
    assert code == 2 and cause in errors


def test_what_only_an_sdk_knows_is_refused():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, True)):
        circuit.measure(0, 0)
    with pytest.raises(vr.InputError, match="cannot hold while_loop"):
        vr.optimize(circuit, certificate="c.json")
    assert not Path("c.json").exists()
