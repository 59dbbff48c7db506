# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""The global phase of a Clifford circuit that takes |0...0> to itself, as a sum over paths.

The state is the sum over bits y of i^Q(y) |rows(y)>. A row is a set of variables to add modulo 2,
as the bits of an integer; variable 0 is always 1. Q has a coefficient modulo 4 for each variable,
and adds 2 for each pair of neighbours that are both 1.
"""

from collections import defaultdict

from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H
from ..effort import Effort
from ..sets import members


class CliffordSum:
    def __init__(self, qubits: int) -> None:
        self.rows = [0] * qubits
        self.linear: dict[int, int] = defaultdict(int)
        self.neighbours: dict[int, int] = defaultdict(int)
        self.used, self.eighths = 1, 0

    def turn(self, parity: int, quarters: int) -> None:
        for variable in members(parity if quarters % 4 else 0):
            self.linear[variable] += quarters
            self.neighbours[variable] ^= (parity ^ 1 << variable) * (quarters & 1)

    def couple(self, first: int, second: int) -> None:
        for one, other in (first, second), (second, first):
            for variable in members(one):
                self.neighbours[variable] ^= other
        self.turn(first & second, 2)

    def detach(self, variable: int) -> tuple[int, int]:
        others = self.neighbours.pop(variable, 0)
        for other in members(others):
            self.neighbours[other] ^= 1 << variable
        return self.linear.pop(variable, 0) % 4, others

    def substitute(self, variable: int, parity: int) -> None:
        quarters, others = self.detach(variable)
        self.turn(parity, quarters)
        self.couple(parity, others)
        change = parity ^ 1 << variable
        self.rows = [row ^ change if row >> variable & 1 else row for row in self.rows]

    def sum_out(self, variable: int, kept: int) -> None:
        """A variable that is in no row. It may fix another, which is not a `kept`
        one if possible.
        """
        quarters, others = self.detach(variable)
        self.used ^= 1 << variable
        if quarters & 1:
            self.eighths += 2 - quarters
            self.turn(others, -quarters)
        elif others > 1:
            fixed = (others & ~kept or others).bit_length() - 1
            self.substitute(fixed, others ^ 1 << fixed ^ quarters >> 1)
            self.used ^= 1 << fixed

    def reduce(self) -> None:
        """Change variables so that the rows hold few, and sum out the rest."""
        kept = 1
        for qubit in range(len(self.rows)):
            if fresh := self.rows[qubit] & ~kept:
                if fresh != fresh & -fresh:
                    self.substitute(fresh.bit_length() - 1, fresh)
                kept |= 1 << fresh.bit_length() - 1
        while self.used & ~kept:
            self.sum_out((self.used & ~kept).bit_length() - 1, kept)

    def hadamard(self, qubit: int) -> None:
        if self.used.bit_count() > 2 * len(self.rows) + 8:
            self.reduce()
        new = ~self.used & self.used + 1
        self.used |= new
        self.couple(new, self.rows[qubit])
        self.rows[qubit] = new


def eighths_of(gates: GateList, effort: Effort) -> int:
    paths = CliffordSum(gates.width)
    for kind, a, b, radians in gates.numeric():
        if kind == CX:
            paths.rows[b] ^= paths.rows[a]
        elif kind == RZ:
            paths.turn(paths.rows[a], round(radians / 1.5707963267948966))
        elif kind == H:
            effort.check()
            paths.hadamard(a)
        else:
            paths.rows[a] ^= 1
    while paths.used > 1:
        paths.reduce()
    return (paths.eighths + 2 * paths.linear[0]) % 8
