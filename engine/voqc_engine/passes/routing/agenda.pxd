# What other kernels see of agenda.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gates cimport GateList
from voqc_engine.passes.routing.job cimport Job, Meeting

cdef class Agenda:
    cdef Arena arena
    cdef GateList gates
    cdef readonly int width
    cdef readonly int job_count
    cdef readonly int cx_count
    cdef Job* jobs
    cdef Meeting* meetings
    cdef int* starts
    cdef int* owners
    cdef int* following
    cdef int* first_singles
    cdef int* due_ranks

    cdef int* numbers(self, int count) except NULL
    cdef int adopt(self, Job* job, int gate) noexcept
    cdef int gather_jobs(self) except -1
    cdef int find_roles(self, Job* job) noexcept
    cdef int rank_jobs(self) except -1
    cdef int list_meetings(self) except -1
