"""The commutator bound on the error of a product formula (Childs et al., Phys. Rev. X 11, 011020).

The commutator of two Pauli strings is 0 or twice their product, and a third string anticommutes
with that product only if it does with one of the two. So the bound needs, for each term, only sums
over the terms that anticommute with it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, product

import numpy as np

from ...ir.meanings import SWEEPS
from ...ir.strings import String, bits_of, clashes

Sums = Callable[[np.ndarray, bool], np.ndarray]  # of values; over later terms only, or over all
_MOST_PAIRED = 20_000  # terms, up to which each pair is looked at
_MOST_LETTERS = 4  # in a string whose pairs are counted exactly beyond that


def _by_pairs(strings: Sequence[String], values: np.ndarray, only_later: bool) -> np.ndarray:
    sums, size = np.zeros(len(strings)), len(strings)
    for number, bits in enumerate(clashes(strings)):
        start = (number + 1) * only_later
        packed = np.frombuffer(
            (bits >> start).to_bytes((size - start) // 8 + 1, "little"), np.uint8
        )
        sums[number] = values[start + np.unpackbits(packed, bitorder="little").nonzero()[0]].sum()
    return sums


def _by_letters(letters: list[list[int]], values: np.ndarray, only_later: bool) -> np.ndarray:
    """In linear time. A letter is 4 times its qubit, plus 1, 2 or 3.

    Two strings anticommute if their letters differ on an odd number of qubits, which is the sum of
    (-2)^(k-1) over the sets of k such qubits. For a long string only k = 1 is taken, which is never
    less. The sums are of integers, so what should cancel does.
    """
    unit = math.ldexp(values.max(), -60) or 1.0
    held, sums = defaultdict[tuple[int, ...], int](int), np.zeros(len(letters))

    def subsets(own: list[int]) -> list[tuple[int, ...]]:
        sizes = range(1, len(own) + 1 if len(own) <= _MOST_LETTERS else 2)
        return [each for size in sizes for each in combinations(own, size)]

    def hold(number: int) -> None:
        amount = math.ceil(values[number] / unit)
        for subset in subsets(letters[number]):
            held[subset] += amount

    for number in () if only_later else range(len(letters)):
        hold(number)
    for number in reversed(range(len(letters))):
        total = 0
        for subset in subsets(letters[number]):
            others = ([own & ~3 | kind for kind in (1, 2, 3) if kind != own & 3] for own in subset)
            total += (-2) ** (len(subset) - 1) * sum(held.get(key, 0) for key in product(*others))
        sums[number] = total * unit
        if only_later:
            hold(number)
    return sums


def _sums(strings: Sequence[String]) -> Sums:
    if len(strings) <= _MOST_PAIRED:
        return partial(_by_pairs, strings)
    letters = [
        [4 * q + (xs >> q & 1) + 2 * (zs >> q & 1) for q in bits_of(xs | zs)] for xs, zs in strings
    ]
    return partial(_by_letters, letters)


def _fourth(own: np.ndarray, clashing: np.ndarray, sweeps: Sequence[Fraction]) -> float:
    """Taylor's remainder has five terms nested, from sweeps in their order. Each term that is added
    must anticommute with one of those before it.
    """
    ways = np.ones(1)
    for share in sweeps:
        ways = np.convolve(ways, abs(float(share)) ** np.arange(6))
    added = (min(count * clashing.max(initial=0), own.sum()) for count in (2, 3, 4))
    return 16 * float(ways[5] * (own @ clashing)) * math.prod(added) / 5


def weight(strings: Sequence[String], sizes: Sequence[float], power: int) -> float:
    """The chains of so many anticommutations, to which an error of that order is in proportion."""
    own, sums = np.array(sizes, float), _sums(strings)
    found = own
    for _ in range(power):
        found = own * sums(found, False)
    return float(found.sum())


def trotter_bound(
    strings: Sequence[String], sizes: Sequence[float], order: int | str, steps: int
) -> float:
    """The bound in operator norm, given each term's |coefficient × duration ÷ steps| in order."""
    own, sums = np.array(sizes, float), _sums(strings)
    rest = sums(own, True)
    if order == 1:
        return min(steps * float(own @ rest), 2.0)
    if order != 2:
        return min(steps * _fourth(own, sums(own, False), SWEEPS[order]), 2.0)
    nested = sums(own * sums(own, False), True)
    return min(steps * float(own @ ((rest * rest + nested) / 3 + own * rest / 6)), 2.0)
