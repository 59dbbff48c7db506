"""Routing the stretches where many qubits all interact by parity networks along a path.

The qubits that meet most densely get the path. The circuit then falls into loose parts, which the
look-ahead router takes, and sweeps of twine.py between them.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from ...device.pace import Pace
from ...ir.block import Block
from ...ir.device import Device, Edge
from ...ir.gates import GateList
from ...ir.kinds import FENCE
from .agenda import Agenda
from .blocks import Routing
from .interactions import Interactions
from .placement import Placement
from .shapes import islands
from .twine import Sweep, planned, woven

_DENSITY, _MANY = 0.25, 12  # each qubit meets this share of the others, or so many
_SHARE = 0.25  # of all meetings, that must be among the dense qubits
_MOST_GROWTH = 4  # of cx gates, in a sweep that is worth having
_MOST_MISSES = 8


class Network(NamedTuple):
    """The `gates` are on the places of the wires in `before`, and leave those of `after` there."""

    gates: GateList
    before: list[int]
    after: list[int]


class Core(NamedTuple):
    qubits: list[int]
    degree: float

    @property
    def crowd(self) -> int:
        """The partners in one stage that make it worth a sweep."""
        return max(round(self.degree / 3), 2)


def dense_core(agenda: Agenda) -> Core | None:
    """What is left when the qubits with the fewest partners go, one by one, until it is dense."""
    weights, partners = agenda.weights(), dict[int, dict[int, int]]()
    for (a, b), weight in weights.items():
        partners.setdefault(a, {})[b] = partners.setdefault(b, {})[a] = weight
    pairs, total = len(weights), sum(weights.values())
    least, queue = _SHARE * total, sorted((len(own), qubit) for qubit, own in partners.items())
    while len(partners) > 2 and total >= least:
        count, qubit = heapq.heappop(queue)
        if qubit not in partners:
            continue
        degree = 2 * pairs / len(partners)
        if degree >= max(min(_DENSITY * len(partners), _MANY), 2) and count >= max(degree / 4, 2):
            core = Core(sorted(partners), degree)
            return core if agenda.commuting_share(core.crowd) >= _SHARE else None
        for other, weight in partners.pop(qubit).items():
            del partners[other][qubit]
            pairs, total = pairs - 1, total - weight
            heapq.heappush(queue, (len(partners[other]), other))
    return None


class _Cutter:
    """An interaction is kept for a sweep if one of its stages has many partners in the core."""

    def __init__(self, gates: GateList, width: int, core: Core, pace: Pace) -> None:
        self.work, self.pace, self.kept = Interactions(gates, width), pace, set[int]()
        inside = set(core.qubits)
        for wire in core.qubits:
            for stage in self.work.stages[wire]:
                own = {key: each.seen_from(wire)[0] for key, each in stage.left.items()}
                if len(inside.intersection(own.values())) >= core.crowd:
                    self.kept.update(key for key, other in own.items() if other in inside)

    def loosen(self, result: GateList) -> None:
        """Write all that can come before any interaction that is kept."""
        work, queue = self.work, list(range(self.work.width + 1))
        for wire in queue:
            work.go_on(wire, result, wire)
            for key, each in [*work.ready(wire)]:
                if key not in self.kept:
                    work.write(result, each)
                    work.tick_off(key, each)
                    queue += (other for other in each.wires if not work.present(other).left)

    def best_sweep(self, row: list[int], is_in_order: bool) -> Sweep:
        rows = [row, row[::-1]] if is_in_order else [row]
        sweeps = (planned(self.work, each, is_in_order, self.pace) for each in rows)
        return min(sweeps, key=lambda sweep: (sweep.gates + 1) / (sweep.cx_done + 0.1))

    def parts(self, row: list[int], is_in_order: bool) -> Iterator[GateList | Network]:
        """Loose gates first and last, and between any two networks."""
        work, misses = self.work, 0
        self.loosen(loose := GateList(work.gates.angles))
        while self.kept:
            sweep = self.best_sweep(row, is_in_order)
            self.kept.difference_update(*(each.meetings for each in sweep.travellers))
            if sweep.cx_done and sweep.gates <= _MOST_GROWTH * sweep.cx_done:
                gates, after = woven(work, sweep)
                yield from (loose, Network(gates, [each.wire for each in sweep.travellers], after))
                row, is_in_order, loose = after, True, GateList(work.gates.angles)
            elif (misses := misses + 1) == _MOST_MISSES:
                self.kept.clear()
            self.loosen(loose)
        loose.add_phase(work.total_phase())
        yield loose


def _row_in(layout: list[int], qubits: list[int], device: Device) -> list[int]:
    """The qubits in the order of a path that their places form, if a plain walk finds one."""
    holders = {layout[qubit]: qubit for qubit in qubits}

    def ways(place: int) -> list[int]:
        return [other for other in device.neighbours[place] if other in holders]

    row, options = [], list(holders)
    while options:
        row.append(holders.pop(place := min(options, key=lambda each: len(ways(each)))))
        options = ways(place)
    return [] if holders else row


def _around(row: list[int], path: list[int], pairs: set[Edge], device: Device) -> dict[int, int]:
    """The row on the path, and each other qubit that meets any as near as may be to a partner."""
    placed, graph = dict(zip(row, path, strict=False)), Device(pairs, max(row) + 1)
    for island in sorted(graph.islands, key=placed.keys().isdisjoint):
        root = next((qubit for qubit in island if qubit in placed), island[0])
        for qubit, before in graph.around(root).items() if len(island) > 1 else ():
            if qubit not in placed:
                taken = set(placed.values())
                near = device.around(placed.get(before, path[0]), len(placed) + 1)
                placed[qubit] = next(place for place in near if place not in taken)
    return placed


class Itinerary(NamedTuple):
    """`placed` has the places, as the first network begins, of the qubits that meet any."""

    parts: list[GateList | Network]
    placed: dict[int, int]


def dense_plan(
    block: Block,
    width: int,
    core: Core,
    pairs: set[Edge],
    layout: list[int] | None,
    device: Device,
    pace: Pace,
) -> Itinerary | None:
    row, path = core.qubits, list[int]()
    if layout is None:
        island = max(device.derived(islands), key=lambda each: len(each.places))
        path = island.path if len({q for pair in pairs for q in pair}) <= len(island.places) else []
    elif row := _row_in(layout, row, device):
        path = [layout[qubit] for qubit in row]
    if len(path) < len(core.qubits):
        return None
    parts = [*_Cutter(block.gates, width, core, pace).parts(row, layout is not None)]
    if len(parts) == 1:
        return None
    assert isinstance(parts[1], Network)
    placed = dict(enumerate(layout)) if layout else _around(parts[1].before, path, pairs, device)
    return Itinerary(parts, placed)


def follow_plan(
    plan: Itinerary, block: Block, layout: list[int], may_move: bool, routing: Routing
) -> tuple[Block, list[int], Placement]:
    """Route a block by the plan, and give the layout that it starts from.

    A loose part before a network undoes its own swaps; but the first
    is routed backwards from the network, if the qubits `may_move`.
    """
    result, (first, *parts) = Block(), plan.parts
    assert isinstance(first, GateList)
    placement = Placement(result.gates, routing.device, layout)
    if may_move and not first.holds(FENCE):
        backwards, lead = routing.block(Block(first.inverse()), layout)
        result.add(backwards.gates.inverse())
        placement.swaps.extend(reversed(lead.swaps))
        layout = lead.layout
    else:
        parts.insert(0, first)
    for part in parts:
        kept = len(placement.swaps)
        if isinstance(part, Network):
            placement.weave(*part)
            continue
        routing.follow(Block(part, block.fences), placement, result, None, part is not parts[-1])
        if part is not parts[-1]:
            placement.undo_swaps(kept)
    return result, layout, placement
