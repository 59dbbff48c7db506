"""Boolean values as sums of atoms, where each AND is an atom of its own and is not multiplied out.

A value is an integer. Its bit 0 is the constant 1, and each other bit is a free variable or the
product of some earlier values. Two ways to make one value differ only in a few recent products,
and linear algebra on their factors shows that those cancel.
"""

from collections.abc import Iterable, Sequence

from ..effort import Effort
from ..sets import members
from .booleans import Booleans, monomials

ONE = 1
_SLACK = 2048  # atoms that may be made between two renumberings, besides 4 for each that stays


def _coordinates(vectors: Iterable[int]) -> tuple[list[int], int]:
    """Each vector in a basis of their span, and the size of that basis."""
    basis: dict[int, tuple[int, int]] = {}  # by its highest bit: a vector, and its own bit
    found = []
    for vector in vectors:
        own = 0
        while vector:
            pivot, bit = basis.setdefault(vector.bit_length(), (vector, 1 << len(basis)))
            vector, own = vector ^ pivot, own | bit
        found.append(own)
    return found, len(basis)


def _wedges_cancel(factors: Sequence[int]) -> bool:
    """Whether the products of these pairs, added up, have no term in two different atoms."""
    found, size = _coordinates(factors)
    rows = [0] * size
    for first, second in zip(found[::2], found[1::2], strict=True):
        for one, other in (first, second), (second, first):
            for row in members(one):
                rows[row] ^= other
    return not any(rows)


class Products:
    """`factors` has those of each atom that is a product, by the number of its bit."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.size, self.room = effort, 1, _SLACK
        self.factors: dict[int, tuple[int, ...]] = {}
        self.known: dict[tuple[int, ...], int] = {}
        self.booleans, self.numbers = Booleans(effort), [0]  # the atoms there, once they are needed

    def free(self) -> int:
        self.size += 1
        return 1 << self.size - 1

    def product(self, values: Iterable[int]) -> int:
        factors = (*sorted({*values} - {ONE}),)
        if len(factors) < 2 or not factors[0]:
            return factors[0] if factors else ONE
        if factors not in self.known:
            self.known[factors], self.factors[self.size] = self.size, factors
            return self.free()
        return 1 << self.known[factors]

    def is_zero(self, value: int) -> bool:
        return not value or self.cancels(value) or self.expands_to_zero(value)

    def cancels(self, value: int) -> bool:
        """Replace the latest product by its terms in one atom, until nothing is left of the sum."""
        pairs: list[int] = []
        while len(factors := self.factors.get(value.bit_length() - 1, ())) == 2:
            first, second = factors
            linear = (first & second) ^ (second & ~1) * (first & 1) ^ (first & ~1) * (second & 1)
            value ^= linear ^ 1 << value.bit_length() - 1
            pairs += first >> 1, second >> 1
        return not value and _wedges_cancel(pairs)

    def expands_to_zero(self, value: int) -> bool:
        """The general way, which is needed where no mark says how a long product was formed."""
        booleans, numbers = self.booleans, self.numbers

        def form(own: int) -> list[frozenset[int]]:
            return monomials(numbers[atom] for atom in members(own))

        def name(own: int) -> int:
            if own not in names:
                is_atom = own.bit_count() == 1
                names[own] = (
                    numbers[own.bit_length() - 1] if is_atom else booleans.define(form(own))
                )
            return names[own]

        names: dict[int, int] = {}
        for atom in range(len(numbers), self.size):
            self.effort.check()
            factors = frozenset(map(name, self.factors.get(atom, ())))
            numbers.append(booleans.define([factors]) if factors else booleans.free())
        return booleans.is_zero(form(value))

    def renumbered(self, values: Sequence[int], wanted: int) -> list[int]:
        """The values, after all products are forgotten but the atoms of `wanted`.

        What is left of them and of those products' factors gets a basis of new free variables. So
        what holds of the new values holds of the old, and their size stays that of the circuit.
        """
        kept = [atom for atom in members(wanted) if atom in self.factors]
        mask = sum(1 << atom for atom in kept) | ONE
        vectors = [*values, *(each for atom in kept for each in self.factors[atom])]
        found, size = _coordinates(vector & ~mask for vector in vectors)
        bits = {0: ONE} | {atom: 2 << size + number for number, atom in enumerate(kept)}
        new = (
            own << 1 | sum(bits[atom] for atom in members(vector & mask))
            for own, vector in zip(found, vectors, strict=True)
        )
        result = [next(new) for _ in values]
        factors = [(*sorted(next(new) for _ in self.factors[atom]),) for atom in kept]
        self.factors = dict(enumerate(factors, 1 + size))
        self.known = {own: atom for atom, own in self.factors.items()}
        self.size = 1 + size + len(kept)
        self.room, self.booleans, self.numbers = _SLACK + 5 * self.size, Booleans(self.effort), [0]
        return result
