# cython: infer_types=True
"""Gates as they were written, linked along their wires. Node 0 is none."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.engines.greedy.pattern import evaluate_term
from cython.cimports.voqc_engine.engines.named.chain import DEAD, SPARE
from cython.cimports.voqc_engine.engines.named.compiled import Compiled
from cython.cimports.voqc_engine.engines.named.pattern import PORTS, Node, port_of
from cython.cimports.voqc_engine.ir.gate import CCX, CCZ, NOTE, RZ, Gate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, copy_operation, wire_of
from cython.cimports.voqc_engine.support.arena import Arena


@cython.cclass
class Chain:
    """By label of the source: `kinds` for those that stay whole, and how far each `leads` the gate
    of that kind in phase. `labels` are for new gates, by kind.
    """

    def __init__(
        self, source: GateList, compiled: Compiled, meanings: Sequence[Any], labels: list
    ) -> None:
        """A label's meaning is its kind and its lead, or None if it is to be taken apart."""
        self.arena, self.source, self.compiled, self.labels = Arena(), source, compiled, labels
        self.result, self.size, self.room = GateList(source.angles), SPARE + 1, 256
        self.result.take_phase(source)
        self.nodes = cython.cast(cython.pointer[Node], self.arena.take(256, cython.sizeof(Node)))
        self.firsts = cython.cast(cython.p_int, self.arena.take(2 * source.width, 4))
        self.lasts = self.firsts + source.width
        self.nodes[0].kind, self.is_whole = DEAD, bytes(map(bool, meanings))
        self.kinds = cython.cast(cython.p_int, self.arena.take(len(meanings), 4))
        block: cython.p_void = self.arena.take(len(meanings), cython.sizeof(Gate))
        self.leads = cython.cast(cython.pointer[Gate], block)
        i: cython.int
        for i in range(len(meanings)):
            self.kinds[i] = meanings[i][0] if meanings[i] else 0
            if meanings[i] and meanings[i][1]:
                source.angles.pack(self.leads + i, meanings[i][1])

    def read(self, at: cython.pointer[Operation], node: cython.pointer[Node]) -> cython.int:
        node.source, node.is_new, node.size, node.mark = at[0], False, 0, 0
        while node.size < PORTS and wire_of(self.source, at, node.size) >= 0:
            node.wires[node.size] = wire_of(self.source, at, node.size)
            node.size += 1
        if at.note < 0:
            node.angles[0] = self.source.items[at.start]
            node.kind = node.angles[0].kind
            return 0
        note = self.source.notes + at.note
        node.kind = self.kinds[note.rest]
        i: cython.int
        for i in range(min(note.a - 1, 4)):
            node.angles[i] = note[2 + i]
        return 0

    def join(self, earlier: cython.int, later: cython.int, wire: cython.int) -> cython.int:
        if earlier:
            self.nodes[earlier].after[port_of(self.nodes + earlier, wire)] = later
        else:
            self.firsts[wire] = later
        if later:
            self.nodes[later].before[port_of(self.nodes + later, wire)] = earlier
        else:
            self.lasts[wire] = earlier
        return 0

    def insert(self, index: cython.int) -> cython.int:
        """Link a node in after those that it has `before` it."""
        node = self.nodes + index
        port: cython.int
        for port in range(node.size):
            wire, earlier = node.wires[port], self.nodes + node.before[port]
            later = (
                earlier.after[port_of(earlier, wire)] if node.before[port] else self.firsts[wire]
            )
            self.join(node.before[port], index, wire)
            self.join(index, later, wire)
        return 0

    def append(self, node: cython.pointer[Node]) -> cython.int:
        while self.size > SPARE + 1 and self.nodes[self.size - 1].kind == DEAD:
            self.size -= 1
        if self.size == self.room:
            self.room *= 2
            block: cython.p_void = self.arena.grow(self.nodes, self.room, cython.sizeof(Node))
            self.nodes = cython.cast(cython.pointer[Node], block)
        self.nodes[self.size] = node[0]
        port: cython.int
        for port in range(node.size):
            self.nodes[self.size].before[port] = self.lasts[node.wires[port]]
        self.insert(self.size)
        self.size += 1
        return self.size - 1

    def unlink(self, index: cython.int) -> cython.int:
        node = self.nodes + index
        port: cython.int
        for port in range(node.size):
            self.join(node.before[port], node.after[port], node.wires[port])
        node.kind = DEAD
        return 0

    def remove(self, index: cython.int) -> cython.int:
        """As the gate that the rules know, so the phase of its expansion goes too."""
        node = self.nodes + index
        if not node.is_new and node.source.note >= 0:
            note = self.source.notes + node.source.note
            self.result.shift_phase(self.leads[note.rest].turn - note[1].turn, -note[1].rest)
            self.result.shift_phase(0, self.leads[note.rest].rest)
        return self.unlink(index)

    def write_new(self, node: cython.pointer[Node]) -> cython.int:
        result, kind = self.result, self.compiled.kinds + node.kind
        gate: Gate = Gate(0, 0, node.kind, node.wires[0], node.wires[min(node.size - 1, 1)])
        if node.kind <= CCZ:
            gate.turn = node.angles[0].turn if node.kind == RZ else 0
            gate.rest = node.angles[0].rest if node.kind == RZ else node.wires[2] * (node.size > 2)
            return result.push(cython.address(gate))
        start: cython.int = result.size
        i: cython.int
        for i in range(kind.body_size):
            evaluate_term(result.angles, kind.body + i, node.angles, cython.address(gate))
            gate.a, gate.b = node.wires[gate.a], node.wires[gate.b]
            gate.rest = node.wires[gate.rest] if gate.kind >= CCX else gate.rest
            result.push(cython.address(gate))
        evaluate_term(result.angles, kind.body + kind.body_size, node.angles, cython.address(gate))
        result.shift_phase(gate.turn, gate.rest)
        label = self.labels[node.kind]
        angles: cython.int = len(label.scales)
        count: cython.int = max(node.size, angles + 1) if result.size > start else 0
        if count:
            result.push_note(
                Gate(result.size - start, result.label_number(label), NOTE, count, start)
            )
        for i in range(count):
            gate = gate if i == 0 else node.angles[i - 1] if i <= angles else Gate(0, 0, RZ, 0, 0)
            wire = node.wires[i] if i < node.size else -1
            result.push_note(Gate(gate.turn, gate.rest, RZ, wire, start))
        return 0

    def flush(self) -> cython.int:
        """Write the nodes out, and start afresh."""
        i: cython.int
        for i in range(SPARE + 1, self.size):
            node = self.nodes + i
            if node.kind != DEAD and node.is_new:
                self.write_new(node)
            elif node.kind != DEAD:
                copy_operation(self.result, self.source, cython.address(node.source))
        self.size = SPARE + 1
        memset(self.firsts, 0, 8 * self.source.width)
        return 0
