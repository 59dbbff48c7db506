"""Following an order of passes, and keeping a record of what each one did."""

import math
import time
from functools import cached_property
from typing import cast

from ..circuit.cost import block_depth, counts
from ..circuit.evidence import Evidence
from ..circuit.lowering import lower
from ..circuit.pace import Pace, pace_of
from ..circuit.program import Program
from ..circuit.usage import Usage
from ..contract import Call, Record, Settings
from ..report import PassRun
from ..support.errors import InputError
from ..verifier.effort import TOLERANCE
from .guard import Ceiling
from .schedule import Best, Order, Repeat, Stage, stages

_BEHIND = 1.12  # times the cost of the leader of a race
_SPENDABLE = 0.999, 0.9999  # of epsilon: by the passes, and with the last change of basis


def lowered(circuit: Program) -> Program:
    return circuit.with_block(circuit.block.map_gates(lower))


class Version:
    """A circuit, the pass that made it, and the version before it if the run is to be verified.

    `moved` bounds its distance from the input. What is derived from it is worked out once.
    """

    def __init__(
        self,
        circuit: Program,
        made_by: str = "",
        parent: "Version | None" = None,
        moved: float = 0,
        evidence: Evidence | None = None,
    ) -> None:
        self.circuit, self.made_by, self.parent = circuit, made_by, parent
        self.moved, self.evidence = moved, evidence
        self.price: tuple[float, int] | None = None  # by the run's cost, once it is ranked

    @cached_property
    def lowered(self) -> Program:
        return lowered(self.circuit)

    @cached_property
    def bare(self) -> Program:
        return self.circuit.with_block(self.circuit.block.bare())

    @cached_property
    def counts(self) -> dict[str, int]:
        return counts(self.circuit.block, with_depth=False)

    @cached_property
    def loss_a_cx(self) -> float:
        """On a device with error rates, what the circuit loses for each cx. Elsewhere 1."""
        device = self.circuit.header.device
        if not (device and device.noise and (device.timing or any(device.noise.couplers.values()))):
            return 1
        return Usage(self.lowered.block).loss(device) / max(self.counts["cx"], 1) or 1

    @cached_property
    def layers(self) -> int:
        """Of cx gates."""
        return block_depth(self.lowered.block, True)

    def is_like(self, other: "Version") -> bool:
        """Whether it has as many cx gates on the same pairs, in as many layers."""
        return (self.counts["cx"], self.layers, self.lowered.block.pairs()) == (
            other.counts["cx"],
            other.layers,
            other.lowered.block.pairs(),
        ) and self.counts["total"] >= other.counts["total"]

    @cached_property
    def ceiling(self) -> Ceiling:
        return Ceiling.of(self.lowered.block)


