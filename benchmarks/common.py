"""The corpus, whole-process measurement, and Markdown tables."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import voqc_rewrite as vr
from voqc_engine.passes.expansion import expanded
from voqc_engine.pipeline.version import lowered
from voqc_rewrite.circuit import unwrap, wrap

_TIMEOUT = 600


class Case(NamedTuple):
    path: Path
    suite: str
    published: dict[str, int]

    @property
    def name(self) -> str:
        return self.path.stem


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


class Outcome(NamedTuple):
    report: dict[str, Any]
    usage: Usage
    check: str

    def after(self, key: str = "total") -> int:
        return self.report["after"][key]

    def ratio(self, key: str = "total") -> float:
        return max(self.after(key), 1) / max(self.report["before"][key], 1)


def tool(name: str) -> str:
    return shutil.which(name, path=os.path.dirname(sys.executable)) or name


def measure(*command: object) -> Usage:
    """A whole process, started by a small one: a child's peak counts its parent's size."""
    probe = (
        "import resource as r, subprocess as s, sys, time; t = time.perf_counter();"
        "s.run(sys.argv[1:], stdout=s.DEVNULL, check=True);"
        "print(time.perf_counter() - t, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-S", "-c", probe, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=_TIMEOUT)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    seconds, peak = done.stdout.split()
    return Usage(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024))


def timed(function: Any, *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def saved(ratios: Iterable[float]) -> str:
    ratios = list(ratios)
    return f"{1 - geometric_mean(ratios):.1%}" if ratios else "-"


def row(*cells: object) -> str:
    texts = (
        f"{c:,}" if isinstance(c, int) else f"{c:.2f}" if isinstance(c, float) else str(c or "")
        for c in cells
    )
    return f"| {' | '.join(texts)} |"


def heading(*names: str) -> Iterator[str]:
    yield row(*names)
    yield "|---|" + "--:|" * (len(names) - 1)


def meets(name: str, results: Sequence[tuple[Case, int]], column: str) -> str:
    judged = [(case, value) for case, value in results if column in case.published]
    missed = [case.name for case, value in judged if value > case.published[column]]
    above = f" Above it: {', '.join(missed)}." * bool(missed)
    return f"- {name} at or below `{column}`: {len(judged) - len(missed)} of {len(judged)}.{above}"


class Bench:
    def __init__(self, corpus: Path, published: Path | None, only: str, pages: Path | None) -> None:
        nearby = (folder / "published.csv" for folder in [corpus, *corpus.resolve().parents])
        published = published or next((path for path in nearby if path.exists()), None)
        rows = list(csv.DictReader(published.read_text().splitlines())) if published else []
        known = {Path(each.pop("file")).name: each for each in rows}
        listed = published and published.with_name("applications.csv")
        lines = listed.read_text().splitlines() if listed and listed.exists() else []
        self.families = {each["name"]: each["family"] for each in csv.DictReader(lines)}
        self.cases = []
        for path in sorted(corpus.rglob("*.qasm"), key=_natural):
            figures = known.get(path.name, {"suite": path.parent.name})
            if re.search(only, path.stem):
                numbers = {key: int(value) for key, value in figures.items() if value.isdigit()}
                self.cases.append(Case(path, figures["suite"], numbers))
        self.corpus, self.pages, self.wrong = corpus, pages, list[str]()
        self._folder = tempfile.TemporaryDirectory()
        self.scratch = Path(self._folder.name)

    def suite(self, *names: str) -> list[Case]:
        return [case for case in self.cases if case.suite in names]

    def applications(self) -> list[Case]:
        """Those that applications.csv lists, by family; or else every readable file."""
        if not self.families:
            return self.readable(self.cases)
        named = {case.name: case for case in self.cases if case.path.parent.name == "applications"}
        return [named[n]._replace(suite=f) for n, f in self.families.items() if n in named]

    def main_cases(self) -> list[Case]:
        """Those with published figures, or every readable file of a corpus that has none."""
        return [case for case in self.cases if case.published] or self.readable(self.cases)

    def readable(self, cases: Iterable[Case]) -> list[Case]:
        kept = []
        for case in cases:
            try:
                vr.load(case.path)
                kept.append(case)
            except vr.InputError as error:
                print(f"skipped: {error.place}: {error.cause}", file=sys.stderr)
        return kept

    def lowered(self, case: Case) -> Path:
        """The file in h, x, rz and cx alone, which every peer reads."""
        path = self.scratch / f"lowered-{case.path.name}"
        if not path.exists():
            vr.dump(wrap(lowered(expanded(unwrap(vr.load(case.path))))), path, format="qasm2")
        return path

    def check(self, name: str, verdict: vr.Verdict) -> str:
        self.wrong += [name] * (verdict.answer == "different")
        how = "proved" if verdict.is_proof else "bounded" if verdict.bound else "tested"
        return how if verdict else verdict.answer

    def run(self, path: Path, *options: object) -> Outcome:
        """Run the command. The check is its own, if it was asked for one."""
        output, report = self.scratch / "ours.qasm", self.scratch / "report.json"
        usage = measure(tool("voqc-rewrite"), path, "-o", output, "--report", report, *options)
        found = json.loads(report.read_text())
        return Outcome(found, usage, found.get("verification", {}).get("answer", ""))

    def ours(self, path: Path, *options: object, epsilon: float = 1e-6) -> Outcome:
        """Run the command, then verify the file that it wrote."""
        outcome = self.run(path, *options)
        verdict = vr.verify(path, self.scratch / "ours.qasm", epsilon=epsilon)
        return outcome._replace(check=self.check(path.name, verdict))


def _natural(path: Path) -> list[Any]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
