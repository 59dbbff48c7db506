# What other kernels see of judge.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.state cimport State, Tuning
from voqc_engine.passes.synthesis.table cimport Table

cdef class Judge:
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
    cdef float* focuses
    cdef float* slopes
    cdef int* weights
    cdef Word* active
    cdef Word* free
    cdef Word* lightest
    cdef Word* pairs
    cdef int tune(self, Network network, Tuning tuning) except -1 nogil
    cdef int begin_level(self, State* best) noexcept nogil
    cdef double begin_value(self, State* state) noexcept nogil
    cdef double weigh_active(self, State* state) noexcept nogil
    cdef float delay(self, State* state, int a, int b) noexcept nogil
    cdef double value(self, State* state) noexcept nogil
    cdef int gains(self, State* state, int a, int b, float* gains) noexcept nogil
