"""How to match a pattern of whole gates, from each of its gates that can come last.

The matcher chooses a node for each gate in turn, and only then gives the wires their names. A
wire's *signature* has its role in each of the chosen gates, four bits each. Wires with one
signature are alike to the pattern, so no order of controls need ever be tried.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...gates.whole import FLIP, ON
from ...ir.angle import Angle
from ...ir.strings import Pauli
from ...language.general import General
from .sorts import Shape, Sorts


class Want(NamedTuple):
    """The next gate. It is sought from the ports of the gate at `source` that have that `role`."""

    place: int  # in the rule
    sort: int
    size: int  # without its bundles
    is_open: bool  # it has one
    angle: Angle | None  # of a phase, if that is a constant
    before: int  # a bit for each gate so far that must come before it
    after: int
    source: int = 0
    role: int = 0
    axis: int = 0  # its own, on that wire
    is_bundled: bool = False  # the wire is a bundle's, and may be OFF
    is_any: bool = False  # any one of those ports will do


class Name(NamedTuple):
    """A wire of the rule, with a bit for each string that has X there, and Z, at either end."""

    signature: int
    is_bundle: bool
    is_strict: bool  # z passes each gate of the hole there
    letters: tuple[int, ...]


class Plan(NamedTuple):
    """With a hole, the first `split` gates are those after it. `signs` are at its two ends."""

    number: int
    wants: list[Want]
    names: list[Name]
    split: int
    signs: tuple[int, ...]
    views: tuple[bool, ...]  # whether to look past the lone h and x gates, in each try
    is_limited: bool  # it must take one gate at least that is not new, so that it comes to an end


def _must_precede(first: Shape, second: Shape, axes: int) -> bool:
    mine = {wire: axis for wire, _, axis in first.ports}
    return any(w in mine and not mine[w] & axis & axes for w, _, axis in second.ports)


class _Planner:
    def __init__(self, general: General, sorts: Sorts, axes: int) -> None:
        self.general, self.axes = general, axes
        self.shapes = [sorts.shape(piece.whole) for piece in general.left]

    def lasts(self, part: range) -> Iterator[int]:
        for place in part:
            later = (self.shapes[each] for each in range(place + 1, part.stop))
            if not any(_must_precede(self.shapes[place], each, self.axes) for each in later):
                yield place

    def want(self, place: int, order: Sequence[int], part: range) -> Want:
        shape, bundles = self.shapes[place], self.general.bundles
        size = sum(wire not in bundles for wire, _, _ in shape.ports)
        is_fixed = shape.sort < 2 and not shape.angles[0].symbols
        clashes = [
            (1 << depth, other < place)
            for depth, other in enumerate(order)
            if other in part and _must_precede(shape, self.shapes[other], self.axes)
        ]
        before = sum(bit for bit, is_earlier in clashes if is_earlier)
        after = sum(bit for bit, is_earlier in clashes if not is_earlier)
        angle = shape.angles[0] if is_fixed else None
        return Want(place, shape.sort, size, size < len(shape.ports), angle, before, after)

    def links(self, order: Sequence[int], part: range) -> Iterator[tuple[tuple[bool, ...], Want]]:
        """Each way to a further gate. The best is along a named wire, with no gate between."""
        for depth, known in enumerate(order):
            mine = self.shapes[known].ports if known in part else ()
            for place in (each for each in part if each not in order):
                theirs = {wire: axis for wire, _, axis in self.shapes[place].ports}
                between = self.shapes[min(known, place) + 1 : max(known, place)]
                for wire, role, _ in (port for port in mine if port[0] in theirs):
                    is_bundled = wire in self.general.bundles
                    is_any = all(w in theirs for w, each, _ in mine if each == role)
                    is_near = not any(w == wire for shape in between for w, _, _ in shape.ports)
                    want = self.want(place, order, part)._replace(
                        source=depth,
                        role=role,
                        axis=theirs[wire],
                        is_bundled=is_bundled,
                        is_any=is_any,
                    )
                    yield (is_bundled, not is_near, role == ON, not is_any), want

    def wants(self, first: int, part: range, earlier: Sequence[Want]) -> list[Want]:
        """Those of one part of the pattern, after the `earlier` ones of the other part."""
        order = [want.place for want in earlier]
        found = [self.want(first, order, part)]
        while len(found) < len(part):
            order.append(found[-1].place)
            found.append(min(self.links(order, part), key=lambda link: link[0])[1])
        return [*earlier, *found]

    def names(self, wants: Sequence[Want], split: int) -> tuple[list[Name], tuple[int, ...]]:
        """The wires, and the signs of the strings at the two ends of the hole.

        A qubit that the gates after a hole cannot tell from a bundle is as strict as that.
        """
        bundles, signatures = self.general.bundles, defaultdict[int, int](int)
        for depth, want in enumerate(wants):
            for wire, role, _ in self.shapes[want.place].ports:
                signatures[wire] |= role << 4 * depth
        late = {wire: signature % 16**split for wire, signature in signatures.items()}
        lone = {w: (Pauli(0, 1 << w),) * 2 for w in late if late[w] in map(late.get, bundles)}
        strict = {wire for wire, pair in lone.items() if pair in self.general.carries}
        carries = [pair for pair in self.general.carries if pair not in map(lone.get, strict)]
        ends = [[pair[end] for pair in carries] for end in (0, 1)]
        rows = [[string[letter] for string in end] for end in ends for letter in (0, 1)]
        names = [
            Name(signatures[w], w in bundles, w in strict, tuple(_column(row, w) for row in rows))
            for w in range(max(signatures) + 1)
        ]
        return names, tuple(_column([string[2] for string in end], 0) for end in ends)


def _column(rows: Sequence[int], bit: int) -> int:
    return sum((row >> bit & 1) << number for number, row in enumerate(rows))


def _may_be_lone(shape: Shape, bundles: Sequence[int]) -> bool:
    named = [role for wire, role, _ in shape.ports if wire not in bundles]
    return len(named) < 2 and (shape.sort == 2 or named == [FLIP])


def plans_of(
    number: int, general: General, sorts: Sorts, axes: int, is_plain: bool
) -> Iterator[Plan]:
    """Gates may pass each other along the `axes`. A plain rule sees them as they are written."""
    planner, cut = _Planner(general, sorts, axes), general.holes[0] if general.holes else 0
    late, early = range(cut, len(general.left)), range(cut)
    views: tuple[bool, ...] = (False,) if is_plain or early else (True, False)
    if len(late) < 3 and not any(_may_be_lone(each, general.bundles) for each in planner.shapes):
        views = views[:1]
    for last in planner.lasts(late):
        for first in planner.lasts(early) if early else [0]:
            wants = planner.wants(last, late, ())
            wants = planner.wants(first, early, wants) if early else wants
            names, signs = planner.names(wants, len(late))
            yield Plan(number, wants, names, len(late), signs, views, is_plain)
