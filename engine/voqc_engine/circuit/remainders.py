"""Exact angles in a kernel: a 64-bit multiple of π, and a number in a table of remainders."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import cython
from cython.cimports.voqc_engine.circuit.gate import Gate, Word

from .angle import Angle

_HALF_TURN = 1 << 63
_TURN_MASK = (1 << 64) - 1


@cython.cclass
class AngleTable:
    """The exact parts of angles that do not fit a 64-bit multiple of π, each stored once.

    A remainder is a tuple: the numerator and denominator of its multiple of π (less than half
    a unit of `turn`), those of its radians, and its symbols. Its leading part is positive.
    """

    def __cinit__(self) -> None:
        self.remainders: list = [(0, 1, 0, 1, ())]
        self.indices: dict = {self.remainders[0]: 0}
        self.sums: dict = {}

    @staticmethod
    def holding(remainders: Sequence[tuple]) -> AngleTable:
        """A table that gives the same numbers as the one whose `entries` these are."""
        table: AngleTable = AngleTable()
        for remainder in remainders:
            table._index(remainder)
        return table

    def entries(self) -> list[tuple]:
        return list(self.remainders)

    def packed(self, angle: Angle) -> tuple[int, int]:
        gate = cython.declare(Gate)
        self.pack(cython.address(gate), angle)
        return gate.turn, gate.rest

    def _index(self, remainder: tuple) -> int:
        index = self.indices.setdefault(remainder, len(self.remainders))
        if index == len(self.remainders):
            self.remainders.append(remainder)
        return index

    def _sum(self, first: int, second: int) -> Angle:
        (pi, _, a, b, symbols), (other_pi, _, c, d, others) = [
            self.remainders[abs(rest)] for rest in (first, second)
        ]
        if pi or symbols or other_pi or others:
            return self.unpack(0, first) + self.unpack(0, second)
        return Angle(
            0, Fraction((a if first > 0 else -a) * d + (c if second > 0 else -c) * b, b * d)
        )

    def pack(self, gate: cython.pointer[Gate], angle: object) -> cython.int:
        exact: Any = angle
        top, bottom = exact.pi.numerator * _HALF_TURN, exact.pi.denominator
        turn = (2 * top + bottom) // (2 * bottom)
        pi = Fraction(top - turn * bottom, bottom * _HALF_TURN) if top != turn * bottom else 0
        radians, symbols = exact.radians, exact.symbols
        lead = symbols[0][1] if symbols else radians.numerator or pi.numerator
        sign = -1 if lead < 0 else 1
        if lead < 0:
            symbols = tuple([(name, -coefficient) for name, coefficient in symbols])
        gate.turn = turn & _TURN_MASK
        gate.rest = sign * self._index(
            (sign * pi.numerator, pi.denominator, sign * radians.numerator, radians.denominator)
            + (symbols,)
        )
        return 0

    def unpack(self, turn: Word, rest: cython.int) -> Any:
        signed: Any = cython.cast(cython.longlong, turn)
        pi = 1 if signed == -_HALF_TURN else Fraction(signed, _HALF_TURN) if turn else 0
        if rest == 0:
            return Angle(pi)
        pi_top, pi_bottom, top, bottom, symbols = self.remainders[abs(rest)]
        if rest < 0:
            pi_top, top = -pi_top, -top
            symbols = tuple([(name, -coefficient) for name, coefficient in symbols])
        if pi_top:
            pi += Fraction(pi_top, pi_bottom)
        return Angle(pi, top and Fraction(top, bottom), symbols)

    def adopt(self, other: AngleTable, rest: cython.int) -> cython.int:
        """This table's number for remainder `rest` of `other`."""
        if rest == 0 or other is self:
            return rest
        index: cython.int = self._index(other.remainders[abs(rest)])
        return index if rest > 0 else -index

    def add_remainder(self, gate: cython.pointer[Gate], rest: cython.int) -> cython.int:
        total = cython.declare(Gate)
        with cython.gil:
            key = (gate.rest, rest)
            if key not in self.sums:
                self.pack(cython.address(total), self._sum(gate.rest, rest))
                self.sums[key] = (total.turn, total.rest)
            total.turn, total.rest = self.sums[key]
        gate.turn += total.turn
        gate.rest = total.rest
        return 0

    def divide(self, gate: cython.pointer[Gate], divisor: cython.int) -> cython.int:
        """Give `gate` an angle that is its present one when taken `divisor` > 0 times."""
        signed: cython.longlong = cython.cast(cython.longlong, gate.turn)
        if gate.rest == 0 and signed % divisor == 0:
            gate.turn = cython.cast(Word, signed // divisor)
        else:
            with cython.gil:
                self.pack(gate, self.unpack(gate.turn, gate.rest) / divisor)
        return 0
