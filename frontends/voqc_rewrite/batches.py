"""Many circuits at once: on this machine's cores, or on a cluster.

Each circuit gets the result that it would alone. A run that fails elsewhere, or that cannot be sent
there, is done here, and so raises its own error.
"""

import mmap
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import get_context
from typing import Any, TypeVar

from voqc_engine.circuit.program import Program
from voqc_engine.contract import Record
from voqc_engine.report import Report
from voqc_engine.support.files import bundled_folder

from . import plugins
from .job import Choices, Job

T = TypeVar("T")
Run = tuple[Program, Report]
_inherited: list[tuple[Job, mmap.mmap]] = []  # in a forked worker


class _SharedRecord(Record):
    """An interrupt reaches the runs of all processes."""

    def __init__(self, flag: mmap.mmap) -> None:
        self.flag = flag
        super().__init__()

    @property
    def is_interrupted(self) -> bool:
        return bool(self.flag[0])

    @is_interrupted.setter
    def is_interrupted(self, value: bool) -> None:
        if value:
            self.flag[0] = 1


def _enter_worker(job: Job, flag: mmap.mmap) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _inherited.append((job, flag))


def _in_worker(circuit: Program, layout: Any) -> Run:
    job, flag = _inherited[0]
    return job.with_layout(layout).run(circuit, None, _SharedRecord(flag))


def _on_cluster(choices: Choices, circuit: Program, layout: Any) -> Run:
    return Job(choices).with_layout(layout).run(circuit, None)


def _is_portable(job: Job) -> bool:
    """Whether another machine with this release would read the same schedule and gate set."""
    gate_set = job.settings.gate_set
    paths = [job.schedule.path, *([gate_set.place.file] if gate_set else [])]
    is_own = all(os.path.dirname(path) == bundled_folder() for path in paths)
    is_named = gate_set or not os.path.exists(job.choices.basis)
    return bool(is_own and is_named) and not plugins.registered()


class Batch:
    """`record` takes an interrupt for all runs. Without a `pool`, they are done here in turn."""

    def __init__(self, job: Job) -> None:
        self.job, self.flag = job, mmap.mmap(-1, 1)
        self.record = _SharedRecord(self.flag)
        self.pool: Executor | None = None
        self.work: Callable[[Program, Any], Run] = _in_worker

    def start(self, circuit: Program, job: Job) -> Callable[[], Run]:
        """`job` may have a layout of its own. What this returns waits for the result."""
        future: Future[Run] | None = None
        if self.pool:
            layout = job.settings.routing.get("layout") if job is not self.job else None
            with suppress(Exception):
                future = self.pool.submit(self.work, circuit, layout)

        def finish() -> Run:
            with suppress(Exception):
                if future:
                    result, report = future.result()
                    return result, {**report, "schedule": job.schedule.path}
            return job.run(circuit, job.deadline(), _SharedRecord(self.flag))

        return finish

    def ahead(self, started: Iterable[T]) -> Iterator[T]:
        """The same items, each made a few turns early so that no worker is idle."""
        waiting: deque[T] = deque()
        for each in started:
            waiting.append(each)
            if not self.pool or len(waiting) > 2 * self.job.settings.jobs:
                yield waiting.popleft()
        yield from waiting


@contextmanager
def batch_of(job: Job, count: int) -> Iterator[Batch]:
    """A timed run keeps all cores busy by itself, so those go one after another."""
    batch, settings = Batch(job), job.settings
    if job.seconds or count < 2:
        yield batch
    elif settings.executor:
        if _is_portable(job):
            choices = job.choices._replace(
                schedule=os.path.basename(job.schedule.path),
                coupling=settings.routing.get("coupling"),
                layout=settings.routing.get("layout") if job.names else job.choices.layout,
                executor=None,
                jobs=1,
            )
            batch.pool, batch.work = settings.executor, partial(_on_cluster, choices)
        yield batch
    elif settings.jobs == 1 or sys.platform != "linux":
        yield batch
    else:
        workers = min(settings.jobs, count)
        shared = job.with_settings(jobs=-(-settings.jobs // workers)), batch.flag
        batch.pool = pool = ProcessPoolExecutor(workers, get_context("fork"), _enter_worker, shared)
        try:
            yield batch
        finally:
            batch.record.is_interrupted = True  # ends the runs that nobody waits for
            pool.shutdown(cancel_futures=True)
