"""The schedule says all that runs: the steps of a whole run, and choices by the options."""

from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, same_matrix
from voqc_engine.pipeline.registry import STEPS

WIDE = 'OPENQASM 3; include "stdgates.inc"; qubit[9] q; h q[0:5]; ctrl(5) @ x {};'.format(
    ", ".join(f"q[{n}]" for n in range(6))
)
ALWAYS = [
    "rewrite-controls",
    "order-terms",
    "build-matrices",
    "expand-controls",
    "split-loops",
    "optimize",
    "lower",
]


def own(text, name="own.yaml"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("options", "more"),
    [
        ({}, []),
        ({"zero_state": True}, ["use-clean-wires"]),
        ({"observables": "ZZ"}, ["light-cone"]),
        ({"ancillas": 1, "basis": "u"}, ["try-ancillas", "translate"]),
    ],
)
def test_the_report_lists_every_step_of_a_schedule_that_names_none(options, more):
    report = vr.optimize(gates("h 0; cx 0 1", 2), schedule="nam.yaml", **options).report
    assert report["steps"] == [name for name in STEPS if name in [*ALWAYS, "tidy", *more]]


def test_a_step_that_is_left_out_does_not_run():
    steps = "[order-terms, build-matrices, expand-controls, optimize, lower, tidy]"
    schedules = "nam.yaml", own(f"extends: nam.yaml\nsteps: {steps}")
    runs = [vr.optimize(vr.loads(WIDE), schedule=each, zero_state=True) for each in schedules]
    assert runs[0].report["after"]["cx"] < runs[1].report["after"]["cx"]
    with pytest.raises(vr.InputError, match="'steps' needs translate"):
        vr.optimize(vr.loads(WIDE), schedule=schedules[1], basis="u")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("order: [{if: sunny, then: [1]}]", "sunny"),
        ("order: [{if: device}]", "then"),
        ("order: [{if: device, then: [1], elif: [1]}]", "elif"),
        ("steps: [optimize, expand-controls]", "expand-controls"),
        ("steps: [optimise]", "optimise"),
    ],
)
def test_a_faulty_choice_or_step_is_an_error_at_its_line(text, cause):
    with pytest.raises(vr.InputError, match=rf"own.yaml:2.*{cause}"):
        vr.optimize(gates("h 0"), schedule=own(f"extends: nam.yaml\n{text}\n"))


@pytest.mark.parametrize(
    ("options", "ran"),
    [
        ({}, ["plain"]),
        ({"epsilon": 0.01}, ["rounding"]),
        ({"coupling": "line:4"}, ["fit", "placed"]),
        ({"coupling": "line:4", "layout": [0, 2, 1, 3]}, ["fit", "swapped"]),
    ],
)
def test_the_pinned_schedule_chooses_by_the_options(options, ran):
    path = ROOT / "tests" / "formats" / "7" / "choices.yaml"
    report = vr.optimize(gates("cx 0 1; cx 1 2; cx 2 3"), schedule=path, **options).report
    assert [each["name"] for each in report["passes"]] == ran


@pytest.mark.parametrize(
    ("text", "cost", "ran"),
    [
        ("t 0", None, "few"),
        ("ccx 0 1 2", "cx", "few"),
        ("t 0", "t", "other"),
        ("h 0", None, "other"),
        ("; ".join(["t 0; h 0"] * 201), None, "other"),
    ],
)
def test_the_pinned_schedule_chooses_by_the_t_gates(text, cost, ran):
    report = vr.optimize(gates(text), schedule=ROOT / "tests/formats/8/few.yaml", cost=cost).report
    assert [each["name"] for each in report["passes"]] == [ran]


@pytest.mark.parametrize("gate", ["ccx 0 1 2", "ccz 0 1 2", "cswap 0 1 2", "swap 0 1", "ch 0 1"])
def test_a_gate_of_the_basis_stays_whole_while_the_rest_is_optimized(gate):
    basis = own(f"basis h, x, rz, cx, {gate.split()[0]}\n", "own.gates")
    circuit = gates(f"h 3; {gate}; cx 2 3; cx 2 3; h 3; x 0", 4)
    result = vr.optimize(circuit, basis=basis, verify=True)
    assert result.report["after"]["total"] == 2 and result.report["verification"]["is_proof"]
    assert same_matrix(circuit, vr.loads(vr.dumps(result.circuit, format="qasm3")))


def test_a_gate_of_the_basis_is_taken_apart_where_that_is_cheaper():
    basis = own("basis h, x, rz, cx, ccx: 100\n", "own.gates")
    result = vr.optimize(gates("ccx 0 1 2"), basis=basis)
    assert "ccx" not in vr.dumps(result.circuit)
