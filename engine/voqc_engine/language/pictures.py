"""A rule's sides, for drawing. A bit is one more row."""

from ..gates.drawing import CONTROL, Item, gate_item
from .effects import BORROW, MEASURE, ONE, RESET, ZERO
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


def side_items(rule: Rule) -> list[list[Item]]:
    return [[*map(_item, side)] for side in rule.stated()]
