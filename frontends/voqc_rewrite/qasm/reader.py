"""OpenQASM 2 and 3 text to a circuit: files, includes, and the way each statement is parsed."""

import os
import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import partial

from voqc_engine.gates import library
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.labels import BLANKS
from voqc_engine.ir.program import Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.files import read_utf8

from .definitions import Call, Definition
from .dialects import HQSLIB, HQSLIB_FILES, HQSLIB_OPAQUE, detected
from .layouts import with_layouts
from .scanner import Meaning, Scanner, next_statement
from .statements import Statements
from .syntax import (
    APART,
    CALIBRATION,
    COMMENT,
    KEPT,
    PRAGMA,
    Statement,
    quick_arguments,
    quick_statement,
    statement_end,
)
from .values import Value
from .verbatim import VERBATIM

_BUILT_IN_INCLUDES = ("qelib1.inc", "stdgates.inc")


def _place(name: str, data: bytes, start: int, text: str, offset: int) -> Place:
    """The place of character `offset` of the statement `text`, which starts at byte `start`."""
    at = start + len(text[:offset].encode())
    begin, end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at)
    line = data[begin : len(data) if end < 0 else end].decode()
    return Place(name, data.count(b"\n", 0, at) + 1, len(data[begin:at].decode()) + 1, line)


def _version(data: bytes) -> int:
    start = next_statement(data, 0)
    if data.startswith(b"OPENQASM", start):
        return 3 if data.startswith(b"3", next_statement(data, start + 8)) else 2
    code = re.sub(COMMENT.encode(), b"", data[: 1 << 16])
    return 3 if re.search(rb"(?:^|;)\s*(?:qu)?bit\b|stdgates\.inc|\$\d", code) else 2


