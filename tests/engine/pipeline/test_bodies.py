"""Subroutines are optimized once, and counted, rounded and verified by body."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import voqc_rewrite as vr
from oracle import HEADER, HEADER3, random_text, same_matrix, same_up_to_phase
from voqc_engine.pipeline import bodies


def nested(levels, leaf="ccx a,b,c; h a; cx a,b; ccx a,b,c; h c;"):
    lines = [f"gate g0 a,b,c {{ {leaf} }}"]
    for n in range(levels):
        lines.append(f"gate g{n + 1} a,b,c {{ {f'g{n} a,b,c; g{n} b,c,a; ' * 5}}}")
    return vr.loads(f"{HEADER}{' '.join(lines)} qreg q[3]; g{levels} q[0],q[1],q[2];")


@pytest.fixture
def small_budget(monkeypatch):
    for name, value in ("SMALL", 0), ("_BUDGET", 20), ("_TINY", 20):
        monkeypatch.setattr(bodies, name, value)


def test_nine_levels_stay_definitions(small_budget):
    source = nested(9)
    result, report = vr.optimize(source, cost="t", certificate="proof.json")
    written = vr.dumps(result)
    assert report["before"]["t"] == 14 * 10**9 and report["after"]["t"] < 14 * 10**9
    assert len(written) < 20_000 and "gate g8 " in written
    assert sum(each["share"] for each in report["subroutines"]) == pytest.approx(1)
    assert report["subroutines"][0]["calls"] >= 10**8 and "subroutine" in repr(
        vr.Result(result, report)
    )
    assert vr.verify(source, vr.loads(written), certificate="proof.json").is_proof


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["qasm2", "qasm3"]))
def test_calls_and_their_modifiers_keep_the_matrix(small_budget, seed, format):
    leaf = random_text(seed, 3, 15).partition("q[3];")[2].replace("q[", "w").replace("]", "")
    text = f"gate a w0,w1,w2 {{ {leaf * 3} {'h w0; t w1; ' * 17}}} qubit[4] q;"
    text += (
        "gate b x,y,z { a x,y,z; inv @ a z,x,y; a y,x,z; } b q[0],q[1],q[2]; "
        + "b q[3],q[1],q[0];" * 3
    )
    source = vr.loads(HEADER3 + text)
    result, report = vr.optimize(source, schedule="nam.yaml", verify=True)
    assert report["verification"]["is_proof"] and len(report["subroutines"]) > 1
    again = vr.unitary(vr.loads(vr.dumps(result, format=format)))
    assert same_up_to_phase(vr.unitary(source), again)
    assert vr.unitary(result) == pytest.approx(vr.unitary(source))


def test_a_long_gate_takes_modifiers_without_being_written_out(monkeypatch):
    monkeypatch.setattr("voqc_engine.gates.builder.SMALL", 10)
    head = (
        HEADER3
        + f"gate a x,y {{ {'h x; t y; cx x,y; ' * 12}}} gate b x,y {{ a x,y; a y,x; }} qubit[3] q;"
    )
    kept = vr.loads(head + "ctrl @ pow(-3) @ b q[2],q[0],q[1];")
    monkeypatch.undo()
    assert vr.unitary(kept) == pytest.approx(
        vr.unitary(vr.loads(head + "ctrl @ pow(-3) @ b q[2],q[0],q[1];"))
    )


def test_a_small_program_is_written_out():
    source = nested(2)
    result, report = vr.optimize(source, schedule="quick.yaml")
    assert (
        "subroutines" not in report
        and "gate " not in vr.dumps(result)
        and same_matrix(source, result)
    )


def test_epsilon_is_shared_by_the_calls(small_budget):
    source = nested(3, "rz(0.3) a; h a; cx a,b; rz(0.7) b; h c;")
    result, report = vr.optimize(source, basis="clifford+t", epsilon=0.01, verify=True)
    assert report["verification"]["bound"] <= 0.01 and report["bound"] <= 0.01
    assert same_up_to_phase(vr.unitary(source), vr.unitary(result), 0.01)


@pytest.mark.parametrize(
    "options", [{"coupling": "line:3"}, {"repeat": 2}, {"why": "cancel-cx"}], ids=str
)
def test_what_needs_the_flat_circuit_says_so_at_once(options):
    with pytest.raises(vr.InputError, match="written out, as .* needs them"):
        vr.optimize(nested(9), **options)


def test_a_batch_takes_programs_with_calls():
    results = vr.optimize_all([nested(5), nested(6)], schedule="nam.yaml", jobs=2)
    assert [each.report["before"]["t"] for each in results] == [14 * 10**5, 14 * 10**6]


def test_a_subroutine_that_is_never_called_keeps_within_epsilon():
    text = "def f(qubit a) { " + "rz(0.3) a; h a; " * 9 + "} qubit q; h q;"
    report = vr.optimize(
        vr.loads(HEADER3 + text), basis="clifford+t", epsilon=0.01, verify=True
    ).report
    assert report["verification"]["answer"] == "equal"
