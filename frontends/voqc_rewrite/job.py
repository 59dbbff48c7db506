"""A user's choices, checked and turned into what the engine needs to optimize any circuit."""

import os
import time
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

from voqc_engine.contract import Record, Settings
from voqc_engine.gates.cost import COSTS, TOFFOLI
from voqc_engine.ir.device import Device
from voqc_engine.ir.functions import is_structured
from voqc_engine.ir.kinds import CX, RZ, H, X
from voqc_engine.ir.program import Header, Program
from voqc_engine.language.gatesets import GateSet, load_gate_set
from voqc_engine.language.settings import MIRROR
from voqc_engine.pipeline.optimizer import optimize_circuit
from voqc_engine.pipeline.schedule import load_schedule, stages
from voqc_engine.report import Report
from voqc_engine.support.errors import InputError
from voqc_engine.support.files import bundled_folder

from .choices import Choices, checked
from .circuit import wrap
from .plugins import find_pass

if TYPE_CHECKING:
    from voqc_engine.steps import RouteOptions

    from .sdks.devices import Names

_MOST_JOBS = 1024


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _device(coupling: Any) -> "tuple[Device, Names]":
    if isinstance(coupling, str | os.PathLike):
        from voqc_engine.passes.routing.devices import named_device

        return named_device(os.fspath(coupling)), {}
    from .sdks import devices

    if found := devices.named_device(coupling):
        return found
    target = getattr(coupling, "target", coupling)  # of a Qiskit backend
    if hasattr(target, "build_coupling_map"):
        from .qiskit.targets import device_of

        if (device := device_of(target)) is None:
            raise InputError("the target joins all its qubits, so there is nothing to route to")
        return device, {}
    if not isinstance(coupling, Device | Iterable):
        raise InputError(
            f"a coupling is a name, a file, edges or an SDK's device, not {coupling!r}"
        )
    return coupling if isinstance(coupling, Device) else Device(coupling), {}


def _routing(choices: Choices) -> "tuple[RouteOptions, Names]":
    device, names = (None, {}) if choices.coupling is None else _device(choices.coupling)
    method = choices.router or (choices.find_path and "shortest-path")
    layout: Any = (chosen := choices.layout)
    if callable(chosen):
        layout = lambda program, edges: chosen(wrap(program), edges)  # noqa: E731
    elif chosen is not None and names:
        numbers = {qubit: number for number, qubit in names.items()}
        layout = [numbers.get(place, place) for place in chosen]
    given = {"coupling": device, "layout": layout, "method": method, "find_path": choices.find_path}
    return cast(
        "RouteOptions", {key: value for key, value in given.items() if value is not None}
    ), names


def _is_lowered(gate_set: GateSet) -> bool:
    """Whether it is the engine's own gates, which need no translation."""
    is_whole = gate_set.costs.keys() >= {H, X, CX, (RZ, 0)} and gate_set.named == Header().named
    return is_whole and bool(gate_set.goal) and not gate_set.steps


class Job:
    """Making one reads the schedule and proves its rules, before any circuit is touched."""

    def __init__(self, choices: Choices, advises: bool = True) -> None:
        choices = checked(choices)
        self.choices, name = choices, choices.schedule
        if name is None:
            name = os.path.join(bundled_folder(), "deep.yaml" if choices.time else "default.yaml")
        self.schedule = load_schedule(os.fspath(name), find_pass)
        self.seconds = choices.time or self.schedule.seconds
        routing, self.names = _routing(choices)
        routes = routing or any(stage.action.routes for stage in stages(self.schedule.order))
        named = COSTS[choices.cost] if choices.cost else self.schedule.cost
        gate_set = load_gate_set(os.fspath(choices.basis))
        if named and named.unit == TOFFOLI and (routes or not _is_lowered(gate_set)):
            other = "a device, which has none" if routes else "a basis, which takes them apart"
            raise InputError(f"the cost toffoli keeps Toffolis whole, so it cannot go with {other}")
        if routes:
            gate_set = gate_set._replace(steps=tuple(s for s in gate_set.steps if s != MIRROR))
        goal = "cx" if routes and gate_set.goal == "gates" else gate_set.goal
        cost = named or COSTS[goal or "gates"]
        if not _is_lowered(gate_set):
            from voqc_engine.pipeline.translation import cost_in

            cost = cost_in(gate_set._replace(goal=goal), named, choices.epsilon or 0)
        is_free = self.schedule.is_guarded and not (named or routes)
        self.settings = Settings(
            cost=cost._replace(counts_time=bool(routes) and not named and cost.is_mostly_cx),
            seed=choices.seed,
            jobs=min(choices.jobs or _cores(), _MOST_JOBS),
            executor=choices.executor,
            routing=routing,
            zero_state=choices.zero_state,
            explain=choices.explain,
            why=choices.why or "",
            repeat=choices.repeat,
            gate_set=None if _is_lowered(gate_set) else gate_set,
            verify=choices.verify,
            epsilon=choices.epsilon or 0,
            reads=() if choices.outcomes_only else None,
            ancillas=choices.ancillas,
            measures=choices.measure,
            relabels=choices.relabel and not routing,
            advises=advises,
            is_guarded=is_free and goal in ("gates", "cx"),
            minds_layers=is_free and goal not in ("t", "depth"),
        )

    def placed(self, qubits: Sequence[Hashable], circuit: Program) -> "Job":
        """With the layout that keeps an SDK's qubits where they are, if they are the device's."""
        routing = self.settings.routing
        if not qubits or "coupling" not in routing or "layout" in routing:
            return self
        from .sdks.devices import places_of

        return self.with_layout(places_of(qubits, circuit, routing["coupling"], self.names))

    def with_settings(self, **changes: Any) -> "Job":
        job = object.__new__(type(self))
        job.__dict__ |= self.__dict__
        job.settings = self.settings._replace(**changes)
        return job

    def with_epsilon(self, epsilon: float) -> "Job":
        own = Job(self.choices._replace(epsilon=epsilon)).settings
        return self.with_settings(epsilon=epsilon, cost=own.cost)

    def with_layout(self, places: Sequence[int] | None) -> "Job":
        if not places:
            return self
        return self.with_settings(routing={**self.settings.routing, "layout": places})

    def deadline(self, spent: float = 0) -> float | None:
        """For a run whose clock started `spent` seconds ago."""
        return None if self.seconds is None else time.monotonic() + self.seconds - spent

    def run(
        self, circuit: Program, deadline: float | None, record: Record | None = None
    ) -> tuple[Program, Report]:
        optimize = optimize_circuit
        if is_structured(circuit):
            from voqc_engine.pipeline.bodies import optimize_program as optimize
        return optimize(circuit, self.schedule, self.settings, record or Record(), deadline)
