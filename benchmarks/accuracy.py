"""Simulation to a stated error, free fermions and smooth states."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import voqc_rewrite as vr

from .common import Bench, heading, row


def ising(width: int, height: int) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    size = width * height
    pairs = [(k, k + 1) for k in range(size) if (k + 1) % width]
    pairs += [(k, k + width) for k in range(size - width)]
    terms = [("ZZ", pair, 1) for pair in pairs] + [("X", [k], 3) for k in range(size)]
    return SparsePauliOp.from_sparse_list(terms, size)


def heisenberg(size: int) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    fields = np.random.default_rng(1).uniform(-1, 1, size)
    terms = [(2 * p, [k, k + 1], 1) for k in range(size - 1) for p in "XYZ"]
    return SparsePauliOp.from_sparse_list(
        [*terms, *(("Z", [k], h) for k, h in enumerate(fields))], size
    )


def _qiskits(hamiltonian: Any, duration: float, order: int, steps: int) -> tuple[int, float]:
    """The CNOTs that level 3 leaves of its formula, found from one step and two; and its error."""
    from qiskit import transpile
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import Operator
    from qiskit.synthesis import SuzukiTrotter
    from scipy.linalg import expm

    gates = (PauliEvolutionGate(hamiltonian, n * duration / steps) for n in (1, 2))
    made = [SuzukiTrotter(order, n).synthesize(gate) for n, gate in enumerate(gates, 1)]
    one, two = (
        transpile(c, basis_gates=["u", "cx"], optimization_level=3).count_ops()["cx"] for c in made
    )
    whole = np.linalg.matrix_power(Operator(made[0]).data, steps)
    gap = whole - expm(-1j * duration * hamiltonian.to_matrix())
    return one + (two - one) * (steps - 1), float(np.linalg.norm(gap, 2))


def _plot(bench: Bench) -> None:
    import matplotlib.pyplot as plt

    lattice, (figure, axes) = ising(4, 2), plt.subplots(figsize=(6, 3.6), layout="constrained")
    for order, counts in (2, (60, 200, 600, 2000, 6000)), (4, (15, 25, 45, 80, 140)):
        cx, errors = zip(*(_qiskits(lattice, 4, order, steps) for steps in counts), strict=True)
        axes.loglog(errors, cx, "o--", label=f"Qiskit, order {order}")
    reports = [vr.evolve(lattice, 4, error=10.0**-k).report for k in range(1, 6)]
    points = [each["error"]["value"] for each in reports], [each["after"]["cx"] for each in reports]
    axes.loglog(*points, "o-", label="evolve --error")
    axes.set(xlabel="true error", ylabel="CNOTs", title="Ising lattice of 2 by 4, field 3, t = 4")
    axes.legend()
    figure.savefig(bench.pages / "errors.svg", metadata={"Date": None})


def errors(bench: Bench) -> Iterator[str]:
    """To a stated error.

    `evolve(hamiltonian, t, error=E)`. The Ising lattices have a field of 3, and the Heisenberg
    chains a random one.
    """
    yield from heading("Hamiltonian", "t", "E", "order", "steps", "CNOTs", "error", "method", "s")
    jobs = [("Heisenberg, 8", heisenberg(8), 8, 0.01), ("Ising, 2 by 4", ising(4, 2), 4, 0.001)]
    for name, hamiltonian, duration, error in *jobs, ("Ising, 10 by 10", ising(10, 10), 1, 0.01):
        started, (_, report) = time.monotonic(), vr.evolve(hamiltonian, duration, error=error)
        value, method, *formula = report["error"].values()
        own = *formula, report["after"]["cx"], f"{value:.2g}", method, time.monotonic() - started
        yield row(name, duration, str(error), *own)
    if bench.pages:
        _plot(bench)
        yield from ("", "![CNOTs against the true error, beside Qiskit's formulas](errors.svg)")


def _checked(path: Path, duration: float) -> tuple[object, ...]:
    """The formula that `evolve` chooses, its true error over the reported one, and the time."""
    from voqc_engine.passes.freedoms.distances import Small
    from voqc_engine.passes.freedoms.formulas import order_in
    from voqc_engine.pipeline import accuracy

    choose, calls, started = accuracy.chosen_for, [], time.monotonic()

    def noted(*given: Any) -> Any:
        calls.append((given[1].terms, *choose(*given)))
        return calls[-1][1:]

    with mock.patch.object(accuracy, "chosen_for", noted):
        vr.evolve(path, duration, error=0.01)
    seconds, (terms, formula, facts) = time.monotonic() - started, calls[0]
    strings, sizes = [term.string for term in terms], [float(term.angle) / 2 for term in terms]
    whole = Small(strings, sizes, range(max(each.support for each in strings).bit_length()))
    true = whole.distance(order_in(formula.draft), formula.order, formula.steps)
    return formula.order, formula.steps, true / facts["value"], seconds


def estimates(bench: Bench) -> Iterator[str]:
    """Estimates of the error.

    The true error over its estimate from 8 qubits alone, at the steps that this needs for 0.01.
    Then the same for what `evolve --error 0.01` reports on molecules of 10 qubits, and on 30 random
    strings on 11. It runs those on state vectors too.
    """
    from voqc_engine.ir.strings import String
    from voqc_engine.passes.freedoms import distances

    yield from heading("Hamiltonian", "t", "order 2", "blanes-moan")
    jobs = {
        "Heisenberg, 10": heisenberg(10),
        "Ising, 10": ising(10, 1),
        "Ising, 2 by 5": ising(5, 2),
    }
    for name, hamiltonian in (*jobs.items(), ("Ising, 3 by 3", ising(3, 3))):
        masks = (hamiltonian.paulis.x, hamiltonian.paulis.z)
        strings = [*map(String, *((m @ (1 << np.arange(m.shape[1]))).tolist() for m in masks))]
        for duration in 1, 6:
            sizes, numbers, ratios = duration * hamiltonian.coeffs.real, range(len(strings)), []
            patch = distances.Small(strings, sizes, distances.patch_of(strings, sizes))
            whole = distances.Small(strings, sizes, range(hamiltonian.num_qubits))
            for order, power in (2, 2), ("blanes-moan", 4):
                scale = distances.scale_of(strings, sizes, patch, power)
                own = partial(patch.distance, numbers, order)
                steps, found = distances.fewest_steps(own, power, 0.01 / scale, 10)
                ratios.append(whole.distance(numbers, order, steps) / (scale * found))
            yield row(name, duration, *ratios)
    yield from ("", *heading("Hamiltonian", "t", "order", "steps", "true over reported", "s"))
    dice = np.random.default_rng(1)
    terms = (f"{dice.normal() / 3} {''.join(dice.choice([*'IXYZ'], 11))}\n" for _ in range(30))
    (drawn := bench.scratch / "random_11.txt").write_text("".join(terms))
    for path in *sorted((bench.corpus / "hamiltonians").glob("*_10.txt")), drawn:
        yield from (row(path.stem, duration, *_checked(path, duration)) for duration in (1, 5))


def fermions(bench: Bench) -> Iterator[str]:
    """Free fermions and smooth states.

    CNOTs with `--basis u --verify`, and from zero but for the chain. The peer's figure for LUCJ is
    that of ffsim 0.0.85 with Qiskit.
    """
    from qiskit import QuantumCircuit

    yield from heading("circuit", "epsilon", "ours", "peer", "s", "verdict")
    step = "".join(f"rzz(0.2) q[{k}], q[{k + 1}];" for k in range(19)) + "rx(0.3) q;"
    chain = vr.loads('OPENQASM 3.0; include "stdgates.inc"; qubit[20] q;' + 100 * step)
    jobs = [
        (f"lucj_{n}", bench.corpus / "fermions" / f"lucj_{n}.qasm", 0, k)
        for n, k in ((16, 202), (32, 766))
    ]
    jobs.append(("Ising chain of 20, 100 steps", chain, 0, ""))
    x = np.linspace(1e-3, 1, 1024)
    shapes = {"sine": (np.sin(3 * x), 0), "bell curve": (np.exp(-((x - 0.5) ** 2) / 0.09), 0.05)}
    shapes["log-normal"] = np.exp(-(np.log(4 * x) ** 2)) / x**0.5, 0.05
    for name, (amplitudes, epsilon) in shapes.items():
        (circuit := QuantumCircuit(10)).prepare_state(amplitudes, normalize=True)
        jobs.append((f"{name} on 10 qubits", circuit, epsilon, ""))
    for name, source, epsilon, peer in jobs:
        options = {"zero_state": source is not chain, "epsilon": epsilon or None, "basis": "u"}
        started, (_, report) = time.monotonic(), vr.optimize(source, verify=True, **options)
        counts = report["after"]["cx"], peer, time.monotonic() - started
        yield row(name, str(epsilon), *counts, report["verification"]["answer"])
