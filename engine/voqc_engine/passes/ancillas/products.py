"""Sums of products of parities. In a parity, bit 0 is the constant 1 and bit w + 1
is the wire w.
"""

from collections.abc import Iterable, Iterator, Sequence

from ...ir.strings import bits_of

Product = tuple[int, int]


def wires_in(parity: int) -> Iterator[int]:
    return bits_of(parity >> 1)


def support(products: Iterable[Product]) -> int:
    found = 0
    for first, second in products:
        found |= first | second
    return found & ~1


def fewest(products: Iterable[Product]) -> tuple[list[Product], int]:
    """The same sum as the fewest products there can be, and a parity (Dickson's theorem).

    `rows` has for each wire those that it is multiplied by.
    """
    rows, linear, found = dict[int, int](), 0, list[Product]()

    def add(first: int, second: int) -> int:
        for mine, other in (first, second), (second, first):
            for bit in bits_of(mine & ~1):
                if row := rows.pop(bit, 0) ^ other & ~1:
                    rows[bit] = row
        return first & second ^ (first & 1) * (second & ~1) ^ (second & 1) * (first & ~1)

    for product in products:
        linear ^= add(*product)
    while rows:
        one = min(rows, key=lambda bit: (rows[bit].bit_count(), bit))
        other = min(bits_of(rows[one]), key=lambda bit: rows[bit].bit_count())
        found.append((rows[other], rows[one]))
        linear ^= add(*found[-1])
    return found, linear


class Span:
    """The linear span of the factors of some products.

    `rows` has each parity of a basis by its highest bit, and a bit for each factor that is in it.
    """

    def __init__(self, products: Sequence[Product]) -> None:
        self.rows, self.evens = dict[int, tuple[int, int]](), (4 ** len(products) - 1) // 3
        for number, factor in enumerate(factor for product in products for factor in product):
            rest, parts = self.reduced(factor)
            self.rows[rest.bit_length()] = rest, parts ^ 1 << number

    def reduced(self, parity: int) -> tuple[int, int]:
        rest, parts = parity & ~1, 0
        while row := self.rows.get(rest.bit_length()):
            rest, parts = rest ^ row[0], parts ^ row[1]
        return rest, parts

    def is_shortened_by(self, product: Product) -> bool:
        """Whether adding it to the sum spares a product: its factors must be a pair of the sum's,
        in some other way to write that.
        """
        (first, mine), (second, theirs) = map(self.reduced, product)
        crossings = (mine & theirs >> 1 ^ mine >> 1 & theirs) & self.evens
        return not (first or second) and crossings.bit_count() % 2 == 1
