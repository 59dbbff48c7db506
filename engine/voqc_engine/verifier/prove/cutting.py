"""Comparing programs by cutting their wires at every operation that is not a gate.

The wire that enters such an operation ends there, and the one that leaves it starts afresh. What
remains is gates alone. If those are equal, so are the programs, whatever the operations do. The
entering wire of a measurement is measured, and that of a reset is discarded.

A measurement may also be left uncut: a cx copies its qubit to a new wire, and that is measured.
Diagonal gates then pass it, though a phase before it is no longer seen to be idle.
"""

from collections import Counter
from collections.abc import Hashable, Mapping

from ...ir.block import Block, Measure, Opaque, Reset, qubits_changed
from ...ir.gates import GateList
from ...ir.kinds import CX
from ...support import limits
from ..effort import Effort, Finding
from .leftovers import Ends
from .paulis import compare_gates

_MOST_LEGS = 10_000  # past which the blocks are first tried stretch by stretch
Leg = tuple[Hashable, int]  # an operation's label, and one of its operands


def labels_of(block: Block, effort: Effort) -> list[Hashable]:
    """The same for operations that correspond. Those on one bit, and opaque ones,
    keep their order.
    """
    seen: Counter[object] = Counter()
    labels: list[Hashable] = []
    for fence in block.fences:
        effort.check()
        if isinstance(fence, Opaque):
            uses: list[object] = ["opaque", *fence.bits]
        else:
            uses = [fence.bit if isinstance(fence, Measure) else "reset"]
        labels.append((type(fence).__name__, repr([(use, seen[use]) for use in uses])))
        seen.update(uses)
    return labels


def _followed(block: Block, labels: list[Hashable]) -> set[Hashable]:
    """The measurements after which a gate acts on the qubit."""
    last_uses = block.gates.last_uses()
    return {
        labels[number]
        for position, number in block.gates.fence_positions()
        if isinstance(fence := block.fences[number], Measure) and last_uses[fence.qubit] > position
    }


def cut(
    block: Block,
    labels: list[Hashable],
    starts: dict[Leg, int],
    width: int,
    uncut: set[Hashable],
    effort: Effort,
) -> tuple[GateList, dict[Leg, int], list[int]]:
    """The gates, where each entering wire ends, and where each qubit does."""
    gates, places, ends = GateList(), list(range(width)), {}
    remaining = iter(labels)
    for part in block.parts(with_phase=False):
        effort.check()
        if isinstance(part, GateList):
            gates.extend(part.packed(), [places[wire] for wire in part.wires()])
            continue
        label = next(remaining)
        for operand, qubit in enumerate(qubits_changed(part)):
            new = starts.setdefault((label, operand), width + len(starts))
            if label in uncut:
                gates.add(CX, (places[qubit], new))
                ends[label, operand] = new
            else:
                ends[label, operand], places[qubit] = places[qubit], new
    return gates, ends, places


def _by_stretches(first: Block, second: Block, effort: Effort) -> Finding:
    """For blocks with the same fences: each is closed off at every fence where they agree."""
    parts, bound = [Block(), Block()], 0.0
    ends = [
        [-1, *(at for at, _ in b.gates.fence_positions()), len(b.gates)] for b in (first, second)
    ]
    for number, fence in enumerate([*first.fences, None]):
        for part, block, own in zip(parts, (first, second), ends, strict=True):
            part.add(block.gates.cut(own[number] + 1, own[number + 1], False))
        if sum(len(part.gates) for part in parts) > limits.TABLEAU_QUBITS and parts[0].fences:
            return Finding(None)
        if (
            found := _cut_once(parts[0], parts[1], None, effort)
            if any(p.gates for p in parts)
            else Finding(True)
        ).is_equal:
            parts, bound = [Block(), Block()], bound + found.bound
        elif fence:
            parts[0].add(fence)
            parts[1].add(fence)
    return Finding(found.is_equal and bound <= effort.tolerance or None, "", bound)


def compare_cut(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    """Compare blocks whose only fences are measurements, resets and opaque operations."""
    legs = sum(len(qubits_changed(fence)) for fence in first.fences)
    is_alike = (
        legs > _MOST_LEGS
        and moves is None
        and [*map(type, first.fences)] == [*map(type, second.fences)]
        and first.fences == second.fences
    )
    if is_alike and (found := _by_stretches(first, second, effort)).is_equal:
        return found
    return _cut_once(first, second, moves, effort)


def _cut_once(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    opaque = [
        [f._replace(qubits=()) for f in block.fences if isinstance(f, Opaque)]
        for block in (first, second)
    ]
    my_labels, their_labels = labels_of(first, effort), labels_of(second, effort)
    if opaque[0] != opaque[1] or {*my_labels} != {*their_labels}:
        return Finding(None)
    used = {*first.gates.wires(), *second.gates.wires()}
    moves = {wire: wire for wire in used} if moves is None else moves
    width = max([*used, *moves, *moves.values()], default=-1) + 1
    kinds = dict(zip(my_labels, map(type, first.fences), strict=True))
    followed = _followed(first, my_labels) | _followed(second, their_labels)
    for uncut in [set(), followed] if followed else [followed]:
        starts: dict[Leg, int] = {}
        mine, my_ends, my_places = cut(first, my_labels, starts, width, uncut, effort)
        theirs, their_ends, their_places = cut(second, their_labels, starts, width, uncut, effort)
        if my_ends.keys() != their_ends.keys():
            break
        joined = {my_places[qubit]: their_places[to] for qubit, to in moves.items()}
        joined |= {wire: their_ends[leg] for leg, wire in my_ends.items()}
        hidden = (
            frozenset(wire for (label, _), wire in my_ends.items() if kinds[label] is kind)
            for kind in (Measure, Reset)
        )
        if (finding := compare_gates(mine, theirs, Ends(joined, *hidden), effort)).is_equal:
            return finding
    return Finding(None)
