# What kak.py finds out about a two-qubit unitary.

from voqc_engine.support.matrices cimport Complex

cdef struct Spectrum:
    Complex magic[16]   # the matrix in the magic basis, with determinant 1
    double vectors[16]  # in columns, a real eigenbasis of its transpose times itself
    Complex values[4]
