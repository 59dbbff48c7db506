"""Gathering the terms on the same qubits, and laying those groups out in few layers."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, product

from ..circuit.strings import String, bits_of

_MOST_LOOKS = 200  # at wider groups that might take a term in


def grouped(strings: Sequence[String]) -> dict[int, list[int]]:
    """The terms' numbers by their groups' qubits. A term on several joins a group that has all of
    its own, and one on a single qubit stays apart.
    """
    groups: dict[int, list[int]] = {}
    homes: dict[int, int] = {}
    on: dict[int, list[int]] = defaultdict(list)
    for number in sorted(range(len(strings)), key=lambda n: -strings[n].support.bit_count()):
        if (own := strings[number].support) not in homes:
            wires = [*bits_of(own)]
            near = on[wires[0]][-_MOST_LOOKS:] if wires[1:] else []
            wider = [each for each in near if each & own == own]
            homes[own] = min(wider, key=int.bit_count, default=own)
            for wire in wires if not wider else ():
                on[wire].append(own)
        groups.setdefault(homes[own], []).append(number)
    return groups


class _Colouring:
    """`taken` has, for each qubit, the group that has each colour there."""

    def __init__(self) -> None:
        self.taken: dict[int, dict[int, int]] = defaultdict(dict)
        self.colours: dict[int, int] = {}

    def paint(self, group: int, colour: int) -> None:
        self.colours[group] = colour
        for wire in bits_of(group):
            self.taken[wire][colour] = group

    def freed(self, first: int, second: int, most: int) -> int | None:
        """A colour that both lack, after two colours change over along a chain (as Kempe did)."""
        lacking = ([c for c in range(most) if c not in self.taken[w]][:4] for w in (first, second))
        for wanted, other in product(*lacking):
            chain, wire, colour = [], second, wanted
            while (group := self.taken[wire].get(colour)) and group.bit_count() == 2:
                chain.append(group)
                wire, colour = (group ^ 1 << wire).bit_length() - 1, wanted + other - colour
            if group or wire == first:
                continue
            for group in chain:
                for end in bits_of(group):
                    del self.taken[end][self.colours[group]]
            for group in chain:
                self.paint(group, wanted + other - self.colours[group])
            return wanted
        return None

    def add(self, group: int, most: int) -> None:
        wires = [*bits_of(group)]
        colour = next(c for c in count() if all(c not in self.taken[wire] for wire in wires))
        if colour >= most and len(wires) == 2:
            freed = self.freed(wires[0], wires[1], colour)
            colour = colour if freed is None else freed
        self.paint(group, colour)


def in_layers(groups: Sequence[int]) -> list[int]:
    """The groups on single qubits, and then the others by their colours."""
    colouring, degrees = _Colouring(), defaultdict[int, int](int)
    wide = [group for group in groups if group.bit_count() > 1]
    for wire in (wire for group in wide for wire in bits_of(group)):
        degrees[wire] += 1
    most = max(degrees.values(), default=0)
    for group in wide:
        colouring.add(group, most)
    return sorted(groups, key=lambda group: colouring.colours.get(group, -1))
