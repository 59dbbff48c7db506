# A gate of a template, whose angle is linear in the blanks.

from voqc_engine.ir.gate cimport Gate

cdef enum:
    MOST_BLANKS = 8

cdef struct Linear:
    Gate gate               # with the constant part of the angle
    int halvings
    int times[MOST_BLANKS]  # of each blank, before the halvings
