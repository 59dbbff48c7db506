# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""A sum over paths whose phase is a Clifford part and rotations about parities.

A direction in the space of summed variables can be summed over if no wire changes along it, and the
rotations that do change add up to a Clifford. Both conditions are linear in the direction. A hash
suggests directions, and each is then checked exactly, so no verdict rests on the hash.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import chain

from ...ir.angle import ZERO, Angle
from ..effort import Effort
from ..sets import members
from .phases import CliffordSum

_FIRST_WINDOW = 96  # variables
_HASH_BITS = 256  # more than a window has variables


class Vanishes(Exception):
    """For some input, the sum is zero."""


def _kernel(vectors: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Each variable whose vector is a sum of earlier ones, with the variables of those.

    None of those earlier ones is itself such a variable.
    """
    basis: dict[int, tuple[int, int]] = {}
    found = []
    for variable, vector in vectors:
        others = 0
        while (top := vector.bit_length()) in basis:
            vector, others = vector ^ basis[top][0], others ^ basis[top][1]
        if vector:
            basis[top] = vector, others | 1 << variable
        else:
            found.append((variable, others))
    return found


class ParitySum(CliffordSum):
    """Variable q + 1 is the input on qubit q. The sum has the factor √2^`scale` e^(i `phase`).

    `odd` are the parities with a T gate, and `turns` those with a rotation by no multiple of π/4.
    `holders` has, for each summed variable, those of both that hold it.
    """

    def __init__(self, inputs: list[int], effort: Effort) -> None:
        super().__init__(qubits := len(inputs))
        self.rows, self.effort = list(inputs), effort
        self.summed, self.count, self.scale, self.phase = 0, qubits + 1, 0, ZERO
        self.odd: set[int] = set()
        self.turns: dict[int, Angle] = {}
        self.holders: dict[int, set[int]] = defaultdict(set)
        self.dice = random.Random(0)

    def _enter(self, parity: int) -> None:
        for variable in members(parity & self.summed):
            self.holders[variable].add(parity)

    def _take(self, parity: int) -> int | Angle:
        for variable in members(parity & self.summed):
            self.holders[variable].discard(parity)
        if parity in self.odd:
            self.odd.remove(parity)
            return 1
        return self.turns.pop(parity)

    def rotate(self, parity: int, angle: int | Angle) -> None:
        """By a number of eighths, or an angle."""
        if parity & 1:
            if isinstance(angle, int):
                self.eighths += angle
            else:
                self.phase += angle
            parity, angle = parity ^ 1, -angle
        if not parity:
            return
        if parity in self.odd or parity in self.turns:
            earlier = self._take(parity)
            is_whole = isinstance(angle, int) and isinstance(earlier, int)
            angle = angle + earlier if is_whole else _angle(angle) + _angle(earlier)  # type: ignore[operator]
        eighths = angle if isinstance(angle, int) else angle.eighths()
        if eighths is None:
            self.turns[parity] = _angle(angle)
        else:
            self.turn(parity, eighths >> 1)
            if not eighths & 1:
                return
            self.odd.add(parity)
        self._enter(parity)

    def substitute(self, variable: int, parity: int) -> None:
        super().substitute(variable, parity)
        taken = [(old, self._take(old)) for old in list(self.holders[variable])]
        for old, angle in taken:
            self.rotate(old ^ 1 << variable ^ parity, angle)

    def hadamard(self, qubit: int) -> None:
        new = 1 << self.count
        self.count, self.scale, self.summed = self.count + 1, self.scale - 1, self.summed | new
        self.couple(new, self.rows[qubit])
        self.rows[qubit] = new
        if self.count % (_FIRST_WINDOW // 3) == 0:
            self.shrink(_FIRST_WINDOW)

    def require_zero(self, parity: int) -> None:
        """Keep only the paths on which it is 0."""
        if parity & self.summed:
            variable = (parity & self.summed).bit_length() - 1
            self.substitute(variable, parity ^ 1 << variable)
            self.summed ^= 1 << variable
        elif parity:
            raise Vanishes

    def strip(self, variable: int, parities: list[int]) -> bool:
        """Take a variable out of the T gates that hold it, if its share of them is a Clifford."""
        products: dict[int, int] = defaultdict(int)
        ones = twos = 0
        for parity in parities:
            ones, twos = ones ^ parity, twos ^ ones & parity
        if ones or any(parity in self.turns for parity in parities):
            return False
        for parity in parities:
            self.effort.check()
            for other in members(parity):
                products[other] ^= parity
        if any(products.values()):
            return False
        for parity in parities:
            self._take(parity)
        for parity in parities:
            self.rotate(parity ^ 1 << variable, 1)
        self.turn(1 << variable, len(parities) // 2)
        self.couple(1 << variable, twos & ~(1 << variable))
        return True

    def _sum_over(self, variable: int) -> bool:
        bit = 1 << variable
        self.effort.check()
        if not self.summed & bit or any(row & bit for row in self.rows):
            return False
        if not self.strip(variable, list(self.holders[variable])):
            return False
        quarters, others = self.detach(variable)
        self.summed ^= bit
        self.scale += 2 - (quarters & 1)
        if quarters & 1:
            self.eighths += 2 - quarters
            self.turn(others, -quarters)
        else:
            self.require_zero(others ^ quarters >> 1)
        return True

    def _latest(self, count: int) -> list[int]:
        left, found = self.summed, list[int]()
        while left and len(found) < count:
            found.append(left.bit_length() - 1)
            left ^= 1 << found[-1]
        return found

    def _square_hash(self, bits: int) -> Callable[[int], int]:
        """A random linear map of the products of a parity's variables, two at a time."""
        codes = defaultdict[int, int](lambda: self.dice.getrandbits(2 * bits))

        def hashed(parity: int) -> int:
            code = 0
            for variable in members(parity):
                code ^= codes[variable]
            return code >> bits & code

        return hashed

    def straighten(self, variables: list[int], mark: Callable[[int], int]) -> list[int]:
        """Change variables so that some lie along the directions in which no wire or other rotation
        changes, and the marks of the T gates that do change add up to zero. Returns those.
        """
        window = sum(1 << variable for variable in variables)
        parities = set().union(*(self.holders[variable] for variable in variables))
        fixed = [row for row in self.rows if row & window] + list(parities & self.turns.keys())
        marks = [(parity, 1 << number) for number, parity in enumerate(fixed)]
        marked = ((parity, mark(parity) << len(fixed)) for parity in parities & self.odd)
        vectors = dict.fromkeys(variables, 0)
        for parity, vector in chain(marks, marked):
            self.effort.check()
            for variable in members(parity & window):
                vectors[variable] ^= vector
        changes: dict[int, int] = defaultdict(int)
        for variable, others in (found := _kernel(vectors.items())):
            for other in members(others):
                changes[other] |= 1 << variable
        for other, added in changes.items():
            self.effort.check()
            self.substitute(other, 1 << other | added)
        return [variable for variable, _ in found]

    def shrink(self, window: int) -> None:
        """Sum over what can be, among so many of the latest variables."""
        while variables := self._latest(window):
            found = self.straighten(variables, self._square_hash(len(variables) + _HASH_BITS))
            if not sum(map(self._sum_over, found)):
                return

    def finish(self) -> None:
        """Sum over all that can be, then take the inputs out of the T gates where that works."""
        window = _FIRST_WINDOW
        while True:
            before = self.summed.bit_count()
            self.shrink(window)
            if window >= before:
                break
            window = 2 * window if self.summed.bit_count() == before else _FIRST_WINDOW
        used = 0
        for parity in self.odd:
            used |= parity
        for variable in members(used & ~self.summed):
            self.effort.check()
            self.strip(variable, [parity for parity in self.odd if parity >> variable & 1])


def _angle(angle: int | Angle) -> Angle:
    return Angle(angle) / 4 if isinstance(angle, int) else angle
