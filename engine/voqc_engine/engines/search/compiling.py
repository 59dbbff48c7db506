"""The moves of the walk, compiled to an automaton over gates and packed as automaton.pxd declares.

A match numbers its wires in order of appearance; these are its slots. A letter is a gate on slots:
for a rotation, also whether its angle is kπ/4, and which. Left sides go into a trie. Rotations by
a variable match every rotation's letter, so the automaton's states are sets of trie nodes.
"""

import struct
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ...ir.kinds import CX, RZ
from ...ir.remainders import AngleTable
from ...language.binding import AngleForm, Binding, bind
from ...language.rule import Rule, Step, canonical, variables_of
from ...support import limits
from .moves import conflicts, is_commutation, moves_of, role

SLOTS, LETTERS, REACH = 4, 56, 24  # as in automaton.pxd
_TERM = struct.Struct("Q6i12h")
_MOVE = struct.Struct("7i")
_STATE = struct.Struct(f"{LETTERS}i5I")


class Automaton(NamedTuple):
    """State 0 is none, 1 starts a forward sweep and 2 a backward one."""

    states: bytes
    moves: bytes
    terms: bytes
    conflicts: list[int]
    remainders: tuple[list, list]
    rule_count: int
    idle: list[int]  # the rules that give no move within reach


def _letters(step: Step) -> tuple[int, ...]:
    if step.kind == CX:
        return (10 * SLOTS + SLOTS * step.wires[0] + step.wires[1],)
    classes: Iterable[int] = [step.kind]
    if step.angle is not None:
        classes = range(RZ, RZ + 8) if step.angle.symbols else [RZ + (step.angle.eighths() or 0)]
    return tuple(SLOTS * each + step.wires[0] for each in classes)


class _Node:
    def __init__(self) -> None:
        self.children: dict[tuple[int, ...], _Node] = {}
        self.moves: dict[object, tuple[bool, bytes]] = {}
        self.wanted = 0  # a byte for each slot, with a bit for each role that may come next there
        self.is_open = False  # whether a gate on new wires alone may come next

    def descend(self, left: Sequence[Step]) -> "_Node":
        node, slots = self, 0
        for step in left:
            slot = min(step.wires)
            node.wanted |= 1 << 8 * slot + role(step, slot)
            node.is_open |= slot >= slots
            slots = max(slots, max(step.wires) + 1)
            node = node.children.setdefault(_letters(step), _Node())
        return node


class _Builder:
    def __init__(self) -> None:
        self.angles = AngleTable()
        self.roots = [_Node() for _ in range(3)]
        self.terms: list[bytes] = []
        self.bindings: dict[tuple[Any, ...], Binding] = {}

    def binding(self, move: Rule) -> Binding:
        key = (tuple(step.angle for step in move.left + move.right), len(move.left), move.phase)
        if key not in self.bindings:
            self.bindings[key] = bind(move)
        return self.bindings[key]

    def is_simple(self, move: Rule) -> bool:
        """Cuts that compare two angles add nothing: another cut brings them together to merge."""
        return sum(bool(s.angle and s.angle.symbols) for s in move.left) <= len(
            variables_of(move.left)
        )

    def term(self, term: AngleForm, kind: int, a: int, b: int) -> bytes:
        used = max((i + 1 for i, c in enumerate(term.coefficients) if c), default=0)
        coefficients = (term.coefficients + [0] * 12)[:12]
        turn, rest = self.angles.packed(term.constant) if term.constant else (0, 0)
        return _TERM.pack(turn, rest, kind, a, b, used, term.solves, *coefficients)

    def add(self, number: int, sweeps: int, move: Rule) -> None:
        binding = self.binding(move)
        left, right = canonical(move.left, move.right)
        unusual = [
            i
            for i, step in enumerate(left)
            if step.angle is not None and not step.angle.symbols and not step.angle.eighths()
        ]
        rows = binding.order + unusual
        read = [self.term(binding.left[i], RZ, i, i) for i in rows]
        written = [
            self.term(term, step.kind, step.wires[0], step.wires[-1])
            for step, term in zip(right, binding.right, strict=True)
        ]
        node = self.roots[sweeps].descend(left)
        key = (*read, None, *sorted(written))  # right sides that differ in order alone are one
        if key in node.moves or (left == right and not binding.free):
            return
        checks = any(binding.left[i].solves < 0 for i in rows)
        sizes = len(self.terms), len(read), len(left), len(right)
        free = binding.free.start, binding.free.stop
        node.moves[key] = checks, _MOVE.pack(number, *sizes, *free)
        self.terms += [*read, *written, self.term(binding.phase, RZ, 0, 0)]
        self.terms += [  # the left side again, to price the move
            self.term(term, step.kind, 0, 0) for step, term in zip(left, binding.left, strict=True)
        ]

    def tables(self) -> tuple[bytes, bytes]:
        """The subset construction. Each state's moves that need no check come first."""
        sets = [(), (self.roots[0], self.roots[2]), (self.roots[1], self.roots[2])]
        numbers: dict[tuple[_Node, ...], int] = {(): 0}
        states: list[bytes] = []
        moves: list[bytes] = []
        for nodes in sets:
            following: list[list[_Node]] = [[] for _ in range(LETTERS)]
            wanted = 0
            for node in nodes:
                wanted |= node.wanted
                for letters, child in node.children.items():
                    for letter in letters:
                        following[letter].append(child)
            row = []
            for children in map(tuple, following):
                if children not in numbers:
                    numbers[children] = len(sets)
                    sets.append(children)
                row.append(numbers[children])
            limits.require(len(sets), limits.WALK_STATES, "states in the walk's table of moves")
            own = sorted(move for node in nodes for move in node.moves.values())
            plain = sum(not checks for checks, _ in own)
            bounds = len(moves), len(moves) + plain, len(moves) + len(own)
            states.append(_STATE.pack(*row, wanted, any(n.is_open for n in nodes), *bounds))
            moves += [packed for _, packed in own]
        return b"".join(states), b"".join(moves)


def build_automaton(rules: Sequence[Rule]) -> Automaton:
    masks, builder, idle = conflicts(rules), _Builder(), []
    for number, rule in enumerate(rules):
        moves = list(moves_of(rule, masks, builder.is_simple))
        if not is_commutation(rule) and not any(len(move.left) <= REACH for _, move in moves):
            idle.append(number)
        for sweeps, move in moves:
            builder.add(number, sweeps, move)
    terms = b"".join(builder.terms)
    return Automaton(*builder.tables(), terms, masks, builder.angles.entries(), len(rules), idle)
