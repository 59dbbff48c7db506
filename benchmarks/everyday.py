"""Everyday jobs beside Qiskit's default, and what joining all qubits or using iSWAP costs."""

import math
from collections.abc import Iterator
from itertools import combinations
from statistics import geometric_mean, median

import qiskit

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile
from voqc_rewrite.qiskit.scores import Score
from voqc_rewrite.qiskit.targets import device_of

from .common import Bench, heading, row, timed

_RUNS = 5


def everyday(bench: Bench) -> Iterator[str]:
    """Everyday jobs, with no argument given.

    The ten jobs of benchmarks/jobs.py, on qiskit-ibm-runtime's offline backends. Each cell has our
    `transpile`, then Qiskit's, both at their default level and with one seed. Times are the medians
    of five calls in turn, after a first one. The chance is the report's `success`.
    """
    from .jobs import figures, jobs

    ratios, worse, likelier = [], 0, 0
    yield from heading("job", "cz gates", "layers", "kinds of layer", "chance", "ms", "time")
    for name, circuit, backend in jobs():
        runs = [
            [timed(f, circuit, backend, seed_transpiler=1) for f in (transpile, qiskit.transpile)]
            for _ in range(_RUNS + 1)
        ]
        seconds = [median(each[side][1] for each in runs[1:]) for side in (0, 1)]
        ours, theirs = (figures(result) for result, _ in runs[0])
        device = device_of(backend.target, None)
        scores = [Score(result, backend.target, device) for result, _ in runs[0]]
        chances = [0 if each.dead else math.exp(-each.loss) for each in scores]
        ratios.append(seconds[0] / seconds[1])
        worse += ours.gates > 0.95 * theirs.gates and any(map(int.__gt__, ours, theirs))
        likelier += chances[0] >= chances[1] * (1 - 1e-9)
        cells = (f"{a:,} / {b:,}" for a, b in zip(ours, theirs, strict=True))
        times = " / ".join(f"{1000 * each:.0f}" for each in seconds)
        yield row(name, *cells, "{:.3g} / {:.3g}".format(*chances), times, ratios[-1])
    yield from (
        "",
        f"- Time over Qiskit's: median {median(ratios):.2f}×, worst {max(ratios):.1f}×.",
    )
    yield f"- Jobs that save under 5% and are worse in gates, layers or kinds of layer: {worse}."
    yield f"- The chance is at least Qiskit's on {likelier} of {len(ratios)}."


def ions(bench: Bench) -> Iterator[str]:
    """All qubits joined.

    Gates on two qubits for the application circuits: in `cz` with no device and on one with every
    coupler, and in `iswap` without and with `--relabel`. Each run has `--verify`.
    """
    names, rows = ["`cz`", "all joined", "`iswap`", "`iswap --relabel`"], []
    yield from heading("circuit", *names)
    for case in bench.applications():
        edges = [*combinations(range(vr.load(case.path).num_qubits), 2)]
        runs = {}, {"coupling": edges}, {"basis": "iswap"}, {"basis": "iswap", "relabel": True}
        reports = [vr.optimize(case.path, **{"basis": "cz"} | r, verify=True).report for r in runs]
        bench.wrong += [case.name for r in reports if r["verification"]["answer"] != "equal"]
        rows.append([each["after"]["cx"] for each in reports])
        yield row(case.name, *rows[-1])
    for what, mean in ("geometric mean", geometric_mean), ("at worst", max):
        yield row(what, *(f"{mean(each[i] / each[0] for each in rows):.3f}×" for i in range(4)))
