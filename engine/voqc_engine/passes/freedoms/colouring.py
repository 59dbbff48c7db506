"""Gathering the terms on the same qubits, and laying those groups out in few layers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice, product

from ...ir.strings import String, bits_of

Group = tuple[int, ...]  # its qubits, in order
_MOST_LOOKS = 200  # at wider groups that might take a term in
_LONGEST_CHAIN = 2000  # of groups that change colour to make room for one


def grouped(strings: Sequence[String]) -> dict[Group, list[int]]:
    """The terms' numbers by their groups' qubits. A term on several joins a group that has all of
    its own, and one on a single qubit stays apart.
    """
    groups: dict[Group, list[int]] = {}
    homes: dict[Group, Group] = {}
    on: dict[int, list[Group]] = defaultdict(list)
    supports = [(*bits_of(string.support),) for string in strings]
    for number in sorted(range(len(strings)), key=lambda n: -len(supports[n])):
        if (own := supports[number]) not in homes:
            near = on[own[0]][-_MOST_LOOKS:] if own[1:] else []
            wider = [each for each in near if len(each) > len(own) and not {*own}.difference(each)]
            homes[own] = min(wider, key=len, default=own)
            for wire in own if not wider else ():
                on[wire].append(own)
        groups.setdefault(homes[own], []).append(number)
    return groups


class _Colouring:
    """For each qubit, `taken` has the group of each colour, and `used` has a bit for each."""

    def __init__(self) -> None:
        self.taken: dict[int, dict[int, Group]] = defaultdict(dict)
        self.used = defaultdict[int, int](int)
        self.colours: dict[Group, int] = {}

    def paint(self, group: Group, colour: int) -> None:
        self.colours[group] = colour
        for wire in group:
            self.taken[wire][colour] = group
            self.used[wire] |= 1 << colour

    def strip(self, group: Group) -> None:
        for wire in group:
            del self.taken[wire][self.colours[group]]
            self.used[wire] ^= 1 << self.colours[group]

    def freed(self, first: int, second: int, most: int) -> int | None:
        """A colour that both lack, after two colours change over along a chain (as Kempe did)."""
        lacking = (islice(bits_of(~self.used[w] & (1 << most) - 1), 4) for w in (first, second))
        for wanted, other in product(*lacking):
            chain, wire, colour = list[Group](), second, wanted
            while len(group := self.taken[wire].get(colour, ())) == 2:
                if len(chain) == _LONGEST_CHAIN:
                    break
                chain.append(group)
                wire, colour = sum(group) - wire, wanted + other - colour
            if group or wire == first:
                continue
            for group in chain:
                self.strip(group)
            for group in chain:
                self.paint(group, wanted + other - self.colours[group])
            return wanted
        return None

    def add(self, group: Group, most: int) -> None:
        used = 0
        for wire in group:
            used |= self.used[wire]
        colour = (~used & used + 1).bit_length() - 1
        if colour >= most and len(group) == 2:
            freed = self.freed(group[0], group[1], colour)
            colour = colour if freed is None else freed
        self.paint(group, colour)


def in_layers(groups: Sequence[Group]) -> list[Group]:
    """The groups on single qubits, and then the others by their colours."""
    colouring, wide = _Colouring(), [group for group in groups if len(group) > 1]
    most = max(Counter(wire for group in wide for wire in group).values(), default=0)
    for group in wide:
        colouring.add(group, most)
    return sorted(groups, key=lambda group: colouring.colours.get(group, -1))
