"""Following an order of passes, and keeping a record of what each one did."""

import time
from typing import Any, NamedTuple

from ..circuit.circuit import Circuit, with_block
from ..circuit.cost import counts
from ..native.lowering import lower
from ..support.errors import InputError
from .context import Call, Run
from .schedule import Best, Order, Repeat, Stage, stages


class Version(NamedTuple):
    """A circuit, the pass that made it, and the version before it if the run keeps history."""

    circuit: Circuit
    made_by: str = ""
    parent: "Version | None" = None


def lowered(circuit: Circuit) -> Circuit:
    return with_block(circuit, circuit._block.map_gates(lower))


class Runner:
    def __init__(self, run: Run, keeps_history: bool) -> None:
        self.run = run
        self.keeps_history = keeps_history
        self.skipped: set[str] = set()  # passes that do nothing for now
        self.counted: Circuit | None = None  # the latest result, and its counts
        self.counts: dict[str, int] = {}
        self.records: list[dict[str, Any]] = []

    def after(self, version: Version, circuit: Circuit, made_by: str) -> Version:
        return Version(circuit, made_by, version if self.keeps_history else None)

    def rank(self, version: Version) -> tuple[bool, tuple[float, int]]:
        """Lower is better, and a routed circuit beats one that is not."""
        circuit = version.circuit
        block = (lowered(circuit) if self.run.cost.name == "depth" else circuit)._block
        return circuit._header.device is None, self.run.cost.of(block)

    def stage(self, stage: Stage, version: Version) -> Version:
        started = time.perf_counter()
        circuit = version.circuit if stage.action.takes_toffolis else lowered(version.circuit)
        call = Call(self.run, stage.options, stage.memo, circuit)
        label = stage.name if stage.name == stage.run else f"{stage.name} ({stage.run})"
        if self.run.explain:
            self.run.explanation.append(f"pass {label}")
        try:
            result = stage.action.function(circuit, call)
        except InputError as error:
            raise error.located(stage.place if stage.run != "route" else None) from None
        seconds = round(time.perf_counter() - started, 6)
        if version.circuit is not self.counted:
            self.counts = counts(circuit._block, with_depth=False)
        before = after = self.counts
        if result._block.gates is not circuit._block.gates or result._block.fences:
            after = counts(result._block, with_depth=False)
        self.counted, self.counts = result, after
        record = {"name": stage.name, "run": stage.run, "before": before, "after": after}
        self.records.append(record | {"seconds": seconds, "stopped": call.stopped, **call.facts})
        return self.after(version, result, label)

    def repeat(self, order: Order, version: Version) -> Version:
        """Until a round brings no gain. That round is kept if it loses nothing."""
        rank = self.rank(version)
        while True:
            candidate = self.follow(order, version)
            gained = self.rank(candidate)
            if gained >= rank:
                return version if gained > rank else candidate
            version, rank = candidate, gained

    def best(self, orders: list[Order], version: Version) -> Version:
        """The orders that search for a share of the time get equal parts of it."""
        deadline = self.run.deadline
        timed = [any(stage.options.get("share") for stage in stages(order)) for order in orders]
        winner = None
        for index, order in enumerate(orders):
            if deadline is not None and timed[index]:
                self.run.deadline = time.monotonic() + self.run.time_left() / sum(timed[index:])
            candidate = self.follow(order, version)
            winner = min(candidate, winner or candidate, key=self.rank)
            self.run.deadline = deadline
        return winner or version

    def follow(self, order: Order, version: Version) -> Version:
        for item in order:
            if isinstance(item, Repeat):
                version = self.repeat(item.order, version)
            elif isinstance(item, Best):
                version = self.best(item.orders, version)
            elif item.run not in self.skipped:
                version = self.stage(item, version)
        return version
