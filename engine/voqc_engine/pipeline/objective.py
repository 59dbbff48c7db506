"""The one meaning of "better" in a run: the objective, by which every version gets a rank."""

from typing import NamedTuple

from ..contract import Settings
from ..device.pace import Pace, pace_of
from ..gates.cost import T_DEPTH, Cost, written_depth, written_tally
from .version import Version

_DEEPER = 0.5  # the cost grows as this power of the layers, once they are more than the input's


class Rank(NamedTuple):
    """Lower is better, field by field. Ties in the cost go to the version with fewer gates."""

    is_unrouted: bool
    harms: bool
    cost: float
    gates: float


def _harms(old: Version, new: Version, has_t: bool) -> bool:
    """Whether it is worse in a main count. Layers may rise if a tenth of the cx gates go, and two
    finer rotations may merge into a T gate.
    """
    (*_, old_rotations, old_cx, old_t, _), (*_, rotations, cx, t, _) = old.tally, new.tally
    if has_t and t > old_t + max((old_rotations - old_t) - (rotations - t), 0) // 2:
        return True
    return cx > old_cx or (10 * cx > 9 * old_cx and new.layers > old.layers)


class Objective:
    """A routed version beats one that is not. One that is worse than the `guarded` input in no main
    count beats the rest. Then the run's cost decides, in the gate set once a version is in that.
    """

    def __init__(self, settings: Settings, guarded: Version | None = None) -> None:
        self.cost, self.gate_set, self.guarded = settings.cost, settings.gate_set, guarded
        self.is_guarded = settings.is_guarded

    def rank(self, version: Version) -> Rank:
        cost, is_unrouted = self.cost, version.circuit.header.device is None
        old = self.guarded if is_unrouted and version is not self.guarded else None
        harms = bool(old and self.is_guarded and _harms(old, version, not cost.merges_runs))
        price, count = version.price = version.price or self._price(version)
        if old and not version.is_translated and version.layers > old.layers:
            price *= (version.layers / max(old.layers, 1)) ** _DEEPER
        if cost.is_mostly_cx and not is_unrouted:
            price *= version.loss_a_cx * max(version.layers, 1) ** self.pace(version).power
        return Rank(is_unrouted, harms, price, count)

    def _price(self, version: Version) -> tuple[float, int]:
        cost, block = self.cost, version.circuit.block
        if cost.unit and (version.is_translated or not cost.price):
            counted = version.lowered.block if cost.unit == T_DEPTH else block
            return cost.in_units(counted), version.counts["total"]
        if not (version.is_translated and self.gate_set):
            return cost.of(version.lowered.block if cost.name == "depth" else block, version.tally)
        from .translation import priced

        price, count = priced(self.gate_set, written_tally(block, True), cost.name)
        if cost.name == "depth":
            price = written_depth(block, True, "wide" if cost.merges_runs else "all")
        elif cost.name in ("t", "weights"):
            price = cost.of(block.bare())[0]
        return price, count

    def pace(self, version: Version) -> Pace:
        header = version.circuit.header
        if not (header.device and header.layouts):
            return Pace()
        return pace_of(self.cost, header.device, len(header.layouts[0]))

    def cost_for(self, version: Version) -> Cost:
        """The cost that a pass is to lower. On a device it has a price for layers."""
        if not (self.cost.counts_time and version.circuit.header.device):
            return self.cost
        price = self.pace(version).layer_price(version.counts["cx"], version.layers)
        return self.cost._replace(layer_price=price)
