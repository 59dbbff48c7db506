"""The main job: optimize one circuit, or many into a folder."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import NamedTuple

from voqc_engine.contract import Record
from voqc_engine.ir.program import Program
from voqc_engine.report import Failure, Report
from voqc_engine.support.errors import Error, InputError, plural
from voqc_engine.support.files import make_folder, write_whole

from .. import formats, tables
from ..choices import Choices
from ..job import Job
from .main import INTERRUPTED, exit_code
from .streams import write_out
from .watching import interruptible, watched


def _json(report: object) -> list[bytes]:
    import json

    return [json.dumps(report, indent=2).encode(), b"\n"]


def _fingerprint(data: bytes) -> str:
    from ..certificates.sealing import fingerprint

    return fingerprint(data)


class _Run(NamedTuple):
    circuit: Program
    report: Report
    record: Record
    fingerprint: str | None  # of the input, for a certificate


def _told(report: Report, path: str, options: Namespace) -> Report:
    for warning in report["warnings"]:
        print(warning, file=sys.stderr)
    if options.explain:
        print(tables.explanation(report), file=sys.stderr)
    if options.why:
        print(*report["why"], sep="\n", file=sys.stderr)
    return {"input": path, **report}


def _optimized(job: Job, path: str, options: Namespace, spent: float) -> _Run:
    record, deadline = Record(), job.deadline(spent)
    started = time.monotonic()
    data, name = formats.text_of(path)
    circuit = formats.read_data(data, name, bool(options.why))
    fingerprint = options.certificate and _fingerprint(data)
    del data
    if deadline is not None:  # leave time to write, and to verify
        deadline -= (time.monotonic() - started) * (4 if options.verify else 1)
    with watched(record, job, shows_bar=not options.quiet):
        result, report = job.run(circuit, deadline, record)
    return _Run(result, _told(report, path, options), record, fingerprint)


def _evolved(job: Job, path: str, options: Namespace, spent: float) -> _Run:
    from ..evolving import Evolution, evolved, to_error
    from ..operators.text import from_file

    record, deadline, operator = Record(), job.deadline(spent), from_file(path)
    wanted = Evolution(options.duration, options.steps, options.order, options.keep_order)
    with watched(record, job, shows_bar=not options.quiet):
        reading, job, accuracy = to_error(operator, wanted, job, options.error, options.bound_only)
        result, report = evolved(reading, job, deadline, record, accuracy)
    return _Run(result, _told(report, path, options), record, None)


def _text(circuit: Program, report: Report, options: Namespace, target: str) -> Iterable[bytes]:
    def warn(cause: str) -> None:
        report["warnings"].append(f"{report['input']}: warning: {cause}")
        print(report["warnings"][-1], file=sys.stderr)

    return formats.write(circuit, options.format, options.dialect, warn, target)


def _verdict_code(report: Report) -> int:
    return 3 if "verification" in report and report["verification"]["answer"] == "undecided" else 0


def _one(job: Job, options: Namespace, spent: float) -> int:
    work = _evolved if "duration" in options else _optimized
    result, report, record, fingerprint = work(job, options.circuits[0], options, spent)
    text = _text(result, report, options, options.output or "")
    files: dict[str, Iterable[bytes]] = {options.report: _json(report)} if options.report else {}
    if options.certificate and record.proof:
        from ..certificates.writing import certificate_of

        text = [whole := b"".join(text)]
        files[options.certificate] = certificate_of(
            record.proof, [fingerprint, _fingerprint(whole)]
        )
    elif options.certificate:
        print("warning: there is no proof, so no certificate was written", file=sys.stderr)
    if options.output in (None, "-"):
        chunks = list(text)
        write_whole(files)
        write_out(chunks)
    else:
        write_whole({options.output: text} | files)
    if not options.quiet or _verdict_code(report):
        print(tables.before_and_after(report), file=sys.stderr)
    return _verdict_code(report)


def _many(job: Job, options: Namespace) -> int:
    """Returns the gravest exit code, of a wrong circuit, bad input, undecided and Ctrl-C."""
    if not options.output or "-" in (options.output, *options.circuits):
        raise InputError("several circuits must be files, and need -o FOLDER")
    make_folder(options.output)
    from ..batches import Run, batch_of

    reports: list[Report | Failure] = []
    codes: list[int] = []
    sources: dict[str, str] = {}
    paths = list(dict.fromkeys(options.circuits))
    inputs = {os.path.realpath(path) for path in paths}

    def started(path: str) -> tuple[str, str, Callable[[], Run] | Error | None]:
        name = formats.output_name(os.path.basename(path), options.format, options.dialect)
        target = os.path.join(options.output, name)
        try:
            if sources.setdefault(target, path) != path:
                raise InputError(f"{target} is taken by the output of {sources[target]}")
            if os.path.realpath(target) in inputs:
                raise InputError(f"the output {target} would replace an input")
            return (
                path,
                target,
                batch.start(formats.read_file(path, bool(options.why)), job)
                if batch.pool
                else None,
            )
        except Error as error:
            return path, target, error

    with batch_of(job, len(paths)) as batch, interruptible(batch.record):
        for path, target, finish in batch.ahead(map(started, paths)):
            try:
                if isinstance(finish, Error):
                    raise finish
                if finish:
                    result, report = finish()
                    report = _told(report, path, options)
                else:
                    result, report, *_ = _optimized(job, path, options, 0)
                write_whole({target: _text(result, report, options, target)})
                reports.append(report)
                codes.append(_verdict_code(report))
            except Error as error:
                is_placed = getattr(error, "place", None)
                print(error if is_placed else f"{path}: {error}", file=sys.stderr)
                reports.append({"input": path, "error": str(error)})
                codes.append(exit_code(error))
            if is_interrupted := reports[-1].get("interrupted") or batch.record.is_interrupted:
                break
    if left := paths[len(reports) :]:
        print(f"voqc-rewrite: interrupted, with {plural(len(left), 'file')} left", file=sys.stderr)
        reports += ({"input": path, "error": "interrupted"} for path in left)
    if options.report:
        write_whole({options.report: _json(reports)})
    if not options.quiet:
        print(tables.summary(reports), file=sys.stderr)
    return min(filter(None, codes), default=INTERRUPTED if is_interrupted else 0)


def _check_paths(options: Namespace) -> None:
    """Before the work, which may be long."""
    if options.certificate and _is_batch(options):
        raise InputError("a certificate is for one circuit and one output file")
    taken = {os.path.realpath(p): "a circuit" for p in (options.output, *options.circuits) if p}
    for what, path in ("the report", options.report), ("the certificate", options.certificate):
        if path and (other := taken.setdefault(os.path.realpath(path), what)) != what:
            raise InputError(f"{what} {path} would replace {other}")
    for path in options.report, options.certificate, None if _is_batch(options) else options.output:
        folder = os.path.dirname(path or "") or "."
        if not os.path.isdir(folder) and os.path.normpath(folder) != os.path.normpath(
            options.output or "."
        ):
            raise InputError(f"cannot write {path}: there is no folder {folder}")


def _is_batch(options: Namespace) -> bool:
    output = options.output or ""
    return len(options.circuits) > 1 or os.path.isdir(output) or output.endswith(("/", os.sep))


def optimize(options: Namespace) -> int:
    started = time.monotonic() - min(time.process_time(), 0.2)
    _check_paths(options)
    options.verify |= options.certificate is not None
    formats.check_form(options.format, options.dialect)
    choices = Choices(**{k: v for k, v in vars(options).items() if k in Choices._fields})
    with ExitStack() as stack:
        if options.scheduler:
            from ..cluster import connect

            executor, workers = stack.enter_context(connect(options.scheduler))
            choices = choices._replace(executor=executor, jobs=options.jobs or workers)
        job = Job(choices)
        return (
            _many(job, options)
            if _is_batch(options)
            else _one(job, options, time.monotonic() - started)
        )


def evolve(options: Namespace) -> int:
    if _is_batch(options):
        raise InputError(f"the output must be a file, and {options.output} is a folder")
    return optimize(options)
