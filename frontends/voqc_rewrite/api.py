"""The public functions."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.contract import Record
from voqc_engine.ir.functions import flat
from voqc_engine.ir.program import Program
from voqc_engine.pipeline.options import find_file
from voqc_engine.report import Report
from voqc_engine.support.errors import InputError
from voqc_engine.support.files import as_utf8, bundled_files, write_whole
from voqc_engine.support.words import SECONDS, TOLERANCE
from voqc_engine.verifier.verdict import Verdict

from . import formats, sdks
from .choices import Choices, Coupling, Layout, Path
from .circuit import Circuit, unwrap, wrap
from .foreign import is_from
from .job import Job
from .plugins import register
from .result import Result, result_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy import ndarray
    from numpy.typing import ArrayLike

_MOST_WRITTEN_OUT = 200_000  # gates of a product formula, past which Qiskit gets a loop
_REMEMBERED = 16  # runs of one QNode
Source = Path | Circuit | Any  # or a circuit of one of the SDKs


class CheckResult(NamedTuple):
    """True if there is no fault. `proved` has the name and the phase of each true rule."""

    proved: list[tuple[str, str]]
    faults: list[str]
    warnings: list[str]

    def __bool__(self) -> bool:
        return not self.faults


def load(path: Path) -> Circuit:
    """Read a file in OpenQASM 2 or 3, QIR, .qc, Quipper's ASCII or RevLib's .real."""
    return wrap(formats.read_file(os.fspath(path)))


def loads(text: str) -> Circuit:
    """Read text in any of those formats."""
    return wrap(formats.read_data(as_utf8(text.encode(errors="replace"), "<text>"), "<text>"))


def dump(
    circuit: Circuit, path: Path, format: str | None = None, dialect: str | None = None
) -> None:
    """Write a file, whole or not at all, in one of the command's formats or as it was read."""
    name = os.fspath(path)
    write_whole({name: formats.write(unwrap(circuit), format, dialect, warnings.warn, name)})


def dumps(circuit: Circuit, format: str | None = None, dialect: str | None = None) -> str:
    """The text that `dump` writes."""
    if format == "qir-bitcode":
        raise InputError("bitcode is no text: write it with dump")
    return b"".join(formats.write(unwrap(circuit), format, dialect, warnings.warn)).decode()


def _read(source: Source, job: Job | None = None) -> tuple[Program, sdks.Bridge | None]:
    if isinstance(source, str | os.PathLike):
        return formats.read_file(os.fspath(source), bool(job and job.choices.why)), None
    if isinstance(source, Circuit):
        return unwrap(source), None
    return (bridge := sdks.bridge(source, job.settings if job else None)).circuit, bridge


class _Task:
    """One circuit with its own job, which may have a layout and observables; and the way back."""

    def __init__(
        self,
        job: Job,
        circuit: Program,
        bridge: sdks.Bridge | None,
        observables: Any,
        certifies: bool = False,
    ) -> None:
        """pytket's implicit permutation is set aside, unless something in the run depends on it."""
        choices = job.choices
        is_seen = (
            job.settings.routing or choices.relabel or choices.repeat or observables is not None
        )
        if not (is_seen or certifies) and (aside := getattr(bridge, "without_permutation", None)):
            circuit = aside()
        self.circuit, self.bridge, self.observed = circuit, bridge, None
        self.job = sdks.job_for(bridge, job, circuit) if bridge else job
        if observables is not None:
            from .observing import Observables

            self.observed = Observables(observables, bridge.qubits if bridge else (), circuit)
            self.job = self.job.with_settings(reads=tuple(self.observed.strings))

    def result(self, program: Program, report: Report) -> Result:
        if self.bridge:
            circuit = sdks.exported(self.bridge, self.job, program, report)
        else:
            circuit = wrap(program.with_block(program.block.copy()))  # it may be appended to
        if device := self.job.settings.routing.get("coupling"):  # the run may have kept to a part
            program = program.with_header(device=device)
        result = result_of(circuit, report, program, self.job.names)
        if self.observed:
            result.observables = self.observed.on_output(self.job.names, program, report)
        return result


