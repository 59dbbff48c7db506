"""`evolve` on a Hamiltonian in each form, against the product of its terms' exponentials."""

import random
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

import voqc_rewrite as vr

from . import options
from .fronts import Expected, Front, Run, Start, Term
from .judging import applied, judge
from .of_cirq import Cirq
from .of_pennylane import PennyLane
from .of_qiskit import OpenQasm, Qiskit


def _given(dice: random.Random, front: Front, terms: list[Term], folder: Path) -> Any:
    if not isinstance(front, OpenQasm):
        return front.operator(terms)
    if (form := dice.random()) < 0.15:  # as OpenFermion holds it
        return SimpleNamespace(terms={(*sorted(letters.items()),): c for c, letters in terms})
    text = options.as_text(dice, terms, front.numbers)
    (folder / "h.data").write_text("QubitOperator:\n" * (form < 0.3) + text, newline="")
    return folder / "h.data" if form < 0.45 else text


def _blank(front: Front) -> Any:
    """A circuit of the front end's that does nothing."""
    import cirq
    import pennylane as qml

    if isinstance(front, Qiskit):
        return vr.Circuit(front.size) if isinstance(front, OpenQasm) else QuantumCircuit(front.size)
    return cirq.Circuit() if isinstance(front, Cirq) else qml.tape.QuantumScript([])


def trial(dice: random.Random, folder: Path) -> str:
    front = dice.choice([OpenQasm, OpenQasm, Qiskit, Cirq, PennyLane])(dice, dice.randint(1, 4))
    terms = options.terms_on(dice, front.size, 6)
    terms = [
        (0.5, dict.fromkeys(range(front.size), "Z")),
        *(t for t in terms if "X" in t[1].values()),
    ]
    given = options.drawn(dice, front, folder)
    given = {k: v for k, v in given.items() if k not in ("repeat", "outcomes_only", "certificate")}
    seen = options.observables(dice, front) if dice.random() < 0.2 else []
    given |= {"observables": [each.given for each in seen]} if seen else {}
    time, steps, order = dice.uniform(-1, 1), dice.choice([1, 1, 2, 5]), dice.choice([1, 2])
    keeps_order = dice.random() < 0.3
    hamiltonian = _given(dice, front, terms, folder)
    result = vr.evolve(hamiltonian, time, steps, order, keep_order=keeps_order, **given)
    numbers = result.report["terms"]
    assert (numbers if keeps_order else sorted(numbers)) == [*range(len(terms))]

    def run(start: Start) -> Run:
        state = front.run(_blank(front), front.qubits, start).state
        for number in (numbers + numbers[::-1] * (order - 1)) * steps:
            angle = terms[number][0] * time / steps / order
            state = np.cos(angle) * state - 1j * np.sin(angle) * applied(terms[number][1], state)
        return Run(state, {})

    judge(front, Expected(None, run), result, given, seen)
    return "Hamiltonian"
