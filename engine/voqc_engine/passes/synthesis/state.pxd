# A table part of the way through a synthesis, as table.py describes it.

from voqc_engine.ir.gate cimport Word
from voqc_engine.passes.synthesis.step cimport NetworkStep

cdef struct State:
    Word* marks         # for each qubit, a column of random bits that stands for its two letters
    Word* touching      # for each qubit, the planes with a letter on it
    int* weights        # of each plane
    int* levels         # of each qubit, in layers of moves
    unsigned char* codes    # for each qubit, of each plane
    Word* rows          # for each word: the rotations not yet done, then each qubit's column
    Word key            # the same for tables that differ by one-qubit Cliffords alone
    int first           # the first word of rotations that are not all done
    int done
    int finished        # planes
    int record          # the most rotations and planes that were ever out of the way
    int detours         # since that record
    int depth
    int trail
    NetworkStep last

cdef struct Tuning:
    double discount     # of a rotation, for each one that it waits for
    double steepness    # a rotation is worth its weight to the minus this
    double reward       # for a rotation done
    double haste        # what a move gains besides, by letting one be done
    double tidiness     # the price of heavy planes,
    double closing      # and what it rises by as the last rotations go
    double focus        # once they are gone, of a plane for each lighter one
    double shallowness  # the price of a layer
    int detours         # moves in a row that need not lighten what is lightest

cdef struct Candidate:
    double score
    int parent
    bint is_detour
    NetworkStep move

cdef struct Shape:      # of a window, and of the beam that works on it
    int qubits
    int moves
    int width
    bint is_clifford

cdef struct Seen:
    Word key
    double score

cdef struct Branching:  # a qubit of the forest, and 64 strings
    Word home           # those that must end on it
    Word below          # with something on it or under it
    Word above          # with something elsewhere in its tree
    Word once           # with something under one of its children,
    Word twice          # and under two
