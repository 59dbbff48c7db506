"""Whether two short lists of gates under controls are equal, exactly and for all angles.

Controls that always stand together act through their AND, so one of them stands for all. What is
left is multiplied out, column by column.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ...ir.angle import PI, Angle
from ...ir.block import Block, Compound
from ...ir.gates import GateList
from ...ir.kinds import CCZ, FENCE, RZ, H, X
from .sums import Column, Ring, Sum, scaled

Part = Any  # a plain gate as (kind, wires, angle), a global phase as an Angle, or a fence
MOST_WIRES = 12


class Entry(NamedTuple):
    """An h or an x on the `target`, or else a phase, where each control has its value."""

    kind: int
    target: int
    angle: Angle | None
    controls: tuple[tuple[int, bool], ...]


Entries = tuple[Entry, ...]


def parts_of(block: Block) -> list[Part]:
    found = [
        block.fences[detail] if kind == FENCE else (kind, wires, detail)
        for kind, wires, detail in block.gates
        if kind != FENCE or detail is not None
    ]
    return [*found, *filter(None, [block.gates.phase()])]


def _entries(parts: Iterable[Part], under: tuple[tuple[int, bool], ...] = ()) -> Iterator[Entry]:
    """Raises ValueError for what is no gate."""
    for part in parts:
        if isinstance(part, Angle):
            yield Entry(RZ, -1, part, under)
        elif isinstance(part, Compound) and isinstance(part.base, GateList):
            base = Block(part.base).moved(part.qubits[len(part.signs) :])
            yield from _entries(parts_of(base), (*zip(part.qubits, part.signs, strict=False),))
        elif type(part) is not tuple:
            raise ValueError
        elif part[0] in (RZ, CCZ):
            yield Entry(RZ, -1, part[2] or PI, under + tuple((w, True) for w in part[1]))
        else:
            controls = under + tuple((wire, True) for wire in part[1][:-1])
            yield Entry(H if part[0] == H else X, part[1][-1], None, controls)


def _twins(sides: Sequence[Entries]) -> set[int]:
    """The wires that are only controls, of just the same entries as an earlier wire is.

    Such a wire may be flipped, if it has one value in those entries and ends alike on each side.
    """
    uses, values = defaultdict[int, list[object]](list), defaultdict[int, set[bool]](set)
    changed, ends = set[int](), []
    for side, entries in enumerate(sides):
        ends.append(flipped := set[int]())
        for number, (kind, target, _, controls) in enumerate(entries):
            if kind == X and not controls:
                flipped ^= {target}
            changed.update([target] * (kind == H or bool(controls)))
            for wire, value in controls:
                uses[wire].append((side, number))
                values[wire].add(value != (wire in flipped))
    changed |= ends[0] ^ ends[1]
    plain = [wire for wire in uses if wire not in changed and len(values[wire]) == 1]
    return {*plain} - {*{(*uses[wire],): wire for wire in reversed(plain)}.values()}


def reduced(first: Iterable[Part], second: Iterable[Part]) -> tuple[Entries, Entries, int]:
    """The two lists with one control for each group of twins, on wires from 0; and their width."""
    sides = (*_entries(first),), (*_entries(second),)
    twins, wires = _twins(sides), {-1: -1}

    def renumbered(entry: Entry) -> Entry:
        kept = (each for each in entry.controls if each[0] not in twins)
        controls = tuple((wires.setdefault(w, len(wires) - 1), value) for w, value in kept)
        target = wires.setdefault(entry.target, len(wires) - 1)
        return entry._replace(target=target, controls=controls)

    mine, theirs = (tuple(renumbered(e) for e in side if e.target not in twins) for side in sides)
    return mine, theirs, len(wires) - 1


def _column(ring: Ring, entries: Entries, state: int, more: int) -> Column:
    """The image of a basis state, times √2 for each Hadamard and `more` times again."""
    column: Column = {state: scaled(ring, {0: 1}, more)}
    for kind, target, angle, controls in entries:
        mask, wanted = (sum(1 << w for w, is_one in controls if is_one >= i) for i in (0, 1))
        new: Column = defaultdict(dict)
        for row, terms in column.items():
            if row & mask != wanted:
                new[row] = scaled(ring, terms, 1) if kind == H else terms
            elif angle is not None:
                new[row] = ring.add({}, terms, 1, ring.exponent(angle))
            elif kind == X:
                new[row ^ 1 << target] = terms
            else:
                ring.add(new[row & ~(1 << target)], terms)
                ring.add(new[row | 1 << target], terms, -1 if row >> target & 1 else 1)
        column = {row: terms for row, terms in new.items() if terms}
    return column


def _ratios(ring: Ring, top: Sum, bottom: Sum) -> Iterator[int]:
    """The exponents that the ratio of two sums may have. A float only suggests some of them."""
    order, values = ring.order, {name: math.sqrt(n + 2) for n, name in enumerate(ring.variables)}
    for mine, theirs in ((one, other) for one in top for other in bottom):
        monomial = (mine // order - theirs // order) * order
        yield from (monomial + (mine - theirs + half) % order for half in (0, order // 2))
        if below := ring.value(ring.add({}, bottom, 1, monomial), values):
            turns = cmath.phase(ring.value(top, values) / below) / math.tau
            yield monomial + round(turns * min(order, 1 << 52)) % order


@lru_cache(maxsize=4096)
def lead(first: Entries, second: Entries, width: int) -> Angle | None:
    """The phase by which the first is ahead of the second on the first 2^`width` basis states.

    None if they differ by more. Raises InputError if the proof is too long.
    """
    angles = [each.angle for each in first + second if each.angle is not None]
    ring = Ring(angles, sorted({name for angle in angles for name, _ in angle.symbols}))
    extra, exponent = sum(e.kind == H for e in first) - sum(e.kind == H for e in second), None
    for state in range(1 << width):
        mine = _column(ring, first, state, max(-extra, 0))
        theirs = _column(ring, second, state, max(extra, 0))
        for row in mine.keys() | theirs.keys():
            top, bottom = mine.get(row, {}), theirs.get(row, {})
            if ring.is_zero(top) and ring.is_zero(bottom):
                continue
            tried = _ratios(ring, top, bottom) if exponent is None else [exponent]
            holding = (e for e in tried if ring.is_zero(ring.add(dict(top), bottom, -1, e)))
            if (exponent := next(holding, None)) is None:
                return None
    return ring.angle(exponent or 0).wrapped()
