# What other kernels see of arena.py.

cdef class Arena:
    cdef list blocks
    cdef void* take(self, size_t count, size_t size) except NULL
    cdef void* grow(self, void* block, size_t count, size_t size) except NULL
