"""A user's choices, checked and turned into what the engine needs to optimize any circuit."""

import copy
import os
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from voqc_engine.circuit.cost import COSTS
from voqc_engine.circuit.device import Device
from voqc_engine.circuit.kinds import CX, RZ, H, X
from voqc_engine.circuit.program import Header, Program
from voqc_engine.contract import Record, Settings
from voqc_engine.language.gatesets import GateSet, load_gate_set
from voqc_engine.pipeline.optimizer import optimize_circuit
from voqc_engine.pipeline.registry import ROUTING_METHODS
from voqc_engine.pipeline.schedule import load_schedule, stages
from voqc_engine.report import Report
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown
from voqc_engine.support.files import bundled_folder

from .circuit import Circuit, wrap
from .plugins import find_pass

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from voqc_engine.steps import Route

    from .sdks.devices import Names

_MOST_JOBS = 1024

Path = str | os.PathLike[str]
Coupling = Path | Iterable[Sequence[int]] | Any  # or a device of an SDK's
Layout = Sequence[int] | Callable[[Circuit, list[tuple[int, int]]], Sequence[int]]


class Choices(NamedTuple):
    """The arguments of `optimize`."""

    schedule: Path | None = None
    cost: str | None = None
    seed: int = 0
    time: float | None = None
    jobs: int | None = None
    executor: "Executor | None" = None
    zero_state: bool = False
    repeat: int | None = None
    basis: Path = "nam"
    coupling: Coupling | None = None
    layout: Layout | None = None
    router: str | None = None
    find_path: Callable[[int, int], Sequence[int]] | None = None
    verify: bool = False
    explain: bool = False
    epsilon: float | None = None
    outcomes_only: bool = False
    ancillas: int = 0
    measure: bool = True


def checked(choices: Choices) -> Choices:
    """The choices with numpy's numbers as plain ones. Raises InputError for a bad one."""
    numbers = {k: v for k, v in choices._asdict().items() if isinstance(v, Real)}
    plain = {k: v.item() for k, v in numbers.items() if hasattr(v, "item")}
    choices = choices._replace(**plain)
    named = ("cost", choices.cost, COSTS), ("router", choices.router, ROUTING_METHODS)
    for what, name, known in named:
        if name is not None and name not in known:
            raise InputError(unknown(what, name, known))
    for what, count in ("jobs", choices.jobs), ("repeat", choices.repeat):
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"{what} must be a whole number of at least 1, not {count}")
    if not (isinstance(choices.ancillas, int) and 0 <= choices.ancillas <= limits.QUBITS):
        bounds = f"from 0 to {limits.QUBITS:,}"
        raise InputError(f"ancillas must be a whole number {bounds}, not {choices.ancillas}")
    if choices.time is not None and not 0 < choices.time <= 1e9:
        raise InputError(f"time must be a positive number of seconds, not {choices.time}")
    if choices.epsilon is not None and not 0 <= choices.epsilon <= 2:
        raise InputError(f"epsilon must be a distance from 0 to 2, not {choices.epsilon}")
    return choices


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _device(coupling: Any) -> "tuple[Device, Names]":
    if isinstance(coupling, str | os.PathLike):
        from voqc_engine.routing.devices import named_device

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


def _routing(choices: Choices) -> "tuple[Route, Names]":
    device, names = (None, {}) if choices.coupling is None else _device(choices.coupling)
    method = choices.router or (choices.find_path and "shortest-path")
    layout: Any = (chosen := choices.layout)
    if callable(chosen):
        layout = lambda program, edges: chosen(wrap(program), edges)  # noqa: E731
    elif chosen is not None and names:
        numbers = {qubit: number for number, qubit in names.items()}
        layout = [numbers.get(place, place) for place in chosen]
    given = {"coupling": device, "layout": layout, "method": method, "find_path": choices.find_path}
    return cast("Route", {key: value for key, value in given.items() if value is not None}), names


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
        goal = "cx" if routes and gate_set.goal == "gates" else gate_set.goal
        cost = named or COSTS[goal or "gates"]
        if not _is_lowered(gate_set):
            from voqc_engine.pipeline.translation import cost_in

            cost = cost_in(gate_set._replace(goal=goal), named, choices.epsilon or 0)
        self.settings = Settings(
            cost=cost._replace(counts_time=bool(routes) and not named and cost.is_mostly_cx),
            seed=choices.seed,
            jobs=min(choices.jobs or _cores(), _MOST_JOBS),
            executor=choices.executor,
            routing=routing,
            zero_state=choices.zero_state,
            explain=choices.explain,
            repeat=choices.repeat,
            gate_set=None if _is_lowered(gate_set) else gate_set,
            verify=choices.verify,
            epsilon=choices.epsilon or 0,
            reads=() if choices.outcomes_only else None,
            ancillas=choices.ancillas,
            measures=choices.measure,
            advises=advises,
            is_guarded=self.schedule.is_guarded
            and goal in ("gates", "cx")
            and not (named or routes),
        )

    def placed(self, qubits: Sequence[Hashable], circuit: Program) -> "Job":
        """With the layout that keeps an SDK's qubits where they are, if they are the device's."""
        routing = self.settings.routing
        if not qubits or "coupling" not in routing or "layout" in routing:
            return self
        from .sdks.devices import places_of

        return self.with_layout(places_of(qubits, circuit, routing["coupling"], self.names))

    def with_settings(self, **changes: Any) -> "Job":
        job = copy.copy(self)
        job.settings = self.settings._replace(**changes)
        return job

    def with_layout(self, places: Sequence[int] | None) -> "Job":
        if not places:
            return self
        return self.with_settings(routing={**self.settings.routing, "layout": places})

    def deadline(self, spent: float = 0) -> float | None:
        """For a run whose clock started `spent` seconds ago."""
        return None if self.seconds is None else time.monotonic() + self.seconds - spent

    def run(
        self,
        circuit: Program,
        deadline: float | None,
        record: Record | None = None,
        spelt: Program | None = None,
    ) -> tuple[Program, Report]:
        return optimize_circuit(
            circuit, self.schedule, self.settings, record or Record(), deadline, spelt
        )
