"""One whole optimization: the schedule, then loops, the gate set, verification and the report."""

import math
import time
from collections import Counter
from typing import TYPE_CHECKING, Any, cast

from .. import VERSION
from ..circuit.block import Block, Loop, Measure, bits_written
from ..circuit.cost import counts, written_counts, written_name, written_tally
from ..circuit.final import with_measurements_last
from ..circuit.program import Header, Layouts, Program
from ..circuit.spares import without_spare_layouts
from ..circuit.timeline import timeline_of
from ..circuit.usage import Usage
from ..contract import Record, Settings
from ..report import Report
from ..support import limits
from ..support.errors import InputError
from .advice import advice_on_epsilon
from .loops import split_loops, tidied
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


def _with_ancillas(
    runner: Runner,
    schedule: Schedule,
    sources: tuple[Program, Program | None],
    plain: Version,
    usual: Version,
) -> Version:
    """`plain` is the result without them, and `usual` the same in the gate set. Rotations are best
    added up once they are merged and rounded, and Toffolis as they were written.
    """
    from ..circuit.clean import with_stand_ins
    from .spare import improvements

    settings, device = runner.settings, plain.circuit.header.device
    if not schedule.spare or (device and settings.routing.keys() - {"method"} != {"coupling"}):
        cause = "a layout or a route of its own" if schedule.spare else "no order 'spare'"
        runner.record.warnings[f"warning: no ancilla is used, as the run has {cause}"] = None
        return usual
    most = min(settings.ancillas, device.size - sources[0].num_qubits if device else limits.QUBITS)

    def price(version: Version) -> tuple[bool, float]:
        return runner.rank(version)[1], settings.cost.of(version.lowered.block)[0]

    found: list[Version] = []
    for order in schedule.spare:
        is_placing = any(stage.run == "use-ancillas" for stage in stages(order))
        source = with_stand_ins(sources[0]) if is_placing else sources[0]
        starts = [
            _start(runner, source, sources[1]),
            *[plain] * (settings.approximates and not device),
        ]
        found += improvements(runner, order, starts, most, price, price(plain))
    if device:
        found = [runner.follow(schedule.routed, each) for each in sorted(found, key=price)[:1]]
    results = (_finished(runner, tidy := _tidied(runner, each), tidy) for each in found)
    return min([usual, *results], key=price)


def _loop_facts(circuit: Program, times: int) -> dict[str, Any]:
    parts = {
        f.name: written_counts(f.body, True) for f in circuit.block.fences if isinstance(f, Loop)
    }
    return {"times": times, "split": "left" in parts or "right" in parts} | parts


def _as_written(block: Block) -> dict[str, Any]:
    names: Counter[str] = Counter()
    for key, count in written_tally(block, False).items():
        names[written_name(key)] += count
    return written_counts(block, False) | {"gates": dict(names.most_common())}


def _report(runner: Runner, path: str, source: Version, result: Program, started: float) -> Report:
    settings, record = runner.settings, runner.record
    report: Report = {
        "schedule": path,
        "version": VERSION,
        "cost": settings.cost.name,
        "seed": settings.seed,
        "before": counts(source.lowered.block),
        "after": written_counts(result.block, True) if settings.gate_set else counts(result.block),
        "written": _as_written(source.circuit.block),
        "seconds": round(time.perf_counter() - started, 6),
        "interrupted": record.is_interrupted,
        "passes": record.passes,
        "rules": [
            {"name": name, "file": place.file, "line": place.line, "firings": firings}
            for (name, place), firings in record.firings.items()
        ],
        "warnings": [*source.circuit.header.warnings, *record.warnings],
    }
    if settings.ancillas:
        report["ancillas"] = result.header.added[0]
        for own, circuit in (report["before"], source.circuit), (report["after"], result):
            own["qubits"] = source.circuit.num_qubits + circuit.header.added[0]
            own["measurements"] = sum(isinstance(f, Measure) for f in circuit.block.all_fences())
    if settings.repeat is not None:
        report["repeat"] = _loop_facts(result, settings.repeat)
    if layouts := result.header.layouts:
        report["initial_layout"], report["final_layout"] = map(list, layouts)
    if (device := result.header.device) and device.noise:
        report["success"] = math.exp(-Usage(result.block).loss(device))
    if device and device.timing:
        report["duration"] = timeline_of(result.block, device.timing).duration()
    if settings.explain:
        report["explanation"] = record.explanation
    return report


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

    if not reads and not any(map(bits_written, source.block.fences)):
        raise InputError(
            "nothing is read: the circuit measures no qubit, and no observable acts on any"
        )
    seen = seen_part(source.block, source.num_qubits, reads) if settings.verify else source.block
    cone = source.with_block(within_cone(source.block, source.num_qubits, reads))
    return runner.after(Version(source.with_block(seen)), cone, "the light cone")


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
        source, spelt = (
            repeated(source, settings.repeat),
            spelt and repeated(spelt, settings.repeat),
        )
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
    version = _finished(runner, plain, start)
    if settings.ancillas:
        version = _with_ancillas(runner, schedule, (source, spelt), plain, version)
    result = without_spare_layouts(version.circuit, source.num_qubits)
    given = start if start.circuit is source else Version(source)
    report = _report(runner, schedule.path, given, result, started)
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
