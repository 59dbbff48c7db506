# What the engine sees of compiled.py.

from voqc_engine.support.arena cimport Arena
from voqc_engine.ir.remainders cimport AngleTable
from voqc_engine.engines.named.pattern cimport Kind, Pattern, Piece, MatchPath
from voqc_engine.engines.greedy.pattern cimport AngleForm

cdef class Compiled:
    cdef Arena arena
    cdef AngleTable angles
    cdef readonly object tables
    cdef readonly bint has_remainders
    cdef Kind* kinds
    cdef MatchPath* routes
    cdef AngleForm* terms(self, int count) except NULL
    cdef int load_term(self, AngleForm* term, object constant, list coefficients, int solves) except -1
    cdef Piece* pieces(self, tuple uses, list terms) except NULL
    cdef Pattern* pattern(self, object rewrite) except NULL
    cdef int load_kind(self, int number, object gate) except -1
