"""Gate sets with bounded angles, and with iswap or its root."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import voqc_rewrite as vr
from oracle import HEADER3, ROOT, gates, in_qiskit, matrix, random_circuit, read, schedule, seeds
from voqc_engine.support.files import bundled_folder


def translated(circuit, basis, **options):
    result = vr.optimize(circuit, basis=basis, schedule=schedule("fold-rotations"), **options)
    assert np.allclose(Operator(in_qiskit(result.circuit)).data, matrix(circuit), atol=1e-9)
    return result


def angles(circuit, name):
    return [step.params[0] for step in read(vr.dumps(circuit)).data if step.name == name]


@pytest.mark.parametrize("basis", ["rzz", "fractional"])
@pytest.mark.parametrize(
    "angle",
    [
        "0.3",
        "-0.3",
        "1.6",
        "3.5",
        "-4.7",
        "6.2",
        "-6.2",
        "6.3",
        "9",
        "-1000.3",
        "1e9",
        "3*pi/4",
        "-pi/2",
        "7*pi/4+0.1",
    ],
)
def test_one_rzz_stays_one_gate_from_0_to_a_quarter_turn(basis, angle):
    result, report = translated(gates(f"h 0; rzz({angle}) 0 1; h 1", 2), basis, verify=True)
    assert report["after"]["cx"] == 1 and report["verification"]["answer"] == "equal"
    assert all(0 < each <= math.pi / 2 for each in angles(result, "rzz"))


@settings(max_examples=30)
@given(seeds)
def test_every_rzz_is_in_bounds(seed):
    result = translated(random_circuit(seed), "rzz").circuit
    assert all(0 < each <= math.pi / 2 + 1e-14 for each in angles(result, "rzz"))


def test_a_parameter_cannot_be_bounded_and_a_warning_says_so():
    circuit = vr.loads(f"{HEADER3}input float a;\nqubit[2] q;\ncrz(a) q[0], q[1];")
    report = vr.optimize(circuit, basis="rzz").report
    assert report["after"]["cx"] == 1 and "within the bounds" in report["warnings"][0]


def test_without_its_rule_an_angle_is_refused():
    lines = (Path(bundled_folder()) / "rzz.gates").read_text().splitlines()
    Path("own.gates").write_text("\n".join(line for line in lines if "mirror" not in line))
    assert angles(translated(gates("rzz(3.5) 0 1"), "own.gates").circuit, "rzz") < [0.4]
    with pytest.raises(vr.InputError, match=r"cannot express rzz\(-0.3\).*bounds"):
        translated(gates("rzz(-0.3) 0 1"), "own.gates")


@pytest.mark.parametrize(
    "text, cause",
    [
        ("basis h(0 to 1), cx", "h can have no bounds"),
        ("basis rz(0 to 1), cx", "rz can have no bounds"),
        ("basis u(0 to 1), cx", "for 3 angles"),
        ("basis rx(1 to 0)", "lower bound comes first"),
        ("basis rx(0 to a)", "a bound is a number"),
        ("basis rx(0 to 1e300)", "a bound is a number"),
        ("basis rx(0 to 1)\nthen fit-angles\nrule r: h q; h q => skip", "one bounded gate"),
        ("basis rx(0 to 1)\nthen fit-angles\nrule r: rx(0) q => skip", "one bounded gate"),
        ("basis rz, h, cz\nthen merge-blocks", "iswap or its square root"),
    ],
)
def test_faults_in_the_file(text, cause):
    Path("own.gates").write_text(text)
    with pytest.raises(vr.InputError, match=rf"own.gates:\d.*{cause}"):
        vr.optimize(gates("h 0"), basis="own.gates")


def block(a, b, c, seed=0):
    dice = random.Random(seed)
    turns = [f"rx({dice.random()}) {q}; rz({dice.random()}) {q}" for q in (0, 1, 0, 1)]
    middle = [f"r{axis}({size}) 0 1" for axis, size in (("xx", a), ("yy", b), ("zz", c))]
    return gates("; ".join([*turns[:2], *middle, *turns[2:]]), 2)


@pytest.mark.parametrize(
    "sizes, whole, halves",
    [
        (("pi", 0, "pi"), 0, 0),
        (("pi/2", "pi/2", 0), 1, 2),
        (("pi/4", 0, "-pi/4"), 2, 1),
        (("pi/2", 0, 0), 2, 2),
        ((1e-5, 0, 0), 2, 2),
        ((0.7, 0, 0.2), 2, 2),
        ((0.7, 0.7, 0), 2, 2),
        ((0.9, 0.5, -0.4), 3, 2),
        ((0.9, 0.3, 0.2), 3, 2),
        ((0.3, 0.3, 0.3), 3, 3),
        ((1.4, 1.3, -1.2), 3, 3),
        (("pi/2", "pi/2", "pi/2"), 3, 3),
    ],
)
def test_a_block_takes_the_fewest_gates(sizes, whole, halves):
    for basis, count in ("iswap", whole), ("sqrt-iswap", halves):
        assert translated(block(*sizes), basis, verify=True).report["after"]["cx"] == count


@settings(max_examples=60)
@given(seeds)
def test_no_block_takes_more_than_three(seed):
    dice = random.Random(seed)
    sizes = [dice.choice([dice.uniform(-4, 4)] * 3 + [0, "pi/4", "pi/2", 1e-7]) for _ in range(3)]
    for basis in "iswap", "sqrt-iswap":
        assert translated(block(*sizes, seed), basis).report["after"]["cx"] <= 3


def test_the_root_is_a_root_with_its_phase():
    result = translated(gates("iswap 0 1", 2), "sqrt-iswap").circuit
    root = next(step for step in in_qiskit(result).data if step.name == "sqrt_iswap").operation
    assert np.allclose(Operator(root).power(2).data, matrix(gates("iswap 0 1", 2)))


def test_a_rotation_by_a_parameter_takes_two_iswaps():
    circuit = vr.loads(f"{HEADER3}input float a;\nqubit[2] q;\ncrz(a) q[0], q[1];")
    assert vr.optimize(circuit, basis="iswap", verify=True).report["after"]["cx"] == 2


def test_the_pinned_gate_set_of_format_4_opens_whole():
    path = ROOT / "tests" / "formats" / "4" / "everything.gates"
    assert len(vr.check(path).proved) == 5
    circuit = gates("rx(-2.5) 2; cx 0 1; rzz(0.4) 0 3", 4)
    result, report = translated(circuit, path, verify=True)
    assert report["after"]["cx"] == 4
    assert all(0 <= each <= math.pi / 2 for each in angles(result, "rx"))
