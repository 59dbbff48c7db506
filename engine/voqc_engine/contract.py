"""What a pass is given, and what it gives back. Passes import this, and never the pipeline."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from .gates.cost import Cost
from .ir.block import Block
from .ir.gates import GateList
from .language.gatesets import GateSet
from .language.rule import Rule
from .language.settings import APPROXIMATE
from .report import PassRun
from .support.errors import Place

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .ir.evidence import Evidence
    from .ir.strings import String
    from .steps import RouteOptions
    from .verifier.evidence.chain import Proof, Proofs

T = TypeVar("T")
Options = TypeVar("Options", bound=Mapping[str, object], covariant=True)  # one of those in steps.py


class Settings(NamedTuple):
    """What the user asked of one optimization. It never changes."""

    cost: Cost
    seed: int = 0
    jobs: int = 1
    executor: Executor | None = None
    routing: RouteOptions = {}  # overrides the options of the steps that route
    zero_state: bool = False
    trusts_start: bool = False  # particles may be put in any way on a circuit that starts at zero
    explain: bool = False
    why: str = ""  # the name of a rule to be accounted for
    repeat: int | None = None
    gate_set: GateSet | None = None
    verify: bool = False
    epsilon: float = 0  # how far the circuit may move, in operator norm
    share: float = 1  # of that, or of the usual tolerance, for one turn of this body
    effort: float = 1  # times the steps that the schedule gives each search
    reads: tuple[String, ...] | None = None  # if only these and the bits are: see cones.py
    is_unordered: bool = False  # any two rotations may change places, as terms of a Hamiltonian
    ancillas: int = 0  # the most qubits that the run may add
    room: int = 0  # how many of those the present attempt may
    measures: bool = True  # and whether it may add measurements
    is_early: bool = False  # the gates with many controls are yet to be expanded
    relabels: bool = False  # the qubits may end permuted, even with no device
    advises: bool = True  # the report will be read
    is_guarded: bool = False  # no cost was named, so the result may not be worse in any main count
    minds_layers: bool = False  # likewise, and in any gate set: layers beyond the input's are dear

    @property
    def may_round(self) -> bool:
        return bool(self.epsilon) or self.cost.merges_runs

    @property
    def approximates(self) -> bool:
        """Whether rotations will cost dozens of T gates each."""
        return bool(self.epsilon and self.gate_set and APPROXIMATE in self.gate_set.steps)


class Record:
    """What has happened in one optimization. Setting `is_interrupted` ends its searches early."""

    def __init__(self) -> None:
        self.is_interrupted = False
        self.progress: Callable[[float], None] = lambda best: None
        self.searches = 0
        self.is_short_of_room = False  # a pass could have used more spare qubits
        self.passes: list[PassRun] = []
        self.firings: dict[tuple[str, Place], int] = {}
        self.explanation: list[str] = []
        self.warnings: dict[str, None] = {}  # a set, in order
        self.ordered: Block | None = None  # the latest block to be put in order for depth
        self.linked: dict[GateList, object] = {}  # the graphs of the present circuit's lists
        self.places: dict[int, int] = {}  # of a device, where a pass expects qubits to need no swap
        self.steps: list[str] = []  # of the whole run, as they were taken
        self.trials: list[Any] = []  # of the passes that have the rule in `why`
        self.proof: Proof | Proofs | None = None  # by which the run was verified

    def enlist(self, rules: Sequence[Rule]) -> None:
        """So that those that never fire are reported too."""
        for rule in rules:
            self.firings.setdefault((rule.name, rule.place), 0)

    def count(self, rules: Sequence[Rule], firings: Iterable[int]) -> None:
        for rule, times in zip(rules, firings, strict=True):
            if times:
                key = rule.name, rule.place
                self.firings[key] = self.firings.get(key, 0) + times

    def warn(self, rule: Rule, trouble: str) -> None:
        self.warnings[f"{rule.place}: warning: the rule {rule.name} {trouble}"] = None

    def time_left(self, deadline: float | None) -> float:
        """`deadline` is on the clock of time.monotonic."""
        if self.is_interrupted:
            return 0
        return math.inf if deadline is None else max(deadline - time.monotonic(), 0)


class Call(Generic[Options]):
    """One use of a pass. It sets `stopped` to say why it stopped, and may add to `facts`.

    A pass that rounds may move the circuit by `allowance`. It says in `moved` how far it did. In a
    run that is verified, a pass whose work the tableau cannot follow leaves `evidence` of it.
    """

    def __init__(
        self,
        settings: Settings,
        record: Record,
        options: Options,
        memo: list[Any],
        deadline: float | None,
        allowance: float,
    ) -> None:
        self.settings, self.record, self.options, self.memo = settings, record, options, memo
        self.deadline, self.allowance = deadline, allowance
        self.rival = math.inf  # in a race, the fewest cx gates that this step has left so far
        self.stopped = "finished"
        self.facts: dict[str, int] = {}
        self.moved = 0.0
        self.evidence: Evidence | None = None

    def time_left(self) -> float:
        return self.record.time_left(self.deadline)

    def search_seed(self) -> str:
        """Each search of a run gets its own random numbers."""
        self.record.searches += 1
        return f"{self.settings.seed} {self.record.searches - 1}"

    def prepared(self, prepare: Callable[[], T]) -> T:
        """What `prepare` makes of the options, once for all uses of this step."""
        if not self.memo:
            self.memo.append(prepare())
        return self.memo[0]


class Option(NamedTuple):
    """`kind` is one of those in pipeline/options.py. Numbers lie between `least` and `most`."""

    kind: str
    default: object = None
    least: float = 0
    most: float = 1e18
    choices: tuple[str, ...] = ()


class Pass(NamedTuple):
    """Rule engines and native passes alike. A user's pass has no table of options."""

    function: Callable[[Any, Any], Any]  # from a Program and a Call to a Program
    options: dict[str, Option] | None
    scrambles: bool = False  # it hides how the ends of a loop's body cancel, so loops split first
    routes: bool = False
    takes_effects: bool = False  # in its rules, or else those are left out with a warning
    takes_names: bool = False  # it gets the gates as they were written
    drives: bool = False  # it is from the Run and a Version to a Version instead
