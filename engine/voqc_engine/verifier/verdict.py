"""The answer to whether two circuits mean the same."""

import math
from typing import NamedTuple, Self


def rounded_up(bound: float) -> str:
    """To two digits, and still a bound."""
    shown = float(f"{bound:.2g}")
    return f"{shown if shown >= bound else shown + 10 ** (math.floor(math.log10(bound)) - 1):.2g}"


class _Fields(NamedTuple):
    answer: str
    is_proof: bool
    detail: str


class Verdict(_Fields):
    """`answer` is "equal", "different" or "undecided". `detail` is a witness or a reason.

    With a `bound`, they are equal to within that in operator norm. `phase` is how far the second's
    global phase is ahead of the first's, if it was checked.
    """

    bound: float | None = None
    phase: float | None = None

    def with_facts(self, bound: float | None, phase: float | None = None) -> Self:
        self.bound, self.phase = bound, phase
        return self

    def __bool__(self) -> bool:
        return self.answer == "equal"

    def __str__(self) -> str:
        kind = "proof" if self.is_proof else "numerical test"
        if self.bound:
            kind = f"within {rounded_up(self.bound)}"
        return f"{self.answer}{f' ({kind})' * (self.answer != 'undecided')}: {self.detail}"
