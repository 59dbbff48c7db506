"""A run of one-qubit gates in Clifford+T, as a whole.

A word whose entries have the right magnitudes takes log2(1/ε) T gates. It is the wanted gate
between two rotations, so all take 7·log2(1/ε) (Kliuchnikov, Lauter, Minko, Paetznick and Petit).
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, groupby, islice
from typing import Any

from ...ir.angle import Angle
from ...ir.block import Block, bodies, turns
from ...ir.census import census
from ...ir.evidence import Rounded, Tile, in_tiles
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ
from ...support import limits
from . import grid
from .precision import Arithmetic, Matrix, Word, arithmetic_for
from .ring import with_squared_size

_WORTH = 7 / 3  # of one rotation's share of the error
_TABLE, _FEW = (2.5e-3, 3e-4), 16  # the finest errors that are looked up: for many runs, and few
_BITS = 256
_ROOT = math.isqrt(2 << 2 * _BITS)


def _between(low: int, high: int, halvings: int) -> Iterator[tuple[int, int]]:
    """The numbers a + b√2 in that range over 2^_BITS, whose twins are from 0 to 2^halvings.

    An even power of 1 + √2 makes the two ranges about as wide as each other.
    """
    twin, whole, roots = 1 << halvings + _BITS, 1, 0
    while (high - low) * ((whole << _BITS) + roots * _ROOT) ** 2 >> 2 * _BITS < twin // 6:
        whole, roots = 3 * whole + 4 * roots, 2 * whole + 3 * roots
    unit = (whole << _BITS) + roots * _ROOT
    low, high, twin = low * unit >> _BITS, high * unit >> _BITS, (twin << _BITS) // unit
    for b in range((low - twin) // (2 * _ROOT), high // (2 * _ROOT) + 1):
        first, last = max(low - b * _ROOT, b * _ROOT), min(high - b * _ROOT, twin + b * _ROOT)
        for a in range(-(-first >> _BITS), (last >> _BITS) + 1):
            yield a * whole - 2 * b * roots, b * whole - a * roots


def _middles(wanted: Matrix, most: float, numbers: Arithmetic) -> Iterator[GateList]:
    """Words with about the magnitudes of the matrix, the shortest first."""
    angle = numbers.math.phase(abs(wanted[0]) + 1j * abs(wanted[2]))
    ends = min(angle + most, numbers.math.pi / 2), max(angle - most, 0)
    low, high = (numbers.exact(numbers.math.cos(each).real ** 2) for each in ends)
    for halvings in count(max(int(-math.log2(most) / 2) - 3, 1)):
        scale = 1 << halvings + _BITS
        for whole, roots in islice(_between(int(low * scale), int(high * scale), halvings), 4000):
            u = with_squared_size(whole, roots) if whole & 1 or roots & 1 else None
            if u and (t := with_squared_size((1 << halvings) - whole, -roots)):
                yield grid.spelt(u, t, halvings, 0)


def _ends(middle: GateList, wanted: Matrix, numbers: Arithmetic) -> list[Any]:
    """The angles of the rotations before it and after it."""
    a, b, c, d = numbers.matrix(middle)
    phase, (e, f, g, h) = numbers.math.phase, wanted
    after = phase(g * e.conjugate() * a * c.conjugate())
    return [
        phase(h * e - f * g) - phase(a * d - b * c) - 2 * phase(e * a.conjugate()) - after,
        after,
    ]


def _by_magnitudes(wanted: Matrix, most: float, tries: int) -> Iterator[Word]:
    """The three errors point different ways, so their sizes may add up to more than `most`."""
    numbers = arithmetic_for(most / 4)
    for middle in islice(_middles(wanted, 0.3 * most, numbers), tries):
        for share in 0.8, 0.62, 0.33:
            first, last = (grid.synthesize(a, share * most) for a in _ends(middle, wanted, numbers))
            first.extend(middle)
            first.extend(last)
            if (word := numbers.aligned(_joined(first), wanted)).distance <= most:
                yield word
                break


def _joined(gates: GateList) -> GateList:
    result = GateList()
    for is_turn, group in groupby(gates, lambda gate: gate[0] == RZ):
        for kind, wires, angle in (
            [(RZ, (0,), Angle.total(g[2] for g in group))] if is_turn else group
        ):
            result.add(kind, wires, angle)
    return result


def _runs(gates: GateList) -> Iterator[tuple[int, int, int]]:
    """The ends of each run that has several rotations and no parameter, and how many."""
    start = 0
    for wire, group in groupby(gates, lambda gate: gate[1][0] if gate[0] < CX else -1):
        angles = [angle if kind == RZ else Angle() for kind, _, angle in group]
        rotations = sum(each.eighths() is None for each in angles)
        if wire >= 0 and rotations > 1 and not any(each.symbols for each in angles):
            yield start, start + len(angles), rotations
        start += len(angles)


def _shares(block: Block) -> float:
    *_, rotations, _, t_gates, _ = census(block.gates)
    spared = (
        sum(max(number - _WORTH, 0) for *_, number in _runs(block.gates))
        if rotations > t_gates
        else 0
    )
    inner = (turns(fence) * _shares(body) for fence in block.fences for body in bodies(fence))
    return rotations - t_gates - spared + sum(inner)


def with_whole_runs(
    block: Block, allowance: float, is_early: Callable[[], object], keeps_tiles: bool
) -> Rounded:
    """Each run gets its share of the allowance, and stays if its rotations are cheaper alone."""
    share, known = allowance / max(_shares(block), 1), dict[object, Word | None]()
    is_few = sum(1 for each in block.nested() for _ in islice(_runs(each.gates), _FEW + 1)) <= _FEW

    def found(run: GateList, rotations: int) -> Word | None:
        most = min(share * min(rotations, _WORTH) * (1 - 1e-6), 0.25)
        wanted = (numbers := arithmetic_for(most / 4)).matrix(run)
        if most >= _TABLE[is_few]:
            from .table import looked_up

            return numbers.aligned(_joined(looked_up(wanted, most * (1 - 1e-6))), wanted)
        if rotations < 3 or most < 4 * grid.FINEST or min(map(abs, wanted)) < 100 * most:
            return None
        words = _by_magnitudes(wanted, most, 6 if is_few else 1)
        return min(words, key=lambda word: census(word.gates)[5], default=None)

    def replace(gates: GateList, _: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        result, end, moved = GateList(gates.angles), 0, 0.0
        result.take_phase(gates)
        for start, stop, rotations in _runs(gates):
            wires, run = (own := gates.cut(start, stop)).wires(), own.packed()
            if (key := (*run,)) not in known and is_early():
                known[key] = found(run, rotations)
            if word := known.get(key):
                result.append_range(gates, end, start)
                result.extend(word.gates, wires)
                limits.require(len(result), limits.GATES, "gates in Clifford+T")
                end, moved = stop, moved + word.distance
                if tiles is not None:
                    tiles.append(Tile(start, stop, len(word.gates)))
        result.append_range(gates, end, len(gates))
        result.fold_phase()
        return result, moved

    return in_tiles(block, replace, keeps_tiles)
