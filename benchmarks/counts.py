"""Gate counts of the schedules whose output does not depend on the clock."""

import json
from collections.abc import Iterator

from . import peers
from .common import Bench, Case, Outcome, heading, measure, meets, row, saved, tool

Results = list[tuple[Case, Outcome]]
_NAM_GATES_PER_QUBIT = {"1": 15, "2": 19, "4": 95, "6": 475}  # by order of the product formula


def summary(results: Results, column: str) -> Iterator[str]:
    main = [outcome for case, outcome in results if case.suite == "amy28"]
    name = "`amy28`" if main else "all"
    main = main or [outcome for _, outcome in results]
    yield ""
    gates, cnots = (saved(each.ratio(key) for each in main) for key in ("total", "cx"))
    yield f"- Saved on {name}: {gates} of gates, {cnots} of CNOTs."
    yield f"- Slowest run there: {max((each.usage.seconds for each in main), default=0):.2f} s."
    yield meets("Gates", [(case, outcome.after()) for case, outcome in results], column)


def _beside_peers(bench: Bench, schedule: str, column: str, level: str) -> Iterator[str]:
    results: Results = []
    cases = bench.main_cases()
    bench.ours(cases[0].path, "--schedule", schedule)  # warms the cache
    names = "circuit", "before", "gates", f"`{column}`", "T", "`voqc_t`", "s", "output"
    yield from heading(*names, f"tzap {level}", "s", "Qiskit", "s")
    for case in cases:
        ours = bench.ours(case.path, "--schedule", schedule)
        results.append((case, ours))
        gates = ours.report["before"]["total"], ours.after(), case.published.get(column)
        qiskit = peers.qiskit(bench.lowered(case)) if gates[0] < 50_000 else (None, None)
        theirs = *peers.tzap(bench.lowered(case), level), *qiskit
        yield row(
            case.name,
            *gates,
            ours.after("t"),
            case.published.get("voqc_t"),
            ours.usage.seconds,
            ours.check,
            *theirs,
        )
    yield from summary(results, column)
    yield meets("T gates", [(case, outcome.after("t")) for case, outcome in results], "voqc_t")


def nam(bench: Bench) -> Iterator[str]:
    """nam.yaml beside VOQC.

    Columns in backquotes are published. The others are measured: whole processes with a warm
    cache, except that Qiskit's time is that of `transpile`. Qiskit gets the better of levels 1
    and 3 to u and cx, with each u as one gate, on circuits of under 50,000 gates.
    """
    return _beside_peers(bench, "nam.yaml", "voqc", "-O1")


def default(bench: Bench) -> Iterator[str]:
    """default.yaml beside Nam et al.'s light optimizer.

    Columns in backquotes are published. The others are measured: whole processes with a warm
    cache, except that Qiskit's time is that of `transpile`. Qiskit gets the better of levels 1
    and 3 to u and cx, with each u as one gate, on circuits of under 50,000 gates.
    """
    return _beside_peers(bench, "default.yaml", "nam_light", "-O3")


def egraph(bench: Bench) -> Iterator[str]:
    """egraph.yaml beside VOQC.

    The `amy28` circuits of up to 1,000 gates. `voqc` is published; time and memory are of the
    whole process.
    """
    results: Results = []
    yield from heading("circuit", "gates", "`voqc`", "s", "MB", "output")
    for case in bench.suite("amy28"):
        if case.published["original"] <= 1000:
            results.append((case, ours := bench.ours(case.path, "--schedule", "egraph.yaml")))
            yield row(
                case.name,
                ours.after(),
                case.published["voqc"],
                ours.usage.seconds,
                ours.usage.peak_bytes >> 20,
                ours.check,
            )
    yield from summary(results, "voqc")


def loops(bench: Bench) -> Iterator[str]:
    """Product formulas with `--repeat`.

    Gates in each repetition of `--repeat 1000000 --verify` with default.yaml, beside Nam et al.'s
    published count. The time is of the whole process, with verification.
    """
    report, results = bench.scratch / "report.json", []
    yield from heading("circuit", "before", "gates", "`nam`", "s", "output")
    for case in bench.suite("PF"):
        options = "--repeat", 10**6, "--verify", "--report", report
        usage = measure(tool("voqc-rewrite"), case.path, *options)
        found = json.loads(report.read_text())
        order, qubits = case.name.removeprefix("pf").split("_")
        counts = found["before"]["total"] // 10**6, found["repeat"]["centre"]["total"]
        check = "proved" if found["verification"]["is_proof"] else "tested"
        theirs = _NAM_GATES_PER_QUBIT[order] * int(qubits)
        results.append((case._replace(published={"nam": theirs}), counts[1]))
        yield row(case.name, *counts, theirs, usage.seconds, check)
    yield from ("", meets("Gates", results, "nam"))
