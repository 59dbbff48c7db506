"""Multiplying gates out, and reading floats as angles."""

import cmath
import math

import numpy as np

from ...gates.lowering import lower
from ...ir.angle import PI, Angle
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H

NOISE = 1e-10  # in an entry, that is not taken for structure
_STEPS = 1 << 10  # of π, to which an angle may snap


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
