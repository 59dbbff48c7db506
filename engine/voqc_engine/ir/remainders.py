# cython: infer_types=True
"""Exact angles in a kernel: a 64-bit multiple of π, and a number in a table of remainders."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import cython
from cython.cimports.libc.math import NAN, llround, remainder
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.ir.gate import Gate, Word, mix
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.decimals import (
    LIMB,
    Decimal,
    as_double,
    decimal_of,
    halve,
    is_in_range,
    negated,
    plus,
)

from .angle import Angle

PI = cython.declare(cython.double, 3.141592653589793)
_HALF_TURN = 1 << 63
_TURN_MASK = (1 << 64) - 1
_LIMB = int("1" + "0" * 18)
_SCALE = int("1" + "0" * 30)


@cython.cclass
class AngleTable:
    """The exact parts of angles that do not fit a 64-bit multiple of π, each stored once.

    Number 2k is the positive plain decimal `decimals[k]`, which kernels add by themselves; `slots`
    is their hash table. Number 2k + 1 is `remainders[k]`, a tuple for anything else: the numerator
    and denominator of its multiple of π (less than half a unit of `turn`), those of its radians,
    and its symbols. Its leading part is positive.
    """

    def __cinit__(self) -> None:
        self.arena = Arena()
        self.decimals = cython.cast(cython.pointer[Decimal], self.arena.take(8, 16))
        self.slots = cython.cast(cython.p_int, self.arena.take(16, 4))
        self.decimal_count, self.mask, self.has_symbols = 1, 15, False
        self.remainders: list = []
        self.indices: dict = {}
        self.sums: dict = {}
        self.values: dict = {}

    @staticmethod
    def holding(entries: tuple[list, list]) -> AngleTable:
        """A table that gives the same numbers as the one whose `entries` these are."""
        table: AngleTable = AngleTable()
        for high, low in entries[0]:
            table.intern(Decimal(high, low))
        for entry in entries[1]:
            table._index(entry)
        return table

    def entries(self) -> tuple[list, list]:
        numbers = range(1, self.decimal_count)
        return [(self.decimals[i].high, self.decimals[i].low) for i in numbers], [*self.remainders]

    def packed(self, angle: Angle) -> tuple[int, int]:
        gate = cython.declare(Gate)
        self.pack(cython.address(gate), angle)
        return gate.turn, gate.rest

    def _index(self, entry: tuple) -> int:
        index = self.indices.setdefault(entry, len(self.remainders))
        if index == len(self.remainders):
            self.remainders.append(entry)
            self.has_symbols |= bool(entry[4])
        return 2 * index + 1

    def slot_of(self, value: Decimal) -> cython.p_int:
        slot: cython.int = mix(mix(value.high) + value.low) & self.mask
        while self.slots[slot]:
            held: Decimal = self.decimals[self.slots[slot]]
            if held.high == value.high and held.low == value.low:
                break
            slot = (slot + 1) & self.mask
        return self.slots + slot

    def make_room(self) -> cython.int:
        size: cython.size_t = 2 * (self.mask + 1)
        block: cython.p_void = self.arena.grow(self.decimals, size // 2, 16)
        self.decimals = cython.cast(cython.pointer[Decimal], block)
        self.slots = cython.cast(cython.p_int, self.arena.grow(self.slots, size, 4))
        self.mask = size - 1
        memset(self.slots, 0, 4 * size)
        for i in range(1, self.decimal_count):
            self.slot_of(self.decimals[i])[0] = i
        return 0

    def intern(self, value: Decimal) -> cython.int:
        """The number of a decimal that is in range."""
        if value.high < 0:
            return -self.intern(negated(value))
        if not (value.high or value.low):
            return 0
        if 2 * self.decimal_count > self.mask:
            with cython.gil:
                self.make_room()
        slot: cython.p_int = self.slot_of(value)
        if not slot[0]:
            slot[0], self.decimals[self.decimal_count] = self.decimal_count, value
            self.decimal_count += 1
        return 2 * slot[0]

    def pack(self, gate: cython.pointer[Gate], angle: object) -> cython.int:
        exact: Any = angle
        top, bottom = exact.pi.numerator * _HALF_TURN, exact.pi.denominator
        turn = (2 * top + bottom) // (2 * bottom)
        pi = Fraction(top - turn * bottom, bottom * _HALF_TURN) if top != turn * bottom else 0
        gate.turn = turn & _TURN_MASK
        top, bottom, symbols = exact.radians.numerator, exact.radians.denominator, exact.symbols
        if not (pi or symbols or _SCALE % bottom) and abs(top) < 1_000_000 * bottom:
            high, low = divmod(top * (_SCALE // bottom), _LIMB)
            gate.rest = self.intern(Decimal(high, low))
            return 0
        sign: Any = -1 if (symbols[0][1] if symbols else top or pi.numerator) < 0 else 1
        if sign < 0:
            symbols = tuple([(name, -coefficient) for name, coefficient in symbols])
        entry = sign * pi.numerator, pi.denominator, sign * top, bottom, symbols
        gate.rest = sign * self._index(entry)
        return 0

    def unpack(self, turn: Word, rest: cython.int) -> Any:
        signed: Any = cython.cast(cython.longlong, turn)
        pi = 1 if signed == -_HALF_TURN else Fraction(signed, _HALF_TURN) if turn else 0
        if rest == 0:
            return Angle(pi)
        if not rest & 1:
            value: Decimal = decimal_of(self.decimals, rest)
            return Angle(pi, Fraction(value.high * _LIMB + value.low, _SCALE))
        pi_top, pi_bottom, top, bottom, symbols = self.remainders[abs(rest) >> 1]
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
        if not rest & 1:
            return self.intern(decimal_of(other.decimals, rest))
        index: cython.int = self._index(other.remainders[abs(rest) >> 1])
        return index if rest > 0 else -index

    def add_remainder(self, gate: cython.pointer[Gate], rest: cython.int) -> cython.int:
        if not (gate.rest | rest) & 1:
            value: Decimal = plus(
                decimal_of(self.decimals, gate.rest), decimal_of(self.decimals, rest)
            )
            if is_in_range(value):
                gate.rest = self.intern(value)
                return 0
        total = cython.declare(Gate)
        with cython.gil:
            key = (gate.rest, rest)
            if key not in self.sums:
                self.pack(cython.address(total), self.unpack(0, gate.rest) + self.unpack(0, rest))
                self.sums[key] = (total.turn, total.rest)
            total.turn, total.rest = self.sums[key]
        gate.turn += total.turn
        gate.rest = total.rest
        return 0

    def divide(self, gate: cython.pointer[Gate], divisor: cython.int) -> cython.int:
        """Divide by `divisor` > 0 the angle that `unpack` gives, whose turn is in (-π, π]."""
        signed: cython.longlong = cython.cast(cython.longlong, gate.turn)
        if signed % divisor == 0 and not gate.rest & 1:
            value: Decimal = decimal_of(self.decimals, gate.rest)
            if gate.rest == 0 or (divisor == 2 and halve(cython.address(value))):
                is_half_turn: cython.bint = gate.turn << 1 == 0
                gate.turn = (
                    gate.turn // divisor if is_half_turn else cython.cast(Word, signed // divisor)
                )
                gate.rest = self.intern(value)
                return 0
        with cython.gil:
            self.pack(gate, self.unpack(gate.turn, gate.rest) / divisor)
        return 0

    def is_small(self, rest: cython.int) -> cython.bint:
        return not rest & 1 and abs(as_double(decimal_of(self.decimals, rest))) < 8

    def radians(self, turn: Word, rest: cython.int) -> cython.double:
        """The angle, right to about 1e-15 modulo 2π. NaN if it is symbolic."""
        if self.is_small(rest):
            part: cython.double = as_double(decimal_of(self.decimals, rest))
        else:
            if rest not in self.values:
                angle = self.unpack(0, rest)
                self.values[rest] = NAN if angle.symbols else angle.reduced()
            part = self.values[rest]
        signed: cython.double = cython.cast(cython.longlong, turn) * (PI / 9223372036854775808.0)
        return (abs(signed) if turn << 1 == 0 else signed) + part

    def approximate(
        self, gate: cython.pointer[Gate], radians: cython.double, snap: cython.double
    ) -> cython.int:
        """A multiple of π/4 if one is within `snap`, and else a decimal of 15 places."""
        radians = remainder(radians, 2 * PI)
        steps: cython.longlong = llround(radians * 4 / PI)
        gate.turn, gate.rest = cython.cast(Word, steps) << 61, 0
        if abs(radians - steps * PI / 4) >= snap:
            steps = llround(abs(radians) * 1e15)
            value: Decimal = Decimal(steps // 1000, steps % 1000 * (LIMB // 1000))
            gate.turn, gate.rest = 0, self.intern(negated(value) if radians < 0 else value)
        return 0


@cython.cclass
class Total:
    """The exact sum of many remainders."""

    def __init__(self, table: AngleTable) -> None:
        self.table, self.decimal, self.spilled = table, Decimal(0, 0), 0
        self.times: dict = {}

    def add(self, rest: cython.int) -> cython.int:
        if rest & 1:
            self.times[abs(rest)] = self.times.get(abs(rest), 0) + (1 if rest > 0 else -1)
            return 0
        self.decimal = plus(self.decimal, decimal_of(self.table.decimals, rest))
        if not is_in_range(self.decimal):
            self.spilled += self.decimal.high
            self.decimal.high = 0
        return 0

    def angle(self) -> Any:
        units = (self.spilled + self.decimal.high) * _LIMB + self.decimal.low
        parts = [self.table.unpack(0, rest) * count for rest, count in self.times.items()]
        return Angle.total([Angle(0, units and Fraction(units, _SCALE)), *parts])
