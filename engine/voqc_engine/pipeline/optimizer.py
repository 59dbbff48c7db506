"""One whole optimization: the steps of the schedule, and then verification and the report."""

import time

from ..contract import Record, Settings
from ..gates.builder import repeated
from ..ir.program import Header, Program
from ..ir.spares import without_spare_layouts
from ..ir.written import kept_pairs
from ..report import Report
from ..support.errors import InputError, VerificationError, unknown
from .advice import advice_on_epsilon
from .reporting import report_of
from .run import Run
from .schedule import Schedule, rules_of, stages
from .version import Version


def _check_coupling(circuit: Program) -> None:
    device = circuit.header.device
    pairs = (kept_pairs(block.gates) for block in circuit.block.nested() if device)
    if device and (strays := set().union(*pairs) - device.edges):
        control, target, *_ = min(strays)
        raise VerificationError(f"a cx from {control} to {target} is not on the device")


def optimize_circuit(
    circuit: Program, schedule: Schedule, settings: Settings, record: Record, deadline: float | None
) -> tuple[Program, Report]:
    is_unseen = settings.reads == () and not (circuit.header.reads or circuit.header.is_placed)
    if is_unseen and not (settings.routing or settings.ancillas):  # only the bits are read
        settings = settings._replace(relabels=True)
    started = time.perf_counter()
    source = circuit.with_header(named=Header().named, layouts=None, device=None, added=(0, 0))
    source = source if settings.repeat is None else repeated(source, settings.repeat)
    run = Run(schedule, settings, record, deadline, first := Version(source))
    schedule, followed = (
        run.schedule,
        run.schedule.routed if settings.routing else run.schedule.order,
    )
    spare = [item for each in schedule.spare for item in each if settings.ancillas]
    every = stages([*schedule.order, *followed, *spare])
    for stage in every:
        record.enlist([rule for rule in rules_of(stage) if rule not in stage.unusable])
    if settings.why and settings.why not in (names := {r.name for s in every for r in rules_of(s)}):
        raise InputError(f"{schedule.path}: {unknown('rule', settings.why, names)}")
    version = run.follow(first)
    result = without_spare_layouts(version.circuit, source.num_qubits)
    report = report_of(run, result, started)
    if settings.may_round or version.moved:
        report["bound"] = version.moved
    if settings.advises and (advice := advice_on_epsilon(followed, run.inputs["start"], settings)):
        report["advice"] = advice
    if settings.why:
        from .why import why

        report["why"] = [*why(run, source, version, every)]
    _check_coupling(result)
    if settings.verify:
        from .audit import audit

        report["verification"] = audit(version, settings, record, deadline).facts()
        report["verification"]["detail"] += ", in what is read" * (settings.reads is not None)
    return result.after_layouts(circuit.header.layouts), report
