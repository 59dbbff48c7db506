"""An index of long runs of commuting gates, so that a cx finds its partner without walking there.

`twins` holds each cx's next cx on the same two wires. `numbers` holds, for each of its ports, how
many gates that it cannot pass one by one lie further on that wire. Equal numbers mean a clear way.
Deleting gates keeps that true; a wire that gains other gates is marked `spoiled`.
"""

import cython
from cython.cimports.voqc_engine.engines.greedy.graph import Graph
from cython.cimports.voqc_engine.engines.greedy.node import before
from cython.cimports.voqc_engine.ir.gate import CX, Gate, Word, mix
from cython.cimports.voqc_engine.support.arena import Arena


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def pair_of(gate: cython.pointer[Gate]) -> Word:
    return cython.cast(Word, min(gate.a, gate.b)) << 32 | max(gate.a, gate.b)


@cython.cclass
class Runs:
    def __init__(self, graph: Graph, width: int, passable: int) -> None:
        """Bit 8 * port + 2 * kind + p of `passable`: a cx's port passes port p of that kind."""
        self.arena, self.size = Arena(), graph.size
        self.twins = cython.cast(cython.p_int, self.arena.take(graph.size, 4))
        self.numbers = cython.cast(cython.p_int, self.arena.take(2 * graph.size, 4))
        self.spoiled = cython.cast(cython.p_char, self.arena.take(width, 1))
        for wire in range(width):
            self.number_wire(graph, wire, passable)
        self.pair_up(graph)

    def number_wire(self, graph: Graph, wire: cython.int, passable: cython.int) -> cython.int:
        blockers = cython.declare(cython.int[2], [0, 0])
        node: cython.int = graph.last[wire]
        side: cython.int
        while node:
            gate: cython.pointer[Gate] = cython.address(graph.nodes[node].gate)
            port: cython.int = gate.a != wire
            self.numbers[2 * node + port] = blockers[port]
            for side in range(2):
                blockers[side] += (
                    gate.kind > CX or not passable >> 8 * side + 2 * gate.kind + port & 1
                )
            node = before(graph.nodes, node, wire)
        return 0

    def pair_up(self, graph: Graph) -> cython.int:
        """Through a hash table of the latest cx seen on each pair, from the end backwards."""
        scratch: Arena = Arena()
        slots: Word = 2 * graph.size
        table = cython.cast(cython.p_int, scratch.take(slots, 4))
        node: cython.int
        for node in range(graph.size - 1, 0, -1):
            if graph.nodes[node].gate.kind == CX:
                pair: Word = pair_of(cython.address(graph.nodes[node].gate))
                slot: Word = mix(pair) % slots
                while (
                    table[slot] and pair_of(cython.address(graph.nodes[table[slot]].gate)) != pair
                ):
                    slot = (slot + 1) % slots
                self.twins[node], table[slot] = table[slot], node
        return 0

    def knows(self, graph: Graph, node: cython.int) -> cython.bint:
        gate: cython.pointer[Gate] = cython.address(graph.nodes[node].gate)
        return node < self.size and not (self.spoiled[gate.a] or self.spoiled[gate.b])

    def reaches_twin(self, graph: Graph, node: cython.int) -> cython.bint:
        twin: cython.int = self.twins[node]
        mine: cython.pointer[Gate] = cython.address(graph.nodes[node].gate)
        other: cython.pointer[Gate] = cython.address(graph.nodes[twin].gate)
        return (
            other.kind == CX
            and other.a == mine.a
            and other.b == mine.b
            and graph.nodes[twin].level > graph.nodes[node].level
            and self.numbers[2 * twin] == self.numbers[2 * node]
            and self.numbers[2 * twin + 1] == self.numbers[2 * node + 1]
        )
