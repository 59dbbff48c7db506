"""Approximating the rotations of a lowered circuit by Clifford+T gates, within an allowance.

A rotation within ε takes about 3·log2(1/ε) T gates, so equal shares of the allowance are best.
grid.py finds the gates, once for each angle, and each answer is multiplied out here.

If the time runs out, each angle that is left is written in base 16, and gets the gates of its
digits. Those are few, so this is quick, but it takes several times the T gates.
"""

import cmath
import math
from collections import Counter
from functools import cache
from typing import NamedTuple

from ...contract import Record
from ...ir.angle import PI, Angle
from ...ir.block import Block, bodies, turns
from ...ir.evidence import Rounded, Tile, in_tiles
from ...ir.gates import GateList
from ...ir.kinds import RZ, H
from ...support import limits
from ...support.errors import InputError
from . import grid

_NOISE = 1e-15  # of floating point, for each gate
_FINEST, _COARSEST = 1e-12, 0.25  # that the search is asked for
_BOLDNESS = 1.35  # answers use about three quarters of what they are allowed
_BASE = 16


class _Word(NamedTuple):
    gates: GateList  # on wire 0
    distance: float


def _split(angle: Angle) -> tuple[int, float]:
    """The nearest number of quarter turns, and the radians that are left."""
    quarters = round(angle.reduced() / (math.pi / 2))
    return quarters, math.remainder((angle - PI * quarters / 2).reduced(), 2 * math.pi)


def _size(angle: Angle) -> float:
    """Rotations of one size differ by Clifford gates alone."""
    return round(abs(_split(angle)[1]), 15)


def _aligned(gates: GateList, radians: float) -> _Word:
    """With the global phase that brings them nearest to diag(1, e^(i radians))."""
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    for kind, _, _, turn in gates.numeric():
        if kind == RZ:
            c, d = c * cmath.rect(1, turn), d * cmath.rect(1, turn)
        elif kind == H:
            a, b, c, d = (each * math.sqrt(0.5) for each in (a + c, b + d, a - c, b - d))
        else:
            a, b, c, d = c, d, a, b
    d *= cmath.rect(1, -radians)
    lead = cmath.rect(1, cmath.phase(a + d))
    result = gates.cut(0, len(gates))
    result.add_phase(Angle.of(-cmath.phase(lead)))
    gap = math.sqrt(0.5) * math.hypot(*map(abs, (a - lead, b, c, d - lead)))
    return _Word(result, gap + _NOISE * (len(gates) + 4))


class Maker:
    """Finds the gates for rotations, by the `deadline` if there is one."""

    def __init__(self, record: Record, deadline: float | None) -> None:
        self.record, self.deadline = record, deadline

    def found(self, size: float, most: float) -> _Word:
        """A second search is made only if floating point made the first miss."""
        if (nothing := _aligned(GateList(), size)).distance <= most:
            return nothing
        for asked in most - 500 * _NOISE, most / 4:
            word = _aligned(grid.synthesize(size, min(asked, _COARSEST)), size)
            if word.distance <= most:
                return word
        raise InputError(f"no Clifford+T gates were found within {most:.2g} of rz({size})")

    def by_digits(self, sizes: list[float], most: float) -> dict[float, _Word]:
        """Half of `most` is for the last digit's rounding, and half for the digits' gates."""
        unit = 2 * most * 0.999
        places = max(math.ceil(math.log(2 / unit, _BASE)), 1)
        digit = cache(lambda value: self.found(value * unit, most / 2 / places))
        inverse = cache(lambda value: digit(value).gates.inverse())
        words = {}
        for size in sizes:
            gates, left = GateList(), round(size / unit)
            rest = size - left * unit
            distance = abs(rest) / 2 + _NOISE
            for place in (_BASE**power for power in range(places)):
                if value := (left + place * _BASE // 2) % (place * _BASE) - place * _BASE // 2:
                    gates.extend(digit(value).gates if value > 0 else inverse(-value))
                    distance, left = distance + digit(abs(value)).distance, left - value
            gates.add_phase(Angle.of(rest / 2))
            words[size] = _Word(gates, distance)
        return words

    def words(self, sizes: Counter[float], allowance: float) -> dict[float, _Word]:
        """The commonest first. What one leaves of its share goes to the rest."""
        words, left = dict[float, _Word](), sizes.total()
        if left and allowance / left < 4 * _FINEST:
            cause = f"{left:,} rotations would each have to be within {allowance / left:.2g}"
            raise InputError(f"--epsilon is too small: {cause}, and the limit is {4 * _FINEST:g}")
        for size, count in sizes.most_common():
            share, waiting = allowance / left, len(sizes) - len(words)
            is_late = not self.record.time_left(self.deadline)
            if is_late and waiting > 8 * _BASE and share > 200 * _FINEST:
                cause = f"the time ran out before {waiting:,} angles were approximated"
                self.record.warnings[
                    f"warning: {cause}, so they take more T gates than they need"
                ] = None
                return words | self.by_digits([s for s in sizes if s not in words], share)
            left -= count
            most = share * (1 + min(_BOLDNESS - 1, left / count / 2)) * (1 - 1e-6)
            words[size] = self.found(size, most)
            allowance -= count * words[size].distance
        return words


def _count(block: Block, times: int, sizes: Counter[float], can_round: bool) -> None:
    for angle, count in block.gates.rotations():
        if angle.eighths() is not None:
            continue
        if angle.symbols:
            raise InputError(f"clifford+t has no rz({angle}): give its parameters values first")
        if not can_round:
            cause = "the angle is no multiple of pi/4. Give --epsilon to approximate it"
            raise InputError(f"clifford+t has no rz({angle}): {cause}")
        sizes[_size(angle)] += times * count
    for fence in block.fences:
        for body in bodies(fence):
            _count(body, times * turns(fence), sizes, can_round)


def _spelt(angle: Angle, words: dict[float, _Word]) -> _Word:
    gates = GateList()
    (quarters, rest), word = _split(angle), words[_size(angle)]
    gates.add(RZ, (0,), PI * (quarters if rest > 0 else -quarters) / 2)  # beside the word's own
    gates.extend(word.gates)
    return _Word(gates if rest > 0 else gates.inverse(), word.distance)


def in_clifford_t(
    block: Block, allowance: float, maker: Maker | None, keeps_tiles: bool
) -> Rounded:
    sizes: Counter[float] = Counter()
    _count(block, 1, sizes, maker is not None)
    words = maker.words(sizes, allowance) if maker else {}

    def replace(gates: GateList, _: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        counted = [each for each in gates.rotations() if each[0].eighths() is None]
        spelt = {angle: _spelt(angle, words) for angle, _ in counted}
        added = sum(count * len(spelt[angle].gates) for angle, count in counted)
        limits.require(len(gates) + added, limits.GATES, "gates in Clifford+T")
        result, start = GateList(gates.angles), 0
        result.take_phase(gates)
        for position, (kind, wires, angle) in enumerate(gates if spelt else ()):
            if kind == RZ and (word := spelt.get(angle)):
                result.append_range(gates, start, position)
                result.extend(word.gates, wires)
                start = position + 1
                if tiles is not None:
                    tiles.append(Tile(position, start, len(word.gates)))
        result.append_range(gates, start, len(gates))
        result.fold_phase()
        return result, sum(count * spelt[angle].distance for angle, count in counted)

    return in_tiles(block, replace, keeps_tiles)
