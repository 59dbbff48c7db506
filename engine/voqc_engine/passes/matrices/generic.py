"""Gates for a matrix or a state that has no structure.

Qiskit's synthesis of a matrix needs the fewest gates, so it is used where it is installed and its
answer is right.
"""

from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...gates import library
from ...ir.angle import Angle
from ...ir.gates import GateList
from ..synthesis.pairs import from_matrix
from .dense import angle_of, checked, joined, width_of
from .monomials import diagonal
from .singles import by_angles


def _by_qiskit(array: np.ndarray) -> GateList:
    from qiskit.circuit.library import UnitaryGate

    def visit(circuit: Any, wires: list[int]) -> None:
        gates.add_phase(_angle(circuit.global_phase))
        places = dict(zip(circuit.qubits, wires, strict=True))
        for step in circuit.data:
            on = [places[qubit] for qubit in step.qubits]
            if step.is_standard_gate() and step.name in library.GATES:
                gates.extend(library.expand(step.name, [*map(_angle, step.params)]), on)
            else:
                visit(step.operation.definition, on)

    gates = GateList()
    visit(UnitaryGate(array, check_input=False).definition, [*range(width_of(array))])
    gates.fold_phase()
    return gates


def _angle(radians: float) -> Angle:
    snapped = angle_of(float(radians))
    return snapped if snapped.eighths() is not None else Angle.of(float(radians))


def _demultiplexed(gates: np.ndarray, target: int) -> tuple[GateList, np.ndarray]:
    """Gates on the target that the wires above it choose, but for the diagonal that should follow:
    with one cx fewer than there are gates (Bergholm et al.).
    """
    if len(gates) == 1:
        found = checked(by_angles(gates[0]), gates[0])
        return joined((found or GateList(), [target])), np.ones((1, 2), complex)
    zeros, ones = np.split(gates, 2)
    ratios = zeros @ ones.conj().swapaxes(1, 2)
    half, corner = np.angle(np.linalg.det(ratios)) / 2, np.angle(ratios[:, 0, 0])
    turns = np.exp(1j * np.stack([np.pi / 2 - corner, corner - 2 * half - np.pi / 2], 1))
    ratios = turns[:, :, None] * ratios  # whose eigenvalues are now -i and i
    lasts = np.linalg.eigh(-1j * ratios)[1]
    firsts = lasts.conj().swapaxes(1, 2) @ (turns[:, :, None] * zeros)
    result, owed = _demultiplexed(firsts, target)
    result.extend(library.expand("cz"), [target + len(zeros).bit_length(), target])
    more, owed = _demultiplexed(lasts * owed[:, None, :], target)
    result.extend(more)
    return result, np.vstack([owed / turns, owed * 1j])


def by_halving(state: np.ndarray) -> GateList:
    """Each qubit, from the lowest, is brought to 0 by a gate that those above it choose."""
    undoing, rest = GateList(), state.astype(complex)
    for wire in range(width_of(state)):
        sizes = np.linalg.norm(pairs := rest.reshape(-1, 2), axis=1)
        a, b = np.where(sizes > 1e-150, pairs.T / np.maximum(sizes, 1e-150), [[1], [0]])
        gates, owed = _demultiplexed(
            np.array([[a.conj(), b.conj()], [-b, a]]).transpose(2, 0, 1), wire
        )
        undoing.extend(gates)
        rest = sizes / owed[:, 0]
    undoing.add_phase(Angle.of(-float(np.angle(rest[0]))))
    undoing.fold_phase()
    return undoing.inverse()


def _by_shannon(matrix: np.ndarray) -> GateList:
    """The quantum Shannon decomposition (Shende, Bullock and Markov), up to a phase."""
    from scipy.linalg import cossin, schur

    size, half = width_of(matrix), len(matrix) // 2
    if size <= 2:
        return (
            by_angles(matrix) if size == 1 else from_matrix(matrix.ravel().tolist()) or GateList()
        )

    def chosen(zero: np.ndarray, one: np.ndarray) -> GateList:
        square, last = schur(zero @ one.conj().T, "complex")
        roots = np.sqrt(square.diagonal())
        parts = (
            _by_shannon(roots[:, None] * last.conj().T @ one),
            diagonal(np.hstack([roots, roots.conj()])),
            _by_shannon(last),
        )
        return joined(*((each, range(size)) for each in parts))

    lasts, turns, firsts = cossin(matrix, half, half, separate=True)
    into_y = joined((library.expand("sdg"), [size - 1]), (library.expand("h"), [size - 1]))
    middle = diagonal(np.exp(1j * np.hstack([-turns, turns])))
    parts = chosen(*firsts), into_y, middle, into_y.inverse(), chosen(*lasts)
    return joined(*((each, range(size)) for each in parts))


def generic_gates(array: np.ndarray) -> GateList:
    """For a matrix, or for a state from |0...0>, up to a phase."""
    if array.ndim == 1:
        return by_halving(array)
    with suppress(Exception):  # it fails in several ways
        if find_spec("qiskit") and (gates := checked(_by_qiskit(array), array)):
            return gates
    return _by_shannon(array)
