"""Gate counts, and the costs that the optimizer minimizes."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..ir import written
from ..ir.block import Block, Compound, Control, Fence, Loop, Opaque, bodies
from ..ir.census import census, depth
from ..ir.gates import GateList
from ..ir.kinds import CX, RZ, H
from ..ir.labels import Label
from .library import KIND_NAMES, ROTATION_NAMES

Depths = Mapping[str, int]  # of the opaque operations that stand for calls, by name
_NONE: Depths = {}
TOFFOLI, T_DEPTH = "toffoli", "t-depth"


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
    price: Callable[[GateList], tuple[float, int]] | None = None  # in a gate set, for `weights`
    counts_time: bool = False  # on a device, as no cost was named: see pace.py
    layer_price: float = 0  # in cx gates, for one pass on a routed circuit
    unit: str = ""  # what ranks whole versions, where the passes lower the T gates

    @staticmethod
    def custom(weights: Mapping[str, float]) -> "Cost":
        given = Weights(**weights)
        heaviest = max(given) or 1
        return Cost("weights", given, Weights(*(max(w / heaviest, 0.5) for w in given)))

    @property
    def label(self) -> str:
        return self.unit or self.name

    def in_units(self, block: Block) -> float:
        """Two T gates count as one Toffoli. Of equal T-depths, that with fewer T gates wins."""
        *_, rotations, _, _, toffolis = tally(block)
        if self.unit == TOFFOLI:
            return toffolis + (rotations - 7 * toffolis) / 2
        return block_depth(block, only_t=True) + rotations / (rotations + 1000)

    @property
    def is_mostly_cx(self) -> bool:
        return self.name == "cx" or (self.name == "basis" and self.weights.cx > 2 * self.weights.t)

    def of(self, block: Block, known: Sequence[int] = ()) -> tuple[float, int]:
        """`known` may be the block's tally, to spare counting again."""
        if self.price:
            prices = [(times, self.price(gates)) for times, gates in _lists(block)]
            found = sum(t * price for t, (price, _) in prices), sum(t * n for t, (_, n) in prices)
        else:
            levels = block_depth(block, self.merges_runs) if self.name == "depth" else 0
            found = self._rank(known or tally(block), levels)
        return self._delayed(found, block_depth(block, True)) if self.layer_price else found

    def of_gates(self, gates: GateList) -> tuple[float, int]:
        """Without regard to what is inside the fences."""
        if self.price:
            found = self.price(gates)
        else:
            levels = depth(gates, None, self.merges_runs) if self.name == "depth" else 0
            found = self._rank(census(gates), levels)
        return self._delayed(found, depth(gates, None, True)) if self.layer_price else found

    def _delayed(self, found: tuple[float, int], layers: int) -> tuple[float, int]:
        return found[0] + self.layer_price * self.weights.cx * layers, found[1]

    def _rank(self, numbers: Sequence[int], levels: int) -> tuple[float, int]:
        weighed = sum(w * n for w, n in zip(self.weights, numbers[:5], strict=True))
        return levels if self.name == "depth" else weighed, sum(numbers[:5])


COSTS = {
    "gates": Cost("gates", Weights(), Weights(h=0.8, x=1.3)),
    "cx": Cost("cx", Weights(0, 0, 0, 0, 1), Weights(0.5, 0.8, 0.6, 0.6, 1.1)),
    "t": Cost("t", Weights(0, 0, 0, 1, 0), Weights(1, 1, 1, 2, 1)),
    "depth": Cost("depth", Weights(), Weights()),
}
COSTS |= {unit: COSTS["t"]._replace(unit=unit) for unit in (TOFFOLI, T_DEPTH)}


def counted_turns(fence: Fence) -> int:
    return (fence.times or 1) if isinstance(fence, Loop | Control) else 1


def _lists(block: Block, times: int = 1) -> Iterator[tuple[int, GateList]]:
    """Each list of gates, and how often it counts: both arms of a branch, every turn of a loop."""
    yield times, block.gates
    for fence in block.fences:
        for body in filter(lambda each: each.gates, bodies(fence)):
            yield from _lists(body, times * counted_turns(fence))


def tally(block: Block) -> list[int]:
    """The `census` of a block."""
    total = [0] * 7
    for times, gates in _lists(block):
        total = [mine + times * more for mine, more in zip(total, census(gates), strict=True)]
    return total


def written_tally(block: Block, only_kept: bool) -> Counter[Any]:
    """How often each named gate occurs. A compound gate's key is its name and its width."""
    total = Counter(written.tally(block.gates, only_kept))
    for fence in block.fences:
        total.update([(fence.name, len(fence.qubits))] if isinstance(fence, Compound) else ())
        for inner in (written_tally(body, only_kept) for body in bodies(fence) if body.gates):
            total.update({key: counted_turns(fence) * count for key, count in inner.items()})
    return total


def written_depth(block: Block, only_kept: bool, counted: str, inner: Depths = _NONE) -> int:
    depths = [
        max((written_depth(b, only_kept, counted, inner) for b in bodies(fence)), default=0)
        * counted_turns(fence)
        + (isinstance(fence, Compound) and counted != "t")
        + (inner.get(fence.name, 0) if isinstance(fence, Opaque) else 0)
        for fence in block.fences
    ]
    return written.depth(block.gates, only_kept, depths, counted)


def written_name(key: Any) -> str:
    if isinstance(key, tuple):
        return ROTATION_NAMES.get(key[1], "rz") if key[0] == RZ else key[0]
    return key.name if isinstance(key, Label) else KIND_NAMES[key]


def is_pair(key: Any) -> bool:
    if isinstance(key, tuple):
        return key[0] != RZ and key[1] == 2
    return key.qubits == 2 if isinstance(key, Label) else key == CX


def _rotations(block: Block) -> int:
    """Those by an angle that is no multiple of π/4."""
    *_, rotations, _, t, _ = tally(block)
    return rotations - t


def written_counts(block: Block, only_kept: bool) -> dict[str, int]:
    """As `counts`, with each named gate as one. `cx` is all gates on two qubits."""
    found = written_tally(block, only_kept)
    t = sum(found[RZ, eighths] for eighths in (1, 3, 5, 7))
    pairs = sum(count for key, count in found.items() if is_pair(key))
    result = {"total": found.total(), "cx": pairs, "t": t, "h": found[H]}
    result["depth"] = written_depth(block, only_kept, "all")
    result["toffoli"] = sum(n for key, n in found.items() if written_name(key) in ("ccx", "ccz"))
    result["rotations"] = _rotations(block)
    return result | {"t_depth": t and written_depth(block, only_kept, "t")}


def block_depth(
    block: Block, only_cx: bool = False, only_t: bool = False, inner: Depths = _NONE
) -> int:
    depths = [
        max((block_depth(body, only_cx, only_t, inner) for body in bodies(fence)), default=0)
        * counted_turns(fence)
        + (inner.get(fence.name, 0) if isinstance(fence, Opaque) else 0)
        for fence in block.fences
    ]
    return depth(block.gates, depths, only_cx, only_t)


def counts(block: Block, with_depth: bool = True, known: Sequence[int] = ()) -> dict[str, int]:
    """The counts of a report. A Toffoli counts as its lowered gates, except in the depths."""
    h, x, clifford, other, cx, t, toffolis = known or tally(block)
    result = {"total": h + x + clifford + other + cx, "cx": cx, "t": t, "h": h}
    if with_depth:
        result |= {"depth": block_depth(block), "t_depth": t and block_depth(block, only_t=True)}
        result |= {"toffoli": toffolis, "rotations": other - t}
    return result
