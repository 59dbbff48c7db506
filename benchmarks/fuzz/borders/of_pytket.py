"""pytket's gates and boxes, by pytket's own state vectors."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import sympy
from pytket import Circuit, OpType, Qubit
from pytket import circuit as tket
from pytket.passes import DecomposeBoxes
from pytket.pauli import Pauli

from .fronts import Front, Run, Start

_EXACT = "CCX", "CnX", "CnZ", "CSWAP", "CX", "H", "T", "X"


@cache
def _gates() -> list[tuple[OpType, int, int]]:
    """Each type that has a matrix, with the angles and the qubits that it takes."""
    found = []
    for kind, angles, qubits in product(OpType.__members__.values(), range(4), range(1, 5)):
        with suppress(Exception):
            if kind.name not in ("Barrier", "Input", "Output", "Create", "Discard"):
                Circuit(qubits).add_gate(kind, [0.3] * angles, [*range(qubits)]).get_unitary()
                found.append((kind, angles, qubits))
    return found


class Pytket(Front):
    measures = False  # it has no simulator for branches

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        register = self.dice.choice(["q", "q", "data"])
        self.qubits = [Qubit(register, number) for number in self.numbers]
        self.numbers = self.numbers if register == "q" else [*range(self.size)]

    def boxes(self) -> list[Callable[[int], Any]]:
        dice = self.dice

        def turn() -> float:
            return self.angle() / np.pi

        def paulis(n: int) -> list[Pauli]:
            return [getattr(Pauli, letter) for letter in self.label(n)]

        def rotations(kind: OpType) -> dict:
            return {(bit,): tket.Op.create(kind, turn()) for bit in (False, True)}

        def permutation(n: int) -> dict:
            states = [*product((False, True), repeat=n)]
            return dict(zip(states, dice.sample(states, len(states)), strict=True))

        inner = Circuit(2).H(0).CRz(turn(), 0, 1).add_phase(turn())
        return [
            lambda n: tket.Unitary1qBox(self.matrix(1)),
            lambda n: tket.Unitary2qBox(self.matrix(2)),
            lambda n: tket.Unitary3qBox(self.matrix(3)),
            lambda n: tket.DiagonalBox(np.exp(1j * np.array([self.angle() for _ in range(2**n)]))),
            lambda n: tket.StatePreparationBox(self.vector(n)),
            lambda n: tket.PauliExpBox(paulis(n), turn()),
            lambda n: tket.PauliExpPairBox(paulis(n), turn(), paulis(n), turn()),
            lambda n: tket.ExpBox(np.diag([1, 2, 0, 0.5]) + np.ones((4, 4)), turn()),
            lambda n: tket.CircBox(inner),
            lambda n: tket.QControlBox(tket.CircBox(inner), max(n - 2, 1)),
            lambda n: tket.QControlBox(tket.Op.create(OpType.Y), n, dice.randrange(2**n)),
            lambda n: tket.MultiplexorBox(rotations(OpType.Rx)),
            lambda n: tket.MultiplexedRotationBox(rotations(OpType.Ry)),
            lambda n: tket.MultiplexedU2Box(rotations(OpType.Rx)),
            lambda n: tket.ToffoliBox(permutation(min(n, 3))),
            lambda n: tket.ConjugationBox(tket.CircBox(inner), tket.Op.create(OpType.CX)),
            lambda n: tket.PhasePolyBox(Circuit(2).CX(0, 1).Rz(turn(), 1)),
        ]

    def add(self, circuit: Circuit) -> None:
        dice = self.dice
        if dice.random() < 0.25 and not self.is_exact:
            box = dice.choice(self.boxes())(dice.randint(1, self.size))
            if box.n_qubits <= self.size:
                circuit.add_gate(box, dice.sample(self.qubits, box.n_qubits))
            return
        known = [
            g for g in _gates() if g[2] <= self.size and (g[0].name in _EXACT or not self.is_exact)
        ]
        kind, count, qubits = dice.choice(known)
        angles: list[Any] = [self.angle() / np.pi for _ in range(count)]
        if angles and dice.random() < 0.1:
            angles[0] += sympy.Symbol("a")
        circuit.add_gate(kind, angles, dice.sample(self.qubits, qubits))

    def source(self, is_measured: bool) -> Any:
        circuit = Circuit().add_phase(self.angle() / np.pi)
        for qubit in self.qubits:
            circuit.add_qubit(qubit)
        for _ in range(self.dice.randint(1, 6)):
            self.add(circuit)
        if self.size > 1 and self.dice.random() < 0.15:
            circuit.SWAP(*self.dice.sample(self.qubits, 2)).replace_SWAPs()
        read = self.dice.sample(self.qubits, self.dice.randint(1, self.size) * is_measured)
        for qubit, bit in zip(
            read, circuit.add_c_register("c", len(read)) if read else (), strict=True
        ):
            circuit.Measure(qubit, bit)
        return circuit

    def run(self, circuit: Any, qubits: Sequence[Any], start: Start, times: int = 1) -> Run:
        whole, readings, ends = Circuit(len(qubits)), {}, circuit.implicit_qubit_permutation()
        places = {qubit: place for place, qubit in enumerate(qubits)}
        for qubit, (y, z) in start.items():
            whole.U3(y / np.pi, z / np.pi, 0, places[qubit])
        for _ in range(times):
            whole.add_phase(circuit.phase)
            for step in circuit.get_commands():
                if step.op.type == OpType.Measure:
                    readings[step.bits[0]] = ends[step.qubits[0]]
                else:
                    whole.add_gate(step.op, [places[qubit] for qubit in step.qubits])
            places = {ends.get(qubit, qubit): place for qubit, place in places.items()}
        DecomposeBoxes().apply(whole)  # first, as a substitution forgets a box's negative controls
        whole.symbol_substitution({sympy.Symbol("a"): self.value})
        state = whole.get_statevector().reshape([2] * len(qubits))
        return Run(state.transpose([places[qubit] for qubit in qubits]), readings)

    def outputs(self, circuit: Any, device: int | None) -> list[Any]:
        more = [qubit for qubit in circuit.qubits if qubit not in self.qubits]
        return [*map(tket.Node, range(device))] if device else [*self.qubits, *more]
