"""Whether the gates for a phase under controls are that phase, exactly and at any width.

They are run on all basis states at once. Each wire holds a function of the inputs, as an ordered
decision diagram. That is a bit; or between Hadamards, while it controls nothing, a state of one
qubit. The phases are gathered by their angles, and are added up from the smallest.
"""

import math
import operator
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import reduce
from typing import Any

from ...ir.angle import PI, Angle
from ...ir.block import Phase
from ...ir.evidence import Piece
from ...ir.kinds import CCZ, RZ, H
from ..effort import Effort
from .ring import Number, argument, turned

Entry = tuple[int, tuple[int, ...], Any]  # a gate's kind, wires and angle
Qubit = tuple[Number, Number]  # its two amplitudes, over a power of √2
_LEAF, _EIGHTH = math.inf, PI / 4
_BASIS: tuple[Qubit, Qubit] = ((1, 0, 0, 0), (0, 0, 0, 0)), ((0, 0, 0, 0), (1, 0, 0, 0))


class _Unlike(Exception):
    """The gates are not of the form that they should be."""


def _hadamard(qubit: Qubit, _: object) -> Qubit:
    return tuple(map(operator.add, *qubit)), tuple(map(operator.sub, *qubit))


def _flip(qubit: Qubit, is_on: int) -> Qubit:
    return (qubit[1], qubit[0]) if is_on else qubit


def _turn(qubit: Qubit, eighths: int) -> Qubit:
    return qubit[0], turned(qubit[1], eighths)


def _prepared(bit: int, _: object) -> Qubit:
    return _BASIS[bit]


def _bit(qubit: Qubit, _: object) -> int:
    """2 for a superposition."""
    return 2 if all(map(any, qubit)) else int(any(qubit[1]))


def _eighths(qubit: Qubit, _: object) -> int:
    """The phase of a basis state. A number of size 1 in this ring is a power of ω."""
    return round(argument(qubit[any(qubit[1])]) * 4 / math.pi) % 8


def _add_eighths(first: int, second: int) -> int:
    return (first + second) % 8


def _sign_between(first: int, second: int) -> int:
    """0 for equal eighths of a turn, 1 for opposite ones, and else 2."""
    return {0: 0, 4: 1}.get((first - second) % 8, 2)


def _sandwiches(steps: list[Entry]) -> dict[int, int]:
    """The positions of each two Hadamards between which their wire is a control."""
    opened, controls, ends = dict[int, int](), set[int](), {}
    for at, (kind, wires, _) in enumerate(steps):
        controls.update(wires if kind == CCZ else wires[:-1])
        if kind == H:
            if wires[0] in opened and wires[0] in controls:
                ends[opened[wires[0]]] = at
            opened[wires[0]] = at
            controls.discard(wires[0])
    return ends


def _add_turns(total: Angle, more: Angle) -> Angle:
    return (total + more).wrapped()


