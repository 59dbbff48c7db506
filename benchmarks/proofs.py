"""What `--verify` says of every run on the corpus, and what it costs."""

import math
import multiprocessing
import resource
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import voqc_rewrite as vr

from .common import Bench, heading, row, timed

_RUNS: dict[str, dict[str, Any]] = {
    "the default": {},
    "`--cost t`": {"cost": "t"},
    "`--basis u --epsilon 0.01`": {"basis": "u", "epsilon": 0.01},
    "routed": {"coupling": None},
}


class _Outcome(NamedTuple):
    name: str
    answer: str
    own: float
    added: float
    peak_bytes: int

    @property
    def share(self) -> float:
        return self.added / (2 * self.own + 1)


def _run(path: Path, options: dict[str, Any]) -> _Outcome:
    circuit = vr.load(path)
    if "coupling" in options:
        side = max(math.ceil(math.sqrt(circuit.num_qubits)), 2)
        options = {"coupling": f"grid:{side}x{side}"}
    (_, report), seconds = timed(vr.optimize, circuit, verify=True, **options)
    found, own = report["verification"], report["seconds"]
    answer = "proved" if found["is_proof"] else "bounded" if "bound" in found else "other"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return _Outcome(path.name, answer, own, seconds - own, peak)


def proofs(bench: Bench) -> Iterator[str]:
    """`--verify` on every circuit of the corpus.

    Each valid file, in any format, is run in a process of its own. Routing is to the smallest
    square grid that holds it. "Added" is the time from the end of the run to the verdict, and
    "allowed" is twice the run's own time plus 1 s. "Other" is a numerical test or no answer. Memory
    is the peak of the whole process.
    """
    folders = {case.path.parent.parent for case in bench.cases}
    others = (p for f in folders for end in ("qc", "quipper", "real") for p in f.rglob(f"*.{end}"))
    cases = [*bench.cases, *(bench.cases[0]._replace(path=path) for path in sorted({*others}))]
    paths = [case.path for case in bench.readable(cases)]
    yield from heading(
        *("run", "proved", "bounded", "other", "added, of all runs' time"),
        *("most added, of allowed", "on", "most MB", "on"),
    )
    for name, options in _RUNS.items():
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            found = pool.starmap(_run, [(path, options) for path in paths], chunksize=1)
        answers = Counter(each.answer for each in found)
        bench.wrong += (each.name for each in found if each.answer == "other")
        slowest = max(found, key=lambda each: each.share)
        largest = max(found, key=lambda each: each.peak_bytes)
        added = sum(each.added for each in found) / sum(each.own for each in found)
        yield row(
            *(name, answers["proved"], answers["bounded"], answers["other"], f"{added:.1%}"),
            *(f"{slowest.share:.0%}", slowest.name, largest.peak_bytes // 10**6, largest.name),
        )
