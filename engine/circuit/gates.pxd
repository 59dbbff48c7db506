# What other kernels see of gates.py.

from voqc_rewrite.engine.circuit.gate cimport Gate, Word

cdef class Arena:
    cdef list blocks
    cdef void* take(self, size_t count, size_t size) except NULL
    cdef void* grow(self, void* block, size_t count, size_t size) except NULL

cdef class AngleTable:
    cdef list remainders
    cdef dict indices
    cdef dict sums
    cdef int pack(self, Gate* gate, object angle) except -1
    cdef object unpack(self, Word turn, int rest)
    cdef int adopt(self, AngleTable other, int rest) except? -2147483647
    cdef int add_remainder(self, Gate* gate, int rest) except -1 nogil
    cdef int divide(self, Gate* gate, int divisor) except -1 nogil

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

cdef inline int add_angle(AngleTable table, Gate* gate, Word turn, int rest) except -1 nogil:
    gate.turn += turn
    if rest == 0 or gate.rest == 0 or gate.rest == -rest:
        gate.rest += rest
        return 0
    return table.add_remainder(gate, rest)