class _Reader:
    def __init__(self, version: int, shortcuts: bool, with_origins: bool) -> None:
        self.with_origins, self.counted = with_origins, (0, 1)  # an offset, and its line
        self.builder = Statements(version)
        self.version = version
        self.shortcuts = shortcuts
        self.scanner = Scanner(self.head, self.register)
        self.includes = 0
        self.included: set[str] = set()

    def head(self, text: str) -> Meaning | None:
        """What the scanner is to do with the statements that start with `text`."""
        name, _, inside = text.partition("(")
        if name.rstrip() not in self.builder.definitions.own and name.rstrip() not in library.GATES:
            return None
        if name.rstrip() in self.builder.whole or f"{name.rstrip()}()" in self.builder.scope.values:
            return None
        gate = self.builder.definitions.find(name.rstrip())
        if not gate.qubits or self.builder.definitions.as_loop(Call(gate, (), ())):
            return None
        try:
            gates = self.expansion(gate, inside[:-1])
        except (InputError, RecursionError):
            gates = None
        if "#" in inside:
            return Meaning.with_blanks(gates, gate.qubits)
        return None if gates is None else Meaning(gates, 0, gate.qubits)

    def expansion(self, gate: Definition, inside: str) -> GateList | None:
        arguments = quick_arguments(inside) if inside else []
        if arguments is None and "#" not in inside:
            statement_end(f"g({inside})".encode(), 0, self.version)
            arguments = self.parse(f"g({inside}) q;", lambda _: None)[3]
        if (
            arguments is None
            or len(arguments) != len(gate.angles)
            or self.builder.scope.varies(arguments)
        ):
            return None
        values: Mapping[str, Value] = self.builder.scope.values
        if "#" in inside:
            values = ChainMap(
                {name: Angle.symbol(name) for name in BLANKS}, self.builder.scope.values
            )
        block = self.builder.definitions.expand(Call(gate, arguments, ()), values)
        remarks = self.builder.scope.remarks
        is_plain = not (block.fences or remarks)
        if remarks:  # it is read again the slow way, which knows its place
            remarks.clear()
            self.builder.definitions.expansions.clear()
        return block.gates if is_plain else None

    def register(self, name: str) -> Meaning | None:
        register, first = self.builder.scope.registers.get(name, (None, 0))
        return Meaning(None, first, register.size) if register and register.quantum else None

    def parse(self, text: str, place: Callable[[int], Place | None]) -> Statement:
        if self.shortcuts and (statement := quick_statement(text, self.version)):
            return statement
        from .parser import parse

        return parse(text, self.version, place)

    def scan(self, data: bytes, offset: int) -> int:
        offset = next_statement(data, offset)
        if self.with_origins or not self.shortcuts or data.startswith((b"if(", b"if "), offset):
            return offset
        scope = self.builder.scope
        self.scanner.physical_limit = limits.QUBITS if scope.physical else 0
        offset = self.scanner.read(data, offset, self.builder.settled().gates, limits.GATES)
        scope.use_physical(self.scanner.physical)
        return offset

    def read(self, name: str, data: bytes, parents: tuple[str, ...] = ()) -> None:
        first = next_statement(data, 0)
        offset = self.scan(data, 0)
        while offset < len(data):
            place = partial(_place, name, data, offset, "")
            try:
                end = statement_end(data, offset, self.version)
                text = data[offset:end].decode()
                place = partial(_place, name, data, offset, text)
                is_pragma = self.version == 3 and PRAGMA.match(data, offset)
                if (raw := self.untouched(data, offset, end)) is not None:
                    text, end = data[offset:raw].decode(), raw
                    self.builder.flow.untouched(text, place(0))
                    self.scanner = Scanner(self.head, self.register)
                elif is_pragma:
                    self.builder.pragma(text.rstrip(), place(0))
                is_done = raw or is_pragma or text == ";"
                statement = ("nothing",) if is_done else self.parse(text, place)
                self.builder.is_kept = data.endswith(KEPT, 0, offset)
                if statement[0] == "version":
                    _check_version(statement[2], offset == first)
                elif statement[0] == "include":
                    self.include(statement[2], (*parents, name))
                elif statement[0] != "nothing":
                    if self.with_origins and not parents:
                        self.mark(name, data, offset, text)
                    self.builder.run(statement, place)
                if statement[0] == "definition" and statement[2] in library.GATES:
                    self.scanner = Scanner(self.head, self.register)
            except InputError as error:
                raise error.located(place(0)) from None
            except RecursionError:
                cause = f"nested too deeply; the limit is {limits.NESTING} levels"
                raise InputError(cause, place(0)) from None
            if data.startswith(b"\n" + APART, end):
                self.builder.settled()
            offset = self.scan(data, end)

    def untouched(self, data: bytes, start: int, end: int) -> int | None:
        """The end of a calibration, or of Braket's verbatim box, if one starts there."""
        if self.version == 3 and re.compile(VERBATIM).fullmatch(data, start, end):
            box = next_statement(data, end)
            return statement_end(data, box, 3) if data.startswith(b"box", box) else None
        return end if self.version == 3 and CALIBRATION.match(data, start) else None

    def mark(self, name: str, data: bytes, offset: int, text: str) -> None:
        self.counted = offset, self.counted[1] + data.count(b"\n", self.counted[0], offset)
        if not text.startswith("if"):  # which may join the branch before it
            self.builder.settled()
        self.builder.mark(Place(name, self.counted[1], 0, text[:200]))

    def include(self, name: str, parents: tuple[str, ...]) -> None:
        if name in HQSLIB_FILES and self.included.isdisjoint(HQSLIB_FILES):
            self.read(name, HQSLIB, parents)
            self.builder.whole.update(HQSLIB_OPAQUE)
        self.included.add(name)
        if name in (*_BUILT_IN_INCLUDES, *HQSLIB_FILES):
            return
        path = os.path.join(os.path.dirname(parents[-1]) or ".", name)
        if os.path.realpath(path) in map(os.path.realpath, parents):
            raise InputError(f"{name} includes itself")
        if not os.path.isfile(path):
            raise InputError(f"cannot include {name}: there is no such file beside this one")
        self.includes += 1
        limits.require(self.includes, limits.INCLUDES, "includes")
        limits.require(len(parents), limits.NESTING, "levels of includes")
        self.read(path, read_utf8(path, limits.CIRCUIT_FILE_BYTES), parents)


def _check_version(number: str, is_first: bool) -> None:
    if not is_first:
        raise InputError("the OPENQASM line must come first")
    if number.partition(".")[0] not in ("2", "3"):
        raise InputError(f"OpenQASM {number} is not supported; versions 2 and 3 are")


def read_circuit(
    data: bytes, name: str, shortcuts: bool = True, with_origins: bool = False, follows: bool = True
) -> Program:
    """`data` has been through `as_utf8`. Without `shortcuts`, lark parses every statement.

    Unless it `follows` the values of variables, no loop on them is written out.
    """
    if next_statement(data, 0) == len(data):
        raise InputError("the file holds no OpenQASM statement", Place(name, 1))
    reader = _Reader(_version(data), shortcuts, with_origins)
    reader.builder.follows = follows
    reader.read(name, data)
    header, block = reader.builder.circuit()
    dialect = detected(data, header.version, reader.included, reader.builder.definitions.used)
    return with_layouts(
        Program(header._replace(dialect=dialect, origins=(*reader.builder.origins,)), block),
        data,
        name,
    )
