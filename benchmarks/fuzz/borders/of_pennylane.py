"""PennyLane's operations, templates and measurements, on its default device."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
import scipy

from .fronts import Expected, Front, Run, Start, Term

_KINDS = [getattr(qml, name, None) for name in sorted(qml.ops.__all__)]
_PLAIN = [
    kind
    for kind in _KINDS
    if isinstance(kind, type)
    and issubclass(kind, qml.operation.Operation)
    and not issubclass(kind, qml.operation.CV | qml.operation.Channel)
    and isinstance(kind.num_wires, int)
    and isinstance(kind.num_params, int)
    and (not kind.num_params or getattr(kind, "ndim_params", None) == (0,) * kind.num_params)
    and ".qutrit" not in kind.__module__
]
_EXACT = qml.Toffoli, qml.Toffoli, qml.CCZ, qml.CSWAP, qml.CNOT, qml.Hadamard, qml.T, qml.X
Tape = qml.tape.QuantumScript


class PennyLane(Front):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.qubits = [*self.numbers]
        if self.dice.random() < 0.25:
            self.qubits, self.numbers = [*"dcba"[: self.size]], [*range(self.size)]

    def angles(self, *shape: int) -> np.ndarray:
        return np.reshape([self.angle() for _ in range(int(np.prod(shape)))], shape)

    def templates(self) -> list[tuple[int, Callable[[list], Any]]]:
        """Each with the fewest wires that it takes."""
        dice, angle, angles = self.dice, self.angle, self.angles

        def word(on: list) -> Any:
            return qml.pauli.string_to_pauli_word(
                self.label(len(on)), {w: n for n, w in enumerate(on)}
            )

        def bits(count: int) -> list[int]:
            return dice.choices([0, 1], k=count)

        def energy(on: list) -> Any:
            return qml.dot([0.3, 0.9], [word(on), qml.X(on[0])])

        return [
            (1, lambda on: qml.QubitUnitary(self.matrix(len(on[:3])), on[:3])),
            (1, lambda on: qml.DiagonalQubitUnitary(np.exp(1j * angles(2 ** len(on))), on)),
            (1, lambda on: qml.MottonenStatePreparation(self.vector(len(on)), on)),
            (1, lambda on: qml.BasisEmbedding(bits(len(on)), on)),
            (1, lambda on: qml.MultiRZ(angle(), on)),
            (1, lambda on: qml.PauliRot(angle(), self.label(len(on)), on)),
            (1, lambda on: qml.PCPhase(angle(), 1, on)),
            (1, lambda on: qml.GlobalPhase(angle())),
            (1, lambda on: qml.SpecialUnitary(angles(3), on[:1])),
            (1, lambda on: qml.exp(word(on), 1j * angle())),
            (1, lambda on: qml.prod(qml.T(on[0]), qml.H(on[-1]))),
            (1, lambda on: qml.AngleEmbedding(angles(len(on)), on)),
            (1, lambda on: qml.IQPEmbedding(angles(len(on)), on)),
            (1, lambda on: qml.StronglyEntanglingLayers(angles(1, len(on), 3), on)),
            (1, lambda on: qml.ApproxTimeEvolution(energy(on), angle(), 2)),
            (1, lambda on: qml.FlipSign(bits(len(on)), on)),
            (1, qml.QFT),
            (1, qml.Barrier),
            (2, qml.GroverOperator),
            (2, lambda on: qml.TrotterProduct(energy(on), angle(), order=2)),
            (2, lambda on: qml.Permute(dice.sample(on, len(on)), on)),
            (2, lambda on: qml.MultiControlledX(on, bits(len(on) - 1))),
            (2, lambda on: qml.ControlledQubitUnitary(self.matrix(1), on)),
            (2, lambda on: qml.Select([qml.X(on[1]), qml.T(on[-1])], on[:1])),
            (2, lambda on: qml.IntegerComparator(1, wires=on)),
            (2, lambda on: qml.Adder(dice.randrange(4), on)),
            (2, lambda on: qml.ControlledSequence(qml.RX(angle(), on[0]), on[1:])),
            (2, lambda on: qml.Reflection(qml.H(on[0]), angle())),
            (2, lambda on: qml.PrepSelPrep(energy(on[1:]), on[:1])),
        ]

    def operation(self) -> Any:
        dice, on = self.dice, self.dice.sample(self.qubits, self.size)
        if dice.random() < 0.35 and not self.is_exact:
            least, make = dice.choice([each for each in self.templates() if each[0] <= self.size])
            made = make(on[: dice.randint(least, self.size)])
        else:
            kinds = _EXACT if self.is_exact else _PLAIN
            kind = dice.choice([each for each in kinds if each.num_wires <= self.size])
            values = qml.numpy.array(
                self.angles(kind.num_params), requires_grad=dice.random() < 0.1
            )
            made = kind(*values, wires=on[: kind.num_wires])
        others, chance = [wire for wire in on if wire not in made.wires], dice.random()
        if made.name == "Barrier" or chance > 0.35:
            return made
        if chance < 0.2 and (under := others[: dice.randint(1, 3)]):
            return qml.ctrl(made, under, dice.choices([0, 1], k=len(under)))
        return qml.pow(made, 2) if chance > 0.3 else qml.adjoint(made)

    def measurement(self) -> Any:
        on = self.dice.sample(self.qubits, self.dice.randint(1, self.size))
        word = qml.prod(*(getattr(qml, self.dice.choice("XYZ"))(wire) for wire in on))
        makers = [
            lambda: qml.probs(on),
            lambda: qml.expval(word),
            lambda: qml.var(word + 0.5 * qml.Z(on[0])),
            lambda: qml.probs(op=qml.Y(on[0])),
            lambda: qml.expval(qml.Hermitian(np.array([[1, 1j], [-1j, 0]]), on[0])),
            lambda: qml.expval(qml.Projector([1], on[:1])),
            lambda: qml.density_matrix(on),
            lambda: qml.purity(on),
        ]
        return self.dice.choice(makers)()

    def source(self, is_measured: bool) -> Any:
        steps = [
            qml.Identity(self.qubits),
            *(self.operation() for _ in range(self.dice.randint(1, 5))),
        ]
        if self.dice.random() < 0.15:
            on = self.dice.sample(self.qubits, self.dice.randint(1, self.size))
            state = self.vector(len(on))
            sparse = scipy.sparse.csr_array(state[None])
            steps.insert(1, qml.StatePrep(self.dice.choice([state, state, sparse]), on))
            self.start, self.prepared = self.start[:0], (steps[1], qml.StatePrep(state, on))
        return Tape(steps, [self.measurement() for _ in range(self.dice.randint(0, 2))])

    def steps(self, tape: Any) -> list[Any]:
        given, plain = getattr(self, "prepared", (None, None))
        return [plain if each is given else each for each in tape.operations]

    def executed(self, steps: list[Any], readings: list[Any], wires: Sequence[Any]) -> Any:
        """With one outcome of each measurement in the middle, as all must give the same."""
        is_mixed = any("Measure" in each.name for each in steps)
        if not is_mixed:
            return qml.execute([Tape(steps, readings)], qml.device("default.qubit", wires=wires))[0]
        places = {wire: place for place, wire in enumerate(wires)}
        state, outcomes = np.eye(2 ** len(wires), 1, dtype=complex).reshape([2] * len(wires)), {}
        (tape,), _ = qml.transforms.decompose(
            qml.map_wires(Tape(steps, readings), places)[0][0],
            stopping_condition=qml.devices.default_qubit.stopping_condition,
        )
        for each in tape.operations:
            state = qml.devices.qubit.apply_operation(
                each, state, mid_measurements=outcomes, rng=self.random
            )
        found = [qml.devices.qubit.measure(each, state) for each in tape.measurements]
        return found[0] if len(found) == 1 else found

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        first = [qml.U3(y, z, 0, wire) for wire, (y, z) in start.items()]
        state = self.executed(first + self.steps(circuit) * times, [qml.state()], qubits)
        return Run(np.reshape(state, [2] * len(qubits)), {})

    def expected(self, source: Any, times: int) -> Expected:
        whole = Tape(self.steps(source) * times, source.measurements)
        return Expected(whole, super().expected(source, times).run)

    def check_readings(self, source: Any, result: Any, tolerance: float) -> None:
        for readings in zip(
            source.measurements if source else (), result.measurements, strict=True
        ):
            wanted, got = (
                self.executed([*tape.operations], [reading], [*tape.wires])
                for tape, reading in zip((source, result), readings, strict=True)
            )
            assert np.allclose(wanted, got, rtol=0, atol=10 * tolerance), readings

    def outputs(self, circuit: Any, device: int | None) -> list[Any]:
        more = [wire for wire in circuit.wires if wire not in self.qubits]
        return [*range(device)] if device else [*self.qubits, *more]

    def operator(self, terms: Sequence[Term]) -> Any:
        words = (
            qml.prod(*(getattr(qml, k)(self.qubits[q]) for q, k in on.items())) for _, on in terms
        )
        return self.dice.choice([qml.dot, qml.Hamiltonian])([value for value, _ in terms], [*words])

    def expectation(self, operator: Any, state: np.ndarray, qubits: Sequence[Any]) -> float:
        return np.vdot(state.ravel(), qml.matrix(operator, wire_order=qubits) @ state.ravel()).real
