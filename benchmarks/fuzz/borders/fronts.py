"""What the generator needs of a front end."""

import random
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

Term = tuple[float, dict[int, str]]  # a coefficient, and a letter for some places among the qubits
Start = dict[Hashable, tuple[float, float]]  # turns about Y and then Z, for some qubits


class Run(NamedTuple):
    """The state before the last measurements, with an axis for each qubit; and for each of their
    results, the qubit that it reads.
    """

    state: np.ndarray
    readings: dict[Hashable, Hashable]


class Front:
    """One drawing of qubits and circuits. `qubits` are in the order that layouts have."""

    qubits: list[Any]
    numbers: list[int]  # by which text names them
    keeps_phase = measures = True

    def __init__(self, dice: random.Random, size: int) -> None:
        self.dice, self.size = dice, size
        self.random = np.random.default_rng(dice.randrange(2**32))
        self.numbers = sorted(dice.sample(range(size + dice.choice([0, 0, 2])), size))
        self.start = self.random.uniform(0.3, 2.8, (size, 2))
        self.value = dice.uniform(-2, 2)  # of the one parameter
        self.is_exact = dice.random() < 0.25  # few gates but those of Clifford+T

    def angle(self) -> float:
        special = self.dice.randint(-8, 8) * np.pi / 4
        return special if self.is_exact or self.dice.random() < 0.3 else self.dice.uniform(-7, 7)

    def matrix(self, qubits: int) -> np.ndarray:
        size, kind = 2**qubits, self.dice.random()
        if kind < 0.3:
            phases = np.exp(1j * np.array([self.angle() for _ in range(size)]))
            return np.diag(phases)[self.random.permutation(size) if kind < 0.15 else ...]
        return np.linalg.qr(self.random.normal(size=(size, size, 2)) @ [1, 1j])[0]

    def vector(self, qubits: int) -> np.ndarray:
        entries = self.matrix(qubits)[:, 0] * (self.random.random(2**qubits) < 0.7)
        entries[self.dice.randrange(2**qubits)] = 1
        return entries / np.linalg.norm(entries)

    def label(self, qubits: int) -> str:
        return "".join(self.dice.choices("IXYZ", k=qubits - 1)) + self.dice.choice("XYZ")

    def source(self, is_measured: bool) -> Any:
        raise NotImplementedError

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        raise NotImplementedError

    def outputs(self, circuit: Any, device: int | None) -> list[Any]:
        """The qubits of a result: the device's by their numbers, or the source's and then more."""
        raise NotImplementedError

    def operator(self, terms: Sequence[Term]) -> Any:
        """The SDK's own sum of Pauli strings, or None."""
        return None

    def expectation(self, operator: Any, state: np.ndarray, qubits: Sequence[Any]) -> float:
        raise NotImplementedError

    def check_readings(self, source: Any, result: Any, tolerance: float) -> None:
        """Whatever the SDK's circuits read besides bits."""

    def expected(self, source: Any, times: int) -> "Expected":
        def run(start: Start) -> Run:
            return self.run(source, self.qubits, start, times)

        return Expected(source, run)


class Expected(NamedTuple):
    source: Any
    run: Any  # from a `Start` to a `Run`
