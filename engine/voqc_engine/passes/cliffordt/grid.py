# cython: infer_types=False
"""One rotation in Clifford+T, by Ross and Selinger's method (arXiv:1403.2975), up to a phase.

The first column of the matrix is (u, t) over a power of √2. The candidates for u are the points of
a lattice in a ball. One will do if a t is found that gives the column the length 1.
"""

import math
from collections.abc import Iterator
from typing import Any

from ...ir.angle import EIGHTHS
from ...ir.gates import GateList
from ...ir.kinds import RZ, H
from .lattice import Lattice
from .precision import arithmetic_for
from .ring import Number, squared_size, turned, with_squared_size

FINEST = 1e-22  # of the errors that the search can be asked for
_BITS = 192  # after the point
_ONE = 1 << _BITS
_ROOT_HALF = math.isqrt(1 << 2 * _BITS - 1)
_POWERS = (_ONE, 0), (_ROOT_HALF, _ROOT_HALF), (0, _ONE), (-_ROOT_HALF, _ROOT_HALF)  # of ω


class _Candidates:
    """Those within `epsilon` of `turn` lie in a thin cap of the unit disc, and their twins,
    with -√2 for √2, anywhere in it. Lengths are scaled so that the cap's ellipse is a disc too.
    """

    def __init__(self, turn: Any, epsilon: float) -> None:
        cos, sin = int(turn.real * _ONE), int(turn.imag * _ONE)
        length = math.isqrt(cos * cos + sin * sin)
        self.thin, wide = int(3 / epsilon**2), int(2**20 * math.sqrt(0.75) / epsilon)
        vectors = []
        for power, (x, y) in enumerate(_POWERS):
            along, across, sign = x * cos + y * sin, y * cos - x * sin, 1 - power % 2 * 2
            scaled = along * self.thin // length, across * wide // length >> 20
            vectors.append([*scaled, sign * x, sign * y])
        self.lattice = Lattice(vectors)

    def over(self, halvings: int) -> Iterator[Number]:
        """For the denominator √2 to that power."""
        scale = math.isqrt(1 << 2 * _BITS + halvings)
        for row in self.lattice.near([(self.thin - 1) * scale, 0, 0, 0], 2.0 * scale * scale):
            if -scale <= 2 * row[0] <= 2 * scale + _ONE // 1024:
                yield row[4], row[5], row[6], row[7]


def _order(u: Number, halvings: int) -> int:
    """The least power of √2 that makes |u|² whole, where u has no factor √2."""
    return 2 * halvings - (sum(u) % 2 == 0)


def _lowest(u: Number, t: Number, halvings: int) -> tuple[Number, Number, int]:
    while halvings and (u[0] - u[2]) % 2 == 0 == (u[1] - u[3]) % 2:
        u, t = [((b - d) >> 1, (a + c) >> 1, (b + d) >> 1, (c - a) >> 1) for a, b, c, d in (u, t)]
        halvings -= 1
    return u, t, halvings


def spelt(u: Number, t: Number, halvings: int, determinant: int) -> GateList:
    """Each step takes a rotation and a Hadamard off the left (Kliuchnikov, Maslov and Mosca).

    The first rotation goes to the other end, as it commutes with what the gates stand for.
    """
    steps: list[int] = []
    u, t, halvings = _lowest(u, t, halvings)
    while halvings:
        order = _order(u, halvings)
        for eighths in 1, 7, 0, 2, 6, 3, 5, 4:
            (a, b, c, d), (e, f, g, h) = u, turned(t, -eighths)
            after = _lowest(
                (a + e, b + f, c + g, d + h), (a - e, b - f, c - g, d - h), halvings + 1
            )
            if _order(after[0], after[2]) < order and any(after[0]):
                break
        else:
            raise AssertionError("no step shortens a Clifford+T matrix")
        (u, t, halvings), determinant = after, determinant - eighths - 4
        steps.append(eighths)
    power = next(k for k in range(4) if u[k])
    gates = GateList()
    gates.add(RZ, (0,), EIGHTHS[(determinant - 2 * power + sum(steps[:1])) % 8])
    for number in range(len(steps) - 1, -1, -1):
        gates.add(H, (0,))
        gates.add(RZ, (0,), EIGHTHS[steps[number] if number else 0])
    return gates


def synthesize(radians: Any, epsilon: float) -> GateList:
    """Gates on wire 0 within `epsilon` in operator norm. The determinant is 1 or ω."""
    numbers, nearest = arithmetic_for(epsilon).math, round(float(radians) * 4 / math.pi)
    if 2 * math.sin(abs(radians - nearest * numbers.pi / 4) / 4) <= epsilon:
        gates = GateList()
        gates.add(RZ, (0,), EIGHTHS[nearest % 8])
        return gates
    kinds = [
        _Candidates(numbers.exp(1j * (p * numbers.pi / 8 - radians / 2)), epsilon) for p in (0, 1)
    ]
    halvings = max(int(-1.5 * math.log2(epsilon)) - 3, 1)
    while True:
        found = []
        for parity, kind in enumerate(kinds):
            for u in kind.over(halvings):
                lowest, _, left = _lowest(u, u, halvings)
                order = _order(lowest, left)
                found.append((order - 2 + (order + parity) % 2, u, parity))  # its T gates
        for _, u, parity in sorted(found):
            whole, roots, _, _ = squared_size(u)
            if (t := with_squared_size((1 << halvings) - whole, -roots)) is not None:
                return spelt(u, t, halvings, parity)
        halvings += 1
