"""Gate counts, and the costs that the optimizer minimizes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .block import Block, Control, Fence, Loop, bodies
from .census import census, depth
from .gates import GateList


class Weights(NamedTuple):
    """The cost of each kind of gate. `rz` is a Clifford rotation and `t` is any other."""

    h: float = 1
    x: float = 1
    rz: float = 1
    t: float = 1
    cx: float = 1


class Cost(NamedTuple):
    """Circuits are ranked by `weights`, or by depth, and then by their number of gates.

    `guide` is what the searches feel. It charges for every gate, or circuits would swell. The
    named costs have the guides that did best on the Nam and QASMBench corpora.
    """

    name: str
    weights: Weights
    guide: Weights
    merges_runs: bool = False  # the gate set joins one-qubit gates, so depth is layers of cx

    @staticmethod
    def custom(weights: Mapping[str, float]) -> "Cost":
        given = Weights(**weights)
        heaviest = max(given) or 1
        return Cost("weights", given, Weights(*(max(w / heaviest, 0.5) for w in given)))

    def of(self, block: Block) -> tuple[float, int]:
        levels = block_depth(block, self.merges_runs) if self.name == "depth" else 0
        return self._rank(tally(block), levels)

    def of_gates(self, gates: GateList) -> tuple[float, int]:
        """Without regard to what is inside the fences."""
        levels = depth(gates, None, self.merges_runs) if self.name == "depth" else 0
        return self._rank(census(gates), levels)

    def _rank(self, numbers: Sequence[int], levels: int) -> tuple[float, int]:
        weighed = sum(w * n for w, n in zip(self.weights, numbers[:5], strict=True))
        return levels if self.name == "depth" else weighed, sum(numbers[:5])


COSTS = {
    "gates": Cost("gates", Weights(), Weights(h=0.8, x=1.3)),
    "cx": Cost("cx", Weights(0, 0, 0, 0, 1), Weights(0.5, 0.8, 0.6, 0.6, 1.1)),
    "t": Cost("t", Weights(0, 0, 0, 1, 0), Weights(1, 1, 1, 2, 1)),
    "depth": Cost("depth", Weights(), Weights()),
}


def _times(fence: Fence) -> int:
    return (fence.times or 1) if isinstance(fence, Loop | Control) else 1


def tally(block: Block) -> list[int]:
    """The `census` of a block: both arms of each branch, and every turn of each loop."""
    total = list(census(block.gates))
    for fence in block.fences:
        times = _times(fence)
        for body in filter(lambda each: each.gates, bodies(fence)):
            total = [mine + times * inner for mine, inner in zip(total, tally(body), strict=True)]
    return total


def block_depth(block: Block, only_cx: bool = False, only_t: bool = False) -> int:
    depths = [
        max((block_depth(body, only_cx, only_t) for body in bodies(fence)), default=0)
        * _times(fence)
        for fence in block.fences
    ]
    return depth(block.gates, depths, only_cx, only_t)


def counts(block: Block, with_depth: bool = True) -> dict[str, int]:
    """The counts of a report. A Toffoli counts as its lowered gates, except in the depths."""
    h, x, clifford, other, cx, t, _ = tally(block)
    result = {"total": h + x + clifford + other + cx, "cx": cx, "t": t, "h": h}
    if with_depth:
        result |= {"depth": block_depth(block), "t_depth": t and block_depth(block, only_t=True)}
    return result
