"""Real machines: their gates, their couplers and their noise, beside Qiskit."""

import math
from collections.abc import Iterator
from statistics import geometric_mean, median

import qiskit
from qiskit.transpiler import CouplingMap

import voqc_rewrite as vr
from voqc_rewrite.qiskit.scores import Score
from voqc_rewrite.qiskit.targets import living

from . import peers
from .common import Bench, Case, heading, row, timed

_GATE_SETS = {
    "cz": ["rz", "sx", "x", "cz"],
    "ecr": ["rz", "sx", "x", "ecr"],
    "rzz": ["rz", "rx", "rzz"],
    "ms": ["rx", "ry", "rz", "rxx"],
    "iswap": ["rz", "sx", "x", "iswap"],
    "sqrt-iswap": ["rz", "sx", "x", "iswap"],
}


def _epsilon(case: Case) -> float | None:
    """Qiskit drops the smallest angles of a Fourier transform, so we may too."""
    return 0.01 if case.name.startswith("qft") else None


def gate_sets(bench: Bench) -> Iterator[str]:
    """Gate sets beside Qiskit's level 3.

    On the application circuits, with all qubits connected. Each cell has our gates on two qubits,
    then Qiskit's. It gets each swap as three CNOTs, so that neither side leaves a permutation. The
    two QFTs have `--epsilon 0.01`, since Qiskit drops small angles. Qiskit cannot translate to
    `sqrt-iswap`, so that is set against its count of whole iswap gates. Each run has `--verify`.
    """
    ratios: dict[str, list[tuple[float, float]]] = {name: [] for name in _GATE_SETS}
    verdicts = []
    yield from heading("circuit", *(f"`{name}`" for name in _GATE_SETS))
    for case in bench.applications():
        circuit, cells = peers.in_qiskit(case.path).decompose("swap"), []
        for name, gates in _GATE_SETS.items():
            theirs = Score(qiskit.transpile(circuit, basis_gates=gates, **peers.LEVEL_3), None)
            report = vr.optimize(case.path, basis=name, epsilon=_epsilon(case), verify=True).report
            pairs, total = report["after"]["cx"], report["after"]["total"]
            ratios[name].append((pairs / theirs.pairs, total / theirs.size))
            verdicts.append(report["verification"]["answer"])
            cells.append(f"{pairs:,} / {theirs.pairs:,}")
        yield row(case.name, *cells)
    yield from ("", "Ours over Qiskit's:", "")
    yield from heading("gate set", "two-qubit gates", "at worst", "all gates", "at worst")
    for name, found in ratios.items():
        columns = zip(*found, strict=True)
        yield row(f"`{name}`", *(f(each) for each in columns for f in (geometric_mean, max)))
    yield from ("", f"- Verified equal: {verdicts.count('equal')} of {len(verdicts)}.")


def heavy_hex(bench: Bench) -> Iterator[str]:
    """Application circuits on a heavy-hex device.

    CNOTs with `--coupling heavy-hex:5 --basis u`, and after Qiskit's level 3 to u and cx, for those
    that fit its 57 qubits. The two QFTs have `--epsilon 0.01`. Our seconds are whole processes, and
    Qiskit's the call alone. Each of our outputs is verified from its file.
    """
    options = {"coupling_map": CouplingMap.from_heavy_hex(5), "basis_gates": ["u", "cx"]}
    ratios, seconds = [], []
    yield from heading("circuit", "CNOTs", "Qiskit's", "ratio", "s", "Qiskit's", "output")
    for case in bench.applications():
        if (circuit := peers.in_qiskit(case.path)).num_qubits > 57:
            continue
        theirs, took = timed(qiskit.transpile, circuit, **options, **peers.LEVEL_3)
        flags = ["--coupling", "heavy-hex:5", "--basis", "u"]
        flags += ["--epsilon", _epsilon(case)] if _epsilon(case) else []
        ours = bench.ours(case.path, *flags, epsilon=_epsilon(case) or 1e-6)
        counts = ours.after("cx"), theirs.count_ops()["cx"]
        ratios.append(counts[0] / counts[1])
        seconds.append(ours.usage.seconds)
        yield row(case.name, *counts, ratios[-1], seconds[-1], took, ours.check)
    yield from ("", f"- Geometric mean {geometric_mean(ratios):.3f}×; at worst {max(ratios):.2f}×.")
    yield f"- Our time: median {median(seconds):.1f} s, longest {max(seconds):.1f} s."


def _chance(score: Score) -> str:
    return "0" if score.dead else f"{math.exp(-score.loss):.2g}" if score.loss < 200 else "~0"


def backends(bench: Bench) -> Iterator[str]:
    """`transpile` on copies of IBM's machines.

    The application circuits that fit, with all qubits measured, on qiskit-ibm-runtime's offline
    backends. Each cell has our stage plugins' result, then that of Qiskit's level 3, which gets the
    target without its dead couplers. The chance is the report's `success`, idle time included. Our
    `transpile` gives whichever of the two has the higher chance.
    """
    from qiskit_ibm_runtime.fake_provider import FakeFez, FakeSherbrooke

    stages = dict.fromkeys(("init_method", "layout_method", "routing_method"), "voqc_rewrite")
    for backend in FakeFez(), FakeSherbrooke():
        yield from (f"## {type(backend).__name__}", "")
        yield from heading("circuit", "two-qubit gates", "chance", "s")
        found = []
        for case in bench.applications():
            if (circuit := peers.in_qiskit(case.path)).num_qubits > backend.num_qubits:
                continue
            circuit.measure_all()
            runs = [
                timed(qiskit.transpile, circuit, target=target, **methods, **peers.LEVEL_3)
                for target, methods in ((backend.target, stages), (living(backend.target), {}))
            ]
            ours, theirs = (Score(result, backend.target) for result, _ in runs)
            found.append((ours, theirs, (ours.dead, ours.loss) <= (theirs.dead, theirs.loss)))
            pairs, times = f"{ours.pairs:,} / {theirs.pairs:,}", [each for _, each in runs]
            chances = f"{_chance(ours)} / {_chance(theirs)}"
            yield row(case.name, pairs, chances, f"{times[0]:.1f} / {times[1]:.1f}")
        alone = geometric_mean(ours.pairs / theirs.pairs for ours, theirs, _ in found)
        both = geometric_mean(a.pairs / b.pairs if wins else 1 for a, b, wins in found)
        dead = [sum(bool(each[side].dead) for each in found) for side in (0, 1)]
        yield from ("", f"- Two-qubit gates: the plugins {alone:.3f}×, `transpile` {both:.3f}×.")
        wins = sum(each[2] for each in found)
        yield f"- The plugins' chance is at least Qiskit's on {wins} of {len(found)}."
        yield from (f"- Circuits that use a dead part: {dead[0]} / {dead[1]}.", "")
