"""Whether two programs make the same state of |0...0> before anything but a gate comes.

They do if one undoes the other but for gates that leave |0...0> alone. The first may be rewritten
before that: up to each of its rotations, the state lies on the basis states that the X parts of
the strings so far can reach. On those, a string's Z part equals one on the span's pivots alone.
"""

from collections.abc import Mapping

from ...ir.block import Block
from ...ir.evidence import Turn
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE
from ...support import limits
from ..effort import Effort, Finding
from .structure import compare_programs
from .tableau import Tableau, TooLarge
from .toffolis import without_toffolis


def _beginning(block: Block) -> tuple[GateList, Block]:
    """The gates that no fence comes before, on their wires or through other gates; and the rest."""
    if not block.fences:
        return block.gates, Block()
    late, early, others = set[int](), list[int](), list[int]()
    for position, (kind, wires, _) in enumerate(block.gates):
        is_late = kind == FENCE or not late.isdisjoint(wires)
        late.update(wires if is_late else ())
        (others if is_late else early).append(position)
    return block.gates.without(others), Block(block.gates.without(early), block.fences)


def _on_pivots(turns: list[Turn], effort: Effort) -> list[Turn]:
    """Each vector of the basis has its own pivot, and no other's."""
    basis: dict[int, int] = {}
    found = []
    for xs, zs, angle in turns:
        effort.check()
        new = xs
        for pivot, vector in basis.items():
            new ^= vector if xs & pivot else 0
        if pivot := new & -new:
            basis = {p: v ^ new if v & pivot else v for p, v in basis.items()} | {pivot: new}
        own = sum(pivot for pivot, vector in basis.items() if (zs & vector).bit_count() & 1)
        is_negated = ((xs & zs).bit_count() - (xs & own).bit_count()) % 4
        if xs or own:
            found.append(Turn(xs, own, -angle if is_negated else angle))
    return found


def _keeps_zero(tableau: Tableau, qubits: int) -> bool:
    rows = [tableau.row(2 * qubit + 1) for qubit in range(qubits)]
    if any(sign or not all(position & 1 for position in row) for row, sign in rows):
        return False
    count = tableau.tally()[0]
    looks = (tableau.leftovers(most) for most in (min(count, 1), count))
    return all(position & 1 for left in looks for string, *_ in left for position in string)


def _same_state(first: GateList, second: GateList, effort: Effort) -> bool:
    qubits, room = max(first.width, second.width), len(first) + len(second)
    if qubits > limits.TABLEAU_QUBITS:
        return False
    plain = Tableau(qubits, room, False, effort.check)
    plain.stream(second)
    plain.stream(first.inverse())
    if _keeps_zero(plain, qubits):
        return True
    alone = Tableau(qubits, room, True, effort.check)
    alone.merges = False
    alone.stream(first)
    turns = _on_pivots(alone.pending_turns()[0], effort)
    reduced = Tableau(qubits, room, False, effort.check)
    reduced.stream(second)
    reduced.stream(alone.log.inverse())
    reduced.stream_turns(turns, True)
    return _keeps_zero(reduced, qubits)


def _carried(gates: GateList, moves: Mapping[int, int]) -> GateList:
    """With swaps that take each qubit where it goes. All other wires must be 0 by then."""
    result, places, holders = gates.copy(), {q: q for q in moves}, {q: q for q in moves}
    for qubit, end in moves.items():
        if (start := places[qubit]) != end:
            for pair in (start, end), (end, start), (start, end):
                result.add(CX, pair)
            holders.pop(start)
            if end in holders:
                places[holders[end]], holders[start] = start, holders[end]
            holders[end] = qubit
    return result


def compare_from_zero(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    """Up to a global phase. It never shows a difference."""
    if moves and (first.fences or second.fences or not moves.keys() >= {*first.gates.wires()}):
        return Finding(None)
    (mine, my_rest), (theirs, their_rest) = _beginning(first), _beginning(second)
    mine, theirs = without_toffolis(mine), without_toffolis(theirs)
    try:
        if not _same_state(_carried(mine, moves or {}), theirs, effort):
            return Finding(None)
    except TooLarge:
        return Finding(None)
    rest = compare_programs(my_rest, their_rest, None, effort)
    return rest if rest.is_equal else Finding(None)
