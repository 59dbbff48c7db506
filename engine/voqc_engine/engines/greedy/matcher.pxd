# What other kernels see of matcher.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate
from voqc_engine.ir.gates cimport GateList
from voqc_engine.ir.remainders cimport AngleTable
from voqc_engine.engines.greedy.graph cimport Graph
from voqc_engine.engines.greedy.pattern cimport (
    MOST_GATES, MOST_VARIABLES, MOST_WIRES, Plan, Rewrite, AngleForm)

cdef class Matcher:
    cdef Arena arena
    cdef Graph graph
    cdef Matcher model
    cdef bint has_remainders    # in its tables, which then suit its own angle table alone
    cdef GateList result
    cdef AngleTable angles
    cdef Plan* plans
    cdef int* starts
    cdef bytes edges
    cdef int device_size
    cdef long long* firings
    cdef int rule_count
    cdef long long rewrites
    cdef long long rewrite_limit
    cdef long long node_limit
    cdef long long credit
    cdef set culprits
    cdef list log
    cdef int matched[MOST_GATES]
    cdef int wires[MOST_WIRES]
    cdef Gate values[MOST_VARIABLES]
    cdef int entries[MOST_WIRES]
    cdef int exits[MOST_WIRES]
    cdef int fresh[MOST_GATES]
    cdef int fresh_size
    cdef int* waiting
    cdef int waiting_size
    cdef int waiting_room
    cdef int wait(self, int node) except -1
    cdef int next_waiting(self) noexcept
    cdef int revisit(self, Rewrite* rewrite) except -1
    cdef int load_term(self, AngleForm* term, object step, object source) except -1
    cdef int load_rewrite(self, Rewrite* rewrite, object source) except -1
    cdef bint matches(self, Plan* plan, int node) except -1
    cdef bint has_distinct_wires(self, Rewrite* rewrite) noexcept
    cdef bint solve(self, Rewrite* rewrite) except -1
    cdef bint fits_device(self, Rewrite* rewrite) noexcept
    cdef bint is_convex(self, Rewrite* rewrite) except -1
    cdef Rewrite* find(self, int group, int node) except? NULL
    cdef int splice(self, Rewrite* rewrite, bint reuse) except -1
    cdef int insert(self, Rewrite* rewrite, int index, int node, int* tails, long long* tops) except -1
    cdef int count(self, Rewrite* rewrite) except -1
    cdef list describe(self, int* nodes, int size)
