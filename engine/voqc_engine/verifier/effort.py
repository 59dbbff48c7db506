"""How hard the verifier tries, and what its steps hand back."""

import math
import mmap
import time
from collections.abc import Callable
from typing import NamedTuple

from ..support import limits

_GLANCE = 0.05  # seconds between looks at the memory and for an interrupt


class GivenUp(Exception):
    """The verifier must stop. The message says why."""


class OutOfTime(GivenUp):
    def __init__(self) -> None:
        super().__init__("the time ran out")


class Wrong(Exception):
    """The expansions of the round with this number are not the gates that they stand for."""


def _resident_bytes() -> int:
    """0 where the system does not tell. The sizes that each step allows itself still hold there."""
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0


class Watch:
    """Ends a verification that takes too much memory, or that the user has interrupted."""

    def __init__(self, is_interrupted: Callable[[], bool] = lambda: False) -> None:
        self.is_interrupted, self.most = is_interrupted, _resident_bytes() + limits.PROOF_BYTES
        self.due = time.monotonic() + _GLANCE

    def look(self, now: float) -> None:
        self.due = now + _GLANCE
        if self.is_interrupted():
            raise GivenUp("it was interrupted")
        if _resident_bytes() > self.most:
            raise MemoryError


class Effort(NamedTuple):
    """`deadline` is on the clock of time.monotonic. Sums over paths are tried if it `traces`."""

    tolerance: float = 0
    deadline: float = math.inf
    watch: Watch | None = None
    traces: bool = False

    def check(self) -> None:
        if (now := time.monotonic()) > self.deadline:
            raise OutOfTime
        if self.watch and now > self.watch.due:
            self.watch.look(now)

    def share(self, part: float) -> "Effort":
        """With that part of the time that is left."""
        now = time.monotonic()
        return self._replace(deadline=now + part * (self.deadline - now))

    @property
    def exact(self) -> "Effort":
        """For the tableau alone."""
        return self._replace(tolerance=0, traces=False)


class Finding(NamedTuple):
    """If `is_equal`, they are at most `bound` apart once the second's lead in `phase` is taken off.

    If it is False, they are at least `bound` apart whatever the phase, and `witness` says how. If
    it is None, nothing was shown. The phase is None if it was not sought, and NaN if it is
    symbolic.
    """

    is_equal: bool | None
    witness: str = ""
    bound: float = 0
    phase: float | None = None

    def settles(self, tolerance: float) -> bool:
        return self.is_equal is not None and self.is_equal == (self.bound <= tolerance)
