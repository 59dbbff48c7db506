"""The public functions."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.circuit.program import Program
from voqc_engine.contract import Record
from voqc_engine.pipeline.options import find_file
from voqc_engine.report import Report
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


def _result(job: Job, circuit: Any, report: Report, program: Program) -> Result:
    if device := job.settings.routing.get("coupling"):  # the run may have kept to a part of it
        program = program._replace(header=program.header._replace(device=device))
    return result_of(circuit, report, program, job.names)


def optimize_all(sources: Iterable[Source], **options: Any) -> list[Result]:
    """`optimize` for each circuit, with the same options, on all cores or on the `executor`."""
    from .batches import Run, batch_of

    job, sources = Job(Choices(**options)), list(sources)

    def started(source: Source) -> tuple[sdks.Bridge | None, Callable[[], Run]]:
        if isinstance(source, str | os.PathLike | Circuit):
            return None, batch.start(_circuit(source), job)
        bridge = sdks.bridge(source)
        return bridge, batch.start(bridge.circuit, sdks.job_for(bridge, job))

    results = []
    with batch_of(job, len(sources)) as batch:
        for bridge, finish in batch.ahead(map(started, sources)):
            program, report = finish()
            own = wrap(program.with_block(program.block.copy()))
            circuit = sdks.exported(bridge, job, program, report) if bridge else own
            results.append(_result(job, circuit, report, program))
    return results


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
) -> Result:
    """Optimize a circuit. The arguments are the command's options; docs/api.md has the details."""
    verify = verify or certificate is not None
    given = locals()
    job = Job(Choices(**{name: given[name] for name in Choices._fields}))
    memory: dict[Any, Any] | None = {} if sdks.is_from("pennylane", source, "QNode") else None

    def run(source: Source) -> Result:
        deadline, record = job.deadline(), Record()
        if isinstance(source, str | os.PathLike | Circuit):
            program, report = job.run(_circuit(source), deadline, record)
            circuit = wrap(program.with_block(program.block.copy()))  # it may be appended to
        else:
            bridge = sdks.bridge(source)
            circuit, report, program = sdks.optimized(bridge, job, deadline, record, memory)
        if certificate is not None and record.proof:
            from .certificates.writing import certificate_of

            write_whole({os.fspath(certificate): certificate_of(record.proof, [None, None])})
        return _result(job, circuit, report, program)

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
) -> Verdict:
    """Whether two circuits mean the same, up to a global phase and to within `epsilon`."""
    from .comparing import verdict_on

    choices = Choices(time=time, epsilon=epsilon, zero_state=zero_state, repeat=repeat)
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
