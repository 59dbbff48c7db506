# What other kernels see of stepper.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate, Word
from voqc_engine.ir.gates cimport GateList
from voqc_engine.ir.remainders cimport AngleTable
from voqc_engine.passes.native.parity cimport WEIGHT_COUNT
from voqc_engine.engines.greedy.pattern cimport MOST_GATES, MOST_VARIABLES, AngleForm
from voqc_engine.engines.search.automaton cimport (
    MOST_CHOICES, REACH, SLOTS, Choice, Kind, Move, State)

cimport cython

@cython.final
cdef class Stepper:
    cdef Arena arena
    cdef object automaton
    cdef AngleTable angles
    cdef State* states
    cdef Move* moves
    cdef AngleForm* terms
    cdef int* changes
    cdef double* totals
    cdef int* stamps
    cdef int stamp
    cdef long long* firings
    cdef long long steps
    cdef int conflicts[6]
    cdef unsigned int closes[64]
    cdef int costs[5]
    cdef double weights[WEIGHT_COUNT]
    cdef Word random
    cdef Kind kinds[5]
    cdef bytes edges
    cdef const unsigned char* edge_bits
    cdef int device_size
    cdef int* marks
    cdef Word matches       # a bit for each scanned gate
    cdef Word deferrals
    cdef int wires[SLOTS + 2]
    cdef Gate* matched[REACH + 1]
    cdef Choice choices[MOST_CHOICES]
    cdef int choice_count
    cdef Gate values[MOST_VARIABLES]
    cdef Gate written[MOST_GATES]
    cdef int written_size
    cdef int cost(self, Gate* gate) noexcept nogil
    cdef int set_temperature(self, double temperature) noexcept nogil
    cdef inline int letter(self, Gate* gate, int a, int b) noexcept nogil
    cdef inline double total(self, int state) noexcept nogil
    cdef inline int offer(self, int state, int reach) except -1 nogil
    cdef int scan(self, Gate* top, int available, int first) except -1 nogil
    cdef bint read(self, Move* move) except -1 nogil
    cdef bint write(self, int number) except -1 nogil
    cdef int choose(self, int* reach) noexcept nogil
    cdef int apply(self, Move* move, int reach, GateList source, GateList owner) except -1 nogil
    cdef int sweep(self, GateList source, GateList target, bint backwards, GateList owner) except -1 nogil
