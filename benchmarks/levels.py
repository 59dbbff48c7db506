"""What each level of `transpile` gains, and what it costs in time."""

from collections.abc import Iterator
from statistics import geometric_mean, median
from typing import Any

import qiskit
from qiskit.circuit.random import random_circuit

from voqc_rewrite.qiskit import transpile
from voqc_rewrite.qiskit.scores import Score

from . import peers
from .common import Bench, heading, row, timed

_RUNS = {
    "Qiskit 1": (qiskit.transpile, 1),
    "Qiskit 2": (qiskit.transpile, 2),
    "Qiskit 3": (qiskit.transpile, 3),
    **{f"level {level}": (transpile, level) for level in (1, 2, 3)},
}
_BASE = "Qiskit 2"


def _plot(points: dict[str, tuple[float, float]], path: object) -> None:
    figure, axes = peers.figure()
    for side, colour in ("Qiskit", "grey"), ("level", "tab:blue"):
        own = {name: point for name, point in points.items() if name.startswith(side)}
        axes.plot(*zip(*own.values(), strict=True), "o-", color=colour)
        for name, point in own.items():
            label = name.replace("level", "ours").replace(" ", ", level ")
            axes.annotate(label, point, xytext=(6, 6), textcoords="offset points", color=colour)
    axes.set(
        xscale="log", xlabel="time, over Qiskit's level 2", ylabel="cz gates, over Qiskit's level 2"
    )
    axes.margins(0.2, 0.15)
    figure.savefig(path, metadata={"Date": None})


def _tiny(backend: Any) -> str:
    circuits = [random_circuit(2 + n % 3, 4, 2, measure=True, seed=n) for n in range(100)]
    runs = [
        [timed(each, circuits, backend) for each in (transpile, qiskit.transpile)] for _ in range(4)
    ]
    ratio = median(ours[1] / theirs[1] for ours, theirs in runs[1:])
    counts = [sum(each.count_ops().get("cz", 0) for each in results) for results, _ in runs[0]]
    what = (
        "100 random circuits of 2 to 4 qubits in one call, on the whole backend at default levels"
    )
    return f"- {what}: {counts[0]} cz gates against {counts[1]}, in {ratio:.1f}× Qiskit's time."


def levels(bench: Bench) -> Iterator[str]:
    """The levels of `transpile`, beside Qiskit's.

    Each cell has the cz gates, their layers and the seconds of one call, for the circuits in a
    folder named `utility`. The target is the coupling map of qiskit-ibm-runtime's FakeTorino with
    cz, rz, sx and x. Its error rates are left out, since Qiskit would use the dead couplers.
    Qiskit's level 2 drops the QFT's smallest angles, and so do our levels 2 and 3; neither level 1
    does.
    """
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    backend = FakeTorino()
    options = {"coupling_map": backend.coupling_map, "basis_gates": ["cz", "rz", "sx", "x"]}
    tiny, rows = _tiny(backend), []
    transpile(random_circuit(6, 5, seed=1), **options)  # so that no run pays for imports
    yield from heading("circuit", *_RUNS)
    for case in (case for case in bench.cases if case.path.parent.name == "utility"):
        circuit, found = peers.in_qiskit(case.path), {}
        for name, (function, level) in _RUNS.items():
            result, seconds = timed(
                function, circuit, optimization_level=level, seed_transpiler=1, **options
            )
            found[name] = result.count_ops()["cz"], seconds, Score(result, None).layers
        rows.append(found)
        yield row(
            case.name, *("{0:,} in {2:,}, {1:.2f} s".format(*each) for each in found.values())
        )
    points = {
        name: (
            geometric_mean(each[name][1] / each[_BASE][1] for each in rows),
            geometric_mean(each[name][0] / each[_BASE][0] for each in rows),
        )
        for name in (_RUNS if rows else ())
    }
    yield row("gates, geometric mean", *(f"{gates:.3f}×" for _, gates in points.values()))
    yield row("time, geometric mean", *(f"{each:.2f}×" for each, _ in points.values()))
    yield from ("", tiny)
    for what, column in (("gates", 0), ("layers", 2)) if rows else ():
        ratios = [each["level 3"][column] / each["Qiskit 3"][column] for each in rows]
        mean, worst = geometric_mean(ratios), max(ratios)
        yield f"- Level 3 over Qiskit's level 3: {mean:.3f}× the {what}, at worst {worst:.2f}×."
    if bench.pages and rows:
        _plot(points, bench.pages / "levels.svg")
        yield from ("", "![Gates against time](levels.svg)")
