# What other kernels see of scoring.py.

from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.judge cimport Judge
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.state cimport State, Tuning

cdef class Scorer(Judge):
    cdef float* logarithms
    cdef float* plane_slopes
    cdef float* alone
    cdef int* counts
    cdef int* members
    cdef Word* active_planes
    cdef Word* lightest_planes
    cdef int tune(self, Network network, Tuning tuning) except -1 nogil
    cdef double weigh_rotations(self, State* state) noexcept nogil
    cdef double weigh_planes(self, State* state) noexcept nogil
    cdef int join(self, int size) noexcept nogil
    cdef bint share_a_row(self, State* state, int a, int b) noexcept nogil
    cdef int find_pairs(self, State* state) noexcept nogil
    cdef double value(self, State* state) noexcept nogil
    cdef int rotation_gains(self, State* state, int a, int b, float* gains) noexcept nogil
    cdef int plane_gains(self, State* state, int a, int b, float* gains) noexcept nogil
    cdef int gains(self, State* state, int a, int b, float* gains) noexcept nogil
