"""What Hamiltonians and a known start gain."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

import voqc_rewrite as vr

from .common import Bench, heading, measure, row, tool

_MOST_EXACT = 10  # qubits, for the true error


def _terms(path: Path) -> tuple[list[tuple[str, list[int], float]], float]:
    """As Qiskit takes them, and the duration."""
    lines = (line.split() for line in path.read_text().splitlines() if line.strip())
    terms = [("".join(w[0] for w in on), [int(w[1:]) for w in on], float(c)) for c, *on in lines]
    return terms, 0.3 / max(abs(coefficient) for *_, coefficient in terms)


def _evolved(bench: Bench, path: Path, *options: object) -> tuple[dict[str, Any], int, float]:
    """The report, the layers of cx gates and the seconds."""
    output, saved = bench.scratch / "ours.qasm", bench.scratch / "report.json"
    words = "evolve", path, "--duration", _terms(path)[1], "--basis", "u", "--verify", *options
    usage = measure(tool("voqc-rewrite"), *words, "-o", output, "--report", saved)
    layers = QuantumCircuit.from_qasm_file(str(output)).depth(lambda step: len(step.qubits) == 2)
    return json.loads(saved.read_text()), layers, usage.seconds


def _error(path: Path, qubits: int, order: list[int]) -> float:
    terms, duration = _terms(path)
    operator, product = SparsePauliOp.from_sparse_list(terms, qubits), np.eye(2**qubits)
    for number in order:
        angle = operator.coeffs[number].real * duration
        turned = operator.paulis[number].to_matrix(sparse=True) @ product
        product = np.cos(angle) * product - 1j * np.sin(angle) * turned
    values, vectors = np.linalg.eigh(operator.to_matrix())
    exact = vectors * np.exp(-1j * duration * values) @ vectors.conj().T
    return float(np.linalg.norm(product - exact, 2))


def hamiltonians(bench: Bench) -> Iterator[str]:
    """Hamiltonians, beside Symphony.

    One first-order step by `evolve --basis u --verify`, for the files that a hamiltonians.csv above
    the corpus lists. The duration is 0.3 over the largest coefficient. The list
    has the counts of Symphony (phoenix-quantum
    0.2.2), which also chooses the order of the terms. The layers are from a run with
    `--cost depth`, and the time is that of the slower whole process. The true errors are in
    operator norm.
    """
    listed = bench.corpus.resolve().parent / "hamiltonians.csv"
    if not listed.exists():
        yield "There is no hamiltonians.csv."
        return
    names = "layers", "Symphony's", "s", "output"
    yield from heading("Hamiltonian", "CNOTs", "in the given order", "Symphony's", *names)
    ratios, errors = [], []
    for case in csv.DictReader(listed.read_text().splitlines()):
        path = next(bench.corpus.rglob(f"hamiltonians/{case['name']}.*"))
        ours, shallow, kept = (
            _evolved(bench, path, *options)
            for options in ([], ["--cost", "depth"], ["--keep-order"])
        )
        count, theirs = ours[0]["after"]["cx"], (int(case["symphony"]), int(case["symphony_depth"]))
        ratios.append(
            (count / theirs[0], kept[0]["after"]["cx"] / theirs[0], shallow[1] / theirs[1])
        )
        answers = {each[0]["verification"]["answer"] for each in (ours, shallow, kept)}
        figures = count, kept[0]["after"]["cx"], theirs[0], shallow[1], theirs[1]
        yield row(case["name"], *figures, max(ours[2], shallow[2]), " ".join(sorted(answers)))
        if (qubits := int(case["qubits"])) <= _MOST_EXACT:
            true = (_error(path, qubits, each[0]["terms"]) for each in (ours, kept))
            errors.append(
                row(case["name"], *(f"{e:.3g}" for e in (*true, ours[0]["trotter_bound"])))
            )
    means = [f"{geometric_mean(column):.3f}×" for column in zip(*ratios, strict=True)]
    yield row("over Symphony's, geometric mean", *means[:2], "", means[2], "", "", "")
    yield ""
    yield from heading("Trotter error", "our order", "the given order", "the report's bound")
    yield from errors


def zero_state(bench: Bench) -> Iterator[str]:
    """A known start.

    CNOTs with `--basis u`, without and with `--zero-state --verify`. A circuit that only gives
    |0…0⟩ a phase, or moves it to another basis state, keeps none. The GHZ state is given as a
    chain, and routed to the coupling map of qiskit-ibm-runtime's FakeTorino.
    """
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    yield from heading("circuit", "family", "without", "with", "s", "output")
    ratios = []
    for case in bench.applications():
        usual = bench.run(case.path, "--basis", "u").after("cx")
        ours = bench.run(case.path, "--basis", "u", "--zero-state", "--verify")
        ratios += [ours.after("cx") / usual] if case.suite == "chemistry" else []
        yield row(case.name, case.suite, usual, ours.after("cx"), ours.usage.seconds, ours.check)
    ghz = QuantumCircuit(100)
    ghz.h(0)
    ghz.cx(range(99), range(1, 100))
    found = vr.optimize(ghz, coupling=[*FakeTorino().coupling_map], zero_state=True, verify=True)
    layers = found.circuit.depth(lambda step: len(step.qubits) == 2)
    yield ""
    if ratios:
        yield f"- Chemistry: {geometric_mean(ratios):.3f}× the CNOTs, as a geometric mean."
    yield f"- A GHZ state on 100 qubits: {found.report['after']['cx']} CNOTs in {layers} layers."
