"""`--ancillas`: following the schedule's order for spare qubits, with more and more of them.

The attempts do not depend on how many may be used, only on how far the list goes. A result is kept
only if it is cheaper than all before it. So none is dearer than that without spare qubits, and more
of those never cost more.
"""

import math
from collections.abc import Callable, Iterator

from ..circuit.block import Loop
from ..circuit.clean import with_stand_ins
from ..circuit.cost import tally
from ..circuit.program import Program
from ..circuit.spares import is_stand_in
from ..support import limits
from .runner import Runner, Version
from .schedule import Order, Schedule, stages

Price = tuple[bool, float]
_SMALL, _LARGE = 5_000, 50_000  # gates
_MOST_UNROLLED = 300_000  # gates
# Above so many gates, a first attempt has ample qubits. If it costs so many times too much, it is
# the last.
_PROBED, _AMPLE, _HOPELESS = 200, 256, 1.2


def _rooms(gates: int, most: int) -> Iterator[int]:
    """Up to the first that is `most` or more, as that attempt may use fewer."""
    room = 1
    while room < most:
        yield room
        quarter = max((1 << room.bit_length()) // 8, 1)  # of a doubling
        room = room + quarter if gates <= _SMALL else room * (2 if gates <= _LARGE else 8)
    yield room


def _unrolled(runner: Runner, start: Version) -> Version:
    block = start.circuit.block
    if not any(isinstance(f, Loop) for f in block.fences) or sum(tally(block)[:5]) > _MOST_UNROLLED:
        return start
    return runner.after(start, start.circuit.with_block(block.unrolled()), "unrolling")


class Spending:
    """`begin` gives the version that a run starts with, from a reading of its input."""

    def __init__(
        self, runner: Runner, schedule: Schedule, begin: Callable[[Program], Version]
    ) -> None:
        self.runner, self.schedule, self.begin = runner, schedule, begin
        self.settings, self.record = runner.settings, runner.record

    def price(self, version: Version) -> Price:
        """Whether it does harm, and its cost. Fewer gates alone are not worth a qubit."""
        return self.runner.rank(version)[1], self.settings.cost.of(version.lowered.block)[0]

    def attempt(self, order: Order, start: Version, room: int) -> Version:
        self.record.is_short_of_room = False
        runner = Runner(self.settings._replace(room=room), self.record, self.runner.deadline)
        return runner.follow(order, start)

    def records(self, order: Order, start: Version, most: int, best: Price) -> Iterator[Version]:
        """The attempts that are cheaper than the `best`, and than all before them."""
        size = len(start.circuit.block.gates)
        if (
            size > _PROBED
            and self.price(self.attempt(order, start, _AMPLE))[1] > _HOPELESS * best[1]
        ):
            return
        for room in _rooms(size, most):
            header, block = (found := self.attempt(order, start, room)).circuit
            is_whole = any(header.added) and not any(map(is_stand_in, block.fences))
            if is_whole and header.added[0] <= most and (price := self.price(found)) < best:
                best = price
                yield found
            if self.record.is_interrupted or not self.record.is_short_of_room:
                return

    def improvements(self, source: Program, plain: Version, must: bool) -> list[Version]:
        """On `plain`, the result without ancillas, unless that `must` be replaced. Toffolis are
        best served as they were written, and rotations once they are merged and rounded.
        """
        orders, device, found = self.schedule.spare, plain.circuit.header.device, list[Version]()
        cause = source.header.sealed if orders else "the run has no order 'spare'"
        if device and self.settings.routing.keys() - {"method"} != {"coupling"}:
            cause = cause or "the run has a layout or a route of its own"
        if cause:
            self.record.warnings[f"warning: no ancilla is used, as {cause}"] = None
            return found
        most = min(
            self.settings.ancillas, device.size - source.num_qubits if device else limits.QUBITS
        )
        bar = (True, math.inf) if must else self.price(plain)
        for order in orders:
            is_placing = any(stage.run == "use-ancillas" for stage in stages(order))
            starts = [self.begin(with_stand_ins(source) if is_placing else source)]
            starts += [plain] * (self.settings.approximates and not device)
            for start in starts:
                found += self.records(order, _unrolled(self.runner, start), most, bar)
        if device and found:
            return [self.runner.follow(self.schedule.routed, min(found, key=self.price))]
        return found
