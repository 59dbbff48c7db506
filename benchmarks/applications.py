"""Circuits that people run, beside Qiskit and pytket."""

from collections.abc import Iterable, Iterator
from statistics import geometric_mean, median
from typing import Any, NamedTuple

from qiskit import transpile

import voqc_rewrite as vr

from . import peers
from .common import Bench, Case, heading, row, timed

_RUNS = {
    "--basis u": ("--basis", "u"),
    "--cost cx": ("--cost", "cx"),
    "--basis u --time 10": ("--basis", "u", "--time", 10),
    "--basis u --cost depth": ("--basis", "u", "--cost", "depth"),
}
_PEERS = "Qiskit", "pytket"


class Score(NamedTuple):
    cx: int
    layers: int
    seconds: float


Scores = dict[str, Score]


def _score(circuit: Any, seconds: float) -> Score:
    layers = circuit.depth(lambda step: step.name == "cx")
    return Score(circuit.count_ops().get("cx", 0), layers, seconds)


def _level_3(circuit: Any) -> tuple[Any, float]:
    return timed(
        transpile, circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0
    )


def _scores(bench: Bench, case: Case) -> tuple[Scores, list[str]]:
    """The peers get the lowered file, so that neither turns a swap into a relabelling for free."""
    lowered = bench.lowered(case)
    scores = {"Qiskit": _score(*_level_3(peers.in_qiskit(lowered)))}
    scores["pytket"] = min(
        _score(_level_3(circuit)[0], seconds)
        for circuit, seconds in peers.pytket_optimized(lowered)
    )
    checks = []
    for name, options in _RUNS.items():
        outcome = bench.ours(case.path, *options)
        scores[name] = _score(peers.in_qiskit(bench.scratch / "ours.qasm"), outcome.usage.seconds)
        checks.append(outcome.check)
    return scores, checks


def _ratio(scores: Scores, name: str, field: int = 0) -> float:
    return max(scores[name][field], 1) / max(min(scores[peer][field] for peer in _PEERS), 1)


def _mean(rows: Iterable[Scores], name: str, field: int = 0) -> float:
    return geometric_mean(_ratio(scores, name, field) for scores in rows)


def _plot(rows: list[Scores], path: object) -> None:
    figure, axes = peers.figure()
    for name in *_PEERS, *list(_RUNS)[:3]:
        seconds, ratio = median(scores[name].seconds for scores in rows), _mean(rows, name)
        axes.plot(seconds, ratio, "o", color="grey" if name in _PEERS else "tab:blue")
        axes.annotate(
            name, (seconds, ratio), xytext=(0, 5), textcoords="offset points", ha="center"
        )
    axes.set(xscale="log", xlabel="median seconds", ylabel="CNOTs, over the better peer's")
    axes.margins(0.15)
    figure.savefig(path, metadata={"Date": None})


def applications(bench: Bench) -> Iterator[str]:
    """Application circuits.

    CNOTs left, with all qubits connected and no qubit permuted. Qiskit is its level 3, and pytket
    the better of `GreedyPauliSimp` and, up to 700 CNOTs, `FullPeepholeOptimise`, each followed by
    Qiskit. Ratios are to the better of the two on each circuit. Our seconds are whole processes,
    and theirs the calls alone. Each of our outputs is verified from its file.
    """
    cases, names = bench.applications(), [*_PEERS, *_RUNS]
    families: dict[str, list[Scores]] = {}
    checks: list[str] = []
    yield from heading("circuit", *names[:-1], "layers: peer", "`--cost depth`")
    for case in cases:
        scores, found = _scores(bench, case)
        families.setdefault(case.suite, []).append(scores)
        checks += found
        layers = min(scores[peer].layers for peer in _PEERS), scores[names[-1]].layers
        yield row(case.name, *(scores[name].cx for name in names[:-1]), *layers)
    every = [scores for rows in families.values() for scores in rows]
    yield from ("", "Geometric means, by family:", "")
    yield from heading("family", "circuits", *names[:-1], "layers, `--cost depth`")
    for family, rows in *families.items(), ("all", every):
        yield row(
            family,
            len(rows),
            *(f"{_mean(rows, n):.3f}" for n in names[:-1]),
            f"{_mean(rows, names[-1], 1):.3f}",
        )
    yield ""
    for name in names:
        seconds = [scores[name].seconds for scores in every]
        above = sum(_ratio(scores, name) > 1 for scores in every)
        times = f"median {median(seconds):.2f} s, longest {max(seconds):.2f} s"
        yield f"- {name}: {times}; more CNOTs than the better peer on {above}."
    verdicts = ", ".join(f"{checks.count(each)} {each}" for each in sorted(set(checks)))
    yield f"- Verdicts: {verdicts}."
    for case in (case for case in cases if case.name.startswith("qft")):
        outcome = bench.ours(case.path, "--epsilon", 0.01, "--verify", epsilon=0.01)
        bound = f"a bound of {outcome.report['bound']:.2g} ({outcome.check})"
        yield f"- {case.name} with `--epsilon 0.01`: {outcome.after('cx'):,} CNOTs, and {bound}."
    if bench.pages:
        _plot(every, bench.pages / "applications.svg")
        yield from ("", "![CNOTs against time](applications.svg)")


def quick(bench: Bench) -> Iterator[str]:
    """quick.yaml beside Qiskit's level 3.

    From a Qiskit circuit to one in u and cx, in a warm process; medians of 3 calls in turn.
    """
    ratios, seconds = [], []
    yield from heading("circuit", "CNOTs", "Qiskit's", "ms", "Qiskit's")
    for case in bench.applications():
        circuit = peers.in_qiskit(
            bench.lowered(case) if "swap" in case.path.read_text() else case.path
        )
        runs = [
            (timed(vr.optimize, circuit, schedule="quick.yaml", basis="u"), _level_3(circuit))
            for _ in range(4)
        ][1:]
        seconds.append([median(run[side][1] for run in runs) for side in (0, 1)])
        (ours, _), (theirs, _) = runs[0]
        bench.check(case.name, vr.verify(circuit, ours.circuit))
        counts = [each.count_ops().get("cx", 0) for each in (ours.circuit, theirs)]
        ratios.append(counts[0] / counts[1])
        yield row(case.name, *counts, *(f"{1000 * each:.0f}" for each in seconds[-1]))
    mine, theirs = map(sum, zip(*seconds, strict=True))
    yield from ("", f"- CNOTs: {geometric_mean(ratios):.3f} of Qiskit's, as a geometric mean.")
    mean = geometric_mean(a / b for a, b in seconds)
    yield f"- Time: {mean:.2f} of Qiskit's as a geometric mean, and {mine / theirs:.2f} in all."
