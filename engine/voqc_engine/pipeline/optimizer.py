"""One whole optimization: the schedule, then loops, the gate set, verification and the report."""

import time
from typing import TYPE_CHECKING, cast

from ..circuit.block import Block, Loop, bits_written
from ..circuit.final import with_measurements_last
from ..circuit.program import Header, Layouts, Program
from ..circuit.spares import without_spare_layouts
from ..contract import Record, Settings
from ..report import Report
from ..support import limits
from ..support.errors import InputError
from .advice import advice_on_epsilon
from .loops import split_loops, tidied
from .reporting import report_of
from .runner import Runner, Version
from .schedule import Best, Order, Schedule, stages

if TYPE_CHECKING:
    from ..steps import Route


def repeated(circuit: Program, times: int) -> Program:
    limits.require(times, limits.REPETITIONS, "repetitions")
    body = circuit.block.unrolled()
    if body.fences:
        raise InputError("only a circuit of gates alone can be repeated: no measurement or barrier")
    block = Block()
    block.add(Loop(times, body))
    return circuit.with_block(block)


def _choose_order(schedule: Schedule, settings: Settings, start: Version) -> Order:
    """A circuit that fits the device already is placed first, so that it never gains a swap.

    If it has swaps of its own, it may do better without them.
    """
    routes = [stage for stage in stages(schedule.order) if stage.action.routes]
    if not routes and not settings.routing:
        return schedule.order
    from ..routing.route import fits_as_it_is
    from ..routing.swaps import absorbed

    first = (routes or [stage for stage in stages(schedule.routed) if stage.action.routes])[0]
    usual = schedule.order if routes else schedule.routed
    if not fits_as_it_is(start.lowered, cast("Route", {**first.options, **settings.routing})):
        return usual
    may_absorb = any(stage.run == "absorb-swaps" for stage in stages(usual))
    may_absorb &= not settings.routing.get("is_placed")
    if may_absorb and absorbed(start.lowered) is not start.lowered:
        return [Best([[first, *schedule.order], usual])]
    return [first, *schedule.order]


def _followed(runner: Runner, order: Order, start: Version) -> Version:
    """Unless it routes, the order may not make the circuit dearer."""
    version = runner.follow(order, start)
    if runner.rank(version) > runner.rank(start):
        version = start
    return runner.after(version, version.lowered, "lowering")


def _with_loops_split(runner: Runner, schedule: Schedule, start: Version) -> Version:
    """Searches come after the split, as they would hide how the ends of a body cancel."""
    settings, named = runner.settings, runner.settings.repeat is not None
    gentle = Runner(settings, runner.record, runner.deadline, is_gentle=True)
    version = _followed(gentle, _choose_order(schedule, settings, start), start)
    circuit = version.circuit
    alone = settings._replace(zero_state=False, verify=False)
    inner = Runner(alone, runner.record, runner.deadline, is_gentle=True)

    def pays(body: Block, centre: Block) -> bool:
        optimized = _followed(inner, schedule.order, Version(circuit.with_block(centre)))
        return settings.cost.of(optimized.circuit.block) < settings.cost.of(body)

    block, evidence = split_loops(circuit.block, pays, named)
    split = runner.after(version, circuit.with_block(block), "the splitting of loops", 0, evidence)
    if split is not version:
        split = _followed(gentle, schedule.order, split)
    return _followed(runner, schedule.order, split)


def _optimized(runner: Runner, schedule: Schedule, start: Version) -> Version:
    if any(isinstance(fence, Loop) for fence in start.circuit.block.all_fences()):
        version = _with_loops_split(runner, schedule, start)
    else:
        version = _followed(runner, _choose_order(schedule, runner.settings, start), start)
    return _tidied(runner, version)


def _tidied(runner: Runner, version: Version) -> Version:
    block = with_measurements_last(tidied(version.lowered.block))
    return runner.after(version, version.circuit.with_block(block), "tidying")


def _finished(runner: Runner, version: Version, start: Version) -> Version:
    if not runner.settings.gate_set:
        return version
    from .basis import in_basis

    return in_basis(runner, runner.settings.gate_set, version, start)


def with_earlier_layouts(result: Program, earlier: Layouts | None) -> Program:
    """The layouts of an input that was routed already lead on to the qubits before that."""
    if earlier is None:
        return result
    if later := result.header.layouts:
        earlier = tuple(later[0][q] for q in earlier[0]), tuple(later[1][q] for q in earlier[1])
    return Program(result.header._replace(layouts=earlier), result.block)


