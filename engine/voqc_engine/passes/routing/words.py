"""Gates on one qubit as three exact turns: about z, about x, and about z again.

A turn about the Pauli P by θ is exp(iθ(1 - P)/2), so rz is one, and `h; rz; h` is another.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ...ir.angle import PI, Angle
from ...ir.kinds import RZ, H, X

Matrix = tuple[complex, complex, complex, complex]
Letter = tuple[int, Angle | None]  # a gate's kind and angle
_EIGHTHS = [(PI * count / 4).wrapped() for count in range(8)]
_ROOT = math.sqrt(0.5)
_H, _X, _Z, _ONE = (_ROOT, _ROOT, _ROOT, -_ROOT), (0, 1, 1, 0), (1, 0, 0, -1), (1, 0, 0, 1)


class Turns(NamedTuple):
    before: Angle
    across: Angle
    after: Angle
    phase: Angle


def _then(first: Matrix, *others: Matrix) -> Matrix:
    a, b, c, d = first
    for p, q, r, s in others:
        a, b, c, d = p * a + q * c, p * b + q * d, r * a + s * c, r * b + s * d
    return a, b, c, d


def _overlap(first: Matrix, second: Matrix) -> complex:
    """The factor that makes the second of the first, if there is one. Else it is less than 0.8."""
    return sum(a.conjugate() * b for a, b in zip(first, second, strict=True)) / 2


def _seen(axis: Matrix, clifford: Matrix) -> Matrix:
    """The axis of a turn that comes after the Clifford, were it to come before."""
    a, b, c, d = (each.conjugate() for each in clifford)
    return _then(clifford, axis, (a, c, b, d))


def _quarters(count: int) -> Matrix:
    return 1, 0, 0, 1j**count


@lru_cache(maxsize=4096)
def _plan(
    pattern: tuple[tuple[int, int | None], ...],
) -> tuple[tuple[int, ...], int, list[tuple[int, bool]]] | None:
    """Turn a pattern of kinds, each with its quarters if it is a Clifford, into three turns.

    Returns the quarters of those,
    the eighths of the phase, and for each other rotation its turn and if it is reversed.
    """
    clifford: Matrix = _ONE
    axes = []
    for kind, quarters in pattern:
        if quarters is None:
            axes.append(_seen(_Z, clifford))
        else:
            clifford = _then(clifford, {H: _H, X: _X, RZ: _quarters(quarters)}[kind])
    for across, before, after in product(range(4), repeat=3):
        made = _then(_quarters(before), _H, _quarters(across), _H, _quarters(after))
        if abs(factor := _overlap(made, clifford)) < 0.9:
            continue
        own, found = (_Z, _seen(_X, _quarters(before)), _seen(_Z, clifford)), [(0, False)]
        for axis in axes:
            signs = [_overlap(each, axis).real for each in own]
            turn = next((n for n in range(found[-1][0], 3) if abs(signs[n]) > 0.9), None)
            if turn is None:
                break
            found.append((turn, signs[turn] < 0))
        else:
            return (before, across, after), round(4 * cmath.phase(factor) / math.pi), found[1:]
    return None


def _quarters_of(angle: Angle | None) -> int | None:
    eighths = 0 if angle is None else angle.eighths()
    return None if eighths is None or eighths % 2 else eighths // 2


def as_turns(word: Sequence[Letter]) -> Turns | None:
    """None if that would take trigonometry."""
    pattern = tuple((kind, _quarters_of(angle)) for kind, angle in word)
    if (plan := _plan(pattern)) is None:
        return None
    sums = [_EIGHTHS[2 * quarters] for quarters in plan[0]] + [_EIGHTHS[plan[1] % 8]]
    pairs = zip(word, pattern, strict=True)
    angles = (angle for (_, angle), (_, quarters) in pairs if angle and quarters is None)
    for angle, (turn, is_reversed) in zip(angles, plan[2], strict=True):
        sums[turn] += -angle if is_reversed else angle
        if is_reversed:
            sums[3] += angle
    return Turns(*sums)
