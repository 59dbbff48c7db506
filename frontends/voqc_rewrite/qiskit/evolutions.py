"""Evolution gates whose synthesis leaves the order of their terms open."""

import copy
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ..operators import operator_of


def _parts(gate: PauliEvolutionGate) -> list:
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def _is_free(gate: object) -> bool:
    """A gate with a projector, which is how Qiskit controls one, is left to Qiskit."""
    if not isinstance(gate, PauliEvolutionGate) or type(gate.synthesis) not in (
        LieTrotter,
        SuzukiTrotter,
    ):
        return False
    own = gate.synthesis
    is_usual = own.order in (1, 2) and own.atomic_evolution is None and not own.insert_barriers
    if not is_usual or getattr(own, "preserve_order", True):
        return False
    return not any(operator_of(part).has_projectors for part in _parts(gate))


def _formula(gate: PauliEvolutionGate, **options: Any) -> QuantumCircuit | PauliEvolutionGate:
    """The operators of a list keep their order, and only the terms within each may move."""
    from ..api import evolve

    how, parts = gate.synthesis, _parts(gate)
    if not isinstance(gate.operator, list):
        return evolve(gate.operator, gate.time, how.reps, how.order, **options).circuit
    ordered = []
    for part in parts:
        terms = part.to_sparse_list()
        numbers = evolve(part, 1, **options).report["terms"] if terms else ()
        ordered.append(type(part).from_sparse_list([terms[n] for n in numbers], part.num_qubits))
    (fixed := copy.copy(how)).preserve_order = True
    return PauliEvolutionGate(ordered, gate.time, synthesis=fixed)


def with_terms_ordered(circuit: QuantumCircuit, schedule: str, seed: int) -> QuantumCircuit:
    """Each such gate becomes our product formula, of the same order and as many steps."""
    if "PauliEvolution" not in circuit.count_ops():
        return circuit
    result = circuit.copy_empty_like()
    for step in circuit.data:
        if _is_free(step.operation):
            made = _formula(step.operation, schedule=schedule, seed=seed, cost="cx")
            result.compose(made, step.qubits, inplace=True)
        else:
            result.append(step, copy=False)
    return result
