# A parity of path variables, as the exclusive or of a random 128-bit tag for each variable.

from voqc_engine.ir.gate cimport Gate, Word, random_word

cdef struct Tag:
    Word low
    Word high

cdef struct Parity:
    Tag tag
    Gate angle      # the sum of its rotations; `a` is the wire of its place
    int place       # twice the number of the gate that it goes before, plus 1 to go after
    bint negated    # whether the wire holds it negated there
    float weight    # of all the places offered so far

cdef struct Stretch:
    int sweep       # the wire is untouched so far unless this is the present one
    int parity
    int opener      # the gate that began the stretch, or -1
    bint negated

cdef inline Tag new_tag(Word* state) noexcept nogil:
    return Tag(random_word(state), random_word(state))

cdef inline Tag combined(Tag first, Tag second) noexcept nogil:
    return Tag(first.low ^ second.low, first.high ^ second.high)

cdef inline bint same_tag(Tag first, Tag second) noexcept nogil:
    return first.low == second.low and first.high == second.high

cdef enum:
    WEIGHT_COUNT = 256      # weights are indexed by a change of cost plus WEIGHT_ZERO
    WEIGHT_ZERO = 64

cdef inline double weight_of(double* weights, int change) noexcept nogil:
    return weights[min(max(change + WEIGHT_ZERO, 0), WEIGHT_COUNT - 1)]
