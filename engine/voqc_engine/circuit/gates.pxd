# What other kernels see of gates.py.

from voqc_engine.circuit.gate cimport Gate, Word
from voqc_engine.circuit.remainders cimport AngleTable

cdef class GateList:
    cdef Gate* items
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t capacity
    cdef readonly int width
    cdef readonly AngleTable angles
    cdef Word phase_turn
    cdef int* phase_rests
    cdef Py_ssize_t phase_size
    cdef Py_ssize_t phase_capacity
    cdef int reserve(self, Py_ssize_t capacity) except -1 nogil
    cdef int push(self, Gate* gate) except -1 nogil
    cdef int shift_phase(self, Word turn, int rest) except -1 nogil
    cdef int drop_identities(self) except -1 nogil
    cdef int place(self, GateList other, int* wires, int fences) except -1
