# Reading a list of gates as the operations that were written: see the notes in gates.py.

from voqc_engine.ir.gate cimport CCX, FENCE, Gate
from voqc_engine.ir.gates cimport GateList

cdef struct Operation:
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t note         # where its note starts, or -1 for a plain gate
    Py_ssize_t end          # of its notes, those of the gates inside it included

cdef inline bint advance(GateList gates, Operation* at, const char* is_whole) noexcept:
    """Go on to the next one; all zeros come before the first. Only labels that are whole count."""
    cdef Gate* notes = gates.notes
    at.start, at.note = at.stop, -1
    while at.end < gates.note_size and notes[at.end].b == at.start and at.note < 0:
        at.note = at.end if is_whole[notes[at.end].rest] else -1
        at.end += 1 + notes[at.end].a
    at.stop = at.start + (1 if at.note < 0 else <Py_ssize_t>notes[at.note].turn)
    while at.note >= 0 and at.end < gates.note_size and notes[at.end].b < at.stop:
        at.end += 1 + notes[at.end].a
    return at.stop <= gates.size

cdef inline int wire_of(GateList gates, Operation* at, int number) noexcept:
    """-1 past the last. A fence's wire for all fences is left out."""
    cdef Gate* gate = gates.items + at.start
    if at.note >= 0:
        return gates.notes[at.note + 1 + number].a if number < gates.notes[at.note].a else -1
    if number == 2:
        return gate.rest if gate.kind >= CCX else -1
    return gate.a if number == 0 else gate.b if number == 1 and gate.b != gate.a else -1

cdef inline int copy_operation(GateList result, GateList gates, Operation* at) except -1:
    """The two lists share their angles."""
    cdef Py_ssize_t i = at.note
    while 0 <= i < at.end:
        i += result.take_note(gates, i, NULL, result.size + gates.notes[i].b - at.start)
    for i in range(at.start, at.stop):
        result.push(gates.items + i)
    return 0
