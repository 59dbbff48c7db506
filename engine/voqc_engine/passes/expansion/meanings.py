"""The step `build-matrices`: gates for each matrix, state and product of numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any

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

_DIGITS = 1e-7  # by which an entry may miss that of a unitary matrix
_SMOOTH = 1e-12, 0.9  # how far a state may be from its staircase: in an exact run, and of epsilon
_MOST_MULTIPLIED = 48  # qubits, where the result need not start as 0


def _of_matrix(matrix: Matrix) -> GateList | None:
    from ..matrices.dense import checked, nearest_unitary
    from ..matrices.generic import generic_gates
    from ..matrices.unitaries import gates_of, price

    found = gates_of(matrix.entries, generic_gates, must=True)
    if (
        found is None
        and abs((near := nearest_unitary(matrix.entries)) - matrix.entries).max() < _DIGITS
    ):
        found = gates_of(near, generic_gates, must=True)
    if (found is not None and not matrix.competes) or (own := matrix.definition()) is None:
        return found
    if found is not None and price(found) < price(own):
        return found
    return own if matrix.competes else checked(own, matrix.entries) or own


def _of_state(state: State, reach: float, spent: list[float]) -> GateList:
    """By its structure, as staircases within `reach`, or else in the general way."""
    from ...ir.census import census
    from ..matrices.generic import by_halving
    from ..matrices.staircases import staircases
    from ..matrices.states import preparation_of

    size = len(state.entries)
    found = preparation_of(state.entries, lambda part: _of_part(part) or by_halving(part))
    most = size - size.bit_length() if found is None else census(found)[4] - 1
    is_exact = found is not None and census(found)[3] == census(found)[5]
    if not is_exact and (near := staircases(state.entries, max(reach, _SMOOTH[0]), most)):
        spent.append(near[1] * bool(reach))
        return near[0]
    return by_halving(state.entries) if found is None else found


def _of_part(entries: Any) -> GateList | None:
    from ..matrices.staircases import staircases

    return (
        found := staircases(entries, _SMOOTH[0], len(entries) - len(entries).bit_length())
    ) and found[0]


def _built(
    at: Situation, starts_at_zero: bool, counts_t: bool, make: Callable[[State], GateList]
) -> Built | Flips:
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
    if isinstance(base, State) and is_zero:
        return Built(make(base), True)
    if (gates := _of_matrix(base) if isinstance(base, Matrix) else base.definition()) is None:
        raise InputError(f"no gates were found for {gate.name}")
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
    circuit: Program,
    zero_state: bool,
    counts_t: bool,
    reach: float = 0,
    spent: list[float] | None = None,
) -> tuple[Program, list[Expansion]]:
    """The states share the distance `reach`, and what each takes of it is added to `spent`."""
    states = sum(isinstance(gate.base, State) for gate in circuit.block.compounds())
    make = partial(_of_state, reach=reach / max(states, 1), spent=[] if spent is None else spent)

    def expanded(at: Situation) -> tuple[Block | None, Expansion]:
        if isinstance(base := at.gate.base, Formula):
            from ..freedoms.formulas import in_given_order

            return in_given_order(base)
        if isinstance(base, GateList):
            return None, None
        hint = _built(at, zero_state or circuit.header.starts_at_zero, counts_t, make)
        return _block(at.gate, hint), hint

    if all(isinstance(gate.base, GateList) for gate in circuit.block.compounds()):
        return circuit, [None for _ in circuit.block.compounds()]
    return replaced(circuit, [*map(expanded, situations(circuit))])


def build_matrices(circuit: Program, call: Call) -> Program:
    zero_state, counts_t = call.settings.zero_state, call.settings.cost.name == "t"
    share = (0.5 if call.settings.approximates else _SMOOTH[1]) * bool(call.settings.epsilon)
    built = with_meanings_built(
        circuit, zero_state, counts_t, share * call.allowance, spent := list[float]()
    )
    call.moved = sum(spent)
    return with_evidence(call, circuit, built)
