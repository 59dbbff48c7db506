"""Diagonal matrices and permutations, up to a phase."""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ...gates import controls
from ...ir.census import census
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ
from ...ir.strings import bits_of
from .dense import NOISE, angle_of, width_of

Flip = tuple[int, int]  # a bit for each control, and the target


def _halves(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each qubit, views of the entries where it is 0 and where it is 1."""
    for wire in range(width_of(values)):
        pairs = values.reshape(-1, 2, 1 << wire)
        yield pairs[:, 0], pairs[:, 1]


def _by_parities(products: np.ndarray) -> GateList:
    """Those with the same highest qubit come in Gray code order, and gather on that one."""
    turns, gates = products.copy(), GateList()
    for low, high in _halves(turns):  # a product of bits is a mean of signs
        high /= -2
        low -= high
    for top in range(width_of(turns)):
        held = 0
        for subset in (step ^ step >> 1 for step in range(1 << top)):
            if abs(radians := -2 * turns[1 << top | subset]) > NOISE / len(turns):
                for wire in bits_of(held ^ subset):
                    gates.add(CX, (wire, top))
                gates.add(RZ, (top,), angle_of(radians))
                held = subset
        for wire in bits_of(held):
            gates.add(CX, (wire, top))
    return gates


def diagonal(entries: np.ndarray) -> GateList:
    """The phase is a sum over products of bits. Those are built as they are, or as parities."""
    products, size = np.angle(entries), width_of(entries)
    for low, high in _halves(products):
        high -= low
    products = math.pi - (math.pi - NOISE - products) % (2 * math.pi) - NOISE
    products[np.abs(products) < NOISE / 10] = 0
    options, used = [_by_parities(products)], np.flatnonzero(products[1:]) + 1
    if len(used) <= size * size:
        options.insert(0, gates := GateList())
        for subset in map(int, used):
            spare = [wire for wire in range(size) if not subset >> wire & 1]
            gates.extend(
                controls.phase_if_all(angle_of(products[subset]), [*bits_of(subset)], spare)
            )
    return min(options, key=lambda gates: census(gates)[4])


def _flips(images: np.ndarray) -> list[Flip]:
    """Each number in turn is brought to its place by flips that leave the earlier ones alone
    (Miller, Maslov and Dueck). Each flip has as few controls as that allows.
    """
    images, flips = images.copy(), []
    for wanted in range(len(images)):
        got = int(images[wanted])
        for target in [*bits_of(wanted & ~got), *bits_of(got & ~wanted)]:
            under = 0
            for wire in reversed([*bits_of(got & ~(1 << target))]):
                under |= (under < wanted) << wire
            images[images & under == under] ^= 1 << target
            got ^= 1 << target
            flips.append((under, target))
    return flips[::-1]


def _price(flips: list[Flip]) -> int:
    """In cx gates, roughly."""
    return sum(max(12 * (count := under.bit_count()) - 18, count) for under, _ in flips)


def _best_flips(images: np.ndarray, tries: int) -> list[Flip]:
    """For the permutation or its inverse, and between two equal cx gates while that pays."""
    best = min(_flips(images), _flips(np.argsort(images))[::-1], key=_price)
    numbers, pairs = np.arange(len(images)), permutations(range(width_of(images)), 2)
    for control, target in pairs if tries else ():
        moved, cx = numbers ^ (numbers >> control & 1) << target, (1 << control, target)
        if _price(_flips(inner := moved[images[moved]])) + 2 < _price(best):
            best = [cx, *_best_flips(inner, tries - 1), cx]
    return best


def permutation(images: np.ndarray) -> GateList:
    gates, size = GateList(), width_of(images)
    for under, target in _best_flips(images, max(7 - size, 0)):
        spare = [wire for wire in range(size) if wire != target and not under >> wire & 1]
        gates.extend(controls.flip_if_all([*bits_of(under)], target, spare))
    return gates
