# What other kernels see of chart.py.

from voqc_engine.support.arena cimport Arena

cdef class Graph:
    cdef Arena arena
    cdef readonly int size
    cdef int* starts
    cdef int* links

    cdef int measure(self, int start, short* row, int* queue) noexcept

cdef class Chart(Graph):
    cdef short* distances
