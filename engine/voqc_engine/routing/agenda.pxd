# What other kernels see of agenda.py.

from voqc_engine.circuit.arena cimport Arena
from voqc_engine.circuit.gate cimport Gate
from voqc_engine.circuit.gates cimport GateList
from voqc_engine.routing.job cimport Job, Run

cdef class Agenda:
    cdef Arena arena
    cdef GateList gates
    cdef int width
    cdef Job* jobs
    cdef int job_count
    cdef Run* runs
    cdef int run_count
    cdef int* first_runs
    cdef int* first_singles
    cdef int* next_singles
    cdef int* due_runs
    cdef int join(self, int job, int port, int role, int* latest, int* roles, int* tails) noexcept
