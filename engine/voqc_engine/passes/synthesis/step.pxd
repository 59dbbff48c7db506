# One step of a network, as network.py describes it, and the algebra of its letters.

from voqc_engine.ir.bits cimport all_if
from voqc_engine.ir.gate cimport Word

# A letter is 1 for X, 2 for Z and 3 for Y.
cdef enum:
    UNCHANGED = 9        # a code holds two letters: what X is, and above it what Z is

cdef struct NetworkStep:
    int rotation        # its number; -1 for a move
    short a
    short b             # the same as `a` for a rotation
    unsigned char p     # the letter on `a`
    unsigned char q

cdef inline int anticommutes(int first, int second) noexcept nogil:
    return (first >> 1 & second ^ first & second >> 1) & 1

cdef inline int relabelled(int code, int letter) noexcept nogil:
    return (code & 3) * (letter & 1) ^ (code >> 2) * (letter >> 1)

cdef inline int composed(int later, int earlier) noexcept nogil:
    return relabelled(later, earlier & 3) | relabelled(later, earlier >> 2) << 2

cdef inline NetworkStep recoded(NetworkStep step, int* codes) noexcept nogil:
    step.p, step.q = relabelled(codes[step.a], step.p), relabelled(codes[step.b], step.q)
    return step

cdef inline int inverted(int code) noexcept nogil:
    return code & 6 | code >> 3 | (code & 1) << 3

cdef inline int rank(int code) noexcept nogil:
    return (code != 0) + anticommutes(code & 3, code >> 2)

cdef inline int misplacement(int code) noexcept nogil:
    """What a plane with this code on its own qubit costs besides its weight."""
    return 0 if rank(code) == 2 else 2 if code else 5

cdef inline int moved_code(int mine, int theirs, int my_letter, int their_letter) noexcept nogil:
    return (
        mine ^ my_letter * anticommutes(theirs & 3, their_letter)
        ^ 4 * my_letter * anticommutes(theirs >> 2, their_letter)
    )

cdef inline void move_columns(Word* first, Word* second, int p, int q) noexcept nogil:
    """Each column is a word of x bits and one of z bits."""
    cdef Word to_second = first[0] & all_if(p & 2) ^ first[1] & all_if(p & 1)
    cdef Word to_first = second[0] & all_if(q & 2) ^ second[1] & all_if(q & 1)
    first[0] ^= to_first & all_if(p & 1)
    first[1] ^= to_first & all_if(p & 2)
    second[0] ^= to_second & all_if(q & 1)
    second[1] ^= to_second & all_if(q & 2)
