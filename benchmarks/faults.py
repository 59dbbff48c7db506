"""The generators of fuzz/, run long."""

import os
import traceback
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

from .common import Bench, heading, row

_CASES = {
    "programs": 100_000,
    "mutants": 100_000,
    "flows": 10_000,
    "targets": 5_000,
    "spares": 10_000,
    "designs": 500,
    "patterns": 3_000,
    "classical": 500,
    "jumps": 3_000,
    "borders": 8_000,
    "pairs": 1_000_000,
}
_BATCH = 500


def _batch(name: str, first: int) -> Counter[str]:
    found: Counter[str] = Counter()
    for seed in range(first, first + _BATCH):
        try:
            found[import_module(f".fuzz.{name}", __package__).trial(seed)] += 1
        except Exception:
            print(f"{name} fails with seed {seed}:\n{traceback.format_exc()}", flush=True)
            found["fault"] += 1
    return found


def fuzz(bench: Bench) -> Iterator[str]:
    """Generated cases.

    Each generator in benchmarks/fuzz runs with the seeds from 0 up.
    """
    yield from heading("generator", "cases", "faults", "what happened")
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name, cases in _CASES.items():
            firsts = range(0, cases, _BATCH)
            found = sum(pool.map(_batch, [name] * len(firsts), firsts), Counter[str]())
            bench.wrong += [name] * bool(faults := found.pop("fault", 0))
            kinds = ", ".join(f"{kind}: {count:,}" for kind, count in sorted(found.items()))
            yield row(name, cases, faults, kinds)
