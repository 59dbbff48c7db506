"""Gates that make a state of |0...0>. Each answer is multiplied out."""

import math
from collections.abc import Iterator

import numpy as np

from ...gates import controls, library
from ...ir.gates import GateList
from ...ir.kinds import CX, H, X
from ...ir.strings import bits_of
from .dense import NOISE, angle_of, checked, joined, split_off, width_of
from .monomials import diagonal
from .singles import by_angles
from .unitaries import Generic, axes_of, price, subsets

MOST_QUBITS = 16
_MOST_CUTS = 3000  # that are tried, for a product
_MOST_SPARSE = 200  # amplitudes
_MOST_FLAT, _GENERIC_RIVAL = 12, 8  # qubits


def _hull(support: list[int]) -> tuple[int, dict[int, int]]:
    """A point and a basis by its pivots, of the least affine space that holds these."""
    basis: dict[int, int] = {}
    for point in support:
        new = point ^ support[0]
        for pivot, vector in basis.items():
            new ^= vector * (new >> pivot & 1)
        if new:
            pivot = next(bits_of(new))
            basis = {p: v ^ new * (v >> pivot & 1) for p, v in basis.items()} | {pivot: new}
    start = support[0]
    for pivot, vector in basis.items():
        start ^= vector * (start >> pivot & 1)
    return start, basis


def _singled_out(points: list[int], size: int) -> tuple[int, int, dict[int, int]]:
    """One of the points, and the qubits' values that tell it from the others; the last apart."""
    values: dict[int, int] = {}
    while len(points) > 1:
        sides = (
            ([p for p in points if p >> wire & 1 == value], wire, value)
            for wire in range(size)
            for value in (1, 0)
        )
        points, wire, values[wire] = min(
            (each for each in sides if each[0]), key=lambda s: len(s[0])
        )
    last = values.popitem()[0] if values else -1
    return points[0], last, values


def _sparse(amplitudes: dict[int, complex], size: int) -> GateList:
    """Two amplitudes at a time are merged into one, by a turn under few controls (Gleinig and
    Hoefler).
    """
    undoing = GateList()
    while len(amplitudes) > 1:
        first, wire, values = _singled_out([*amplitudes], size)
        near = [
            p for p in amplitudes if p != first and all(p >> w & 1 == v for w, v in values.items())
        ]
        second, last, more = _singled_out(near, size)
        under = [*values, *more, *[last] * (last >= 0)]
        for other in bits_of(first ^ second ^ 1 << wire):
            undoing.add(CX, (wire, other))
        spread = first ^ second ^ 1 << wire
        amplitudes = {p ^ spread * (p >> wire & 1): a for p, a in amplitudes.items()}
        low = (second if first >> wire & 1 else first) & ~(1 << wire)
        under = _enough(under, low, [p for p in amplitudes if p & ~(1 << wire) != low], wire, size)
        zero, one = amplitudes[low], amplitudes.pop(low | 1 << wire)
        amplitudes[low] = norm = math.hypot(abs(zero), abs(one))
        turn = np.array([[zero.conjugate(), one.conjugate()], [one, -zero]]) / norm
        undoing.extend(
            _merging(turn, [bool(low >> w & 1) for w in under], size),
            [*under, wire, *sorted({*range(size)} - {*under, wire})],
        )
        amplitudes[low] = norm * (zero / abs(zero) if under else 1)
    for wire in bits_of(next(iter(amplitudes))):
        undoing.add(X, (wire,))
    return undoing.inverse()


def _enough(under: list[int], point: int, others: list[int], target: int, size: int) -> list[int]:
    """Controls that tell the point from all others: these if they do, and as many
    more as it takes.
    """
    found: list[int] = []
    while others:
        wires = [w for w in (*under, *range(size)) if w != target]
        found.append(min(wires, key=lambda w: sum(not (p ^ point) >> w & 1 for p in others)))
        others = [p for p in others if not (p ^ point) >> found[-1] & 1]
    return found


