# cython: infer_types=True
"""Carrying Pauli strings back from the end of a net, through whatever fills a hole."""

import cython
from cython.cimports.voqc_engine.engines.whole.net import (
    BY_H,
    FLIP,
    PHASE,
    X_AXIS,
    Z_AXIS,
    Net,
    Port,
)
from cython.cimports.voqc_engine.engines.whole.strings import Letters
from cython.cimports.voqc_engine.support.arena import Arena


@cython.cclass
class Strings:
    """`listed` has the wires that a string is or was on, and `signs` a bit for each negated one."""

    def __init__(self, net: Net) -> None:
        self.arena, self.net, self.count, self.signs = Arena(), net, 0, 0
        memory: cython.p_void = self.arena.take(net.width, cython.sizeof(Letters))
        self.wires = cython.cast(cython.pointer[Letters], memory)
        self.listed = cython.cast(cython.p_int, self.arena.take(net.width, 4))

    def clear(self) -> cython.int:
        while self.count:
            self.count -= 1
            self.wires[self.listed[self.count]] = Letters(0, 0, 0, 0, 0)
        return 0

    def enter(self, wire: cython.int, cursor: cython.int) -> cython.pointer[Letters]:
        own = self.wires + wire
        if not own.is_listed:
            own.is_listed, self.listed[self.count] = True, wire
            self.count += 1
        own.cursor = cursor
        return own

    def next_node(self) -> cython.int:
        """The latest that is still to be passed on the wires of the strings, or 0."""
        nodes, latest = self.net.nodes, 0
        i: cython.int
        for i in range(self.count):
            own = self.wires + self.listed[i]
            node = self.net.ports[own.cursor].node
            if (own.xs or own.zs or own.is_strict) and nodes[node].position > nodes[
                latest
            ].position:
                latest = node
        for i in range(nodes[latest].first, nodes[latest].first + nodes[latest].size):
            self.wires[self.net.ports[i].wire].cursor = self.net.ports[i].before
        return latest

    def turn(self, port: cython.pointer[Port], is_opening: cython.bint) -> cython.int:
        """Into the basis in which the port is ON, or back out of it."""
        own = self.enter(port.wire, port.before)
        step: cython.int
        for step in range(2):
            if step == is_opening and not port.role & 1:
                self.signs ^= own.zs
            elif step != is_opening and port.role >= FLIP:
                self.signs ^= own.xs & own.zs
                own.xs, own.zs = own.zs, own.xs
        return 0

    def carry(self, node: cython.int) -> cython.bint:
        """False if a string neither commutes with the gate nor becomes another string."""
        gate, passes = self.net.nodes + node, True
        ports = self.net.ports + gate.first
        i: cython.int
        for i in range(gate.size):
            own = self.wires + ports[i].wire
            if own.is_strict and ports[i].axis != Z_AXIS:
                return False
            if own.xs and ports[i].axis != X_AXIS or own.zs and ports[i].axis != Z_AXIS:
                passes = False
        if passes:
            return True
        first, last = self.wires + ports[0].wire, self.wires + ports[gate.size - 1].wire
        if gate.turns == BY_H:
            self.signs ^= first.xs & first.zs
            first.xs, first.zs = first.zs, first.xs
            return True
        if gate.sort != PHASE or gate.size > 2 or gate.rest or gate.turn << 3 - gate.size:
            return False
        for i in range(gate.size):
            self.turn(ports + i, True)
        if gate.size == 2:
            self.signs ^= first.xs & last.xs & (first.zs ^ last.zs)
            first.zs, last.zs = first.zs ^ last.xs, last.zs ^ first.xs
        for _ in range(0 - gate.turn >> 62 if gate.size == 1 else 0):
            self.signs ^= first.xs & first.zs
            first.zs ^= first.xs
        for i in range(gate.size):
            self.turn(ports + i, False)
        return True
