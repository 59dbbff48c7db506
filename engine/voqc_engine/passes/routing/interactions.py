"""A list of gates as diagonal interactions of two qubits, and the gates on one qubit between.

`cx a,b; rz b; cx a,b` is an interaction: a rotation of the two qubits' parity. Any other cx is one
too, between Hadamards. The interactions on a qubit commute until a gate comes that is not
diagonal, which begins its next stage. A fence is an interaction with the fences' own wire that has
a stage to itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ...ir.angle import PI, Angle
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE, RZ, H
from .words import Letter, Turns, as_turns

Piece = int | Letter  # a gate on one qubit: its position in the list, or one of our own
_HADAMARD: Letter = H, None
_QUARTER, _BACK = (RZ, PI / 2), (RZ, PI / -2)


class Interaction(NamedTuple):
    """`pieces` are the rotations of the parity, or a fence's position."""

    wires: tuple[int, int]
    stages: tuple[int, int]
    pieces: list[Piece]
    is_cx: bool = False

    def seen_from(self, wire: int) -> tuple[int, int]:
        """The other wire, and its stage."""
        side = self.wires[0] == wire
        return self.wires[side], self.stages[side]


class Stage:
    """The `word` comes first. The `diagonal` gates commute with the interactions
    that are `left`.
    """

    def __init__(self, word: list[Piece], turns: Turns | None) -> None:
        self.word, self.turns = word, turns
        self.diagonal: list[Piece] = []
        self.left: dict[int, Interaction] = {}


class Interactions:
    """`now` has each wire's stage. The first has no word, and the last no interaction."""

    def __init__(self, gates: GateList, width: int) -> None:
        self.gates, self.width, self.entries = gates, width, gates.numeric()
        self.stages = [[Stage([], None)] for _ in range(width + 1)]
        self.now, self.phase = [0] * (width + 1), [gates.phase()]
        self.words: list[list[Piece]] = [[] for _ in self.stages]  # since the latest interaction
        self.is_closed = [False] * (width + 1)  # by a fence
        following, latest = [(0, 0)] * len(gates), [len(gates)] * (width + 1)
        for position in reversed(range(len(gates))):
            _, a, b, _ = self.entries[position]
            following[position], latest[a], latest[b] = (latest[a], latest[b]), position, position
        taken: set[int] = set()
        for position, (kind, a, b, _) in enumerate(self.entries):
            if kind == FENCE:
                self.join(position, a, width, [position])
            elif position in taken:
                continue
            elif kind != CX:
                self.words[a].append(position)
            elif inside := self.enclosed(position, following):
                taken.update(inside)
                self.join(position, a, b, [*inside[:-1]])
            else:
                self.words[a].append(_QUARTER)
                self.words[b] += _HADAMARD, _QUARTER
                self.join(position, a, b, [_BACK], is_cx=True)
                self.words[b].append(_HADAMARD)
        for wire in range(width):
            self.stages[wire].append(Stage(self.words[wire], None))

    def enclosed(self, position: int, following: list[tuple[int, int]]) -> list[int]:
        """The rotations on a cx's target and then its twin, if only rotations lie between them."""
        ends, found = list(following[position]), []
        for port in 0, 1:
            while ends[port] < len(following) and self.entries[ends[port]][0] == RZ:
                found += [ends[port]] * port
                ends[port] = following[ends[port]][0]
        is_twin = ends[0] == ends[1] < len(following)
        is_twin = is_twin and self.entries[ends[0]][:3] == self.entries[position][:3]
        return [*found, ends[0]] if is_twin else []

    def letter(self, piece: Piece) -> Letter:
        if not isinstance(piece, int):
            return piece
        kind = self.entries[piece][0]
        return kind, self.gates.angle_at(piece) if kind == RZ else None

    def stage_for(self, wire: int, is_fence: bool) -> int:
        word, self.words[wire], stages = self.words[wire], [], self.stages[wire]
        is_apart, self.is_closed[wire] = is_fence or self.is_closed[wire], is_fence
        kinds = (self.entries[each][0] if isinstance(each, int) else each[0] for each in word)
        if is_apart:
            stages.append(Stage(word, None))
        elif all(kind == RZ for kind in kinds):
            stages[-1].diagonal += word
        elif (turns := as_turns([*map(self.letter, word)])) and not turns.across.wrapped():
            stages[-1].diagonal.append((RZ, turns.before + turns.after))
            self.phase.append(turns.phase)
        else:
            stages.append(Stage(word, turns))
        return len(stages) - 1

    def join(self, key: int, a: int, b: int, pieces: list[Piece], is_cx: bool = False) -> None:
        stages = self.stage_for(a, b == self.width), self.stage_for(b, b == self.width)
        found = Interaction((a, b), stages, pieces, is_cx)
        self.stages[a][stages[0]].left[key] = self.stages[b][stages[1]].left[key] = found

    def present(self, wire: int) -> Stage:
        return self.stages[wire][self.now[wire]]

    def ready(self, wire: int) -> Iterator[tuple[int, Interaction]]:
        for key, each in self.present(wire).left.items():
            other, stage = each.seen_from(wire)
            if self.now[other] == stage:
                yield key, each

    def tick_off(self, key: int, interaction: Interaction) -> None:
        for wire, stage in zip(interaction.wires, interaction.stages, strict=True):
            del self.stages[wire][stage].left[key]

    def put(self, result: GateList, pieces: list[Piece], wire: int) -> None:
        for piece in pieces:
            if isinstance(piece, int):
                result.add_like(self.gates, piece, wire)
            else:
                result.add(piece[0], (wire,), piece[1])

    def go_on(self, wire: int, result: GateList, place: int) -> None:
        """Write the stages that have no interaction left, and the word of the next."""
        while not (stage := self.present(wire)).left and stage is not self.stages[wire][-1]:
            self.now[wire] += 1
            self.put(result, stage.diagonal + self.present(wire).word, place)

    def write(self, result: GateList, interaction: Interaction) -> None:
        """On its own wires."""
        a, b = interaction.wires
        if b == self.width:
            self.put(result, interaction.pieces, a)
        elif interaction.is_cx:
            self.put(result, [_BACK], a)
            self.put(result, [_BACK, _HADAMARD], b)
            result.add(CX, (a, b))
            self.put(result, [_HADAMARD], b)
        else:
            result.add(CX, (a, b))
            self.put(result, interaction.pieces, b)
            result.add(CX, (a, b))

    def total_phase(self) -> Angle:
        return Angle.total(self.phase).wrapped()
