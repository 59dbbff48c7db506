# What other kernels see of graph.py.

cimport cython

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gates cimport GateList
from voqc_engine.engines.greedy.node cimport Entry, Node

@cython.final
cdef class Queue:
    cdef Arena arena
    cdef Entry* entries
    cdef int size
    cdef int room
    cdef int push(self, long long key, int node) except -1
    cdef int pop(self) noexcept

@cython.final
cdef class Graph:
    cdef Queue queue
    cdef Arena arena
    cdef Node* nodes
    cdef int size
    cdef int room
    cdef int* last
    cdef int* stack
    cdef int stack_room
    cdef int arrived
    cdef int clear(self, int width) noexcept
    cdef int allocate(self) except -1
    cdef int append(self, GateList gates, Py_ssize_t position) except -1
    cdef int join(self, Node* node, int index, int wire) noexcept
    cdef int stacked(self, int depth, int node) except -1
    cdef int lift_successors(self, int node) except -1
    cdef int emit(self, GateList result) except -1
