"""Moving a routed circuit, as it is, to the part of a device where it is least likely to fail.

A beam search places its qubits one after another, each beside those that it must meet.
"""

import numpy as np

from ...device.usage import Usage, loss
from ...ir.device import Device

_WIDTH = 6000
_EFFORT = 100_000_000  # qubits in use, times those of the device, times the width


def _order(usage: Usage, partners: list[list[int]], start_at_an_end: bool) -> list[int]:
    """The qubits that meet others. The next is the one most tied to those before it."""
    size = len(partners)
    weights = [0] * size
    for (first, second), count in usage.couplers.items():
        weights[first], weights[second] = weights[first] + count, weights[second] + count
    waiting = sorted((q for q in range(size) if partners[q]), key=lambda q: -weights[q])
    if start_at_an_end:
        waiting.sort(key=lambda q: len(partners[q]))
    order: dict[int, None] = {}
    for seed in waiting:
        ties = {} if seed in order else {seed: 0}
        while ties:
            qubit = max(ties, key=lambda q: (ties[q], len(partners[q]) > 2, weights[q]))
            order[qubit] = None
            del ties[qubit]
            ties |= {q: ties.get(q, 0) + 1 for q in partners[qubit] if q not in order}
    return list(order)


class _Tables:
    """Place number `size` stands for none: it pads the table of neighbours, and is never free."""

    def __init__(self, device: Device) -> None:
        assert device.noise
        size, noise = device.size, device.noise
        self.degrees = np.array([*map(len, device.neighbours), 0])
        self.neighbours = np.full((size + 1, max(self.degrees)), size)
        self.losses = np.zeros(self.neighbours.shape)
        for place, near in enumerate(device.neighbours):
            self.neighbours[place, : len(near)] = near
            self.losses[place, : len(near)] = [loss(noise.between(place, other)) for other in near]
        self.barred = np.zeros(size + 1, bool)
        self.barred[[*device.dead, size]] = True
        self.decay = np.array([*(device.timing.decay if device.timing else [0] * size), 0])
        self.gates, self.readout = (
            np.array([loss(error) if error < 1 else 0 for error in (*errors, 0)])
            for errors in (noise.gates, noise.readout)
        )


class _Search:
    def __init__(self, usage: Usage, device: Device) -> None:
        self.usage, self.size, self.tables = usage, device.size, device.derived(_Tables)
        self.waits = usage.waits(device)
        self.partners: list[list[int]] = [[] for _ in range(self.size)]
        for first, second in sorted(pair for edge in usage.couplers for pair in (edge, edge[::-1])):
            self.partners[first].append(second)

    def own_losses(self, qubit: int) -> np.ndarray:
        """What a qubit's own gates and measurements would lose in each place of the device."""
        uses = float(self.usage.gates[qubit]), float(self.usage.readout[qubit])
        losses = uses[0] * self.tables.gates + uses[1] * self.tables.readout
        losses += self.waits[qubit] * self.tables.decay
        return np.where(
            self.tables.barred | (self.tables.degrees < len(self.partners[qubit])), np.inf, losses
        )

    def run(self, order: list[int], width: int) -> tuple[float, dict[int, int]]:
        """The least loss found, and the place of each busy qubit."""
        totals, taken = np.zeros(1), self.tables.barred[None, :]
        places = np.zeros((1, len(order)), np.int16)
        steps: dict[int, int] = {}
        for step, qubit in enumerate(order):
            earlier = [other for other in self.partners[qubit] if other in steps]
            if earlier:
                options = self.tables.neighbours[places[:, steps[earlier[0]]]]
            else:
                options = np.tile(np.arange(self.size), (len(totals), 1))
            new = totals[:, None] + self.own_losses(qubit)[options]
            new[np.take_along_axis(taken, options, 1)] = np.inf
            for other in earlier:
                there = places[:, steps[other]]
                is_edge = self.tables.neighbours[there][:, None, :] == options[:, :, None]
                losses = np.where(is_edge, self.tables.losses[there][:, None, :], np.inf).min(2)
                new += float(self.usage.couplers[min(qubit, other), max(qubit, other)]) * losses
            kept = np.flatnonzero(new < np.inf)
            if not len(kept):
                return np.inf, {}
            kept = kept[np.argsort(new.flat[kept], kind="stable")[:width]]
            rows, steps[qubit] = kept // new.shape[1], step
            totals, taken, places = new.flat[kept], taken[rows], places[rows]
            places[:, step] = options.flat[kept]
            taken[np.arange(len(kept)), places[:, step]] = True
        return self.with_loners(totals[0], dict(zip(order, places[0].tolist(), strict=True)))

    def with_loners(self, total: float, found: dict[int, int]) -> tuple[float, dict[int, int]]:
        taken, usage = np.zeros(self.size + 1, bool), self.usage
        taken[list(found.values())] = True
        for qubit in sorted(usage.busy - found.keys(), key=lambda q: (-usage.readout[q], q)):
            losses = np.where(taken, np.inf, self.own_losses(qubit))
            found[qubit] = int(losses.argmin())
            total, taken[found[qubit]] = total + losses.min(), True
        return total, found


def best_places(usage: Usage, device: Device) -> tuple[float, list[int]]:
    """The loss, and a new place for every qubit of the device. Edges may end up turned."""
    search, stay = _Search(usage, device), usage.loss(device)
    degree = search.tables.neighbours.shape[1]
    width = _EFFORT // (len(usage.busy) + 1) // max(device.size, 4 * degree * degree, 1)
    orders = dict.fromkeys((*_order(usage, search.partners, each),) for each in (False, True))
    runs = (search.run(list(order), max(min(width, _WIDTH), 1)) for order in orders)
    total, found = min(runs, key=lambda run: run[0])
    if not total < stay * (1 - 1e-9):
        return stay, list(range(device.size))
    free = iter(sorted(set(range(device.size)) - set(found.values())))
    return float(total), [found[q] if q in found else next(free) for q in range(device.size)]
