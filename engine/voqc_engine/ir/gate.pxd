# One gate, as gates.py describes it, and the small functions that all kernels share.

ctypedef unsigned long long Word

cdef enum:  # the same as in kinds.py
    H, X, RZ, CX, FENCE, CCX, CCZ
    NOTE = -2

cdef enum:
    FENCE_WIRE = -1

cdef enum:
    ENTERING, HAPPENS, LEAVING

cdef struct Gate:
    Word turn
    int rest
    int kind
    int a
    int b

cdef inline void negate(Gate* gate) noexcept nogil:
    gate.turn = 0 - gate.turn
    gate.rest = -gate.rest

cdef inline bint has_angle(Gate* gate) noexcept nogil:
    return gate.kind == RZ

cdef inline bint is_identity(Gate* gate) noexcept nogil:
    return gate.kind == RZ and gate.turn == 0 and gate.rest == 0

cdef inline bint is_clifford(Gate* gate) noexcept nogil:
    return gate.rest == 0 and (gate.turn << 2) == 0

cdef inline int eighths(Gate* gate) noexcept nogil:
    """k if the angle is k*pi/4, and 0 if it is no such multiple."""
    return <int>(gate.turn >> 61) if gate.rest == 0 and (gate.turn << 3) == 0 else 0

cdef inline Gate plain(int kind, int a, int b) noexcept nogil:
    return Gate(0, 0, kind, a, b)

cdef inline Gate quarter_turns(int quarters, int wire) noexcept nogil:
    return Gate(<Word>quarters << 62, 0, RZ, wire, wire)

cdef inline Word mix(Word value) noexcept nogil:
    """The SplitMix64 finalizer."""
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)

cdef inline Word random_word(Word* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return mix(state[0])

cdef inline int random_below(Word* state, int bound) noexcept nogil:
    return <int>(((random_word(state) >> 32) * <Word>bound) >> 32)

cdef inline double random_unit(Word* state) noexcept nogil:
    return <long long>(random_word(state) >> 11) / 9007199254740992.0
