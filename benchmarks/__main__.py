"""The one runner: python -m benchmarks CORPUS [SUITE...]."""

import argparse
import os
import platform
import sys
from importlib import metadata
from pathlib import Path

from . import (
    applications,
    counts,
    depth,
    ecosystem,
    faults,
    faulttolerant,
    freedoms,
    levels,
    machines,
    noise,
    proofs,
    search,
    spares,
    speed,
    steps,
)
from .common import Bench

SUITES = {
    "applications": applications.applications,
    "quick": applications.quick,
    "hamiltonians": freedoms.hamiltonians,
    "zero-state": freedoms.zero_state,
    "nam": counts.nam,
    "default": counts.default,
    "egraph": counts.egraph,
    "loops": counts.loops,
    "deep": search.deep,
    "costs": search.costs,
    "t-counts": faulttolerant.t_counts,
    "ancillas": spares.ancillas,
    "controls": faulttolerant.controls,
    "rotations": faulttolerant.rotations,
    "found": search.found,
    "curve": search.curve,
    "speed": speed.speed,
    "scaling": speed.scaling,
    "verify": speed.verify,
    "proofs": proofs.proofs,
    "growth": speed.growth,
    "fuzz": faults.fuzz,
    "routing": ecosystem.routing,
    "plugin": ecosystem.plugin,
    "gate-sets": machines.gate_sets,
    "heavy-hex": machines.heavy_hex,
    "levels": levels.levels,
    "backends": machines.backends,
    "noise": noise.noise,
    "dense": depth.dense,
    "wide": depth.wide,
    "steps": steps.steps,
}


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
        "--write", type=Path, metavar="DIR", help="also write a page for each suite there"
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
        lines += [f"Made by `python -m benchmarks CORPUS {name}` on {machine()}.", ""]
        print("\n".join(lines), flush=True)
        for line in SUITES[name](bench):
            print(line, flush=True)
            lines.append(line)
        print()
        if options.write:
            (options.write / f"{name}.md").write_text("\n".join(lines) + "\n")
    for name in bench.wrong:
        print(f"WRONG OUTPUT: {name}", file=sys.stderr)
    return bool(bench.wrong)


if __name__ == "__main__":
    sys.exit(main())
