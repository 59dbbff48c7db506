# The parts of an agenda; agenda.py describes them. Number 0 stands for none.

cdef struct Job:
    int first       # of its gates, which `Agenda.following` links
    int last
    int size        # its cx gates
    int wires[2]
    int roles[2]
    int ranks[2]

cdef struct Meeting:    # a job, as one of its wires sees it
    int job
    int rank
    int partner
    int partner_rank
    int twin            # where the partner's meeting is
