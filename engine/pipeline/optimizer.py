"""One whole optimization: the schedule, then loops, the gate set, verification and the report."""

import time
from typing import Any, NamedTuple

from .. import VERSION
from ..circuit.block import Block, Loop
from ..circuit.circuit import Circuit, assemble, with_block
from ..circuit.cost import counts
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..support import limits
from ..support.errors import InputError
from .context import Run
from .loops import parts_agree, split_loops, tidied
from .runner import Runner, Version, lowered
from .schedule import Order, Schedule, stages


class Request(NamedTuple):
    """What is wanted besides the schedule's passes."""

    repeat: int | None = None
    basis: str = "nam"
    verify: bool = False


def _repeated(circuit: Circuit, times: int) -> Circuit:
    limits.require(times, limits.REPETITIONS, "repetitions")
    body = circuit._block.opened(loops=True)
    if body.fences:
        raise InputError("only a circuit of gates alone can be repeated: no measurement or barrier")
    block = Block()
    block.add(Loop(times, body))
    return with_block(circuit, block)


def _choose_order(schedule: Schedule, run: Run, circuit: Circuit) -> Order:
    """A circuit that fits the device already is placed first, so that it never gains a swap."""
    routes = [stage for stage in stages(schedule.order) if stage.run == "route"]
    if not routes and not run.routing:
        return schedule.order
    from ..routing.route import fits_as_it_is

    first = (routes or [stage for stage in stages(schedule.routed) if stage.run == "route"])[0]
    if fits_as_it_is(lowered(circuit), first.options | run.routing):
        return [first, *schedule.order]
    return schedule.order if routes else schedule.routed


def _followed(runner: Runner, order: Order, start: Version) -> Version:
    """Unless it routes, the order may not make the circuit dearer."""
    version = runner.follow(order, start)
    if runner.rank(version) > runner.rank(start):
        version = start
    return version._replace(circuit=lowered(version.circuit))


def _with_loops_split(runner: Runner, schedule: Schedule, start: Version, named: bool) -> Version:
    """Walks come after the split, as they would hide how the ends of a body cancel."""
    run, zero_state = runner.run, runner.run.zero_state
    runner.skipped = {"walk"}
    version = _followed(runner, _choose_order(schedule, run, start.circuit), start)
    circuit = version.circuit

    def optimize(gates: GateList) -> GateList:
        body = Version(with_block(circuit, Block(gates)))
        return _followed(runner, schedule.order, body).circuit._block.gates

    run.zero_state = False
    block = split_loops(circuit._block, optimize, run.cost, named)
    run.zero_state, runner.skipped = zero_state, set()
    split = runner.after(version, with_block(circuit, block), "the splitting of loops")
    version = _followed(runner, schedule.order, split)
    return version if not named or parts_agree(block, version.circuit._block) else split


def _optimized(runner: Runner, schedule: Schedule, start: Version, named: bool) -> Version:
    if any(isinstance(fence, Loop) for fence in start.circuit._block.all_fences()):
        version = _with_loops_split(runner, schedule, start, named)
    else:
        version = _followed(runner, _choose_order(schedule, runner.run, start.circuit), start)
    block = with_measurements_last(tidied(version.circuit._block))
    return version._replace(circuit=with_block(version.circuit, block))


def _loop_facts(circuit: Circuit, times: int) -> dict[str, Any]:
    parts = {f.name: counts(f.body) for f in circuit._block.fences if isinstance(f, Loop)}
    return {"times": times, "split": "left" in parts or "right" in parts} | parts


def _report(runner: Runner, source: Circuit, result: Circuit, started: float) -> dict[str, Any]:
    run = runner.run
    return {
        "version": VERSION,
        "cost": run.cost.name,
        "seed": run.seed,
        "before": counts(lowered(source)._block),
        "after": counts(result._block),
        "seconds": round(time.perf_counter() - started, 6),
        "interrupted": run.is_interrupted,
        "passes": runner.records,
        "rules": [
            {"name": name, "file": place.file, "line": place.line, "firings": firings}
            for (name, place), firings in run.firings.items()
        ],
    }


def optimize_circuit(
    circuit: Circuit, schedule: Schedule, run: Run, request: Request
) -> tuple[Circuit, dict[str, Any]]:
    started = time.perf_counter()
    header = circuit._header._replace(basis="nam", layouts=None, device=None)
    source = assemble(header, circuit._block.opened())
    if request.repeat is not None:
        source = _repeated(source, request.repeat)
    for stage in stages(schedule.order):
        for rules in stage.options.get("rules"), stage.options.get("commute"):
            if stage.action.options and rules:
                run.count(rules, [0] * len(rules))
    runner = Runner(run, keeps_history=request.verify)
    version = _optimized(runner, schedule, Version(source), request.repeat is not None)
    if request.basis != "nam":
        from ..native.basis import in_basis

        version = runner.after(version, in_basis(version.circuit, source, request.basis), "basis")
    result = version.circuit
    report = {"schedule": schedule.path} | _report(runner, source, result, started)
    if request.repeat is not None:
        report["repeat"] = _loop_facts(result, request.repeat)
    if layouts := result._header.layouts:
        report |= {"initial_layout": list(layouts[0]), "final_layout": list(layouts[1])}
    if request.verify or layouts:
        from .audit import audit, check_coupling

        check_coupling(result)
        if request.verify:
            report["verification"] = audit(source, version, run.zero_state)._asdict()
    return result, report