class Runner:
    def __init__(
        self, settings: Settings, record: Record, deadline: float | None, is_gentle: bool = False
    ) -> None:
        """A gentle runner leaves out the passes that scramble."""
        self.settings, self.record, self.deadline = settings, record, deadline
        self.is_gentle, self.rival = is_gentle, math.inf
        self.guarded: Version | None = None  # the input, which a result may not be worse than

    def after(
        self,
        version: Version,
        circuit: Program,
        made_by: str,
        moved: float = 0,
        evidence: Evidence | None = None,
    ) -> Version:
        if circuit is version.circuit:
            return version
        if not self.settings.verify:
            return Version(circuit, made_by, None, version.moved + moved)
        return Version(circuit, made_by, version, version.moved + moved, evidence)

    def rank(self, version: Version) -> tuple[bool, bool, tuple[float, int]]:
        """Lower is better. A routed circuit beats one that is not, and a harmless one the rest."""
        cost, is_unrouted = self.settings.cost, version.circuit.header.device is None
        circuit = version.lowered if cost.name == "depth" else version.circuit
        harms = False
        if self.guarded and is_unrouted and version is not self.guarded:
            harms = self.guarded.ceiling.is_passed_by(version.ceiling, not cost.merges_runs)
        price, count = version.price = version.price or cost.of(circuit.block)
        if cost.is_mostly_cx and not is_unrouted:
            price *= version.loss_a_cx * max(version.layers, 1) ** self.pace(version).power
        return is_unrouted, harms, (price, count)

    def pace(self, version: Version) -> Pace:
        header = version.circuit.header
        if not (header.device and header.layouts):
            return Pace()
        return pace_of(self.settings.cost, header.device, len(header.layouts[0]))

    def settings_for(self, version: Version) -> Settings:
        """On a device, the cost that a pass is given has a price for layers."""
        cost = self.settings.cost
        if not (cost.counts_time and version.circuit.header.device):
            return self.settings
        price = self.pace(version).layer_price(version.counts["cx"], version.layers)
        return self.settings._replace(cost=cost._replace(layer_price=price))

    def allowance(self, version: Version, is_last: bool = False) -> float:
        """How much further it may move. Without epsilon, that is for floating-point noise."""
        return max(_SPENDABLE[is_last] * (self.settings.epsilon or TOLERANCE) - version.moved, 0)

    def stage(self, stage: Stage, version: Version) -> Version:
        started = time.perf_counter()
        given = version.circuit
        if not stage.action.takes_names:
            given = version.bare if stage.action.takes_toffolis else version.lowered
        settings, allowance = self.settings_for(version), self.allowance(version)
        call = Call(settings, self.record, stage.options, stage.memo, self.deadline, allowance)
        call.rival = self.rival
        label = stage.name if stage.name == stage.run else f"{stage.name} ({stage.run})"
        for rule in stage.unusable:
            self.record.warn(rule, f"is of no use to {stage.run}, which takes rules of gates alone")
        if self.settings.explain:
            self.record.explanation.append(f"pass {label}")
        try:
            circuit = stage.action.function(given, call)
        except InputError as error:
            raise error.located(None if stage.action.routes else stage.place) from None
        if circuit is not given:
            self.record.linked.clear()
        seconds = round(time.perf_counter() - started, 6)
        result = self.after(version, circuit, label, call.moved, call.evidence)
        sizes = {"before": version.counts, "after": result.counts}
        outcome = {"seconds": seconds, "stopped": call.stopped, **call.facts}
        self.record.passes.append(
            cast(PassRun, {"name": stage.name, "run": stage.run, **sizes, **outcome})
        )
        return result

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
        deadline = self.deadline
        timed = [any(stage.options.get("share") for stage in stages(order)) for order in orders]
        winner = None
        for index, order in enumerate(orders):
            if deadline is not None and timed[index]:
                part = self.record.time_left(deadline) / sum(timed[index:])
                self.deadline = time.monotonic() + part
            candidate = self.follow(order, version)
            winner = min(candidate, winner or candidate, key=self.rank)
            self.deadline = deadline
        return winner or version

    def race(self, orders: list[Order], version: Version) -> Version:
        """As `best`, but the steps that all orders end with are taken abreast. After each, those
        that are far behind drop out. Orders that reach the same circuit count as one.
        """
        shared = 0
        while all(len(o) > shared and o[-1 - shared] is orders[0][-1 - shared] for o in orders):
            shared += 1
        if not shared:
            return self.best(orders, version)
        heads = [order[:-shared] for order in orders]
        if self.deadline is not None and any(
            s.options.get("share") for h in heads for s in stages(h)
        ):
            return self.best(orders, version)
        field: list[Version] = []
        for each in (self.follow(head, version) for head in heads):
            field += [each] * (not any(each.is_like(other) for other in field))
        for item in orders[0][-shared:]:
            ahead = []
            for each in field:
                ahead.append(self.follow([item], each))
                self.rival = min(self.rival, ahead[-1].counts["cx"])
            self.rival = math.inf
            *kind, (price, _) = min(map(self.rank, ahead)) if len(ahead) > 1 else ((0, 0),)
            field = [
                each
                for each in ahead
                if len(ahead) == 1 or self.rank(each) <= (*kind, (_BEHIND * price, math.inf))
            ]
        return min(field, key=self.rank)

    def follow(self, order: Order, version: Version) -> Version:
        """Rules on named gates all get their turn before the first step that would lower those."""
        is_written = True
        for position, item in enumerate(order):
            if isinstance(item, Repeat):
                version = self.repeat(item.order, version)
            elif isinstance(item, Best):
                version = (self.race if item.is_race else self.best)(item.orders, version)
            elif not item.lowers:
                for stage in item.unlowered:
                    version = self.stage(stage, version)
            else:
                if is_written and not item.action.takes_names:
                    is_written = False
                    for stage in (run for s in stages(order[position:]) for run in s.unlowered):
                        version = self.stage(stage, version)
                elif item.as_stated:
                    version = self.stage(item.as_stated, version)
                if not (self.is_gentle and item.action.scrambles):
                    version = self.stage(item, version)
        return version
