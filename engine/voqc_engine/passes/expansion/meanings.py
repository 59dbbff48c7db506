"""The step `build-matrices`: gates for each matrix, state and product of numbers."""

from ...contract import Call
from ...gates import builder
from ...ir.block import Block, Compound
from ...ir.evidence import Built, Expansion, Flips
from ...ir.gates import GateList
from ...ir.meanings import Formula, Matrix, Product, State
from ...ir.program import Program
from ...support.errors import InputError
from .products import multiplication
from .situations import Situation, replaced, situations, with_evidence

_MOST_MULTIPLIED = 48  # qubits, where the result need not start as 0


def _of_matrix(matrix: Matrix) -> GateList | None:
    from ..matrices.dense import checked
    from ..matrices.generic import generic_gates
    from ..matrices.unitaries import gates_of, price

    found = gates_of(matrix.entries, generic_gates, must=True)
    if (found is not None and not matrix.competes) or (own := matrix.definition()) is None:
        return found
    if found is not None and price(found) < price(own):
        return found
    return own if matrix.competes else checked(own, matrix.entries) or own


def _of_state(state: State) -> GateList | None:
    from ..matrices.dense import checked
    from ..matrices.generic import generic_gates
    from ..matrices.states import preparation_of

    found = preparation_of(state.entries, generic_gates)
    if found is None and len(state.entries) <= 1 << 10:
        found = generic_gates(state.entries)
        found = found and checked(found, state.entries)
    return found


def _built(at: Situation, starts_at_zero: bool, counts_t: bool) -> Built | Flips:
    """A state is made our way only on qubits that are 0. A product is made of Toffolis only where
    T gates are the cost, as its definition has a Fourier transform.
    """
    gate, base = at.gate, at.gate.base
    assert not isinstance(base, GateList | Formula)
    cleared = gate.qubits[2 * base.size :] if isinstance(base, Product) else gate.qubits
    is_zero = not gate.signs and all(at.is_zero(qubit, starts_at_zero) for qubit in cleared)
    width = len(gate.qubits) - len(gate.signs)
    if isinstance(base, Product) and counts_t and (is_zero or width <= _MOST_MULTIPLIED):
        flips = multiplication(base.size, range(2 * base.size, width), is_zero)
        return Flips(tuple((*under, target) for under, target in flips), is_zero)
    if isinstance(base, State) and is_zero and (gates := _of_state(base)) is not None:
        return Built(gates, True)
    if (gates := _of_matrix(base) if isinstance(base, Matrix) else base.definition()) is None:
        if not (isinstance(base, State) and is_zero):
            raise InputError(f"no gates were found for {gate.name}")
        from ..matrices.dense import checked
        from ..matrices.generic import by_halving

        gates = by_halving(base.entries)
        return Built(checked(gates, base.entries) or gates, True)
    return Built(gates.bare(), False)


def _block(gate: Compound, hint: Built | Flips) -> Block:
    body = builder.Builder()
    for *under, target in hint.flips if isinstance(hint, Flips) else ():
        body.gate("x", [target], (), [(wire, True) for wire in under])
    own, width = (
        Block(hint.gates) if isinstance(hint, Built) else body.block,
        len(gate.qubits) - len(gate.signs),
    )
    return builder.controlled(own, width, gate.signs).moved(gate.qubits)


def with_meanings_built(
    circuit: Program, zero_state: bool, counts_t: bool
) -> tuple[Program, list[Expansion]]:
    def expanded(at: Situation) -> tuple[Block | None, Expansion]:
        if isinstance(base := at.gate.base, Formula):
            from ..freedoms.formulas import in_given_order

            return in_given_order(base)
        if isinstance(base, GateList):
            return None, None
        hint = _built(at, zero_state or circuit.header.starts_at_zero, counts_t)
        return _block(at.gate, hint), hint

    if all(isinstance(gate.base, GateList) for gate in circuit.block.compounds()):
        return circuit, [None for _ in circuit.block.compounds()]
    return replaced(circuit, [*map(expanded, situations(circuit))])


def build_matrices(circuit: Program, call: Call) -> Program:
    zero_state, counts_t = call.settings.zero_state, call.settings.cost.name == "t"
    return with_evidence(call, circuit, with_meanings_built(circuit, zero_state, counts_t))