def _end_of_search(settings: Settings, deadline: float | None) -> float | None:
    """Approximating rotations comes after the searches, and gets half of the time."""
    return (time.monotonic() + deadline) / 2 if deadline and settings.approximates else deadline


def _start(runner: Runner, source: Program, spelt: Program | None) -> Version:
    """The version that the schedule begins with. The proof begins with the source as the verifier
    itself cuts it down to what is read.
    """
    settings, reads = runner.settings, runner.settings.reads
    if settings.zero_state:
        from ..circuit.clean import with_clean_wires

        source = with_clean_wires(source)
    if reads is None:
        return runner.after(Version(source), spelt or source, "the ordering of terms")
    from ..freedoms.cones import within_cone
    from ..verifier.cones import seen_part

    reads += source.header.reads
    if not reads and not any(map(bits_written, source.block.fences)):
        raise InputError(
            "nothing is read: the circuit measures no qubit, and no observable acts on any"
        )
    seen = seen_part(source.block, source.num_qubits, reads) if settings.verify else source.block
    cone = source.with_block(within_cone(source.block, source.num_qubits, reads))
    return runner.after(Version(source.with_block(seen)), cone, "the light cone")


def _with_ancillas(
    runner: Runner,
    schedule: Schedule,
    source: Program,
    spelt: Program | None,
    start: Version,
    plain: Version,
) -> Version:
    """They may also be what lets the gate set express it, as for many controls in Clifford+T."""
    from .spare import Spending

    spending = Spending(runner, schedule, lambda read: _start(runner, read, spelt))
    results, faults = list[Version](), list[InputError]()

    def finish(version: Version, given: Version) -> None:
        try:
            results.append(_finished(runner, version, given))
        except InputError as fault:
            faults.append(fault)

    finish(plain, start)
    for each in spending.improvements(source, plain, must=bool(faults)):
        finish(tidy := _tidied(runner, each), tidy)
    if not results:
        raise faults[0]
    return min(results, key=spending.price)


def optimize_circuit(
    circuit: Program,
    schedule: Schedule,
    settings: Settings,
    record: Record,
    deadline: float | None,
    spelt: Program | None = None,
) -> tuple[Program, Report]:
    """`spelt` is a cheaper circuit of the same meaning, to start from."""
    started = time.perf_counter()
    header = circuit.header._replace(named=Header().named, layouts=None, device=None, added=(0, 0))
    source, spelt = Program(header, circuit.block), spelt and Program(header, spelt.block)
    if settings.repeat is not None:
        source = repeated(source, settings.repeat)
        spelt = spelt and repeated(spelt, settings.repeat)
    order = schedule.routed * bool(settings.routing)
    order += (item for each in schedule.spare for item in each if settings.ancillas)
    for stage in stages([*schedule.order, *order]):
        for rules in stage.options.get("rules"), stage.options.get("commute"):
            if stage.action.options and rules:
                record.enlist(rules)
    runner = Runner(settings, record, _end_of_search(settings, deadline))
    start = _start(runner, source, spelt)
    runner.guarded = start if settings.is_guarded else None
    plain, runner.deadline = _optimized(runner, schedule, start), deadline
    if settings.ancillas:
        version = _with_ancillas(runner, schedule, source, spelt, start, plain)
    else:
        version = _finished(runner, plain, start)
    result = without_spare_layouts(version.circuit, source.num_qubits)
    given = start if start.circuit is source else Version(source)
    report = report_of(runner, schedule.path, given, result, started)
    if settings.may_round:
        report["bound"] = version.moved
    followed = schedule.routed if settings.routing else schedule.order
    if settings.advises and (advice := advice_on_epsilon(followed, start, settings)):
        report["advice"] = advice
    if settings.verify or result.header.layouts:
        from .audit import audit, check_coupling

        check_coupling(result)
        if settings.verify:
            verdict = audit(version, settings, record, deadline)
            answer, is_proof, detail = verdict
            detail += ", in what is read" * (settings.reads is not None)
            report["verification"] = {"answer": answer, "is_proof": is_proof, "detail": detail}
            if verdict.bound:
                report["verification"]["bound"] = verdict.bound
    return with_earlier_layouts(result, circuit.header.layouts), report
