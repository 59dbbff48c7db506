"""Multiplying gates out, and reading floats as angles."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from ...gates.lowering import lower
from ...ir.angle import PI, Angle
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H, X

NOISE = 1e-10  # in an entry, that is not taken for structure
_STEPS = 1 << 10  # of π, to which an angle may snap
PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_FIXED = {(H, 0): np.kron(np.eye(2), _HADAMARD), (H, 1): np.kron(_HADAMARD, np.eye(2))}
_FIXED |= {(X, 0): np.eye(4)[[1, 0, 3, 2]], (X, 1): np.eye(4)[[2, 3, 0, 1]]}
_FIXED |= {(CX, 0): np.eye(4)[[0, 3, 2, 1]], (CX, 1): np.eye(4)[[0, 1, 3, 2]]}


def pair_matrix(steps: Iterable[tuple[int, int, int, float]]) -> np.ndarray:
    """Of `numeric` gates on the wires 0 and 1."""
    matrix = np.eye(4, dtype=complex)
    for kind, wire, _, radians in steps:
        if kind == RZ:
            matrix[slice(2, 4) if wire else slice(1, 4, 2)] *= cmath.exp(1j * radians)
        else:
            matrix = _FIXED[kind, wire] @ matrix
    return matrix


def factors(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gates on the low qubit and on the high one, whose product it is."""
    highs, _, lows = np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
    return lows[0].reshape(2, 2) * math.sqrt(2), highs[:, 0].reshape(2, 2) * math.sqrt(2)


def nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def width_of(array: np.ndarray) -> int:
    return len(array).bit_length() - 1


def angle_of(radians: float) -> Angle:
    steps = round(radians / math.pi * _STEPS)
    return (
        PI * steps / _STEPS
        if abs(radians - steps * math.pi / _STEPS) < 1e-12
        else Angle.of(float(radians))
    )


def after(gates: GateList, columns: np.ndarray) -> np.ndarray:
    """What the gates make of each column."""
    result, rows = columns.astype(complex), np.arange(len(columns))
    for kind, a, b, radians in lower(gates).numeric():
        ones = rows[rows >> b & 1 & (rows >> a if kind == CX else 1) == 1]
        zeros = ones ^ 1 << b
        low, high = result[zeros], result[ones]
        if kind == RZ:
            result[ones] = high * cmath.exp(1j * radians)
        elif kind == H:
            result[zeros], result[ones] = (low + high) / math.sqrt(2), (low - high) / math.sqrt(2)
        else:
            result[zeros], result[ones] = high, low
    return result * cmath.exp(1j * gates.phase().reduced())


def checked(gates: GateList, wanted: np.ndarray) -> GateList | None:
    """With the phase that makes them that matrix, or that state of |0...0>; or None
    if none does.
    """
    wanted = wanted.reshape(len(wanted), -1)
    got = after(gates, np.eye(*wanted.shape))
    phase = cmath.phase(np.vdot(got, wanted))
    if np.abs(got * cmath.exp(1j * phase) - wanted).max() > 10 * NOISE:
        return None
    result = gates.copy()
    result.add_phase(angle_of(phase))
    result.fold_phase()
    return result


def joined(*parts: tuple[GateList, list[int] | range]) -> GateList:
    result = GateList()
    for gates, wires in parts:
        result.extend(gates, wires)
    return result


def split_off(table: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A column and a row whose product it is."""
    row, column = divmod(int(np.abs(table).argmax()), table.shape[1])
    left, right = table[:, column], table[row] / table[row, column]
    return (left, right) if np.abs(np.outer(left, right) - table).max() < NOISE else None
