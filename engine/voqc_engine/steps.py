"""The types of the options that steps give their passes. pipeline/registry.py has the defaults,
and docs/schedules.md the meanings.
"""

from collections.abc import Callable, Sequence
from typing import Any, NotRequired, TypedDict

from .ir.device import Device
from .language.rule import Rule

Budgeted = TypedDict("Budgeted", {"steps": int, "steps-per-gate": int, "share": float | None})
Impatient = TypedDict("Impatient", {"least-gain": float})


class Greedy(TypedDict):
    rules: list[Rule]
    general: list[Rule]  # the general ones of those that were given, which `rules` lacks
    commute: NotRequired[list[Rule]]
    lower: bool


class Situated(TypedDict):
    rules: list[Rule]


class Saturation(TypedDict):
    rules: list[Rule]
    general: list[Rule]
    commute: list[Rule]
    qubits: int
    gates: int
    nodes: int
    iterations: int
    seconds: float
    share: float
    grow: bool
    push: str | None


class Walk(Budgeted, Impatient):
    rules: list[Rule]
    window: int
    temperature: tuple[float, float] | None
    float: bool


class Resynthesis(Budgeted, Impatient):
    beam: int
    whole: NotRequired[bool]
    windows: NotRequired[bool]


class Start(Resynthesis):
    rotations: bool


class Reduction(Budgeted):
    always: bool


class Rounding(TypedDict):
    spend: float


class Merging(TypedDict):
    gates: int | None


class RouteOptions(TypedDict, total=False):
    """A run's own choices override some of these, and only they have the last two."""

    coupling: Device
    layout: Sequence[int] | Callable[[Any, list[tuple[int, int]]], Sequence[int]] | None
    method: str
    trials: int | None
    effort: int
    networks: bool
    find_path: Callable[[int, int], Sequence[int]]
    is_placed: bool


class Gadgets(Situated):
    controlled: bool


class Products(TypedDict):
    steps: int
