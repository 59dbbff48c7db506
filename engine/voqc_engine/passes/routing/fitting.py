"""Placing a circuit that needs no swap, with its gates as they are."""

from collections.abc import Iterator, Sequence

from ...contract import Call
from ...device.pace import Pace
from ...device.usage import Usage
from ...ir.device import Device, Edge
from ...ir.program import Program
from .annealing import Meetings
from .embedding import best_places
from .layouts import may_fit
from .route import better_parts
from .trials import Trials


class Fit:
    """`layout` has a place for each qubit so that every pair is on a coupler, or else is None."""

    def __init__(
        self,
        circuit: Program,
        pairs: set[Edge],
        device: Device,
        given: Sequence[int] | None,
        call: Call,
    ) -> None:
        self.size, self.pairs, self.device, self.call = circuit.num_qubits, pairs, device, call
        self.is_given, self.busy = given is not None, {*range(self.size)}
        if self.size > device.size - len(device.dead):
            self.busy = Usage(circuit.block).busy
        self.layout = self.found(device) if given is None else self.checked(given)

    def checked(self, layout: Sequence[int]) -> Sequence[int] | None:
        near, dead = self.device.neighbours, self.device.dead
        fits = all(layout[b] in near[layout[a]] for a, b in self.pairs)
        return layout if fits and dead.isdisjoint(layout[qubit] for qubit in self.busy) else None

    def found(self, device: Device) -> Sequence[int] | None:
        groups = Device(self.pairs, self.size)
        is_crowded = self.size > device.size or len(self.busy) > device.size - len(device.dead)
        if is_crowded or not may_fit(groups, device):
            return None
        weights = {(min(pair), max(pair)): 1 for pair in sorted(self.pairs)}
        trials, graph = Trials(device, Pace(), self.call, 0, 1), Meetings(self.size, weights)
        return self.checked(trials.starts(graph, groups, self.busy)[0])

    def best_layout(self, circuit: Program) -> Sequence[int]:
        """The layout on which this version of the circuit is least likely to fail.

        A circuit that is too large to be moved about is also tried off the poor couplers.
        """
        assert self.layout is not None
        if self.is_given or not self.device.noise:
            return self.layout

        def moved(layouts: Iterator[Sequence[int] | None]) -> Iterator[tuple[float, list[int]]]:
            for layout in filter(None, layouts):
                loss, places = best_places(Usage(circuit.block.moved(layout)), self.device)
                yield loss, (new := [places[place] for place in layout])
                if new != layout:
                    return

        parts = map(self.found, better_parts(self.device))
        return min(moved(each for some in ([self.layout], parts) for each in some))[1]
