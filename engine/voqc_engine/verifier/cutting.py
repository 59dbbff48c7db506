"""Comparing programs by cutting their wires at every operation that is not a gate.

The wire that enters such an operation ends there, and the one that leaves it starts afresh. What
remains is gates alone. If those are equal, so are the programs, whatever the operations do. The
entering wire of a measurement is measured, and that of a reset is discarded.
"""

from collections import Counter
from collections.abc import Hashable, Mapping

from ..circuit.block import Block, Measure, Opaque, Reset, fence_qubits
from ..circuit.gates import GateList
from .effort import Effort, Finding
from .paulis import Ends, compare_gates

Leg = tuple[Hashable, int]  # an operation's label, and one of its operands


def _labels(block: Block) -> list[Hashable]:
    """The same for operations that correspond. Those on one bit, and opaque ones,
    keep their order.
    """
    seen: Counter[object] = Counter()
    labels: list[Hashable] = []
    for fence in block.fences:
        if isinstance(fence, Opaque):
            uses: list[object] = ["opaque", *fence.bits]
        else:
            uses = [fence.bit if isinstance(fence, Measure) else "reset"]
        labels.append((type(fence).__name__, repr([(use, seen[use]) for use in uses])))
        seen.update(uses)
    return labels


def _cut(
    block: Block, labels: list[Hashable], starts: dict[Leg, int], width: int
) -> tuple[GateList, dict[Leg, int], list[int]]:
    """The gates, where each entering wire ends, and where each qubit does."""
    gates, places, ends = GateList(), list(range(width)), {}
    remaining = iter(labels)
    for part in block.parts(with_phase=False):
        if isinstance(part, GateList):
            gates.extend(part.packed(), [places[wire] for wire in part.wires()])
            continue
        label = next(remaining)
        for operand, qubit in enumerate(fence_qubits(part)):
            ends[label, operand] = places[qubit]
            places[qubit] = starts.setdefault((label, operand), width + len(starts))
    return gates, ends, places


def compare_cut(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    """Of blocks whose only fences are measurements, resets and opaque operations."""
    opaque = [
        [f._replace(qubits=()) for f in block.fences if isinstance(f, Opaque)]
        for block in (first, second)
    ]
    my_labels, their_labels = _labels(first), _labels(second)
    if opaque[0] != opaque[1] or {*my_labels} != {*their_labels}:
        return Finding(None)
    used = {*first.gates.wires(), *second.gates.wires()}
    moves = {wire: wire for wire in used} if moves is None else moves
    starts: dict[Leg, int] = {}
    width = max([*used, *moves, *moves.values()], default=-1) + 1
    mine, my_ends, my_places = _cut(first, my_labels, starts, width)
    theirs, their_ends, their_places = _cut(second, their_labels, starts, width)
    if my_ends.keys() != their_ends.keys():
        return Finding(None)
    joined = {my_places[qubit]: their_places[to] for qubit, to in moves.items()}
    joined |= {wire: their_ends[leg] for leg, wire in my_ends.items()}
    kinds = dict(zip(my_labels, map(type, first.fences), strict=True))
    hidden = (
        frozenset(wire for (label, _), wire in my_ends.items() if kinds[label] is kind)
        for kind in (Measure, Reset)
    )
    finding = compare_gates(mine, theirs, Ends(joined, *hidden), effort)
    return finding if finding.is_equal else Finding(None)
