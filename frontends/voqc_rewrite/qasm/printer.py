# cython: infer_types=True
"""The compiled loop that prints gate statements."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.gate import FENCE, RZ, Gate, Word, eighths
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, advance, wire_of
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.decimals import Decimal, decimal_of, may_snap

from voqc_engine.gates.library import KIND_NAMES, ROTATION_NAMES

from .dialects import Dialect

CHUNK = cython.declare(cython.int, 1 << 20)  # bytes
QUARTER = cython.declare(cython.longlong, 0x4000000000000000)
_MOST_ANGLES = 100_000
_HEADS = [KIND_NAMES.get(kind, "") for kind in range(7)]
_ROTATIONS = [ROTATION_NAMES.get(step, "") for step in range(8)]


@cython.cfunc
@cython.exceptval(check=False)
def spell(value: Decimal, digits: cython.p_char) -> cython.int:
    """Write 6 whole digits and 30 places, and return how many places are needed."""
    places: cython.int = 30
    for i in range(17, -1, -1):
        digits[i], digits[18 + i] = 48 + value.high % 10, 48 + value.low % 10
        value.high //= 10
        value.low //= 10
    while places and digits[5 + places] == 48:
        places -= 1
    return places


@cython.final
@cython.cclass
class Printer:
    """Bit k of `named` is set to print kπ/4 by name. `describe` gives any angle's text, and
    `names` that of each label that is kept. The dialect may name the other gates otherwise.
    """

    gates: GateList
    qubits: list
    named: cython.int
    names: list
    is_kept: bytes
    at: Operation
    heads: list
    rotations: list
    known: dict
    has_sums: cython.bint
    describe: object
    arena: Arena
    buffer: cython.p_char
    used: cython.Py_ssize_t
    room: cython.Py_ssize_t

    def __init__(
        self,
        gates: GateList,
        qubits: list,
        named: int,
        names: dict,
        describe: Callable,
        dialect: Dialect,
    ) -> None:
        self.gates, self.qubits, self.named, self.describe = gates, qubits, named, describe
        self.names = [names.get(label, "").encode() for label in gates.labels]
        self.is_kept = bytes([label.is_kept for label in gates.labels])
        self.heads = [dialect.names.get(name, name).encode() for name in _HEADS]
        self.rotations = [dialect.names.get(name, name).encode() for name in _ROTATIONS]
        self.known, self.arena, self.has_sums = {}, Arena(), dialect.has_sums
        self.buffer = cython.cast(cython.p_char, self.arena.take(1, 1))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def copy(self, text: cython.p_char, length: cython.Py_ssize_t, then: cython.char) -> cython.int:
        """Append `text`, and the character `then` unless it is 0."""
        if self.used + length + 2 > self.room:
            self.room = 2 * (self.used + length + 2)
            self.buffer = cython.cast(cython.p_char, self.arena.grow(self.buffer, self.room, 1))
        memcpy(self.buffer + self.used, text, length)
        self.buffer[self.used + length] = then
        self.used += length + (then != 0)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def put(self, text: bytes, then: cython.char) -> cython.int:
        return self.copy(text, len(text), then)

    @cython.cfunc
    def text(self, turn: Word, rest: cython.int, scale: cython.int = 1) -> bytes:
        text = self.known.get((turn, rest, scale))
        if text is None:
            describe: Any = self.describe
            text = describe(self.gates.angles.unpack(turn, rest) * scale).encode()
            if len(self.known) < _MOST_ANGLES:
                self.known[turn, rest, scale] = text
        return text

    @cython.cfunc
    @cython.exceptval(-1)
    def angle(self, gate: cython.pointer[Gate], then: cython.char) -> cython.int:
        if gate.rest & 1 or not gate.rest or not self.has_sums:
            return self.put(self.text(gate.turn, gate.rest), then)
        digits = cython.declare(cython.char[36])
        value: Decimal = decimal_of(self.gates.angles.decimals, abs(gate.rest))
        places: cython.int = spell(value, digits)
        if may_snap(value, places):
            return self.put(self.text(gate.turn, gate.rest), then)
        if gate.turn:
            self.put(self.text(gate.turn, 0), ord("+") if gate.rest > 0 else 0)
        self.copy(digits, 0, ord("-") if gate.rest < 0 else 0)
        first: cython.int = 0
        while first < 5 and digits[first] == 48:
            first += 1
        self.copy(digits + first, 6 - first, ord(".") if places else 0)
        return self.copy(digits + 6, places, then)

    @cython.cfunc
    @cython.exceptval(-1)
    def scaled(
        self, entry: cython.pointer[Gate], scale: cython.int, then: cython.char
    ) -> cython.int:
        """A note's angle times its scale, which must not wrap."""
        turn = cython.cast(cython.longlong, entry.turn)
        if scale > 2 or entry.rest & 1 or (scale == 2 and not -QUARTER < turn <= QUARTER):
            return self.put(self.text(entry.turn, entry.rest, scale), then)
        gate: Gate = entry[0]
        if scale == 2:
            add_angle(self.gates.angles, cython.address(gate), entry.turn, entry.rest)
        return self.angle(cython.address(gate), then)

    @cython.cfunc
    @cython.exceptval(-1)
    def named_head(self, note: cython.pointer[Gate]) -> cython.int:
        scales: list = self.gates.labels[note.rest].scales
        self.put(self.names[note.rest], ord("(") if scales else 0)
        i: cython.int
        for i in range(len(scales)):
            self.scaled(note + 2 + i, scales[i], ord(",") if i < len(scales) - 1 else ord(")"))
        return self.put(b"", ord(" "))

    @cython.cfunc
    @cython.exceptval(-1)
    def head(self, gate: cython.pointer[Gate]) -> cython.int:
        if gate.kind != RZ:
            return self.put(self.heads[gate.kind], ord(" "))
        if self.named >> eighths(gate) & 1:
            return self.put(self.rotations[eighths(gate)], ord(" "))
        self.put(b"rz", ord("("))
        self.angle(gate, ord(")"))
        return self.put(b"", ord(" "))

    def lines(self, stop: cython.Py_ssize_t, prefix: bytes) -> bytes:
        """The next statements before a position, up to a limit; nothing when there are no more."""
        at, gates, self.used = cython.address(self.at), self.gates, 0
        while at.stop < stop and self.used < CHUNK and advance(gates, at, self.is_kept):
            if at.note < 0 and gates.items[at.start].kind == FENCE:
                continue
            if len(prefix):
                self.put(prefix, 0)
            self.head(gates.items + at.start) if at.note < 0 else self.named_head(
                gates.notes + at.note
            )
            port: cython.int = 0
            wire: cython.int = wire_of(gates, at, 0)
            while wire >= 0:
                port += 1
                following: cython.int = wire_of(gates, at, port)
                self.put(self.qubits[wire], ord(";") if following < 0 else ord(","))
                wire = following
            self.buffer[self.used] = 10
            self.used += 1
        return self.buffer[: self.used]
