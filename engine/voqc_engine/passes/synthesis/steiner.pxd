# What other kernels see of steiner.py.

from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.judge cimport Judge
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.state cimport Branching, State, Tuning

cdef class Steiner(Judge):
    cdef int* parents
    cdef int* order
    cdef int* costs
    cdef int* lightening
    cdef int* ways
    cdef int* string_weights
    cdef float* string_slopes
    cdef float* logarithms
    cdef float* sums
    cdef int batches
    cdef Word* strings
    cdef Branching* branchings
    cdef int grow_forest(self, Network network) except -1 nogil
    cdef int tune(self, Network network, Tuning tuning) except -1 nogil
    cdef int span(self, Word* columns, Branching* at, Word rows, int* weights, int edge, int gap) noexcept nogil
    cdef int add_gains(self, Word* columns, Branching* at, Word rows, Word lightest, float* slopes, int kind) noexcept nogil
    cdef double weigh_rotations(self, State* state) noexcept nogil
    cdef int spell_planes(self, State* state) noexcept nogil
    cdef int next_plane(self) noexcept nogil
    cdef int mark_lightening(self, int plane) noexcept nogil
    cdef double weigh_planes(self, State* state) noexcept nogil
    cdef double value(self, State* state) noexcept nogil
    cdef int gains(self, State* state, int a, int b, float* gains) noexcept nogil
