# cython: infer_types=False
"""Z[ω] for ω = e^(iπ/4), where the entries of Clifford+T matrices lie, times a power of √2.

A number a + bω + cω² + dω³ is the tuple of those four.
"""

from math import gcd, prod

Number = tuple[int, int, int, int]

ONE: Number = 1, 0, 0, 0
_UNIT: Number = 1, 1, 0, -1  # 1 + √2
_INVERSE_UNIT: Number = -1, 1, 0, -1
_SMALL_PRIMES = [p for p in range(2, 200) if all(p % q for q in range(2, p))]
_PRIMORIAL = prod(_SMALL_PRIMES)
_FACTORING_STEPS = 512  # it is quicker to try another number than to go on


def times(x: Number, y: Number) -> Number:
    (a, b, c, d), (e, f, g, h) = x, y
    return (
        a * e - b * h - c * g - d * f,
        a * f + b * e - c * h - d * g,
        a * g + b * f + c * e - d * h,
        a * h + b * g + c * f + d * e,
    )


def turned(x: Number, eighths: int) -> Number:
    """Times a power of ω."""
    a, b, c, d = x
    cycle, k = (a, b, c, d, -a, -b, -c, -d, a, b, c), -eighths % 8
    return cycle[k], cycle[k + 1], cycle[k + 2], cycle[k + 3]


def squared_size(x: Number) -> Number:
    a, b, c, d = x
    roots = a * b + b * c + c * d - d * a
    return a * a + b * b + c * c + d * d, roots, 0, -roots


def _twin(x: Number) -> Number:
    """With -√2 for √2."""
    return x[0], -x[1], x[2], -x[3]


def _divided(x: Number, y: Number) -> tuple[Number, Number]:
    """The nearest quotient, and what it leaves."""
    size = squared_size(y)
    norm = size[0] * size[0] - 2 * size[1] * size[1]
    top = times(x, times((y[0], -y[3], -y[2], -y[1]), _twin(size)))
    a, b, c, d = [(2 * each + norm) // (2 * norm) for each in top]
    e, f, g, h = times((a, b, c, d), y)
    return (a, b, c, d), (x[0] - e, x[1] - f, x[2] - g, x[3] - h)


def _split(number: int) -> int | None:
    """A factor, by Pollard's rho method."""
    slow = fast = 2
    for _ in range(_FACTORING_STEPS):
        slow, fast = (slow * slow + 1) % number, (fast * fast + 1) % number
        fast = (fast * fast + 1) % number
        if (common := gcd(slow - fast, number)) > 1:
            return common if common < number else None
    return None


def _primes(number: int) -> set[int] | None:
    """Its odd factors that pass for primes, if they are easily found and none rules out a root."""
    found, common = set(), gcd(number, _PRIMORIAL)
    for prime in _SMALL_PRIMES if common > 1 else ():
        count = 0
        while number % prime == 0:
            number, count = number // prime, count + 1
            found.add(prime)
        if prime % 8 == 7 and count % 2:
            return None
    waiting = [number] * (number > 1)
    while waiting:
        part = waiting.pop()
        if part % 8 == 7:
            return None
        if pow(2, part - 1, part) == 1:
            found.add(part)
        elif factor := _split(part):
            waiting += factor, part // factor
        else:
            return None
    return found


def _prime_over(prime: int) -> Number:
    """A prime factor in Z[ω]: what it shares with a number whose norm it divides."""
    other: Number
    if prime == 2:
        return 1, 1, 0, 0
    if prime % 4 == 3:  # a root of -2 less i√2, or of 2 less √2
        sign = 1 if prime % 8 == 7 else -1
        other = pow(2 * sign, (prime + 1) // 4, prime), -1, 0, sign
    else:  # a fourth root of -1 less ω, or its square root less i
        base = next((b for b in _SMALL_PRIMES if pow(b, prime // 2, prime) == prime - 1), 1)
        root = pow(base, prime // (8 if prime % 8 == 1 else 4), prime)
        other = (root, -1, 0, 0) if prime % 8 == 1 else (root, 0, -1, 0)
    common: Number = prime, 0, 0, 0
    while any(other):
        common, other = other, _divided(common, other)[1]
    return common


def with_squared_size(whole: int, roots: int) -> Number | None:
    """A number t with |t|² = whole + roots·√2, if there is one that is easily found."""
    norm = whole * whole - 2 * roots * roots
    if not (whole or roots):
        return 0, 0, 0, 0
    if whole < 0 or norm <= 0 or (primes := _primes(norm)) is None:
        return None
    result, rest = ONE, (whole, roots, 0, -roots)
    for prime in sorted(primes):
        first = _prime_over(prime)
        for factor in first, _twin(first):
            size = squared_size(factor)
            while size[0] ** 2 - 2 * size[1] ** 2 > 1 and not any(
                (after := _divided(rest, size))[1]
            ):
                result, rest = times(result, factor), after[0]
    if rest[0] ** 2 - 2 * rest[1] ** 2 != 1:
        return None
    while rest[1]:  # it is an even power of 1 + √2
        gained, lost = (_UNIT, _INVERSE_UNIT) if rest[1] > 0 else (_INVERSE_UNIT, _UNIT)
        result, rest = times(result, gained), times(rest, times(lost, lost))
    return result
