"""The compiled loop that prints gate statements."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.gate import CCX, CX, FENCE, RZ, Gate, eighths
from cython.cimports.voqc_engine.circuit.gates import GateList

_MOST_ANGLES = 100_000


@cython.final
@cython.cclass
class Printer:
    """Prints `gates` from the text of each qubit and kind, and `rotation` of each angle."""

    gates: GateList
    qubits: list
    heads: list
    named: list
    others: dict
    rotation: object
    arena: Arena
    buffer: cython.p_char
    used: cython.Py_ssize_t
    room: cython.Py_ssize_t

    def __init__(self, gates: GateList, qubits: list, heads: list, rotation: Callable) -> None:
        self.gates, self.qubits, self.heads, self.rotation = gates, qubits, heads, rotation
        self.named, self.others, self.arena = [None] * 8, {}, Arena()
        self.buffer = cython.cast(cython.p_char, self.arena.take(1, 1))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def put(self, text: bytes, then: cython.char) -> cython.int:
        """Append `text`, and the character `then` unless it is 0."""
        length: cython.Py_ssize_t = len(text)
        if self.used + length + 2 > self.room:
            self.room = 2 * (self.used + length + 2)
            self.buffer = cython.cast(cython.p_char, self.arena.grow(self.buffer, self.room, 1))
        memcpy(self.buffer + self.used, cython.cast(cython.p_char, text), length)
        self.buffer[self.used + length] = then
        self.used += length + (then != 0)
        return 0

    @cython.cfunc
    def head(self, gate: cython.pointer[Gate]) -> bytes:
        if gate.kind != RZ:
            return self.heads[gate.kind]
        step: cython.int = eighths(gate)
        text = self.named[step] if step else self.others.get((gate.turn, gate.rest))
        if text is None:
            rotation: Any = self.rotation
            text = rotation(self.gates.angles.unpack(gate.turn, gate.rest))
            if step:
                self.named[step] = text
            elif len(self.others) < _MOST_ANGLES:
                self.others[gate.turn, gate.rest] = text
        return text

    def lines(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, prefix: bytes) -> bytes:
        i: cython.Py_ssize_t
        self.used = 0
        for i in range(start, stop):
            gate: cython.pointer[Gate] = self.gates.items + i
            if gate.kind == FENCE:
                continue
            self.put(prefix, 0)
            self.put(self.head(gate), ord(" "))
            if gate.kind >= CX:
                self.put(self.qubits[gate.a], ord(","))
            if gate.kind >= CCX:
                self.put(self.qubits[gate.b], ord(","))
            self.put(self.qubits[gate.rest if gate.kind >= CCX else gate.b], ord(";"))
            self.buffer[self.used] = 10
            self.used += 1
        return self.buffer[: self.used]
