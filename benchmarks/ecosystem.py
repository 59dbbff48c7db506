"""Routing and the transpiler plugin, beside Qiskit."""

import itertools
import math
from collections.abc import Iterator
from statistics import geometric_mean, median
from typing import Any

from qiskit import transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

import voqc_rewrite as vr
from voqc_engine.passes.routing.devices import named_device

from . import peers
from .common import Bench, heading, row, timed

_TRIALS = 20


def _devices(qubits: int) -> dict[str, str]:
    rows = math.isqrt(qubits - 1) + 1
    distance = next(d for d in itertools.count(3, 2) if (5 * d * d - 2 * d - 1) // 2 >= qubits)
    grid = f"grid:{rows}x{math.ceil(qubits / rows)}"
    return {"line": f"line:{qubits}", "grid": grid, "heavy-hex": f"heavy-hex:{distance}"}


def _pass_alone(bench: Bench) -> Iterator[str]:
    for case in (case for case in bench.cases if case.name == "gf2^32_mult"):
        path, schedule = bench.lowered(case), bench.scratch / "route.yaml"
        schedule.write_text(
            f"passes: {{r: {{run: route, coupling: 'grid:10x10', trials: {_TRIALS}}}}}\norder: [r]"
        )
        sabre = SabreLayout(
            CouplingMap.from_grid(10, 10), seed=0, layout_trials=_TRIALS, swap_trials=_TRIALS
        )
        circuit, mine, theirs = peers.in_qiskit(path), [], []
        for _ in range(3):
            (step,) = vr.optimize(path, schedule=schedule).report["passes"]
            routed, seconds = timed(PassManager([sabre]).run, circuit)
            mine.append(step["seconds"])
            theirs.append(seconds)
        yield (
            f"- The pass alone on gf2^32 and a 10x10 grid, {_TRIALS} trials, median of 3: "
            f"{median(mine):.2f} s and {step['swaps']:,} swaps. "
            f"SabreLayout: {median(theirs):.2f} s and {routed.count_ops()['swap']:,} swaps. "
            f"Ratio of times: {median(mine) / median(theirs):.2f}."
        )


def routing(bench: Bench) -> Iterator[str]:
    """Routing beside Qiskit and pytket.

    CNOTs on the shortest line, the smallest near-square grid and the smallest heavy-hex device
    that fit, for the `amy28` circuits of up to 1,400 gates. Each cell is default.yaml / Qiskit at
    level 3 to u and cx / pytket. All are measured. pytket runs FullPeepholeOptimise, line
    placement, routing, KAKDecomposition and SynthesiseTket, which is not its strongest flow.
    """
    ratios: dict[str, list[tuple[float, float]]] = {"line": [], "grid": [], "heavy-hex": []}
    yield from heading("circuit", *ratios, "slowest, s", "outputs")
    for case in (case for case in bench.suite("amy28") if case.published["original"] <= 1400):
        circuit, cells, runs = peers.in_qiskit(bench.lowered(case)), [], []
        for kind, name in _devices(circuit.num_qubits).items():
            edges = named_device(name).edges
            runs.append(ours := bench.ours(case.path, "--coupling", name))
            options = {"coupling_map": CouplingMap(sorted(edges)), "basis_gates": ["u", "cx"]}
            theirs = transpile(circuit, **options, **peers.LEVEL_3).count_ops()["cx"]
            tket = peers.pytket_routed(bench.lowered(case), edges)
            ratios[kind].append((ours.after("cx") / theirs, ours.after("cx") / tket))
            cells.append(f"{ours.after('cx')} / {theirs} / {tket}")
        yield row(
            case.name,
            *cells,
            max(r.usage.seconds for r in runs),
            ", ".join(sorted({r.check for r in runs})),
        )
    yield ""
    for kind, pairs in ratios.items():
        to_qiskit, to_tket = zip(*pairs, strict=True)
        yield (
            f"- {kind}: {geometric_mean(to_qiskit):.2f}× Qiskit's CNOTs "
            f"(at worst {max(to_qiskit):.2f}×), {geometric_mean(to_tket):.2f}× pytket's."
        )
    yield from _pass_alone(bench)


def _two_qubit_gates(circuit: Any) -> int:
    return circuit.count_ops().get("cx", 0)


def plugin(bench: Bench) -> Iterator[str]:
    """The Qiskit plugin beside level 3.

    Two-qubit gates after `transpile` at level 3 with and without the plugin, as geometric means of
    their ratio, on a `GenericBackendV2` that is fully connected and on one that is a grid.
    """
    yield from heading("corpus", "backend", "circuits", "fewer gates", "worst ratio", "time ratio")
    for name, kind in itertools.product(("amy28", "QASMBench"), ("full", "grid")):
        ratios, times = [], [0.0, 0.0]
        for case in bench.readable(c for c in bench.suite(name) if "transpiled" not in c.name):
            circuit = peers.in_qiskit(bench.lowered(case) if case.published else case.path)
            device = named_device(_devices(max(circuit.num_qubits, 2))["grid"])
            coupling = CouplingMap(sorted(device.edges)) if kind == "grid" else None
            size = device.size if coupling else max(circuit.num_qubits, 2)
            backend = GenericBackendV2(size, coupling_map=coupling, control_flow=True, seed=0)
            runs = [
                timed(transpile, circuit, backend, optimization_method=m, **peers.LEVEL_3)
                for m in ("voqc_rewrite", None)
            ]
            ours, theirs = (max(_two_qubit_gates(result), 1) for result, _ in runs)
            ratios.append(ours / theirs)
            times = [total + seconds for total, (_, seconds) in zip(times, runs, strict=True)]
        if ratios:
            yield row(
                name,
                kind,
                len(ratios),
                f"{1 - geometric_mean(ratios):.1%}",
                max(ratios),
                times[0] / times[1],
            )
