"""A gate on one qubit: exactly in Clifford+T if it is such a gate, and else by Euler's angles.

As a rotation of the Bloch sphere, a gate of t T gates has entries (a + b√2)/√2^t, and one of three
syllables lowers t (Kliuchnikov, Maslov and Mosca; Matsumoto and Amano).
"""

import cmath
import math

import numpy as np

from ...gates import library
from ...ir.gates import GateList
from .dense import PAULIS, after, angle_of

_MOST_T = 26  # past that, floats no longer tell such entries from others
_ROOT = math.sqrt(2)


def _word(names: str) -> GateList:
    gates = GateList()
    for name in names.split():
        gates.extend(library.expand(name))
    return gates


def _has_denominator(matrix: np.ndarray, power: int) -> bool:
    """The entries with -√2 for √2 are those of a rotation too, which bounds b."""
    turned = matrix @ PAULIS @ matrix.conj().T
    scale = _ROOT**power
    roots = np.arange(-int(scale), int(scale) + 1) * _ROOT
    for entry in np.einsum("aij,bji->ab", PAULIS, turned).real.flat:
        wholes = entry / 2 * scale - roots
        if np.abs(wholes - np.round(wholes)).min() > 1e-13 * (scale + 10):
            return False
    return True


def by_angles(matrix: np.ndarray) -> GateList:
    """Up to a phase."""
    (a, b), (c, d) = matrix
    theta = 2 * math.atan2(abs(c), abs(a))
    if abs(c) < 1e-13:
        phi, lam = 0.0, cmath.phase(d / a)
    elif abs(a) < 1e-13:
        phi, lam = 0.0, cmath.phase(-b / c)
    else:
        phi = cmath.phase(c / a)
        lam = cmath.phase(d / a) - phi if abs(a) > abs(c) else cmath.phase(-b / a)
    return library.expand("u", [*map(angle_of, (theta, phi, lam))])


def single(matrix: np.ndarray) -> GateList:
    """Up to a phase."""
    if not _has_denominator(matrix, _MOST_T):
        return by_angles(matrix)
    count = next(power for power in range(_MOST_T + 1) if _has_denominator(matrix, power))
    rest, syllables = matrix, list[GateList]()
    for power in reversed(range(count)):
        words = (_word(names) for names in ("t", "t h", "t h s"))
        word = next((w for w in words if _has_denominator(after(w.inverse(), rest), power)), None)
        if word is None:
            return by_angles(matrix)
        rest = after(word.inverse(), rest)
        syllables.append(word)
    gates = by_angles(rest)
    for word in reversed(syllables):
        gates.extend(word)
    return gates
