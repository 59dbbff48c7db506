# What other kernels see of windows.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.network cimport Network
from voqc_engine.passes.synthesis.state cimport Shape

cdef class Window:
    cdef Arena arena
    cdef Network inside
    cdef unsigned char* sides
    cdef int* numbers
    cdef int* wires
    cdef int* codes
    cdef int used
    cdef int low
    cdef int high
    cdef Word random
    cdef int admit(self, int wire) noexcept nogil
    cdef bint is_shut(self, int* deferred) noexcept nogil
    cdef int choose(self, Network whole, int start, int way, Shape shape) noexcept nogil
    cdef int cut(self, Network whole, Shape shape) noexcept nogil
    cdef int replace(self, Network whole, Network new, Network result) noexcept nogil
