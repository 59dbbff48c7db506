# cython: infer_types=True
"""The points of a lattice in four dimensions that lie in a ball.

The basis is very skew, so its vectors are Python's whole numbers. Floats only steer the reduction,
which is that of Lenstra, Lenstra and Lovász in Nguyen and Stehlé's floating-point form.
"""

import cython
from cython.cimports.libc.math import ceil, floor, rint, sqrt

_REACH = cython.declare(
    cython.int, 3
)  # steps from the middle of a line, which may be all but endless


@cython.final
@cython.cclass
class Lattice:
    """A row has a vector's coordinates, and then its multiples of the vectors that were given."""

    rows: list
    upright = cython.declare(cython.double[4][4])  # each vector less its parts along those before
    squares = cython.declare(cython.double[4])
    slopes = cython.declare(cython.double[5][5])  # those parts. The last row is a ball's centre

    def __init__(self, vectors: list) -> None:
        self.rows = [[*vectors[i], *[int(i == j) for j in range(4)]] for i in range(4)]
        k: cython.int = 0
        while k < 4:
            self.rows[k] = self.shortened(self.rows[k], k)
            slope: cython.double = self.slopes[k][k - 1] if k else 1
            if k and self.squares[k] < (0.9 - slope * slope) * self.squares[k - 1]:
                self.rows[k - 1], self.rows[k] = self.rows[k], self.rows[k - 1]
                k -= 1
            else:
                k += 1

    @cython.cfunc
    def shortened(self, row: list, k: cython.int) -> list:
        """Less the nearest sum of the first k vectors. A float finds some 40 bits of it a round."""
        rest = cython.declare(cython.double[4])
        i: cython.int
        j: cython.int
        is_short: cython.bint = False
        while not is_short:
            is_short = True
            for i in range(4):
                rest[i] = row[i]
            for j in range(k):
                slope: cython.double = 0
                for i in range(4):
                    slope += rest[i] * self.upright[j][i] / self.squares[j]
                for i in range(4):
                    rest[i] -= slope * self.upright[j][i]
                self.slopes[k][j] = slope
            for j in range(k - 1, -1, -1):
                if abs(self.slopes[k][j]) > 0.51:
                    nearest: cython.double = rint(self.slopes[k][j])
                    times, other, is_short = int(nearest), self.rows[j], False
                    row = [row[i] - times * other[i] for i in range(8)]
                    for i in range(j):
                        self.slopes[k][i] -= nearest * self.slopes[j][i]
        if k < 4:
            self.squares[k] = 0
            for i in range(4):
                self.upright[k][i] = rest[i]
                self.squares[k] += rest[i] * rest[i]
        return row

    @cython.cfunc
    def gather(self, row: list, k: cython.int, room: cython.double, found: list) -> cython.int:
        """`row` is the offset from the centre, whose parts along the vectors after
        k are settled.
        """
        middle: cython.double = 0
        i: cython.int
        for i in range(4):
            middle -= cython.cast(cython.double, row[i]) * self.upright[k][i] / self.squares[k]
        reach: cython.double = min(sqrt(max(room, 0) / self.squares[k]), _REACH)
        other = self.rows[k]
        for times in range(int(ceil(middle - reach)), int(floor(middle + reach)) + 1):
            moved = [row[i] + times * other[i] for i in range(8)]
            if k:
                gap: cython.double = times - middle
                self.gather(moved, k - 1, room - gap * gap * self.squares[k], found)
            else:
                found.append(moved)
        return 0

    def near(self, centre: list, squared_radius: float) -> list:
        """Rows whose coordinates are offsets from the centre. Of very many, the middle ones."""
        found: list = []
        start = self.shortened([-each for each in centre] + [0] * 4, 4)
        self.gather(start, 3, squared_radius, found)
        return found
