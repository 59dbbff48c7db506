"""What layers are worth beside cx gates, on a device."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..gates.cost import Cost
from ..ir.device import Device

_DEEP = 5  # the power of the layers, where they are the cost


class Pace(NamedTuple):
    """A layer costs `price` cx gates, and the sum is multiplied by the layers to the `power`."""

    price: float = 0
    power: float = 0

    def merit(self, cx: float, layers: float) -> float:
        return (cx + self.price * layers) * max(layers, 1) ** self.power

    def layer_price(self, cx: float, layers: float) -> float:
        """What one layer more would add to the merit, in cx gates."""
        return self.price + self.power * (cx + self.price * layers) / max(layers, 1)


UNTIMED = Pace(0, 0.125)  # so 8% more layers are as bad as 1% more gates


def _median(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return ordered[len(ordered) // 2]


def _idle_share(device: Device) -> float:
    """What a qubit loses while it waits for one layer, over what a cx loses; or 0 if unknown."""
    timing, noise = device.timing, device.noise
    if not (timing and noise and device.edges):
        return 0
    pairs = sorted({(min(edge), max(edge)) for edge in device.edges})
    layer = _median([timing.couplers[pair] for pair in pairs]) + _median(timing.gates)
    decay, error = _median(timing.decay), _median(noise.couplers[pair] for pair in pairs)
    return min(layer * decay / error if error else math.inf, 1) if decay else 0


def pace_of(cost: Cost, device: Device, qubits: int) -> Pace:
    if cost.name == "depth":
        return Pace(0, _DEEP)
    if not cost.counts_time:
        return Pace()
    share = device.derived(_idle_share)
    return Pace(share * qubits) if share else UNTIMED
