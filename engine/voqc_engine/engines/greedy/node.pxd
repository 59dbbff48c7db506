# A node of the graph in graph.py, and steps along its wires.

from voqc_engine.ir.gate cimport Gate
from voqc_engine.support.memory cimport prefetch

cdef enum:
    DEAD = -1
    LEVEL_BITS = 20

cdef struct Node:
    Gate gate
    int next[2]
    int previous[2]
    long long level

cdef struct Entry:
    long long key
    int node

cdef inline void fetch(Node* node) noexcept nogil:
    prefetch(node)
    prefetch(&node.level)

cdef inline int ports(Gate* gate) noexcept nogil:
    return 1 + (gate.a != gate.b)

cdef inline int wire_at(Gate* gate, int port) noexcept nogil:
    return gate.b if port else gate.a

cdef inline int after(Node* nodes, int node, int wire) noexcept nogil:
    return nodes[node].next[nodes[node].gate.a != wire]

cdef inline int before(Node* nodes, int node, int wire) noexcept nogil:
    return nodes[node].previous[nodes[node].gate.a != wire]

cdef inline int link(Node* nodes, int* last, int first, int second, int wire) noexcept nogil:
    """Make `second` follow `first` on `wire`. Either may be 0."""
    if first:
        nodes[first].next[nodes[first].gate.a != wire] = second
    if second:
        nodes[second].previous[nodes[second].gate.a != wire] = first
    else:
        last[wire] = first
    return 0
