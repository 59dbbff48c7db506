# What other kernels see of floating.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.ir.gates cimport GateList
from voqc_engine.passes.native.parity cimport Parity, Stretch, Tag

cdef class Floater:
    cdef Arena arena
    cdef Word random
    cdef int sweep
    cdef int room
    cdef Stretch* stretches
    cdef Parity* parities
    cdef int size
    cdef int* table
    cdef int mask
    cdef int* triples
    cdef int triple_count
    cdef int* placed
    cdef int* touched
    cdef int touched_count
    cdef int costs[3]
    cdef float preferences[3]
    cdef bint keeps_places
    cdef int prepare(self, int gates) except -1 nogil
    cdef int slot_of(self, Tag tag) noexcept nogil
    cdef int parity_of(self, Tag tag) noexcept nogil
    cdef Stretch* stretch(self, int wire) noexcept nogil
    cdef int offer(self, Stretch* stretch, int wire, int place, float weight) noexcept nogil
    cdef int close(self, GateList gates, int wire, int closer) noexcept nogil
    cdef int collect(self, GateList gates) except -1 nogil
    cdef int cost(self, int parity, int quarters) noexcept nogil
    cdef bint find_span(self, int* triple, int* members) noexcept nogil
    cdef int try_identities(self, int* members, int count, double* weights) noexcept nogil
    cdef int add_identities(self, double* weights) noexcept nogil
    cdef int scatter(self, GateList gates, GateList result) except -1 nogil
