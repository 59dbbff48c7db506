"""Comparing two programs by running them in floating point.

A small one runs on all inputs at once: as a matrix, or entangled with a copy of its qubits. That
gives the distance, or a bound on it. A larger one runs on a random state, where a difference shows
too, though it may look much smaller than it is.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...gates.cost import tally
from ...ir.block import Block, Branch, Measure, Opaque, Reset
from ...support import limits
from ..effort import Effort, Finding
from .matrices import NOISE
from .simulation import Outcomes, Simulator, afford_factoring

_WHOLE_MATRIX, _WHOLE_MIXED = 16, 8  # qubits and inputs together
_WHOLE_WORK = 300_000_000  # gates times entries
_LUCK = 1000  # how much smaller than is usual a random trial may make a difference look
_SHOWN = 1e-9  # between two probabilities


def _product_state(angles: Mapping[int, np.ndarray], qubits: int) -> np.ndarray:
    state = np.ones(1, dtype=complex)
    for theta, phi in (angles.get(qubit, np.zeros(2)) for qubit in reversed(range(qubits))):
        state = np.outer(state, [np.cos(theta / 2), np.exp(1j * phi) * np.sin(theta / 2)]).ravel()
    return state[:, None]


def _permuted(outcomes: Outcomes, moves: Mapping[int, int], qubits: int, width: int) -> Outcomes:
    """Qubit q goes to `moves[q]`. The spare qubits are all 0, so their order does not matter."""
    spare = iter(sorted(set(range(qubits)) - set(moves.values())))
    places = [moves[q] if q in moves else next(spare) for q in range(qubits)]
    axes = [[width - 1 - q for q in each] for each in (range(qubits), places)]
    return {
        bits: np.moveaxis(states.reshape(*[2] * width, -1), *axes).reshape(states.shape)
        for bits, states in outcomes.items()
    }


def _matrix_distance(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    """At least, at most, and the second's lead for which the latter holds."""
    overlap = first.conj().T @ second
    lead, is_best = float(np.angle(overlap.trace())), first.shape[1] in (1, len(first))
    if first.shape[1] == len(first):  # the middle of the shortest arc with all the eigenvalues
        turns = np.sort(np.angle(np.linalg.eigvals(overlap)))
        gaps = np.diff(turns, append=turns[0] + math.tau)
        lead = float(turns[gaps.argmax()] + gaps.max() / 2 + math.pi)
    most = float(np.linalg.norm(first * np.exp(1j * lead) - second, 2))
    return most if is_best else most / 2.5, most, math.remainder(lead, math.tau)


def _mixed_distance(first: np.ndarray, second: np.ndarray, effort: Effort) -> float:
    """Half the trace norm of the difference of the sums of their columns' projectors."""
    both, split = np.hstack([first, second]), first.shape[1]
    afford_factoring(both, effort)
    if both.shape[1] < len(both):
        both = np.asarray(np.linalg.qr(both, mode="r"))
    gap = both[:, :split] @ both[:, :split].conj().T - both[:, split:] @ both[:, split:].conj().T
    return float(abs(np.linalg.eigvalsh(gap)).sum()) / 2


