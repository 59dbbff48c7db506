"""A user's choices, checked and turned into what the engine needs to optimize any circuit."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from .engine.circuit.circuit import Circuit
from .engine.circuit.cost import COSTS
from .engine.pipeline.context import Run
from .engine.pipeline.optimizer import Request, optimize_circuit
from .engine.pipeline.options import bundled_folder
from .engine.pipeline.registry import ROUTING_METHODS
from .engine.pipeline.schedule import load_schedule, stages
from .engine.support.errors import InputError, unknown

BASES = ("nam", "clifford+t", "u", "ibm")
_MOST_JOBS = 1024

Path = str | os.PathLike[str]
Coupling = Path | Iterable[Sequence[int]]
Layout = Sequence[int] | Callable[[Circuit, list[tuple[int, int]]], Sequence[int]]


class Choices(NamedTuple):
    """The arguments of `optimize`."""

    schedule: Path | None = None
    cost: str | None = None
    seed: int = 0
    time: float | None = None
    jobs: int | None = None
    executor: Any = None
    zero_state: bool = False
    repeat: int | None = None
    basis: str = "nam"
    coupling: Coupling | None = None
    layout: Layout | None = None
    router: str | None = None
    find_path: Callable[[int, int], Sequence[int]] | None = None
    verify: bool = False
    explain: bool = False


def _check(choices: Choices) -> None:
    named = ("cost", choices.cost, COSTS), ("basis", choices.basis, BASES)
    for what, name, known in (*named, ("router", choices.router, ROUTING_METHODS)):
        if name is not None and name not in known:
            raise InputError(unknown(what, name, known))
    for what, count in ("jobs", choices.jobs), ("repeat", choices.repeat):
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"{what} must be a whole number of at least 1, not {count}")
    if choices.time is not None and not 0 < choices.time <= 1e9:
        raise InputError(f"time must be a positive number of seconds, not {choices.time}")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _routing(choices: Choices) -> dict[str, Any]:
    device = None
    if choices.coupling is not None:
        from .engine.routing.devices import Device, named_device

        if isinstance(choices.coupling, str | os.PathLike):
            device = named_device(os.fspath(choices.coupling))
        else:
            device = Device(choices.coupling)
    method = choices.router or (choices.find_path and "shortest-path")
    given = {"coupling": device, "layout": choices.layout, "method": method}
    return {k: v for k, v in (given | {"find_path": choices.find_path}).items() if v is not None}


class Job:
    """Making one reads the schedule and proves its rules, before any circuit is touched."""

    def __init__(self, choices: Choices) -> None:
        _check(choices)
        self.choices = choices
        name = choices.schedule
        if name is None:
            name = os.path.join(bundled_folder(), "deep.yaml" if choices.time else "default.yaml")
        self.schedule = load_schedule(os.fspath(name))
        self.routing = _routing(choices)
        self.seconds = choices.time or self.schedule.seconds
        routes = self.routing or any(stage.run == "route" for stage in stages(self.schedule.order))
        usual = COSTS["cx" if routes or choices.basis in ("u", "ibm") else "gates"]
        self.cost = COSTS[choices.cost] if choices.cost else self.schedule.cost or usual

    def start(self, spent: float = 0) -> Run:
        """A run whose clock started `spent` seconds ago."""
        choices = self.choices
        run = Run(self.cost, choices.seed, min(choices.jobs or _cores(), _MOST_JOBS))
        run.executor, run.routing = choices.executor, self.routing
        run.zero_state, run.explain = choices.zero_state, choices.explain
        if self.seconds is not None:
            run.deadline = time.monotonic() + self.seconds - spent
        return run

    def finish(self, circuit: Circuit, run: Run) -> tuple[Circuit, dict[str, Any]]:
        request = Request(self.choices.repeat, self.choices.basis, self.choices.verify)
        result, report = optimize_circuit(circuit, self.schedule, run, request)
        return result, report | ({"explanation": run.explanation} if run.explain else {})
