"""Floating-point simulation of gates and of whole programs. Qubit 0 is the lowest bit of an index.

States are the columns of an array. A mixed state is the sum of its columns' projectors, and a
program's state is one such array for each value of the classical bits.
"""

import zlib
from collections.abc import Mapping

import numpy as np

from ...ir.block import Block, Branch, Control, Fence, Loop, Measure, Opaque, Reset
from ...ir.conditions import bits_read, evaluate
from ...ir.gates import GateList
from ...ir.kinds import CCZ, RZ, H
from ...support import limits
from ...support.errors import InputError
from ..effort import Effort

Outcomes = dict[int, np.ndarray]
_NEGLIGIBLE = 1e-26  # probability
_OPAQUE_QUBITS = 8
_COLLAPSE = 60  # gates take as long as one measurement
_AT_LEISURE = Effort()


def _halves(tensor: np.ndarray, wires: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Views of where the last wire is 0 and where it is 1, with all the others 1."""
    index: list[int | slice] = [slice(None)] * tensor.ndim
    for wire in wires:
        index[-2 - wire] = 1
    one = tensor[tuple(index)]
    index[-2 - wires[-1]] = 0
    return tensor[tuple(index)], one


def apply_gates(
    gates: GateList,
    states: np.ndarray,
    qubits: int,
    values: Mapping[str, float],
    effort: Effort = _AT_LEISURE,
) -> np.ndarray:
    result = np.array(states, dtype=complex, order="C")
    tensor = result.reshape(*[2] * qubits, states.shape[1])
    for kind, wires, angle in gates:
        effort.check()
        zero, one = _halves(tensor, wires)
        if kind in (RZ, CCZ):
            one *= -1 if kind == CCZ else np.exp(1j * angle.reduced(values))
        elif kind == H:
            zero[...], one[...] = (zero + one) * 0.5**0.5, (zero - one) * 0.5**0.5
        else:
            zero[...], one[...] = one.copy(), zero.copy()
    return result * np.exp(1j * gates.phase().reduced(values))


def afford_factoring(matrix: np.ndarray, effort: Effort) -> None:
    """The library's routines cannot be stopped, so none may take longer than a second or two."""
    effort.check()
    work = matrix.size * min(matrix.shape)
    limits.require(work, limits.SIMULATION_WORK // 2, "steps in factoring a mixed state")


def _merged(parts: list[tuple[int, np.ndarray]], effort: Effort | None) -> Outcomes:
    grouped: dict[int, list[np.ndarray]] = {}
    for bits, states in parts:
        if (kept := states[:, (abs(states) ** 2).sum(axis=0) > _NEGLIGIBLE]).size:
            grouped.setdefault(bits, []).append(kept)
    outcomes = {bits: np.hstack(group) for bits, group in grouped.items()}
    for bits, states in outcomes.items():
        if states.shape[1] > states.shape[0]:  # fewer columns have the same sum of projectors
            if effort:
                afford_factoring(states, effort)
            outcomes[bits] = np.conj(np.linalg.qr(states.conj().T, mode="r")).T
    limits.require(sum(s.size for s in outcomes.values()), limits.AMPLITUDES, "amplitudes")
    return outcomes


class Simulator:
    """In a verdict, which has an `effort`, each opaque gate is a random unitary fixed by its name
    and angles.
    """

    def __init__(
        self, qubits: int, values: Mapping[str, float], effort: Effort | None = None
    ) -> None:
        self.qubits, self.values, self.bounds = qubits, values, effort
        self.work, self.effort = 0, effort or _AT_LEISURE

    def spend(self, work: int) -> None:
        self.effort.check()
        self.work += work
        limits.require(self.work, limits.SIMULATION_WORK, "amplitudes times gates to simulate")

    def gates(self, gates: GateList, outcomes: Outcomes) -> Outcomes:
        if not outcomes:
            return outcomes
        states = np.hstack(list(outcomes.values()))
        self.spend(len(gates) * (states.size + 2000))
        states = apply_gates(gates, states, self.qubits, self.values, self.effort)
        ends = np.cumsum([each.shape[1] for each in outcomes.values()])
        return dict(zip(outcomes, np.hsplit(states, ends[:-1]), strict=True))

    def collapse(self, fence: Measure | Reset, outcomes: Outcomes) -> Outcomes:
        self.spend(sum(_COLLAPSE * (states.size + 2000) for states in outcomes.values()))
        rows = np.arange(1 << self.qubits)
        is_one = (rows >> fence.qubit & 1)[:, None]
        parts = []
        for bits, states in outcomes.items():
            self.effort.check()
            zero, one = states * (1 - is_one), states * is_one
            if isinstance(fence, Reset):
                parts += [(bits, zero), (bits, one[rows ^ 1 << fence.qubit])]
            else:
                parts += [(bits & ~(1 << fence.bit), zero), (bits | 1 << fence.bit, one)]
        return _merged(parts, self.bounds)

    def opaque(self, fence: Opaque, states: np.ndarray) -> np.ndarray:
        if self.bounds is None:
            raise InputError(f"the opaque gate {fence.name} has no matrix")
        count = len(fence.qubits)
        limits.require(count, _OPAQUE_QUBITS, "qubits under a simulated opaque gate")
        dice = np.random.default_rng(zlib.crc32(repr((fence.name, fence.angles)).encode()))
        matrix = np.linalg.qr(dice.normal(size=(1 << count, 1 << count, 2)) @ [1, 1j])[0]
        axes = [self.qubits - 1 - qubit for qubit in fence.qubits]
        tensor = np.moveaxis(states.reshape(*[2] * self.qubits, -1), axes, range(count))
        tensor = (matrix @ tensor.reshape(1 << count, -1)).reshape(tensor.shape)
        return np.moveaxis(tensor, range(count), axes).reshape(states.shape)

    def fence(self, fence: Fence, outcomes: Outcomes) -> Outcomes:
        if isinstance(fence, Measure | Reset):
            return self.collapse(fence, outcomes)
        if isinstance(fence, Opaque):
            return {bits: self.opaque(fence, states) for bits, states in outcomes.items()}
        if isinstance(fence, Loop):
            limits.require(
                fence.times * 2000, limits.SIMULATION_WORK, "turns of a loop to simulate"
            )
            body = Block()
            body.repeat(fence.body, fence.times)
            return self.run(body, outcomes)
        if isinstance(fence, Control):
            raise InputError(f"{fence.name} cannot be simulated")
        if not isinstance(fence, Branch):
            return outcomes
        read = bits_read(fence.condition)
        arms: list[Outcomes] = [{}, {}]
        for bits, states in outcomes.items():
            arms[bool(evaluate(fence.condition, {i: bits >> i & 1 for i in read}))][bits] = states
        results = self.run(fence.otherwise, arms[0]), self.run(fence.then, arms[1])
        return _merged([item for result in results for item in result.items()], self.bounds)

    def run(self, block: Block, outcomes: Outcomes) -> Outcomes:
        for part in block.parts():
            if isinstance(part, GateList):
                outcomes = self.gates(part, outcomes)
            else:
                outcomes = self.fence(part, outcomes)
        return outcomes
