"""The costs of fault-tolerant algorithms: Toffolis, T-depth, and the blocks of Qualtran."""

import csv
import time
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import voqc_rewrite as vr

from .common import Bench, heading, row


def blocks(size: int) -> dict[str, Any]:
    import numpy as np
    from qualtran import QUInt
    from qualtran.bloqs import arithmetic, basic_gates, mcmt, mod_arithmetic
    from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
    from qualtran.bloqs.data_loading import QROM

    return {
        "adder": arithmetic.Add(QUInt(size)),
        "constant adder": arithmetic.AddK(QUInt(size), 2**size // 3),
        "comparator": arithmetic.LessThanConstant(size, 2**size // 3),
        "weight": arithmetic.HammingWeightCompute(size - 1),
        "swap": basic_gates.CSwap(size),
        "many-ands": mcmt.MultiAnd((1, 0) * (size // 2)),
        "look-up": QROM.build_from_data(np.arange(4 * size) * 7 % 31),
        "modular adder": mod_arithmetic.ModAdd(size, 2**size - 3),
        "modular product": mod_arithmetic.CModMulK(QUInt(size), 7, 2**size - 3),
        "qubitized walk": get_walk_operator_for_1d_ising_model(4, 0.01)[0],
    }


def own_count(bloq: Any) -> int:
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    return get_cost_value(bloq, QECGatesCost()).total_t_count(ts_per_rotation=0)


def libraries(bench: Bench) -> Iterator[str]:
    """Qualtran's blocks.

    T gates after `optimize(bloq, cost="t", verify=True)` on 8 bits, beside Qualtran's own count.
    """
    yield from heading("block", "Qualtran", "ours", "qubits", "s", "verdict")
    for name, bloq in blocks(8).items():
        started, (circuit, report) = time.monotonic(), vr.optimize(bloq, cost="t", verify=True)
        counts = own_count(bloq), report["after"]["t"], circuit.num_qubits
        yield row(name, *counts, time.monotonic() - started, report["verification"]["answer"])


def toffolis(bench: Bench) -> Iterator[str]:
    """Toffolis.

    With `--cost toffoli --ancillas 128 --verify`. The records are those of khoruzhii/polytof.
    """
    yield from heading("circuit", "written", "record", "ours", "ancillas", "verdict")
    ratios = []
    with open(bench.corpus.parent / "toffolis.csv") as file:
        for each in csv.DictReader(file):
            path = bench.corpus / "Nam-benchmarks" / each["file"]
            found = bench.run(path, "--cost", "toffoli", "--ancillas", "128", "--verify")
            ours = found.after("toffoli") + (found.after("t") + 1) // 2
            ratios.append(ours / int(each["record"]))
            counts = each["written"], each["record"], ours, found.report["ancillas"]
            yield row(path.stem, *counts, found.check)
    yield row("geometric mean, over the record", "", "", geometric_mean(ratios), "", "")


def t_depth(bench: Bench) -> Iterator[str]:
    """T-depth.

    Geometric means over `amy28`, as ratios to the result of `--cost t`.
    """
    yield from heading("options", "T-depth", "T gates", "CNOTs", "proved")
    plain = [bench.run(case.path, "--cost", "t") for case in bench.suite("amy28")]
    for options in "--cost t-depth", "--cost t-depth --ancillas 64":
        found = [
            bench.run(case.path, *options.split(), "--verify") for case in bench.suite("amy28")
        ]
        pairs = [*zip(found, plain, strict=True)]
        ratios = (
            geometric_mean(a.after(k) / b.after(k) for a, b in pairs)
            for k in ("t_depth", "t", "cx")
        )
        proved = sum(each.report["verification"]["is_proof"] for each in found)
        yield row(f"`{options}`", *ratios, f"{proved} of {len(found)}")
