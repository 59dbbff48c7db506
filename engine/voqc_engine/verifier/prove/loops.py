"""Comparing programs of gates and loops whose counts differ a little, whatever those counts are.

Seen from the start of the program, one more turn of a loop is a factor in front of all the rest. If
the programs agree with the fewest turns, and each loop is the same factor in both, they agree.
"""

from collections.abc import Mapping

from ...ir.block import Block, Loop, Measure
from ...ir.evidence import Split
from ...ir.gates import GateList
from ..effort import Effort, Finding
from .cutting import compare_cut
from .leftovers import Ends
from .paulis import compare_gates

_MOST_SHIFT = 4  # repetitions that one side has taken out of a loop


def _shortened(
    block: Block, counts: list[int], effort: Effort
) -> tuple[Block, list[GateList]] | None:
    """With so many turns fewer, and each loop's factor. None unless the loops come first."""
    result, factors = Block(), list[GateList]()
    for part in block.parts():
        effort.check()
        if not isinstance(part, Loop):
            result.add(part)
            continue
        if result.fences:
            return None
        factor = result.gates.copy()
        factor.extend(part.body.gates)
        factor.extend(result.gates.inverse())
        result.repeat(part.body, part.times - counts[len(factors)])
        factors.append(factor)
    return result, factors


def compare_loops(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    """Only measurements may follow the loops."""
    mine, theirs = (
        [f.times for f in each.fences if isinstance(f, Loop)] for each in (first, second)
    )
    is_plain = all(isinstance(f, Loop | Measure) for f in [*first.fences, *second.fences])
    if not is_plain or len(mine) != len(theirs):
        return Finding(None)
    if any(abs(one - other) > _MOST_SHIFT for one, other in zip(mine, theirs, strict=True)):
        return Finding(None)
    counts = [*map(min, mine, theirs)]
    one, other = _shortened(first, counts, effort), _shortened(second, counts, effort)
    if not (one and other and (finding := compare_cut(one[0], other[0], moves, effort)).is_equal):
        return Finding(None)
    bound = finding.bound
    for count, factor, rival in zip(counts, one[1], other[1], strict=True):
        finding = compare_gates(factor, rival, Ends(), effort)
        if not finding.is_equal or (bound := bound + count * finding.bound) > effort.tolerance:
            return Finding(None)
    return Finding(True, "", bound)


def turned(block: Block, splits: list[Split]) -> Block:
    """With N turns of L·R as L, then N - 1 turns of R·L, then R. Bodies are left as they are."""
    middles, result, numbers = dict(splits), Block(), iter(range(len(block.fences)))
    for part in block.parts():
        middle = None if isinstance(part, GateList) else middles.get(next(numbers))
        if middle is None or not isinstance(part, Loop) or part.times < 1:
            result.add(part)
            continue
        gates = part.body.gates
        left, right = gates.cut(0, middle), gates.cut(middle, len(gates))
        centre = right.copy()
        centre.extend(left)
        for each in left, Loop(part.times - 1, Block(centre)), right:
            result.add(each)
    return result
