# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""The matrices of a few gates on one or two qubits. The first wire is the low bit."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ...ir.kinds import CX, RZ, H, X

Entry = tuple[int, int, int, float]  # as `GateList.numeric` gives them
Four = tuple[complex, complex, complex, complex]
NOISE = 1e-15  # what floating point may add to a distance, for each gate
ONE: Four = (1, 0, 0, 1)
_ROOT = math.sqrt(0.5)
_FIXED: dict[int, Four] = {
    H: (_ROOT, _ROOT, _ROOT, -_ROOT),
    X: (0, 1, 1, 0),
}


def times(later: Four, earlier: Four) -> Four:
    (a, b, c, d), (e, f, g, h) = later, earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def one_qubit(entries: Sequence[Entry], start: Four = ONE) -> Four:
    for kind, _, _, radians in entries:
        start = times((1, 0, 0, cmath.rect(1, radians)) if kind == RZ else _FIXED[kind], start)
    return start


def side_by_side(low: Four, high: Four) -> np.ndarray:
    return np.multiply.outer(high, low).reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)


def two_qubits(entries: Sequence[Entry], low: int) -> np.ndarray:
    matrix = np.eye(4, dtype=complex)
    runs: list[list[Entry]] = [[], []]
    for entry in [*entries, None]:
        if entry is not None and entry[0] != CX:
            runs[entry[1] != low].append(entry)
            continue
        if any(runs):
            matrix, runs = side_by_side(*map(one_qubit, runs)) @ matrix, [[], []]
        if entry is not None:
            matrix = matrix[[0, 3, 2, 1] if entry[1] == low else [0, 1, 3, 2]]
    return matrix


def gap(first: Four, second: Four) -> tuple[float, float]:
    """The distance of two unitaries up to a phase, and the phase by which the first is ahead.

    The two singular values of their difference are then equal.
    """
    phase = cmath.phase(sum(a * b.conjugate() for a, b in zip(first, second, strict=True)))
    turn = cmath.rect(1, phase)
    return _ROOT * math.hypot(
        *(abs(a - b * turn) for a, b in zip(first, second, strict=True))
    ), phase


def wide_gap(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    phase = cmath.phase(np.vdot(second, first))
    difference = first - second * cmath.rect(1, phase)
    size = float(np.linalg.norm(difference))
    return (size if size < 1e-13 else float(np.linalg.norm(difference, 2))), phase
