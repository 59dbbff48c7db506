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

Distance = Callable[[int], float]  # by the number of steps
PATCH = 8  # qubits
_MARGIN = 1.2  # on an estimate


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
                xs, zs = (sum((m >> w & 1) << k for k, w in enumerate(wires)) for m in string)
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
    return _MARGIN * whole / own if own else None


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
