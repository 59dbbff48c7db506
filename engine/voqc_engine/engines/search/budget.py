"""Whether a search runs for a time or for a number of steps, and what follows from that."""

import math
import time

from ...contract import Call
from ...steps import Budgeted

_WORKERS = 2  # that a budget in steps is planned for, however many there are


class Budget:
    """It is timed if the run has a deadline and the step asks for a `share` of the time left."""

    def __init__(self, call: Call[Budgeted]) -> None:
        self.call, share = call, call.options["share"]
        self.is_timed = share is not None and call.deadline is not None
        self.workers = call.settings.jobs if self.is_timed else _WORKERS
        self.end = time.monotonic() + call.time_left() * (share or 0) if self.is_timed else math.inf

    def why_stopped(self) -> str:
        if self.call.record.is_interrupted:
            return "interrupted"
        return "out of time" if self.is_timed or not self.call.time_left() else "out of steps"
