"""Telling matchgates from their matrices, in whatever basis each qubit has.

Any block is one-qubit gates round interactions exp(ic·σ⊗σ). Those gates are pushed to the end, so
each interaction has a direction on each of its wires. The blocks are matchgates if all directions
on a wire lie in one plane, whose normal then plays the part of Z.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...ir.angle import Angle
from ...ir.gates import GateList
from ...ir.kinds import X
from ..matrices.dense import PAULIS, factors, pair_matrix
from ..matrices.singles import by_angles
from ..synthesis.pairs import from_matrix
from . import gaussian
from .gaussian import Gate

if TYPE_CHECKING:
    from .stretches import Item

_FLAT = 1e-8  # of an angle, or of a direction out of its plane
_PATIENCE = 200  # blocks that are no matchgates, beyond those that are
_NOISE = 2e-15  # for each gate
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / 2**0.5
_SIGNS = np.array([np.diag(_MAGIC.conj().T @ np.kron(p, p) @ _MAGIC).real for p in PAULIS])
_ONE, _UP = np.eye(2), np.array([0, 0, 1.0])


class Interaction(NamedTuple):
    """For each wire, the block's whole one-qubit gate, and its Paulis as they are before it."""

    matrix: np.ndarray
    turns: Sequence[np.ndarray]
    axes: Sequence[np.ndarray]


def _interaction(matrix: np.ndarray) -> Interaction | None:
    """By Cartan's decomposition. None if it has all three interactions."""
    turned = _MAGIC.conj().T @ matrix @ _MAGIC / np.linalg.det(matrix) ** 0.25
    square = turned.T @ turned
    right = np.linalg.eigh(0.8 * square.real + 0.6137 * square.imag)[1]
    right[:, 0] *= np.sign(np.linalg.det(right))
    halves = np.angle(np.diag(right.T @ square @ right)) / 2
    halves[0] += np.pi * (np.cos(halves.sum()) < 0)
    left, sizes = turned @ right * np.exp(-1j * halves), _SIGNS @ halves / 4
    if (acts := np.abs(np.sin(2 * sizes)) > _FLAT).all() or np.abs(left.imag).max() > _FLAT:
        return None
    lasts, firsts = (factors(_MAGIC @ each @ _MAGIC.conj().T) for each in (left, right.T))
    flips = PAULIS[~acts & (np.abs(np.cos(sizes)) < 0.5)]
    middle = np.linalg.multi_dot([_ONE, _ONE, *flips])
    turns = [last @ middle @ first for last, first in zip(lasts, firsts, strict=True)]
    return Interaction(matrix, turns, [first.conj().T @ PAULIS[acts] @ first for first in firsts])


class Interactions:
    """Those of the items, each worked out once. It gives up on a circuit that has few."""

    def __init__(self, gates_of: Callable[["Item"], GateList]) -> None:
        self.gates_of, self.patience = gates_of, _PATIENCE
        self.by_item: dict[int, Interaction | None] = {}
        self.by_gates: dict[object, Interaction | None] = {}

    def of(self, item: "Item") -> Interaction | None:
        if id(item) not in self.by_item and self.patience > 0:
            low, steps = item.wires[0], self.gates_of(item).numeric()
            key = (*((kind, int(a != low), int(b != low), turn) for kind, a, b, turn in steps),)
            if key not in self.by_gates:
                is_known = not any(np.isnan(step[3]) for step in key)
                self.by_gates[key] = _interaction(pair_matrix(key)) if is_known else None
            self.by_item[id(item)] = self.by_gates[key]
        return self.by_item.get(id(item))


class _Wire(NamedTuple):
    """Its one-qubit gates so far; a first direction; and the normal, once there is a second."""

    frame: np.ndarray = _ONE
    direction: np.ndarray | None = None
    normal: np.ndarray | None = None

    def after(self, turn: np.ndarray, axes: np.ndarray) -> "_Wire | None":
        frame, first, normal = self
        for each in np.einsum("kij,aji->ka", frame.conj().T @ axes @ frame, PAULIS).real / 2:
            if normal is not None and abs(each @ normal) > _FLAT:
                return None
            first = each if first is None else first
            if normal is None and (size := np.linalg.norm(across := np.cross(first, each))) > _FLAT:
                normal = across / size
        return _Wire(turn @ frame, first, normal)

    def basis(self) -> np.ndarray:
        """The gate that turns Z into the normal."""
        first, normal = _UP if self.direction is None else self.direction, self.normal
        if normal is None:
            normal = _UP - first * first[2] if abs(first[2]) < 0.9 else np.cross(first, [1, 0, 0])
        if np.abs(normal[:2]).max() < 1e-11:
            return _ONE
        return np.linalg.eigh(-np.tensordot(normal, PAULIS, 1))[1]


