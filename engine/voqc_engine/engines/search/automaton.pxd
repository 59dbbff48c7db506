# The tables that compiling.py packs, and the marks that a step keeps on each wire.

cdef enum:
    SLOTS = 4
    LETTERS = 56
    CX_LETTERS = 40
    TARGET_ROLE = 4
    FENCE_ROLE = 5
    DEFERRED_SHIFT = 8      # a wire's marks: the roles of matched gates, of deferred gates,
    SLOT_SHIFT = 16         # and its slot plus one
    REACH = 24              # the most gates that one step looks at
    MOST_CHOICES = 256

cdef struct Kind:           # for each port of a kind of gate
    int roles[2]            # the bit of its role
    int clashes[2]          # the marks that it does not commute with
    unsigned long long closes[2]    # the roles that cannot pass it

cdef struct State:
    int next[LETTERS]
    unsigned int wanted
    unsigned int is_open
    int first_move
    int first_checked
    int end_move

cdef struct Move:
    int rule
    int terms               # where they start: those read, the right side, the phase, the left side
    int read_size
    int left_size
    int right_size
    int first_free
    int end_free

cdef struct Choice:
    double bound            # the total weight of the choices up to this one
    int state
    int move                # -1 for any of the state's moves that need no check
    int reach               # the gates scanned up to the end of its match
