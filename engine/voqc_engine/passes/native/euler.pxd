# What other kernels see of euler.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word
from voqc_engine.ir.gates cimport GateList

cdef class Form:
    cdef Arena arena
    cdef GateList result
    cdef Gate* angles
    cdef int size
    cdef int room
    cdef int wire
    cdef int start(self, int wire) noexcept
    cdef int rotate(self, Word turn, int rest) except -1
    cdef int hadamard(self) except -1
    cdef int add(self, Gate* gate) except -1
    cdef bint multiply_out(self, double complex* matrix) except -1
    cdef int approximate(self, double complex* wanted) except -1
    cdef double shorten(self) except -1
    cdef int put(self, int kind, Gate angle, int quarters) except -1
    cdef int write_plain(self) except -1
