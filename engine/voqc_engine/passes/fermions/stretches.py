"""The pass `rebuild-fermions`: finding the stretches of blocks that act on a line of qubits."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...contract import Call
from ...gates.cost import tally
from ...gates.lowering import lower
from ...ir.block import Block, Loop
from ...ir.census import census
from ...ir.evidence import FERMIONS, Evidence, Rebuilt
from ...ir.gates import GateList
from ...ir.kinds import CX
from ...ir.program import Program
from ..synthesis.pairs import gathered

if TYPE_CHECKING:
    from .frames import Frames

_MOST_GATES, _MOST_QUBITS = 400_000, 200
_AHEAD = 3000  # blocks in a row that cannot join, after which a round ends
_EXACT = 0.75  # a run that may not round gives that up only for this share of the cx gates, or less


class Item(NamedTuple):
    """A block or a lone cx, after the one-qubit gates that lead to it."""

    wires: tuple[int, int]
    spans: list[tuple[int, int]]
    cx: int


def _items(gates: GateList, blocks: Sequence[tuple[int, int, int]]) -> tuple[list[Item], Item]:
    """And the one-qubit gates that are left at the end."""
    items, waiting, end = list[Item](), dict[int, list[tuple[int, int]]](), 0
    known = {start: (stop, cx) for start, stop, cx in blocks}
    for at, (kind, a, b, _) in enumerate(gates.numeric()):
        if at >= end and kind == CX:
            end, cx = known.get(at, (at + 1, 1))
            items.append(Item((a, b), [*waiting.pop(a, ()), *waiting.pop(b, ()), (at, end)], cx))
        elif at >= end:
            waiting.setdefault(a, []).append((at, at + 1))
    return items, Item((0, 0), [span for spans in waiting.values() for span in spans], 0)


def gates_in(gates: GateList, items: Sequence[Item]) -> GateList:
    result = GateList(gates.angles)
    for span in (span for item in items for span in item.spans):
        result.append_range(gates, *span)
    return result


class _Lines:
    """`ends` has the far end of the line that each wire ends."""

    def __init__(self) -> None:
        self.next_to, self.ends = dict[int, set[int]](), dict[int, int]()

    def allows(self, a: int, b: int) -> bool:
        mine, theirs = self.next_to.get(a, set()), self.next_to.get(b, set())
        return b in mine or (len(mine) < 2 and len(theirs) < 2 and self.ends.get(a) != b)

    def join(self, a: int, b: int) -> None:
        if b not in self.next_to.setdefault(a, set()):
            self.next_to[a].add(b)
            self.next_to.setdefault(b, set()).add(a)
            first, last = self.ends.pop(a, a), self.ends.pop(b, b)
            self.ends |= {first: last, last: first}

    def __iter__(self) -> Iterator[list[int]]:
        for first in sorted(a for a, b in self.ends.items() if a < b):
            line = [first]
            while more := self.next_to[line[-1]].difference(line[-2:]):
                line += more
            yield line


class _Stretch(NamedTuple):
    """With no `line`, its items stay as they are. One that `is_first` has untouched wires."""

    items: list[Item]
    line: list[int] = []
    is_first: bool = False
    frames: "Frames | None" = None


def _stretches(
    items: list[Item], zero_state: bool, blank: Callable[[], "Frames | None"]
) -> Iterator[_Stretch]:
    """In an order in which they can take place. Each round takes all the blocks that can come next
    and make lines. With no frames, any block counts as a matchgate.
    """
    left, touched, work = deque(items), set[int](), 3 * len(items) + 2000
    while left and work > 0:
        frames, lines, blocked, idle = blank(), _Lines(), set[int](), 0
        members, later, passed = list[Item](), list[Item](), list[Item]()
        while left and idle < _AHEAD:
            item, work, idle = left.popleft(), work - 1, idle + 1
            is_free = blocked.isdisjoint(item.wires)
            if (
                is_free
                and item.cx > 1
                and lines.allows(*item.wires)
                and (not frames or frames.take(item))
            ):
                lines.join(*item.wires)
                members.append(item)
                idle = 0
            elif is_free and lines.next_to.keys().isdisjoint(item.wires):
                passed.append(item)
                touched.update(item.wires)
            else:
                later.append(item)
                blocked.update(item.wires)
        yield _Stretch(passed)
        homes = {wire: number for number, line in enumerate(lines) for wire in line}
        groups = [
            _Stretch([], line, zero_state and touched.isdisjoint(line), frames) for line in lines
        ]
        for item in members:
            groups[homes[item.wires[0]]].items.append(item)
        # A line that was cut short by its neighbour's blocks may be longer in the next round.
        waiting = [
            g for g in groups if frames and not _may_pay(g) and all(map(frames.is_planar, g.items))
        ]
        waiting = waiting if len(waiting) < len(groups) and later else []
        for group in groups:
            if any(group is each for each in waiting):
                later = [*group.items, *later]
            else:
                touched.update(group.line)
                yield group if _may_pay(group) else _Stretch(group.items)
        left.extendleft(reversed(later))
    yield _Stretch([*left])


def _may_pay(stretch: _Stretch) -> bool:
    size, count = len(stretch.line), len(stretch.items)
    return 2 < size <= _MOST_QUBITS and count > (
        size - 1 if stretch.is_first else size * (size - 1) // 2
    )


def _may_unroll(block: Block) -> bool:
    lines = _Lines()
    for pair in (
        p for fence in block.fences if isinstance(fence, Loop) for p in fence.body.pairs()
    ):
        if not lines.allows(*pair):
            return False
        lines.join(*pair)
    return bool(lines.ends)


def _found(part: GateList, zero_state: bool) -> tuple[GateList, list[_Stretch]]:
    """Nothing is multiplied out unless the pairs alone leave hope."""
    gates, blocks = gathered(part)
    repeats = Counter((*gates.cut(start, start + 1).wires(),) for start, *_ in blocks)
    if len(blocks) < 4 or max(repeats.values()) < 2:
        return part, []
    items, rest = _items(gates, blocks)
    if not any(each.line for each in _stretches(items, zero_state, lambda: None)):
        return part, []
    from .frames import Frames, Interactions

    known = Interactions(lambda item: gates_in(gates, [item]))
    return gates, [*_stretches(items, zero_state, lambda: Frames(known)), _Stretch([rest])]


def rebuild_fermions(circuit: Program, call: Call) -> Program:
    *numbers, t_gates, _ = tally(block := circuit.block)
    if (
        numbers[3] - t_gates < 4
        or sum(numbers) > _MOST_GATES
        or call.settings.cost.name == "t"
        and not call.settings.approximates
    ):
        return circuit
    block = (block.unrolled() if _may_unroll(block) else block).map_gates(lower)
    settings = call.settings
    is_zero = settings.zero_state or (settings.trusts_start and circuit.header.starts_at_zero)
    before, after, hints = Block(), Block(), list[Rebuilt]()
    for number, part in enumerate(block.parts()):
        stretches = list[_Stretch]()
        if isinstance(part, GateList):
            gates, stretches = _found(part.bare(), is_zero and not number)
        for side in before, after:
            side.gates.add_phase(gates.phase()) if stretches else side.add(part)
        for items, line, is_first, frames in stretches:
            new = old = gates_in(gates, items)
            if line and frames and call.time_left():
                most = census(old)[4] * (1 if settings.may_round else _EXACT)
                found = frames.rebuilt(items, line, most, is_first, settings.zero_state)
                if found and call.moved + found.distance <= call.allowance / 2:
                    new, call.moved, start = (
                        found.gates,
                        call.moved + found.distance,
                        len(before.gates),
                    )
                    hints.append(Rebuilt(start, start + len(old), len(new), found.lead))
            before.add(old)
            after.add(new)
    if not hints:
        return circuit
    after.gates.fold_phase()
    call.evidence = Evidence(FERMIONS, before, [hints])
    return circuit.with_block(after)
