# What other kernels see of gates.py.

cimport cython

from voqc_engine.ir.gate cimport Gate, Word
from voqc_engine.ir.remainders cimport AngleTable

@cython.final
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
    cdef Gate* notes
    cdef readonly Py_ssize_t note_size
    cdef Py_ssize_t note_capacity
    cdef readonly list labels
    cdef dict label_numbers
    cdef int label_number(self, object label) except -1
    cdef int push_note(self, Gate entry) except -1
    cdef Py_ssize_t first_note(self, Py_ssize_t position) noexcept
    cdef int take_note(self, GateList other, Py_ssize_t note, int* wires, int start) except -1
    cdef int reserve(self, Py_ssize_t capacity) except -1 nogil
    cdef int push(self, Gate* gate) except -1 nogil
    cdef int shift_phase(self, Word turn, int rest) except -1 nogil
    cdef int drop_identities(self) except -1 nogil
    cdef int place(self, GateList other, int* wires, int fences) except -1
