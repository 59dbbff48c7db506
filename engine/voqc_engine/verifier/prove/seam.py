# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""Streaming a circuit whose one- and two-qubit blocks were multiplied out and rounded.

The tableau holds the other circuit's inverse. What has been read of this one is in the tableau too,
but for a 2x2 matrix on each wire. A matrix soaks up pending rotations that are free and lie on its
wires, until it is a Clifford times what can stay on single wires. Every step keeps the product as
it is, but for errors that add to `moved`; so a poor choice can lose the answer, but not falsify it.
"""

import cmath
import itertools
import math
from functools import cache, lru_cache

import numpy as np

from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H
from ..effort import Effort
from ..simulate.matrices import (
    NOISE,
    ONE,
    Entry,
    Four,
    gap,
    one_qubit,
    side_by_side,
    times,
    two_qubits,
    wide_gap,
)
from .tableau import Tableau

_LETTERS: list[Four] = [ONE, (0, 1, 1, 0), (1, 0, 0, -1), (0, -1j, 1j, 0)]  # I, X, Z and Y
_PAULIS = np.array([side_by_side(low, high) for high in _LETTERS for low in _LETTERS])
_FLAT = _PAULIS.reshape(16, 16).conj().T / 4
_MOST_SUBSETS = 400
_CLEAN = 1e-9  # an error that is surely rounding
_FEWEST_T, _FARTHEST = 6, 0.02  # of an approximation in Clifford+T


@lru_cache(maxsize=4096)
def _string(letters: int, wires: tuple[int, ...]) -> list[list[int]]:
    """The wires with an X, and those with a Z."""
    return [[wire for i, wire in enumerate(wires) if letters >> 2 * i & axis] for axis in (1, 2)]


def _parts(radians: float, is_negated: bool) -> tuple[complex, complex]:
    """A rotation is the first times the identity, plus the second times its axis."""
    turn = cmath.rect(1, radians)
    return (1 + turn) / 2, (turn - 1 if is_negated else 1 - turn) / 2


def _tilt(matrix: Four, letter: int) -> float:
    """How far the letter, seen from before the matrix, is from being a Pauli."""
    a, b, c, d = matrix
    back = a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()
    z, _, xy, _ = times(back, times(_LETTERS[letter], matrix))
    return math.hypot(*sorted(map(abs, (z.real, xy.real, xy.imag)))[:2])


def _planes(matrices: np.ndarray) -> np.ndarray:
    """How much of each Pauli there is in the low qubit's X, Z and Y, seen from before."""
    seen = matrices.conj().transpose(0, 2, 1)[:, None] @ _PAULIS[1:4] @ matrices[:, None]
    return ((seen.reshape(-1, 3, 16) @ _FLAT).real ** 2).sum(axis=1)


@cache
def _cosets() -> dict[frozenset[int], tuple[list[Entry], np.ndarray]]:
    """One of each of the 20 kinds of two-qubit Clifford, up to one-qubit gates after it."""
    steps: list[Entry] = [(CX, 0, 1, 0), (CX, 1, 0, 0)]
    steps += [(kind, wire, wire, math.pi / 2 * (kind == RZ)) for kind in (H, RZ) for wire in (0, 1)]
    found: dict[frozenset[int], tuple[list[Entry], np.ndarray]] = {}
    queue: list[list[Entry]] = [[]]
    for entries in queue:
        matrix = two_qubits(entries, 0)
        key = frozenset(np.flatnonzero(_planes(matrix[None])[0] > 0.5).tolist())
        if key not in found:
            found[key] = entries, matrix
            queue += ([step, *entries] for step in steps)
    return found


@cache
def _cliffords() -> list[Four]:
    found = [ONE]
    for matrix in found:
        for step in (H, 0, 0, 0.0), (RZ, 0, 0, math.pi / 2):
            new = one_qubit([step], matrix)
            found += [new] * all(gap(new, old)[0] > _CLEAN for old in found)
    return found


def _factors(matrix: np.ndarray) -> tuple[Four, Four]:
    """Unitaries on the low and the high qubit, whose product is near it up to a phase."""
    table = matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    row, column = divmod(int(abs(table).argmax()), 4)
    factors = []
    for a, b, c, d in table[row].tolist(), table[:, column].tolist():
        root = cmath.sqrt(a * d - b * c)
        a, c = a / root + (d / root).conjugate(), c / root - (b / root).conjugate()
        size = math.hypot(abs(a), abs(c))
        factors.append((a / size, -c.conjugate() / size, c / size, a.conjugate() / size))
    return factors[0], factors[1]


