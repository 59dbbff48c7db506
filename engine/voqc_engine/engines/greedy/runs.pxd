# What other kernels see of runs.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.engines.greedy.graph cimport Graph

cdef class Runs:
    cdef Arena arena
    cdef int size
    cdef int* twins
    cdef int* numbers
    cdef char* spoiled
    cdef int number_wire(self, Graph graph, int wire, int passable) except -1
    cdef int pair_up(self, Graph graph) except -1
    cdef bint knows(self, Graph graph, int node) noexcept
    cdef bint reaches_twin(self, Graph graph, int node) noexcept
