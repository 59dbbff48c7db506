"""The public functions."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.circuit.program import Program
from voqc_engine.contract import Record
from voqc_engine.pipeline.options import find_file
from voqc_engine.report import Report
from voqc_engine.support.errors import InputError
from voqc_engine.support.files import as_utf8, bundled_files, write_whole
from voqc_engine.verifier.effort import SECONDS, TOLERANCE
from voqc_engine.verifier.verdict import Verdict

from . import formats, sdks
from .circuit import Circuit, unwrap, wrap
from .job import Choices, Coupling, Job, Layout, Path
from .plugins import register
from .result import Result, result_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy import ndarray
    from numpy.typing import ArrayLike

    from .observing import Observables

_MOST_WRITTEN_OUT = 200_000  # gates of a product formula, past which Qiskit gets a loop
Source = Path | Circuit | Any  # or a circuit of one of the SDKs


class CheckResult(NamedTuple):
    """True if there is no fault. `proved` has the name and the phase of each true rule."""

    proved: list[tuple[str, str]]
    faults: list[str]
    warnings: list[str]

    def __bool__(self) -> bool:
        return not self.faults


def load(path: Path) -> Circuit:
    """Read a file in OpenQASM 2 or 3, .qc, Quipper's ASCII or RevLib's .real."""
    return wrap(formats.read_file(os.fspath(path)))


def loads(text: str) -> Circuit:
    """Read text in any of those formats."""
    return wrap(formats.read_data(as_utf8(text.encode(errors="replace"), "<text>"), "<text>"))


def dump(
    circuit: Circuit, path: Path, format: str | None = None, dialect: str | None = None
) -> None:
    """Write a file, whole or not at all: "qasm2", "qasm3", "qc", or as the circuit was read."""
    name = os.fspath(path)
    write_whole({name: formats.write(unwrap(circuit), format, dialect, warnings.warn, name)})


def dumps(circuit: Circuit, format: str | None = None, dialect: str | None = None) -> str:
    """The text that `dump` writes."""
    return b"".join(formats.write(unwrap(circuit), format, dialect, warnings.warn)).decode()


def _circuit(source: Source) -> Program:
    if isinstance(source, str | os.PathLike):
        return unwrap(load(source))
    return unwrap(source) if isinstance(source, Circuit) else sdks.bridge(source).circuit


def _bridge(source: Source, job: Job) -> sdks.Bridge:
    settings, is_whole = job.settings, job.settings.repeat in (None, 1)
    return sdks.bridge(source, settings.zero_state, settings.cost.name == "t", is_whole)


def _observing(
    job: Job, observables: Any, bridge: sdks.Bridge | None, circuit: Program
) -> tuple[Job, Observables | None]:
    if observables is None:
        return job, None
    from .observing import Observables

    found = Observables(observables, bridge, circuit)
    return job.with_settings(reads=tuple(found.strings)), found


def _check_certificate(certificate: Path | None, observables: Any) -> None:
    if certificate is not None and observables is not None:
        raise InputError("a certificate cannot name observables; use verify=True")


def _write_certificate(path: Path | None, record: Record) -> None:
    if path is not None and record.proof:
        from .certificates.writing import certificate_of

        write_whole({os.fspath(path): certificate_of(record.proof, [None, None])})


def _result(
    job: Job, circuit: Any, report: Report, program: Program, observed: Observables | None = None
) -> Result:
    if device := job.settings.routing.get("coupling"):  # the run may have kept to a part of it
        program = program._replace(header=program.header._replace(device=device))
    result = result_of(circuit, report, program, job.names)
    result.observables = observed.on_output(job, program, report) if observed else None
    return result


def evolve(
    hamiltonian: Any,
    duration: Any,
    steps: int = 1,
    order: int = 1,
    *,
    keep_order: bool = False,
    observables: Any = None,
    **options: Any,
) -> Result:
    """A product formula for exp(-i·hamiltonian·duration). The `options` are those of `optimize`."""
    from .evolving import Evolution, evolved
    from .operators import operator_of

    for name in options.keys() - ({*Choices._fields} - {"repeat", "outcomes_only"}):
        raise TypeError(f"evolve() takes no argument {name!r}")
    job, observed = Job(Choices(**options)), list["Observables | None"]()

    def adapt(job: Job, bridge: sdks.Bridge | None, ladders: Program) -> Job:
        job = job.placed(bridge.qubits, ladders) if bridge else job
        job, found = _observing(job, observables, bridge, ladders)
        observed.append(found)
        return job

    wanted = Evolution(duration, steps, order, keep_order)
    program, report, bridge = evolved(
        operator_of(hamiltonian), wanted, job, job.deadline(), Record(), adapt
    )
    if bridge and report["after"]["total"] <= _MOST_WRITTEN_OUT:
        program = program.with_block(program.block.unrolled())
    circuit = sdks.exported(bridge, job, program, report) if bridge else wrap(program)
    return _result(job, circuit, report, program, observed[0])


def optimize_all(sources: Iterable[Source], **options: Any) -> list[Result]:
    """`optimize` for each circuit, with the same options, on all cores or on the `executor`."""
    from .batches import batch_of

    for name in options.keys() - {*Choices._fields, "observables"}:
        raise TypeError(f"optimize_all() takes no argument {name!r}")
    job = Job(Choices(**{key: each for key, each in options.items() if key != "observables"}))

    def started(source: Source) -> Callable[[], Result]:
        if sdks.is_from("pennylane", source, "QNode"):
            return partial(optimize, source, **options)
        bridge = None if isinstance(source, str | os.PathLike | Circuit) else _bridge(source, job)
        given = bridge.circuit if bridge else _circuit(source)
        own, observed = _observing(job, options.get("observables"), bridge, given)
        finish = batch.start(given, sdks.job_for(bridge, own) if bridge else own)

        def result() -> Result:
            program, report = finish()
            copy = wrap(program.with_block(program.block.copy()))
            circuit = sdks.exported(bridge, job, program, report) if bridge else copy
            return _result(job, circuit, report, program, observed)

        return result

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
) -> Result:
    """Optimize a circuit. The arguments are the command's options; docs/api.md has the details."""
    _check_certificate(certificate, observables)
    verify = verify or certificate is not None
    given = locals()
    job = Job(Choices(**{name: given[name] for name in Choices._fields}))
    memory: dict[Any, Any] | None = {} if sdks.is_from("pennylane", source, "QNode") else None

    def run(source: Source) -> Result:
        deadline, record = job.deadline(), Record()
        bridge = None if isinstance(source, str | os.PathLike | Circuit) else _bridge(source, job)
        given = bridge.circuit if bridge else _circuit(source)
        own, observed = _observing(job, observables, bridge, given)
        if bridge:
            circuit, report, program = sdks.optimized(bridge, own, deadline, record, memory)
        else:
            program, report = own.run(given, deadline, record)
            circuit = wrap(program.with_block(program.block.copy()))  # it may be appended to
        _write_certificate(certificate, record)
        return _result(job, circuit, report, program, observed)

    if memory is None:
        return run(source)
    from .sdks.pennylane import transformed

    return Result(*transformed(source, run))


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
) -> Verdict:
    """Whether two circuits mean the same, up to a global phase and to within `epsilon`."""
    from .comparing import verdict_on

    choices = Choices(
        time=time,
        epsilon=epsilon,
        zero_state=zero_state,
        repeat=repeat,
        outcomes_only=outcomes_only,
    )
    path = None if certificate is None else os.fspath(certificate)
    return verdict_on((first, second), choices, path)


def check(*paths: Path) -> CheckResult:
    """Prove the rules in the files, or the bundled ones if none is named."""
    from voqc_engine.language.checker import check_files

    files = [find_file(os.fspath(path), "", "rule file") for path in paths]
    found = check_files(files or bundled_files(".rules", ".gates"))
    proved = [(rule.name, str(rule.written().phase)) for rule in found.proved]
    return CheckResult(proved, [*map(str, found.malformed), *found.false], found.warnings)


def unitary(circuit: Source, *, parameters: Mapping[str, float] | None = None) -> ndarray:
    """The matrix of a circuit of gates, global phase included. Qubit 0 is the lowest bit."""
    from voqc_engine.verifier import semantics

    return semantics.unitary(_circuit(circuit), parameters or {})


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
    from voqc_engine.verifier import semantics

    return semantics.density_matrices(_circuit(circuit), state, parameters or {})


def register_pass(name: str, function: Callable[..., Circuit]) -> None:
    """Let schedules run `function(circuit, **options)`, which returns a circuit, as `name`."""
    register(name, function)
