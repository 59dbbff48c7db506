"""The step `merge-blocks`: each block on two qubits with the fewest iSWAP or √iSWAP gates.

But for one-qubit gates a block is exp(i(aXX + bYY + cZZ)). A core with the same a, b and c is built
from the machine's gate, and pairs.py finds the gates around it and multiplies the result out. The
angles between two √iSWAP gates are those of Huang et al., arXiv:2105.06074.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product

from ...gates import library
from ...ir.evidence import Tile
from ...ir.gates import GateList
from ...ir.labels import Label
from ...ir.written import noted
from .blocks import NOISE, spliced
from .pairs import Pair, gathered, rotate

Sizes = Sequence[float]
_QUARTER, _EIGHTH = math.pi / 4, math.pi / 8
_NEAR = NOISE / 10
# The number of gates, and a way to build them. A formula loses digits near an edge of its range.
_ATTEMPTS = [(0, 0), (1, 0), (2, 0), *((3, choice) for choice in range(8))]
# Gates on both wires that turn XX and YY into two other axes, and on one wire that change signs.
_FRAMES = {(0, 1): "id", (0, 2): "sx", (2, 1): "h"}
_FLIPS = {(1, 1): "id", (1, -1): "x", (-1, 1): "y", (-1, -1): "z"}


@cache
def _word(text: str) -> GateList:
    """The gates of a text such as "h 0; cx 0 1"."""
    gates = GateList()
    for name, *wires in map(str.split, text.split(";")):
        gates.extend(library.expand(name), [*map(int, wires)])
    return gates


def _joined(*parts: GateList | tuple[str, int, float]) -> GateList:
    """A tuple is a rotation: its axis, wire and radians."""
    gates = GateList()
    for part in parts:
        if isinstance(part, tuple):
            rotate(gates, part[1], part[2], part[0] == "x")
        else:
            gates.extend(part)
    return gates


def _canonical(sizes: Sizes) -> GateList:
    cx, parts = _word("cx 0 1"), list[GateList | tuple[str, int, float]]()
    for size, frame in zip(sizes, ("h 0; h 1", "sx 0; sx 1", "id 0"), strict=True):
        parts += _word(frame), cx, ("z", 1, -2 * size), cx, _word(frame).inverse()
    return _joined(*parts)


def _loaded(gates: GateList) -> Pair:
    pair = Pair(gates)
    pair.load(0, len(gates), 0, 1)
    return pair


def _is_near(sizes: Sizes, size: float) -> bool:
    return abs(sizes[0] - size) + abs(sizes[1] - size) + sizes[2] < _NEAR


def _margin(sizes: Sizes) -> float:
    """Two √iSWAP gates are enough if this is not negative."""
    c, b, a = sorted(abs(math.remainder(each, 2 * _QUARTER)) for each in sizes)
    return a - b - c


def size_of(label: Label) -> float | None:
    """π/4 for a gate that is iSWAP but for one-qubit gates, and π/8 for √iSWAP."""
    if label.qubits != 2 or label.scales:
        return None
    sizes = _loaded(label.expanded(())).coordinates()
    return next((size for size in (_QUARTER, _EIGHTH) if _is_near(sizes, size)), None)


class Exchanger:
    """`gate` is the machine's, with the gates around it that make it exp(i·size(XX + YY))."""

    def __init__(self, label: Label) -> None:
        self.size, self.bare = size_of(label) or 0, noted(label.expanded(()), label.kept, ())
        self.gate = _loaded(_canonical((self.size, self.size, 0))).around([self.bare])[0]

    def count(self, sizes: Sizes) -> int:
        if _is_near(sizes, 0) or _is_near(sizes, self.size):
            return int(sizes[0] > _NEAR)
        fits = sizes[2] < _NEAR if self.size == _QUARTER else _margin(sizes) > -_NEAR
        return 2 if fits else 3

    def three_whole(self, a: float, b: float, c: float) -> GateList:
        """Three cx gates for the block times a swap. With a swap after it, each is one iSWAP."""
        forth, back = (
            _joined(_word(f"h {t}; sdg 0; sdg 1"), self.gate, _word(f"h {1 - t}")) for t in (1, 0)
        )
        first = ("x", 1, 2 * (_QUARTER - a)), ("z", 0, 2 * (_QUARTER - b)), _word("h 0")
        second = _word("h 1; s 1"), ("x", 0, 2 * (_QUARTER - c))
        return _joined(forth, *first, back, *second, forth)

    def two_halves(self, a: float, b: float, c: float) -> GateList:
        sines = map(math.sin, (a + b - c, a - b + c, a + b + c, a - b - c))
        root = math.sqrt(max(math.prod(sines), 0))
        sine = math.sqrt(max(math.sin(a) ** 2 - math.sin(b) ** 2 + math.sin(c) ** 2 + root, 1e-300))
        other = 2 * math.sin(a) * math.cos(b) * abs(math.sin(c)) / sine  # no digits cancel so
        alpha, beta = (2 * math.asin(min(each, sine, 1)) for each in (other, sine))
        across = math.sqrt(max(math.cos(2 * a) * math.cos(2 * b) * math.cos(2 * c), 0))
        gamma = math.atan2(across, math.copysign(2 * math.cos(a) * math.cos(c) * math.sin(b), c))
        middle = ("z", 0, gamma), ("x", 0, alpha), ("z", 0, gamma), ("x", 1, beta)
        return _joined(self.gate, *middle, self.gate)

    def three_halves(self, sizes: Sizes, choice: int) -> GateList:
        """One gate, turned to the axes where it leaves a block that two can make."""
        choices = []
        for axes, signs in product(_FRAMES, _FLIPS):
            rest = list(sizes)
            for axis, sign in zip(axes, signs, strict=True):
                rest[axis] -= sign * _EIGHTH
            choices.append((_margin(rest), rest, _FRAMES[axes], _FLIPS[signs]))
        _, rest, frame, flip = sorted(choices, reverse=True)[choice]
        turn, pair = _word(f"{frame} 0; {frame} 1; {flip} 0"), _loaded(_canonical(rest))
        two, _ = pair.around(self.cores(pair.coordinates(), 2))
        return _joined(two, turn, self.gate, turn.inverse())

    def cores(self, sizes: Sizes, count: int, choice: int = 0) -> list[GateList]:
        """One of them is right: the sizes leave the sign of c open."""
        a, b, c = sizes
        if count < 2:
            return [self.bare if count else GateList()]
        if self.size == _QUARTER and count == 2:
            return [_joined(self.gate, ("x", 0, 2 * a), ("x", 1, 2 * b), self.gate)]
        if self.size == _QUARTER:
            return [self.three_whole(a, b, each) for each in (c, -c)]
        if count == 2:
            return [self.two_halves(a, b, each) for each in (c, -c)]
        return [self.three_halves((a, b, each), choice) for each in (c, -c)]

    def merged(
        self,
        gates: GateList,
        spans: list[tuple[int, int, int]],
        most: float,
        tiles: list[Tile] | None,
    ) -> tuple[GateList, float]:
        """Merge the gathered blocks, but for those with a parameter or past `most` rounding."""
        pair, changes, moved = Pair(gates), [], 0.0
        for start, stop, _ in spans:
            if not pair.load(start, stop):
                continue
            sizes = pair.coordinates()
            for count, choice in _ATTEMPTS[self.count(sizes) :]:
                new, distance = pair.around(self.cores(sizes, count, choice))
                if distance <= min(NOISE, most - moved):
                    changes.append((start, stop, new))
                    moved += distance
                    break
        return spliced(gates, changes, tiles), moved

    def sketched(self, gates: GateList) -> GateList:
        """With as many of the machine's gates for each block, to be priced and not run."""
        gates, spans = gathered(gates)
        pair, changes = Pair(gates), []
        step = _joined(self.bare, _word("h 0; t 0; h 0"))
        for start, stop, _ in spans:
            if pair.load(start, stop):
                new = GateList(gates.angles)
                for _ in range(self.count(pair.coordinates())):
                    new.extend(step, pair.wires())
                changes.append((start, stop, new))
        return spliced(gates, changes, None)