def _write_certificate(path: Path | None, record: Record) -> None:
    if path is not None and record.proof:
        from .certificates.writing import certificate_of

        write_whole({os.fspath(path): certificate_of(record.proof, [None, None])})


def evolve(
    hamiltonian: Any,
    duration: Any,
    steps: int = 1,
    order: int | str = 1,
    *,
    error: float | None = None,
    bound_only: bool = False,
    keep_order: bool = False,
    observables: Any = None,
    certificate: Path | None = None,
    **options: Any,
) -> Result:
    """A product formula for exp(-i·hamiltonian·duration). The `options` are those of `optimize`.

    With an `error`, the formula and its steps are chosen to come within that distance.
    """
    from .evolving import Evolution, evolved, to_error
    from .operators import operator_of

    for name in options.keys() - ({*Choices._fields} - {"repeat", "outcomes_only"}):
        raise TypeError(f"evolve() takes no argument {name!r}")
    choices, record = Choices(**options), Record()
    job = Job(choices._replace(verify=choices.verify or certificate is not None))
    deadline = job.deadline()
    wanted = Evolution(duration, steps, order, keep_order)
    reading, job, accuracy = to_error(operator_of(hamiltonian), wanted, job, error, bound_only)
    task = _Task(job, reading.circuit, reading.bridge, observables)
    program, report = evolved(reading, task.job, deadline, record, accuracy)
    _write_certificate(certificate, record)
    if reading.bridge and report["after"]["total"] <= _MOST_WRITTEN_OUT:
        program = program.with_block(program.block.unrolled())
    return task.result(program, report)


def optimize_all(sources: Iterable[Source], **options: Any) -> list[Result]:
    """`optimize` for each circuit, with the same options, on all cores or on the `executor`."""
    from .batches import batch_of

    for name in options.keys() - {*Choices._fields, "observables"}:
        raise TypeError(f"optimize_all() takes no argument {name!r}")
    job = Job(Choices(**{key: each for key, each in options.items() if key != "observables"}))

    def started(source: Source) -> Callable[[], Result]:
        if is_from("pennylane", source, "QNode"):
            return partial(optimize, source, **options)
        task = _Task(job, *_read(source, job), options.get("observables"))
        finish = batch.start(task.circuit, task.job)
        return lambda: task.result(*finish())

    with batch_of(job, len(sources := list(sources))) as batch:
        return [result() for result in batch.ahead(map(started, sources))]


def optimize(
    source: Source,
    *,
    schedule: Path | None = None,
    cost: str | None = None,
    seed: int = 0,
    time: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    zero_state: bool = False,
    repeat: int | None = None,
    basis: Path = "nam",
    coupling: Coupling | None = None,
    layout: Layout | None = None,
    router: str | None = None,
    find_path: Callable[[int, int], Sequence[int]] | None = None,
    verify: bool = False,
    explain: bool = False,
    epsilon: float | None = None,
    certificate: Path | None = None,
    outcomes_only: bool = False,
    observables: Any = None,
    ancillas: int = 0,
    measure: bool = True,
    relabel: bool = False,
    why: str | None = None,
) -> Result:
    """Optimize a circuit. The arguments are the command's options; docs/api.md has the details."""
    verify = verify or certificate is not None
    given = locals()
    job = Job(Choices(**{name: given[name] for name in Choices._fields}))

    def optimized(source: Source, run: Callable[..., tuple[Program, Report]] = Job.run) -> Result:
        deadline, record = job.deadline(), Record()
        task = _Task(job, *_read(source, job), observables, certificate is not None)
        found = run(task.job, task.circuit, deadline, record)
        _write_certificate(certificate, record)
        return task.result(*found)

    if not is_from("pennylane", source, "QNode"):
        return optimized(source)
    from .sdks.pennylane import transformed

    return Result(*transformed(source, partial(optimized, run=_remembering_runs())))


