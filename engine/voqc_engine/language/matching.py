"""Rules as patterns of whole gates: which way each runs, and how its angles are read off."""

from collections.abc import Sequence

from ..gates import library
from ..gates.whole import PHASE, whole_gate
from ..ir.kinds import RZ
from ..support import limits
from ..support.errors import Place
from .binding import Binding, bind
from .general import General, Piece, held_angles, wires_in
from .rule import Rule, Step, Use


def _piece(use: Use) -> Piece:
    gate, wires, angles = use
    own = ("p" if gate == RZ else library.KIND_NAMES[gate]) if isinstance(gate, int) else gate
    return Piece(whole_gate(own, angles, wires), False, use.head())


def as_general(rule: Rule) -> General:
    if rule.general:
        return rule.general
    left, right, phase = rule.written()
    return General((*map(_piece, left),), (*map(_piece, right),), phase=phase)


def greedy_form(rule: Rule) -> General:
    """An equation runs towards its shorter side, or as written if they are equally long."""
    ways = sorted(
        map(as_general, rule.directions()), key=lambda way: len(way.right) - len(way.left)
    )
    return next((way for way in ways if not why_never_matches(way)), ways[0])


def binding_of(general: General) -> Binding:
    """Its rows are the held angles. The right side's go on with the two of each condition."""
    asked = (each for condition in general.conditions for each in condition[::2])
    sides = held_angles(general.left), [*held_angles(general.right), *asked]
    left, right = (tuple(Step(RZ, (0,), angle) for angle in side) for side in sides)
    return bind(Rule("", left, right, False, True, (), Place(""), general.phase))


def _is_joined(pieces: Sequence[Piece]) -> bool:
    reached = wires_in((*pieces[:1],))
    for _ in pieces:
        reached.update(*(own for each in pieces if (own := wires_in((each,))) & reached))
    return reached == wires_in((*pieces,))


def has_idle_turn(pieces: Sequence[Piece]) -> bool:
    return any(gate == PHASE and not angles[0].wrapped() for (gate, _, angles), *_ in pieces)


def why_never_matches(general: General) -> str | None:
    """Why no circuit can match a pattern of whole gates from left to right."""
    left, split = general.left, general.holes[0] if general.holes else 0
    starts = ends = 0
    for start, end in general.carries:
        starts, ends = starts | start.xs | start.zs, ends | end.xs | end.zs
    if not left or general.holes and split in (0, len(left)):
        return (
            "its left side needs gates before and after the hole"
            if left
            else "its left side is empty"
        )
    if len(left) > limits.PATTERN_GATES:
        return f"its left side has more than {limits.PATTERN_GATES} gates"
    if not (_is_joined(left[:split]) and _is_joined(left[split:])):
        return "no gate joins the qubits of its left side, and patterns match along wires"
    if general.holes and (not ends or ends & ~sum(1 << wire for wire in wires_in(left[split:]))):
        return "its hole must carry strings to qubits of the gates after it"
    if head := next((piece.head for piece in left if piece.is_inverted), None):
        return f"no standard gate is {head}, so no circuit names it"
    if has_idle_turn(left):
        return "circuits never hold a rotation by 0"
    if not wires_in(general.right) <= wires_in(left).union(general.dirty):
        return "its left side lacks a qubit of its right side"
    if any(wire in wires_in(left) or starts >> wire & 1 for wire in general.dirty):
        return "its left side or a condition has a borrowed qubit"
    if binding_of(general).free:
        return "its left side does not determine the angles of its right side"
    return None
