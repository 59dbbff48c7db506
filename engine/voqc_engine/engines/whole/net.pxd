# What other kernels see of net.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Word
from voqc_engine.ir.gates cimport GateList
from voqc_engine.ir.notes cimport Operation

cdef enum:  # as in gates/whole.py and sorts.py
    ON = 1, OFF = 2, FLIP = 3, UNFLIP = 4, TARGET = 5
    Z_AXIS = 1, X_AXIS = 2
    PHASE = 0, GADGET = 1, HADAMARD = 2, OTHER = -1, BARRIER = -2
    BY_X = 1, BY_H = 2      # how a lone gate turns its wire

cdef struct Port:           # number 0 is none
    int node
    int wire
    int before
    int after
    signed char role
    signed char axis
    signed char z           # the axis at the wire's start that Z has come from, with its sign
    signed char x           # and the same for X

cdef struct Node:           # number 0 is none, and the start and end of their ring
    Word turn               # the angle of a phase or a gadget
    long long position      # which rises along the ring
    int rest
    int sort
    int first               # of its ports
    int size
    int number              # in the evidence
    int start               # of its entries in the source
    int stop
    int previous
    int next
    int mark
    char turns
    char is_chosen
    char is_new
    char is_bare            # a lone gate whose neighbour has been rewritten

cdef class Net:
    cdef Arena arena
    cdef GateList source
    cdef list fences
    cdef object sorts
    cdef list meanings
    cdef bytes is_whole
    cdef dict shapes
    cdef dict angles
    cdef dict parts
    cdef dict leads
    cdef readonly list phases
    cdef readonly list hints
    cdef list pending
    cdef Operation at
    cdef Node* nodes
    cdef Port* ports
    cdef int* lasts
    cdef readonly int node_count
    cdef int node_room, port_count, port_room, numbers, latest, width
    cdef long long clock
    cdef int allocate(self, int sort, int size) except -1
    cdef int fill(self, object shape, int note) except -1
    cdef int read_plain(self) except -1
    cdef int read_noted(self) except -1
    cdef int arrive(self) except -1
    cdef int link(self, int node, int previous, long long position) noexcept
    cdef int unlink(self, int node) noexcept
    cdef int reframe(self, int port) noexcept
    cdef int fold(self, int closer) except -1
    cdef int fold_gadget(self, int closer) except -1
    cdef int merge(self, int opener, int node, int closer) except -1
    cdef list parts_of(self, int node)

cdef inline int turned_role(Port* port, Port* end) noexcept:
    """The role that a port would have at the end of its wire, past the lone gates on the way."""
    if port.role >= TARGET:
        return port.role
    cdef int axis = (port.z if port.role < FLIP else port.x) * (1 if port.role & 1 else -1)
    return ON if axis == end.z else OFF if axis == -end.z else FLIP if axis == end.x else UNFLIP

cdef inline int turned_axis(Port* port, Port* end) noexcept:
    return port.axis if not port.axis or port.z * port.z == end.z * end.z else 3 - port.axis
