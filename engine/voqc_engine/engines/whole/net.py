# cython: infer_types=True
"""Whole gates, linked along their wires. They arrive one at a time, and rewrites are at the end.

A gate between two x or two h gates on one of its wires becomes one gate with them, in which that
qubit has another role. So a negative control is one however it was spelt. In the same way a gadget
takes in the two cx gates around it. Each still knows its parts, and is written as those.
"""

from typing import Any

import cython
from cython.cimports.voqc_engine.engines.whole.net import (
    BARRIER,
    BY_H,
    BY_X,
    FLIP,
    GADGET,
    HADAMARD,
    OFF,
    ON,
    PHASE,
    TARGET,
    X_AXIS,
    Z_AXIS,
    Node,
    Port,
)
from cython.cimports.voqc_engine.ir.gate import CCZ, FENCE, HAPPENS, RZ, Gate, H, Word
from cython.cimports.voqc_engine.ir.notes import Operation, advance, wire_of
from cython.cimports.voqc_engine.support.arena import Arena

from ...gates.whole import whole_gate
from ...ir.angle import Angle
from ...ir.block import Block
from ...ir.evidence import Group, Rewrite, Site

HALF = cython.declare(Word, 0x8000000000000000)  # of a turn
GAP = cython.declare(cython.longlong, 1 << 28)  # between positions, for gates that are put in later


