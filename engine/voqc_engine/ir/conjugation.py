"""Many Pauli strings at once, as Clifford gates carry them along."""

from collections.abc import Iterable, Sequence
from typing import Any

from .angle import PI
from .kinds import CX, RZ, H, X
from .strings import Pauli, bits_of

Step = tuple[int, Sequence[int], Any]  # as a list of gates gives them


def is_clifford(step: Step) -> bool:
    return step[0] != RZ or step[2].eighths() in (0, 2, 4, 6)


def undone(steps: Sequence[Step]) -> list[Step]:
    return [(kind, on, -angle if kind == RZ else None) for kind, on, angle in reversed(steps)]


class Strings:
    """Bit k of `xs[w]` and of `zs[w]` is the letter on wire w of string k."""

    def __init__(self, width: int) -> None:
        self.xs, self.zs, self.signs = [0] * width, [0] * width, 0

    def only(self, chosen: int) -> "Strings":
        result = Strings(0)
        result.xs, result.zs = ([each & chosen for each in own] for own in (self.xs, self.zs))
        result.signs = self.signs & chosen
        return result

    def put(self, number: int, string: Pauli) -> None:
        for columns, wires in (self.xs, string.xs), (self.zs, string.zs):
            for wire in bits_of(wires):
                columns[wire] |= 1 << number
        self.signs |= string.is_negated << number

    def apply(self, steps: Iterable[Step]) -> None:
        """Each string P becomes G P G† for each gate G in turn."""
        xs, zs = self.xs, self.zs
        for kind, on, angle in steps:
            control, a = on[0], on[-1]
            if kind == CX:
                self.signs ^= xs[control] & zs[a] & ~(xs[a] ^ zs[control])
                xs[a] ^= xs[control]
                zs[control] ^= zs[a]
            elif kind == H:
                self.signs ^= xs[a] & zs[a]
                xs[a], zs[a] = zs[a], xs[a]
            elif kind == X:
                self.signs ^= zs[a]
            else:
                for _ in range(angle.eighths() // 2):
                    self.signs ^= xs[a] & zs[a]
                    zs[a] ^= xs[a]

    def rows(self, count: int) -> list[Pauli]:
        halves = [0] * count, [0] * count
        for half, columns in zip(halves, (self.xs, self.zs), strict=True):
            for wire, column in enumerate(columns):
                for number in bits_of(column):
                    half[number] |= 1 << wire
        negated = {*bits_of(self.signs)}
        return [Pauli(halves[0][k], halves[1][k], k in negated) for k in range(count)]

    def isolate(self, number: int, taken: Iterable[int] = ()) -> tuple[list[Step], list[int]]:
        """Apply gates that make a string a Z on one wire that is not `taken`, and return them and
        that wire. If it lies on taken wires alone, where it may have only Z, return those.
        """
        bit, steps = 1 << number, list[Step]()
        support = [
            w for w, (x, z) in enumerate(zip(self.xs, self.zs, strict=True)) if (x | z) & bit
        ]
        if free := {*support}.difference(taken):
            steps += [(RZ, (w,), PI / 2) for w in support if self.xs[w] & self.zs[w] & bit]
            steps += [(H, (w,), None) for w in support if self.xs[w] & bit]
            last = min(free, key=lambda w: ((self.xs[w] | self.zs[w]).bit_count(), w))
            steps += [(CX, (w, last), None) for w in support if w != last]
            self.apply(steps)
            return steps, [last]
        return steps, support


def seen_from_start(steps: Sequence[Step], width: int) -> tuple[Strings, list[int]]:
    """The axis of each rotation that is not Clifford, on the inputs; and their positions."""
    homes = [at for at, step in enumerate(steps) if not is_clifford(step)]
    strings, number = Strings(width), len(homes)
    for at in reversed(range(len(steps))):
        if number and homes[number - 1] == at:
            number -= 1
            strings.zs[steps[at][1][0]] |= 1 << number
        else:
            strings.apply(undone(steps[at : at + 1]))
    return strings, homes
