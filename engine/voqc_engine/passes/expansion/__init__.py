"""Choosing plain gates for compound ones: for formulas, for matrices, and for controls."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...ir.program import Program

if TYPE_CHECKING:
    from ...ir.evidence import Expansion


def expansions(
    circuit: Program,
    zero_state: bool = False,
    keeps: Callable[[tuple[int, ...]], bool] | None = None,
) -> "tuple[Program, list[list[Expansion]]]":
    """The circuit with no compound gate, and the hints of each step that led there.

    This is for what takes a circuit without a schedule, such as writing it out. A phase on qubits
    that it `keeps` stays whole, and a product formula keeps its order.
    """
    rounds: list[list[Expansion]] = []
    if any(circuit.block.compounds()):
        from .controlled import with_clean_wires, with_controls_expanded
        from .meanings import with_meanings_built

        circuit, hints = with_meanings_built(circuit, zero_state, False)
        rounds.append(hints)
        if zero_state and not keeps:
            circuit, hints = with_clean_wires(circuit)
            rounds.append(hints)
        circuit, hints = with_controls_expanded(circuit, keeps)
        rounds.append(hints)
    return circuit, rounds


def expanded(circuit: Program) -> Program:
    return expansions(circuit)[0]