class Found(NamedTuple):
    """The first `lead` gates turn each normal into Z. It is -1 if they are right only from zero."""

    gates: GateList
    distance: float
    lead: int


class Frames:
    def __init__(self, known: Interactions) -> None:
        self.known, self.wires = known, dict[int, _Wire]()

    def take(self, item: "Item") -> bool:
        """Whether the block is a matchgate in the same bases as those before it."""
        found, self.known.patience = self.known.of(item), self.known.patience - 1
        parts = zip(item.wires, *found[1:], strict=True) if found else ()
        new = {w: end for w, *own in parts if (end := self.wires.get(w, _Wire()).after(*own))}
        if len(new) == 2:
            self.wires |= new
            self.known.patience += 2
        return len(new) == 2

    def is_planar(self, item: "Item") -> bool:
        return bool((found := self.known.of(item)) and len(found.axes[0]) == 2)

    def matchgates(
        self, items: Sequence["Item"], line: list[int], starts: list[np.ndarray]
    ) -> tuple[list[Gate], list[np.ndarray]]:
        """The blocks in these bases, and the one-qubit gates that are left after them."""
        places, frames, gates = {wire: n for n, wire in enumerate(line)}, [*starts], list[Gate]()
        for item in items:
            found, (a, b) = self.known.of(item), (places[wire] for wire in item.wires)
            assert found
            before = np.kron(frames[b], frames[a])
            frames[a], frames[b] = found.turns[0] @ frames[a], found.turns[1] @ frames[b]
            matrix = np.kron(frames[b], frames[a]).conj().T @ found.matrix @ before
            plain = min(abs(matrix[0, ::3]), abs(matrix[1, 1:3]), key=min)
            if plain[1] > plain[0]:  # so a Givens rotation conserves the particles
                frames[a], frames[b], matrix = frames[a][:, ::-1], frames[b][:, ::-1], matrix[::-1]
            gates.append((min(a, b), matrix if a < b else matrix[[0, 2, 1, 3]][:, [0, 2, 1, 3]]))
        return gates, frames

    def rebuilt(
        self,
        items: Sequence["Item"],
        line: list[int],
        most: float,
        is_first: bool,
        may_be_empty: bool,
    ) -> Found | None:
        """If that takes fewer than so many cx gates. A state of no particles is no gates, which
        only a run that was told of its start may say.
        """
        size, starts = len(line), [self.wires[wire].basis() for wire in line]
        old, ends = self.matchgates(items, line, starts)
        result, distance, phases = GateList(), 0.0, list[float]()

        def put(gates: GateList | None, wanted: np.ndarray, wires: list[int]) -> None:
            nonlocal distance
            got = pair_matrix(gates.numeric() if gates else ())[: len(wanted), : len(wanted)]
            phases.append(lag := float(np.angle(np.vdot(got, wanted))))
            distance += float(np.linalg.norm(got * np.exp(1j * lag) - wanted))
            result.extend(gates.cut(0, len(gates)) if gates else GateList(), wires)

        slater = None
        if is_first and all(each is _ONE for each in starts):
            filled = gaussian.filling(old, size)
            flipped = [PAULIS[0] if each else _ONE for each in filled]
            conserving, others = self.matchgates(items, line, flipped)
            slater = (
                gaussian.determinant(conserving, filled) if any(filled) or may_be_empty else None
            )
        if 2 * (len(slater[0]) if slater else size * (size - 1) // 2) >= most:
            return None
        if slater:
            (new, phase), old, ends, lead = slater, conserving, others, -1
            for wire in line[: sum(filled)]:
                result.add(X, (wire,))
        else:
            for wire, start in zip(line, starts, strict=True):
                put(by_angles(start.conj().T), start.conj().T, [wire])
            (new, phase), lead = gaussian.triangle(old, size), len(result)
        for place, matrix in new:
            put(from_matrix(matrix.ravel().tolist()), matrix, line[place : place + 2])
        for wire, end in zip(line, ends, strict=True):
            put(by_angles(end), end, [wire])
        result.add_phase(Angle.of(float(np.angle(np.exp(1j * (phase + sum(phases)))))))
        distance += sum(gaussian.stray(matrix, bool(slater)) for _, matrix in old)
        return Found(result, distance + _NOISE * (len(result) + 20 * len(old)), lead)
