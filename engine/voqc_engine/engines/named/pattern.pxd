# The compiled form of the tables in tables.py, and of a gate as it was written.

from voqc_engine.ir.gate cimport Gate
from voqc_engine.ir.notes cimport Operation
from voqc_engine.engines.greedy.pattern cimport AngleForm

cdef enum:
    PORTS = 6
    ENDS = 0, PAIRS = 1, PASSAGES = 2

cdef struct Piece:          # a gate of a rule
    int kind
    int size
    int wires[PORTS]
    int angle_count
    AngleForm* angles

cdef struct Pattern:
    int rule
    int left_size
    int right_size
    Piece* left
    Piece* right
    int read_count
    AngleForm* read              # in the order to solve them; a term's gate has its piece and its place
    AngleForm phase

cdef struct Hop:
    unsigned char piece
    unsigned char source
    unsigned char wire
    unsigned char forwards

cdef struct MatchPath:
    Pattern* pattern
    Hop hops[64]

cdef struct Kind:
    int starts[4]           # of its groups of routes
    int order_count
    char* orders            # PORTS for each
    int axes[PORTS][2]      # the rule that lets Z or X pass there, plus 2; or 0
    int body_size
    AngleForm* body              # and then its phase

cdef struct Node:
    int kind
    int size
    int wires[PORTS]
    int before[PORTS]
    int after[PORTS]
    int mark
    bint is_new
    Operation source
    Gate angles[4]

cdef inline int port_of(Node* node, int wire) noexcept:
    cdef int port
    for port in range(node.size):
        if node.wires[port] == wire:
            return port
    return -1
