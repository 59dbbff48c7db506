"""A Qiskit target as a device and a gate set of ours, and how a circuit would fare on it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.transpiler import CouplingMap, Target

from voqc_engine.circuit.device import Device, Edge, Noise
from voqc_engine.circuit.usage import loss
from voqc_engine.routing.devices import filled

# Our gate sets, each with the gates that a target must have. The first is on two qubits.
_GATE_SETS = {
    "cz": ("cz", "rz", "sx", "x"),
    "ecr": ("ecr", "rz", "sx", "x"),
    "ibm": ("cx", "rz", "sx", "x"),
    "rzz": ("rzz", "rz", "rx"),
    "ms": ("rxx", "rx", "ry", "rz"),
}
_SYMMETRIC = "cz", "rzz", "rxx"


def is_discrete(target: Target | None) -> bool:
    """Whether it has gates, and none with an angle, as a Clifford+T target does."""
    operations = [] if target is None else map(target.operation_from_name, target.operation_names)
    gates = [each for each in operations if isinstance(each, Gate)]
    return bool(gates) and not any(gate.params for gate in gates)


def gate_set_of(target: Target | None) -> str:
    """For any other target, the one that Qiskit translates from best."""
    if target is None or not (names := set(target.operation_names)):
        return "nam"
    for name, needed in _GATE_SETS.items():
        if names.issuperset(needed):
            return name
    return "nam" if is_discrete(target) else "u"


def _errors(target: Target, name: str, width: int) -> dict[tuple[int, ...], float | None]:
    found = target[name].items() if name in target else ()
    return {on: facts and facts.error for on, facts in found if on and len(on) == width}


def _gates(target: Target, width: int) -> list[str]:
    operations = ((name, target.operation_from_name(name)) for name in target.operation_names)
    return sorted(
        name for name, op in operations if isinstance(op, Gate) and op.num_qubits == width
    )


def _coupler_errors(target: Target) -> dict[Edge, float | None]:
    """Of the gate set's own gate, and where an edge lacks that, of the worst other."""
    errors: dict[Edge, float | None] = {}
    own = _GATE_SETS.get(gate_set_of(target), ("",))[0]
    for name in _gates(target, 2):
        for (a, b), error in _errors(target, name, 2).items():
            errors[a, b] = max(errors.get((a, b)) or 0, error) if error is not None else None
    errors |= {(a, b): error for (a, b), error in _errors(target, own, 2).items()}
    if own in _SYMMETRIC:
        errors = {edge[::-1]: error for edge, error in errors.items()} | errors
    return errors


def device_of(target: Target | None, coupling: CouplingMap | None = None) -> Device | None:
    """None if all qubits are joined and nothing is known of them."""
    coupling = coupling or (target.build_coupling_map() if target is not None else None)
    if coupling is None:
        return None
    size = max(coupling.size(), (target is not None and target.num_qubits) or 0)
    if target is None or not len(target):
        return Device(coupling.get_edges(), size)
    errors = _coupler_errors(target) or dict.fromkeys(coupling.get_edges())
    edges = [edge for edge, error in errors.items() if (error or 0) < 1]
    known: dict[Edge, float] = {}
    for edge in (each for each in edges if errors[each] is not None):
        pair = min(edge), max(edge)
        known[pair] = max(known.get(pair, 0), errors[edge] or 0)
    tables = [_errors(target, name, 1) for name in _gates(target, 1)]
    gates = [max((table.get((q,)) or 0 for table in tables), default=0) for q in range(size)]
    readout = _errors(target, "measure", 1)
    noise = Noise(filled(edges, known), gates, [readout.get((q,)) or 0 for q in range(size)])
    absent = (q for q in range(size) if all(tables) and not any((q,) in each for each in tables))
    is_noisy = any([*known.values(), *noise.gates, *noise.readout])
    return Device(edges, size, True, noise if is_noisy else None, absent if tables else ())


def _steps(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[tuple[str, tuple[int, ...]]]:
    places = dict(zip(circuit.qubits, wires, strict=True))
    for step in circuit.data:
        on = tuple(places[qubit] for qubit in step.qubits)
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from _steps(block, on)
        elif not step.is_directive():
            yield step.name, on


class Score(NamedTuple):
    """Of a transpiled circuit. `loss` is minus the logarithm of its chance, but for dead parts."""

    dead: int
    loss: float
    pairs: int
    t: int
    layers: int  # of gates on two qubits
    depth: int
    size: int

    @staticmethod
    def of(circuit: QuantumCircuit, target: Target | None) -> "Score":
        steps = Counter(_steps(circuit, range(circuit.num_qubits)))
        device, dead, losses = device_of(target), 0, []
        for (name, on), count in steps.items():
            facts = target[name].get(on) if target is not None and name in target else None
            error = (facts and facts.error) or 0
            is_on_dead = device and name != "delay" and not device.dead.isdisjoint(on)
            dead += count * bool(error >= 1 or is_on_dead)
            losses.append(count * loss(error) if error < 1 else 0)
        return Score(
            dead,
            math.fsum(losses),
            pairs=sum(count for (_, on), count in steps.items() if len(on) == 2),
            t=sum(count for (name, _), count in steps.items() if name in ("t", "tdg")),
            layers=circuit.depth(lambda step: len(step.qubits) == 2 and not step.is_directive()),
            depth=circuit.depth(),
            size=steps.total(),
        )

    def beats(self, other: "Score") -> bool:
        """It is no worse in dead parts, gates on two qubits or T gates, nor deeper for nothing."""
        gains = [getattr(other, key) - getattr(self, key) for key in ("dead", "pairs", "t")]
        if any(gains):
            return min(gains) >= 0
        return self.layers <= other.layers and self.depth <= other.depth and self.size < other.size
