# cython: infer_types=True
"""Gathering the one-qubit gates of a list into runs, and merging each."""

from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, H, eighths, plain
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, advance, copy_operation, wire_of
from cython.cimports.voqc_engine.passes.native.euler import Form
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.evidence import Tile

NOISE = cython.declare(
    cython.double, 5e-16
)  # of floating point, for each gate that is multiplied out

# A list of gates, linked by `following`. Positions count from 1, so that 0 is none.
Run: Any = cython.struct(first=cython.int, last=cython.int, is_diagonal=cython.bint)
# `behind` is the last gate of the latest run placed, if only controls have come since.
Wire: Any = cython.struct(run=Run, behind=cython.int)


@cython.final
@cython.cclass
class Gatherer:
    """All gates end up in one list, which starts at `following[0]` and ends at `tail`."""

    arena: Arena
    following: cython.p_int
    wires: cython.pointer[Wire]
    tail: cython.int

    @cython.cfunc
    @cython.exceptval(check=False)
    def insert(self, after: cython.int, first: cython.int, last: cython.int) -> cython.int:
        self.following[last], self.following[after] = self.following[after], first
        self.tail = last if after == self.tail else self.tail
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def close(self, number: cython.int, is_control: cython.bint) -> cython.int:
        wire = self.wires + number
        joins: cython.bint = wire.run.is_diagonal and wire.behind != 0
        if wire.run.first and (joins or not (is_control and wire.run.is_diagonal)):
            self.insert(wire.behind if joins else self.tail, wire.run.first, wire.run.last)
            wire.behind, wire.run.first = wire.run.last, 0
        if not is_control:
            wire.behind = 0
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def place(self, gates: GateList, at: cython.pointer[Operation]) -> cython.int:
        """Anything but a gate on one qubit."""
        is_cx: cython.bint = at.note < 0 and gates.items[at.start].kind == CX
        port: cython.int = 0
        while wire_of(gates, at, port) >= 0:
            self.close(wire_of(gates, at, port), is_cx and port == 0)
            port += 1
        return self.insert(self.tail, at.start + 1, at.start + 1)

    def gather(self, gates: GateList) -> GateList:
        self.arena = Arena()
        self.following = cython.cast(cython.p_int, self.arena.take(gates.size + 1, 4))
        block: cython.p_void = self.arena.take(gates.width, cython.sizeof(Wire))
        self.wires = cython.cast(cython.pointer[Wire], block)
        notes = cython.cast(cython.p_int, self.arena.take(gates.size + 1, 4))  # plus 1
        is_whole, at = wide_labels(gates), Operation(0, 0, 0, 0)
        position: cython.int
        while advance(gates, cython.address(at), is_whole):
            gate, position = gates.items + at.start, at.start + 1
            run, notes[position] = cython.address(self.wires[gate.a].run), at.note + 1
            if at.note >= 0 or gate.kind >= CX:
                self.place(gates, cython.address(at))
            elif run.first:
                self.following[run.last] = position
                run[0] = Run(run.first, position, run.is_diagonal and gate.kind == RZ)
            else:
                run[0] = Run(position, position, gate.kind == RZ)
        for position in range(gates.width):
            self.close(position, False)
        result: GateList = GateList(gates.angles)
        result.take_phase(gates)
        position = self.following[0]
        while position:
            note: cython.int = notes[position] - 1
            length: cython.int = gates.notes[note].turn if note >= 0 else 1
            at = Operation(position - 1, position - 1 + length, note, note + 1)
            copy_operation(result, gates, cython.address(at))
            position = self.following[position]
        return result


@cython.cfunc
def wide_labels(gates: GateList) -> bytes:
    """A gate set's gates on several qubits stay whole."""
    return bytes([label.is_kept and label.qubits > 1 for label in gates.labels])


def gathered(gates: GateList) -> GateList:
    """An rz that has only controls between it and another run joins that run."""
    return Gatherer().gather(gates)


def merged(
    gates: GateList,
    fewest: cython.int,
    tiles: list | None,
    about_x: cython.bint = False,
    may_round: cython.bint = True,
) -> tuple[GateList, float]:
    """Each run of `gathered` gates as rz·h·rz·h·rz or less, and how far rounding moved them.

    A run stays as it is unless `fewest` of its angles are no multiples of π/4. If it is `about_x`,
    the run stands between two more Hadamards, so its outer rotations are about X.
    """
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    form: Form = Form(result)
    moved: cython.double = 0
    is_whole, at = wide_labels(gates), Operation(0, 0, 0, 0)
    is_open: cython.bint = advance(gates, cython.address(at), is_whole)
    i: cython.Py_ssize_t
    while is_open:
        if at.note >= 0 or gates.items[at.start].kind >= CX:
            copy_operation(result, gates, cython.address(at))
            is_open = advance(gates, cython.address(at), is_whole)
            continue
        start, size, wire = at.start, result.size, gates.items[at.start].a
        rotations: cython.int = 0
        while (
            is_open
            and at.note < 0
            and gates.items[at.start].kind < CX
            and gates.items[at.start].a == wire
        ):
            rotations += gates.items[at.start].kind == RZ and not eighths(gates.items + at.start)
            is_open = advance(gates, cython.address(at), is_whole)
        if rotations < fewest:
            result.append_range(gates, start, at.start)
            continue
        form.start(wire)
        hadamard: Gate = plain(H, wire, wire)
        for i in range(start - about_x, at.start + about_x):
            form.add(gates.items + i if start <= i < at.start else cython.address(hadamard))
        moved += form.shorten() if may_round else 0
        for i in range(1 - about_x, 2 + about_x):
            form.write_plain() if i == 1 else result.push(cython.address(hadamard))
        if tiles is not None:
            tiles.append(Tile(start, at.start, result.size - size))
    result.fold_phase()
    return result, moved and moved + NOISE * (gates.size + result.size)
