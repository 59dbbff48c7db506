"""Putting gates in a random order that keeps neighbours on a wire close together.

The walk looks only a few gates ahead and cuts its windows from the list, so both depend on it.
"""

import cython
from cython.cimports.voqc_rewrite.engine.circuit.gate import Gate, Word, random_word
from cython.cimports.voqc_rewrite.engine.circuit.gates import Arena, GateList

Links = cython.struct(next=cython.int[2], unmet=cython.int)


def depth_first(gates: GateList, seed: Word) -> GateList:
    """After each gate comes a successor that it has made ready, if there is one.

    An odd seed works from the end of the circuit backwards.
    """
    arena: Arena = Arena()
    size: cython.int = gates.size
    links = cython.cast(cython.pointer[Links], arena.take(size, cython.sizeof(Links)))
    firsts = cython.cast(cython.p_int, arena.take(gates.width + 1, 4)) + 1
    ready = cython.cast(cython.p_int, arena.take(size, 4))
    step: cython.int = -1 if seed & 1 else 1
    origin: cython.int = size if seed & 1 else -1  # node n is gate origin + step * n
    result: GateList = gates.copy()
    node: cython.int
    port: cython.int
    for node in range(size, 0, -1):
        gate: cython.pointer[Gate] = gates.items + origin + step * node
        for port in range(1 + (gate.a != gate.b)):
            wire: cython.int = gate.b if port else gate.a
            links[node].next[port], firsts[wire] = firsts[wire], node
            links[links[node].next[port]].unmet += 1
    waiting: cython.int = 0
    for node in range(size, 0, -1):
        ready[waiting] = node
        waiting += links[node].unmet == 0
    done: cython.int
    for done in range(1, size + 1):
        waiting -= 1
        node = ready[waiting]
        result.items[origin + step * done] = gates.items[origin + step * node]
        flip: cython.int = random_word(cython.address(seed)) & 1
        for port in range(2):
            successor: cython.int = links[node].next[port ^ flip]
            links[successor].unmet -= 1
            if successor and not links[successor].unmet:
                ready[waiting] = successor
                waiting += 1
    return result
