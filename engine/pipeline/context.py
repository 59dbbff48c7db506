"""What a pass is told about the run that it is part of, and what it tells back."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..circuit.circuit import Circuit
from ..circuit.cost import Cost
from ..language.rule import Rule
from ..support.errors import Place

T = TypeVar("T")


class Run:
    """The settings of one optimization. Setting `is_interrupted` ends its searches early."""

    def __init__(self, cost: Cost, seed: int = 0, jobs: int = 1) -> None:
        self.cost, self.seed, self.jobs = cost, seed, jobs
        self.deadline: float | None = None  # on the clock of time.monotonic
        self.executor: Any = None
        self.routing: dict[str, Any] = {}  # options that override those of `route` steps
        self.zero_state = False
        self.walks = 0  # so far, so that each gets its own random numbers
        self.explain = False
        self.is_interrupted = False
        self.progress: Callable[[float], None] = lambda best: None
        self.firings: dict[tuple[str, Place], int] = {}
        self.explanation: list[str] = []

    def time_left(self) -> float:
        if self.is_interrupted:
            return 0
        return float("inf") if self.deadline is None else max(self.deadline - time.monotonic(), 0)

    def count(self, rules: Sequence[Rule], firings: Iterable[int]) -> None:
        for rule, times in zip(rules, firings, strict=True):
            key = rule.name, rule.place
            self.firings[key] = self.firings.get(key, 0) + times


class Call:
    """One use of a pass. It sets `stopped` to say why it stopped, and may add to `facts`."""

    def __init__(
        self, run: Run, options: dict[str, Any], memo: list[Any], circuit: Circuit
    ) -> None:
        self.run, self.options, self.memo = run, options, memo
        self.stopped = "finished"
        self.facts: dict[str, int] = {}
        self.explain = run.explain
        device = circuit._header.device
        self.edges: bytes = device.edge_bits if device else b""
        self.device_size: int = device.size if device else 0

    def prepared(self, prepare: Callable[[], T]) -> T:
        """What `prepare` makes of the options, once for all uses of this step."""
        if not self.memo:
            self.memo.append(prepare())
        return self.memo[0]


class Option(NamedTuple):
    """`kind` is one of those in options.py. Numbers lie between `least` and `most`."""

    kind: str
    default: Any = None
    least: float = 0
    most: float = 1e18
    choices: tuple[str, ...] = ()


class Pass(NamedTuple):
    """Rule engines and native passes alike. A user's pass has no table of options."""

    function: Callable[[Circuit, Call], Circuit]
    options: dict[str, Option] | None
    takes_toffolis: bool = False
