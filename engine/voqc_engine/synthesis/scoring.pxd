# What other kernels see of scoring.py.

from voqc_engine.circuit.arena cimport Arena
from voqc_engine.circuit.gate cimport Word
from voqc_engine.synthesis.state cimport State, Tuning
from voqc_engine.synthesis.table cimport Table

cdef class Scorer:
    cdef Arena arena
    cdef Table table
    cdef Tuning tuning
    cdef long long work
    cdef double tidiness
    cdef double focus
    cdef int base
    cdef int reach
    cdef int end
    cdef bint may_stray
    cdef float* discounts
    cdef float* worths
    cdef float* logarithms
    cdef float* slopes
    cdef float* plane_slopes
    cdef float* alone
    cdef int* counts
    cdef int* weights
    cdef int* members
    cdef Word* active
    cdef Word* free
    cdef Word* lightest
    cdef Word* active_planes
    cdef Word* lightest_planes
    cdef Word* pairs
    cdef int tune(self, Tuning tuning) except -1 nogil
    cdef int begin_level(self, State* best) noexcept nogil
    cdef double weigh_rotations(self, State* state) noexcept nogil
    cdef double weigh_planes(self, State* state) noexcept nogil
    cdef int join(self, int size) noexcept nogil
    cdef bint share_a_row(self, State* state, int a, int b) noexcept nogil
    cdef int find_pairs(self, State* state) noexcept nogil
    cdef double value(self, State* state) noexcept nogil
    cdef int rotation_gains(self, State* state, int a, int b, float* gains) noexcept nogil
    cdef int plane_gains(self, State* state, int a, int b, float* gains) noexcept nogil
    cdef int gains(self, State* state, int a, int b, float* gains) noexcept nogil
