"""The answer to whether two circuits mean the same."""

import math
from typing import NamedTuple


class Verdict(NamedTuple):
    """`answer` is "equal", "different" or "undecided". `detail` is a witness or a reason."""

    answer: str
    is_proof: bool
    detail: str

    def __bool__(self) -> bool:
        return self.answer == "equal"

    def __str__(self) -> str:
        kind = (
            ""
            if self.answer == "undecided"
            else " (proof)"
            if self.is_proof
            else " (numerical test)"
        )
        return f"{self.answer}{kind}: {self.detail}"


def rounded_up(bound: float) -> str:
    """To two digits, and still a bound."""
    text = f"{bound:.2g}"
    return (
        text
        if float(text) >= bound
        else f"{float(text) + 10 ** (math.floor(math.log10(bound)) - 1):.2g}"
    )