def _remembering_runs() -> Callable[..., tuple[Program, Report]]:
    """`Job.run`, but once for tapes of the same gates, whose symbols have other values."""
    memory: dict[Hashable, tuple[Program, Report]] = {}

    def run(job: Job, circuit: Program, *rest: Any) -> tuple[Program, Report]:
        if circuit.block.fences:
            return job.run(circuit, *rest)
        gates, layout = circuit.block.gates, str(job.settings.routing.get("layout"))
        key = (*gates,), gates.phase(), circuit.header, job.settings.reads, layout
        memory[key] = found = memory.pop(key) if key in memory else job.run(circuit, *rest)
        if len(memory) > _REMEMBERED:
            del memory[next(iter(memory))]
        return found

    return run


def verify(
    first: Source,
    second: Source,
    *,
    zero_state: bool = False,
    epsilon: float = TOLERANCE,
    time: float = SECONDS,
    repeat: int | None = None,
    certificate: Path | None = None,
    outcomes_only: bool = False,
    observables: Any = None,
    duration: Any = None,
    steps: int = 1,
    order: int | str = 1,
    keep_order: bool = False,
) -> Verdict:
    """Whether two circuits mean the same, up to a global phase and to within `epsilon`.

    With a `duration`, the first is a Hamiltonian, and stands for the formula of `evolve`.
    """
    from .comparing import verdict_on

    if duration is not None:
        from .evolving import Evolution, formula_of
        from .operators import operator_of

        first = formula_of(
            operator_of(first), Evolution(duration, steps, order, keep_order)
        ).circuit

    choices = Choices(
        time=time,
        epsilon=epsilon,
        zero_state=zero_state,
        repeat=repeat,
        outcomes_only=outcomes_only,
    )
    path = None if certificate is None else os.fspath(certificate)
    return verdict_on(
        tuple(unwrap(s) if isinstance(s, Circuit) else s for s in (first, second)),
        choices,
        path,
        observables,
    )


def check(*paths: Path) -> CheckResult:
    """Prove the rules in the files, or the bundled ones if none is named."""
    from voqc_engine.language.checker import check_files

    files = [find_file(os.fspath(path), "", "rule file") for path in paths]
    found = check_files(files or bundled_files(".rules", ".gates"))
    rules = {rule.place: rule for rule in found.proved}.values()  # one of each rule's cases
    proved = [(rule.name, str((rule.general or rule.written()).phase)) for rule in rules]
    return CheckResult(proved, [*map(str, found.malformed), *found.false], found.warnings)


def _plain(source: Source) -> Program:
    """In plain gates that are right on every input."""
    from voqc_engine.passes.expansion import expanded

    return expanded(flat(_read(source)[0], "a simulation").with_header(starts_at_zero=False))


def unitary(circuit: Source, *, parameters: Mapping[str, float] | None = None) -> ndarray:
    """The matrix of a circuit of gates, global phase included. Qubit 0 is the lowest bit."""
    from voqc_engine.verifier.simulate import semantics

    return semantics.unitary(_plain(circuit), parameters or {})


def density_matrices(
    circuit: Source,
    state: ArrayLike | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
) -> dict[int, ndarray]:
    """Run a program on a state vector or density matrix, by default |0...0>.

    For each final value of the bits, the density matrix times its probability. Their sum is the
    paper's semantics.
    """
    from voqc_engine.verifier.simulate import semantics

    return semantics.density_matrices(_plain(circuit), state, parameters or {})


def register_pass(name: str, function: Callable[..., Circuit]) -> None:
    """Let schedules run `function(circuit, **options)`, which returns a circuit, as `name`."""
    register(name, function)
