# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""Pauli rotations and a Clifford as a sum over paths, with as few Hadamards as they allow."""

from collections.abc import Sequence

from ...ir.angle import PI, Angle
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H, X
from ..sets import members
from .parities import ParitySum

Pauli = tuple[Sequence[int], int]  # bit positions and a power of i, as the tableau has them
_QUARTERS = [PI * quarters / 2 for quarters in range(4)]


class Tracer:
    """`gates` are Cliffords that make each rotation diagonal in its turn; `paths` follows them.

    `rows` and `signs` are their tableau, and `columns` has the rows that hold each position.
    """

    def __init__(self, paths: ParitySum) -> None:
        self.paths, self.gates, size = paths, GateList(), 2 * len(paths.rows)
        self.rows, self.signs = [1 << row for row in range(size)], [0] * size
        self.columns, self.even = list(self.rows), ((1 << size) - 1) // 3

    def _crossings(self, left: int, right: int) -> int:
        return 2 * (left >> 1 & right & self.even).bit_count()

    def _multiply(self, row: int, other: int, quarters: int = 0) -> None:
        quarters += self._crossings(self.rows[row], self.rows[other])
        self.signs[row] = (self.signs[row] + self.signs[other] + quarters) & 3
        self.rows[row] ^= self.rows[other]
        for position in members(self.rows[other]):
            self.columns[position] ^= 1 << row

    def _cx(self, control: int, target: int) -> None:
        self._multiply(2 * control, 2 * target)
        self._multiply(2 * target + 1, 2 * control + 1)
        self.paths.rows[target] ^= self.paths.rows[control]
        self.gates.add(CX, (control, target))

    def _turn(self, qubit: int, quarters: int) -> None:
        for _ in range(quarters):
            self._multiply(2 * qubit, 2 * qubit + 1, 3)
        self.paths.turn(self.paths.rows[qubit], quarters)
        self.gates.add(RZ, (qubit,), _QUARTERS[quarters])

    def _hadamard(self, qubit: int) -> None:
        x, z = 2 * qubit, 2 * qubit + 1
        for position in members(self.rows[x] ^ self.rows[z]):
            self.columns[position] ^= 3 << x
        for each in self.rows, self.signs:
            each[x], each[z] = each[z], each[x]
        self.paths.hadamard(qubit)
        self.gates.add(H, (qubit,))

    def _letters(self, positions: Sequence[int]) -> tuple[list[int], list[int]]:
        """The wires on which a string now has an X, and those on which it has a Z."""
        clashes = 0
        for position in positions:
            clashes ^= self.columns[position ^ 1]
        xs, zs = ([row // 2 for row in members(clashes >> i & self.even)] for i in (1, 0))
        return xs, zs

    def _diagonal(self, pauli: Pauli) -> tuple[list[int], int]:
        """Make it a product of Zs. Returns their wires, and 1 if it is that product negated."""
        xs, zs = self._letters(pauli[0])
        if xs:
            for other in xs[1:]:
                self._cx(xs[0], other)
            self._turn(xs[0], len({*xs} & {*zs}) & 1)
            self._hadamard(xs[0])
            xs, zs = self._letters(pauli[0])
        string = sign = 0
        for wire in zs:
            sign += self.signs[2 * wire + 1] + self._crossings(string, self.rows[2 * wire + 1])
            string ^= self.rows[2 * wire + 1]
        return zs, (sign - pauli[1]) >> 1 & 1

    def rotate(self, pauli: Pauli, angle: Angle) -> None:
        wires, parity = self._diagonal(pauli)
        for wire in wires:
            parity ^= self.paths.rows[wire]
        self.paths.rotate(parity, angle.eighths() or angle)

    def reach(self, rows: Sequence[Pauli]) -> None:
        """Add gates until all of them together have this tableau."""
        for pauli in rows[1::2]:
            self.paths.effort.check()
            self._diagonal(pauli)
        for qubit, pauli in enumerate(rows[1::2]):
            self.paths.effort.check()
            wires, is_negated = self._diagonal(pauli)
            if qubit not in wires:
                self._cx(qubit, wires[-1])
                wires.append(qubit)
            for wire in set(wires) - {qubit}:
                self._cx(wire, qubit)
            if is_negated:
                self.signs[2 * qubit + 1] ^= 2
                self.paths.rows[qubit] ^= 1
                self.gates.add(X, (qubit,))
        for qubit, (positions, sign) in enumerate(rows[::2]):
            self.paths.effort.check()
            for wire in self._letters(positions)[1]:
                self._turn(qubit, 1) if wire == qubit else self._cz(qubit, wire)
            self._turn(qubit, (sign - self.signs[2 * qubit]) & 2)
        wanted = [(sum(1 << position for position in each), sign) for each, sign in rows]
        if wanted != list(zip(self.rows, self.signs, strict=True)):
            raise AssertionError("the gates make another Clifford")

    def _cz(self, first: int, second: int) -> None:
        self._turn(first, 1)
        self._turn(second, 1)
        self._cx(first, second)
        self._turn(second, 3)
        self._cx(first, second)
