"""How a transpiled circuit would fare on a target."""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, total_ordering

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.transpiler import Target

from voqc_engine.device.layers import kinds_of_layer
from voqc_engine.device.pace import UNTIMED
from voqc_engine.device.timeline import VIRTUAL, Timeline, timeline_of
from voqc_engine.device.usage import loss
from voqc_engine.ir.block import Barrier, Block, Control, Measure, Reset
from voqc_engine.ir.device import Device
from voqc_engine.ir.kinds import CX, X

from .targets import device_of, figure, living

_RANKED = "dead", "rounded_loss", "discrete_t", "merit", "pairs", "layers", "size"


def _steps(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[tuple[str, tuple[int, ...]]]:
    place = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
    for step in circuit.data:
        on = tuple(map(place, step.qubits))
        if step.is_standard_gate() or not (step.is_directive() or step.is_control_flow()):
            yield step.name, on
        elif step.is_control_flow():
            for block in step.operation.blocks:
                yield from _steps(block, on)


def _outline(circuit: QuantumCircuit, wires: Sequence[int]) -> Block:
    """A block that takes as long: each gate that takes time is an x or a cx."""
    block, place = Block(), dict(zip(circuit.qubits, wires, strict=True)).__getitem__
    for step in circuit.data:
        name, on = step.name, tuple(map(place, step.qubits))
        if name in VIRTUAL or not on:
            continue
        if name in ("measure", "reset"):
            block.add(Measure(on[0], hash(step.clbits[0])) if step.clbits else Reset(*on))
        elif name in ("barrier", "delay"):
            block.add(Barrier(on, step.operation))
        elif name in CONTROL_FLOW_OP_NAMES:
            arms = tuple(_outline(arm, on) for arm in getattr(step.operation, "blocks", ()))
            block.add(Control(name, None, arms or (Block(),), on, tuple(map(hash, step.clbits))))
        else:
            block.gates.add(CX if on[1:] else X, on)
    return block


@total_ordering
class Score:
    """The lower the better. Each figure is worked out only if those before it are tied.

    `device` is the target's, if that is at hand.
    """

    def __init__(
        self, circuit: QuantumCircuit, target: Target | None, device: Device | None = None
    ) -> None:
        self.circuit, self.target, self.device = circuit, target, device or device_of(target)
        self.is_placed = circuit.layout is not None

    @cached_property
    def steps(self) -> Counter[tuple[str, tuple[int, ...]]]:
        return Counter(_steps(self.circuit, range(self.circuit.num_qubits)))

    @cached_property
    def names(self) -> Counter[str]:
        found = Counter(self.circuit.count_ops())
        if found.keys().isdisjoint(CONTROL_FLOW_OP_NAMES):
            return found
        return Counter(name for name, _ in self.steps.elements())

    @cached_property
    def errors(self) -> list[tuple[int, float, bool]]:
        """For each step: how often it is there, its error rate, and whether it is
        on a dead qubit.
        """
        target, device, found = self.target, self.device, []
        if target is None or (
            device and not (device.noise or device.dead) and living(target) is target
        ):
            return []
        for (name, on), count in self.steps.items():
            facts = (target[name].get(on) or target[name].get(None)) if name in target else None
            is_on_dead = device and name != "delay" and not device.dead.isdisjoint(on)
            found.append((count, figure(facts) or 0, bool(is_on_dead)))
        return found

    @cached_property
    def dead(self) -> int:
        return sum(count for count, error, is_on_dead in self.errors if error >= 1 or is_on_dead)

    @cached_property
    def loss(self) -> float:
        """Minus the logarithm of its chance, but for dead parts."""
        parts = [count * loss(error) for count, error, _ in self.errors if error < 1]
        return math.fsum(parts) + self.idle_loss

    @cached_property
    def timeline(self) -> Timeline | None:
        timing, size = self.device and self.device.timing, self.circuit.num_qubits
        if not (timing and size == len(timing.decay)):
            return None
        return timeline_of(_outline(self.circuit, range(size)), timing)

    @property
    def idle_loss(self) -> float:
        timing = self.device and self.device.timing
        if not (timing and any(timing.decay) and self.timeline):
            return 0
        return math.fsum(map(operator.mul, self.timeline.waits(), timing.decay))

    @property
    def duration(self) -> float:
        return self.timeline.duration() if self.timeline else 0

    @property
    def kinds_of_layer(self) -> int:
        return kinds_of_layer(step.qubits for step in self.circuit.data if not step.is_directive())

    @property
    def merit(self) -> float:
        """Gates on several qubits, where on a device their layers count too."""
        return UNTIMED.merit(self.pairs, self.layers) if self.is_placed else self.pairs

    @property
    def rounded_loss(self) -> float:
        return round(self.loss, 12)

    @cached_property
    def pairs(self) -> int:
        """Gates on several qubits."""
        if not self.circuit.count_ops().keys().isdisjoint(CONTROL_FLOW_OP_NAMES):
            return sum(count for (_, on), count in self.steps.items() if len(on) > 1)
        return self.circuit.num_nonlocal_gates()

    @property
    def t(self) -> int:
        return self.names["t"] + self.names["tdg"]

    @cached_property
    def discrete_t(self) -> int:
        """T gates count only where there are no other rotations."""
        turns = (step.is_standard_gate() and step.params for step in self.circuit.data)
        return self.t and self.t * (not any(turns))

    @cached_property
    def layers(self) -> int:
        """The number of layers of gates on several qubits."""
        levels: dict[object, int] = {}
        for step in self.circuit.data:
            if len(on := step.qubits) > 1:
                level = max([levels.get(qubit, 0) for qubit in on]) + (not step.is_directive())
                levels.update(dict.fromkeys(on, level))
        return max(levels.values(), default=0)

    @cached_property
    def depth(self) -> int:
        return self.circuit.depth()

    @property
    def size(self) -> int:
        return self.names.total() - self.names["barrier"]

    def __eq__(self, other: object) -> bool:
        return all(getattr(self, key) == getattr(other, key, None) for key in _RANKED)

    def __lt__(self, other: "Score") -> bool:
        pairs = ((getattr(self, key), getattr(other, key)) for key in _RANKED)
        return next((mine < theirs for mine, theirs in pairs if mine != theirs), False)

    def ranked(self, cost: str | None) -> tuple[int, int, "Score"]:
        """What to sort by. If the cost is depth, layers come right after dead parts."""
        return self.dead, self.layers if cost == "depth" else 0, self

    def beats(self, other: "Score") -> bool:
        """It is no worse in dead parts, gates on two qubits or T gates, nor deeper for nothing."""
        gains = [getattr(other, key) - getattr(self, key) for key in ("dead", "pairs", "t")]
        if any(gains):
            return min(gains) >= 0
        return self.layers <= other.layers and self.depth <= other.depth and self.size < other.size