def _euler(matrix: Four) -> list[Entry]:
    a, b, c, d = matrix
    theta, quarter = 2 * math.atan2(abs(c), abs(a)), math.pi / 2
    origin = cmath.phase(a if abs(a) > _CLEAN else c)
    phi = cmath.phase(c) - origin if abs(c) > _CLEAN else 0
    lam = cmath.phase(d) - origin - phi if abs(a) > abs(c) else cmath.phase(-b) - origin
    turns = [(RZ, 0, 0, angle) for angle in (lam - quarter, theta, phi + quarter)]
    return [turns[0], (H, 0, 0, 0), turns[1], (H, 0, 0, 0), turns[2]]


def _blocks(entries: list[Entry]) -> list[list[int]]:
    """Positions, in groups that may be read in turn: one gate, or all on a pair from cx to cx."""
    groups: list[list[int]] = []
    latest: dict[int, list[int]] = {}
    waiting: dict[int, list[int]] = {}
    for position, (kind, a, b, radians) in enumerate(entries):
        if kind != CX and not math.isnan(radians):
            waiting.setdefault(a, []).append(position)
            continue
        between = waiting.pop(a, []) + waiting.pop(b, [])
        if kind == CX and latest.get(a) and latest.get(a) is latest.get(b):
            latest[a] += [*between, position]
        else:
            groups += [*([each] for each in between), [position]]
            latest[a] = latest[b] = groups[-1] if kind == CX else []
    return groups + [[each] for run in waiting.values() for each in run]


