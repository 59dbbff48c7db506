# The parts of an agenda; agenda.py describes them. Number 0 stands for none.

cdef struct Job:
    int gate
    int wires[2]
    int runs[2]
    int next[2]

cdef struct Run:
    int first_job
    int size
    int rank        # its position among the runs of its wire
    int next
