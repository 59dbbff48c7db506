"""One run through the steps of a schedule, and the steps that need no file of their own."""

import time
from typing import TYPE_CHECKING, cast

from ..contract import Call, Record, Settings
from ..gates.cost import T_DEPTH, TOFFOLI
from ..ir.block import Block, bodies, with_bodies
from ..ir.final import with_measurements_last
from ..ir.gates import GateList
from ..ir.program import Program
from ..report import Report
from ..support.errors import InputError
from .runner import Runner
from .schedule import Best, Order, Schedule, Stage, stages
from .version import Version, lowered

if TYPE_CHECKING:
    from ..steps import RouteOptions

_EXPANDING = "build-matrices", "use-clean-wires", "expand-controls"
_FEW_T = 200
_NEEDED = "order-terms", "build-matrices", "expand-controls", "optimize", "lower", "tidy"


def facts_of(settings: Settings, source: Version) -> set[str]:
    """Those of schedule.FACTS that the options and the input settle."""
    holds = {"zero-state": settings.zero_state, "reads": settings.reads is not None}
    holds |= {"ancillas": bool(settings.ancillas), "basis": bool(settings.gate_set)}
    holds |= {"epsilon": bool(settings.epsilon), "repeat": settings.repeat is not None}
    holds |= {"relabel": settings.relabels, "device": bool(settings.routing)}
    holds |= {unit: settings.cost.unit == unit for unit in (TOFFOLI, T_DEPTH)}
    holds["few-t"] = (
        settings.cost.weights.t <= settings.cost.weights.cx and 0 < source.counts["t"] <= _FEW_T
    )
    return {fact for fact, is_so in holds.items() if is_so}


class Run:
    """`inputs` has the version that each step was given, and `report` what the steps add to it."""

    def __init__(
        self,
        schedule: Schedule,
        settings: Settings,
        record: Record,
        deadline: float | None,
        source: Version,
    ) -> None:
        self.given, self.facts = schedule, facts_of(settings, source)
        self.schedule, self.settings, self.record = schedule.under(self.facts), settings, record
        self.steps, self.deadline = stages(self.schedule.steps), deadline
        if deadline and settings.approximates:  # which comes last, and gets half of the time
            deadline = (time.monotonic() + deadline) / 2
        self.runner, self.report = Runner(settings, record, deadline), cast(Report, {})
        self.inputs: dict[str, Version] = {}
        self.plain: Version | None = None  # a product formula as ladders of gates
        served = {"reads": "light-cone", "ancillas": "try-ancillas", "basis": "translate"}
        for name in *_NEEDED, *(step for fact, step in served.items() if fact in self.facts):
            if all(step.name != name for step in self.steps):
                raise InputError(f"{schedule.path}: with these options, 'steps' needs {name}")

    def between(self, first: str, end: str | None) -> list[Stage]:
        """The steps from the `first`, up to the `end` if there is one."""
        names = [step.name for step in self.steps]
        return self.steps[names.index(first) : names.index(end) if end else None]

    def step(self, step: Stage, version: Version, runner: Runner | None = None) -> Version:
        if step.name in (*_EXPANDING, "order-terms") and not any(version.circuit.block.compounds()):
            return version
        if step.name == "split-loops" and not version.circuit.block.fences:
            return version
        if step.action.drives:
            return step.action.function(self, version)
        return (runner or self.runner).stage(step, version, is_step=True)

    def follow(self, version: Version) -> Version:
        for step in self.steps:
            if step.name in ("split-loops", "optimize") and "start" not in self.inputs:
                self.inputs["start"] = version
                self.runner.objective.guarded = version if self.settings.minds_layers else None
            self.inputs[step.name] = version
            self.record.steps.append(step.name)
            version = self.step(step, version)
        return version

    def order_for(self, start: Version) -> Order:
        """A circuit that fits its device already is placed first, so that it never gains a swap.

        If it has swaps of its own, it may do better without them. Where all qubits are joined, no
        pass can make it need one.
        """
        schedule, routing = self.schedule, self.settings.routing
        if start.circuit.header.device:
            return schedule.order
        usual = schedule.routed if routing else schedule.order
        if not (first := next((stage for stage in stages(usual) if stage.action.routes), None)):
            return usual
        from ..passes.routing.route import fits_as_it_is
        from ..passes.routing.swaps import absorbed

        if routing and (device := routing.get("coupling")) and device.is_all_joined:
            return self.given.under({*self.facts, "joined", "relabel"}).routed
        if not fits_as_it_is(start.lowered, cast("RouteOptions", {**first.options, **routing})):
            return usual
        fitting = self.given.under({*self.facts, "fits"})
        placed = fitting.routed if routing else fitting.order
        placed = placed if placed and placed[0] is first else [first, *placed]
        may_absorb = any(stage.run == "absorb-swaps" for stage in stages(usual))
        if (
            may_absorb
            and not routing.get("is_placed")
            and absorbed(start.lowered) is not start.lowered
        ):
            return [Best([placed, usual])]
        return placed


def on_whole_gates(run: Run, version: Version, order: Order, runner: Runner) -> Version:
    """Give the order's general rules a turn, if there are gates with many controls or may be."""
    given = (s if s.run == "cancel-toffolis" else s.as_whole for s in stages(order))
    found = {stage.name: stage for stage in given if stage}.values()
    rules = (rule.general for stage in found for rule in stage.options["general"])
    has_many = any(isinstance(gate.base, GateList) for gate in version.circuit.block.compounds())
    if has_many or any(general.may_widen for general in rules):
        early = Runner(runner.settings._replace(is_early=True), run.record, runner.deadline)
        for stage in found:
            version = early.stage(stage, version)
    return version


def rewrite_controls(run: Run, start: Version) -> Version:
    """The step that applies rules to the gates with many controls, before those are expanded."""
    schedule = run.schedule
    return on_whole_gates(
        run, start, schedule.routed if run.settings.routing else schedule.order, run.runner
    )


def optimize(run: Run, start: Version) -> Version:
    """The step that follows the schedule's order.

    For the T-depth, the part that it shares with other costs goes by the T count, as the depth
    before layering says little.
    """
    order, runner, settings = run.order_for(start), run.runner, run.settings
    if settings.cost.unit == T_DEPTH and order is run.schedule.order:
        usual = run.given.under(run.facts - {T_DEPTH}).order
        if order[: len(usual)] == usual != order:
            counting = settings._replace(cost=settings.cost._replace(unit=""))
            fewer = Runner(counting, run.record, runner.deadline).improved(usual, start)
            fewer.price = start.price = None
            return min(runner.follow(order[len(usual) :], fewer), start, key=runner.rank)
    return runner.improved(order, start)


def lower(circuit: Program, call: Call) -> Program:
    """The step that leaves only h, x, rz and cx; and Toffolis, if those are the cost."""
    is_whole = call.settings.cost.unit == TOFFOLI
    return circuit.with_block(circuit.block.bare()) if is_whole else lowered(circuit)


def _tidied(block: Block) -> Block:
    if not any(map(bodies, block.fences)):
        return block
    result = Block()
    for part in block.parts():
        result.add(part if isinstance(part, GateList) else with_bodies(part, _tidied))
    return result


def tidy(circuit: Program, _: Call) -> Program:
    """The step that drops branches and loops that have become empty, and puts measurements last."""
    return circuit.with_block(with_measurements_last(_tidied(circuit.block)))