class Trial:
    """Qubits other than the `inputs` start as 0. Raises InputError for what is too large."""

    def __init__(
        self,
        first: Block,
        second: Block,
        moves: Mapping[int, int] | None,
        inputs: set[int],
        effort: Effort,
    ) -> None:
        used = {*first.gates.wires(), *second.gates.wires()}
        moves = {q: q for q in used} if moves is None else moves
        moves = {q: to for q, to in moves.items() if q != to or q in used}
        self.wires = sorted({*used, *moves, *moves.values()})
        self.qubits, self.effort = len(self.wires), effort
        limits.require(self.qubits, limits.STATE_QUBITS, "qubits to simulate")
        index = {wire: i for i, wire in enumerate(self.wires)}
        self.moves = {index[q]: index[to] for q, to in moves.items()}
        self.inputs = [index[q] for q in sorted(inputs & index.keys())]
        self.blocks = [
            block.moved([index.get(wire, 0) for wire in range(block.gates.width)])
            for block in (first, second)
        ]
        self.dice, fences = np.random.default_rng(0), [*first.all_fences(), *second.all_fences()]
        symbols = set().union(*(b.gates.symbols() for b in [*first.nested(), *second.nested()]))
        self.values = {name: round(self.dice.uniform(0.1, 3), 4) for name in sorted(symbols)}
        self.is_mixed = any(isinstance(f, Measure | Reset | Branch) for f in fences)
        self.has_unknowns = bool(symbols) or any(isinstance(f, Opaque) for f in fences)
        gates = sum(sum(tally(block)[:5]) for block in self.blocks) + 10 * len(fences)
        self.noise, size = NOISE * (gates + 100), self.qubits + len(self.inputs)
        is_small = size <= (_WHOLE_MIXED if self.is_mixed else _WHOLE_MATRIX)
        self.is_whole = not self.inputs or (is_small and gates << size <= _WHOLE_WORK)

    def run(self, start: np.ndarray) -> list[Outcomes]:
        """`start` may have more qubits than the programs."""
        width = len(start).bit_length() - 1
        results = [
            Simulator(width, self.values, self.effort).run(block, {0: start})
            for block in self.blocks
        ]
        return [_permuted(results[0], self.moves, self.qubits, width), results[1]]

    def gaps(self, results: list[Outcomes]) -> dict[int, float]:
        """Each value of the bits, with its share of the distance between the two outputs."""
        first, second = results
        if not self.is_mixed:
            return {0: _matrix_distance(first[0], second[0])[0]}
        nothing = next(iter(first.values()))[:, :0]
        return {
            bits: _mixed_distance(first.get(bits, nothing), second.get(bits, nothing), self.effort)
            for bits in sorted(first.keys() | second.keys())
        }

    def placed(self, states: np.ndarray) -> np.ndarray:
        """States of the inputs, on all the qubits."""
        numbers = np.arange(len(states))
        rows = sum(((numbers >> i & 1) << q for i, q in enumerate(self.inputs)), 0 * numbers)
        result = np.zeros((1 << self.qubits, states.shape[1]), complex)
        result[rows] = states
        return result

    def distances(self) -> tuple[float, float, float, float | None]:
        """As seen, at least, at most, and the second's lead. The third is sure if `is_sure`."""
        size, lead = 1 << len(self.inputs), None
        if self.is_whole and not self.is_mixed:
            results = self.run(self.placed(np.eye(size)))
            least, seen, lead = _matrix_distance(results[0][0], results[1][0])
            factor = 1.0
        elif self.is_whole:
            entangled = self.placed(np.eye(size) / math.sqrt(size)).T.reshape(-1, 1)
            least = seen = sum(self.gaps(self.run(entangled)).values())
            factor = size
        else:
            state = self.dice.normal(size=(size, 1, 2)) @ [1, 1j]
            least = seen = sum(
                self.gaps(self.run(self.placed(state / np.linalg.norm(state)))).values()
            )
            factor = _LUCK * (size if self.is_mixed else math.sqrt(size))
        most = (seen + self.noise) * factor * (_LUCK if self.has_unknowns else 1)
        return seen, least - self.noise, most, lead

    @property
    def is_sure(self) -> bool:
        return self.is_whole and not self.has_unknowns

    def simple_inputs(self) -> Iterator[tuple[str, np.ndarray]]:
        yield "|0...0>", _product_state({}, self.qubits)
        if angles := {qubit: self.dice.uniform(0.6, 2.5, 2).round(2) for qubit in self.inputs}:
            made = ", ".join(
                f"u({t},{p},0) on qubit {self.wires[q]}" for q, (t, p) in angles.items()
            )
            yield f"|0...0> after {made}", _product_state(angles, self.qubits)

    def described(self, results: list[Outcomes], bits: int) -> str:
        first, second = (result.get(bits, np.zeros((1 << self.qubits, 1))) for result in results)
        odds = [float(np.linalg.norm(states) ** 2) for states in (first, second)]
        if abs(odds[0] - odds[1]) > _SHOWN or not min(odds):
            return f"the bits read {bits} with probability {odds[0]:.9g} against {odds[1]:.9g}"
        purities = [np.linalg.norm(states.conj().T @ states) for states in (first, second)]
        overlap = np.linalg.norm(first.conj().T @ second) ** 2 / (purities[0] * purities[1])
        where = f"where the bits read {bits}, " * self.is_mixed
        return f"{where}the two output states have overlap {overlap:.14g}, not 1"

    def witness(self) -> Finding:
        """An input that a user can prepare, on which the outputs differ by over the tolerance."""
        given = "".join(f" with {name} = {value}," for name, value in self.values.items())
        for name, state in self.simple_inputs():
            gaps = self.gaps(results := self.run(state))
            if (least := sum(gaps.values()) - self.noise) > self.effort.tolerance:
                found = self.described(results, max(gaps, key=gaps.__getitem__))
                return Finding(False, f"on the input {name},{given} {found}", least)
        return Finding(None)

    def finding(self) -> Finding:
        """An equality with no bound is a test. If nothing is shown, the bound is as seen."""
        if (found := self.witness()).is_equal is False:
            return found
        seen, least, most, lead = self.distances()
        if least > self.effort.tolerance:
            return Finding(
                False, f"on some input, the outputs are {least:.2g} apart or more", least
            )
        is_noise = seen <= self.noise
        if self.is_sure and most <= self.effort.tolerance and not (is_noise and self.is_mixed):
            return Finding(True, "", most, lead)
        return (
            Finding(True) if is_noise or most <= self.effort.tolerance else Finding(None, "", seen)
        )
