"""What a run says of itself. It is plain data, which `--report` writes as JSON."""

from typing import Any, NotRequired, TypedDict, final

Counts = dict[str, int]  # total, cx, t and h; and for a whole run, depth, t_depth and perhaps more


class PassRun(TypedDict):
    name: str
    run: str
    before: Counts
    after: Counts
    seconds: float
    stopped: str
    steps: NotRequired[int]
    swaps: NotRequired[int]
    windows: NotRequired[int]


class RuleUse(TypedDict):
    name: str
    file: str
    line: int
    firings: int


class Verification(TypedDict):
    answer: str
    is_proof: bool
    detail: str
    bound: NotRequired[float]


class Advice(TypedDict):
    epsilon: float
    saved: float  # about the share of the gates on two qubits that it would remove


class Accuracy(TypedDict):
    """The distance from exp(-iHt), with the rounding; how it is known; and the formula."""

    value: float
    method: str  # "computed", "estimated" or "bounded"
    order: int | str
    steps: int


class Subroutine(TypedDict):
    """The counts are of one call, without those of the subroutines that it calls in turn."""

    name: str
    calls: int
    before: Counts
    after: Counts
    share: float  # of the whole program's cost


@final
class Report(TypedDict):
    """docs/command.md says what each key means."""

    input: NotRequired[str]
    schedule: str
    version: str
    cost: str
    seed: int
    before: Counts
    after: Counts
    written: dict[str, Any]  # counts, and `gates` by name
    seconds: float
    interrupted: bool
    steps: list[str]
    passes: list[PassRun]
    rules: list[RuleUse]
    warnings: list[str]
    repeat: NotRequired[dict[str, Any]]  # `times`, `split`, and the counts of each part
    subroutines: NotRequired[list[Subroutine]]
    initial_layout: NotRequired[list[int]]
    final_layout: NotRequired[list[int]]
    success: NotRequired[float]
    kinds_of_layer: NotRequired[int]
    duration: NotRequired[float]  # in seconds
    explanation: NotRequired[list[str]]
    why: NotRequired[list[str]]
    bound: NotRequired[float]
    ancillas: NotRequired[int]
    terms: NotRequired[list[int]]
    trotter_bound: NotRequired[float]
    error: NotRequired[Accuracy]
    advice: NotRequired[Advice]
    verification: NotRequired[Verification]


@final
class Failure(TypedDict):
    """In place of a report, for one of several files."""

    input: str
    error: str
