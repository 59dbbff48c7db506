# What other kernels see of table.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.state cimport State
from voqc_engine.passes.synthesis.step cimport NetworkStep

cdef class Table:
    cdef Arena arena
    cdef bint is_unordered
    cdef int qubits
    cdef int rotations
    cdef int words
    cdef int spread
    cdef int stride
    cdef size_t head
    cdef State start
    cdef Word* before
    cdef int* numbers
    cdef int* horizons
    cdef int load(self, Network network) except -1 nogil
    cdef State* allocate(self, int size) except NULL nogil
    cdef int fill(self, Network network, int* places) noexcept nogil
    cdef int order(self, int* places) except -1 nogil
    cdef int copy(self, State* source, State* target) noexcept nogil
    cdef Word key_after(self, State* state, NetworkStep move) noexcept nogil
    cdef int apply(self, State* state, NetworkStep move) noexcept nogil
    cdef int waits_for(self, State* state, int row) noexcept nogil
    cdef int emit(self, State* state, NetworkStep* log) noexcept nogil
