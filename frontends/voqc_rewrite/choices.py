"""A user's choices: the options of the command, and the arguments of `optimize`."""

import os
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown
from voqc_engine.support.words import COST_NAMES, ROUTING_METHODS

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .circuit import Circuit

Path = str | os.PathLike[str]
Coupling = Path | Iterable[Sequence[int]] | Any  # or a device of an SDK's
Layout = Sequence[int] | Callable[["Circuit", list[tuple[int, int]]], Sequence[int]]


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
    relabel: bool = False
    why: str | None = None


def checked(choices: Choices) -> Choices:
    """The choices with numpy's numbers as plain ones. Raises InputError for a bad one."""
    numbers = {k: v for k, v in choices._asdict().items() if isinstance(v, Real)}
    plain = {k: v.item() for k, v in numbers.items() if hasattr(v, "item")}
    choices = choices._replace(**plain)
    named = ("cost", choices.cost, COST_NAMES), ("router", choices.router, ROUTING_METHODS)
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
    if choices.relabel and choices.ancillas:
        raise InputError("cannot relabel a circuit that may get ancillas: give only one of the two")
    return choices
