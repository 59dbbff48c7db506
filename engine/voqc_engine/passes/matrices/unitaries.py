"""A matrix as gates. Each structure is tried in turn, and each answer is multiplied out."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from ...gates import controls
from ...ir.angle import PI
from ...ir.census import census
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H
from ...ir.strings import bits_of
from ..synthesis.pairs import from_matrix
from .dense import NOISE, after, checked, joined, split_off, width_of
from .monomials import diagonal, permutation
from .singles import single

MOST_QUBITS = 8
_GENERIC_RIVAL = 5  # qubits, up to which a library's answer is weighed against a structure
Generic = Callable[[np.ndarray], GateList | None]  # a library's way, which may lose the phase


def subsets(size: int) -> Iterator[tuple[list[int], list[int]]]:
    """Each way to cut the qubits in two, the smaller part first."""
    for count in range(1, size // 2 + 1):
        for part in combinations(range(size), count):
            yield [*part], [wire for wire in range(size) if wire not in part]


def axes_of(size: int, wires: list[int]) -> list[int]:
    return [size - 1 - wire for wire in reversed(wires)]


def _image(matrix: np.ndarray, flip: int, signs: int) -> list[int] | None:
    """The bits of X and of Z of the Pauli string that the matrix makes of X^flip Z^signs."""
    rows = np.arange(len(matrix))

    def signed(bits: int) -> np.ndarray:
        return 1 - 2 * (sum((rows >> wire & 1 for wire in bits_of(bits)), 0 * rows) & 1)

    image = (matrix[:, rows ^ flip] * signed(signs)) @ matrix.conj().T
    entries = image[rows ^ (xs := int(np.abs(image[:, 0]).argmax())), rows]
    zs = sum(1 << w for w in range(width_of(matrix)) if (entries[1 << w] / entries[0]).real < 0)
    is_pauli = (
        abs(abs(entries[0]) - 1) < NOISE and np.abs(entries - entries[0] * signed(zs)).max() < NOISE
    )
    return [xs, zs] if is_pauli else None


def _clifford(matrix: np.ndarray) -> GateList | None:
    """Gates that undo it but for a Pauli string, one qubit after another."""
    size, rows, gates = width_of(matrix), [], GateList()
    for wire, axis in ((wire, axis) for wire in range(size) for axis in (0, 1)):
        if (row := _image(matrix, (1 - axis) << wire, axis << wire)) is None:
            return None
        rows.append(row)

    def apply(kind: int, a: int, b: int = 0) -> None:
        gates.add(kind, (a, b)[: 1 + (kind == CX)], PI / 2)
        for row in rows:
            x, z = (bits >> a & 1 for bits in row)
            if kind == CX:
                row[0], row[1] = row[0] ^ x << b, row[1] ^ (row[1] >> b & 1) << a
            else:
                row[0], row[1] = (
                    row[0] ^ (kind == H and x ^ z) << a,
                    row[1] ^ (x ^ z if kind == H else x) << a,
                )

    for wire in range(size):
        for row in rows[
            2 * wire : 2 * wire + 2
        ]:  # each becomes X there, and the first then moves aside
            for other in [*bits_of(row[1])]:
                apply(RZ if row[0] >> other & 1 else H, other)
            if not row[0] >> wire & 1:
                apply(CX, next(bits_of(row[0])), wire)
            for other in [*bits_of(row[0] ^ 1 << wire)]:
                apply(CX, wire, other)
            apply(H, wire)
    return gates


class Reader:
    def __init__(self, generic: Generic) -> None:
        self.generic = generic

    def product(self, matrix: np.ndarray) -> GateList | None:
        size = width_of(matrix)
        for parts in subsets(size):
            axes = [
                axis + side for part in parts for side in (0, size) for axis in axes_of(size, part)
            ]
            table = matrix.reshape([2] * 2 * size).transpose(axes).reshape(4 ** len(parts[0]), -1)
            if factors := split_off(table):
                squares = (f.reshape(2 ** len(p), -1) for f, p in zip(factors, parts, strict=True))
                first, second = (self.read(m / np.linalg.norm(m[:, 0]), True) for m in squares)
                if first is not None and second is not None:
                    return joined((first, parts[0]), (second, parts[1]))
        return None

    def controlled(self, matrix: np.ndarray) -> Iterator[GateList]:
        """One qubit chooses between two smaller matrices. Either one of them is done under its
        control, or else a diagonal in the basis where the two differ by one (Shende et al.).
        """
        size, rows = width_of(matrix), np.arange(len(matrix))
        for wire in range(size):
            off, on = rows[rows >> wire & 1 == 0], rows[rows >> wire & 1 == 1]
            if np.abs(matrix[np.ix_(off, on)]).max() > NOISE:
                continue
            others = [other for other in range(size) if other != wire]
            arms = matrix[np.ix_(off, off)], matrix[np.ix_(on, on)]
            for value in 1, 0:
                always, more = (
                    self.read(m, True)
                    for m in (arms[1 - value], arms[value] @ arms[1 - value].conj().T)
                )
                if always is not None and more is not None and len(more) < 2000:
                    under = controls.with_polarities(
                        controls.controlled(more.bare(), 1, size), [bool(value)]
                    )
                    yield joined((always, others), (under, [wire, *others]))
            difference = arms[1] @ arms[0].conj().T
            vectors = np.linalg.eigh(
                (1 + 0.618j) * difference + (1 - 0.618j) * difference.conj().T
            )[1]
            vectors = vectors[:, np.argsort(np.abs(vectors).argmax(0), kind="stable")]
            tops = vectors[np.abs(vectors).argmax(0), np.arange(len(off))]
            vectors = vectors * np.abs(tops) / tops
            phases = np.concatenate(
                [np.ones(len(off)), np.diag(vectors.conj().T @ difference @ vectors)]
            )
            before, behind = (self.read(m, True) for m in (vectors.conj().T @ arms[0], vectors))
            if before is not None and behind is not None:
                yield joined(
                    (before, others), (diagonal(phases), [*others, wire]), (behind, others)
                )
            return

    def structures(self, matrix: np.ndarray) -> Iterator[GateList]:
        size = width_of(matrix)
        if size == 1:
            yield single(matrix)
        elif (product := self.product(matrix)) is not None:
            yield product
        else:
            undoing, images = _clifford(matrix), np.abs(matrix).argmax(0)
            if undoing is not None and (pauli := self.product(after(undoing, matrix))) is not None:
                yield joined((pauli, range(size)), (undoing.inverse(), range(size)))
            if np.abs(np.abs(entries := matrix[images, np.arange(len(matrix))]) - 1).max() < NOISE:
                yield joined((diagonal(entries), range(size)), (permutation(images), range(size)))
            elif undoing is None:
                yield from self.controlled(matrix)

    def read(self, matrix: np.ndarray, must: bool = False) -> GateList | None:
        """With its phase. None if it has no structure, unless a library `must` then be asked.

        Gates of exact angles win over others unless they have half as many cx gates again.
        """
        found = [
            g for g in (checked(each, matrix) for each in self.structures(matrix)) if g is not None
        ]
        size = width_of(matrix)
        is_exact = any(census(gates)[3] == census(gates)[5] for gates in found)
        if size > 1 and (must and not found or found and not is_exact and size <= _GENERIC_RIVAL):
            generic = from_matrix(matrix.ravel().tolist()) if size == 2 else self.generic(matrix)
            if generic is not None and (generic := checked(generic, matrix)) is not None:
                found.append(generic)
        return min(found, key=price, default=None)


def price(gates: GateList) -> tuple[float, int]:
    *_, rotations, cx, t_gates, _ = census(gates)
    return cx * (1 if rotations == t_gates else 1.5), rotations


def gates_of(matrix: np.ndarray, generic: Generic, must: bool = False) -> GateList | None:
    """As `Reader.read`. A matrix that is not unitary, or is too large, gets None."""
    size = width_of(matrix)
    if not 0 < size <= MOST_QUBITS or matrix.shape != (1 << size,) * 2:
        return None
    is_unitary = np.abs(matrix @ matrix.conj().T - np.eye(1 << size)).max() < NOISE
    return Reader(generic).read(matrix.astype(complex), must) if is_unitary else None
