"""The numerical test: both programs run on |0...0> and on a random product state.

Product states span all density matrices, so programs that differ at all differ on almost every
one. Mixed states are compared through their products with a random vector, which loses no digits.
"""

from collections.abc import Mapping

import numpy as np

from ..circuit.block import Block
from ..support import limits
from .effort import Effort, Finding
from .simulation import Outcomes, Simulator

_NOISE = 1e-9
_SPREAD = 20  # how much more than their distance the probe may make of two mixed states


def _product_state(angles: Mapping[int, np.ndarray], qubits: int) -> np.ndarray:
    state = np.ones(1, dtype=complex)
    for theta, phi in (angles.get(qubit, np.zeros(2)) for qubit in reversed(range(qubits))):
        state = np.kron(state, [np.cos(theta / 2), np.exp(1j * phi) * np.sin(theta / 2)])
    return state[:, None]


def _permuted(outcomes: Outcomes, moves: Mapping[int, int], qubits: int) -> Outcomes:
    """Qubit q goes to `moves[q]`. The spare qubits are all 0, so their order does not matter."""
    spare = iter(sorted(set(range(qubits)) - set(moves.values())))
    targets = [
        qubits - 1 - (moves[q] if q in moves else next(spare)) for q in reversed(range(qubits))
    ]
    return {
        bits: np.moveaxis(states.reshape(*[2] * qubits, -1), range(qubits), targets).reshape(
            states.shape
        )
        for bits, states in outcomes.items()
    }


def _distance(first: np.ndarray, second: np.ndarray, probe: np.ndarray, is_pure: bool) -> float:
    """At most about that of the programs."""
    if is_pure:
        return float(np.linalg.norm(first - second * np.exp(1j * np.angle(np.vdot(second, first)))))
    gap = first @ (first.conj().T @ probe) - second @ (second.conj().T @ probe)
    return float(np.linalg.norm(gap)) / _SPREAD


def _difference(results: list[Outcomes], probe: np.ndarray, has_bits: bool, most: float) -> Finding:
    nothing, worst = np.zeros((len(probe), 1)), 0.0
    for bits in sorted(results[0].keys() | results[1].keys()):
        first, second = (result.get(bits, nothing) for result in results)
        gap = _distance(first, second, probe, not has_bits)
        worst = max(worst, gap * (_SPREAD if has_bits else 1))
        if not gap <= most:
            odds = [float(np.linalg.norm(states) ** 2) for states in (first, second)]
            if abs(odds[0] - odds[1]) > _NOISE:
                chances = f"{odds[0]:.9g} against {odds[1]:.9g}"
                return Finding(False, f"the bits read {bits} with probability {chances}")
            purities = [np.linalg.norm(s.conj().T @ s) for s in (first, second)]
            overlap = np.linalg.norm(first.conj().T @ second) ** 2 / (purities[0] * purities[1])
            where = f"where the bits read {bits}, " * has_bits
            return Finding(
                False, f"{where}the two output states have overlap {overlap:.14g}, not 1"
            )
    return Finding(True, "", worst)


def run_trial(
    first: Block,
    second: Block,
    moves: Mapping[int, int] | None,
    symbols: list[str],
    inputs: set[int],
    effort: Effort,
) -> Finding:
    """Qubits other than the `inputs` start as 0.

    The bound is the largest distance seen. Raises InputError if the programs are too large."""
    used = {*first.gates.wires(), *second.gates.wires()}
    moves = {q: q for q in used} if moves is None else moves
    moves = {q: to for q, to in moves.items() if q != to or q in used}
    wires = sorted({*used, *moves, *moves.values()})
    limits.require(len(wires), limits.STATE_QUBITS, "qubits to simulate")
    index = {wire: i for i, wire in enumerate(wires)}
    blocks = [b.moved([index.get(w, 0) for w in range(b.gates.width)]) for b in (first, second)]
    dice = np.random.default_rng(0)
    values = {name: round(dice.uniform(0.1, 3), 4) for name in symbols}
    probe = dice.normal(size=(1 << len(wires), 2)) @ [1, 1j]
    generic = {index[q]: dice.uniform(0.6, 2.5, 2).round(2) for q in sorted(inputs & index.keys())}
    worst, has_bits = 0.0, bool(first.fences or second.fences)
    for angles in [{}, generic] if generic else [{}]:
        start = {0: _product_state(angles, len(wires))}
        results = [Simulator(len(wires), values, effort).run(block, start) for block in blocks]
        results[0] = _permuted(
            results[0], {index[q]: index[to] for q, to in moves.items()}, len(wires)
        )
        finding = _difference(results, probe, has_bits, max(effort.tolerance, _NOISE))
        worst, found = max(worst, finding.bound), finding.witness
        if not finding.is_equal:
            made = ", ".join(f"u({t},{p},0) on qubit {wires[q]}" for q, (t, p) in angles.items())
            given = "".join(f" with {name} = {value}," for name, value in values.items())
            return Finding(
                False, f"on the input |0...0>{f' after {made}' * bool(made)},{given} {found}"
            )
    return Finding(True, "", worst)
