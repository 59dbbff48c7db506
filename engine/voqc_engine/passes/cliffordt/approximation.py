"""Approximating the rotations of a lowered circuit by Clifford+T gates, within an allowance.

A rotation within ε takes about 3·log2(1/ε) T gates, so equal shares of the allowance are best.
grid.py finds the gates, once for each angle, and each answer is multiplied out here.

If the time runs out, each angle that is left is written in base 16, and gets the gates of its
digits. Those are few, so this is quick, but it takes several times the T gates.
"""

import math
from collections import Counter
from functools import cache
from typing import Any

from ...contract import Record
from ...ir.angle import PI, Angle
from ...ir.block import Block, bodies, turns
from ...ir.evidence import Rounded, Tile, in_tiles
from ...ir.gates import GateList
from ...ir.kinds import RZ
from ...support import limits
from ...support.errors import InputError
from . import grid
from .precision import FINE, Arithmetic, Word, arithmetic_for

_COARSEST = 0.25  # that the search is asked for
_BOLDNESS = 1.35  # answers use about three quarters of what they are allowed
_BASE = 16


def _split(angle: Angle, numbers: Arithmetic) -> tuple[int, Any]:
    """The nearest number of quarter turns, and the radians that are left."""
    quarters, turn = round(angle.reduced() / (math.pi / 2)), 2 * numbers.math.pi
    rest = numbers.radians(angle - PI * quarters / 2)
    return quarters, rest - turn * int((2 * rest / turn + (1 if rest > 0 else -1)) / 2)


def _size(angle: Angle, numbers: Arithmetic) -> Any:
    """Rotations of one size differ by Clifford gates alone."""
    size = abs(_split(angle, numbers)[1])
    return size if numbers.is_fine else round(size, 15)


class Maker:
    """Finds the gates for rotations, by the `deadline` if there is one."""

    def __init__(self, record: Record, deadline: float | None) -> None:
        self.record, self.deadline, self.numbers = record, deadline, arithmetic_for(1)

    def found(self, size: float, most: float) -> Word:
        """A second search is made only if floating point made the first miss."""
        numbers, wanted = self.numbers, self.numbers.rotation(size)
        if (nothing := numbers.aligned(GateList(), wanted)).distance <= most:
            return nothing
        for asked in most - 500 * numbers.noise, most / 4:
            word = numbers.aligned(grid.synthesize(size, min(asked, _COARSEST)), wanted)
            if word.distance <= most:
                return word
        raise InputError(f"no Clifford+T gates were found within {most:.2g} of rz({size})")

    def by_digits(self, sizes: list[float], most: float) -> dict[float, Word]:
        """Half of `most` is for the last digit's rounding, and half for the digits' gates."""
        unit = 2 * most * 0.999
        places = max(math.ceil(math.log(2 / unit, _BASE)), 1)
        digit = cache(lambda value: self.found(value * unit, most / 2 / places))
        inverse = cache(lambda value: digit(value).gates.inverse())
        words = {}
        for size in sizes:
            gates, left = GateList(), round(size / unit)
            rest = size - left * unit
            distance = abs(rest) / 2 + self.numbers.noise
            for place in (_BASE**power for power in range(places)):
                if value := (left + place * _BASE // 2) % (place * _BASE) - place * _BASE // 2:
                    gates.extend(digit(value).gates if value > 0 else inverse(-value))
                    distance, left = distance + digit(abs(value)).distance, left - value
            gates.add_phase(Angle.of(rest / 2))
            words[size] = Word(gates, distance)
        return words

    def words(self, sizes: Counter[float], allowance: float) -> dict[float, Word]:
        """The commonest first. What one leaves of its share goes to the rest."""
        words, left = dict[float, Word](), sizes.total()
        if left and allowance / left < 4 * grid.FINEST:
            cause = f"{left:,} rotations would each have to be within {allowance / left:.2g}"
            raise InputError(
                f"--epsilon is too small: {cause}, and the limit is {4 * grid.FINEST:g}"
            )
        for size, count in sizes.most_common():
            share, waiting = allowance / left, len(sizes) - len(words)
            is_late = not self.record.time_left(self.deadline)
            if is_late and waiting > 8 * _BASE and share > 50 * FINE:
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


def _count(block: Block, times: int, angles: Counter[Angle], can_round: bool) -> None:
    for angle, count in block.gates.rotations():
        if angle.eighths() is not None:
            continue
        if angle.symbols:
            raise InputError(f"clifford+t has no rz({angle}): give its parameters values first")
        if not can_round:
            cause = "the angle is no multiple of pi/4. Give --epsilon to approximate it"
            raise InputError(f"clifford+t has no rz({angle}): {cause}")
        angles[angle] += times * count
    for fence in block.fences:
        for body in bodies(fence):
            _count(body, times * turns(fence), angles, can_round)


def _spelt(angle: Angle, words: dict[float, Word], numbers: Arithmetic) -> Word:
    gates = GateList()
    (quarters, rest), word = _split(angle, numbers), words[_size(angle, numbers)]
    gates.add(RZ, (0,), PI * (quarters if rest > 0 else -quarters) / 2)  # beside the word's own
    gates.extend(word.gates)
    return Word(gates if rest > 0 else gates.inverse(), word.distance)


def in_clifford_t(
    block: Block, allowance: float, maker: Maker | None, keeps_tiles: bool
) -> Rounded:
    angles, sizes = Counter[Angle](), Counter[float]()
    _count(block, 1, angles, maker is not None)
    numbers = arithmetic_for(allowance / angles.total() if angles else 1)
    for angle, count in angles.items():
        sizes[_size(angle, numbers)] += count
    if maker:
        maker.numbers = numbers
    words = maker.words(sizes, allowance) if maker else {}

    def replace(gates: GateList, _: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        counted = [each for each in gates.rotations() if each[0].eighths() is None]
        spelt = {angle: _spelt(angle, words, numbers) for angle, _ in counted}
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
