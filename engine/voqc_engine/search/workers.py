"""Running tasks through a `concurrent.futures.Executor`: our own threads, or the user's."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from hashlib import blake2b
from typing import Protocol, Self, TypeVar

from .. import VERSION
from ..contract import Call

_LOOK_SECONDS = 0.05
_SILENCE_SECONDS = 30  # without any result, past a task's own time


class Task(Protocol):
    """It ends after `steps`, or else after `seconds`."""

    @property
    def steps(self) -> int | None: ...
    @property
    def seconds(self) -> float: ...
    def _replace(self, *, seconds: float) -> Self: ...


T = TypeVar("T", bound=Task)
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def release() -> str:
    """The same on machines that run the same tasks alike."""
    from pathlib import Path

    root, digest = Path(__file__).parents[1], blake2b(digest_size=8)
    for part in "circuit", "cliffordt", "native", "search", "synthesis":
        for source in sorted((root / part).glob("*.py")):
            digest.update(source.read_bytes().replace(b"\r", b""))
    return f"{VERSION} {digest.hexdigest()}"


def _outcome(run: Callable[..., Outcome], future: Future[Outcome], task: T, call: Call) -> Outcome:
    """A task that was lost is done here. With no time left, that just gives its input back."""
    if future.done() and not future.cancelled() and future.exception() is None:
        return future.result()
    future.cancel()
    seconds = call.time_left() if task.steps is not None else 0
    return run(task._replace(seconds=seconds), lambda: call.record.is_interrupted)


def _on_executor(
    run: Callable[..., Outcome], executor: Executor, tasks: Sequence[T], call: Call
) -> list[Outcome]:
    futures = [executor.submit(run, task) for task in tasks]
    waiting, heard = set(futures), time.monotonic()
    patience = _SILENCE_SECONDS + (tasks[0].seconds if tasks[0].steps is None else 0)
    while waiting and call.time_left() and time.monotonic() - heard < patience:
        finished, waiting = wait(waiting, _LOOK_SECONDS)
        heard = time.monotonic() if finished else heard
    wait(waiting, 0 if call.record.is_interrupted else 4 * _LOOK_SECONDS)
    return [_outcome(run, future, task, call) for future, task in zip(futures, tasks, strict=True)]


def run_tasks(
    run: Callable[..., Outcome], tasks: Sequence[T], call: Call, is_brief: bool
) -> list[Outcome]:
    """`run` takes a task, and may take a function that says when to stop. Brief tasks run here."""
    if call.settings.executor is not None and not is_brief:
        return _on_executor(run, call.settings.executor, tasks, call)
    abandoned = False

    def work(task: T) -> Outcome:
        return run(task, lambda: abandoned or not call.time_left())

    def abandon() -> None:
        nonlocal abandoned
        abandoned = True

    return on_threads(work, tasks, call, is_brief, abandon)


def on_threads(
    work: Callable[[Item], Outcome],
    items: Sequence[Item],
    call: Call,
    is_brief: bool,
    at_end: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """In this process. `at_end` comes before the wait for the threads, even after an error."""
    if call.settings.jobs == 1 or len(items) == 1 or is_brief:
        return [work(item) for item in items]
    with ThreadPoolExecutor(call.settings.jobs) as threads:
        try:
            return list(threads.map(work, items))
        finally:
            at_end()
