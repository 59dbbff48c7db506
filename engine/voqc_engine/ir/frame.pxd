# What other kernels see of frame.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word

cdef class Frame:
    cdef Arena arena
    cdef int qubits
    cdef int words
    cdef Word* rows
    cdef int* signs
    cdef Word* row(self, int number) noexcept nogil
    cdef int multiply(self, int number, int other, int quarters) noexcept nogil
    cdef int apply(self, Gate* gate) noexcept nogil
    cdef bint anticommute(self, Word* first, Word* second) noexcept nogil
