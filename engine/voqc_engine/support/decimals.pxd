# A plain decimal: a number of radians below a million, with at most 30 places, held exactly.

cdef extern from *:
    """
    #define VOQC_LIMB 1000000000000000000LL
    """
    const long long LIMB "VOQC_LIMB"

cdef struct Decimal:
    long long high      # in units of 1e-12, rounded down
    long long low       # in units of 1e-30, from 0 up to LIMB

cdef inline bint is_in_range(Decimal value) noexcept nogil:
    return -LIMB < value.high < LIMB or (value.high == -LIMB and value.low > 0)

cdef inline Decimal plus(Decimal first, Decimal second) noexcept nogil:
    cdef long long low = first.low + second.low
    cdef long long carry = low >= LIMB
    return Decimal(first.high + second.high + carry, low - carry * LIMB)

cdef inline Decimal negated(Decimal value) noexcept nogil:
    return Decimal(-value.high - 1, LIMB - value.low) if value.low else Decimal(-value.high, 0)

cdef inline bint halve(Decimal* value) noexcept nogil:
    """False, with nothing changed, if the half needs a 31st place."""
    if value.low & 1:
        return False
    value.low = (value.low + (value.high & 1) * LIMB) >> 1
    value.high = (value.high - (value.high & 1)) // 2
    return True

cdef inline double as_double(Decimal value) noexcept nogil:
    return value.high / 1e12 + value.low / 1e30

cdef inline bint may_snap(Decimal value, int places) noexcept nogil:
    """False only if, written with so many places, it is no rounding of a multiple of pi/2^20."""
    cdef double step = 3.141592653589793 / 1048576
    cdef double size = abs(as_double(value))
    cdef double slack = 0.6
    cdef int i
    for i in range(min(places, 13)):
        slack /= 10
    if size > 202 or size < 1e14 * slack * (places < 13):    # too large, or too few digits
        return False
    return abs(size - <long long>(size / step + 0.5) * step) < slack + 4e-13

cdef inline Decimal decimal_of(Decimal* table, int rest) noexcept nogil:
    """The remainder with the even number `rest`, from the `decimals` of an AngleTable."""
    return table[rest >> 1] if rest >= 0 else negated(table[-rest >> 1])
