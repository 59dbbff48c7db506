"""The trails of a piece's sweeps, as evidence for the verifier."""

from collections.abc import Iterable

from ...ir.angle import EIGHTHS
from ...ir.evidence import Turn, Word
from ...ir.gates import GateList
from .layers import Outcome
from .rotations import Rotation


def words_of(outcomes: list[Outcome], gates: GateList, half: int) -> list[Word]:
    """Word i has each stretch's ith sweep, or its rotations if it had fewer; and no phase."""
    mask = (1 << half) - 1

    def turns(rotations: Iterable[Rotation], way: int = 1) -> list[Turn]:
        found = []
        for string, sign, eighths, home, _ in rotations:
            xs, zs = string & mask, string >> half
            factor = -way if (sign - (xs & zs).bit_count()) % 4 else way
            angle = EIGHTHS[eighths * factor & 7] if eighths else gates.angle_at(home) * factor
            found += [Turn(xs, zs, angle)] * bool(string)
        return found

    words = [Word() for _ in range(max(len(each.trails) for each in outcomes))]
    for number, word in enumerate(words):
        for rotations, trails, _ in outcomes:
            for item in trails[number] if number < len(trails) else rotations:
                if isinstance(item, Rotation):
                    word += turns([item])
                else:
                    word.append(turns(item[0]) + turns(item[1], -1))
    return words
