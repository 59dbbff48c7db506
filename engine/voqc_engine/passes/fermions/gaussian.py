"""Matchgates on a line as rotations of its 2n Majorana operators, and the fewest that make one.

A gate is a place p and a matrix on the modes p, which is the low bit, and p + 1.
"""

from collections.abc import Sequence

import numpy as np

from ..matrices.dense import PAULIS

Gate = tuple[int, np.ndarray]

_MAJORANAS = np.array(
    [np.kron(np.eye(2), p) for p in PAULIS[:2]] + [np.kron(p, PAULIS[2]) for p in PAULIS[:2]]
)
_COUNTS = np.array([0, 1, 1, 2])
_SMALL = 1e-13


def stray(matrix: np.ndarray, conserves: bool) -> float:
    """About how far it is from a matchgate, or from one that `conserves` the particles."""
    change = _COUNTS[:, None] - _COUNTS
    even, odd = matrix[::3, ::3], matrix[1:3, 1:3]
    wrong = matrix[change != 0 if conserves else change % 2 == 1]
    return float(np.linalg.norm(wrong) + abs(np.linalg.det(even) - np.linalg.det(odd)))


def _rotation(matrix: np.ndarray) -> np.ndarray:
    return np.einsum("jab,iba->ji", _MAJORANAS, matrix @ _MAJORANAS @ matrix.conj().T).real / 4


def _matchgate(rotation: np.ndarray) -> np.ndarray:
    """The matrix U with U·γ = R(γ)·U, up to a phase."""
    images, one = np.tensordot(rotation.T, _MAJORANAS, 1), np.eye(4)
    rows = [np.kron(one, a.T) - np.kron(b, one) for a, b in zip(_MAJORANAS, images, strict=True)]
    return 2 * np.linalg.svd(np.vstack(rows))[2][-1].conj().reshape(4, 4)


def _phase(gates: Sequence[Gate], size: int) -> float:
    """Of the vacuum's amplitude in what they make of one generic Gaussian state.

    Each other amplitude is that one times a Pfaffian of `pairs`.
    """
    pairs = np.random.default_rng(0).normal(size=(size, size, 2)) @ [1, 1j] / size**0.5
    pairs, total = pairs - pairs.T, 0.0
    for p, gate in gates:
        both, rows = pairs[p, p + 1], pairs[p : p + 2].copy()
        factor = gate[0, 0] + gate[0, 3] * both
        crossed = np.outer(rows[1], rows[0]) * (gate[0, 3] / factor)
        pairs += crossed - crossed.T
        pairs[p : p + 2] = gate[1:3, 1:3] @ rows / factor
        pairs[:, p : p + 2] = -pairs[p : p + 2].T
        both = (gate[3, 0] + gate[3, 3] * both) / factor
        pairs[p : p + 2, p : p + 2] = [[0, both], [-both, 0]]
        total += np.angle(factor)
    return float(total)


def triangle(gates: Sequence[Gate], size: int) -> tuple[list[Gate], float]:
    """At most n(n - 1)/2 gates and some turns about Z; and the phase that they lack."""
    whole, undoing = np.eye(2 * size), list[Gate]()
    for place, matrix in gates:
        whole[2 * place : 2 * place + 4] = _rotation(matrix) @ whole[2 * place : 2 * place + 4]
    for mode in range(size - 1):
        for place in reversed(range(mode, size - 1)):
            rows = whole[2 * place : 2 * place + 4]
            columns = rows[:, 2 * mode : 2 * mode + 2]
            if place == mode == size - 2:
                turn = rows[:, 2 * mode :].copy()
            elif np.abs(columns[2:]).max() < _SMALL and place > mode:
                continue
            else:
                turn, top = np.linalg.qr(columns, "complete")
                turn[:, :2] *= np.where(np.diag(top) < 0, -1, 1)
                turn[:, 3] *= np.sign(np.linalg.det(turn))
            rows[:] = turn.T @ rows
            undoing.append((place, _matchgate(turn)))
    return undoing[::-1], _phase(gates, size) - _phase(undoing[::-1], size)


def filling(gates: Sequence[Gate], size: int) -> list[bool]:
    """Which modes to count as filled, so that no gate makes a pair: at most half of them."""
    making = np.zeros(size)
    for place, matrix in gates:
        making[place + 1] += abs(matrix[0, 3]) - abs(matrix[1, 2])
    filled = np.cumsum(making > 0) % 2 == 1
    return (filled ^ (2 * filled.sum() > size)).tolist()


def determinant(gates: Sequence[Gate], filled: Sequence[bool]) -> tuple[list[Gate], float] | None:
    """k(n - k) Givens rotations that make the same Slater determinant of the first k modes, and the
    phase that they lack (Kivlichan et al.). None unless the gates conserve the particles.
    """
    if any(stray(matrix, True) > 1e-11 for _, matrix in gates):
        return None
    size, count, phase = len(filled), sum(filled), 0.0
    orbitals, undoing = np.eye(size, dtype=complex)[:, filled], list[Gate]()
    for place, matrix in gates:
        orbitals[place : place + 2] = matrix[1:3, 1:3] / matrix[0, 0] @ orbitals[place : place + 2]
        phase += np.angle(matrix[0, 0])
    stairs = np.linalg.qr(orbitals[::-1].T)[1][::-1, ::-1].T if count else orbitals
    both = np.hstack([stairs, orbitals])
    for mode in range(count):
        for place in reversed(range(mode, size - count + mode)):
            a, b = both[place : place + 2, mode]
            if abs(b) > _SMALL:
                matrix = np.eye(4, dtype=complex)
                matrix[1:3, 1:3] = np.array([[a, -b.conj()], [b, a.conj()]]) / np.hypot(
                    abs(a), abs(b)
                )
                both[place : place + 2] = matrix[1:3, 1:3].conj().T @ both[place : place + 2]
                undoing.append((place, matrix))
    return undoing[::-1], float(phase + np.angle(np.linalg.det(both[:count, count:])))
