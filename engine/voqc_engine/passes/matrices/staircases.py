"""A state with little entanglement, as staircases of gates on two neighbours.

One staircase makes a matrix product state of bond 2 exactly. Others are added for what is left
over (Ran), and then each gate in turn becomes the best that it can be (Rudolph et al.).
"""

import numpy as np

from ...ir.angle import Angle
from ...ir.census import census
from ...ir.gates import GateList
from ..synthesis.pairs import from_matrix
from .dense import PAULIS, after, nearest_unitary, width_of

Gate = tuple[int, np.ndarray]  # on that wire and the next
_MOST_LAYERS = 12
_WORK = 3 << 20  # amplitudes times gates, for the sweeps over one number of layers
_YY, _ZZ = np.kron(PAULIS[1], PAULIS[1]), np.array([1, -1, -1, 1])


def _applied(matrix: np.ndarray, wire: int, state: np.ndarray) -> np.ndarray:
    return (matrix @ state.reshape(-1, 4, 1 << wire)).ravel()


def _special(matrix: np.ndarray) -> np.ndarray:
    """The nearest unitary; and of a real matrix the nearest rotation, which takes two cx gates."""
    left, _, right = np.linalg.svd(matrix)
    if np.isrealobj(matrix):
        left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return left @ right


def _staircase(state: np.ndarray) -> tuple[list[Gate], np.ndarray]:
    """Gates from the top down, and the state with them undone."""
    gates = list[Gate]()
    for wire in range(width_of(state) - 1):
        part = state.reshape(-1, 4, 1 << wire)[:, :, 0]
        basis = np.linalg.svd(part.T, full_matrices=len(part) < 4)[0][:, [0, 2, 1, 3]]
        if np.isrealobj(basis):
            basis[:, 3] *= np.sign(np.linalg.det(basis))
        else:  # a phase on the columns that are never used spares a cx (Shende et al.)
            square = (basis.T @ _YY @ basis @ _YY).diagonal() / np.sqrt(np.linalg.det(basis))
            turn = np.arctan2(-square.sum().imag, (square @ _ZZ).real)
            basis = basis * np.exp(1j * turn * np.array([0, -1, 0, 1]))
        gates.append((wire, basis))
        state = _applied(basis.conj().T, wire, state)
    return gates[::-1], state


def _swept(gates: list[Gate], state: np.ndarray) -> np.ndarray:
    """Improve each gate in its place. Return the state with them all undone."""
    made = np.eye(1, len(state), dtype=state.dtype)[0]
    for wire, matrix in gates:
        made = _applied(matrix, wire, made)
    for number in reversed(range(len(gates))):
        wire, matrix = gates[number]
        made = _applied(matrix.conj().T, wire, made)
        mine, theirs = (
            each.reshape(-1, 4, 1 << wire).swapaxes(0, 1).reshape(4, -1) for each in (state, made)
        )
        gates[number] = wire, _special(mine @ theirs.conj().T + 1e-9 * matrix)
        state = _applied(gates[number][1].conj().T, wire, state)
    return state


def _gap(rest: np.ndarray) -> float:
    return float(np.hypot(np.linalg.norm(rest[1:]), 1 - abs(rest[0])))


def staircases(state: np.ndarray, reach: float, most: float) -> tuple[GateList, float] | None:
    """Gates within `reach` of the state and their distance, if `most` cx gates will do."""
    size, lead = width_of(state), state[np.abs(state).argmax()]
    given = state * abs(lead) / lead / np.linalg.norm(state)
    rest = given = given.real if np.abs(given.imag).max() < 1e-15 else given
    gates = list[Gate]()
    for layers in range(1, 1 + (_MOST_LAYERS if reach > 1e-8 else 1)):
        if size < 2 or 2 * layers * (size - 1) > most:
            break
        more, rest = _staircase(rest)
        gates = more + gates
        for _ in range(min(_WORK // (len(gates) * len(state)), 100) if reach > 1e-8 else 0):
            if (before := _gap(rest)) <= reach or _gap(
                rest := _swept(gates, given)
            ) > 0.999 * before:
                break
        if _gap(rest) <= reach:
            result = GateList()
            for wire, matrix in gates:
                entries = nearest_unitary(matrix).astype(complex).ravel().tolist()
                result.extend(from_matrix(entries) or GateList(), [wire, wire + 1])
            got = after(result, np.eye(len(state), 1))[:, 0]
            result.add_phase(Angle.of(lag := float(np.angle(np.vdot(got, state)))))
            result.fold_phase()
            gap = float(np.linalg.norm(got * np.exp(1j * lag) - state)) + 1e-15 * len(result)
            return (result, gap) if gap <= reach and census(result)[4] <= most else None
    return None
