"""The timed search."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import voqc_rewrite as vr
from voqc_engine.support.files import bundled_folder

from . import peers
from .common import Bench, Case, heading, meets, row, saved, timed
from .counts import Results, summary

_PUBLISHED = {"VOQC": "voqc", "Nam et al., heavy": "nam_heavy", "best records": "record"}


def deep(bench: Bench) -> Iterator[str]:
    """deep.yaml for 10 seconds with `--cost gates`, beside the records.

    One run with seed 0 for each circuit. `record` is the lowest published count that we found,
    mostly Quarl's after 6 to 24 hours; lower ones may exist. For adders it is `nam_heavy`.
    """
    results: Results = []
    yield from heading(
        "circuit", "before", "gates", "`record`", "CNOT", "`record_cx`", "s", "output"
    )
    for case in bench.suite("amy28") + [
        c for c in bench.suite("adder") if c.published["original"] < 30_000
    ]:
        results.append((case, ours := bench.ours(case.path, "--time", 10, "--cost", "gates")))
        record = case.published.get("record") or case.published["nam_heavy"]
        yield row(
            case.name,
            case.published["original"],
            ours.after(),
            record,
            ours.after("cx"),
            case.published.get("record_cx"),
            ours.usage.seconds,
            ours.check,
        )
    yield from summary(results, "record")
    yield meets(
        "Adders",
        [(case, ours.after()) for case, ours in results if case.suite == "adder"],
        "nam_heavy",
    )


def costs(bench: Bench) -> Iterator[str]:
    """deep.yaml for 10 seconds with `--cost cx`.

    `record_cx` is the lowest published count that we found.
    """
    ratios, found = [], []
    yield from heading("circuit", "CNOT before", "CNOT", "`record_cx`", "output")
    for case in bench.suite("amy28"):
        ours = bench.ours(case.path, "--time", 10, "--cost", "cx")
        ratios.append(ours.ratio("cx"))
        found.append((case, ours.after("cx")))
        before, record = ours.report["before"]["cx"], case.published["record_cx"]
        yield row(case.name, before, ours.after("cx"), record, ours.check)
    yield from ("", f"- CNOTs saved: {saved(ratios)}.", meets("CNOTs", found, "record_cx"))


def _plot(
    bench: Bench,
    ours: dict[str, tuple[float, float]],
    others: dict[str, tuple[float, float]],
    published: dict[str, float],
) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7.5, 4.5), layout="tight").subplots()
    axes.plot(*zip(*sorted(ours.values()), strict=True), "o-", label="voqc-rewrite (measured)")
    axes.plot(*zip(*others.values(), strict=True), "s", label="peers (measured)")
    for name, point in (ours | others).items():
        axes.annotate(name, point, xytext=(5, -11), textcoords="offset points", fontsize=8)
    for name, level in published.items():
        axes.axhline(level, color="grey", linestyle="--", linewidth=0.8)
        axes.text(
            0.01,
            level + 0.3,
            f"{name} (published)",
            transform=axes.get_yaxis_transform(),
            fontsize=8,
        )
    axes.set(
        xscale="log",
        xlabel="seconds per circuit (geometric mean)",
        ylabel="gates saved on amy28 (%)",
    )
    axes.margins(x=0.15, y=0.1)
    axes.legend(loc="lower right")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "curve"}):
        axes.figure.savefig(
            (bench.pages or bench.scratch) / "curve.svg", metadata={"Date": None, "Creator": None}
        )


def curve(bench: Bench) -> Iterator[str]:
    """Gates saved against time.

    On `amy28`. Our time is that of `optimize` on a file, Qiskit's that of `transpile`, and tzap's
    that of its process. A published figure has no time here: it came from another machine. Where
    Nam et al. have no count for a circuit, VOQC's stands in. Qiskit gets the better of levels 1
    and 3 to u and cx, with each u as one gate.
    """
    cases = bench.suite("amy28")
    before = [case.published["original"] for case in cases]

    def point(runs: list[tuple[int, float]]) -> tuple[float, float]:
        ratios = (total / original for (total, _), original in zip(runs, before, strict=True))
        return geometric_mean(seconds for _, seconds in runs), 100 * (1 - geometric_mean(ratios))

    def run(path: object, **options: object) -> tuple[int, float]:
        result, seconds = timed(vr.optimize, path, **options)
        bench.check(str(path), vr.verify(path, result.circuit))
        return result.report["after"]["total"], seconds

    settings = {"nam.yaml": {"schedule": "nam.yaml"}, "default.yaml": {}}
    settings |= {f"deep, {seconds} s": {"time": seconds} for seconds in (0.1, 1, 3)}
    ours = {
        name: point([run(case.path, **each) for case in cases]) for name, each in settings.items()
    }
    others = {
        f"tzap {level}": point([peers.tzap(bench.lowered(c), level) for c in cases])
        for level in ("-O1", "-O3")
    }
    others["Qiskit"] = point([peers.qiskit(bench.lowered(case)) for case in cases])
    published = {
        name: point([(case.published.get(column, case.published["voqc"]), 1) for case in cases])[1]
        for name, column in _PUBLISHED.items()
    }
    _plot(bench, ours, others, published)
    yield from (
        "![Gates saved against time](curve.svg)",
        "",
        *heading("optimizer", "s", "saved", "source"),
    )
    yield from (
        row(name, f"{seconds:.3f}", f"{gain:.1f}%", "measured")
        for name, (seconds, gain) in (ours | others).items()
    )
    yield from (row(name, "", f"{gain:.1f}%", "published") for name, gain in published.items())


def found(bench: Bench) -> Iterator[str]:
    """What the rules of found.rules gain.

    Gates left by default.yaml with `--cost gates`, with and without those rules in its walk, summed
    over the seeds 0 to 2. The circuits are those of up to 1,400 gates.
    """
    without = bench.scratch / "without.yaml"
    text = Path(bundled_folder(), "default.yaml").read_text()
    without.write_text(text.replace(", found.rules", ""))
    yield from heading("circuits", "how many", "fewer gates", "better on", "worse on")
    for name, cases in ("amy28", bench.suite("amy28")), ("applications", bench.applications()):
        ratios = []
        for case in cases:
            if vr.optimize(case.path, schedule="light.yaml").report["before"]["total"] <= 1400:
                ratios.append(_total(case, "default.yaml") / _total(case, without))
        sides = sum(each < 1 for each in ratios), sum(each > 1 for each in ratios)
        yield row(name, len(ratios), saved(ratios), *sides)


def _total(case: Case, schedule: str | Path) -> int:
    runs = (vr.optimize(case.path, schedule=schedule, cost="gates", seed=s) for s in range(3))
    return sum(each.report["after"]["total"] for each in runs)
