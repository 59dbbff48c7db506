"""A circuit as gates linked along each wire, so that a match never steps over unrelated gates.

Node 0 stands for none. A gate's port 0 is on its wire `a`, and port 1 on `b` if that differs.
Levels rise strictly along every wire, and stay near the gates' first positions. So a path cannot
lead to a lower level, and sorting by level gives the circuit back in much its old order.
"""

import cython
from cython.cimports.voqc_rewrite.engine.circuit.gate import Gate
from cython.cimports.voqc_rewrite.engine.circuit.gates import Arena, GateList
from cython.cimports.voqc_rewrite.engine.rewriting.node import (
    DEAD,
    LEVEL_BITS,
    Node,
    link,
    ports,
    wire_at,
)


@cython.cclass
class Graph:
    def __init__(self, room: int, width: int) -> None:
        self.arena = Arena()
        self.size, self.room, self.stack_room, self.arrived = 1, room + 1, 64, 0
        self.nodes = cython.cast(
            cython.pointer[Node], self.arena.take(room + 1, cython.sizeof(Node))
        )
        self.stack = cython.cast(cython.p_int, self.arena.take(64, cython.sizeof(cython.int)))
        self.last = cython.cast(cython.p_int, self.arena.take(width + 1, cython.sizeof(cython.int)))
        self.last += 1  # the wire of the fences is number -1
        self.nodes[0].gate.kind = DEAD

    def allocate(self) -> cython.int:
        if self.size == self.room:
            self.room += self.room // 4 + 64
            block: cython.p_void = self.arena.grow(self.nodes, self.room, cython.sizeof(Node))
            self.nodes = cython.cast(cython.pointer[Node], block)
        self.size += 1
        return self.size - 1

    def append(self, gate: cython.pointer[Gate]) -> cython.int:
        index: cython.int = self.allocate()
        node: cython.pointer[Node] = self.nodes + index
        node.gate = gate[0]
        node.next[0] = node.next[1] = node.previous[1] = 0
        self.arrived += 1
        node.level = cython.cast(cython.longlong, self.arrived) << LEVEL_BITS
        port: cython.int
        for port in range(ports(gate)):
            wire: cython.int = wire_at(gate, port)
            node.level = max(node.level, self.nodes[self.last[wire]].level + 1)
            link(self.nodes, self.last, self.last[wire], index, wire)
            self.last[wire] = index
        return index

    def stacked(self, depth: cython.int, node: cython.int) -> cython.int:
        """Put `node` on the scratch stack at `depth`, and return the new depth."""
        if depth == self.stack_room:
            self.stack_room *= 2
            block: cython.p_void = self.arena.grow(self.stack, self.stack_room, 4)
            self.stack = cython.cast(cython.p_int, block)
        self.stack[depth] = node
        return depth + 1

    def lift_successors(self, node: cython.int) -> cython.int:
        """Restore the rise of levels after `node`. Returns the number of nodes lifted."""
        depth: cython.int = self.stacked(0, node)
        lifted: cython.int = 0
        port: cython.int
        while depth:
            depth -= 1
            node = self.stack[depth]
            for port in range(2):
                successor: cython.int = self.nodes[node].next[port]
                if successor and self.nodes[successor].level <= self.nodes[node].level:
                    self.nodes[successor].level = self.nodes[node].level + 1
                    depth = self.stacked(depth, successor)
                    lifted += 1
        return lifted

    def emit(self, result: GateList) -> cython.int:
        """Move the live gates to `result`, by level and each after its predecessors."""
        nodes: cython.pointer[Node] = self.nodes
        firsts = cython.cast(cython.p_int, self.arena.take(self.arrived, 4))
        node: cython.int
        live: cython.int = 0
        for node in range(self.size - 1, 0, -1):
            if nodes[node].gate.kind != DEAD:
                bucket: cython.longlong = (nodes[node].level + (1 << LEVEL_BITS - 1)) >> LEVEL_BITS
                bucket = max(0, min(bucket, self.arrived))
                nodes[node].next[0], firsts[bucket] = firsts[bucket], node
                live += 1
        result.reserve(live)
        for bucket in range(self.arrived + 1):
            node = firsts[bucket]
            while node:
                depth: cython.int = self.stacked(0, node) if nodes[node].gate.kind != DEAD else 0
                while depth:
                    top: cython.pointer[Node] = nodes + self.stack[depth - 1]
                    if nodes[top.previous[0]].gate.kind != DEAD:
                        depth = self.stacked(depth, top.previous[0])
                    elif nodes[top.previous[1]].gate.kind != DEAD:
                        depth = self.stacked(depth, top.previous[1])
                    else:
                        result.push(cython.address(top.gate))
                        top.gate.kind = DEAD
                        depth -= 1
                node = nodes[node].next[0]
        return 0
