"""A circuit as gates linked along each wire, so that a match never steps over unrelated gates.

Node 0 stands for none. A gate's port 0 is on its wire `a`, and port 1 on `b` if that differs.
Levels rise strictly along every wire, and stay near the gates' first positions. So a path cannot
lead to a lower level, and sorting by level gives the circuit back in much its old order.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.engines.greedy.node import (
    DEAD,
    LEVEL_BITS,
    Entry,
    Node,
    fetch,
)
from cython.cimports.voqc_engine.ir.gate import Gate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.memory import LOOK_AHEAD, prefer_huge_pages, prefetch


@cython.final
@cython.cclass
class Queue:
    """A binary heap of nodes, lowest key first. It starts at position 1."""

    def __init__(self) -> None:
        self.arena, self.size, self.room = Arena(), 0, 0
        self.entries = cython.cast(cython.pointer[Entry], self.arena.take(0, cython.sizeof(Entry)))

    def push(self, key: cython.longlong, node: cython.int) -> cython.int:
        if self.size == self.room:
            self.room = 2 * self.room + 64
            block: cython.p_void = self.arena.grow(self.entries, self.room, cython.sizeof(Entry))
            self.entries = cython.cast(cython.pointer[Entry], block)
        self.size += 1
        hole: cython.int = self.size
        while hole > 1 and self.entries[hole >> 1].key > key:
            self.entries[hole] = self.entries[hole >> 1]
            hole >>= 1
        self.entries[hole] = Entry(key, node)
        return 0

    def pop(self) -> cython.int:
        """0 if it is empty."""
        if not self.size:
            return 0
        node: cython.int = self.entries[1].node
        last: Entry = self.entries[self.size]
        self.size -= 1
        hole: cython.int = 1
        while 2 * hole <= self.size:
            child: cython.int = 2 * hole
            child += child < self.size and self.entries[child + 1].key < self.entries[child].key
            if self.entries[child].key >= last.key:
                break
            self.entries[hole], hole = self.entries[child], child
        self.entries[hole] = last
        return node


@cython.final
@cython.cclass
class Graph:
    def __init__(self, room: int, width: int) -> None:
        self.arena, self.queue = Arena(), Queue()
        self.size, self.room, self.stack_room, self.arrived = 1, room + 1, 64, 0
        block: cython.p_void = self.arena.take(0, cython.sizeof(Node))  # which clears node 0 alone
        block = self.arena.grow(block, room + 1, cython.sizeof(Node))
        prefer_huge_pages(block, (room + 1) * cython.sizeof(Node))
        self.nodes = cython.cast(cython.pointer[Node], block)
        self.stack = cython.cast(cython.p_int, self.arena.take(64, cython.sizeof(cython.int)))
        self.last = cython.cast(cython.p_int, self.arena.take(width + 1, cython.sizeof(cython.int)))
        self.last += 1  # the wire of the fences is number -1
        self.nodes[0].gate.kind = DEAD

    def clear(self, width: cython.int) -> cython.int:
        self.size, self.arrived = 1, 0
        memset(self.last - 1, 0, 4 * (width + 1))
        return 0

    def allocate(self) -> cython.int:
        if self.size == self.room:
            self.room += self.room // 4 + 64
            block: cython.p_void = self.arena.grow(self.nodes, self.room, cython.sizeof(Node))
            self.nodes = cython.cast(cython.pointer[Node], block)
        self.size += 1
        return self.size - 1

    def append(self, gates: GateList, position: cython.Py_ssize_t) -> cython.int:
        gate: cython.pointer[Gate] = gates.items + position
        if position + 2 * LOOK_AHEAD < gates.size:
            prefetch(self.last + gate[2 * LOOK_AHEAD].a)
            prefetch(self.last + gate[2 * LOOK_AHEAD].b)
            fetch(self.nodes + self.last[gate[LOOK_AHEAD].a])
            fetch(self.nodes + self.last[gate[LOOK_AHEAD].b])
        index: cython.int = self.allocate()
        node: cython.pointer[Node] = self.nodes + index
        node.gate = gate[0]
        node.next[0] = node.next[1] = node.previous[1] = 0
        self.arrived += 1
        node.level = cython.cast(cython.longlong, self.arrived) << LEVEL_BITS
        node.previous[0] = self.join(node, index, gate.a)
        if gate.b != gate.a:
            node.previous[1] = self.join(node, index, gate.b)
        return index

    def join(self, node: cython.pointer[Node], index: cython.int, wire: cython.int) -> cython.int:
        """Make the node the last on the wire, and return the one that was."""
        last: cython.int = self.last[wire]
        if last:
            self.nodes[last].next[self.nodes[last].gate.a != wire] = index
        node.level = max(node.level, self.nodes[last].level + 1)
        self.last[wire] = index
        return last

    def stacked(self, depth: cython.int, node: cython.int) -> cython.int:
        """Put `node` on the scratch stack at `depth`, and return the new depth."""
        if depth == self.stack_room:
            self.stack_room *= 2
            block: cython.p_void = self.arena.grow(self.stack, self.stack_room, 4)
            self.stack = cython.cast(cython.p_int, block)
        self.stack[depth] = node
        return depth + 1

    def lift_successors(self, node: cython.int) -> cython.int:
        """Restore the rise of levels after `node`. Returns the number of nodes lifted.

        They are handled in the order of their old levels, so each is final when its turn comes.
        """
        lifted: cython.int = 0
        port: cython.int
        while node:
            level: cython.longlong = self.nodes[node].level
            for port in range(2):
                successor: cython.int = self.nodes[node].next[port]
                if successor and self.nodes[successor].level <= level:
                    self.queue.push(self.nodes[successor].level, successor)
                    self.nodes[successor].level = level + 1
                    lifted += 1
            node = self.queue.pop()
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
            node = firsts[min(bucket + LOOK_AHEAD, self.arrived)]
            fetch(nodes + nodes[node].previous[0])
            fetch(nodes + nodes[node].previous[1])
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
