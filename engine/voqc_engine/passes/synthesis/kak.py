# cython: infer_types=True
"""The KAK decomposition of a two-qubit unitary, in floating point.

In the magic basis one-qubit gates are real rotations. So two unitaries differ by one-qubit gates
alone if their transposes times themselves have the same eigenvalues, and the eigenvectors give
those gates. Nothing here is trusted: pairs.py multiplies every result out.
"""

import cython
from cython.cimports.libc.math import atan2, cos, pow, remainder, sin, sqrt
from cython.cimports.voqc_engine.passes.synthesis.spectrum import Spectrum
from cython.cimports.voqc_engine.support.matrices import (
    Complex,
    argument,
    make,
    multiply,
    squared,
    unit,
)

PI = cython.declare(cython.double, 3.141592653589793)
MAGIC = cython.declare(Complex[16])
MAGIC[:] = [x * 0.5**0.5 for x in (1, 1j, 0, 0, 0, 0, 1j, 1, 0, 0, 1j, -1, 1, -1j, 0, 0)]
UNMAGIC = cython.declare(Complex[16])
UNMAGIC[:] = [x * 0.5**0.5 for x in (1, 0, 0, 1, -1j, 0, 0, 1j, 0, -1j, -1j, 0, 0, 1, -1, 0)]


@cython.cfunc
@cython.exceptval(check=False)
def transpose(
    matrix: cython.pointer[Complex], result: cython.pointer[Complex], conjugates: cython.bint
) -> cython.int:
    for i in range(16):
        entry: Complex = matrix[4 * (i & 3) + (i >> 2)]
        result[i] = make(entry.real, -entry.imag) if conjugates else entry
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def determinant(m: cython.pointer[Complex]) -> Complex:
    """By the minors of the upper two rows and of the lower two."""
    total: Complex = 0
    for i in range(4):
        for j in range(i + 1, 4):
            k = 0 if i else 1 if j > 1 else 2
            n = 6 - i - j - k
            term: Complex = (m[i] * m[4 + j] - m[j] * m[4 + i]) * (
                m[8 + k] * m[12 + n] - m[8 + n] * m[12 + k]
            )
            total += term if (i + j) & 1 else -term
    return total


@cython.cfunc
@cython.exceptval(check=False)
def diagonalize(matrix: cython.pointer[Complex], vectors: cython.p_double) -> cython.bint:
    """Jacobi rotations on the real and imaginary parts at once, as the two commute."""
    for _ in range(30):
        worst: cython.double = 0
        for p in range(4):
            for q in range(p + 1, 4):
                gap: Complex = matrix[5 * p] - matrix[5 * q]
                cross: Complex = 2 * matrix[4 * p + q]
                worst = max(worst, squared(cross))
                if squared(cross) < 1e-32:
                    continue
                inner = gap.real * cross.real + gap.imag * cross.imag
                angle = atan2(2 * inner, squared(gap) - squared(cross)) / 4
                c, s = cos(angle), sin(angle)
                for i in range(4):
                    x, y = vectors[4 * i + p], vectors[4 * i + q]
                    vectors[4 * i + p], vectors[4 * i + q] = c * x + s * y, c * y - s * x
                    u, v = matrix[4 * i + p], matrix[4 * i + q]
                    matrix[4 * i + p], matrix[4 * i + q] = c * u + s * v, c * v - s * u
                for i in range(4):
                    u, v = matrix[4 * p + i], matrix[4 * q + i]
                    matrix[4 * p + i], matrix[4 * q + i] = c * u + s * v, c * v - s * u
        if worst < 1e-24:
            return True
    return False


def analyse(matrix: cython.pointer[Complex], result: cython.pointer[Spectrum]) -> cython.bint:
    spare = cython.declare(Complex[16])
    product = cython.declare(Complex[16])
    multiply(UNMAGIC, matrix, spare, 4)
    multiply(spare, MAGIC, result.magic, 4)
    factor: Complex = unit(-argument(determinant(result.magic)) / 4)
    for i in range(16):
        result.magic[i] *= factor
        result.vectors[i] = i % 5 == 0
    transpose(result.magic, spare, False)
    multiply(spare, result.magic, product, 4)
    is_done = diagonalize(product, result.vectors)
    for i in range(4):
        result.values[i] = product[5 * i]
    return is_done


