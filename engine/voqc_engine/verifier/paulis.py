"""Exact comparison of two lists of gates, from what is left when one undoes the other."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..circuit.gates import GateList
from ..support import limits
from .tableau import Tableau, TooLarge
from .toffolis import without_toffolis

_MOST_LEFTOVERS = 100_000


class Finding(NamedTuple):
    """`is_equal` is None if nothing was proved. A witness comes with False."""

    is_equal: bool | None
    witness: str = ""


def _pauli(positions: list[int], wires: list[int]) -> str:
    letters: dict[int, str] = {}
    for position in positions:
        letters[position // 2] = "Y" if position // 2 in letters else "XZ"[position % 2]
    shown = [f"{letter}{wires[qubit]}" for qubit, letter in letters.items()]
    return " ".join(shown[:12]) + " ..." * (len(shown) > 12)


def _judge(
    tableau: Any, wires: list[int], sources: Mapping[int, int], measured: Collection[int]
) -> Finding:
    """Qubit q must end up as `sources[q]` was, or as some spare qubit if it has no source.

    Anything diagonal on the `measured` sources is allowed, as no measurement can see it.
    """
    leftovers = tableau.leftovers(_MOST_LEFTOVERS if measured else 2)
    visible = [
        each for each in leftovers if any(p % 2 == 0 or p // 2 not in measured for p in each[0])
    ]
    if len(leftovers) == 1 and not measured and not leftovers[0][1].symbols:
        axis, angle = leftovers[0]
        rotation = f"a rotation by ±({angle}) about {_pauli(axis, wires)}"
        return Finding(False, f"undoing one with the other leaves {rotation}")
    if visible or len(leftovers) == _MOST_LEFTOVERS:
        return Finding(None)
    for qubit in range(len(wires)):
        source = sources.get(qubit, tableau.row(2 * qubit + 1)[0][0] // 2)
        for axis in (1,) if source in measured else (1, 0):
            positions, sign = tableau.row(2 * qubit + axis)
            if (positions, sign) != ([2 * source + axis], 0):
                minus = "-" * ((sign - _pauli(positions, wires).count("Y")) % 4 == 2)
                mine, theirs = _pauli([2 * qubit + axis], wires), minus + _pauli(positions, wires)
                witness = (
                    f"measuring {mine} after one is the same as measuring {theirs} after the other"
                )
                return Finding(None) if measured else Finding(False, witness)
    return Finding(True)


def compare_gates(
    first: GateList,
    second: GateList,
    moves: Mapping[int, int] | None = None,
    measured: Collection[int] = (),
) -> Finding:
    """Whether `second` is `first` up to phase, and then each qubit q moved to `moves[q]`.

    With `moves`, the other qubits may be permuted. `measured` are wires at the end of `first`.
    """
    wires = sorted(
        {*first.wires(), *second.wires(), *measured, *(moves or ()), *(moves or {}).values()}
    )
    if len(wires) > limits.TABLEAU_QUBITS:
        return Finding(None)
    index = {wire: i for i, wire in enumerate(wires)}
    sides = [GateList(), GateList()]
    for side, gates in zip(sides, (first, second), strict=True):
        side.extend(without_toffolis(gates), [index.get(wire, 0) for wire in range(gates.width)])
    ahead = (
        {index[q]: index[moves[q]] for q in moves}
        if moves is not None
        else {i: i for i in index.values()}
    )
    back = {target: source for source, target in ahead.items()}
    ends = {index[wire] for wire in measured}
    mine, theirs = sides
    attempts = [(theirs, mine, ahead, {ahead[end] for end in ends}), (mine, theirs, back, ends)]
    for undone, done, sources, seen in attempts:
        tableau = Tableau(len(wires), len(undone) + len(done))
        try:
            tableau.stream(undone.inverse())
            tableau.stream(done)
        except TooLarge:
            break
        if (finding := _judge(tableau, wires, sources, seen)).is_equal is not None:
            return finding
    return Finding(None)


def proves_equal(first: GateList, second: GateList) -> bool:
    return compare_gates(first, second).is_equal is True
