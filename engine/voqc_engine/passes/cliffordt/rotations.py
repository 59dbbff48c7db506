"""Rotations about Pauli strings, and the exact replacement of some that commute by others."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from .vectors import Span, bits, combination, transposed


class Rotation(NamedTuple):
    """About i^sign X^x Z^z on the circuit's inputs. `string` has x in its low half, and z above.

    It is the gate at position `home`, unless it `is_new`. `eighths` is 0 for any angle but kπ/4.
    """

    string: int
    sign: int
    eighths: int
    home: int
    is_new: bool = False


def dual(string: int, half: int) -> int:
    """A string anticommutes with those that share an odd number of bits with this."""
    return string >> half | (string & (1 << half) - 1) << half


def t_count(rotations: Sequence[Rotation]) -> int:
    return sum(rotation.eighths & 1 for rotation in rotations)


class _Group:
    """The products of a basis of commuting strings. A point says which of them are multiplied."""

    def __init__(self, basis: list[int], half: int) -> None:
        self.basis = basis
        xs = transposed([each & (1 << half) - 1 for each in basis])
        used = sum(1 << place for place in xs)
        self.crossings = [  # each string's z with the x of those after it
            combination(each >> half & used, xs) >> i + 1 << i + 1 for i, each in enumerate(basis)
        ]
        self.signs = [(each & each >> half).bit_count() for each in basis]
        self.is_plain = not any(self.crossings) and not any(self.signs)

    def sign(self, point: int) -> int:
        places = () if self.is_plain else bits(point)
        return sum(self.signs[i] + 2 * (self.crossings[i] & point).bit_count() for i in places) & 3

    def product(self, point: int) -> tuple[int, int]:
        return combination(point, self.basis), self.sign(point)


def _check_cubic(rows: dict[int, int], odd: int) -> None:
    """By random triples of parities: a fault is missed with a chance below (7/8)^200."""
    dice, table = random.Random(0), list(rows.values())
    sums = [combination(dice.getrandbits(len(table)), table) & odd for _ in range(600)]
    if any((a & b & c).bit_count() & 1 for a, b, c in zip(*[iter(sums)] * 3, strict=True)):
        raise AssertionError("the layers differ by a ccz")


def _as_clifford(terms: list[tuple[int, int]], rank: int) -> list[tuple[int, int]]:
    """Few quarter and half turns with the same phase as these points and their eighths.

    Modulo 8 that phase has a coefficient for each coordinate, and one for each pair. Halved, they
    make a symmetric matrix of bits, and a quarter turn about v adds v·vᵀ to it.
    """
    found = transposed([point for point, _ in terms])
    rows = [found.get(place, 0) for place in range(rank)]
    planes = transposed([eighths & 7 for _, eighths in terms])
    ones, twos, fours = (planes.get(place, 0) for place in range(3))
    _check_cubic(found, ones)
    linear = [
        (row & ones).bit_count() + 2 * (row & twos).bit_count() + 4 * (row & fours).bit_count()
        for row in rows
    ]
    lows, matrix = [0] * rank, [0] * rank  # the two bits of each coefficient
    for point, eighths in terms:
        once, twice = point * (eighths & 1), point * (eighths >> 1 & 1)
        for place in bits(point):
            matrix[place] ^= twice ^ (lows[place] & once)
            lows[place] ^= once
    if any(lows):
        raise AssertionError("the layers differ by more than a Clifford")
    turns = []
    while left := [place for place in range(rank) if matrix[place]]:
        pivot = min(left, key=lambda at: (not matrix[at] >> at & 1, matrix[at].bit_count()))
        point = matrix[pivot] if matrix[pivot] >> pivot & 1 else 1 << pivot
        turns.append((point, 2))
        for place in bits(point):
            matrix[place] ^= point
            linear[place] -= 2
    return [*turns, (sum((total >> 2 & 1) << place for place, total in enumerate(linear)), 4)]


def exchanged(old: list[Rotation], strings: list[int], half: int) -> list[Rotation]:
    """T gates about `strings`, and the Clifford rotations that then make up the difference.

    A rotation about minus the identity carries the global phase.
    """
    span = Span([*(rotation.string for rotation in old), *strings])
    group, home = _Group(span.basis(), half), min(rotation.home for rotation in old)
    new = [(point, 1) for point in span.coordinates(strings)]
    terms, phase = [(point, -1) for point, _ in new], 0
    for rotation, point in zip(old, span.coordinates(each.string for each in old), strict=True):
        is_negated = group.sign(point) != rotation.sign
        terms.append((point, -rotation.eighths if is_negated else rotation.eighths))
        phase += rotation.eighths * is_negated
    new += _as_clifford(terms, len(span.rows))
    turns = [
        Rotation(*group.product(point), eighths, home, True) for point, eighths in new if point
    ]
    return turns + [Rotation(0, 2, phase & 7, home, True)] * bool(phase & 7)
