"""Layers on a device, for generated circuits that are dense or wide."""

import random
from collections.abc import Iterator
from itertools import combinations

import qiskit
from qiskit.circuit.library import quantum_volume
from qiskit.transpiler import CouplingMap

import voqc_rewrite as vr
from voqc_rewrite.qiskit import transpile
from voqc_rewrite.qiskit.scores import Score

from . import peers
from .common import Bench, heading, row, timed

_CZ = ["cz", "rz", "sx", "x"]


def _qaoa(size: int) -> vr.Circuit:
    dice, circuit = random.Random(size), vr.Circuit(size)
    for pair in combinations(range(size), 2):
        circuit.gate("rzz", *pair, angles=[dice.uniform(0.1, 1)])
    for qubit in range(size):
        circuit.gate("rx", qubit, angles=[0.3])
    return circuit


def _fourier(size: int) -> vr.Circuit:
    circuit = vr.Circuit(size)
    for first in range(size):
        circuit.gate("h", first)
        for second in range(first + 1, size):
            circuit.gate("cp", second, first, angles=[vr.PI / 2 ** (second - first)])
    return circuit


def _band() -> vr.Circuit:
    dice, circuit = random.Random(1), vr.Circuit(1000)
    for _ in range(20_000):
        first = dice.randrange(997)
        circuit.gate("rzz", first, first + dice.randint(1, 3), angles=[dice.uniform(0.1, 1)])
        circuit.gate("rx", first, angles=[dice.uniform(0.1, 1)])
    return circuit


def _lattice(side: int = 30) -> vr.Circuit:
    circuit, names = (
        vr.Circuit(side * side),
        random.Random(1).sample(range(side * side), side * side),
    )
    for _ in range(3):
        for first, second in CouplingMap.from_grid(side, side, bidirectional=False):
            circuit.gate("rzz", names[first], names[second], angles=[0.2])
        for qubit in names:
            circuit.gate("rx", qubit, angles=[0.3])
    return circuit


def dense(bench: Bench) -> Iterator[str]:
    """Dense interactions on a line.

    One QAOA layer on all pairs, and the exact QFT, with `--coupling line:n --verify`. Each cell has
    the CNOTs and their layers. Qiskit's level 3 drops the QFT's smallest angles, and we keep them.
    Quantum volume goes through both `transpile` functions at their default level, to cz gates.
    """
    yield from heading("circuit", "n²", "ours", "Qiskit's", "output")
    for name, make in ("QAOA", _qaoa), ("QFT", _fourier):
        for size in 10, 20, 40, 100:
            vr.dump(make(size), path := bench.scratch / "dense.qasm", format="qasm2")
            source, line = peers.in_qiskit(path), CouplingMap.from_line(size)
            ours, report = vr.optimize(source, coupling=f"line:{size}", verify=True)
            theirs = qiskit.transpile(
                source, coupling_map=line, basis_gates=["u", "cx"], **peers.LEVEL_3
            )
            scores = (Score(each, None) for each in (ours, theirs))
            cells = (f"{each.pairs:,} in {each.layers:,}" for each in scores)
            yield row(f"{name}, {size}", size * size, *cells, report["verification"]["answer"])
    for size in 20, 32:
        given = {"coupling_map": CouplingMap.from_line(size), "basis_gates": _CZ}
        source = quantum_volume(size, seed=1)
        results = (run(source, seed_transpiler=1, **given) for run in (transpile, qiskit.transpile))
        cells = (f"{s.pairs:,} in {s.layers:,}" for s in (Score(each, None) for each in results))
        yield row(f"Quantum volume, {size}", "", *cells, "")


def wide(bench: Bench) -> Iterator[str]:
    """A thousand qubits.

    On `heavy-hex:21` with `--basis cz`, beside Qiskit's level 2. The band is 20,000 `rzz` gates
    between qubits at most 3 apart in a row of 1,000, each followed by an `rx`. The lattice is three
    Ising steps on 30 by 30 qubits, numbered at random. Each cell has ours, then Qiskit's. Our time
    is the whole process and Qiskit's the call alone. The verdict is from a second run, with
    `--verify`.
    """
    yield from heading("circuit", "cz gates", "their layers", "depth", "s", "our MB", "output")
    options = {"coupling_map": CouplingMap.from_heavy_hex(21), "basis_gates": _CZ}
    flags = "--coupling", "heavy-hex:21", "--basis", "cz"
    for name, make in ("band", _band), ("lattice", _lattice):
        vr.dump(make(), path := bench.scratch / "wide.qasm", format="qasm2")
        usage = bench.run(path, *flags).usage
        verdict = bench.run(path, *flags, "--verify").check
        ours = Score(peers.in_qiskit(bench.scratch / "ours.qasm"), None)
        source = peers.in_qiskit(path)
        result, took = timed(
            qiskit.transpile, source, optimization_level=2, seed_transpiler=0, **options
        )
        theirs = Score(result, None)
        cells = (
            f"{getattr(ours, k):,} / {getattr(theirs, k):,}" for k in ("pairs", "layers", "depth")
        )
        yield row(
            name, *cells, f"{usage.seconds:.0f} / {took:.0f}", usage.peak_bytes >> 20, verdict
        )
