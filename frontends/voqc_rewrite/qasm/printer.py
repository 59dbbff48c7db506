# cython: infer_types=True
"""The compiled loop that prints gate statements."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.decimals import Decimal, decimal_of, may_snap
from cython.cimports.voqc_engine.circuit.gate import (
    CCX,
    CX,
    FENCE,
    MORE,
    RZ,
    SX,
    Gate,
    U,
    Word,
    eighths,
)
from cython.cimports.voqc_engine.circuit.gates import GateList

from voqc_engine.circuit.library import KIND_NAMES, ROTATION_NAMES

_MOST_ANGLES = 100_000
_HEADS = [KIND_NAMES.get(kind, "").encode() for kind in range(7)]
_ROTATIONS = [ROTATION_NAMES.get(step, "").encode() for step in range(8)]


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
    """Bit k of `named` is set to print kπ/4 by name. `describe` gives any angle's text."""

    gates: GateList
    qubits: list
    named: cython.int
    general: bytes
    heads: list
    rotations: list
    known: dict
    describe: object
    arena: Arena
    buffer: cython.p_char
    used: cython.Py_ssize_t
    room: cython.Py_ssize_t

    def __init__(
        self, gates: GateList, qubits: list, named: int, version: int, describe: Callable
    ) -> None:
        self.gates, self.qubits, self.named, self.describe = gates, qubits, named, describe
        self.general = b"u" if version == 2 else b"U"
        self.heads, self.rotations, self.known, self.arena = _HEADS, _ROTATIONS, {}, Arena()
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
    def text(self, turn: Word, rest: cython.int) -> bytes:
        text = self.known.get((turn, rest))
        if text is None:
            describe: Any = self.describe
            text = describe(self.gates.angles.unpack(turn, rest)).encode()
            if len(self.known) < _MOST_ANGLES:
                self.known[turn, rest] = text
        return text

    @cython.cfunc
    @cython.exceptval(-1)
    def angle(self, gate: cython.pointer[Gate], then: cython.char) -> cython.int:
        if gate.rest & 1 or not gate.rest:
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
    def head(self, gate: cython.pointer[Gate]) -> cython.int:
        if gate.kind == U:
            self.put(self.general, ord("("))
            self.angle(gate, ord(","))
            self.angle(gate + 1, ord(","))
            self.angle(gate + 2, ord(")"))
        elif gate.kind != RZ:
            return self.put(b"sx" if gate.kind == SX else self.heads[gate.kind], ord(" "))
        elif self.named >> eighths(gate) & 1:
            return self.put(self.rotations[eighths(gate)], ord(" "))
        else:
            self.put(b"rz", ord("("))
            self.angle(gate, ord(")"))
        return self.put(b"", ord(" "))

    def lines(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, prefix: bytes) -> bytes:
        i: cython.Py_ssize_t
        self.used = 0
        for i in range(start, stop):
            gate: cython.pointer[Gate] = self.gates.items + i
            if gate.kind == FENCE or gate.kind == MORE:
                continue
            self.put(prefix, 0)
            self.head(gate)
            if gate.kind >= CX:
                self.put(self.qubits[gate.a], ord(","))
            if gate.kind >= CCX:
                self.put(self.qubits[gate.b], ord(","))
            self.put(self.qubits[gate.rest if gate.kind >= CCX else gate.b], ord(";"))
            self.buffer[self.used] = 10
            self.used += 1
        return self.buffer[: self.used]
