"""Comparing programs by turning each operation that is not a gate into rotations by new symbols.

The coefficients of rz(s) are the two projectors of a measurement, and those of rz(s)·rx(t) span all
matrices, so equality for all values of the symbols is equality of the programs.

A branch or a loop is a choice of what to put in its place. If the programs agree when each takes
its first choice, and whenever just one takes another, they agree on all: each choice is then the
same factor on both sides. For a loop, agreeing on two consecutive counts is agreeing on all.
"""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from ..circuit.angle import Angle
from ..circuit.block import (
    Block,
    Branch,
    Control,
    Fence,
    Loop,
    Measure,
    Opaque,
    bits_used,
    bodies,
    fence_qubits,
    has_exit,
    turns,
)
from ..circuit.gates import GateList
from ..circuit.kinds import FENCE, RZ, H
from ..support import limits
from .effort import Effort, Finding
from .paulis import Ends, compare_gates

Choices = Mapping[tuple[int, ...], int]  # by the position of a branch or loop
_MOST_SHIFT = 4  # repetitions that one side has taken out of a loop


def _split_final(block: Block) -> tuple[Block, list[Measure]]:
    """The block without the measurements that nothing follows, and those, by bit."""
    busy: set[int] = set()
    bits: set[int] = set()
    final = {}
    for kind, wires, number in block.gates.inverse() if block.fences else ():
        fence = block.fences[number] if kind == FENCE and number is not None else None
        if isinstance(fence, Measure) and fence.qubit not in busy and fence.bit not in bits:
            final[number] = fence
        else:
            busy.update(wires)
            bits.update(bits_used(fence) if fence else ())
    if not final:
        return block, []
    rest, numbers = Block(), iter(range(len(block.fences)))
    for part in block.parts():
        if isinstance(part, GateList) or next(numbers) not in final:
            rest.add(part)
    return rest, sorted((final[number] for number in sorted(final)), key=lambda fence: fence.bit)


def _outline(fence: Fence) -> tuple[object, ...]:
    inner = [[_outline(each) for each in body.fences] for body in bodies(fence)]
    if isinstance(fence, Branch):
        return fence.condition, inner
    if isinstance(fence, Control):
        return fence.name, fence.key, fence.bits, inner
    if isinstance(fence, Opaque):
        return fence.name, fence.angles, len(fence.qubits), fence.payload, fence.bits
    return type(fence), isinstance(fence, Measure) and fence.bit


def _choices(fence: Fence) -> tuple[Block, ...]:
    """Other control flow may run any arms in turn, so its first choice is none."""
    return (Block(), *fence.arms) if isinstance(fence, Control) else bodies(fence)


def _variants(
    first: Block, second: Block, at: tuple[int, ...] = ()
) -> Iterator[tuple[Choices, Choices]]:
    """The choices for both sides, beginning with the first choice everywhere."""
    pairs = {(*at, i): pair for i, pair in enumerate(zip(first.fences, second.fences, strict=True))}
    loops = {
        key: (a.times, b.times)
        for key, (a, b) in pairs.items()
        if isinstance(a, Loop) and isinstance(b, Loop)
    }
    base = [{key: times[side] - min(times) for key, times in loops.items()} for side in (0, 1)]
    arms = {
        key: [
            list(_variants(x, y, (*key, arm)))
            for arm, (x, y) in enumerate(zip(_choices(a), _choices(b), strict=True))
        ]
        for key, (a, b) in pairs.items()
        if isinstance(a, Branch | Control)
    }
    for then, *_ in arms.values():
        base = [base[side] | dict(then[0][side]) for side in (0, 1)]
    yield base[0], base[1]
    for key in loops:
        yield base[0] | {key: base[0][key] + 1}, base[1] | {key: base[1][key] + 1}
    for key, (then, *rest) in arms.items():
        for arm, others in enumerate((then[1:], *rest)):
            for mine, theirs in others:
                yield {**base[0], **mine, key: arm}, {**base[1], **theirs, key: arm}


def _flatten(
    block: Block, choices: Choices, result: GateList, at: tuple[int, ...] = ()
) -> GateList:
    number = 0
    for part in block.parts() if block.fences else [block.gates]:
        if isinstance(part, GateList):
            result.extend(part)
            continue
        key, number = (*at, number), number + 1
        choice = choices.get(key, 0)
        if isinstance(part, Loop):
            for _ in range(choice):
                result.extend(part.body.gates)
        elif isinstance(part, Branch | Control):
            _flatten(_choices(part)[choice], choices, result, (*key, choice))
        else:
            for position, qubit in enumerate(fence_qubits(part)):
                for axis in "z" if isinstance(part, Measure) else "zx":
                    result.add(RZ, (qubit,), Angle.symbol(f"{key} {position} {axis}"))
                    if not isinstance(part, Measure):
                        result.add(H, (qubit,))
    return result


def _is_alike(first: Block, second: Block) -> bool:
    if any(map(has_exit, [*first.all_fences(), *second.all_fences()])):
        return False
    if [*map(_outline, first.fences)] != [*map(_outline, second.fences)]:
        return False
    loops = (
        [f.times for f in block.all_fences() if isinstance(f, Loop)] for block in (first, second)
    )
    return all(abs(mine - theirs) <= _MOST_SHIFT for mine, theirs in zip_longest(*loops))


def _compare_alike(first: Block, second: Block, ends: Ends, effort: Effort) -> Finding:
    """A choice's error, and the first choice's, count for each turn that it may take."""
    blocks = [*first.nested(), *second.nested()]
    work = sum(len(block.gates) + 50 * len(block.fences) for block in blocks)
    if work * (len(blocks) // 4) > limits.PROOF_GATES:
        return Finding(None)
    variants = (
        [_flatten(first, mine, GateList()), _flatten(second, theirs, GateList())]
        for mine, theirs in _variants(first, second)
    )
    base = next(variants)
    finding = compare_gates(base[0], base[1], ends, effort)
    if not finding.is_equal:
        return Finding(None)
    bound, times = finding.bound, _most_turns(first) + _most_turns(second)
    for sides in variants:
        effort.check()
        if ends.moves or ends.measured:  # what may be left over must be the same every time
            for side, undone in zip(sides, base, strict=True):
                side.extend(undone.inverse())
        other = compare_gates(sides[0], sides[1], Ends(), effort)
        bound += times * (other.bound + finding.bound)
        if not other.is_equal or bound > effort.tolerance:
            return Finding(None)
    return Finding(True, "", bound)


def _most_turns(block: Block) -> int:
    return max(
        (turns(f) * _most_turns(body) for f in block.fences for body in bodies(f)), default=1
    )


def compare_symbolically(
    first: Block, second: Block, moves: Mapping[int, int] | None, effort: Effort
) -> Finding:
    (mine, my_final), (theirs, their_final) = _split_final(first), _split_final(second)
    expected = [Measure(moves.get(q, -1) if moves else q, bit) for q, bit in my_final]
    if expected == their_final and _is_alike(mine, theirs):
        ends = Ends(moves, frozenset(fence.qubit for fence in my_final))
        finding = _compare_alike(mine, theirs, ends, effort)
        if finding.is_equal or not my_final:
            return finding
    if not _is_alike(first, second):
        return Finding(None)
    return _compare_alike(first, second, Ends(moves), effort)