class Seam:
    """A wire's matrix is `carried`, followed by the gates at the positions in `unread`."""

    def __init__(self, tableau: Tableau, gates: GateList, effort: Effort) -> None:
        self.tableau, self.gates, self.entries, self.effort = (
            tableau,
            gates,
            gates.numeric(),
            effort,
        )
        self.carried: dict[int, Four] = {}
        self.unread: dict[int, list[int]] = {}

    def matrix(self, wire: int) -> Four:
        entries = [self.entries[position] for position in self.unread.get(wire, ())]
        return one_qubit(entries, self.carried.get(wire, ONE))

    def account(self, error: float, phase: float, gates: int) -> None:
        self.tableau.moved += error + NOISE * gates
        self.tableau.drift += phase

    def spell(self, wire: int, matrix: Four) -> None:
        entries = _euler(matrix)
        self.account(*gap(matrix, one_qubit(entries)), 5 + 30)  # `add` snaps each by up to 1e-14
        for kind, _, _, radians in entries:
            self.tableau.add(kind, wire, wire, radians)

    def flush(self, wire: int) -> None:
        if wire in self.carried:
            self.spell(wire, self.matrix(wire))
            self.account(0, 0, len(self.unread.pop(wire, ())))
            del self.carried[wire]
        for position in self.unread.pop(wire, ()):
            self.tableau.stream(self.gates, position, position + 1)

    def is_approximation(self, wire: int) -> bool:
        """Whether the wire's gates have the many T gates of a rotation in Clifford+T."""
        eighths = (self.entries[at][3] / (math.pi / 4) for at in self.unread.get(wire, ()))
        return sum(abs(abs(each) % 2 - 1) < _CLEAN for each in eighths) >= _FEWEST_T

    def snap(self, wire: int, matrices: list[Four], soaked: list[int]) -> bool:
        """Take the Clifford that one of the matrices is nearest to, if that is near enough."""
        tilts = [math.hypot(_tilt(matrix, 1), _tilt(matrix, 2)) for matrix in matrices]
        count = min(range(len(tilts)), key=tilts.__getitem__)
        nearest = min(_cliffords(), key=lambda each: gap(matrices[count], each)[0])
        error, phase = gap(matrices[count], nearest)
        if error > min(self.effort.tolerance, _FARTHEST):
            return False
        for index in soaked[:count]:
            self.tableau.take(index)
        self.account(error, phase, count + len(self.unread.pop(wire, ())))
        self.carried.pop(wire, None)
        self.spell(wire, nearest)
        return True

    def settle(self, wire: int, letter: int) -> bool:
        """Put the wire's matrix into the tableau, if it can be made to commute with the letter."""
        if wire not in self.carried and wire not in self.unread:
            return True
        matrices, soaked = [self.matrix(wire)], list[int]()
        strings = [(axis, _string(axis, (wire,))) for axis in (1, 2, 3)]
        while len(soaked) < _MOST_SUBSETS:
            found = [(i, f) for i, string in strings if (f := self.tableau.free(*string))]
            if not found:
                break
            axis, (index, radians, is_negated) = found[0]
            self.tableau.lend(index, True)
            soaked.append(index)
            plain, along = _parts(radians, is_negated)
            a, b, c, d = (plain * x + along * y for x, y in zip(ONE, _LETTERS[axis], strict=True))
            matrices.append(times(matrices[-1], (a, b, c, d)))
        for index in reversed(soaked):
            self.tableau.lend(index, False)
        if self.is_approximation(wire) and self.snap(wire, matrices, soaked):
            return True
        close = min(self.tableau.slight, 1e-6)
        upright = [i for i, matrix in enumerate(matrices) if _tilt(matrix, letter) <= close]
        cliffords = [i for i in upright if _tilt(matrices[i], 3) <= close]
        if not upright or (not cliffords and upright[0] == 0):
            if upright:
                self.flush(wire)
            return bool(upright)
        count = cliffords[-1] if cliffords else upright[0]
        for index in soaked[:count]:
            self.tableau.take(index)
        self.account(0, 0, count + len(self.unread.pop(wire, ())))
        self.carried.pop(wire, None)
        self.spell(wire, matrices[count])
        return True

    def subsets(
        self, wires: tuple[int, int], start: np.ndarray
    ) -> list[tuple[list[int], np.ndarray]]:
        """Sets of rotations on the pair that can be soaked up, each with the matrix then."""
        strings = [_string(letters, wires) for letters in range(16)]
        found, seen = [(list[int](), start)], set[frozenset[int]]()

        def explore(taken: list[int], matrix: np.ndarray) -> None:
            for letters in range(1, 16):
                free = self.tableau.free(*strings[letters])
                if not free or (key := frozenset([*taken, free[0]])) in seen:
                    continue
                if len(found) > _MOST_SUBSETS:
                    return
                seen.add(key)
                plain, along = _parts(*free[1:])
                found.append(
                    ([*taken, free[0]], plain * matrix + along * matrix @ _PAULIS[letters])
                )
                self.tableau.lend(free[0], True)
                explore(*found[-1])
                self.tableau.lend(free[0], False)

        explore([], start)
        return found

    def pair(self, group: list[int]) -> bool:
        """Read a block as one matrix, if that leaves it on single wires."""
        _, low, high, _ = self.entries[group[0]]
        block = two_qubits([self.entries[position] for position in group], low)
        options = self.subsets(
            (low, high), block @ side_by_side(self.matrix(low), self.matrix(high))
        )
        planes = _planes(np.array([matrix for _, matrix in options]))
        leaks = np.sqrt(np.sort(planes)[:, :13].sum(axis=1)).tolist()
        best = min(range(len(options)), key=lambda i: (max(leaks[i], _CLEAN), -len(options[i][0])))
        valid = {
            frozenset(options[i][0]): i
            for i, leak in enumerate(leaks)
            if leak <= max(leaks[best], _CLEAN)
        }
        while fewer := [
            s for i in options[best][0] if (s := frozenset(options[best][0]) - {i}) in valid
        ]:
            best = valid[fewer[0]]  # that rotation is on one wire after the block, and can wait
        coset = _cosets().get(frozenset(np.argsort(planes[best])[13:].tolist()))
        if coset is None or leaks[best] > 4 * self.tableau.slight:
            return False
        taken, matrix = options[best]
        for index in taken:
            self.tableau.take(index)
        for kind, a, b, radians in coset[0]:
            self.tableau.add(kind, (low, high)[a], (low, high)[b], radians)
        rest = matrix @ coset[1].conj().T
        self.carried[low], self.carried[high] = factors = _factors(rest)
        gates = itertools.chain(group, taken, self.unread.pop(low, ()), self.unread.pop(high, ()))
        self.account(*wide_gap(rest, side_by_side(*factors)), len(list(gates)))
        return True

    def read(self, by_pairs: bool) -> None:
        for group in _blocks(self.entries):
            self.effort.check()
            if by_pairs and len(group) > 1 and self.pair(group):
                continue
            for position in group:
                kind, a, b, radians = self.entries[position]
                if kind != CX and not math.isnan(radians):
                    self.unread.setdefault(a, []).append(position)
                    continue
                is_settled = self.settle(a, 2) and self.settle(b, 1)
                if not is_settled and by_pairs and kind == CX and self.pair([position]):
                    continue
                self.flush(a)
                self.flush(b)
                self.tableau.stream(self.gates, position, position + 1)
        for wire in {*self.carried, *self.unread}:
            self.effort.check()
            self.settle(wire, 2)
            self.flush(wire)
