"""What is left once one circuit has undone the other: nothing, or how much at least."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...ir.angle import Angle
from ...ir.gates import GateList
from ..effort import Finding
from ..simulate.matrices import NOISE
from .tableau import Tableau

_MOST_HIDDEN, _MOST_WEIGHED = 100_000, 200  # rotations
_CLIFFORD = 0.5  # how far at least a Clifford is from the identity, if it is anything else


class Traced(NamedTuple):
    """If they are equal: the leftovers and then `gates` are the identity times e^(i phase).

    Those gates are the tableau's Clifford, but for a phase.
    """

    finding: Finding
    gates: GateList = GateList()
    phase: Angle = Angle()


class Ends(NamedTuple):
    """What becomes of the first list's wires.

    With `moves`, the second leaves qubit q on `moves[q]`, and may permute the other qubits, which
    are spare. A phase that depends on `measured` wires cannot be seen, nor can anything on
    `discarded` ones.
    """

    moves: Mapping[int, int] | None = None
    measured: frozenset[int] = frozenset()
    discarded: frozenset[int] = frozenset()


def sources_of(tableau: Tableau, qubits: int, ends: Ends) -> list[int] | None:
    """Where each qubit must have come from. A spare one comes from where the tableau has it."""
    given = ends.moves or {}
    sources = [given[q] if q in given else tableau.row(2 * q + 1)[0][0] // 2 for q in range(qubits)]
    return sources if len(set(sources)) == qubits else None


def is_idle(tableau: Tableau, qubits: int, ends: Ends) -> bool:
    """Whether it moves the qubits as it should, and otherwise does only what cannot be seen."""
    _, measured, discarded = ends
    if (count := tableau.tally()[0]) > _MOST_HIDDEN * bool(measured or discarded):
        return False
    hidden = {2 * q + 1 for q in measured | discarded} | {2 * q for q in discarded}
    for most in min(count, 1), count:  # the first is seldom hidden unless all are
        if not all(hidden.issuperset(string) for string, *_ in tableau.leftovers(most)):
            return False
    if (sources := sources_of(tableau, qubits, ends)) is None:
        return False
    return all(
        tableau.row(2 * qubit + axis) == ([2 * source + axis], 0)
        for qubit, source in enumerate(sources)
        for axis in (() if source in discarded else (1,) if source in measured else (1, 0))
    )


def _pauli(positions: list[int], wires: list[int]) -> str:
    letters: dict[int, str] = {}
    for position in positions:
        letters[position // 2] = "Y" if position // 2 in letters else "XZ"[position % 2]
    shown = [f"{letter}{wires[qubit]}" for qubit, letter in letters.items()]
    return " ".join(shown[:12]) + " ..." * (len(shown) > 12)


def _visible(positions: list[int], zeros: set[int]) -> list[int]:
    """A string without its Z letters on qubits that are 0."""
    flipped = {position // 2 for position in positions if not position & 1}
    return [p for p in positions if p // 2 not in zeros or p // 2 in flipped]


def _mismatch(
    tableau: Tableau, wires: list[int], sources: Mapping[int, int], zeros: set[int]
) -> str:
    """How the Clifford changes some input on which the `zeros` are 0, if it does."""
    for qubit in range(len(wires)):
        for axis in (1, 0) if qubit in sources else (1,):
            positions, sign = tableau.row(2 * qubit + axis)
            wanted = [2 * sources[qubit] + axis] if qubit in sources else []
            if (_visible(positions, zeros) if zeros else positions, sign) != (wanted, 0):
                minus = "-" * ((sign - len(positions) + len({p // 2 for p in positions})) % 4 == 2)
                mine, theirs = _pauli([2 * qubit + axis], wires), minus + _pauli(positions, wires)
                return (
                    f"measuring {mine} after one is the same as measuring {theirs} after the other"
                )
    return ""


def _size(radians: float, period: float) -> float:
    """How far a rotation is from the nearest one by a multiple of `period`."""
    return 2 * math.sin(abs(math.remainder(radians, period)) / 4)


def difference(tableau: Tableau, wires: list[int], sources: Mapping[int, int]) -> Finding:
    """The largest thing left, less all the rest. Qubits that are no `sources` must start as 0."""
    if (count := tableau.tally()[0]) > _MOST_WEIGHED:
        return Finding(None)
    leftovers, zeros = tableau.leftovers(count), set(range(len(wires))) - set(sources.values())
    if any(angle.symbols for *_, angle in leftovers):
        return Finding(None)
    sizes = [_size(angle.reduced(), 2 * math.pi) for *_, angle in leftovers]
    rest = sum(sizes) + tableau.moved + NOISE * (count + 1)
    mismatch = _mismatch(tableau, wires, sources, zeros)
    best = Finding(False, mismatch, _CLIFFORD * bool(mismatch) - rest)
    for (string, _, angle), size in zip(leftovers, sizes, strict=True):
        least = 2 * size - rest
        if mismatch:  # which the nearest Clifford rotation may undo
            least = min(_size(angle.reduced(), math.pi / 2), 0.1) - (rest - size)
        if least > best.bound and _visible(string, zeros):
            rotation = f"a rotation by ±({angle}) about {_pauli(string, wires)}"
            best = Finding(False, f"undoing one with the other leaves {rotation}", least)
    if count == 1 and not (tableau.moved or zeros or mismatch) and best.bound <= 0:
        return Finding(False, "undoing one with the other leaves a rotation", min(sizes) or 1e-300)
    return best if best.bound > 0 else Finding(None)
