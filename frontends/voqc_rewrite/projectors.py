"""Terms with projectors, each of which stays a control of the term's rotation."""

from itertools import product

from voqc_engine.gates.builder import Builder, inverse
from voqc_engine.ir.block import Block
from voqc_engine.ir.meanings import SWEEPS, Formula, Term
from voqc_engine.ir.strings import String, bits_of

from .operators.sums import Operator, Projector

_MOST_SPELT = 1 << 14  # Pauli strings


def _turn(into: Builder, term: Term, under: list[tuple[int, Projector]]) -> None:
    (xs, zs), around = term.string, Builder()
    wires, signs = [*bits_of(xs | zs)], [(wire, each.is_minus) for wire, each in under]
    letters = [(w, " XZY"[(xs >> w & 1) + 2 * (zs >> w & 1)]) for w in wires]
    for wire, letter in (*letters, *((wire, each.letter) for wire, each in under)):
        for gate in {"X": ["h"], "Y": ["sdg", "h"], "Z": []}[letter]:
            around.gate(gate, [wire])
    for wire in wires[:-1]:
        around.gate("cx", [wire, wires[-1]])
    into.block.extend(around.block)
    if wires:
        into.gate("rz", wires[-1:], [term.angle], signs)
    else:
        into.gate("gphase", [], [term.angle / -2], signs)
    into.block.extend(inverse(around.block))


def _controls(operator: Operator) -> list[list[tuple[int, Projector]]]:
    wires = {qubit: wire for wire, qubit in enumerate(operator.qubits)}
    return [[(wires[own.qubit], own) for own in each.projectors] for each in operator.summands]


def under_controls(operator: Operator, formula: Formula) -> Block:
    """The formula has the terms without their projectors."""
    step, whole, terms = (
        Builder(),
        Builder(),
        [*zip(formula.terms, _controls(operator), strict=True)],
    )
    for sweep, share in enumerate(SWEEPS[formula.order]):
        for term, under in terms[:: 1 - sweep % 2 * 2]:
            _turn(step, term._replace(angle=term.angle * share), under)
    whole.repeat(step.finished(), formula.steps, is_shorthand=formula.steps == 1)
    return whole.finished()


def spelt_out(operator: Operator, formula: Formula) -> Formula | None:
    """The same formula in Pauli strings, unless those are too many."""
    controls, terms = _controls(operator), list[Term]()
    if sum(1 << len(each) for each in controls) > _MOST_SPELT:
        return None
    for ((xs, zs), angle), under in zip(formula.terms, controls, strict=True):
        for chosen in product((False, True), repeat=len(under)):
            own = [each for each, is_in in zip(under, chosen, strict=True) if is_in]
            more = [sum(1 << w for w, p in own if p.letter in axis) for axis in ("XY", "YZ")]
            sign = (-1) ** sum(each.is_minus for _, each in own)
            terms.append(Term(String(xs | more[0], zs | more[1]), angle * sign / (1 << len(under))))
    return formula._replace(terms=(*terms,))
