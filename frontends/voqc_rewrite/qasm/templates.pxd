# What the scanner sees of templates.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.support.decimals cimport Decimal
from voqc_engine.ir.gate cimport Gate
from voqc_engine.ir.gates cimport GateList
from voqc_rewrite.qasm.linear cimport Linear

cdef const unsigned char* read_decimal(const unsigned char* at, Decimal* value) noexcept

cdef class Template:
    cdef Arena arena
    cdef GateList constants
    cdef Linear* steps
    cdef Decimal* sums
    cdef int size
    cdef int count
    cdef int* starts
    cdef list labels
    cdef int place_note(self, GateList gates, Gate entry, int* wires) except -1
    cdef bint evaluate(self, Decimal* blanks) noexcept
    cdef int place(self, GateList gates, int* wires) except -1
