"""Choosing the order of a Hamiltonian's terms, by resynthesis in which no rotation waits for
another.

It starts from the given order, which the search for the whole forgets, and from groups of terms on
the same qubits, which keep the locality of a lattice.
"""

from collections.abc import Callable, Iterator, Sequence

from ...ir.census import census
from ...ir.gates import GateList
from ...ir.strings import String
from .colouring import grouped, in_layers
from .formulas import renumbered, tagged

Improve = Callable[[GateList, float], GateList]  # with a share of the budget
_WIDEST_GROUP = 8  # qubits, for the groups to be worth a start of their own


def _packed(string: String, wires: Sequence[int]) -> String:
    return String(*(sum((bits >> w & 1) << n for n, w in enumerate(wires)) for bits in string))


def _by_groups(strings: Sequence[String], improve: Improve) -> GateList | None:
    """Groups of the same strings are synthesized once."""
    groups = grouped(strings)
    if max(map(len, groups), default=0) > _WIDEST_GROUP:
        return None
    shapes = {
        group: tuple(_packed(strings[n], group) for n in numbers)
        for group, numbers in groups.items()
    }
    made = {shape: tagged(shape, range(len(shape))) for shape in shapes.values()}
    total = sum(census(gates)[4] for gates in made.values()) or 1
    for shape, gates in made.items():
        if len(shape) > 1:
            made[shape] = improve(gates, 0.2 * census(gates)[4] / total)
    result = GateList()
    for group in in_layers([*groups]):
        result.extend(renumbered(made[shapes[group]], groups[group]), group)
    return result


def drafts(strings: Sequence[String], improve: Improve) -> Iterator[GateList]:
    """Tagged circuits of one step, in orders worth having. The first keeps to the groups."""
    groups = _by_groups(strings, improve)
    if groups:
        yield groups
        yield improve(groups, 1)
    yield improve(tagged(strings, range(len(strings))), 1 if groups else 2)