def _merging(turn: np.ndarray, polarities: list[bool], size: int) -> GateList:
    """Under controls it is a reflection, which is one x between two gates."""
    if not polarities:
        gates = checked(by_angles(turn), turn)
        assert gates is not None
        return gates
    zero, one = turn[0].conj()
    tilt = library.expand("p", [angle_of(-np.angle(one / zero))])
    tilt.extend(library.expand("ry", [angle_of(math.pi / 2 - math.atan2(abs(one), abs(zero)))]))
    count = len(polarities)
    flip = controls.flip_if_all(range(count), count, range(count + 1, size))
    return joined(
        (tilt, [count]),
        (controls.with_polarities(flip, polarities), range(size)),
        (tilt.inverse(), [count]),
    )


class _Preparer:
    def __init__(self, generic: Generic) -> None:
        self.generic = generic

    def product(self, state: np.ndarray) -> GateList | None:
        size = width_of(state)
        for _, parts in zip(range(_MOST_CUTS >> max(size - 10, 0)), subsets(size), strict=False):
            axes = [axis for part in parts for axis in axes_of(size, part)]
            if factors := split_off(
                state.reshape([2] * size).transpose(axes).reshape(2 ** len(parts[0]), -1)
            ):
                first, second = (self.read(each / np.linalg.norm(each), True) for each in factors)
                if first is not None and second is not None:
                    return joined((first, parts[0]), (second, parts[1]))
        return None

    def spread(self, state: np.ndarray, start: int, basis: dict[int, int]) -> GateList | None:
        """The state on the pivots alone, and then cx gates to the other qubits."""
        points = [start]
        for vector in basis.values():
            points += [point ^ vector for point in points]
        if (inner := self.read(state[points], True) if basis else GateList()) is None:
            return None
        gates = joined((inner, [*basis]))
        for pivot, vector in basis.items():
            for wire in bits_of(vector ^ 1 << pivot):
                gates.add(CX, (pivot, wire))
        for wire in bits_of(start):
            gates.add(X, (wire,))
        return gates

    def structures(self, state: np.ndarray) -> Iterator[GateList | None]:
        size, support = width_of(state), np.flatnonzero(np.abs(state) > NOISE).tolist()
        start, basis = _hull(support)
        if size == 1 and basis:
            yield by_angles(
                np.array([[state[0], -state[1].conjugate()], [state[1], state[0].conjugate()]])
            )
            return
        if len(basis) < size:
            yield self.spread(state, start, basis)
        elif (product := self.product(state)) is not None:
            yield product
            return
        elif np.ptp(np.abs(state)) < NOISE and size <= _MOST_FLAT:  # a stabilizer state is one such
            gates = GateList()
            for wire in range(size):
                gates.add(H, (wire,))
            yield joined((gates, range(size)), (diagonal(state), range(size)))
        if 2 < len(support) <= min(_MOST_SPARSE, 2 ** len(basis) // 2):
            yield _sparse({point: complex(state[point]) for point in support}, size)

    def read(self, state: np.ndarray, must: bool) -> GateList | None:
        answers = (checked(each, state) for each in self.structures(state) if each is not None)
        found, size = [gates for gates in answers if gates is not None], width_of(state)
        is_dear = (
            found and size <= _GENERIC_RIVAL and min(map(price, found))[0] > 2**size - size - 1
        )
        if size > 1 and (is_dear or (must and not found)):
            generic = self.generic(state)
            if generic is not None and (generic := checked(generic, state)) is not None:
                found.append(generic)
        return min(found, key=price, default=None)


def preparation_of(state: np.ndarray, generic: Generic) -> GateList | None:
    """With its phase. None if it has no structure, or is no state of up to `MOST_QUBITS`."""
    size = width_of(state)
    if not 0 < size <= MOST_QUBITS or state.shape != (1 << size,):
        return None
    is_state = abs(np.linalg.norm(state) - 1) < 1e-8
    return (
        _Preparer(generic).read(state.astype(complex) / np.linalg.norm(state), False)
        if is_state
        else None
    )
