"""Comparing two lists of gates, by what is left when one undoes the other."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..circuit.angle import PI
from ..circuit.census import census
from ..circuit.gates import GateList
from ..support import limits
from .effort import Effort, Finding, OutOfTime
from .paths import Traced, is_worth_tracing, trace
from .phases import eighths_of
from .tableau import Tableau, TooLarge
from .toffolis import without_toffolis

_MOST_LEFTOVERS = 100_000


class Ends(NamedTuple):
    """What becomes of the first list's wires.

    With `moves`, the second leaves qubit q on `moves[q]`, and may permute the other qubits. A phase
    that depends on `measured` wires cannot be seen, nor can anything on `discarded` ones.
    """

    moves: Mapping[int, int] | None = None
    measured: frozenset[int] = frozenset()
    discarded: frozenset[int] = frozenset()


def _pauli(positions: list[int], wires: list[int]) -> str:
    letters: dict[int, str] = {}
    for position in positions:
        letters[position // 2] = "Y" if position // 2 in letters else "XZ"[position % 2]
    shown = [f"{letter}{wires[qubit]}" for qubit, letter in letters.items()]
    return " ".join(shown[:12]) + " ..." * (len(shown) > 12)


def _judge(tableau: Tableau, wires: list[int], ends: Ends) -> Finding:
    """Qubit q must end up as `ends.moves[q]` was, or as some spare qubit if it has no source."""
    sources, measured, discarded = ends.moves or {}, ends.measured, ends.discarded
    is_hidden = bool(measured or discarded)
    leftovers = tableau.leftovers(_MOST_LEFTOVERS if is_hidden else 2)
    if len(leftovers) == 1 and not is_hidden and not leftovers[0][2].symbols:
        string, _, angle = leftovers[0]
        rotation = f"a rotation by ±({angle}) about {_pauli(string, wires)}"
        return Finding(False, f"undoing one with the other leaves {rotation}")
    letters = {divmod(position, 2) for axis, *_ in leftovers for position in axis}
    if any(not (q in discarded or (is_z and q in measured)) for q, is_z in letters):
        return Finding(None)
    if len(leftovers) == _MOST_LEFTOVERS:
        return Finding(None)
    for qubit in range(len(wires)):
        source = sources.get(qubit, tableau.row(2 * qubit + 1)[0][0] // 2)
        if source in discarded and qubit not in sources:
            return Finding(None)
        for axis in () if source in discarded else (1,) if source in measured else (1, 0):
            positions, sign = tableau.row(2 * qubit + axis)
            if (positions, sign) != ([2 * source + axis], 0):
                minus = "-" * ((sign - _pauli(positions, wires).count("Y")) % 4 == 2)
                mine, theirs = _pauli([2 * qubit + axis], wires), minus + _pauli(positions, wires)
                witness = (
                    f"measuring {mine} after one is the same as measuring {theirs} after the other"
                )
                return Finding(None) if is_hidden else Finding(False, witness)
    return Finding(True)


class _Attempt(NamedTuple):
    """`done` after the inverse of `undone`. `lead` is 1 if `done` is the second list, else -1."""

    undone: GateList
    done: GateList
    ends: Ends
    lead: int


def _streamed(
    attempt: _Attempt, method: str, qubits: int, effort: Effort, wants_phase: bool
) -> Tableau:
    room = (
        len(attempt.undone)
        + len(attempt.done) * (1 if method in ("exact", "slight") else 7)
        + 3 * qubits
    )
    tableau = Tableau(qubits, room, wants_phase, effort.check)
    tableau.slight = 0 if method == "exact" else 2 * effort.tolerance
    if method == "words":  # a small rotation may have been approximated, and not dropped
        tableau.slight /= max(census(attempt.undone)[3] / 8, 1)
    tableau.merges = method != "unmerged"
    tableau.stream(attempt.undone.inverse())
    tableau.merges = True
    if method in ("exact", "slight"):
        tableau.stream(attempt.done)
    else:
        from .seam import Seam

        Seam(tableau, attempt.done, effort).read(by_pairs=method != "words")
    tableau.drop_slight()
    return tableau


def _by_paths(tableau: Tableau, ends: Ends, qubits: int, effort: Effort) -> Traced:
    """Spare qubits are guessed to go where the tableau has them, so no difference is then shown."""
    given = ends.moves or {}
    sources = [given.get(q, tableau.row(2 * q + 1)[0][0] // 2) for q in range(qubits)]
    refutes = len(given) == qubits and not (ends.measured or ends.discarded or tableau.moved)
    if len(set(sources)) < qubits or any(
        sources[q] in ends.discarded for q in range(qubits) if q not in given
    ):
        return Traced(Finding(None))
    return trace(tableau, sources, ends.measured | ends.discarded, refutes, effort)


def _phase(tableau: Tableau, traced: Traced, attempt: _Attempt, effort: Effort) -> float | None:
    """NaN if it depends on the parameters."""
    exact = tableau.log.phase() + attempt.done.phase() - attempt.undone.phase() + traced.phase
    cliffords = traced.gates.inverse()
    cliffords.extend(tableau.log)
    exact += PI * eighths_of(cliffords, effort) / 4
    if exact.symbols:
        return math.nan
    return attempt.lead * math.remainder(exact.reduced() + tableau.drift, 2 * math.pi)


def _attempts(first: GateList, second: GateList, ends: Ends, wires: list[int]) -> list[_Attempt]:
    index = {wire: i for i, wire in enumerate(wires)}
    mine, theirs = sides = GateList(), GateList()
    for side, gates in zip(sides, (first, second), strict=True):
        side.extend(without_toffolis(gates), [index.get(wire, 0) for wire in range(gates.width)])
        side.take_phase(gates)
    moves = {wire: wire for wire in wires} if ends.moves is None else ends.moves
    ahead = {index[q]: index[to] for q, to in moves.items()}
    hidden = [frozenset(index[wire] for wire in each) for each in ends[1:]]
    there = [frozenset(ahead[qubit] for qubit in each) for each in hidden]
    back = {target: source for source, target in ahead.items()}
    return [
        _Attempt(theirs, mine, Ends(ahead, *there), -1),
        _Attempt(mine, theirs, Ends(back, *hidden), 1),
    ]


def compare_gates(
    first: GateList, second: GateList, ends: Ends, effort: Effort, wants_phase: bool = False
) -> Finding:
    """Exactly if that can be shown, and else within the tolerance. False is about exactness."""
    moves = ends.moves or {}
    wires = sorted(
        {*first.wires(), *second.wires(), *ends.measured, *ends.discarded, *moves, *moves.values()}
    )
    if len(wires) > limits.TABLEAU_QUBITS:
        return Finding(None)
    attempts, exact = _attempts(first, second, ends, wires), Finding(None)
    plan = [("exact", each) for each in attempts]
    if effort.tolerance:
        plan += [
            ("words", each) for each in attempts if census(each.done)[5] > census(each.undone)[3]
        ]
        plan += [(m, each) for each in attempts[::-1] for m in ("slight", "seam", "unmerged")]
    for method, attempt in plan:
        if exact.is_equal is False and method != "slight":
            continue
        try:
            tableau = _streamed(attempt, method, len(wires), effort, wants_phase)
        except TooLarge:
            break
        traced = Traced(_judge(tableau, wires, attempt.ends))
        is_new = (
            not effort.tolerance if method == "exact" else 0 < tableau.moved <= effort.tolerance
        )
        if traced.finding.is_equal is None and is_new and is_worth_tracing(tableau, first, second):
            traced = _by_paths(tableau, attempt.ends, len(wires), effort)
        finding = traced.finding
        if finding.is_equal and tableau.moved <= effort.tolerance:
            try:
                phase = _phase(tableau, traced, attempt, effort) if wants_phase else None
            except OutOfTime:
                phase = None
            return Finding(True, "", tableau.moved, phase)
        exact = finding if method == "exact" else exact
    return exact


def proves_equal(first: GateList, second: GateList) -> bool:
    return compare_gates(first, second, Ends(), Effort()).is_equal is True