class _Diagrams:
    """Equal functions are the same node. A node is its level, and its two children or its value."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.nodes = effort, list[tuple[float, Any, Any]]()
        self.numbers: dict[tuple[float, Any, Any], int] = {}
        self.known: dict[tuple[object, int, int], int] = {}
        self.zero, self.one = self.leaf(0), self.leaf(1)

    def node(self, level: float, low: Any, high: Any) -> int:
        if low == high and level != _LEAF:
            return low
        if (number := self.numbers.setdefault((level, low, high), len(self.nodes))) == len(
            self.nodes
        ):
            self.nodes.append((level, low, high))
            if not number & 0xFFF:
                self.effort.check()
        return number

    def leaf(self, value: Hashable) -> int:
        return self.node(_LEAF, value, None)

    def apply(self, function: Callable[[Any, Any], Hashable], first: int, second: int = 0) -> int:
        if function is operator.mul and min(first, second) <= self.one:
            return max(first, second) * min(first, second)
        if not second and function in (operator.xor, operator.add, _add_eighths, _flip):
            return first
        if (found := self.known.get((function, first, second))) is None:
            mine, theirs = self.nodes[first], self.nodes[second]
            if (level := min(mine[0], theirs[0])) == _LEAF:
                found = self.leaf(function(mine[1], theirs[1]))
            else:
                mine = mine if mine[0] == level else (level, first, first)
                theirs = theirs if theirs[0] == level else (level, second, second)
                low = self.apply(function, mine[1], theirs[1])
                found = self.node(level, low, self.apply(function, mine[2], theirs[2]))
            self.known[function, first, second] = found
        return found

    def all_of(self, bits: Iterable[int]) -> int:
        ordered = sorted(bits, key=lambda bit: -self.nodes[bit][0])
        return reduce(
            lambda first, second: self.apply(operator.mul, first, second), ordered, self.one
        )

    def values(self, node: int, seen: set[int]) -> Iterable[Any]:
        stack = [node]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                level, low, high = self.nodes[node]
                stack += () if level == _LEAF else (low, high)
                yield from [low] * (level == _LEAF)


class _Run(_Diagrams):
    """One list of gates, in diagrams whose levels are its wires in the order of their first use."""

    def __init__(self, steps: list[Entry], zeros: Collection[int], effort: Effort) -> None:
        super().__init__(effort)
        used = dict.fromkeys(
            w for _, wires, _ in sorted(steps, key=lambda s: not s[1][1:]) for w in wires
        )
        self.wires = [*used]
        self.inputs = {w: self.node(n, 0, 1) * (w not in zeros) for n, w in enumerate(used)}
        self.held, self.superposed = dict(self.inputs), set[int]()
        self.terms = defaultdict[Angle, Counter[int]](Counter)  # each angle's multiples
        at, ends = 0, _sandwiches(steps)
        while at < len(steps):
            if at in ends and not self.superposed:
                self.flip(steps[at][1][0], _Run(steps[at + 1 : ends[at]], (), effort))
                at = ends[at]
            else:
                self.gate(*steps[at])
            at += 1
        if self.superposed:
            raise _Unlike

    def flip(self, wire: int, inner: "_Run") -> None:
        """Between two Hadamards, gates that give the wire a sign flip it."""
        if inner.held != inner.inputs or inner.terms.keys() - {_EIGHTH}:
            raise _Unlike
        low, high = (
            inner.composed(inner.total(_EIGHTH), self, self.held | {wire: value}, {})
            for value in (self.zero, self.one)
        )
        if 2 in self.values(is_sign := self.apply(_sign_between, low, high), set()):
            raise _Unlike
        self.held[wire] = self.apply(operator.xor, self.held[wire], is_sign)
        self.terms[_EIGHTH][low] += 1

    def gate(self, kind: int, wires: tuple[int, ...], angle: Angle) -> None:
        held, target = self.held, wires[-1]
        if kind == H:
            return self.hadamard(target)
        if not self.superposed.isdisjoint(wires if kind == CCZ else wires[:-1]):
            raise _Unlike
        under, is_bit = (
            self.all_of(held[wire] for wire in wires[:-1]),
            target not in self.superposed,
        )
        eighths = angle.eighths() if kind == RZ else 4
        if kind not in (RZ, CCZ):
            held[target] = self.apply(operator.xor if is_bit else _flip, held[target], under)
        elif is_bit and eighths is None:
            sign = (
                1
                if (angle.symbols[0][1] if angle.symbols else angle.radians or angle.pi) > 0
                else -1
            )
            self.terms[angle * sign][held[target]] += sign
        elif is_bit:
            self.terms[_EIGHTH][self.all_of((under, held[target]))] += eighths or 0
        elif eighths is None:
            raise _Unlike
        else:
            held[target] = self.apply(_turn, held[target], self.leaf(eighths))

    def hadamard(self, wire: int) -> None:
        state = (
            self.held[wire] if wire in self.superposed else self.apply(_prepared, self.held[wire])
        )
        self.held[wire] = state = self.apply(_hadamard, state)
        was_superposed = wire in self.superposed
        self.superposed.add(wire)
        if was_superposed and 2 not in self.values(bit := self.apply(_bit, state), set()):
            self.superposed.remove(wire)
            self.held[wire], phase = bit, self.apply(_eighths, state)
            undone = self.apply(
                _add_eighths, self.apply(operator.mul, phase, self.leaf(7)), self.leaf(8)
            )
            self.terms[_EIGHTH][min(phase, undone)] += 1 if phase <= undone else -1

    def total(self, angle: Angle) -> int:
        """How many times that angle the phase is, as a function of the inputs."""
        total, is_eighth = self.zero, angle == _EIGHTH
        for node, times in self.terms[angle].items():
            term = self.apply(operator.mul, node, self.leaf(times % 8 if is_eighth else times))
            total = self.apply(_add_eighths if is_eighth else operator.add, total, term)
        return total

    def composed(
        self, node: int, into: _Diagrams, held: dict[int, int], known: dict[int, int]
    ) -> int:
        """That function of this run's inputs, where those are `held` in other diagrams."""
        level, low, high = self.nodes[node]
        if node not in known and level == _LEAF:
            known[node] = into.leaf(low)
        elif node not in known:
            bit = held[self.wires[int(level)]]
            cases = (into.apply(operator.xor, bit, into.one), low), (bit, high)
            parts = [
                into.apply(operator.mul, c, self.composed(n, into, held, known)) for c, n in cases
            ]
            known[node] = into.apply(operator.add, *parts)
        return known[node]


