# What other kernels see of arena.py.

cdef void* checked(void* block) except NULL nogil

cdef class Arena:
    cdef void** blocks
    cdef int size
    cdef int room
    cdef void* take(self, size_t count, size_t size) except NULL nogil
    cdef void* grow(self, void* block, size_t count, size_t size) except NULL nogil
    cdef int clear(self) noexcept nogil
