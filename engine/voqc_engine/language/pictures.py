"""A rule's sides, for drawing. A bit is one more row."""

from ..gates.drawing import CONTROL, OPEN_CONTROL, TARGET, Item, gate_item
from ..gates.whole import FLIP, GADGET, OFF, ON, PHASE
from ..ir.angle import PI
from .effects import BORROW, MEASURE, ONE, RESET, ZERO
from .general import Piece
from .rule import Line, Rule

_MARKS: dict[object, list[str]] = {
    ZERO: ["=0"],
    ONE: ["=1"],
    BORROW: ["borrow"],
    RESET: ["reset"],
    MEASURE: ["measure", "▼"],
}


def _item(line: Line) -> Item:
    use, under = line
    if use.is_effect:
        return dict(zip(use.wires, _MARKS[use.gate], strict=True))
    return gate_item(*use) | ({under: CONTROL} if under >= 0 else {})


def _piece_item(piece: Piece) -> Item:
    gate, ports, angles = piece.whole
    marks = {ON: CONTROL, OFF: OPEN_CONTROL}
    if gate == PHASE and angles == (PI,) and len(ports) > 1:
        return {wire: (marks | {FLIP: TARGET})[role] for wire, role in ports}
    own = len(ports) if gate == GADGET else 1 if isinstance(gate, str) else gate.qubits
    last = ports[len(ports) - own :]
    return {port[0]: piece.head if port in last else marks[port[1]] for port in ports}


def side_items(rule: Rule) -> list[list[Item]]:
    if not rule.general:
        return [[*map(_item, side)] for side in rule.stated()]
    sides = [[*map(_piece_item, side)] for side in (rule.general.left, rule.general.right)]
    for side, place in zip(sides, rule.general.holes or (), strict=False):
        side.insert(place, dict.fromkeys(range(len(rule.qubits)), rule.general.hole_name))
    return sides
