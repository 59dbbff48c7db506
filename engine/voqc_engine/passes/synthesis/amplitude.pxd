# What other kernels see of amplitude.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word

cdef class Amplitude:
    cdef Arena arena
    cdef int qubits
    cdef int words
    cdef int eighths
    cdef int* gamma
    cdef Word* f
    cdef Word* g
    cdef Word* m
    cdef Word* turned
    cdef Word* basis
    cdef Word* other
    cdef Word* plain
    cdef Word* crossed
    cdef int under_x(self, int wire, Word* result) noexcept nogil
    cdef int gather(self) noexcept nogil
    cdef int superpose(self, int quarters) noexcept nogil
    cdef int apply(self, Gate* gate) noexcept nogil
