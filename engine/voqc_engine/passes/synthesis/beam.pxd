# What other kernels see of beam.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.judge cimport Judge
from voqc_engine.passes.synthesis.state cimport Candidate, Seen, State, Tuning
from voqc_engine.passes.synthesis.step cimport NetworkStep
from voqc_engine.passes.synthesis.table cimport Table

cdef class Beam:
    cdef Arena arena
    cdef Table table
    cdef Judge judge
    cdef State* states
    cdef State* spare
    cdef Candidate* heap
    cdef Seen* seen
    cdef NetworkStep* trails
    cdef Word salt
    cdef int mask
    cdef int size
    cdef int waiting
    cdef int written
    cdef int most
    cdef int winner
    cdef int width
    cdef int level
    cdef int begin(self, Network network, Tuning tuning, int width, int most) except -1 nogil
    cdef int arrive(self, State* state, bint is_detour) noexcept nogil
    cdef int sink(self, Candidate candidate) noexcept nogil
    cdef int offer(self, Candidate candidate) noexcept nogil
    cdef int expand(self, int parent) noexcept nogil
    cdef bint descend(self) noexcept nogil
    cdef int write(self, Network network) except -1 nogil
