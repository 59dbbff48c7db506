"""How hard the verifier tries, and what its steps hand back."""

import math
import time
from typing import NamedTuple

TOLERANCE = 1e-6  # in operator norm
SECONDS = 30


class OutOfTime(Exception):
    """The verifier's time is up."""


class Effort(NamedTuple):
    """`deadline` is on the clock of time.monotonic.

    With a list in `put_off`, a long shot gets little time, and leaves a mark there if it runs out.
    """

    tolerance: float = 0
    deadline: float = math.inf
    put_off: list[bool] | None = None

    def check(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime


class Finding(NamedTuple):
    """`is_equal` is None if nothing was shown. A witness comes with False.

    True holds to within `bound`, and `phase` is the second's lead if that was asked for.
    """

    is_equal: bool | None
    witness: str = ""
    bound: float = 0
    phase: float | None = None
