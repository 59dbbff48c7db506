# What other kernels see of remainders.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.support.decimals cimport Decimal
from voqc_engine.ir.gate cimport Gate, Word

cdef class AngleTable:
    cdef Arena arena
    cdef Decimal* decimals
    cdef int decimal_count
    cdef int* slots
    cdef int mask
    cdef list remainders
    cdef dict indices
    cdef dict sums
    cdef dict values
    cdef readonly bint has_symbols
    cdef int* slot_of(self, Decimal value) noexcept nogil
    cdef int make_room(self) except -1
    cdef int intern(self, Decimal value) except? -2147483647 nogil
    cdef int pack(self, Gate* gate, object angle) except -1
    cdef object unpack(self, Word turn, int rest)
    cdef int adopt(self, AngleTable other, int rest) except? -2147483647
    cdef int add_remainder(self, Gate* gate, int rest) except -1 nogil
    cdef int divide(self, Gate* gate, int divisor) except -1 nogil
    cdef bint is_small(self, int rest) noexcept
    cdef double radians(self, Word turn, int rest) except? -1e300
    cdef int approximate(self, Gate* gate, double radians, double snap) except -1

cdef inline int add_angle(AngleTable table, Gate* gate, Word turn, int rest) except -1 nogil:
    gate.turn += turn
    if rest == 0 or gate.rest == 0 or gate.rest == -rest:
        gate.rest += rest
        return 0
    return table.add_remainder(gate, rest)

cdef class Total:
    cdef AngleTable table
    cdef Decimal decimal
    cdef dict times
    cdef object spilled
    cdef int add(self, int rest) except -1
    cdef object angle(self)
