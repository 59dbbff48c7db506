"""Checking a stretch of matchgates: one list, and then the other undone, must rotate no Majorana.

Each wire has a frame, a gate that is owed to it. After a block, the frames are chosen so that the
block keeps the parity. How far it then is from a matchgate is added to the bound.
"""

import numpy as np

from ...ir.evidence import Rebuilt
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H, X
from ..effort import Effort, Finding
from ..simulate.matrices import NOISE
from .tiles import replaced

_I, _X, _Y, _Z = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
_AXES = np.array([_X, _Y, _Z])
_PRODUCTS = np.array([[np.kron(a, b) for b in _AXES] for a in _AXES])  # the first mode is high
_GAMMAS = np.array([np.kron(_X, _I), np.kron(_Y, _I), np.kron(_Z, _X), np.kron(_Z, _Y)])
_FLIPS = np.eye(4)[[0, 1, 3, 2]], np.eye(4)[[0, 3, 2, 1]]  # a cx from the first, and to it
_MOST_QUBITS = 1000


def _single(kind: int, radians: float) -> np.ndarray:
    if kind not in (H, X, RZ) or np.isnan(radians):
        raise ValueError
    return (
        np.diag([1, np.exp(1j * radians)])
        if kind == RZ
        else _X
        if kind == X
        else (_X + _Z) / 2**0.5
    )


def _places(gates: GateList) -> dict[int, int]:
    """Along the line that its pairs make."""
    near: dict[int, set[int]] = {wire: set() for wire in gates.wires()}
    for a, b in gates.pairs():
        near[a].add(b)
        near[b].add(a)
    places = {min(wire for wire in near if len(near[wire]) == 1): 0}
    while len(places) < len(near) <= _MOST_QUBITS:
        (wire,) = near[next(reversed(places))] - places.keys()
        places[wire] = len(places)
    return places


class _Line:
    def __init__(self, frames: list[np.ndarray]) -> None:
        self.starts, self.frames, self.open = frames, [*frames], dict[int, np.ndarray]()
        self.rotation, self.bound = np.eye(2 * len(frames)), 0.0

    def absorb(self, place: int, gate: np.ndarray) -> None:
        """Averaging over the 16 products of the Majoranas shows the factor to be enough."""
        images = gate @ _GAMMAS @ gate.conj().T
        turn = np.einsum("jab,iba->ji", _GAMMAS, images).real / 4
        self.bound += 4 * np.linalg.norm(images - np.tensordot(turn.T, _GAMMAS, 1))
        self.bound += 2 * (np.linalg.det(turn) < 0)
        self.rotation[2 * place : 2 * place + 4] = turn @ self.rotation[2 * place : 2 * place + 4]

    def close(self, place: int) -> None:
        if (block := self.open.pop(place, None)) is None:
            return
        parity = block @ _PRODUCTS[2, 2] @ block.conj().T
        firsts, _, seconds = np.linalg.svd(np.einsum("abij,ji->ab", _PRODUCTS, parity).real)
        frames = [np.linalg.eigh(np.tensordot(n, _AXES, 1))[1] for n in (firsts[:, 0], seconds[0])]
        self.frames[place : place + 2] = frames
        self.absorb(place, np.kron(*frames).conj().T @ block)

    def apply(self, kind: int, a: int, b: int, radians: float) -> None:
        if kind == CX:
            if abs(a - b) != 1:
                raise ValueError
            if (place := min(a, b)) not in self.open:
                self.close(place - 1)
                self.close(place + 1)
                self.open[place] = np.kron(*self.frames[place : place + 2])
            self.open[place] = _FLIPS[a > b] @ self.open[place]
        elif a in self.open:
            self.open[a] = (_single(kind, radians) @ self.open[a].reshape(2, 8)).reshape(4, 4)
        elif a - 1 in self.open:
            self.open[a - 1] = (_single(kind, radians) @ self.open[a - 1].reshape(2, 2, 4)).reshape(
                4, 4
            )
        else:
            self.frames[a] = _single(kind, radians) @ self.frames[a]

    def finish(self) -> None:
        """What is left of a frame may flip its wire, and then hands a flip on."""
        for place in [*self.open]:
            self.close(place)
        left = [start.conj().T @ end for start, end in zip(self.starts, self.frames, strict=True)]
        for place in range(len(left) - 1):
            flip = _X if abs(left[place][0, 0]) < 0.5 else _I
            self.absorb(place, np.kron(left[place], flip))
            left[place + 1] = left[place + 1] @ flip
        self.absorb(len(left) - 2, np.kron(_I, left[-1]))


def _distance(old: GateList, new: GateList, lead: int, effort: Effort) -> float:
    places = _places(old)
    frames = [_I] * len(places)
    for kind, wire, _, radians in new.numeric()[: max(lead, 0)]:
        frames[places[wire]] = frames[places[wire]] @ _single(kind, radians).conj().T
    line = _Line(frames)
    for kind, a, b, radians in (*old.numeric(), *new.inverse().numeric()):
        line.apply(kind, places[a], places[b], radians)
        if kind == CX:
            effort.check()
    line.finish()
    turn, vacuum = line.rotation, np.kron(np.eye(len(places)), [[0, 1], [-1, 0]])
    gap = turn @ vacuum @ turn.T - vacuum if lead < 0 else turn - np.eye(len(turn))
    return float(line.bound + np.linalg.norm(gap, "nuc") + NOISE * (len(old) + len(new)) / 4)


def compare_fermions(
    old: GateList, new: GateList, hints: list[Rebuilt], zero_state: bool, effort: Effort
) -> Finding:
    """Up to a phase. Raises ValueError if the hints do not fit."""
    bound = 0.0
    for (start, stop, size, lead), at in replaced(old, new, hints):
        mine = old.cut(start, stop)
        if lead < 0 and not (zero_state and {*mine.wires()}.isdisjoint(old.cut(0, start).wires())):
            raise ValueError
        try:
            bound += _distance(mine, new.cut(at, at + size), lead, effort)
        except KeyError:
            raise ValueError from None
    return Finding(True, "", bound, None) if bound < 1e-3 else Finding(None)
