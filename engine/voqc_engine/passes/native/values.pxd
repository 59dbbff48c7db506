# What other kernels see of values.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word
from voqc_engine.passes.native.parity cimport Tag

cdef enum:
    LONGEST = 24        # variables in a wire's form
    MOST_DEGREE = 1 << 20

cdef enum:
    FIXED, OPEN, GONE

cdef struct Variable:
    Tag tag
    Tag partners        # scratch: what it is multiplied by
    int eighths         # scratch: of the terms that hold it, or -1 if it is in none
    int degree
    int state
    int wires           # how many hold it
    int terms           # the first link of its list, or 0
    int origin          # the position of the gate at which it was made

cdef struct Form:       # a sum of variables, in rising order
    int size
    bint negated
    int variables[2 * LONGEST + 1]

cdef struct Holding:
    Form form
    bint is_turned      # the wire is a Hadamard away from its form

cdef class Values:
    cdef Arena arena
    cdef Word seed
    cdef Holding* wires
    cdef Variable* variables
    cdef int count, room, oldest
    cdef int* pool
    cdef int pool_size, pool_room
    cdef int* seen
    cdef int seen_size
    cdef int* products
    cdef int mask
    cdef int position, latest_product
    cdef list hints
    cdef int fresh(self, Tag tag, int degree, int state) except -1
    cdef Holding* wire(self, int number) except NULL
    cdef Tag tag_of(self, Form* form) noexcept
    cdef bint is_open(self, int number) noexcept
    cdef int fix(self, Form* form) noexcept
    cdef int hold(self, Holding* wire, Form* form) except -1
    cdef int record(self, Form* form, int eighths) noexcept
    cdef int couple(self, Form* first, Form* second) noexcept
    cdef int gather(self, int summed) noexcept
    cdef int product(self, int summed) except -2
    cdef bint solve(self, int summed, Form* result) except -1
    cdef int settle(self, Holding* wire) except -1
    cdef bint follow(self, Gate* gate) except -1
