"""Few products for a sum that is multiplication in a binary field, in whatever bases.

The slices of such a form are the powers of one matrix. The field is then polynomials over a
subfield, and those are multiplied by their remainders (Toom and Cook; the Chinese remainder
theorem). The third factors come from linear algebra, which also checks the whole.
"""

import random
from collections.abc import Iterator, Sequence
from itertools import count, islice, product

from .cubic import Grid, Triple
from .vectors import bits, combination, transposed

_DEGREES = 4, 128
_TRIES = 8  # for an element that generates the field


def _solved(vectors: Sequence[int], wanted: Sequence[int]) -> list[int] | None:
    """Which of the vectors add up to each that is wanted."""
    rows: dict[int, tuple[int, int]] = {}

    def reduced(rest: int, parts: int) -> tuple[int, int]:
        while row := rows.get(rest.bit_length()):
            rest, parts = rest ^ row[0], parts ^ row[1]
        return rest, parts

    for number, vector in enumerate(vectors):
        if (row := reduced(vector, 1 << number))[0]:
            rows[row[0].bit_length()] = row
    found = [reduced(each, 0) for each in wanted]
    return None if any(rest for rest, _ in found) else [parts for _, parts in found]


def _forms(basis: Sequence[int], values: Sequence[int], size: int) -> list[int] | None:
    """The linear forms with these values, a bit for each member of the basis."""
    columns = transposed(basis)
    return _solved([columns.get(place, 0) for place in range(size)], values)


