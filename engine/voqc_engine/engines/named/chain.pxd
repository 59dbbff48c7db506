# What the engine sees of chain.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.gate cimport Gate
from voqc_engine.ir.gates cimport GateList
from voqc_engine.ir.notes cimport Operation
from voqc_engine.engines.named.compiled cimport Compiled
from voqc_engine.engines.named.pattern cimport Node

cdef enum:
    DEAD = -1
    SPARE = 1       # a node outside the chain, for a gate that is on its way

cdef class Chain:
    cdef Arena arena
    cdef GateList source
    cdef GateList result
    cdef Compiled compiled
    cdef list labels
    cdef bytes is_whole
    cdef int* kinds
    cdef Gate* leads
    cdef Node* nodes
    cdef int size
    cdef int room
    cdef int* firsts
    cdef int* lasts
    cdef int read(self, Operation* at, Node* node) noexcept
    cdef int join(self, int earlier, int later, int wire) noexcept
    cdef int insert(self, int index) noexcept
    cdef int append(self, Node* node) except -1
    cdef int unlink(self, int index) noexcept
    cdef int remove(self, int index) except -1
    cdef int write_new(self, Node* node) except -1
    cdef int flush(self) except -1
