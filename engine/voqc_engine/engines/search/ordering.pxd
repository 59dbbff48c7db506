# What other kernels see of ordering.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word
from voqc_engine.ir.gates cimport GateList

cdef class Orderer:
    cdef Arena arena
    cdef Word random
    cdef int room
    cdef int* firsts
    cdef int* successors
    cdef int* unmet
    cdef int* ready
    cdef int link(self, Gate* origin, int step, int size) except -1 nogil
    cdef int reorder(self, GateList gates, GateList result) except -1 nogil
