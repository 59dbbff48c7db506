# What the matcher sees of strings.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.engines.whole.net cimport Net, Port

cdef struct Letters:        # on one wire, with a bit for each string
    unsigned int xs
    unsigned int zs
    int cursor              # the next port to be passed
    char is_listed
    char is_strict          # Z must pass each gate on it

cdef class Strings:
    cdef Arena arena
    cdef Net net
    cdef Letters* wires
    cdef int* listed
    cdef int count
    cdef unsigned int signs
    cdef int clear(self) noexcept
    cdef Letters* enter(self, int wire, int cursor) noexcept
    cdef int next_node(self) noexcept
    cdef int turn(self, Port* port, bint is_opening) noexcept
    cdef bint carry(self, int node) noexcept
