"""The compiled scanner for plain gate statements, such as `rz(pi/4) q[0];`.

It knows no gate and reports no error. It asks its reader what each new statement head means,
and stops at the first statement that is not plain or not right, which the grammar then takes.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cython
from cython.cimports.libc.string import memchr
from cython.cimports.voqc_engine.ir.gate import CX, Gate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.decimals import Decimal
from cython.cimports.voqc_rewrite.qasm.linear import MOST_BLANKS
from cython.cimports.voqc_rewrite.qasm.templates import Template, read_decimal

SLOTS = cython.declare(cython.int, 4096)
MOST_OPERANDS = cython.declare(cython.int, 64)
MANY = cython.declare(cython.int, 10_000)  # statements
_MOST_MEANINGS = 100_000

Text: Any = cython.typedef(cython.p_const_uchar)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_digit(c: cython.uchar) -> cython.bint:
    return 48 <= c <= 57


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_letter(c: cython.uchar) -> cython.bint:
    return 97 <= c | 32 <= 122 or c == ord("_")


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def after_spaces(at: Text) -> Text:
    while at[0] == 32 or 9 <= at[0] <= 13:
        at += 1
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def after_name(at: Text) -> Text:
    if is_letter(at[0]):
        while is_letter(at[0]) or is_digit(at[0]):
            at += 1
    return at


@cython.cfunc
@cython.exceptval(check=False)
def after_comments(at: Text) -> Text:
    at = after_spaces(at)
    while at[0] == ord("/") and (at[1] == ord("/") or at[1] == ord("*")):
        end: Text = at + 2
        if at[1] == ord("/"):
            while end[0] and end[0] != 10:
                end += 1
        else:
            while end[0] and not (end[0] == ord("*") and end[1] == ord("/")):
                end += 1
            if not end[0]:
                return at
            end += 2
        at = after_spaces(end)
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def after_head(at: Text) -> Text:
    """Past a gate's name and its bracketed angles, if they close before the statement ends."""
    at = after_name(at)
    end: Text = after_spaces(at)
    depth: cython.int = 0
    while (depth or end[0] == ord("(")) and end[0] and end[0] != ord(";"):
        depth += (end[0] == ord("(")) - (end[0] == ord(")"))
        end += 1
        if depth == 0:
            return end
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def put_one(gates: GateList, one: GateList, wires: cython.p_int) -> cython.int:
    """`place` for a single gate, which is what the commonest statements mean."""
    gate: cython.pointer[Gate] = gates.items + gates.size
    gate[0] = one.items[0]
    gate.a, gate.b = wires[gate.a], wires[gate.b]
    gates.size += 1
    gates.width = max(gates.width, max(gate.a, gate.b) + 1)
    gates.phase_turn += one.phase_turn
    return 0


@cython.final
@cython.cclass
class Meaning:
    """A head's gates on `size` qubits, or a register of `size` qubits from `first` on."""

    text: bytes
    gates: GateList
    template: Template
    first: cython.int
    size: cython.int
    is_one_gate: cython.bint  # with no name of its own, and no angle but a multiple of π/2^63

    def __init__(self, gates: GateList | None, first: cython.int, size: cython.int) -> None:
        self.gates, self.first, self.size = gates, first, size  # type: ignore[assignment]
        self.text = b""
        if gates is not None and gates.size == 1 and not (gates.note_size or gates.phase_size):
            self.is_one_gate = gates.items[0].kind <= CX and not gates.items[0].rest

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def spells(self, start: Text, end: Text) -> cython.bint:
        """Words are too short to repay a call of memcmp."""
        letters: Text = self.text
        i: cython.Py_ssize_t
        if len(self.text) != end - start:
            return False
        for i in range(end - start):
            if start[i] != letters[i]:
                return False
        return True

    @staticmethod
    def with_blanks(gates: GateList | None, size: cython.int) -> Any:
        """Without a template, it means that the head must be read with its numbers in it."""
        meaning: Meaning = Meaning(gates, 0, size)
        with suppress(ValueError):
            meaning.template = None if gates is None else Template(gates)  # type: ignore[assignment]
        meaning.is_one_gate = False
        return meaning


@cython.final
@cython.cclass
class Lexicon:
    """Meanings by text. A direct-mapped cache in front of a dict spares making the key."""

    recent: list
    known: dict
    ask: object

    def __init__(self, ask: Callable[[str], Meaning | None]) -> None:
        self.recent, self.known, self.ask = [None] * SLOTS, {}, ask

    @cython.cfunc
    @cython.inline
    def find(self, start: Text, end: Text) -> Meaning:
        length: cython.Py_ssize_t = end - start
        code: cython.uint = 0
        i: cython.Py_ssize_t
        for i in range(length):
            code = code * 31 + start[i]
        found: Meaning = self.recent[code % SLOTS]
        if found is not None and found.spells(start, end):
            return found
        return self.look_up(cython.cast(cython.p_char, start)[:length], code)

    @cython.cfunc
    def look_up(self, text: bytes, code: cython.uint) -> Meaning:
        ask: Any = self.ask
        found: Meaning = self.known.get(text) or ask(text.decode())
        if found is not None:
            if len(self.known) > _MOST_MEANINGS:
                self.known.clear()
            found.text = text
            self.known[text] = self.recent[code % SLOTS] = found
        return found


