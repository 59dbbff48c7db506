"""Many circuits at once: on this machine's cores, or on a cluster.

Each circuit gets the result that it would alone. A run that fails elsewhere, or that cannot be sent
there, is done here, and so raises its own error.
"""

import mmap
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from voqc_engine.contract import Record
from voqc_engine.engines.search.workers import submitted
from voqc_engine.ir.block import Block, Control, Fence, Opaque, with_bodies
from voqc_engine.ir.functions import Function, Verbatim
from voqc_engine.ir.program import Program
from voqc_engine.report import Report
from voqc_engine.support.files import bundled_folder

from . import plugins
from .choices import Choices
from .forking import forked_pool
from .job import Job

T = TypeVar("T")
Run = tuple[Program, Report]
_OURS = type(None), Function, Verbatim
_inherited: list[tuple[Job, mmap.mmap]] = []  # in a forked worker


class _Ticket(NamedTuple):
    """Stands for an SDK's object while its circuit is away, as a copy would not be the same."""

    number: int


def _with_payloads(block: Block, change: Callable[[Any], Any]) -> Block:
    def changed(fence: Fence) -> Fence:
        fence = with_bodies(fence, partial(_with_payloads, change=change))
        if isinstance(fence, Opaque | Control) and not isinstance(fence.payload, _OURS):
            return fence._replace(payload=change(fence.payload))
        return fence

    return Block(block.gates, [*map(changed, block.fences)])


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
    _inherited.append((job, flag))


def _in_worker(circuit: Program, changes: dict[str, Any]) -> Run:
    job, flag = _inherited[0]
    return job.with_settings(**changes).run(circuit, None, _SharedRecord(flag))


def _on_thread(job: Job, flag: mmap.mmap, circuit: Program, changes: dict[str, Any]) -> Run:
    """With a job of its own, as the steps of a schedule keep what they have prepared."""
    own = Job(job.choices._replace(jobs=job.settings.jobs))
    return own.with_settings(**changes).run(circuit, None, _SharedRecord(flag))


def _on_cluster(choices: Choices, circuit: Program, changes: dict[str, Any]) -> Run:
    return Job(choices).with_settings(**changes).run(circuit, None)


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
        self.work: Callable[[Program, dict[str, Any]], Run] = _in_worker

    def start(self, circuit: Program, job: Job) -> Callable[[], Run]:
        """`job` may have a layout and observables of its own. What this returns waits for the
        result.
        """
        future: Future[Run] | None = None
        payloads: list[Any] = []

        def ticket(payload: Any) -> _Ticket:
            payloads.append(payload)
            return _Ticket(len(payloads) - 1)

        if self.pool:
            own, usual = job.settings._asdict(), self.job.settings._asdict()
            changes = {key: own[key] for key in ("routing", "reads") if own[key] is not usual[key]}
            sent = circuit.with_block(_with_payloads(circuit.block, ticket))
            future = submitted(self.pool, self.work, sent, changes)

        def finish() -> Run:
            with suppress(Exception):
                if future:
                    result, report = future.result()
                    block = _with_payloads(result.block, lambda each: payloads[each.number])
                    return result.with_block(block), {**report, "schedule": job.schedule.path}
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
    elif settings.jobs == 1:
        yield batch
    else:
        workers = min(settings.jobs, count)
        shared = job.with_settings(jobs=-(-settings.jobs // workers)), batch.flag
        if (pool := forked_pool(workers, partial(_enter_worker, *shared))) is None:
            pool, batch.work = ThreadPoolExecutor(workers), partial(_on_thread, *shared)
        batch.pool = pool
        try:
            yield batch
        finally:
            batch.record.is_interrupted = True  # ends the runs that nobody waits for
            pool.shutdown(cancel_futures=True)
