# What other kernels see of network.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.passes.synthesis.step cimport NetworkStep

cdef class Network:
    cdef Arena arena
    cdef NetworkStep* steps
    cdef int* codes
    cdef readonly int size
    cdef readonly int moves
    cdef readonly int qubits
    cdef int* levels
    cdef int clear(self, int qubits) noexcept nogil
    cdef int push(self, NetworkStep step) noexcept nogil
    cdef int take(self, Network other) noexcept nogil
    cdef int reverse(self) noexcept nogil
    cdef int count_layers(self) noexcept nogil
