# What other kernels see of kak.py.

from voqc_engine.support.matrices cimport Complex
from voqc_engine.passes.synthesis.spectrum cimport Spectrum

cdef bint analyse(Complex* matrix, Spectrum* result) noexcept
cdef int coordinates(Spectrum* spectrum, double* result) noexcept
cdef double mismatch(Spectrum* wanted, Spectrum* core, int* order) noexcept
cdef int surroundings(Spectrum* wanted, Spectrum* core, Complex* result) noexcept
cdef double operator_distance(Complex* first, Complex* second, double phase) noexcept
