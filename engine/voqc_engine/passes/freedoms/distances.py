"""How far a product formula is from exp(-iHt), in operator norm: computed, estimated or bounded.

Here a term's size is its coefficient times the whole duration.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...ir.meanings import SWEEPS, power_of
from ...ir.strings import String, bits_of
from ...support import limits
from .trotter import trotter_bound, weight
from .turning import rotate

Distance = Callable[[int], float]  # by the number of steps
PATCH = 8  # qubits
MARGIN = 1.2  # on an estimate
PASSES = 10  # of a state through the formula, each with three times its steps


def _masks_on(string: String, wires: Sequence[int]) -> list[int]:
    """The X and Z masks of the string, with one bit for each of those wires."""
    return [sum((mask >> wire & 1) << k for k, wire in enumerate(wires)) for mask in string]


class Small:
    """The terms that lie on these few qubits, as matrices."""

    def __init__(
        self, strings: Sequence[String], sizes: Sequence[float], wires: Sequence[int]
    ) -> None:
        self.rows, self.sizes, inside = (
            np.arange(1 << len(wires)),
            sizes,
            sum(1 << w for w in wires),
        )
        self.terms: dict[
            int, tuple[int, np.ndarray]
        ] = {}  # what each flips, and its entries by row
        whole = np.zeros((len(self.rows),) * 2, complex)
        for number, string in enumerate(strings):
            if string.support and not string.support & ~inside:
                xs, zs = _masks_on(string, wires)
                odd = sum(((self.rows >> k) & 1 for k in bits_of(zs)), 0 * self.rows)
                self.terms[number] = xs, (-1j) ** (xs & zs).bit_count() * (-1.0) ** odd
                whole[self.rows, self.rows ^ xs] += sizes[number] * self.terms[number][1]
        values, vectors = np.linalg.eigh(whole if whole.imag.any() else whole.real)
        self.exact = vectors * np.exp(-1j * values) @ vectors.conj().T

    def distance(self, numbers: Sequence[int], order: int | str, steps: int) -> float:
        own = [number for number in numbers if number in self.terms]
        step, owed = np.eye(len(self.rows), dtype=complex), np.ones(len(self.rows), complex)
        for sweep, share in enumerate(SWEEPS[order]):
            for number in own[:: 1 - sweep % 2 * 2]:
                (xs, entries), angle = self.terms[number], self.sizes[number] * float(share) / steps
                if not xs:
                    owed *= math.cos(angle) - 1j * math.sin(angle) * entries
                    continue
                partners, turn = step[others := self.rows ^ xs], -1j * math.sin(angle) * entries
                if abs(math.cos(angle)) > 0.5:  # so the cosine can wait with the diagonal
                    partners *= (turn * owed[others] / (owed := owed * math.cos(angle)))[:, None]
                    step += partners
                else:
                    step *= (owed * math.cos(angle))[:, None]
                    step += partners * (turn * owed[others])[:, None]
                    owed = np.ones_like(owed)
            step, owed = step * owed[:, None], np.ones_like(owed)
        gap = np.linalg.matrix_power(step, steps) - self.exact
        noise = 1e-16 * steps * len(own) * len(SWEEPS[order])
        return math.sqrt(max(np.linalg.eigvalsh(gap.conj().T @ gap)[-1], 0)) + noise


def by_states(
    strings: Sequence[String],
    sizes: Sequence[float],
    numbers: Sequence[int],
    order: int | str,
    steps: int,
) -> float:
    """The distance on all qubits, found from below by Arnoldi's method.

    The formula, and then twice as many of its steps undone, is a unitary whose eigenvalues lie that
    far from 1, but for the share of the error that the finer steps have themselves.
    """
    wires = sorted({wire for n in numbers for wire in bits_of(strings[n].support)})
    masks = {n: _masks_on(strings[n], wires) for n in numbers}

    def step(length: float) -> list[tuple[int, int, float, complex]]:
        sweeps = (
            (numbers[:: 1 - k % 2 * 2], float(s) * length) for k, s in enumerate(SWEEPS[order])
        )
        angles = ((masks[n], sizes[n] * share) for own, share in sweeps for n in own)
        return [
            (xs, zs, math.cos(angle), -1j * 1j ** (xs & zs).bit_count() * math.sin(angle))
            for (xs, zs), angle in angles
        ]

    rotations = step(1 / steps) * steps + step(-0.5 / steps)[::-1] * (2 * steps)
    start = np.random.default_rng(0).normal(size=2 << len(wires)).view(complex)
    basis, found = [start / np.linalg.norm(start)], np.zeros((PASSES + 1, PASSES), complex)
    for number in range(PASSES):
        rotate((state := basis[-1].copy()).view(float), rotations)
        state -= basis[-1]
        for row, each in enumerate(basis):
            found[row, number] = np.vdot(each, state)
            state -= found[row, number] * each
        found[number + 1, number] = rest = np.linalg.norm(state)
        if rest < 1e-14:
            break
        basis.append(state / rest)
    return float(np.linalg.norm(found, 2)) / (1 - 0.5 ** power_of(order))


def patch_of(strings: Sequence[String], sizes: Sequence[float]) -> list[int]:
    """Qubits that are strongly coupled: each has the most to do with those before it."""
    touching: dict[int, list[tuple[int, float]]] = {}
    for string, size in zip(strings, sizes, strict=True):
        for wire in bits_of(string.support):
            touching.setdefault(wire, []).append((string.support, abs(size)))
    chosen = 0
    for _ in range(min(PATCH, len(touching))):

        def pull(wire: int, inside: int = chosen) -> tuple[float, float, float]:
            own = [(mask & ~(inside | 1 << wire), mask & inside, s) for mask, s in touching[wire]]
            closed = sum(s for out, met, s in own if met and not out)
            return closed, sum(s for _, met, s in own if met), sum(s for *_, s in own)

        chosen |= 1 << max((w for w in touching if not chosen >> w & 1), key=pull)
    return [*bits_of(chosen)]


def bounded(
    strings: Sequence[String], sizes: Sequence[float], numbers: Sequence[int], order: int | str
) -> Distance:
    many = 1 << 40  # steps, so that the bound is not cut off at 2
    own = [strings[n] for n in numbers], [abs(sizes[n]) / many for n in numbers]
    first = trotter_bound(*own, order, many)
    return lambda steps: first * (many / steps) ** power_of(order)


def scale_of(
    strings: Sequence[String], sizes: Sequence[float], patch: Small | None, power: int
) -> float | None:
    """What the error on the patch is to be multiplied by. None if the patch has no error."""
    parts = range(len(strings)), patch.terms if patch else ()
    whole, own = (weight([strings[n] for n in p], [abs(sizes[n]) for n in p], power) for p in parts)
    return MARGIN * whole / own if own else None


def fewest_steps(
    distance: Distance, power: int, error: float, start: int, is_rough: bool = False
) -> tuple[int, float]:
    """And their distance. A rough answer is the first guess that a small distance supports."""
    steps, low, found = start, 0, (limits.REPETITIONS + 1, math.inf)
    for _ in range(60):
        if (own := distance(steps)) <= error:
            found = steps, own
        else:
            low = steps
        guess = math.ceil(steps * (own / error) ** (1 / power))
        if is_rough and own < 0.5 and guess >= steps / 3:
            return max(guess, 1), error
        if found[0] - low <= max(found[0] // 100, 1) or (found[0] == guess == steps > 100):
            break
        steps = min(max(guess, low + 1, 2 * low * (own > 1)), found[0] - 1)
    return found
