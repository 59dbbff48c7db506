"""The report on a run."""

import math
import time
from collections import Counter
from typing import Any

from .. import VERSION
from ..gates.cost import TOFFOLI, counts, written_counts, written_name, written_tally
from ..ir.block import Loop, Measure, Opaque
from ..ir.kinds import FENCE
from ..ir.program import Program
from ..ir.written import operations
from ..report import Report
from .run import Run
from .version import Version

_MOST_NAMED = 50


def _loop_facts(circuit: Program, times: int) -> dict[str, Any]:
    parts = {
        f.name: written_counts(f.body, True) for f in circuit.block.fences if isinstance(f, Loop)
    }
    return {"times": times, "split": "left" in parts or "right" in parts} | parts


def _expanded(run: Run) -> Version:
    """The input as plain gates, with no use made of a known start or of what is read."""
    if run.plain:
        return run.plain
    inputs = run.inputs
    source = inputs.get("rewrite-controls", inputs["order-terms"])
    is_clean = (
        inputs.get("use-clean-wires", inputs["expand-controls"]) is not inputs["expand-controls"]
    )
    if not is_clean and source is inputs["order-terms"]:
        return inputs.get("light-cone", inputs["start"])
    from ..passes.expansion import expanded

    return Version(
        expanded((inputs["use-clean-wires"] if source is inputs["order-terms"] else source).circuit)
    )


def _as_written(source: Version, before: dict[str, int]) -> dict[str, Any]:
    block, names = source.circuit.block, Counter[str]()
    for key, count in written_tally(block, False).items():
        names[written_name(key)] += count
    is_lowered = not block.fences and block.gates is source.lowered.block.gates
    found = before if is_lowered else written_counts(block, False)
    return found | {"gates": dict(names.most_common())}


def _uncounted(circuit: Program) -> list[str]:
    """A warning for each kind of operation that acts on qubits and has no gates that we know."""
    fences = circuit.block.all_fences()
    opaque = (f.name for f in fences if isinstance(f, Opaque) and f.needs_edges)
    names = Counter(name for name in opaque if not name.startswith("call of "))
    shown = [
        f"{name[:80]} ({count:,} times)" if count > 1 else name[:80]
        for name, count in names.items()
    ]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED:] = [f"each of {len(shown) - _MOST_NAMED:,} more kinds of operation"]
    return [f"warning: {each} stays as it is, and is left out of the counts" for each in shown]


def _add_device_facts(report: Report, result: Program, with_kinds: bool) -> None:
    from ..device.layers import kinds_of_layer
    from ..device.timeline import timeline_of
    from ..device.usage import Usage

    device, blocks = result.header.device, result.block.nested()
    if device and device.noise:
        report["success"] = math.exp(-Usage(result.block).loss(device))
    if with_kinds:
        gates = (each for b in blocks for each in operations(b.gates, True, as_floats=True))
        report["kinds_of_layer"] = kinds_of_layer(on for gate, on, _ in gates if gate != FENCE)
    if device and device.timing:
        report["duration"] = timeline_of(result.block, device.timing).duration()


def report_of(run: Run, result: Program, started: float) -> Report:
    settings, record, source = (
        run.settings,
        run.record,
        run.plain or next(iter(run.inputs.values())),
    )
    plain = _expanded(run)
    is_lowered = plain.lowered is plain.circuit
    before = counts(plain.lowered.block, True, plain.tally if is_lowered else ())
    is_whole = settings.cost.unit == TOFFOLI
    report: Report = {
        "schedule": run.schedule.path,
        "version": VERSION,
        "cost": settings.cost.label,
        "seed": settings.seed,
        "before": written_counts(plain.circuit.block.bare(), True) if is_whole else before,
        "after": written_counts(result.block, True)
        if settings.gate_set or is_whole
        else counts(result.block),
        "written": _as_written(source, before),
        "seconds": round(time.perf_counter() - started, 6),
        "interrupted": record.is_interrupted,
        "steps": record.steps,
        "passes": record.passes,
        "rules": [
            {"name": name, "file": place.file, "line": place.line, "firings": firings}
            for (name, place), firings in record.firings.items()
        ],
        "warnings": [*source.circuit.header.warnings, *_uncounted(result), *record.warnings],
    }
    if settings.ancillas:
        report["ancillas"] = result.header.added[0]
        for own, circuit in (report["before"], source.circuit), (report["after"], result):
            own["qubits"] = source.circuit.num_qubits + circuit.header.added[0]
            own["measurements"] = sum(isinstance(f, Measure) for f in circuit.block.all_fences())
    report.update(run.report)
    if times := settings.repeat or report.get("repeat", {}).get("times"):
        report["repeat"] = _loop_facts(result, times)
    if layouts := result.header.layouts:
        report["initial_layout"], report["final_layout"] = map(list, layouts)
    if result.header.device:
        _add_device_facts(report, result, settings.advises)
    if settings.explain:
        report["explanation"] = record.explanation
    return report
