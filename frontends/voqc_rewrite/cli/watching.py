"""A user watching a search: the progress bar, and Ctrl-C."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from voqc_engine.contract import Record

from ..job import Job

_WIDTH = 30
_REDRAW_SECONDS = 0.2


@contextmanager
def _bar(record: Record, cost: str, seconds: float) -> Iterator[None]:
    import threading

    best: list[float] = []
    finished = threading.Event()

    def draw() -> None:
        started = time.monotonic()
        while not finished.wait(_REDRAW_SECONDS):
            elapsed = min(time.monotonic() - started, seconds)
            filled = "#" * round(_WIDTH * elapsed / seconds)
            count = f"  best {cost}: {best[-1]:,g}" if best else ""
            sys.stderr.write(f"\r[{filled:{_WIDTH}}] {elapsed:.0f}/{seconds:g} s{count}\x1b[K")
            sys.stderr.flush()
        sys.stderr.write("\r\x1b[K")

    record.progress = best.append
    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@contextmanager
def interruptible(record: Record) -> Iterator[None]:
    """The first Ctrl-C ends the searches, and the run goes on to its end. A second one aborts."""

    def interrupt(*_: object) -> None:
        if record.is_interrupted:
            raise KeyboardInterrupt
        record.is_interrupted = True

    with ExitStack() as stack:
        with suppress(ValueError):  # only the main thread gets signals
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield


@contextmanager
def watched(record: Record, job: Job, shows_bar: bool) -> Iterator[None]:
    with interruptible(record), ExitStack() as stack:
        if job.seconds and shows_bar and sys.stderr.isatty():
            stack.enter_context(_bar(record, job.settings.cost.name, job.seconds))
        yield
