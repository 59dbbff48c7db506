"""The passes that round: `resynthesize-blocks` and `round-rotations`.

Both spend the run's allowance on the best bargains first. Errors add, so their sum is a true bound.
"""

import math

from ...contract import Call
from ...gates.cost import tally
from ...ir.angle import PI, Angle
from ...ir.block import Block
from ...ir.census import census
from ...ir.evidence import Replace, Tile, in_tiles
from ...ir.gates import GateList
from ...ir.kinds import RZ
from ...ir.program import Program
from ...steps import Rounding
from .pairs import Pair, gathered, near_cliffords

NOISE = 1e-10  # how far one block may move, where the gate set rounds anyway
_ALL_NOISE = 1e-7  # and all blocks together
_ROTATIONS_A_BLOCK = 7  # about what is left of a new block with three cx gates

Change = tuple[int, int, GateList]


def spliced(gates: GateList, changes: list[Change], tiles: list[Tile] | None) -> GateList:
    if not changes:
        return gates
    result, end = GateList(gates.angles), 0
    result.take_phase(gates)
    for start, stop, new in sorted(changes, key=lambda change: change[0]):
        result.append_range(gates, end, start)
        result.extend(new)
        end = stop
        if tiles is not None:
            tiles.append(Tile(start, stop, len(new)))
    result.append_range(gates, end, len(gates))
    return result


class _Budget:
    """Without `--epsilon`, only what is right but for floating-point noise is taken."""

    def __init__(self, call: Call[Rounding]) -> None:
        epsilon, allowance = call.settings.epsilon, call.allowance
        self.left = allowance * call.options["spend"] if epsilon else min(allowance, _ALL_NOISE)
        self.most = math.inf if call.settings.epsilon else NOISE

    def reach(self, times: float) -> float:
        return min(self.left / times, self.most)

    def spend(self, distance: float, times: float) -> bool:
        if not distance <= self.reach(times):
            return False
        self.left -= distance * times
        return True


def with_pairs_gathered(block: Block) -> tuple[Block, dict[GateList, list[tuple[int, int, int]]]]:
    """The block with the gates of each pair in one stretch, and those stretches for each list."""
    spans = {}

    def gather(gates: GateList) -> GateList:
        result, found = gathered(gates)
        spans[result] = found
        return result

    return block.map_gates(gather), spans


def _finish(circuit: Program, call: Call[Rounding], before: Block, replace: Replace) -> Program:
    block, call.moved, call.evidence = in_tiles(before, replace, call.settings.verify)
    return circuit.with_block(block)


def resynthesize_blocks(circuit: Program, call: Call[Rounding]) -> Program:
    if not call.settings.may_round:
        call.stopped = "the run is exact"
        return circuit
    budget, cost, approximates = _Budget(call), call.settings.cost, call.settings.approximates
    if approximates:  # the rotations need the allowance
        budget.left, budget.most = min(budget.left / 100, _ALL_NOISE), NOISE

    gate_set = call.settings.gate_set
    counts_cx = cost.is_mostly_cx and gate_set and gate_set.has_fixed_pairs

    def is_cheaper(new: GateList, old: GateList, saves_cx: bool) -> bool:
        """A new block's outer rotations will merge with those of its neighbours."""
        if approximates:
            return census(old)[3] - census(old)[5] > _ROTATIONS_A_BLOCK
        if saves_cx and counts_cx:
            return True
        if cost.price and not saves_cx and len(new) >= 2 * len(old):
            return False
        if cost.price:
            return (
                cost.price(new)[0] - cost.price(old)[0]
                < (0.5 if saves_cx else -0.5) * cost.weights.cx
            )
        return cost.name in ("cx", "depth") or cost.of_gates(new) < cost.of_gates(old)

    before, spans = with_pairs_gathered(circuit.block)

    def replace(gates: GateList, times: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        pair, offers = Pair(gates), []
        reach = budget.reach(times)
        for start, stop, count in spans[gates]:
            gaps = pair.load(start, stop) or ()
            for fewer, gap in enumerate([*gaps, 0][: count + bool(cost.price)] if gaps else ()):
                if gap <= reach and (fewer < count or gap <= NOISE):
                    price = max(gap - NOISE, 0) / max(count - fewer, 1)
                    offers.append((price, fewer, start, stop, count))
        chosen: dict[int, tuple[int, float, Change]] = {}
        for price, fewer, start, stop, count in sorted(offers):
            least, spent, _ = chosen.get(start, (4, 0.0, None))
            if fewer >= least or price > budget.left:
                continue
            pair.load(start, stop)
            new, distance = pair.written(fewer)
            pays = is_cheaper(new, gates.cut(start, stop), fewer < count)
            if pays and budget.spend(max(distance - spent, 0), times):
                chosen[start] = fewer, distance, (start, stop, new)
        changes = [change for _, _, change in chosen.values()]
        return spliced(gates, changes, tiles), sum(spent for _, spent, _ in chosen.values())

    return _finish(circuit, call, before, replace)


def round_rotations(circuit: Program, call: Call[Rounding]) -> Program:
    """Turn rotations into the Clifford ones that they are nearest to, which is often none."""
    if not call.settings.may_round:
        call.stopped = "the run is exact"
        return circuit
    budget = _Budget(call)
    _, _, _, rotations, _, t_gates, _ = tally(circuit.block)
    if call.settings.approximates and (share := call.allowance / max(rotations - t_gates, 1)):
        # Past this, the other rotations would gain more T gates than the dropped one has.
        budget.most = share * max(math.log(1 / share) / 2, 1)

    def replace(gates: GateList, times: float, tiles: list[Tile] | None) -> tuple[GateList, float]:
        changes, moved = [], 0.0
        reach = budget.reach(times)
        for gap, position, wire, quarters in sorted(near_cliffords(gates, 2.1 * reach)):
            distance = 2 * math.sin(gap / 4) + 4e-15
            if not budget.spend(distance, times):
                break
            new = GateList(gates.angles)
            new.add(RZ, (wire,), PI * quarters / 2)
            dropped = (gates.angle_at(position) - PI * quarters / 2).reduced()
            new.add_phase(Angle.of(math.remainder(dropped, 2 * math.pi) / 2))
            changes.append((position, position + 1, new))
            moved += distance
        return spliced(gates, changes, tiles), moved

    return _finish(circuit, call, circuit.block, replace)
