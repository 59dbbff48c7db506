# cython: infer_types=True
"""Rotations about Pauli strings on a state vector, for as many qubits as matrices cannot take."""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.voqc_engine.ir.bits import count


def rotate(state: Any, rotations: list) -> None:
    """In place, on pairs of floats. A rotation (xs, zs, c, w) is c + w·X^xs·Z^zs, with c real."""
    parts: cython.double[::1] = state
    xs: cython.Py_ssize_t
    zs: cython.Py_ssize_t
    keep: cython.double
    block: cython.Py_ssize_t
    row: cython.Py_ssize_t
    size: cython.Py_ssize_t = parts.shape[0] // 2
    for xs, zs, keep, weight in rotations:
        real: cython.double = weight.real
        imaginary: cython.double = weight.imag
        turn: cython.double = 1 - 2 * (count(xs & zs) & 1)  # from a row's sign to its partner's
        half: cython.Py_ssize_t = 1 << int(xs).bit_length() - 1 if xs else size
        for block in range(size // (2 * half) or 1):
            for row in range(2 * half * block, 2 * half * block + half):
                mine, other = 2 * row, 2 * (row ^ xs)
                a, b, c, d = parts[mine], parts[mine + 1], parts[other], parts[other + 1]
                sign: cython.double = 1 - 2 * (count(row & zs) & 1)
                parts[mine] = keep * a + sign * turn * (real * c - imaginary * d)
                parts[mine + 1] = keep * b + sign * turn * (real * d + imaginary * c)
                parts[other] = keep * c + sign * (real * a - imaginary * b)
                parts[other + 1] = keep * d + sign * (real * b + imaginary * a)
        PyErr_CheckSignals()
