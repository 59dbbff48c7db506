"""Checking a pass that rounds: its tiles cover all that changed, and each is multiplied out."""

import math

from ..circuit.block import Block, bodies, turns, with_bodies
from ..circuit.gates import GateList
from ..circuit.kinds import CX
from ..circuit.tiling import Tile, Tiling
from .effort import Effort, Finding
from .matrices import NOISE, Entry, gap, one_qubit, two_qubits, wide_gap
from .paulis import Ends, compare_gates

_EMPTY = Block()


def _tile_gap(old: list[Entry], new: list[Entry]) -> tuple[float, float]:
    """The distance, and the new one's lead in phase."""
    wires = {wire for entry in old + new for wire in entry[1:3]}
    if len(wires) > 2 or any(entry[0] > CX for entry in old + new):
        return math.inf, 0
    if len(wires) == 2:
        return wide_gap(two_qubits(new, min(wires)), two_qubits(old, min(wires)))
    return gap(one_qubit(new), one_qubit(old))


def _compare_lists(old: GateList, new: GateList, tiles: list[Tile], effort: Effort) -> Finding:
    olds, news = old.numeric(), new.numeric()
    bound, lead, end, at = 0.0, 0.0, 0, 0
    for start, stop, size in [*tiles, Tile(len(old), len(old), 0)]:
        begins = at + start - end
        if not (end <= start <= stop <= len(old) and 0 <= size <= len(new) - begins):
            return Finding(None)
        if not old.matches(new, end, start, at):
            return Finding(None)
        pair = olds[start:stop], news[begins : begins + size]
        if any(math.isnan(entry[3]) for side in pair for entry in side):
            sides = Block(old.cut(start, stop)), Block(new.cut(begins, begins + size))
            exact = compare_gates(sides[0].gates, sides[1].gates, Ends(), effort)
            distance, phase = exact.bound if exact.is_equal else math.inf, math.nan
        else:
            distance, phase = _tile_gap(*pair)
        bound += distance + NOISE * (stop - start + size) / 4
        lead, end, at = lead + phase, stop, begins + size
    difference = new.phase() - old.phase()
    lead += math.nan if difference.symbols else difference.reduced()
    return Finding(True if at == len(new) else None, "", bound, None if math.isnan(lead) else lead)


def compare_tiles(tiling: Tiling, after: Block, effort: Effort) -> Finding:
    """`after` against `tiling.before`."""
    lists = iter(tiling.tiles)

    def compare(old: Block, new: Block) -> Finding:
        effort.check()
        outlines = ([with_bodies(f, lambda _: _EMPTY) for f in each.fences] for each in (old, new))
        finding = _compare_lists(old.gates, new.gates, next(lists, []), effort)
        if next(outlines) != next(outlines):
            return Finding(None)
        for mine, theirs in zip(old.fences, new.fences, strict=True):
            for inner in map(compare, bodies(mine), bodies(theirs)):
                bound = finding.bound + turns(mine) * inner.bound
                finding = Finding(finding.is_equal and inner.is_equal, "", bound)
        return finding

    return compare(tiling.before, after)
