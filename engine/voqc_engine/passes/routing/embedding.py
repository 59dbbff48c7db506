"""Moving a routed circuit, as it is, to the part of a device where it is least likely to fail."""

import math
from operator import mul

from ...device.usage import Usage, loss
from ...ir.device import Device
from .beam import PlacingBeam

_WIDTH = 2000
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


def _rates(device: Device) -> list[tuple[float, ...]]:
    """What each place loses for a gate, for a readout, and in a second of waiting."""
    assert device.noise
    decay = device.timing.decay if device.timing else [0] * device.size
    own = zip(map(loss, device.noise.gates), map(loss, device.noise.readout), decay, strict=True)
    return [(math.inf,) * 3 if place in device.dead else each for place, each in enumerate(own)]


def _beam(device: Device) -> PlacingBeam:
    assert device.noise
    links = ((place, other) for place, near in enumerate(device.neighbours) for other in near)
    couplers = [loss(device.noise.between(*link)) for link in links]
    rates = [rate for each in device.derived(_rates) for rate in each]
    return PlacingBeam(device.neighbours, couplers, rates)


def best_places(usage: Usage, device: Device) -> tuple[float, list[int]]:
    """The loss, and a new place for every qubit of the device. Edges may end up turned.

    The qubits that meet no other get the best places that are left.
    """
    size, waits, couplers = device.size, usage.waits(device), usage.couplers
    uses = {q: (float(usage.gates[q]), float(usage.readout[q]), waits[q]) for q in usage.busy}
    partners: list[list[int]] = [[] for _ in range(size)]
    for first, second in sorted(pair for edge in couplers for pair in (edge, edge[::-1])):
        partners[first].append(second)
    width = _EFFORT // (len(uses) + 1) // max(size, 4 * max(map(len, device.neighbours)) ** 2)

    def placed(order: tuple[int, ...]) -> tuple[float, dict[int, int]]:
        steps, qubits = dict[int, int](), []
        for step, q in enumerate(order):
            earlier = [
                (steps[other], float(couplers[min(q, other), max(q, other)]))
                for other in partners[q]
                if other in steps
            ]
            qubits.append((uses[q], len(partners[q]), earlier))
            steps[q] = step
        total, places = device.derived(_beam).run(qubits, max(min(width, _WIDTH), 1))
        return total, dict(zip(order, places, strict=False))

    orders = dict.fromkeys((*_order(usage, partners, each),) for each in (False, True))
    total, found = min(map(placed, orders), key=lambda run: run[0])
    rates, free = device.derived(_rates), {*range(size)} - {*found.values()}
    for qubit in sorted(uses.keys() - found.keys(), key=lambda q: (-usage.readout[q], q)):
        if total < math.inf:
            losses = ((sum(map(mul, uses[qubit], rates[p])), p) for p in free - device.dead)
            least, found[qubit] = min(losses)
            total += least
            free.remove(found[qubit])
    if not total < (stay := usage.loss(device)) * (1 - 1e-9):
        return stay, list(range(size))
    others = iter(sorted(free))
    return total, [found[q] if q in found else next(others) for q in range(size)]
