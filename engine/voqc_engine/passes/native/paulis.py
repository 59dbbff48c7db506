# cython: infer_types=True
"""Merging rotations across Hadamards, which `merge-rotations` cannot do.

Seen from the start of the circuit, through the Clifford gates so far, each other rotation is about
a Pauli string. A rotation joins a later one about the same string if it commutes with all the
rotations between. A fence counts as rotations about both X and Z.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.voqc_engine.ir.frame import Frame
from cython.cimports.voqc_engine.ir.gate import FENCE, RZ, Gate, Word, is_clifford, mix, negate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.support.arena import Arena

from ...contract import Call
from ...ir.program import Program
from ...steps import Merging

LOOK_BACK = cython.declare(cython.int, 8192)  # rotations, for one merge
_COMPARISONS = 3_000_000  # of one word, in all; and 40 more for each gate
_MOST_QUBITS = 16_384  # as the frame takes memory by their square

# `earlier` is the number of the one before it in its hash bucket. `gate` is NULL for a fence.
Pending: Any = cython.struct(
    gate=cython.pointer[Gate], code=Word, earlier=cython.int, sign=cython.int, is_gone=cython.bint
)


@cython.final
@cython.cclass
class Merger:
    """Rotations are numbered from 1, and the latest `room` are kept in a ring."""

    arena: Arena
    frame: Frame
    gates: GateList
    pending: cython.pointer[Pending]
    strings: cython.pointer[Word]
    buckets: cython.p_int
    room: cython.int
    count: cython.int
    budget: cython.longlong

    def __init__(self, gates: GateList, qubits: cython.int) -> None:
        self.arena, self.frame, self.gates = Arena(), Frame(qubits), gates
        self.room, self.budget = 4, _COMPARISONS + 40 * gates.size
        while self.room < min(2 * gates.size, LOOK_BACK):
            self.room *= 2
        block: cython.p_void = self.arena.take(self.room, cython.sizeof(Pending))
        self.pending = cython.cast(cython.pointer[Pending], block)
        block = self.arena.take(self.room, 16 * self.frame.words)
        self.strings = cython.cast(cython.pointer[Word], block)
        self.buckets = cython.cast(cython.p_int, self.arena.take(self.room, 4))

    @cython.cfunc
    @cython.exceptval(check=False)
    def string(self, number: cython.int) -> cython.pointer[Word]:
        return self.strings + (number & self.room - 1) * 2 * self.frame.words

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember(self, row: cython.int, gate: cython.pointer[Gate], code: Word) -> cython.int:
        self.count += 1
        memcpy(self.string(self.count), self.frame.row(row), 16 * self.frame.words)
        head: cython.p_int = self.buckets + (code & self.room - 1)
        entry: Pending = Pending(gate, code, head[0], self.frame.signs[row], False)
        self.pending[self.count & self.room - 1] = entry
        head[0] = head[0] if gate == cython.NULL else self.count
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def partner(self, string: cython.pointer[Word], code: Word) -> cython.pointer[Pending]:
        """The latest rotation about the string, if it can come here."""
        number: cython.int = self.buckets[code & self.room - 1]
        oldest: cython.int = max(self.count - self.room, 0)
        size: cython.int = 16 * self.frame.words
        twin = self.pending + (number & self.room - 1)
        while number > oldest and (twin.code != code or twin.is_gone):
            number = twin.earlier
            twin = self.pending + (number & self.room - 1)
        if number <= oldest or memcmp(self.string(number), string, size):
            return cython.NULL
        if (self.count - number - 5) * self.frame.words > max(self.budget, 0):
            return cython.NULL
        other: cython.int
        for other in range(number + 1, self.count + 1):
            self.budget -= self.frame.words
            is_there: cython.bint = not self.pending[other & self.room - 1].is_gone
            if is_there and self.frame.anticommute(self.string(other), string):
                return cython.NULL
        return twin

    @cython.cfunc
    @cython.exceptval(-1)
    def rotate(self, gate: cython.pointer[Gate], row: cython.int) -> cython.int:
        string = self.frame.row(row)
        code: Word = 0
        i: cython.int
        for i in range(2 * self.frame.words):
            code += mix(string[i] + mix(i + 1)) if string[i] else 0
        twin = self.partner(string, code)
        if twin != cython.NULL:
            if twin.sign != self.frame.signs[row]:
                self.gates.shift_phase(twin.gate.turn, twin.gate.rest)
                negate(twin.gate)
            add_angle(self.gates.angles, gate, twin.gate.turn, twin.gate.rest)
            twin.gate.turn, twin.gate.rest, twin.is_gone = 0, 0, True
        return 0 if is_clifford(gate) else self.remember(row, gate, code)


def merged_paulis(gates: GateList) -> GateList:
    used = gates.wires()
    if not 0 < len(used) <= _MOST_QUBITS:
        return gates
    result: GateList = gates.copy()
    merger: Merger = Merger(result, len(used))
    numbers = cython.cast(cython.p_int, merger.arena.take(gates.width, 4))
    for number, wire in enumerate(used):
        numbers[wire] = number
    i: cython.Py_ssize_t
    for i in range(result.size):
        gate = result.items + i
        row: cython.int = 2 * numbers[gate.a]
        if gate.kind == FENCE:
            merger.remember(row, cython.NULL, 0)
            merger.remember(row + 1, cython.NULL, 0)
            continue
        if gate.kind == RZ and not is_clifford(gate):
            merger.rotate(gate, row + 1)
        if is_clifford(gate):
            packed: Gate = Gate(gate.turn, 0, gate.kind, numbers[gate.a], numbers[gate.b])
            merger.frame.apply(cython.address(packed))
    result.drop_identities()
    return result


def merge_paulis(circuit: Program, call: Call[Merging]) -> Program:
    most = call.options["gates"]
    if most is not None and sum([len(block.gates) for block in circuit.block.nested()]) > most:
        call.stopped = "the circuit is too large"
        return circuit
    return circuit.with_block(circuit.block.map_gates(merged_paulis))
