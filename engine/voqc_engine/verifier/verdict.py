"""The answer to whether two circuits mean the same."""

import math
from typing import TYPE_CHECKING, NamedTuple, Self

from ..report import Verification

if TYPE_CHECKING:
    from .effort import Finding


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

    def facts(self) -> Verification:
        """As a report has them."""
        facts = Verification(answer=self.answer, is_proof=self.is_proof, detail=self.detail)
        return facts | {"bound": self.bound} if self.bound else facts

    def __bool__(self) -> bool:
        return self.answer == "equal"

    def __str__(self) -> str:
        kind = "proof" if self.is_proof else "numerical test"
        if self.bound:
            kind = f"within {rounded_up(self.bound)}"
        return f"{self.answer}{f' ({kind})' * (self.answer != 'undecided')}: {self.detail}"


def undecided(cause: str) -> Verdict:
    return Verdict("undecided", False, cause)


def equal(finding: "Finding", how: str, tolerance: float) -> Verdict:
    """`how` has a blank for the words on the phase. A lead that rounding explains is called none,
    and counts in the bound.
    """
    bound, phase, words = finding.bound, finding.phase, "up to global phase"
    if phase is not None and not math.isnan(phase):
        phase = math.remainder(phase, math.tau)
        if abs(phase) <= min(4 * bound + 1e-12 * bool(bound), tolerance - bound):
            bound, phase = bound + abs(phase), 0.0
    if phase is not None:
        amount = "an amount that depends on the parameters" if math.isnan(phase) else f"{phase:.6g}"
        differs = f"except that the global phase differs by {amount}"
        words = differs if phase else "global phase included"
    return Verdict("equal", not bound, how.format(words)).with_facts(bound or None, phase)
