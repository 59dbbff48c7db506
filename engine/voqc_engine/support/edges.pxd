# Reading `Device.edge_bits`, for every kernel that must keep a cx on the device.

cdef inline bint has_edge(const unsigned char* bits, int size, int control, int target) noexcept nogil:
    cdef int pair = control * size + target
    return bits[pair >> 3] >> (pair & 7) & 1
