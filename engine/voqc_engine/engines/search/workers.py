"""Running tasks through a `concurrent.futures.Executor`: our own threads, or the user's."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from threading import Thread
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from ... import VERSION
from ...contract import Call
from ...support.files import bundled_files

if TYPE_CHECKING:  # it takes 8 ms to load, for its logging
    from concurrent.futures import Executor, Future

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
    from hashlib import blake2b
    from pathlib import Path

    root, digest = Path(__file__).parents[2], blake2b(digest_size=8)
    for source in [
        *sorted(root.rglob("*.py")),
        *map(Path, bundled_files(".rules", ".gates", ".yaml")),
    ]:
        digest.update(source.read_bytes().replace(b"\r", b""))
    return f"{VERSION} {digest.hexdigest()}"


def submitted(executor: Executor, work: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
    """A task that a broken or closed executor does not take has failed, like one that it loses."""
    from concurrent.futures import Future

    try:
        return executor.submit(work, *arguments)
    except Exception as error:
        (failed := Future[Outcome]()).set_exception(error)
        return failed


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
    from concurrent.futures import wait

    futures = [submitted(executor, run, task) for task in tasks]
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
    give_up: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """On this thread and others. After an error, `give_up` comes before the wait for those."""
    if call.settings.jobs == 1 or len(items) == 1 or is_brief:
        return [work(item) for item in items]
    waiting, errors = iter(list(enumerate(items))), list[BaseException]()
    outcomes: list[Any] = [None] * len(items)

    def serve() -> None:
        try:
            for number, item in waiting:
                outcomes[number] = None if errors else work(item)
        except BaseException as error:
            errors.append(error)
            give_up()

    helpers = [Thread(target=serve) for _ in range(min(call.settings.jobs, len(items)) - 1)]
    for helper in helpers:
        helper.start()
    serve()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return outcomes
