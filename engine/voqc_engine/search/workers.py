"""Running tasks through a `concurrent.futures.Executor`: our own threads, or the user's."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait

from ..contract import Call
from .tasks import Outcome, Task, run_task

_LOOK_SECONDS = 0.05
_SILENCE_SECONDS = 30  # without any result, past a task's own time


def _outcome(future: Future[Outcome], task: Task, call: Call) -> Outcome:
    """A task that was lost is done here. With no time left, that just gives its input back."""
    if future.done() and not future.cancelled() and future.exception() is None:
        return future.result()
    future.cancel()
    seconds = call.time_left() if task.steps is not None else 0
    return run_task(task._replace(seconds=seconds), lambda: call.record.is_interrupted)


def _on_executor(executor: Executor, tasks: Sequence[Task], call: Call) -> list[Outcome]:
    futures = [executor.submit(run_task, task) for task in tasks]
    waiting, heard = set(futures), time.monotonic()
    patience = _SILENCE_SECONDS + (tasks[0].seconds if tasks[0].steps is None else 0)
    while waiting and call.time_left() and time.monotonic() - heard < patience:
        finished, waiting = wait(waiting, _LOOK_SECONDS)
        heard = time.monotonic() if finished else heard
    wait(waiting, 0 if call.record.is_interrupted else 4 * _LOOK_SECONDS)
    return [_outcome(future, task, call) for future, task in zip(futures, tasks, strict=True)]


def run_tasks(tasks: Sequence[Task], call: Call) -> list[Outcome]:
    if call.settings.executor is not None:
        return _on_executor(call.settings.executor, tasks, call)
    abandoned = False

    def work(task: Task) -> Outcome:
        return run_task(task, lambda: abandoned or not call.time_left())

    if call.settings.jobs == 1 or len(tasks) == 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(call.settings.jobs) as threads:
        try:
            return list(threads.map(work, tasks))
        finally:
            abandoned = True
