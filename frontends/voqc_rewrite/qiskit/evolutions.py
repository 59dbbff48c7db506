"""Evolution gates whose synthesis leaves the order of their terms open."""

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, SuzukiTrotter


def _is_free(gate: object) -> bool:
    if not isinstance(gate, PauliEvolutionGate) or type(gate.synthesis) not in (
        LieTrotter,
        SuzukiTrotter,
    ):
        return False
    own = gate.synthesis
    is_usual = own.order in (1, 2) and own.atomic_evolution is None and not own.insert_barriers
    return is_usual and not getattr(own, "preserve_order", True)


def with_terms_ordered(circuit: QuantumCircuit, schedule: str, seed: int) -> QuantumCircuit:
    """Each such gate becomes our product formula, of the same order and as many steps."""
    if "PauliEvolution" not in circuit.count_ops() or not any(
        _is_free(s.operation) for s in circuit.data
    ):
        return circuit
    from ..api import evolve

    result = circuit.copy_empty_like()
    for step in circuit.data:
        if not _is_free(gate := step.operation):
            result.append(step, copy=False)
            continue
        parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
        operator, how = sum(parts[1:], parts[0]), gate.synthesis
        made = evolve(
            operator, gate.time, how.reps, how.order, schedule=schedule, seed=seed, cost="cx"
        )
        result.compose(made.circuit, step.qubits, inplace=True)
    return result
