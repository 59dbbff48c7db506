# Small complex matrices, stored by rows.

from libc.math cimport atan2, cos, sin, sqrt

ctypedef double complex Complex

cdef inline Complex make(double real, double imaginary) noexcept nogil:
    cdef Complex value = 0
    value.real = real
    value.imag = imaginary
    return value

cdef inline Complex unit(double radians) noexcept nogil:
    return make(cos(radians), sin(radians))

cdef inline double argument(Complex value) noexcept nogil:
    return atan2(value.imag, value.real)

cdef inline double squared(Complex value) noexcept nogil:
    return value.real * value.real + value.imag * value.imag

cdef inline double relative_phase(Complex* first, Complex* second, int size) noexcept nogil:
    """The phase by which `second` comes nearest to `first`."""
    cdef Complex overlap = 0
    cdef int i
    for i in range(size):
        overlap += first[i] * second[i].conjugate()
    return argument(overlap)

cdef inline double distance(Complex* first, Complex* second, int size, double phase) noexcept nogil:
    """From `first` to `second` times e^(i phase) in Frobenius norm, which bounds operator norm."""
    cdef double total = 0
    cdef Complex factor = unit(phase)
    cdef int i
    for i in range(size):
        total += squared(first[i] - second[i] * factor)
    return sqrt(total)

cdef inline void multiply(Complex* first, Complex* second, Complex* result, int n) noexcept nogil:
    cdef int i, j, k
    for i in range(n):
        for j in range(n):
            result[n * i + j] = 0
            for k in range(n):
                result[n * i + j] += first[n * i + k] * second[n * k + j]
