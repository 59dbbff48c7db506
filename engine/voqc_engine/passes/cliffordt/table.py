"""A general one-qubit gate at a coarse error, by meeting in the middle of its normal form.

Every Clifford+T matrix is T or nothing, then syllables HT and SHT, then a Clifford gate (Matsumoto
and Amano). Matrices are unit quaternions, whose distance is that in operator norm up to a phase.
"""

import math
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ...ir.angle import EIGHTHS
from ...ir.gates import GateList
from ...ir.kinds import RZ, H
from .precision import Matrix

Columns = NDArray[np.complex128]  # the first column of each matrix of determinant 1

_DEEPEST = 12  # T gates in the half that is sorted
_GATES = {"H": np.array([[1j, 1j], [1j, -1j]]) / 2**0.5}
_GATES |= {n: np.diag(np.exp([-1j * t, 1j * t])) for n, t in (("S", np.pi / 4), ("T", np.pi / 8))}


def _product(word: str) -> NDArray[np.complex128]:
    return np.linalg.multi_dot([np.eye(2), np.eye(2), *(_GATES[each] for each in word)])


@cache
def _cliffords() -> list[str]:
    found, seen = [""], [_product("")]
    for word in found:
        for each in word + "H", word + "S":
            if all(abs(np.vdot(_product(each), other)) < 1.9 for other in seen):
                found.append(each)
                seen.append(_product(each))
    return found


@cache
def _level(t_gates: int, is_last: bool) -> Columns:
    """Ends of words with so many syllables, if it `is_last`; and else their starts."""
    if not t_gates:
        return np.array([_product(w)[:, 0] for w in (_cliffords() if is_last else [""])]).T + 0j
    return np.hstack([_product(each) @ _level(t_gates - 1, is_last) for each in ("HT", "SHT")])


def _led(t_gates: int, is_last: bool) -> Columns:
    """Those of that level, and then those that begin with a T."""
    more = [_GATES["T"] @ _level(t_gates - 1, is_last)] if t_gates else []
    return np.hstack([_level(t_gates, is_last), *more])


def _word(t_gates: int, is_last: bool, number: int) -> str:
    word, size = "", _level(t_gates, is_last).shape[1]
    if number >= size:
        word, number, size, t_gates = "T", number - size, size // 2, t_gates - 1
    for _ in range(t_gates):
        size //= 2
        word, number = word + ("HT", "SHT")[number // size], number % size
    return word + _cliffords()[number] * is_last


def _cells(columns: Columns, side: float) -> tuple[NDArray[np.int64], Columns]:
    columns = columns * np.where(columns[0].real < 0, -1, 1)
    parts = (columns[0].imag, columns[1].real, columns[1].imag)
    x, y, z = (((each + 1.2345) / side).astype(np.int64) for each in parts)
    return x << 40 | y << 20 | z, columns


@cache
def _sorted(deepest: int, side: float) -> tuple[NDArray[np.int64], Columns, NDArray[np.intp]]:
    keys, columns = _cells(np.hstack([_level(n, True) for n in range(deepest + 1)]), side)
    order = np.argsort(keys)
    return keys[order], columns[:, order], order


def looked_up(wanted: Matrix, most: float) -> GateList:
    """Gates within `most` of the matrix, with about the fewest T gates that can be."""
    matrix = np.array(wanted, complex).reshape(2, 2)
    goal = matrix[:, 0] / np.sqrt(np.linalg.det(matrix))
    deepest = min(max(round(-1.5 * math.log2(most)) - 3, 0), _DEEPEST)
    side = 2.0 ** math.ceil(math.log2(4 * most))
    keys, ends, order = _sorted(deepest, side)
    for t_gates in count():
        a, b = _led(t_gates, False)
        left = np.array([a.conj() * goal[0] + b.conj() * goal[1], a * goal[1] - b * goal[0]])
        own, left = _cells(left, side)
        low, high = (np.searchsorted(keys, own + more) for more in (0, 1))
        starts = np.repeat(np.arange(len(own)), sizes := high - low)
        places = np.repeat(high - np.cumsum(sizes), sizes) + np.arange(len(starts))
        near = np.flatnonzero(np.linalg.norm(ends[:, places] - left[:, starts], axis=0) <= most)
        if len(near):
            break
    best = near[np.argmin(order[places[near]])]
    number = int(order[places[best]])
    level = (number // 24 + 1).bit_length() - 1
    word = _word(t_gates, False, int(starts[best])) + _word(
        level, True, number - 24 * (2**level - 1)
    )
    gates = GateList()
    for letter in reversed(word):
        gates.add(H if letter == "H" else RZ, (0,), EIGHTHS[1 + (letter == "S")])
    return gates