def coordinates(spectrum: cython.pointer[Spectrum], result: cython.p_double) -> cython.int:
    """The sizes of a, b and c in exp(i(aXX + bYY + cZZ)), each at most π/4, the largest first."""
    for i in range(3):
        twice = argument(spectrum.values[i]) + argument(spectrum.values[(i + 1) % 3])
        result[i] = abs(remainder(twice / 4, PI / 2))
    for i in range(3):
        if result[i & 1] < result[(i & 1) + 1]:
            result[i & 1], result[(i & 1) + 1] = result[(i & 1) + 1], result[i & 1]
    return 0


def mismatch(
    wanted: cython.pointer[Spectrum], core: cython.pointer[Spectrum], order: cython.p_int
) -> cython.double:
    """Pair the eigenvalues, up to a common sign. `order` gets the core's for each wanted one."""
    best: cython.double = 1e9
    for code in range(512):
        if (
            1 << (code & 3) | 1 << (code >> 2 & 3) | 1 << (code >> 4 & 3) | 1 << (code >> 6 & 3)
        ) < 15:
            continue
        total: cython.double = 0
        for i in range(4):
            theirs: Complex = core.values[code >> 2 * i & 3]
            total += squared(wanted.values[i] + (theirs if code >> 8 else -theirs))
        if total < best:
            best = total
            for i in range(4):
                order[i] = code >> 2 * i & 3
    return best


@cython.cfunc
@cython.exceptval(check=False)
def factor(magic: cython.pointer[Complex], result: cython.pointer[Complex]) -> cython.int:
    """The matrices on the low qubit and the high one, for a rotation in the magic basis."""
    spare = cython.declare(Complex[16])
    matrix = cython.declare(Complex[16])
    multiply(MAGIC, magic, spare, 4)
    multiply(spare, UNMAGIC, matrix, 4)
    top: cython.int = 0
    for i in range(16):
        top = i if squared(matrix[i]) > squared(matrix[top]) else top
    for i in range(4):
        result[i] = matrix[top & 10 | 4 * (i >> 1) | i & 1]
        result[4 + i] = matrix[top & 5 | 8 * (i >> 1) | 2 * (i & 1)]
    return 0


def surroundings(
    wanted: cython.pointer[Spectrum],
    core: cython.pointer[Spectrum],
    result: cython.pointer[Complex],
) -> cython.int:
    """Four 2x2 matrices, each up to a factor: two to go before the core, and two after."""
    order = cython.declare(cython.int[4])
    before = cython.declare(Complex[16])
    spare = cython.declare(Complex[16])
    after = cython.declare(Complex[16])
    mismatch(wanted, core, order)
    for attempt in range(2):
        for i in range(16):
            before[i] = 0
            for k in range(4):
                term = core.vectors[(i & 12) + order[k]] * wanted.vectors[4 * (i & 3) + k]
                before[i] += -term if attempt and k == 0 else term
        if determinant(before).real > 0:
            break
    factor(before, result)
    multiply(core.magic, before, after, 4)
    transpose(after, spare, True)
    multiply(wanted.magic, spare, after, 4)
    square: Complex = 0
    for i in range(16):
        square += after[i] * after[i]
    for i in range(16):
        after[i] = after[i].real if square.real > 0 else after[i].imag
    return factor(after, result + 8)


def operator_distance(
    first: cython.pointer[Complex], second: cython.pointer[Complex], phase: cython.double
) -> cython.double:
    """A bound on the operator norm of their difference, at most a twentieth too high."""
    gap = cython.declare(Complex[16])
    adjoint = cython.declare(Complex[16])
    product = cython.declare(Complex[16])
    turn: Complex = unit(phase)
    for i in range(16):
        gap[i] = first[i] - second[i] * turn
    bound: cython.double = 1
    for step in range(5):
        size: cython.double = 1e-300
        for i in range(16):
            size += squared(gap[i])
        size = sqrt(size)
        bound *= pow(size, 1.0 / (1 << step))
        for i in range(16):
            gap[i] *= 1 / size
        transpose(gap, adjoint, True)
        multiply(adjoint, gap, product, 4)
        for i in range(16):
            gap[i] = product[i]
    return bound
