"""Reports as tables and lines of text."""

from collections.abc import Sequence

from voqc_engine.report import Failure, Report
from voqc_engine.verifier.verdict import Verdict, rounded_up

_COLUMNS = {
    "total": "gates",
    "cx": "CNOT",
    "t": "T",
    "h": "H",
    "depth": "depth",
    "t_depth": "T-depth",
}
_MOST_LISTED = 12  # subroutines


def table(rows: Sequence[Sequence[object]], text_columns: int = 1) -> str:
    """Columns of text first, then of numbers."""
    cells = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    widths = [max(len(row[i]) for row in cells if i < len(row)) for i in range(len(cells[0]))]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ).rstrip()
        for row in cells
    )


def _saved(before: int, after: int) -> str:
    return f"{1 - after / before:.1%}" if before else "-"


def count_rows(report: Report) -> list[list[object]]:
    before, after = report["before"], report["after"]
    more = [key for key in ("qubits", "measurements") if key in after]
    rows: list[list[object]] = [["", *_COLUMNS.values(), *more]]
    is_lowered = report["written"]["total"] != before["total"]
    named = [("written", report["written"])] * is_lowered + [("before", before), ("after", after)]
    rows += [[name, *(own[key] for key in (*_COLUMNS, *more) if key in own)] for name, own in named]
    rows.append(["saved", *(_saved(before[key], after[key]) for key in _COLUMNS)])
    if centre := report.get("repeat", {}).get("centre"):
        rows.append(["per repetition", *(centre[key] for key in _COLUMNS)])
    return rows


def remarks(report: Report) -> list[str]:
    lines = []
    if report["written"]["total"] != report["before"]["total"]:
        lines.append('"before" is the input lowered to h, x, rz and cx, and "saved" is of that')
    if report["interrupted"]:
        lines.append("interrupted: this is the best circuit so far")
    if report.get("bound"):
        lines.append(f"rounding moved the circuit by at most {rounded_up(report['bound'])}")
    if error := report.get("error"):
        formula = f"--order {error['order']} --steps {error['steps']}"
        lines.append(f"{formula} comes within {rounded_up(error['value'])} ({error['method']})")
    elif bound := report.get("trotter_bound"):
        lines.append(f"the Trotter error is at most {rounded_up(bound)}")
    if advice := report.get("advice"):
        share = f"about {advice['saved']:.0%} of the input's gates on two qubits"
        lines.append(f"--epsilon {advice['epsilon']:g} would remove {share}")
    if "duration" in report:
        lines.append(f"duration on the device: {1e6 * report['duration']:,.4g} microseconds")
    if "success" in report:
        lines.append(f"estimated chance of success: {100 * report['success']:.3g}%")
    if "verification" in report:
        facts = report["verification"]
        verdict = Verdict(facts["answer"], facts["is_proof"], facts["detail"])
        lines.append(str(verdict.with_facts(facts.get("bound"))))
    return lines


def _subroutines(report: Report) -> list[str]:
    """The dearest, with the counts of one call."""
    every = sorted(report.get("subroutines", ()), key=lambda each: -each["share"])
    rows: list[list[object]] = [["subroutine", "calls", "gates", "CNOT", "T", "share"]]
    for each in every[:_MOST_LISTED]:
        counts = (each["after"][key] for key in ("total", "cx", "t"))
        rows.append([each["name"], each["calls"], *counts, f"{each['share']:.1%}"])
    if rest := every[_MOST_LISTED:]:
        share = f"{sum(each['share'] for each in rest):.1%}"
        rows.append([f"{len(rest):,} more", sum(each["calls"] for each in rest), "", "", "", share])
    note = "a subroutine's counts are of one call, and the depths above are upper bounds"
    return ["", table(rows), note] if every else []


def before_and_after(report: Report) -> str:
    return "\n".join([table(count_rows(report)), *_subroutines(report), *remarks(report)])


def summary(reports: Sequence[Report | Failure]) -> str:
    rows: list[list[object]] = [
        ["file", "status", "gates", "after", "saved", "CNOT", "after", "T", "after", "seconds"]
    ]
    for report in reports:
        if "before" not in report:
            rows.append([report["input"], "failed"])
            continue
        total, cx, t = (
            [report["before"][key], report["after"][key]] for key in ("total", "cx", "t")
        )
        status = report["verification"]["answer"] if "verification" in report else "done"
        rows.append(
            [report["input"], status, *total, _saved(*total), *cx, *t, f"{report['seconds']:.2f}"]
        )
    return table(rows, 2)


def explanation(report: Report) -> str:
    lines = list(report["explanation"])
    named = [
        (rule["name"], f"{rule['file']}:{rule['line']}", rule["firings"])
        for rule in report["rules"]
    ]
    if fired := sorted((row for row in named if row[2]), key=lambda row: -row[2]):
        lines += ["", table([("rule", "defined at", "firings"), *fired], 2)]
    if idle := [row[:2] for row in named if not row[2]]:
        lines += ["", table([("never fired", ""), *idle], 2)]
    return "\n".join([*lines, ""])