def _size(angle: Angle) -> Any:
    weights: list[Any] = [abs(times) for _, times in angle.symbols]
    return sum(weights), abs(angle.radians), abs(angle.pi)


def _is_phase(
    phase: Phase, pieces: Collection[Piece], zeros: Collection[int], effort: Effort
) -> bool:
    wires = {
        *phase.qubits,
        *(wire for piece in pieces for gates in piece for wire in gates.wires()),
    }
    whole, constant = _Diagrams(effort), Angle.total(inner.phase() for _, inner in pieces)
    inputs = {wire: whole.node(wire, 0, 1) * (wire not in zeros) for wire in wires}
    totals = defaultdict[Angle, int](int)
    for outer, inner in pieces:
        run, known = _Run([*outer], zeros, effort), dict[int, int]()
        held = inputs | {w: run.composed(bit, whole, inputs, known) for w, bit in run.held.items()}
        run, known = _Run([*inner], (), effort), dict[int, int]()
        if run.held != run.inputs:
            return False
        for angle in [*run.terms]:
            more = run.composed(run.total(angle), whole, held, known)
            totals[angle] = whole.apply(operator.add, totals[angle], more)
    under, last = whole.all_of(inputs[wire] for wire in phase.qubits[:-1]), inputs[phase.qubits[-1]]
    owed = [(-phase.angle, whole.all_of((under, last))), (phase.angle / 2 * phase.is_turn, under)]
    total = whole.leaf(constant.wrapped())
    for angle, times in sorted([*totals.items(), *owed], key=lambda term: _size(term[0])):
        total = whole.apply(_add_turns, total, whole.apply(Angle.__mul__, whole.leaf(angle), times))
    return total == whole.leaf(Angle())


def is_phase(
    phase: Phase, pieces: Collection[Piece], zeros: Collection[int], effort: Effort
) -> bool:
    """Whether the pieces make exactly this phase, on the inputs where the `zeros` are 0."""
    depth = 1000 + 4 * max((gates.width for piece in pieces for gates in piece), default=0)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), depth))
    try:
        return _is_phase(phase, pieces, zeros, effort)
    except _Unlike:
        return False