@cython.final
@cython.cclass
class Scanner:
    """`physical` is one more than the highest $n that it has read."""

    heads: Lexicon
    registers: Lexicon
    register: Meaning  # the latest
    wires = cython.declare(cython.int[64])
    blanks = cython.declare(Decimal[8])
    key = cython.declare(cython.uchar[256])
    physical = cython.declare(cython.int, visibility="public")
    physical_limit = cython.declare(cython.int, visibility="public")

    def __init__(self, head: Callable, register: Callable) -> None:
        self.heads, self.registers = Lexicon(head), Lexicon(register)
        self.register = Meaning(None, 0, 0)

    @cython.cfunc
    @cython.inline
    def operand(self, at: Text, position: cython.int) -> Text:
        """Read `q[3]` or `$3` into `wires`. NULL if it is anything else, or out of range."""
        first: cython.int = 0
        size: cython.int = self.physical_limit
        named: cython.bint = at[0] != ord("$")
        if named:
            end: Text = after_name(at)
            if end == at or end[0] != ord("["):
                return cython.NULL
            if not self.register.spells(at, end):
                register: Meaning = self.registers.find(at, end)
                if register is None:
                    return cython.NULL
                self.register = register
            first, size, at = self.register.first, self.register.size, end
        at += 1
        index: cython.int = 0 if is_digit(at[0]) else size
        while is_digit(at[0]) and index < size:
            index = index * 10 + at[0] - 48
            at += 1
        if index >= size or (named and at[0] != ord("]")):
            return cython.NULL
        self.wires[position] = first + index
        if not named:
            self.physical = max(self.physical, index + 1)
        return after_spaces(at + named)

    @cython.cfunc
    def blanked(self, at: Text, end: Text) -> Meaning:
        """The head as a template, its plain decimals in `blanks`; or None."""
        size: cython.int = 0
        count: cython.int = 0
        while at < end and size < 254 and at[0] != ord("#"):
            self.key[size] = at[0]
            size, at = size + 1, at + 1
            if count < MOST_BLANKS and (
                self.key[size - 1] == ord("(") or self.key[size - 1] == ord(",")
            ):
                after: Text = read_decimal(after_spaces(at), self.blanks + count)
                if after != cython.NULL and (after[0] == ord(",") or after[0] == ord(")")):
                    self.key[size] = ord("#")
                    size, count, at = size + 1, count + 1, after
        if at < end or not count:
            return None  # type: ignore[return-value]
        head: Meaning = self.heads.find(self.key, self.key + size)
        is_usable: cython.bint = head is not None and head.template is not None
        return head if is_usable and head.template.evaluate(self.blanks) else None  # type: ignore[return-value]

    @cython.cfunc
    def statement(self, at: Text, gates: GateList, limit: cython.Py_ssize_t) -> Text:
        """Append one plain statement and return its end, or return NULL."""
        end: Text = after_head(at)
        if not is_letter(at[0]) or (end[0] == ord("[")):
            return cython.NULL
        has_angles: cython.bint = (end - 1)[0] == ord(")")
        head: Meaning = self.blanked(at, end) if has_angles else None  # type: ignore[assignment]
        if head is None and not (has_angles and memchr(at, ord("#"), end - at) != cython.NULL):
            head = self.heads.find(at, end)
        if head is None or not 0 < head.size <= MOST_OPERANDS:
            return cython.NULL
        i: cython.int
        j: cython.int
        for i in range(head.size):
            end = self.operand(after_spaces(end), i)
            if end == cython.NULL or end[0] != (ord(";") if i == head.size - 1 else ord(",")):
                return cython.NULL
            end += 1
            for j in range(i):
                if self.wires[j] == self.wires[i]:
                    return cython.NULL
        if gates.size + head.gates.size > limit:
            return cython.NULL
        if head.is_one_gate and gates.size < gates.capacity:
            put_one(gates, head.gates, self.wires)
        elif head.template is None:
            gates.place(head.gates, self.wires, 0)
        else:
            head.template.place(gates, self.wires)
        return end

    def read(
        self, data: bytes, offset: cython.Py_ssize_t, gates: GateList, limit: cython.Py_ssize_t
    ) -> int:
        """Read from `offset` while the statements are plain. Returns where the next one starts."""
        start: Text = data
        at: Text = after_comments(start + offset)
        count: cython.Py_ssize_t = 0
        while True:
            count += 1
            if count == MANY:  # one large block gets huge pages, which spare most page faults
                each: cython.Py_ssize_t = (at - start - offset) // MANY + 1
                gates.reserve(min(gates.size + (len(data) - offset) // each, limit))
            end: Text = self.statement(at, gates, limit)
            if end == cython.NULL:
                return at - start
            at = after_comments(end)


def next_statement(data: bytes, offset: cython.Py_ssize_t) -> int:
    start: Text = data
    return after_comments(start + offset) - start
