"""The answer to whether two circuits mean the same."""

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
