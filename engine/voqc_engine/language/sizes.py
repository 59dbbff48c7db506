"""Proof of a general rule, for every size and whatever fills its hole.

A bundle of controls acts through its AND, and the legs of a gadget through their XOR. So a proof
with one qubit for each bundle is a proof for all. A dirty qubit is one more, in any state. The
hole is filled in turn with each of the few circuits that stand for all.
"""

from collections.abc import Sequence

from ..gates import builder
from ..gates.whole import spelt, whole_gate
from ..ir.angle import Angle
from ..ir.block import Block
from ..ir.gates import GateList
from ..ir.kinds import X
from ..ir.program import free_name
from ..support import limits
from ..support.errors import InputError
from ..verifier.prove.carrying import fillers
from ..verifier.prove.columns import Part, lead, parts_of, reduced
from .general import General, Piece
from .rule import Rule, side_text, uses_of
from .scope import steps_of


def block_of(piece: Piece) -> Block:
    return builder.inverse(spelt(piece.whole)) if piece.is_inverted else spelt(piece.whole)


def _filled(general: General, filler: Sequence[Part]) -> list[list[Part]]:
    sides = [[parts_of(block_of(piece)) for piece in side] for side in general[:2]]
    for side, place in zip(sides, general.holes or (), strict=False):
        side.insert(place, [*filler])
    return [[part for parts in side for part in parts] for side in sides]


def plain_gates(parts: Sequence[Part]) -> GateList:
    """With the controls expanded, and no qubit borrowed."""
    from ..gates.controls import controlled, with_polarities

    gates = GateList()
    for part in parts:
        if isinstance(part, Angle):
            gates.add_phase(part)
        elif type(part) is tuple:
            gates.add(*part)
        else:
            under = controlled(part.base, len(part.signs), len(part.qubits))
            gates.extend(with_polarities(under, part.signs), part.qubits)
    return gates


def _with_plain_sides(rule: Rule, sides: list[list[Part]], phase: Angle) -> Rule:
    """For the engines that know only plain gates."""
    left, right = map(plain_gates, sides)
    if max(len(left), len(right)) > limits.RULE_LOWERED_GATES:
        return rule
    phase = (phase - left.phase() + right.phase()).wrapped()
    return rule._replace(left=steps_of(left), right=steps_of(right), phase=phase)


def _under_new_qubit(rule: Rule, first: list[Part], other: list[Part]) -> list[Part]:
    """The gates that the `other` filler adds to the first, under one more qubit.

    The sides differ by another phase for each of the two, and that qubit shows it.
    """
    controlled = (
        whole_gate("x" if kind == X else "z", (), (len(rule.qubits), *wires), [True])
        for kind, wires, _ in other[len(first) :]
    )
    return first + [part for each in controlled for part in parts_of(spelt(each))]


def _explained(rule: Rule, filler: list[Part], phase: Angle | None) -> str:
    from .counterexample import explain_fault

    general, gates = rule.general, plain_gates(filler)
    assert general
    names = [*rule.qubits, *[free_name("other", rule.qubits)] * (gates.width > len(rule.qubits))]
    given = [f"with one qubit for {rule.qubits[wire]}" for wire in general.bundles]
    if general.holes:
        given.append(f"with {general.hole_name} = {side_text(uses_of(steps_of(gates)), names)}")
    left, right = map(plain_gates, _filled(general, filler))
    return explain_fault(rule, phase, ((left, right), names, given))


def proved_general(rule: Rule) -> Rule | str:
    """The rule with its phase, or else why it is false."""
    general, phases = rule.general, list[Angle]()
    assert general
    try:
        middles = fillers(general.carries, range(len(rule.qubits))) if general.holes else [[]]
    except ValueError:
        raise InputError(f"no gates can meet all the conditions on {general.hole_name}") from None
    for middle in middles:
        sides = _filled(general, middle)
        if (phase := lead(*reduced(*sides))) is None:
            return _explained(rule, middle, None)
        if phases not in ([], [phase]):
            return _explained(rule, _under_new_qubit(rule, middles[0], middle), None)
        phases = [phase]
    if phases[0] and not rule.up_to_phase:
        return _explained(rule, middles[0], phases[0])
    rule = rule._replace(general=general._replace(phase=phases[0]))
    is_plain = general.is_fixed and len(rule.qubits) <= limits.RULE_QUBITS
    return _with_plain_sides(rule, sides, phases[0]) if is_plain else rule
