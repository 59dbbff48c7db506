import math
from fractions import Fraction

import pytest
from hypothesis import given, strategies

import voqc_rewrite as vr
from oracle import gates, run, short
from voqc_rewrite import PI, Angle

ratios = strategies.fractions(max_denominator=10**20).filter(lambda f: abs(f) < 10**20)


@pytest.mark.parametrize(
    "text, multiple",
    [
        ("0.7853981633974483", Fraction(1, 4)),
        ("3.14159265358979", 1),
        ("0.19634954084936207", Fraction(1, 16)),
    ],
)
def test_a_long_rounding_of_a_multiple_of_pi_means_that_multiple(text, multiple):
    assert Angle.from_decimal(text) == PI * multiple


@pytest.mark.parametrize(
    "text", ["0.785398", "3.1415926535", "0.78539816339745", "0.123456789012345678"]
)
def test_any_other_decimal_is_the_rational_it_spells(text):
    assert Angle.from_decimal(text) == Angle(0, Fraction(text))


@given(ratios, ratios)
def test_an_angle_is_written_and_read_back_exactly(pi, radians):
    angle = Angle(pi, radians)
    circuit = vr.loads(vr.dumps(vr.Circuit(1).gate("p", 0, angles=[angle])))
    assert [op.angles[0].wrapped() for op in circuit] == [angle.wrapped()] * bool(angle.wrapped())


@pytest.mark.parametrize(
    "before, after",
    [
        ("rz(0.1) 0; rz(0.2) 0; rz(-0.3) 0", ""),
        ("rz(pi/3) 0; rz(pi/6) 0", "s 0"),
        ("rz(pi/1180591620717411303424) 0; rz(pi) 0; z 0", "rz(1.0/1180591620717411303424.0*pi) 0"),
    ],
)
def test_sums_are_exact(before, after):
    result = run(gates(before), "merge-rotations")
    assert list(result) == list(gates(after))
    assert bool(short(result)) == bool(after)


def test_a_float_that_is_not_finite_is_refused():
    with pytest.raises(vr.InputError, match="finite"):
        Angle.of(math.nan)
