"""The `replace` engine: rewrite matches until none is left.

Gates enter the graph one at a time, and the part read so far is always fully rewritten. So a gate
that rules push forwards waits at the front, where it meets the others of its kind.
"""

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.voqc_engine.engines.greedy.matcher import Matcher
from cython.cimports.voqc_engine.engines.greedy.node import Node, before, fetch
from cython.cimports.voqc_engine.engines.greedy.pattern import Rewrite
from cython.cimports.voqc_engine.ir.gate import CX, Gate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.memory import LOOK_AHEAD

FROM_ANY_GATE = cython.declare(cython.int, 4)  # the first such group; see tables.replace_groups


@cython.final
@cython.cclass
class Replacer(Matcher):
    def run(self, gates: GateList) -> tuple:
        i: cython.Py_ssize_t
        if self.graph.arrived:  # a graph from an earlier pass serves to find that nothing matches
            for i in range(1, gates.size + 1):
                kind: cython.int = gates.items[i - 1].kind
                if kind <= CX and self.find(kind, i) != cython.NULL:
                    break
            else:
                return self.finish(gates)
            self.graph.clear(gates.width)
        for i in range(gates.size):
            node: cython.int = self.graph.append(gates, i)
            self.expect(gates.items + min(i + LOOK_AHEAD // 2, gates.size - 1))
            if gates.items[i].kind <= CX:
                self.try_at(gates.items[i].kind, node)
            while self.waiting_size:
                node = self.next_waiting()
                kind = self.graph.nodes[node].gate.kind
                if 0 <= kind <= CX:
                    self.try_at(FROM_ANY_GATE + kind, node)
            if i & 0xFFFF == 0:
                PyErr_CheckSignals()
        return self.finish(gates)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def expect(self, gate: cython.pointer[Gate]) -> cython.int:
        """A match at the gate will soon look two gates back."""
        nodes: cython.pointer[Node] = self.graph.nodes
        fetch(nodes + before(nodes, self.graph.last[gate.a], gate.a))
        fetch(nodes + before(nodes, self.graph.last[gate.b], gate.b))
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def try_at(self, group: cython.int, node: cython.int) -> cython.int:
        rewrite: cython.pointer[Rewrite] = self.find(group, node)
        if rewrite != cython.NULL:
            self.splice(rewrite, True)
            self.count(rewrite)
            self.revisit(rewrite)
        return 0
