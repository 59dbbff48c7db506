"""Comparing two lists of gates, by what is left when one undoes the other."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...ir.angle import PI, Angle
from ...ir.census import census
from ...ir.gates import GateList
from ...support import limits
from ..effort import Effort, Finding, OutOfTime
from .leftovers import Ends, Traced, difference, is_idle, sources_of
from .phases import eighths_of
from .tableau import Tableau, TooLarge
from .toffolis import without_toffolis

_WIDE, _MOST_BITS = (
    24,
    1 << 30,
)  # qubits, and qubits times rotations, for a tableau that goes by rows


class _Attempt(NamedTuple):
    """`done` after the inverse of `undone`. `lead` is 1 if `done` is the second list, else -1.

    What is left shows a difference if it `refutes`: all of it can be seen, and spare qubits are 0.
    """

    undone: GateList
    done: GateList
    ends: Ends
    lead: int
    refutes: bool


def _streamed(
    attempt: _Attempt, method: str, qubits: int, effort: Effort, wants_phase: bool
) -> Tableau:
    room = census(attempt.undone)[3] + census(attempt.done)[3]
    room += 0 if method in ("exact", "slight") else 7 * len(attempt.done) + 3 * qubits
    tableau = Tableau(qubits, room, wants_phase or effort.traces, effort.check)
    if method == "exact" and qubits >= _WIDE and room <= min(64 * qubits, _MOST_BITS // qubits):
        tableau.by_rows()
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


def _without_layer(tableau: Tableau, qubits: int, effort: Effort, keeps_log: bool) -> Tableau:
    """The same with nothing pending, if that was a layer of T gates that add up to a Clifford."""
    rotations, t_gates = tableau.tally()
    if not 0 < rotations == t_gates:
        return tableau
    from .layers import as_clifford

    turns, phase = tableau.pending_turns()
    if (found := as_clifford(turns, qubits, effort.check)) is None:
        return tableau
    result = Tableau(qubits, 0, keeps_log, effort.check)
    result.moved, result.drift = tableau.moved, tableau.drift
    result.stream_turns(found[0])
    result.stream(tableau.log)
    result.log.add_phase(tableau.log.phase() + phase + found[1])
    return result


def _by_paths(tableau: Tableau, attempt: _Attempt, qubits: int, effort: Effort) -> Traced:
    """Spare qubits are guessed to go where the tableau has them, so no difference is then shown."""
    from .paths import trace

    moves, measured, discarded = attempt.ends
    if (sources := sources_of(tableau, qubits, attempt.ends)) is None:
        return Traced(Finding(None))
    refutes = attempt.refutes and len(moves or ()) == qubits
    traced = trace(tableau, sources, measured | discarded, refutes, effort)
    if traced.finding.is_equal is False:
        return Traced(traced.finding._replace(bound=traced.finding.bound - tableau.moved))
    return traced


def lead_of(tableau: Tableau, cliffords: GateList, known: Angle, effort: Effort) -> float | None:
    """The phase of Clifford gates that do nothing else, with the tableau's and a `known` one.

    NaN if it depends on the parameters, and None if the time ran out.
    """
    try:
        exact = known + tableau.log.phase() + PI * eighths_of(cliffords, effort) / 4
    except OutOfTime:
        return None
    return math.nan if exact.symbols else math.remainder(exact.reduced() + tableau.drift, math.tau)


def _phase(tableau: Tableau, traced: Traced, attempt: _Attempt, effort: Effort) -> float | None:
    cliffords = traced.gates.inverse()
    cliffords.extend(tableau.log)
    known = attempt.done.phase() - attempt.undone.phase() + traced.phase
    lead = lead_of(tableau, cliffords, known, effort)
    return lead and attempt.lead * lead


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
    is_seen, has_spares = not any(hidden), len(ahead) < len(wires)
    keeps_zeros = not has_spares or ahead.keys() >= {*mine.wires()}
    return [
        _Attempt(mine, theirs, Ends(back, *hidden), 1, is_seen and keeps_zeros),
        _Attempt(theirs, mine, Ends(ahead, *there), -1, is_seen and not has_spares),
    ]


def _plan(attempts: list[_Attempt], effort: Effort) -> Iterator[tuple[str, _Attempt]]:
    """Without hidden wires, exact merging leaves as much in one direction as in the other."""
    is_hidden = bool(attempts[0].ends.measured or attempts[0].ends.discarded)
    yield from (("exact", each) for each in attempts[: 1 + (is_hidden or effort.traces)])
    counts = {each.lead: census(each.undone) for each in attempts}
    if effort.tolerance and any(each[3] > each[5] for each in counts.values()):
        yield from (("words", a) for a in attempts if counts[-a.lead][5] > counts[a.lead][3])
        yield from ((method, a) for a in attempts for method in ("slight", "seam", "unmerged"))


def compare_gates(
    first: GateList, second: GateList, ends: Ends, effort: Effort, wants_phase: bool = False
) -> Finding:
    """Exactly if that can be shown, and else within the tolerance. Failing both, the largest
    difference that was shown, which may be less than the tolerance.
    """
    moves = ends.moves or {}
    wires = sorted(
        {*first.wires(), *second.wires(), *ends.measured, *ends.discarded, *moves, *moves.values()}
    )
    if (qubits := len(wires)) > limits.TABLEAU_QUBITS:
        return Finding(None)
    best = Finding(None)
    for method, attempt in _plan(_attempts(first, second, ends, wires), effort):
        effort.check()
        try:
            tableau = _streamed(attempt, method, qubits, effort, wants_phase)
        except TooLarge:
            break
        is_close = tableau.moved <= effort.tolerance
        traces = effort.traces and is_close and bool(tableau.moved or method == "exact")
        tableau = _without_layer(tableau, qubits, effort, wants_phase) if traces else tableau
        traced = Traced(Finding(is_idle(tableau, qubits, attempt.ends) or None))
        if attempt.refutes and not traced.finding.is_equal:
            traced = Traced(difference(tableau, wires, attempt.ends.moves or {}))
        is_open = traced.finding.is_equal is None and tableau.tally()[0]
        if traces and is_open:
            from .paths import is_worth_tracing

            if is_worth_tracing(tableau, first, second):
                traced = _by_paths(tableau, attempt, qubits, effort)
        if traced.finding.is_equal and is_close:
            phase = _phase(tableau, traced, attempt, effort) if wants_phase else None
            return Finding(True, "", tableau.moved, phase)
        if traced.finding.is_equal is False and traced.finding.bound > best.bound:
            best = traced.finding
        if best.bound > effort.tolerance:
            break
    return best
