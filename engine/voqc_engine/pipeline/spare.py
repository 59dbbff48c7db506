"""`--ancillas`: following the schedule's order for spare qubits, with more and more of them.

The attempts do not depend on how many may be used, only on how far the list goes. A result is kept
only if it is cheaper than all before it. So none is dearer than that without spare qubits, and more
of those never cost more.
"""

import math
from collections.abc import Iterator

from ..gates.cost import tally
from ..ir.block import Loop, Phase
from ..language.settings import APPROXIMATE
from ..support import limits
from ..support.errors import InputError
from .run import Run
from .runner import Runner
from .schedule import Order, stages
from .version import Version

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


class _Spending:
    def __init__(self, run: Run) -> None:
        self.run, self.runner, self.schedule = run, run.runner, run.schedule
        self.settings, self.record = run.settings, run.record

    def price(self, version: Version) -> Price:
        """Whether a version is harmful or beyond the gate set, and its cost.

        Fewer gates alone are not worth a qubit.
        """
        _, harms, cost, _ = self.runner.rank(version)
        if (own := self.settings.gate_set) and APPROXIMATE in own.steps:
            *_, rotations, _, t_gates, _ = tally(version.circuit.block)
            harms |= rotations > t_gates and not self.settings.epsilon
        return harms, cost

    def start(self, keeps_phases: bool) -> Version:
        """The input once more, from before its controls were expanded."""
        run = self.run
        first = "use-clean-wires" if "use-clean-wires" in run.inputs else "expand-controls"
        if not keeps_phases or not any((version := run.inputs[first]).circuit.block.compounds()):
            return run.inputs["start"]
        runner = Runner(self.settings._replace(room=1), self.record, run.deadline)
        for step in run.between(first, "optimize"):
            version = version if step.action.drives else run.step(step, version, runner)
        return version

    def attempt(self, order: Order, start: Version, room: int) -> Version:
        self.record.is_short_of_room = False
        runner = Runner(self.settings._replace(room=room), self.record, self.run.deadline)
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
            is_whole = any(header.added) and not any(
                isinstance(f, Phase) for f in block.all_fences()
            )
            if is_whole and header.added[0] <= most and (price := self.price(found)) < best:
                best = price
                yield found
            if self.record.is_interrupted or not self.record.is_short_of_room:
                return

    def improvements(self, plain: Version, must: bool) -> list[Version]:
        """The attempts that beat `plain`, the result without ancillas; or any, if that `must` go.

        Toffolis are best served as written, and rotations once they are merged and rounded.
        """
        source = self.run.inputs["start"].circuit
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
            is_layering = not is_placing and any(stage.run == "layer-t" for stage in stages(order))
            starts = [plain if is_layering else self.start(is_placing)]
            starts += [plain] * (self.settings.approximates and not (device or is_layering))
            for start in starts:
                found += self.records(order, _unrolled(self.runner, start), most, bar)
        if device and found:
            return [self.runner.follow(self.schedule.routed, min(found, key=self.price))]
        return found


def try_ancillas(run: Run, plain: Version) -> Version:
    """The step that spends ancillas. It takes the later steps itself, to compare what they give.

    The gate set may need ancillas to express a circuit, as Clifford+T does for many controls.
    """
    spending, results, faults = _Spending(run), list[Version](), list[InputError]()

    def finish(version: Version, first: str) -> None:
        try:
            for step in run.between(first, None):
                version = version if step.name == "try-ancillas" else run.step(step, version)
            results.append(version)
        except InputError as fault:
            faults.append(fault)

    finish(plain, "try-ancillas")
    for each in spending.improvements(plain, must=bool(faults)):
        finish(each, "lower")
    if not results:
        raise faults[0]
    return min(results, key=spending.price)