@cython.cclass
class Net:
    """`phases` adds up to the change of the global phase. `hints` is None unless it `keeps` them.

    By node, `angles` has those of a gate that is no phase, `parts` what it is written as unless
    that is one range of the source, and `leads` how far it is ahead of those in phase.
    """

    def __init__(self, block: Block, sorts: Any, width: int, keeps: bool) -> None:
        self.arena, self.source, self.fences, self.sorts = Arena(), block.gates, block.fences, sorts
        self.meanings = [*map(sorts.meaning, self.source.labels)]
        self.is_whole, self.at = bytes(map(bool, self.meanings)), Operation(0, 0, 0, 0)
        self.shapes: dict = {}
        self.angles: dict = {}
        self.parts: dict = {}
        self.leads: dict = {}
        self.phases: list = []
        self.pending: list = []
        self.hints: Any = [] if keeps else None
        self.node_count = self.port_count = 1
        self.node_room = self.port_room = self.source.size + 8
        self.numbers, self.width, self.latest, self.clock = self.source.size, width, 0, 0
        memory: cython.p_void = self.arena.take(self.node_room, cython.sizeof(Node))
        self.nodes = cython.cast(cython.pointer[Node], memory)
        memory = self.arena.take(self.port_room, cython.sizeof(Port))
        self.ports = cython.cast(cython.pointer[Port], memory)
        self.lasts = cython.cast(cython.p_int, self.arena.take(width, 4))
        self.nodes[0].sort, self.ports[0].z, self.ports[0].x = BARRIER, Z_AXIS, X_AXIS

    def allocate(self, sort: cython.int, size: cython.int) -> cython.int:
        if self.node_count == self.node_room:
            self.node_room *= 2
            memory: cython.p_void = self.arena.grow(self.nodes, self.node_room, cython.sizeof(Node))
            self.nodes = cython.cast(cython.pointer[Node], memory)
        if self.port_count + size > self.port_room:
            self.port_room = 2 * self.port_room + size
            memory = self.arena.grow(self.ports, self.port_room, cython.sizeof(Port))
            self.ports = cython.cast(cython.pointer[Port], memory)
        start: cython.int = self.at.start
        self.nodes[self.node_count] = Node(
            0, 0, 0, sort, self.port_count, size, start, start, self.at.stop, 0, 0, 0, 0, 0, 0, 0
        )
        self.node_count, self.port_count = self.node_count + 1, self.port_count + size
        return self.node_count - 1

    def fill(self, shape: Any, note: cython.int) -> cython.int:
        """A new node. With a note, its wires are those of the source's present gate."""
        index = self.allocate(shape[0], len(shape[1]))
        node, angle = self.nodes + index, cython.declare(Gate)
        i: cython.int
        for i in range(node.size):
            wire, role, axis = shape[1][i]
            wire = wire if note < 0 else self.source.notes[note + 1 + i].a
            self.ports[node.first + i] = Port(index, wire, 0, 0, role, axis, 0, 0)
        if node.sort == PHASE or node.sort == GADGET:
            self.source.angles.pack(cython.address(angle), shape[2][0])
            node.turn, node.rest = angle.turn, angle.rest
        elif node.sort >= 0:
            self.angles[index] = shape[2]
        is_x = node.sort == PHASE and node.turn == HALF and not node.rest
        if node.size == 1 and (
            node.sort == HADAMARD or is_x and self.ports[node.first].role == FLIP
        ):
            node.turns = BY_H if node.sort == HADAMARD else BY_X
        return index

    def read_plain(self) -> cython.int:
        gate: Gate = self.source.items[self.at.start]
        size: cython.int = 3 if gate.kind > FENCE else 1 + (gate.a != gate.b)
        index = self.allocate(HADAMARD if gate.kind == H else PHASE, size)
        node = self.nodes + index
        i: cython.int
        for i in range(size):
            wire = wire_of(self.source, cython.address(self.at), i)
            self.ports[node.first + i] = Port(index, wire, 0, 0, ON, Z_AXIS, 0, 0)
        last = self.ports + node.first + size - 1
        node.turn, node.rest = gate.turn if gate.kind == RZ else HALF, gate.rest * (gate.kind == RZ)
        if gate.kind == H:
            last.role, last.axis, node.turns = TARGET, 0, BY_H
        elif gate.kind != RZ and gate.kind != CCZ:
            last.role, last.axis, node.turns = FLIP, X_AXIS, BY_X * (size == 1)
        return index

    def read_noted(self) -> cython.int:
        note = self.source.notes + self.at.note
        label, lead = self.meanings[note.rest]
        count: cython.int = len(label.scales)
        held = [(note[i].turn, note[i].rest) for i in range(1, 2 + count)]
        if (key := (label, *held)) not in self.shapes:
            phase, *turns = [self.source.angles.unpack(turn, rest) for turn, rest in held]
            angles = [turns[i] * label.scales[i] for i in range(len(turns))]
            shape = self.sorts.shape(whole_gate(label, angles, range(label.qubits)))
            self.shapes[key] = shape, phase - lead
        shape, phase = self.shapes[key]
        index = self.fill(shape, self.at.note)
        if phase:
            self.leads[index] = phase
        if self.hints is not None and self.at.stop > self.at.start + 1:
            self.hints.append(Group(self.at.start, tuple(range(self.at.start, self.at.stop))))
        return index

    def arrive(self) -> cython.int:
        """Link the next gate in at the end. 0 if there is none."""
        index: cython.int = self.pending.pop() if self.pending else 0
        while not index and advance(self.source, cython.address(self.at), self.is_whole):
            gate = self.source.items + self.at.start
            if self.at.note >= 0:
                index = self.read_noted() if self.at.stop > self.at.start else 0
            elif gate.kind != FENCE:
                index = self.read_plain()
            elif gate.turn == HAPPENS:
                index = self.fill(self.sorts.of_fence(self.fences[gate.rest]), -1)
                self.parts[index] = [self.fences[gate.rest]]
        if index:
            self.clock, self.latest = self.clock + GAP, index
            self.link(index, self.nodes[0].previous, self.clock)
        return index

    def link(self, node: cython.int, previous: cython.int, position: cython.longlong) -> cython.int:
        nodes, ports = self.nodes, self.ports
        own = nodes + node
        own.position, own.previous, own.next = position, previous, nodes[previous].next
        nodes[own.next].previous = nodes[previous].next = node
        i: cython.int
        for i in range(own.first, own.first + own.size):
            port = ports + i
            port.before, port.after = self.lasts[port.wire], 0
            while port.before and nodes[ports[port.before].node].position > position:
                port.after, port.before = port.before, ports[port.before].before
            ports[port.before].after = i
            if port.after:
                ports[port.after].before = i
            else:
                self.lasts[port.wire] = i
            port.z, port.x = ports[port.before].z, ports[port.before].x
            self.reframe(i if own.turns else 0)
        return 0

    def unlink(self, node: cython.int) -> cython.int:
        own, ports = self.nodes + node, self.ports
        self.nodes[own.previous].next, self.nodes[own.next].previous = own.next, own.previous
        i: cython.int
        for i in range(own.first, own.first + own.size):
            port = ports + i
            ports[port.before].after = port.after
            if port.after:
                ports[port.after].before = port.before
            else:
                self.lasts[port.wire] = port.before
            self.reframe(port.after if own.turns else 0)
        return 0

    def reframe(self, port: cython.int) -> cython.int:
        """Work out how the wire is turned at this port, and at those after it."""
        while port:
            own, earlier = self.ports + port, self.ports + self.ports[port].before
            turns = self.nodes[own.node].turns
            own.z = earlier.x if turns == BY_H else -earlier.z if turns == BY_X else earlier.z
            own.x, port = earlier.z if turns == BY_H else earlier.x, own.after
        return 0

    def parts_of(self, node: cython.int) -> list:
        return self.parts.get(node) or [(self.nodes[node].start, self.nodes[node].stop)]

    def merge(self, opener: cython.int, node: cython.int, closer: cython.int) -> cython.int:
        self.unlink(closer)
        self.unlink(opener)
        self.parts[node] = self.parts_of(opener) + self.parts_of(node) + self.parts_of(closer)
        for other in opener, closer:
            if lead := self.leads.get(other):
                self.leads[node] = self.leads[node] + lead if node in self.leads else lead
        if self.hints is not None:
            nodes = self.nodes
            members = nodes[opener].number, nodes[node].number, nodes[closer].number
            self.hints.append(Group(members[1], members))
        return node

    def fold(self, closer: cython.int) -> cython.int:
        """Take a lone gate that has just arrived into the gate that it closes, and return that.

        If a rewrite has taken that gate away, the two lone gates go as well.
        """
        nodes, turns = self.nodes, self.nodes[closer].turns
        port = self.ports + self.ports[nodes[closer].first].before
        node, opener = nodes + port.node, self.ports[port.before].node
        if node.turns == turns and node.is_bare:
            self.replace([port.node, closer], [], [], None, ())
        if nodes[opener].turns != turns or node.size < 2 or node.sort < 0 or port.role >= TARGET:
            return 0
        flips: cython.int = 0
        i: cython.int
        for i in range(node.first, node.first + node.size):
            flips += self.ports[i].role == FLIP
        if turns == BY_X and port.role < FLIP:
            port.role = ON + OFF - port.role
        elif turns == BY_H and node.sort == PHASE and port.role == (FLIP if flips else ON):
            port.role, port.axis = ON + FLIP - port.role, Z_AXIS + X_AXIS - port.axis
        else:
            return 0
        return self.merge(opener, port.node, closer)

    def fold_gadget(self, closer: cython.int) -> cython.int:
        """Give one more leg to the gadget between the cx that has just arrived and its twin."""
        nodes, ports, ends = self.nodes, self.ports, cython.declare(cython.int[2], [0, 0])
        cx = nodes + closer
        if cx.sort != PHASE or cx.size != 2 or cx.turn != HALF or cx.rest:
            return 0
        i: cython.int
        for i in range(cx.first, cx.first + 2):
            ends[ports[i].role == FLIP] = i * (ports[i].role & 1) * (ports[i].role < TARGET)
        leg, control = ports + ports[ends[1]].before, ports + ports[ends[0]].before
        inner, twin, opener = leg.node, nodes + control.node, control.node
        is_gadget = (
            nodes[inner].sort == GADGET or nodes[inner].sort == PHASE and nodes[inner].size == 1
        )
        if not (ends[0] and ends[1] and is_gadget and leg.role == ON and control.role == ON):
            return 0
        target = ports + leg.before
        if target.node != opener or target.role != FLIP or twin.sort != PHASE or twin.size != 2:
            return 0
        if twin.turn != HALF or twin.rest:
            return 0
        wire, size, first = control.wire, nodes[inner].size, nodes[inner].first
        self.merge(opener, inner, closer)
        previous, position = nodes[inner].previous, nodes[inner].position
        self.unlink(inner)
        wider = self.allocate(GADGET, size + 1)
        start, node = self.nodes[wider].first, self.nodes + inner
        for i in range(size + 1):
            self.ports[start + i] = (
                self.ports[first + i - 1] if i else Port(inner, wire, 0, 0, ON, Z_AXIS, 0, 0)
            )
        node.sort, node.first, node.size = GADGET, start, size + 1
        self.link(inner, previous, position)
        return inner

    def angles_of(self, node: cython.int) -> tuple:
        if self.nodes[node].sort == PHASE or self.nodes[node].sort == GADGET:
            return (self.source.angles.unpack(self.nodes[node].turn, self.nodes[node].rest),)
        return self.angles.get(node, ())

    def gate_of(self, node: cython.int) -> tuple:
        """Its sort, the wire and role of each port, and where it starts in the source."""
        own = self.nodes + node
        ports = [
            (self.ports[i].wire, self.ports[i].role) for i in range(own.first, own.first + own.size)
        ]
        return own.sort, tuple(ports), own.start

    def has_room(self, node: cython.int, count: cython.int) -> bool:
        """Whether so many gates can be put in just after a node that is not the last."""
        return self.nodes[self.nodes[node].next].position - self.nodes[node].position > count

    def site(self, old: list, after: cython.int, new: list) -> Site:
        numbers = [self.nodes[cython.cast(cython.int, node)].number for node in old]
        return Site(tuple(numbers), self.nodes[after].number, tuple([block for _, block in new]))

    def made(self, new: list) -> list:
        found: list = []
        for shape, block in new:
            index = self.fill(shape, -1)
            self.nodes[index].number, self.nodes[index].is_new = self.numbers, True
            self.parts[index], self.numbers = [block], self.numbers + 1
            found.append(index)
        return found

    def replace(self, old: list, new: list, deferred: list, earlier: Any, strings: tuple) -> None:
        """The `new` gates, each a shape and a block, arrive next, and then the `deferred` ones.

        Before a hole, `earlier` has the old gates, the latest first, and the new ones.
        """
        node: cython.int
        if self.hints is not None:
            before = earlier and self.site(earlier[0], earlier[0][0], earlier[1])
            numbers = tuple([self.nodes[node].number for node in deferred])
            self.hints.append(Rewrite(self.site(old, self.latest, new), numbers, before, strings))
        if earlier:
            previous: cython.int = earlier[0][0]
            position = self.nodes[previous].position
            step = (self.nodes[self.nodes[previous].next].position - position) // (
                len(earlier[1]) + 1
            )
            for node in self.made(earlier[1]):
                position += step
                self.link(node, previous, position)
                previous = node
        for node in old + (earlier[0] if earlier else []):
            own = self.nodes + node
            for i in range(own.first, own.first + own.size):
                self.nodes[self.ports[self.ports[i].before].node].is_bare = True
            self.unlink(node)
            if node in self.leads:
                self.phases.append(-self.leads[node])
        ordered = sorted([(self.nodes[node].position, node) for node in deferred], reverse=True)
        for _, node in ordered:
            self.unlink(node)
        self.pending += [pair[1] for pair in ordered] + self.made(new)[::-1]

    def block(self) -> Block:
        """What is left. Neighbouring ranges of the source are copied as one."""
        result, node = Block(), self.nodes[0].next
        result.gates.add_phase(Angle.total([self.source.phase(), *self.phases]))
        start = stop = 0
        while True:
            if node and node not in self.parts and self.nodes[node].start == stop:
                stop, node = self.nodes[node].stop, self.nodes[node].next
                continue
            for part in self.parts_of(node) if node else [Block()]:
                if type(part) is tuple and part[0] == stop:
                    stop = part[1]
                    continue
                if stop > start:
                    result.gates.extend(self.source.cut(start, stop))
                start, stop = part if type(part) is tuple else (0, 0)
                if type(part) is not tuple:
                    result.extend(part) if isinstance(part, Block) else result.add(part)
            if not node:
                result.gates.fold_phase()
                return result
            node = self.nodes[node].next
