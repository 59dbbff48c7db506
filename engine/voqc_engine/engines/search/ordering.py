"""Putting gates in a random order that keeps neighbours on a wire close together.

The walk looks only a few gates ahead and cuts its windows from the list, so both depend on it.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.ir.gate import Gate, Word, random_word
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena


@cython.final
@cython.cclass
class Orderer:
    """Nodes are numbered from 1, from either end of the list. Each has two `successors`."""

    def __init__(self, width: int, seed: int) -> None:
        self.arena, self.random, self.room = Arena(), seed, 0
        self.firsts = cython.cast(cython.p_int, self.arena.take(width + 1, 4)) + 1
        self.successors = self.unmet = self.ready = cython.cast(cython.p_int, self.arena.take(0, 4))

    def link(self, origin: cython.pointer[Gate], step: cython.int, size: cython.int) -> cython.int:
        if size >= self.room:
            self.room = size + size // 4 + 8
            with cython.gil:
                block: cython.p_void = self.arena.grow(self.successors, 4 * self.room, 4)
            self.successors = cython.cast(cython.p_int, block)
            self.unmet, self.ready = (
                self.successors + 2 * self.room,
                self.successors + 3 * self.room,
            )
        memset(self.unmet, 0, 4 * (size + 1))
        node: cython.int
        for node in range(size, 0, -1):
            gate: cython.pointer[Gate] = origin + step * node
            self.successors[2 * node] = self.firsts[gate.a]
            self.successors[2 * node + 1] = self.firsts[gate.b] if gate.a != gate.b else 0
            self.firsts[gate.a] = self.firsts[gate.b] = node
            self.unmet[self.successors[2 * node]] += 1
            self.unmet[self.successors[2 * node + 1]] += 1
        self.unmet[0] = -1
        return 0

    def reorder(self, gates: GateList, result: GateList) -> cython.int:
        """After each gate comes a successor that it has made ready, if there is one."""
        size: cython.int = gates.size
        step: cython.int = 1 if random_word(cython.address(self.random)) & 1 else -1
        origin: cython.int = -1 if step > 0 else size
        self.link(gates.items + origin, step, size)
        result.reserve(size)
        result.size = size
        waiting: cython.int = 0
        node: cython.int
        for node in range(size, 0, -1):
            self.ready[waiting] = node
            waiting += self.unmet[node] == 0
        done: cython.int
        port: cython.int
        for done in range(1, size + 1):
            waiting -= 1
            node = self.ready[waiting]
            gate: Gate = gates.items[origin + step * node]
            result.items[origin + step * done] = gate
            self.firsts[gate.a] = self.firsts[gate.b] = 0
            flip: cython.int = random_word(cython.address(self.random)) & 1
            for port in range(2):
                successor: cython.int = self.successors[2 * node + (port ^ flip)]
                self.unmet[successor] -= 1
                self.ready[waiting] = successor
                waiting += self.unmet[successor] == 0
        return 0


def depth_first(gates: GateList, seed: Word) -> GateList:
    result: GateList = gates.copy()
    orderer: Orderer = Orderer(gates.width, seed)
    orderer.reorder(gates, result)
    return result
