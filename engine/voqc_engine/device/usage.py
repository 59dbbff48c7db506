"""How much a circuit uses each qubit and coupler, and so its chance of running without a fault."""

import math
import operator
from collections import Counter

from ..gates.cost import counted_turns
from ..ir.block import Block, Measure, Opaque, Reset, bodies
from ..ir.device import Device, Edge
from ..ir.kinds import FENCE, RZ
from ..ir.labels import Label
from ..ir.written import operations
from .timeline import VIRTUAL, timeline_of


def loss(error: float) -> float:
    """Losses add where chances of success multiply."""
    return -math.log1p(-error) if error < 1 else math.inf


class Usage:
    """Both arms of a branch count, and each turn of a loop. `busy` has every qubit acted on."""

    def __init__(self, block: Block) -> None:
        self.couplers: Counter[Edge] = Counter()
        self.gates: Counter[int] = Counter()
        self.readout: Counter[int] = Counter()
        self.busy: set[int] = set()
        self.block = block
        self._add(block, 1)

    def _gate(self, wires: tuple[int, ...], times: int) -> None:
        if len(wires) == 2:
            self.couplers[min(wires), max(wires)] += times
        elif len(wires) == 1:
            self.gates[wires[0]] += times

    def _add(self, block: Block, times: int) -> None:
        found = Counter(each[:2] for each in operations(block.gates, True, as_floats=True))
        for (gate, wires), count in found.items():
            if gate != FENCE:
                self.busy.update(wires)
                if gate != RZ and not (isinstance(gate, Label) and gate.name in VIRTUAL):
                    self._gate(wires, times * count)
        for fence in block.fences:
            if isinstance(fence, Measure | Reset):
                self.readout[fence.qubit] += times  # a reset is a measurement too
                self.busy.add(fence.qubit)
            elif isinstance(fence, Opaque) and fence.needs_edges:
                self._gate(fence.qubits, times)
                self.busy.update(fence.qubits)
            for body in bodies(fence):
                self._add(body, times * counted_turns(fence))

    def waits(self, device: Device) -> list[float]:
        """The seconds for which each qubit decays."""
        timing = device.timing
        return timeline_of(self.block, timing).waits() if timing else [0] * device.size

    def loss(self, device: Device) -> float:
        noise = device.noise
        assert noise
        parts = [count * loss(noise.couplers.get(edge, 0)) for edge, count in self.couplers.items()]
        for counts, errors in (self.gates, noise.gates), (self.readout, noise.readout):
            parts += (count * loss(errors[qubit]) for qubit, count in counts.items())
        if device.timing:
            parts += map(operator.mul, self.waits(device), device.timing.decay)
        return math.fsum(parts)
