"""Routing a block from a layout. A branch or a loop restores the layout that it meets."""

from collections.abc import Callable, Sequence

from ...ir.block import (
    Block,
    Control,
    Fence,
    Opaque,
    bodies,
    has_exit,
    moved,
    spanned,
    with_bodies,
)
from ...ir.device import Device, Edge
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE
from ...support.errors import InputError
from .agenda import Agenda
from .placement import Placement
from .trials import Attempt, Trials


def _needs_edge(fence: Opaque) -> bool:
    if fence.needs_edges and len(fence.qubits) > 2:
        raise InputError(f"cannot route {fence.name}, which is opaque and on three qubits or more")
    return fence.needs_edges and len(fence.qubits) == 2


def meeting(block: Block) -> set[Edge]:
    """The qubits that must meet."""
    pairs = block.pairs()
    for fence in block.all_fences():
        if isinstance(fence, Opaque) and _needs_edge(fence):
            pairs.add((fence.qubits[0], fence.qubits[1]))
    return pairs


def inlined(block: Block) -> GateList:
    """The gates, with those of each body once, and a cx for each opaque pair."""
    if not any(bodies(fence) or isinstance(fence, Opaque) for fence in block.fences):
        return block.gates
    gates = GateList()
    for part in block.parts():
        if isinstance(part, GateList):
            gates.extend(part)
        elif isinstance(part, Opaque) and _needs_edge(part):
            gates.add(CX, part.qubits)
        else:
            for body in bodies(part):
                gates.extend(inlined(body))
    return gates


class Routing:
    """Without `trials`, it is the paper's router. If it `restores`, a pragma finds every qubit
    where it began.
    """

    def __init__(
        self,
        device: Device,
        find_path: Callable[..., Sequence[int]] | None,
        trials: Trials | None,
        restores: bool,
    ) -> None:
        self.device, self.find_path, self.trials = device, find_path, trials
        self.inner_swaps, self.restores = 0, restores

    def bring_together(self, placement: Placement, first: int, second: int) -> None:
        """The paper's step: swap the first qubit along a path until it is beside the second."""
        start, end = placement.layout[first], placement.layout[second]
        if end in self.device.neighbours[start]:
            return
        path = list((self.find_path or self.device.shortest_path)(start, end))
        steps = list(zip(path, path[1:], strict=False))
        joined = all(
            a in range(self.device.size) and b in self.device.neighbours[a] for a, b in steps
        )
        if not (joined and path[:1] == [start] and path[-1] == end and end not in path[:-1]):
            raise InputError(f"{path} is not a path from {start} to {end} on the device")
        for step in steps[:-1]:
            placement.swap(*step)

    def fence(self, fence: Fence, placement: Placement, result: Block) -> None:
        """What may leave a loop does so in the layout that the loop began with."""
        swaps = list(placement.swaps) if has_exit(fence) else []
        if swaps or (self.restores and isinstance(fence, Opaque)):
            placement.undo_swaps()
        kept, layout = len(placement.swaps), placement.layout
        if isinstance(fence, Opaque) and _needs_edge(fence):
            self.bring_together(placement, *fence.qubits)
            first, second = (layout[qubit] for qubit in fence.qubits)
            if (first, second) not in self.device.edges:
                placement.swap(first, second)
        if bodies(fence):
            fence = with_bodies(fence, lambda body: self.body(body, layout))
        else:
            fence = moved(fence, layout)
        if isinstance(fence, Control):
            fence = fence._replace(qubits=tuple(layout[qubit] for qubit in fence.qubits))
            fence = spanned(fence) if fence.is_loop or fence.calls else fence
        result.add(fence)
        placement.undo_swaps(kept)
        for swap in swaps:
            placement.swap(*swap)

    def body(self, block: Block, layout: list[int]) -> Block:
        result, placement = self.block(block, layout, is_inner=True)
        self.inner_swaps += len(placement.swaps)
        placement.undo_swaps()
        return result

    def block(
        self, block: Block, layout: list[int], known: Attempt | None = None, is_inner: bool = False
    ) -> tuple[Block, Placement]:
        result = Block()
        placement = Placement(result.gates, self.device, layout)
        self.follow(block, placement, result, known, is_inner)
        return result, placement

    def follow(
        self,
        block: Block,
        placement: Placement,
        result: Block,
        known: Attempt | None = None,
        is_inner: bool = False,
    ) -> None:
        """`known` is a route of these gates. There may be many inner blocks, so they get little."""
        result.gates.add_phase(block.gates.phase())
        if self.trials:
            agenda = Agenda(block.gates, len(placement.layout))
            known = known or self.trials.from_layout(agenda, list(placement.layout), is_inner)
            events = self.trials.events(agenda, known)
            placement.follow(
                agenda, events, lambda n: self.fence(block.fences[n], placement, result)
            )
        for kind, wires, detail in () if self.trials else block.gates:
            if kind == CX:
                self.bring_together(placement, *wires)
                placement.cx(*(placement.layout[wire] for wire in wires))
            elif kind != FENCE:
                result.gates.add(kind, [placement.layout[wires[0]]], detail)
            elif detail is not None:
                self.fence(block.fences[detail], placement, result)
