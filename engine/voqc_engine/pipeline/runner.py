"""Following an order of passes, and keeping a record of what each one did."""

import math
import time
from typing import TYPE_CHECKING, cast

from ..contract import Call, Record, Settings
from ..ir.program import Program
from ..report import Counts, PassRun
from ..support.errors import InputError
from ..support.words import TOLERANCE
from .objective import Objective, Rank
from .registry import AS_GADGETS
from .schedule import Best, Choice, Order, Repeat, Stage, rules_of, stages
from .version import Trial, Version

if TYPE_CHECKING:
    from ..ir.evidence import Evidence

_BEHIND = 1.12  # times the cost of the leader of a race
_BUDGETS = "steps", "steps-per-gate"
_SPENDABLE = 0.999, 0.9999  # of epsilon: by the passes, and with the last change of basis


class Runner:
    def __init__(
        self, settings: Settings, record: Record, deadline: float | None, is_gentle: bool = False
    ) -> None:
        """A gentle runner leaves out the passes that scramble."""
        self.settings, self.record, self.deadline = settings, record, deadline
        self.is_gentle, self.rival = is_gentle, math.inf
        self.objective = Objective(settings)

    def after(
        self,
        version: Version,
        circuit: Program,
        made_by: str,
        moved: float = 0,
        evidence: "Evidence | None" = None,
    ) -> Version:
        if circuit is version.circuit:
            return version
        if not (self.settings.verify or self.settings.why):
            return Version(circuit, made_by, None, version.moved + moved)
        return Version(circuit, made_by, version, version.moved + moved, evidence)

    def rank(self, version: Version) -> Rank:
        return self.objective.rank(version)

    def allowance(self, version: Version, is_last: bool = False) -> float:
        """How much further it may move. Without epsilon, that is for floating-point noise."""
        whole = (self.settings.epsilon or TOLERANCE) * self.settings.share
        return max(_SPENDABLE[is_last] * whole - version.moved, 0)

    def note(self, stage: Stage, old: Counts, new: Counts, started: float, **facts: object) -> None:
        """List a pass that has run in the report."""
        seconds = round(time.perf_counter() - started, 6)
        run = {"name": stage.name, "run": stage.run, "before": old, "after": new}
        facts = {"seconds": seconds, "stopped": "finished", **facts}
        self.record.passes.append(cast(PassRun, run | facts))

    def stage(self, stage: Stage, version: Version, is_step: bool = False) -> Version:
        """A step of the whole run is listed among the passes only if it changes the circuit."""
        started, is_step = time.perf_counter(), is_step or stage.action is AS_GADGETS
        given = version.circuit if stage.action.takes_names else version.lowered
        cost, allowance = self.objective.cost_for(version), self.allowance(version)
        settings = (
            self.settings if cost is self.settings.cost else self.settings._replace(cost=cost)
        )
        options = stage.options
        if settings.effort < 1 and "steps-per-gate" in (stage.action.options or ()):
            options = options | {key: int(options[key] * settings.effort) for key in _BUDGETS}
        call = Call(settings, self.record, options, stage.memo, self.deadline, allowance)
        call.rival = self.rival
        label = stage.name if stage.name == stage.run else f"{stage.name} ({stage.run})"
        for rule in stage.unusable:
            what = "rules of gates alone" if rule.lines else "no such rule there"
            self.record.warn(rule, f"is of no use to {stage.run}, which takes {what}")
        if self.settings.explain and not is_step:
            self.record.explanation.append(f"pass {label}")
        asked = {r.place for r in rules_of(stage) if r.name == settings.why} if settings.why else ()
        before = {place: self.record.firings.get((settings.why, place), 0) for place in asked}
        try:
            circuit = stage.action.function(given, call)
        except InputError as error:
            raise error.located(None if stage.action.routes or is_step else stage.place) from None
        if circuit is not given:
            self.record.linked.clear()
        result = self.after(version, circuit, label, call.moved, call.evidence)
        for place, count in before.items():
            firings = self.record.firings.get((settings.why, place), 0) - count
            self.record.trials.append(Trial(place, label, firings, version, result))
        if not is_step or result.counts != version.counts:
            self.note(
                stage, version.counts, result.counts, started, stopped=call.stopped, **call.facts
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
            if len(field := ahead) > 1:
                leader = min(map(self.rank, ahead))
                bar = leader._replace(cost=_BEHIND * leader.cost, gates=math.inf)
                field = [each for each in ahead if self.rank(each) <= bar]
        return min(field, key=self.rank)

    def improved(self, order: Order, start: Version) -> Version:
        """As `follow`; but unless it routes, the order may not make the circuit dearer."""
        version = self.follow(order, start)
        return start if self.rank(version) > self.rank(start) else version

    def follow(self, order: Order, version: Version) -> Version:
        """Rules on named gates all get their turn before the first step that would lower those."""
        is_written = True
        for position, item in enumerate(order):
            if isinstance(item, Repeat):
                version = self.repeat(item.order, version)
            elif isinstance(item, Best):
                version = (self.race if item.is_race else self.best)(item.orders, version)
            elif isinstance(item, Choice):
                raise AssertionError("a run follows its schedule once the choices are made")
            elif not item.lowers:
                for stage in item.unlowered:
                    version = self.stage(stage, version)
            else:
                if is_written and not item.action.takes_names:
                    is_written = False
                    for stage in (run for s in stages(order[position:]) for run in s.unlowered):
                        version = self.stage(stage, version)
                else:
                    for stage in filter(None, (item.as_whole, item.as_stated)):
                        version = self.stage(stage, version)
                if not (self.is_gentle and item.action.scrambles):
                    version = self.stage(item, version)
        return version
