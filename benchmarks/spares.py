"""What spare qubits buy."""

from collections.abc import Iterator
from statistics import geometric_mean

import voqc_rewrite as vr

from . import peers
from .common import Bench, heading, row

_MOST = 64
_COUNTS = 0, 1, 2, 4, 8, 16, 32, 64
_EXACT, _ROUNDED = {"cost": "t"}, {"basis": "clifford+t", "epsilon": 0.001}
_PLOTTED = {"adder_28": _EXACT, "tfim_75": _ROUNDED}


def _controlled(count: int) -> vr.Circuit:
    operands = ", ".join(f"q[{qubit}]" for qubit in range(count + 1))
    head = f'OPENQASM 3.0; include "stdgates.inc"; qubit[{count + 1}] q;'
    return vr.loads(f"{head} ctrl({count}) @ x {operands};")


def _toffolis(bench: Bench) -> Iterator[str]:
    yield from heading(
        "circuit", "T without", "T with", "ancillas", "measurements", "T-depth", "s", "output"
    )
    ratios = []
    for case in bench.suite("amy28"):
        usual = bench.run(case.path, "--cost", "t").after("t")
        ours = bench.run(case.path, "--cost", "t", "--ancillas", _MOST)
        answer = bench.run(case.path, "--cost", "t", "--ancillas", _MOST, "--verify").check
        figures = ours.report["ancillas"], ours.after("measurements"), ours.after("t_depth")
        yield row(case.name, usual, ours.after("t"), *figures, ours.usage.seconds, answer)
        ratios.append([t / case.published["t_today"] for t in (usual, ours.after("t"))])
    if ratios:
        without, with_them = map(geometric_mean, zip(*ratios, strict=True))
        yield ""
        yield f"- Over what merging leaves: {without:.3f}× without, and {with_them:.3f}× with."


def ancillas(bench: Bench) -> Iterator[str]:
    """T gates with spare qubits.

    First `amy28` with `--cost t`, without and with `--ancillas 64`. The published counts in
    [t-counts](t-counts.md) use no ancilla, so set them only against the column without. The
    verdict is from a second run, with `--verify`. Then T gates against `--ancillas N`, with
    `--cost t`, or for tfim_75 with `--basis clifford+t --epsilon 0.001`. Each of those is verified.
    """
    yield from _toffolis(bench)
    named = {case.name: case.path for case in bench.cases}
    runs = {name: (named[name], options) for name, options in _PLOTTED.items() if name in named}
    runs[f"x under {_MOST} controls"] = _controlled(_MOST), _EXACT
    figure, axes = peers.figure()
    yield ""
    yield from heading("circuit", *(f"N = {count}" for count in _COUNTS), "64, `--no-measure`")
    for name, (source, options) in runs.items():
        choices = [*({"ancillas": n} for n in _COUNTS), {"ancillas": _MOST, "measure": False}]
        reports = [vr.optimize(source, verify=True, **options, **each).report for each in choices]
        bench.wrong += [name] * any(r["verification"]["answer"] != "equal" for r in reports)
        counts = [report["after"]["t"] for report in reports]
        axes.plot([*map(str, _COUNTS)], counts[:-1], "o-", label=name)
        yield row(name, *counts)
    axes.set(yscale="log", xlabel="--ancillas", ylabel="T gates")
    axes.legend()
    if bench.pages:
        figure.savefig(bench.pages / "ancillas.svg", metadata={"Date": None})
        yield ""
        yield "![T gates against spare qubits](ancillas.svg)"
