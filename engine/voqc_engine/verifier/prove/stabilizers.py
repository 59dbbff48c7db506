"""Whether two programs of Clifford gates, measurements and resets make the same of |0...0>.

Each measurement becomes a cx to a new wire, and each reset a new wire. What can be seen of the
stabilizer state at the end is the mean of its stabilizers that have no X on a measured wire, and
nothing on a discarded one. Those form a group, and its reduced basis is unique.
"""

from collections.abc import Hashable, Mapping

from ...ir.block import Block, Measure, Reset
from ...ir.gates import GateList
from ..effort import Effort, Finding
from .cutting import Leg, cut, labels_of
from .tableau import Tableau
from .toffolis import without_toffolis

_MOST_WIRES = 3000
Role = tuple[Hashable, ...]  # of a wire at the end, by which the two sides' wires are matched
Row = tuple[int, int]  # i^sign X^x Z^z: the bits as the tableau has them, and the sign


def _seen(
    gates: GateList, names: Mapping[int, int], hidden: int, effort: Effort
) -> set[Row] | None:
    """The wires have those `names`, from 0 on. None if a gate is no Clifford."""
    size, renamed = len(names), GateList()
    renamed.extend(without_toffolis(gates), [names.get(wire, 0) for wire in range(gates.width)])
    tableau = Tableau(size, len(renamed), False, effort.check)
    tableau.stream(renamed.inverse())
    if tableau.tally()[0]:
        return None
    evens, basis = (4**size - 1) // 3, dict[int, Row]()

    def times(one: Row, other: Row) -> Row:
        crossings = (one[0] >> 1 & other[0] & evens).bit_count()
        return one[0] ^ other[0], (one[1] + other[1] + 2 * crossings) % 4

    for wire in range(size):
        effort.check()
        positions, sign = tableau.row(2 * wire + 1)
        row = sum(1 << position for position in positions), sign
        for pivot, other in basis.items():
            row = times(row, other) if row[0] & pivot else row
        bits = row[0] & hidden or row[0]
        pivot = bits & -bits
        basis = {p: times(r, row) if r[0] & pivot else r for p, r in basis.items()} | {pivot: row}
    return {row for pivot, row in basis.items() if not pivot & hidden}


def compare_stabilizers(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    """It never shows a difference. A wire that `moves` leaves out must end as 0."""
    blocks = first, second
    if not all(isinstance(fence, Measure | Reset) for each in blocks for fence in each.fences):
        return Finding(None)
    labels = [labels_of(each, effort) for each in blocks]
    used = {wire for each in blocks for wire in each.gates.wires()}
    moves = {wire: wire for wire in used} if moves is None else moves
    width = max([*used, *moves, *moves.values()], default=-1) + 1
    measures = [
        {label for label, fence in zip(own, each.fences, strict=True) if isinstance(fence, Measure)}
        for own, each in zip(labels, blocks, strict=True)
    ]
    if measures[0] != measures[1] or width + len(labels[0]) + len(labels[1]) > _MOST_WIRES:
        return Finding(None)
    sides: list[tuple[GateList, dict[Role, int]]] = []
    for side, (block, own) in enumerate(zip(blocks, labels, strict=True)):
        gates, ends, places = cut(block, own, dict[Leg, int](), width, measures[0], effort)
        roles: dict[Role, int] = {("bit", label): ends[label, 0] for label in measures[0]}
        roles |= {("gone", side, label): ends[label, 0] for label in {*own} - measures[0]}
        roles |= {("qubit", qubit): places[to if side else qubit] for qubit, to in moves.items()}
        spare = set(places) - set(roles.values())
        sides.append((gates, roles | {("spare", side, wire): wire for wire in spare}))
    numbers = {role: n for n, role in enumerate(sorted({*sides[0][1], *sides[1][1]}, key=repr))}
    hidden = sum({"bit": 1, "gone": 3}.get(str(role[0]), 0) << 2 * n for role, n in numbers.items())
    found = [
        _seen(gates, {roles.get(r, -1 - n): n for r, n in numbers.items()}, hidden, effort)
        for gates, roles in sides
    ]
    return Finding(True) if found[0] is not None and found[0] == found[1] else Finding(None)
