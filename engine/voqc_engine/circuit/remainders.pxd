# What other kernels see of remainders.py.

from voqc_engine.circuit.gate cimport Gate, Word

cdef class AngleTable:
    cdef list remainders
    cdef dict indices
    cdef dict sums
    cdef int pack(self, Gate* gate, object angle) except -1
    cdef object unpack(self, Word turn, int rest)
    cdef int adopt(self, AngleTable other, int rest) except? -2147483647
    cdef int add_remainder(self, Gate* gate, int rest) except -1 nogil
    cdef int divide(self, Gate* gate, int divisor) except -1 nogil

cdef inline int add_angle(AngleTable table, Gate* gate, Word turn, int rest) except -1 nogil:
    gate.turn += turn
    if rest == 0 or gate.rest == 0 or gate.rest == -rest:
        gate.rest += rest
        return 0
    return table.add_remainder(gate, rest)
