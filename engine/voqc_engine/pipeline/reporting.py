"""The report on a run."""

import math
import time
from collections import Counter
from typing import Any

from .. import VERSION
from ..circuit.block import Loop, Measure, Opaque
from ..circuit.cost import counts, written_counts, written_name, written_tally
from ..circuit.program import Program
from ..circuit.timeline import timeline_of
from ..circuit.usage import Usage
from ..report import Report
from .runner import Runner, Version

_MOST_NAMED = 50


def _loop_facts(circuit: Program, times: int) -> dict[str, Any]:
    parts = {
        f.name: written_counts(f.body, True) for f in circuit.block.fences if isinstance(f, Loop)
    }
    return {"times": times, "split": "left" in parts or "right" in parts} | parts


def _as_written(source: Version, before: dict[str, int]) -> dict[str, Any]:
    block, names = source.circuit.block, Counter[str]()
    for key, count in written_tally(block, False).items():
        names[written_name(key)] += count
    is_lowered = block.gates is source.lowered.block.gates and not block.fences
    found = before if is_lowered else written_counts(block, False)
    return found | {"gates": dict(names.most_common())}


def _uncounted(circuit: Program) -> list[str]:
    """A warning for each kind of operation that acts on qubits and has no gates that we know."""
    fences = circuit.block.all_fences()
    names = Counter(f.name for f in fences if isinstance(f, Opaque) and f.needs_edges)
    shown = [
        f"{name[:80]} ({count:,} times)" if count > 1 else name[:80]
        for name, count in names.items()
    ]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED:] = [f"each of {len(shown) - _MOST_NAMED:,} more kinds of operation"]
    return [f"warning: {each} stays as it is, and is left out of the counts" for each in shown]


def report_of(
    runner: Runner, path: str, source: Version, result: Program, started: float
) -> Report:
    settings, record = runner.settings, runner.record
    before = counts(source.lowered.block)
    report: Report = {
        "schedule": path,
        "version": VERSION,
        "cost": settings.cost.name,
        "seed": settings.seed,
        "before": before,
        "after": written_counts(result.block, True) if settings.gate_set else counts(result.block),
        "written": _as_written(source, before),
        "seconds": round(time.perf_counter() - started, 6),
        "interrupted": record.is_interrupted,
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