class _Field:
    """Polynomials over the bits, less multiples of the `modulus`."""

    def __init__(self, modulus: int) -> None:
        self.modulus, self.degree = modulus, modulus.bit_length() - 1
        self.dice = random.Random(0)
        self.known: dict[int, list[int]] = {1: [1]}

    def times(self, a: int, b: int) -> int:
        total = 0
        for place in bits(b):
            total ^= a << place
        while (over := total.bit_length() - self.degree) > 0:
            total ^= self.modulus << over - 1
        return total

    def powers(self, a: int, number: int) -> list[int]:
        found = [1]
        while len(found) < number:
            found.append(self.times(found[-1], a))
        return found

    def orbit(self, a: int) -> list[int]:
        """Its square, the square of that, and so on."""
        return [a := self.times(a, a) for _ in range(self.degree)]

    def is_field(self) -> bool:
        """By Berlekamp's test: squaring comes round, and leaves only 0 and 1 in place."""
        moved = [self.times(1 << i, 1 << i) ^ 1 << i for i in range(self.degree)]
        is_free = all(_solved(moved[1:i], [moved[i]]) is None for i in range(1, self.degree))
        return is_free and self.orbit(2)[-1] == 2

    def generator(self, degree: int) -> int:
        """Of the subfield with that degree, into which the trace leads."""
        while True:
            trace = 0
            for each in self.orbit(self.dice.getrandbits(self.degree))[degree - 1 :: degree]:
                trace ^= each
            if trace and trace not in self.orbit(trace)[: degree - 1]:
                return trace

    def remainders(self, modulus: Sequence[int], length: int) -> list[list[int]]:
        """Of the first powers of x. The modulus lacks its leading 1."""
        found = [[1, *[0] * (len(modulus) - 1)]]
        while len(found) < length:
            *low, top = 0, *found[-1]
            found.append([a ^ self.times(top, m) for a, m in zip(low, modulus, strict=True)])
        return found

    def moduli(self, scalars: Sequence[int], total: int) -> Iterator[tuple[int, ...]]:
        """With no common factor, and degrees that add up to at least the total."""
        points, found = scalars[:total], list[tuple[int, ...]]()
        total -= len(points)
        for degree in count(2):
            if total < degree and total <= len(points):
                break
            for modulus in product(scalars, repeat=degree):
                if total < degree and total <= len(points):
                    break
                smaller = (*zip(scalars), *(m for m in found if 2 * len(m) <= degree))
                if not any(self.divides(each, (*modulus, 1)) for each in smaller):
                    found.append(modulus)
                    total -= degree
        yield from ((self.times(p, p), 0) if n < total else (p,) for n, p in enumerate(points))
        yield from found

    def divides(self, modulus: Sequence[int], polynomial: Sequence[int]) -> bool:
        return not any(
            self.dot(polynomial, column)
            for column in zip(*self.remainders(modulus, len(polynomial)), strict=True)
        )

    def dot(self, first: Sequence[int], second: Sequence[int]) -> int:
        total = 0
        for a, b in zip(first, second, strict=True):
            total ^= self.times(a, b)
        return total

    def samples(self, scalars: Sequence[int], length: int) -> list[list[int]]:
        """Linear forms whose products give the product of two polynomials of that length."""
        if length == 1:
            return [[1]]
        found = [[*[0] * (length - 1), 1]]
        for modulus in self.moduli(scalars, 2 * length - 2):
            rests = self.remainders(modulus, length)
            found += (
                [self.dot(own, r) for r in rests] for own in self.samples(scalars, len(modulus))
            )
        return found

    def over(self, degree: int, lower: int) -> tuple[list[int], list[list[int]]]:
        """A basis of the lower subfield, and the samples of the higher one over it."""
        basis = self.powers(self.generator(lower), lower)
        some = islice(range(1 << lower), 2 * degree)
        return basis, self.samples([combination(k, basis) for k in some], degree // lower)

    def factors(self, degree: int) -> list[int]:
        """Parities whose products give a product in the subfield of that degree."""
        if degree not in self.known:
            lowers = [d for d in range(1, degree) if degree % d == 0]
            ways = [(self.factors(d), *self.over(degree, d)) for d in lowers]
            inner, small, samples = min(ways, key=lambda way: len(way[0]) * len(way[2]))
            powers = self.powers(self.generator(degree), degree // len(small))
            images = [transposed([self.times(k, e) for e in own for k in small]) for own in samples]
            values = [
                combination(form & sum(1 << p for p in image), image)
                for image in images
                for form in inner
            ]
            basis = [self.times(k, power) for power in powers for k in small]
            self.known[degree] = _forms(basis, values, self.degree) or []
        return self.known[degree]


def as_field(grid: Grid) -> list[Triple] | None:
    """The grid's first two factors are single bits."""
    size = max(a for a, _ in grid).bit_length()
    widths = max(b for _, b in grid).bit_length(), max(grid.values()).bit_length()
    if widths != (size, size) or not _DEGREES[0] <= size <= _DEGREES[1]:
        return None
    slices = [[0] * size for _ in range(size)]
    for (a, b), c in grid.items():
        for place in bits(c):
            slices[place][a.bit_length() - 1] |= b
    units, dice = [1 << place for place in range(size)], random.Random(0)
    if (inverse := _solved(slices[0], units)) is None:
        return None
    for _ in range(_TRIES):
        chosen = dice.getrandbits(size)
        mixed = [combination(chosen, rows) for rows in zip(*slices, strict=True)]
        step, lefts = [combination(row, inverse) for row in mixed], [1]
        while len(lefts) <= size:
            lefts.append(combination(lefts[-1], step))
        if (rest := _solved(lefts[:size], [lefts.pop(), *units])) is not None:
            break
    if rest is None or not (field := _Field(1 << size | rest[0])).is_field():
        return None
    # The first slice pairs the two sides, as the lowest bit of a product does.
    lowest = [each & 1 for each in field.powers(2, 2 * size)]
    pairings = [sum(lowest[i + j] << i for i in range(size)) for j in range(size)]
    rights = _forms([combination(each, slices[0]) for each in lefts], pairings, size) or []
    factors = field.factors(size)
    firsts, seconds = (_forms(basis, factors, size) or [] for basis in (lefts, rights))
    pairs = [*zip(firsts, seconds, strict=False)]
    products = [sum(b << size * place for place in bits(a)) for a, b in pairs]
    wanted = [sum(row << size * place for place, row in enumerate(rows)) for rows in slices]
    if (uses := _solved(products, wanted)) is None:
        return None
    return [(*pairs[number], c) for number, c in sorted(transposed(uses).items())]
