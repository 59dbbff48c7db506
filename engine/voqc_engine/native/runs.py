# cython: infer_types=True
"""Gathering the one-qubit gates of a list into runs, and writing each run for a machine."""

from typing import Any

import cython
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.gate import CX, FENCE, RZ
from cython.cimports.voqc_engine.circuit.gates import GateList
from cython.cimports.voqc_engine.native.euler import Form

from ..circuit.tiling import Tile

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

    def gather(self, gates: GateList) -> GateList:
        self.arena = Arena()
        self.following = cython.cast(cython.p_int, self.arena.take(gates.size + 1, 4))
        block: cython.p_void = self.arena.take(gates.width, cython.sizeof(Wire))
        self.wires = cython.cast(cython.pointer[Wire], block)
        position: cython.int
        for position in range(1, gates.size + 1):
            gate = gates.items + position - 1
            run = cython.address(self.wires[gate.a].run)
            if gate.kind == CX or gate.kind == FENCE:
                self.close(gate.a, gate.kind == CX)
                self.close(gate.b if gate.kind == CX else gate.a, False)
                self.insert(self.tail, position, position)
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
            result.push(gates.items + position - 1)
            position = self.following[position]
        return result


def gathered(gates: GateList) -> GateList:
    """An rz that has only controls between it and another run joins that run."""
    return Gatherer().gather(gates)


def merged(gates: GateList, basis: str, tiles: list | None) -> tuple[GateList, float]:
    """`gathered` gates in the basis, and how far rounding moved them. `tiles` gets the runs."""
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    form: Form = Form(result)
    is_u: cython.bint = basis == "u"
    moved: cython.double = 0
    i: cython.Py_ssize_t = 0
    while i < gates.size:
        if gates.items[i].kind >= CX:
            result.push(gates.items + i)
            i += 1
            continue
        start, size = i, result.size
        form.start(gates.items[i].a)
        while i < gates.size and gates.items[i].kind < CX and gates.items[i].a == form.wire:
            form.add(gates.items + i)
            i += 1
        moved += form.shorten()
        form.write_u() if is_u else form.write_ibm()
        if tiles is not None:
            tiles.append(Tile(start, i, result.size - size))
    result.fold_phase()
    return result, moved
