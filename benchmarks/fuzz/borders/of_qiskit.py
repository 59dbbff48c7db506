"""Qiskit's library, in Qiskit's simulator; and the same circuits as OpenQASM."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2
from qiskit import circuit as qiskit
from qiskit import quantum_info as info
from qiskit.circuit import library
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import HighLevelSynthesis

import voqc_rewrite as vr

from .fronts import Front, Run, Start, Term

_STANDARD = [
    g for g in library.get_standard_gate_name_mapping().values() if isinstance(g, qiskit.Gate)
]
_EXACT = "ccx", "ccx", "ccz", "cswap", "cx", "h", "t", "s", "x", "c3sx"


class Qiskit(Front):
    has_parameter = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.qubits = self.numbers = [*range(self.size)]
        self.parameter = qiskit.Parameter("a")

    def evolution(self, n: int) -> qiskit.Gate:
        parts = [info.SparsePauliOp([self.label(n)], [self.dice.uniform(-1, 1)]) for _ in range(3)]
        how = self.dice.choice([LieTrotter(), LieTrotter(reps=2), SuzukiTrotter()])
        operator = self.dice.choice([parts, parts[0] + parts[1]])
        return library.PauliEvolutionGate(operator, self.angle(), synthesis=how)

    def blocks(self) -> list[tuple[int, Callable[[int], Any]]]:
        """The library's other operations, each with the fewest qubits that it takes."""
        dice, angle, seed = self.dice, self.angle, self.dice.randrange(1000)
        return [
            (1, lambda n: library.UnitaryGate(self.matrix(min(n, 3)))),
            (1, lambda n: library.DiagonalGate([np.exp(1j * angle()) for _ in range(2**n)])),
            (1, lambda n: library.StatePreparation(self.vector(n))),
            (1, lambda n: library.StatePreparation(self.vector(n), inverse=True)),
            (1, lambda n: library.StatePreparation("".join(dice.choices("01+-rl", k=n)))),
            (1, library.QFTGate),
            (1, self.evolution),
            (1, lambda n: library.PauliGate(self.label(n))),
            (1, lambda n: info.Pauli(dice.choice(["", "-", "i"]) + self.label(n))),
            (1, lambda n: library.PermutationGate(self.random.permutation(n))),
            (1, lambda n: library.HamiltonianGate(info.random_hermitian(2, seed=seed), angle())),
            (1, lambda n: library.RVGate(angle(), angle(), angle())),
            (1, lambda n: library.Isometry(self.matrix(min(n, 2)), 0, 0)),
            (1, lambda n: library.efficient_su2(n, reps=1).assign_parameters([angle()] * 4 * n)),
            (2, lambda n: library.MCXGate(n - 1, ctrl_state=dice.randrange(2 ** (n - 1)))),
            (2, lambda n: library.MCPhaseGate(angle(), n - 1)),
            (2, lambda n: library.MCMTGate(library.HGate(), n - 1, 1)),
            (2, lambda n: library.UCRYGate([angle() for _ in range(2 ** (n - 1))])),
            (2, lambda n: library.UCGate([self.matrix(1), self.matrix(1)])),
            (2, lambda n: library.LinearFunction(np.tril(np.ones((n, n), bool)))),
            (2, lambda n: library.GraphStateGate(1 - np.eye(n, dtype=int))),
            (2, lambda n: dice.choice([library.AndGate, library.OrGate])(n - 1)),
            (2, lambda n: library.ModularAdderGate(n // 2)),
            (2, lambda n: library.IntegerComparatorGate(n - 1, 1)),
            (2, lambda n: library.InnerProductGate(n // 2)),
            (2, lambda n: library.PhaseOracleGate("a & ~b")),
            (3, lambda n: library.HalfAdderGate(1)),
            (3, lambda n: library.BitFlipOracleGate("a | b")),
            (4, lambda n: library.FullAdderGate(1)),
            (4, lambda n: library.MultiplierGate(1)),
        ]

    def operation(self, room: int) -> Any:
        dice = self.dice
        if dice.random() < 0.3 and not self.is_exact:
            least, make = dice.choice([each for each in self.blocks() if each[0] <= room])
            made = make(dice.randint(least, room))
            return made.to_gate() if isinstance(made, QuantumCircuit) else made
        known = [
            g for g in _STANDARD if g.num_qubits <= room and (g.name in _EXACT or not self.is_exact)
        ]
        model = dice.choice(known)
        if room > model.num_qubits and dice.random() < 0.25:
            count, inner = (
                dice.randint(1, room - model.num_qubits),
                self.operation(model.num_qubits or 1),
            )
            if isinstance(inner, qiskit.Gate) and not inner.is_parameterized():
                state = dice.choice([None, dice.randrange(2**count)])
                if count + inner.num_qubits <= room and inner.num_qubits:
                    is_annotated = dice.random() < 0.5 or inner.name == "permutation"
                    return inner.control(count, ctrl_state=state, annotated=is_annotated)
        angles: list[Any] = [self.angle() for _ in model.params]
        if angles and self.has_parameter and dice.random() < 0.15:
            angles[0] = dice.choice([1, -1, 0.5]) * self.parameter + angles[0]
            return model.base_class(*angles)
        gate, kind = model.base_class(*angles), dice.random()
        if kind < 0.1 and gate.num_qubits:
            return gate.power(dice.choice([2, -1, 3]), annotated=kind < 0.05)
        return gate.inverse(annotated=True) if kind < 0.15 and gate.num_qubits else gate

    def source(self, is_measured: bool) -> Any:
        circuit = QuantumCircuit(self.size, self.size * is_measured, global_phase=self.angle())
        for _ in range(self.dice.randint(1, 6)):
            operation = self.operation(self.size)
            circuit.append(operation, self.dice.sample(self.qubits, operation.num_qubits))
            if is_measured and self.dice.random() < 0.1:
                circuit.barrier()
        read = self.dice.sample(self.qubits, self.dice.randint(1, self.size) * is_measured)
        for bit, qubit in enumerate(read):
            circuit.measure(qubit, bit)
        return circuit

    def advance(self, state: Any, circuit: QuantumCircuit, on: Sequence[int], bits: dict) -> Any:
        """Operation by operation, as `Statevector` knows no branch or loop."""
        state = state * np.exp(1j * float(circuit.global_phase))
        for step in circuit.data:
            own, operation = [on[circuit.find_bit(q).index] for q in step.qubits], step.operation
            if step.name == "measure" and step.clbits[0] in bits["tested"]:
                outcome, state = state.measure(own)
                bits[step.clbits[0]] = int(outcome)
            elif step.name == "measure":
                bits["read"][circuit.find_bit(step.clbits[0]).index] = own[0]
            elif step.name == "for_loop":
                for _ in operation.params[0]:
                    state = self.advance(state, operation.params[2], own, bits)
            elif step.name == "if_else":
                tested, value = operation.condition
                if bits[tested if isinstance(tested, qiskit.Clbit) else tested[0]] == value:
                    state = self.advance(state, operation.blocks[0], own, bits)
            elif step.name == "global_phase":
                state = state * np.exp(1j * float(operation.params[0]))
            elif step.name != "barrier":
                state = state.evolve(_as_defined(operation), own)
        return state

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        first = QuantumCircuit(len(qubits))
        for qubit, (y, z) in start.items():
            first.u(y, z, 0, qubit)
        circuit = circuit.assign_parameters([self.value] * circuit.num_parameters)
        added = (each for each in circuit.cregs if each.name.startswith("outcome"))
        state, bits = info.Statevector(first), {"read": {}, "tested": {r[0] for r in added}}
        state.seed(0)
        for _ in range(times):
            state = self.advance(state, circuit, qubits, bits)
        return Run(state.data.reshape([2] * len(qubits)).T, bits["read"])

    def outputs(self, circuit: Any, device: int | None) -> list[Any]:
        return [*range(circuit.num_qubits)]

    def operator(self, terms: Sequence[Term]) -> Any:
        kind = self.dice.choice([info.SparsePauliOp, info.SparseObservable])
        listed = [("".join(letters.values()), [*letters], value) for value, letters in terms]
        return kind.from_sparse_list(listed, self.size)

    def expectation(self, operator: Any, state: np.ndarray, qubits: Sequence[Any]) -> float:
        own = info.SparsePauliOp.from_sparse_list(operator.to_sparse_list(), operator.num_qubits)
        return info.Statevector(state.T.ravel()).expectation_value(own).real


def _as_defined(operation: Any) -> Any:
    """An evolution gate's matrix is exact, but what Qiskit runs is its product formula."""
    inner = getattr(operation, "base_op", None) or getattr(operation, "base_gate", operation)
    if inner.name != "PauliEvolution":
        return info.Operator(operation) if inner is not operation else operation
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    return HighLevelSynthesis(basis_gates=["u", "cx"], qubits_initially_zero=False)(alone)


class OpenQasm(Qiskit):
    """Qiskit writes the input, and reads both that and our output."""

    has_parameter = keeps_phase = False

    def blocks(self) -> list[tuple[int, Callable[[int], Any]]]:
        return [(1, library.QFTGate), (2, lambda n: library.MCXGate(n - 1))]

    def source(self, is_measured: bool) -> Any:
        known = [*library.get_standard_gate_name_mapping(), "mcx", "qft"]
        spelling = HighLevelSynthesis(basis_gates=known, qubits_initially_zero=False)
        try:
            spelt = spelling(super().source(is_measured))
        except TranspilerError:  # Qiskit cannot control an id gate
            return self.source(is_measured)
        spelt.data = [step for step in spelt.data if step.qubits]
        self.text = qasm2.dumps(spelt)
        self.own = vr.loads(self.text)
        return self.own

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        is_source = circuit is getattr(self, "own", None)
        text = self.text if is_source else vr.dumps(circuit, "qasm2")
        known = qasm2.LEGACY_CUSTOM_INSTRUCTIONS if is_source else ()
        return super().run(qasm2.loads(text, custom_instructions=known), qubits, start, times)
