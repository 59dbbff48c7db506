"""Cirq's library, in Cirq's simulator."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from .fronts import Front, Run, Start, Term

_NAMES = [each for _, each in sorted(vars(cirq).items())]
_FIXED = [each for each in _NAMES if isinstance(each, cirq.Gate) and cirq.has_unitary(each)]
_POWERS = [
    each
    for each in _NAMES
    if inspect.isclass(each)
    and issubclass(each, cirq.EigenGate)
    and each.__name__.endswith("PowGate")
]
_EXACT = cirq.CCX, cirq.CCX, cirq.CCZ, cirq.CSWAP, cirq.CX, cirq.H, cirq.T, cirq.X


class Cirq(Front):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.qubits = [*map(cirq.LineQubit, self.numbers)]
        if (kind := self.dice.random()) < 0.3:
            self.numbers = [*range(self.size)]
            self.qubits = cirq.GridQubit.rect(1, self.size)
            self.qubits = (
                cirq.NamedQubit.range(self.size, prefix="a") if kind < 0.15 else self.qubits
            )

    def gates(self) -> list[Callable[[int], Any]]:
        dice, angle = self.dice, self.angle

        def turn() -> float:
            return angle() / np.pi

        def symbolic(_: int) -> cirq.Gate:
            self.keeps_phase = False
            return dice.choice([cirq.X, cirq.Z, cirq.CZ, cirq.ZZ]) ** (sympy.Symbol("a") + turn())

        def power(_: int) -> cirq.Gate:
            return dice.choice(_POWERS)(exponent=turn(), global_shift=dice.choice([0, -0.5, 0.25]))

        return [
            *[lambda _: dice.choice(_FIXED), power] * 6,
            symbolic,
            lambda n: cirq.MatrixGate(self.matrix(min(n, 3))),
            lambda n: cirq.DiagonalGate([angle() for _ in range(2**n)]),
            lambda n: cirq.TwoQubitDiagonalGate([angle() for _ in range(4)]),
            lambda n: cirq.ThreeQubitDiagonalGate([angle() for _ in range(8)]),
            lambda n: cirq.FSimGate(angle(), angle()),
            lambda n: cirq.PhasedFSimGate(*(angle() for _ in range(5))),
            lambda n: cirq.PhasedXPowGate(phase_exponent=turn(), exponent=turn()),
            lambda n: cirq.PhasedXZGate(
                x_exponent=turn(), z_exponent=turn(), axis_phase_exponent=0.2
            ),
            lambda n: dice.choice([cirq.rx, cirq.ry, cirq.rz, cirq.ms, cirq.givens])(angle()),
            lambda n: cirq.QuantumFourierTransformGate(n, without_reverse=dice.random() < 0.5),
            lambda n: cirq.PhaseGradientGate(num_qubits=n, exponent=turn()),
            lambda n: cirq.QubitPermutationGate([*map(int, self.random.permutation(n))]),
            lambda n: cirq.DensePauliString(self.label(n), coefficient=dice.choice([1, -1, 1j])),
            lambda n: cirq.PauliStringPhasorGate(
                cirq.DensePauliString(self.label(n)), exponent_neg=turn()
            ),
            lambda n: cirq.PauliInteractionGate(cirq.X, False, cirq.Y, True, exponent=turn()),
            lambda n: cirq.BooleanHamiltonianGate(["a", "b"], ["a ^ b", "a & b"], angle()),
            lambda n: cirq.ParallelGate(cirq.T, n),
            lambda n: cirq.UniformSuperpositionGate(dice.randint(1, 2**n), n),
            lambda n: cirq.GlobalPhaseGate(np.exp(1j * angle())),
            cirq.IdentityGate,
        ]

    def operation(self) -> cirq.Operation:
        dice, gate = self.dice, None
        while gate is None or cirq.num_qubits(gate) > self.size:
            make = dice.choice(self.gates())
            gate = dice.choice(_EXACT) if self.is_exact else make(dice.randint(1, self.size))
        on, kind = dice.sample(self.qubits, self.size), dice.random()
        operation, others = gate.on(*on[: cirq.num_qubits(gate)]), on[cirq.num_qubits(gate) :]
        if kind < 0.25 and others:
            under = others[: dice.randint(1, len(others))]
            return operation.controlled_by(
                *under, control_values=dice.choices([0, 1], k=len(under))
            )
        if 0.25 < kind < 0.3:
            return cirq.inverse(operation, operation)
        if 0.3 < kind < 0.36:
            return cirq.CircuitOperation(
                cirq.FrozenCircuit(operation), repetitions=dice.randint(1, 3)
            )
        return operation.with_tags("kept") if kind > 0.97 else operation

    def source(self, is_measured: bool) -> Any:
        circuit = cirq.Circuit(cirq.I.on_each(self.qubits))
        circuit.append(self.operation() for _ in range(self.dice.randint(1, 6)))
        read = self.dice.sample(self.qubits, self.dice.randint(1, self.size))
        return circuit + cirq.Circuit([cirq.measure(*read, key="m")] * is_measured)

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        steps, readings = [], {}
        for each in circuit.all_operations():
            if cirq.is_measurement(each) and cirq.measurement_key_name(each) == "m":
                readings = dict(enumerate(each.qubits))
            else:
                steps.append(each)
        first = [(cirq.ry(y)(q), cirq.rz(z)(q)) for q, (y, z) in start.items()]
        simulator = cirq.Simulator(dtype=np.complex128, seed=0, split_untangled_states=False)
        found = simulator.simulate(cirq.Circuit(first, steps * times), {"a": self.value}, qubits)
        return Run(found.final_state_vector.reshape([2] * len(qubits)), readings)

    def outputs(self, circuit: Any, device: int | None) -> list[Any]:
        more = sorted(circuit.all_qubits() - {*self.qubits})
        return cirq.LineQubit.range(device) if device else [*self.qubits, *more]

    def operator(self, terms: Sequence[Term]) -> Any:
        strings = (
            cirq.PauliString({self.qubits[q]: own for q, own in letters.items()}, coefficient=value)
            for value, letters in terms
        )
        return cirq.PauliSum.from_pauli_strings([*strings])

    def expectation(self, operator: Any, state: np.ndarray, qubits: Sequence[Any]) -> float:
        places = {qubit: place for place, qubit in enumerate(qubits)}
        return operator.expectation_from_state_vector(state.ravel(), places).real
