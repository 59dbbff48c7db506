# The compiled form of a rule in one direction. tables.py says what each field means.

from voqc_engine.ir.gate cimport Gate, negate
from voqc_engine.ir.remainders cimport AngleTable, add_angle
from voqc_engine.engines.greedy.node cimport Node

cdef enum:  # as in support/limits.py
    MOST_GATES = 64
    MOST_WIRES = 6
    MOST_VARIABLES = 12

cdef struct AngleForm:
    Gate gate
    int variables
    int solves
    short coefficients[MOST_VARIABLES]

cdef struct Rewrite:
    int rule
    int wires
    bint is_one_kind
    int left_size
    int right_size
    int order_size
    int order[MOST_GATES]
    int first[MOST_WIRES]
    int last[MOST_WIRES]
    AngleForm phase
    AngleForm left[MOST_GATES]
    AngleForm right[MOST_GATES]

cdef struct Hop:
    unsigned char source
    unsigned char port
    unsigned char forwards
    unsigned char target
    unsigned char is_new

cdef struct Plan:
    Rewrite* rewrite
    int anchor
    int hop_count
    int neighbour       # the kind of gate that the first hop must reach, or -2 if there is no hop
    Hop hops[2 * MOST_GATES]

cdef inline bint may_match(Plan* plan, Node* nodes, int node) noexcept nogil:
    """A first look, at which most plans fail."""
    cdef Hop* hop = plan.hops
    node = nodes[node].next[hop.port] if hop.forwards else nodes[node].previous[hop.port]
    return plan.neighbour == nodes[node].gate.kind or plan.neighbour == -2

cdef inline int evaluate_term(
    AngleTable angles, AngleForm* term, Gate* values, Gate* result
) except -1 nogil:
    """The term's gate and angle, leaving out the variable that it solves."""
    cdef int variable, times
    cdef Gate part
    result[0] = term.gate
    for variable in range(term.variables):
        times = term.coefficients[variable] if variable != term.solves else 0
        part = values[variable]
        if times < 0:
            times = -times
            negate(&part)
        while times:
            if times & 1:
                add_angle(angles, result, part.turn, part.rest)
            times >>= 1
            if times:
                add_angle(angles, &part, part.turn, part.rest)
    return 0

cdef inline bint solve_term(AngleTable angles, AngleForm* term, Gate* values, Gate gate) except -1 nogil:
    """Read the term's new variable off `gate`, or check the angle if it has none."""
    cdef Gate known
    evaluate_term(angles, term, values, &known)
    if term.solves < 0:
        return known.turn == gate.turn and known.rest == gate.rest
    add_angle(angles, &gate, 0 - known.turn, -known.rest)
    if term.coefficients[term.solves] != 1:
        angles.divide(&gate, term.coefficients[term.solves])
    values[term.solves] = gate
    return True
