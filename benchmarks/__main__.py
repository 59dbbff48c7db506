"""The one runner: python -m benchmarks CORPUS [SUITE...]."""

import argparse
import os
import platform
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from . import (
    accuracy,
    applications,
    counts,
    depth,
    ecosystem,
    everyday,
    faults,
    faulttolerant,
    freedoms,
    levels,
    libraries,
    machines,
    nested,
    noise,
    proofs,
    search,
    spares,
    speed,
    steps,
    templates,
)
from .common import Bench

# Each page of docs/results, with its suites. The fuzzers have none.
PAGES = {
    "gates": {
        "nam": counts.nam,
        "default": counts.default,
        "deep": search.deep,
        "costs": search.costs,
        "curve": search.curve,
        "egraph": counts.egraph,
        "found": search.found,
        "templates": templates.templates,
        "loops": counts.loops,
        "steps": steps.steps,
    },
    "applications": {
        "applications": applications.applications,
        "quick": applications.quick,
        "hamiltonians": freedoms.hamiltonians,
        "errors": accuracy.errors,
        "estimates": accuracy.estimates,
        "fermions": accuracy.fermions,
        "zero-state": freedoms.zero_state,
        "gate-sets": machines.gate_sets,
        "ions": everyday.ions,
        "controls": faulttolerant.controls,
    },
    "devices": {
        "everyday": everyday.everyday,
        "levels": levels.levels,
        "backends": machines.backends,
        "plugin": ecosystem.plugin,
        "heavy-hex": machines.heavy_hex,
        "routing": ecosystem.routing,
        "dense": depth.dense,
        "wide": depth.wide,
        "noise": noise.noise,
    },
    "fault-tolerant": {
        "t-counts": faulttolerant.t_counts,
        "ancillas": spares.ancillas,
        "toffolis": libraries.toffolis,
        "t-depth": libraries.t_depth,
        "libraries": libraries.libraries,
        "nested": nested.nested,
        "rotations": faulttolerant.rotations,
    },
    "speed": {"speed": speed.speed, "scaling": speed.scaling, "growth": speed.growth},
    "proofs": {"proofs": proofs.proofs, "verify": speed.verify},
}
SUITES = {name: suite for page in PAGES.values() for name, suite in page.items()}
SUITES["fuzz"] = faults.fuzz


def commit() -> str:
    command = ["git", "describe", "--always", "--exclude=*"]
    here = Path(__file__).parent
    return subprocess.run(command, cwd=here, capture_output=True, text=True).stdout.strip() or "?"


def write_section(folder: Path, name: str, lines: list[str]) -> None:
    """Put a suite's lines in the place of its old ones, or else at the end of its page."""
    for path in (folder / f"{page}.md" for page in PAGES if name in PAGES[page]):
        mark = '<a id="{}"></a>\n\n'
        title, *parts = re.split(mark.format("(.*)"), path.read_text() if path.exists() else "")
        sections = dict(zip(parts[::2], parts[1::2], strict=True))
        sections[name] = re.sub("(?m)^#", "##", "\n".join(lines))
        texts = (mark.format(key) + text.rstrip() for key, text in sections.items())
        path.write_text("\n\n".join([title.rstrip() or f"# {path.stem}", *texts]) + "\n")


def machine() -> str:
    peers = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("qiskit", "tzap", "pytket", "mqt.qcec")
    )
    cores = f"{os.cpu_count()} cores ({platform.machine()})"
    return f"{cores}, Python {platform.python_version()}, {peers}"


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "corpus", type=Path, help="a folder of OpenQASM files, searched recursively"
    )
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} or all; nam unless given"
    )
    parser.add_argument(
        "--published", type=Path, help="published.csv, if it is not above the corpus"
    )
    parser.add_argument(
        "--only", default="", metavar="REGEX", help="just the files whose names match"
    )
    parser.add_argument(
        "--write", type=Path, metavar="DIR", help="also write each suite into its page there"
    )
    options = parser.parse_intermixed_args()
    names = list(SUITES) if options.suites == ["all"] else options.suites or ["nam"]
    if unknown := set(names) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()}")
    bench = Bench(options.corpus, options.published, options.only, options.write)
    if not bench.cases:
        parser.error(f"no .qasm file under {options.corpus}")
    for name in names:
        title, _, method = (SUITES[name].__doc__ or "").partition("\n")
        lines = [
            f"# {title.rstrip('.')}",
            "",
            *(line.strip() for line in method.strip().splitlines()),
            "",
        ]
        made = f"Made by `python -m benchmarks CORPUS {name}` at commit {commit()}"
        lines += [f"{made}, on {machine()}.", ""]
        print("\n".join(lines), flush=True)
        for line in SUITES[name](bench):
            print(line, flush=True)
            lines.append(line)
        print()
        if options.write:
            write_section(options.write, name, lines)
    for name in bench.wrong:
        print(f"WRONG OUTPUT: {name}", file=sys.stderr)
    return bool(bench.wrong)


if __name__ == "__main__":
    sys.exit(main())
