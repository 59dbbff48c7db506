"""A Qiskit target as a device and a gate set of ours, and how a circuit would fare on it."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from statistics import median
from typing import Any, NamedTuple

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.transpiler import CouplingMap, Target

from voqc_engine.circuit.device import Device, Edge, Noise
from voqc_engine.circuit.usage import loss
from voqc_engine.routing.devices import filled

# Our gate sets, each with the gates that a target must have. The first is on two qubits.
_ANY_ANGLE = {
    "fractional": ("cz", "rzz", "rz"),
    "rzz": ("rzz", "rz"),
    "ms": ("rxx", "rx", "ry", "rz"),
}
_FIXED = {
    "cz": ("cz", "rz", "sx", "x"),
    "ecr": ("ecr", "rz", "sx", "x"),
    "ibm": ("cx", "rz", "sx", "x"),
}
_SYMMETRIC = "cz", "rzz", "rxx", "iswap"
_WORSE = 1.5  # the ratio of error rates from which a gate of any angle may not pay


def is_discrete(target: Target | None) -> bool:
    """Whether it has gates, and none with an angle, as a Clifford+T target does."""
    operations = [] if target is None else map(target.operation_from_name, target.operation_names)
    gates = [each for each in operations if isinstance(each, Gate)]
    return bool(gates) and not any(gate.params for gate in gates)


def gates_of(gate_set: str) -> Collection[str]:
    """The gates on two qubits that it writes, or that are one of those with little more."""
    return {*(_ANY_ANGLE | _FIXED).get(gate_set, ())[:2], gate_set, "cx", "cz", "ecr"}


def gate_sets_of(target: Target | None) -> list[str]:
    """Those that are worth a run. `u` is the one that Qiskit translates from best."""
    if target is None or not (names := set(target.operation_names)) or is_discrete(target):
        return ["nam"]
    free, fixed = (
        next((name for name, needed in table.items() if names.issuperset(needed)), None)
        for table in (_ANY_ANGLE, _FIXED)
    )
    plain = fixed if fixed and names.isdisjoint({"rx", "ry", "u"}) else "u"
    plain = "iswap" if "iswap" in names and names.isdisjoint({"cx", "cz", "ecr"}) else plain
    if free is None:
        return [plain]
    own = "rxx" if free == "ms" else "rzz"
    rates = {name: _errors(target, name, 2) for name in _gates(target, 2)}
    edges = {frozenset(on) for errors in rates.values() for on in errors}
    middle = {
        name: median([e or 0 for e in errors.values()] or [0]) for name, errors in rates.items()
    }
    is_everywhere = not rates[own] or 2 * len({*map(frozenset, rates[own])}) > len(edges)
    return (
        [free] if is_everywhere and middle[own] <= _WORSE * min(middle.values()) else [free, plain]
    )


def _rebuilt(target: Target, places: Callable[[str], dict[Any, Any] | None]) -> Target:
    """With each operation on these places, or on any for None."""
    result = Target(num_qubits=target.num_qubits, dt=target.dt)
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        found = None if isinstance(operation, type) else places(name)
        if found != {}:
            result.add_instruction(operation, found, name)
    return result


def on_any_qubits(target: Target | None) -> Target | None:
    return target if target is None or target.qargs is None else _rebuilt(target, lambda _: None)


def living(target: Target | None) -> Target | None:
    """Without the gates on two qubits that always fail. It is the same object if it has none."""
    if target is None:
        return None
    errors = ((name, _errors(target, name, 2)) for name in _gates(target, 2))
    dead = {(name, on) for name, each in errors for on, error in each.items() if (error or 0) >= 1}
    if not dead:
        return target
    return _rebuilt(
        target, lambda name: {on: x for on, x in target[name].items() if (name, on) not in dead}
    )


def _errors(target: Target, name: str, width: int) -> dict[tuple[int, ...], float | None]:
    found = target[name].items() if name in target else ()
    return {on: facts and facts.error for on, facts in found if on and len(on) == width}


def _gates(target: Target, width: int) -> list[str]:
    operations = ((name, target.operation_from_name(name)) for name in target.operation_names)
    return sorted(
        name for name, op in operations if isinstance(op, Gate) and op.num_qubits == width
    )


def _coupler_errors(target: Target) -> dict[Edge, float | None]:
    """Of the gate set's own gate, and where an edge lacks that or it is dead, of the best other."""
    own = (_ANY_ANGLE | _FIXED).get(gate_sets_of(target)[0], ("",))[0]
    found: dict[Edge, list[tuple[bool, bool, float, float | None]]] = {}
    for name in _gates(target, 2):
        errors = _errors(target, name, 2)
        if name in _SYMMETRIC:
            errors = {edge[::-1]: error for edge, error in errors.items()} | errors
        for (a, b), error in errors.items():
            found.setdefault((a, b), []).append(((error or 0) >= 1, name != own, error or 0, error))
    return {edge: min(each, key=lambda gate: gate[:3])[3] for edge, each in found.items()}


def device_of(target: Target | None, coupling: CouplingMap | None = None) -> Device | None:
    """None if all qubits are joined and nothing is known of them."""
    coupling = coupling or (target.build_coupling_map() if target is not None else None)
    if coupling is None:
        return None
    size = max(coupling.size(), (target is not None and target.num_qubits) or 0)
    if target is None or not len(target):
        return Device(coupling.get_edges(), size, directed=True)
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
    device = Device(edges, size, True, noise if is_noisy else None, absent if tables else ())
    device.wiring = set(errors)
    return device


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
    pairs: int  # gates on several qubits
    t: int
    layers: int  # of those
    depth: int
    size: int
    is_discrete: bool  # no gate has an angle

    @staticmethod
    def of(circuit: QuantumCircuit, target: Target | None) -> "Score":
        steps = Counter(_steps(circuit, range(circuit.num_qubits)))
        device, dead, losses = device_of(target), 0, []
        for (name, on), count in steps.items():
            places = target[name] if target is not None and name in target else {}
            facts = places.get(on) or places.get(None)
            error = (facts and facts.error) or 0
            is_on_dead = device and name != "delay" and not device.dead.isdisjoint(on)
            dead += count * bool(error >= 1 or is_on_dead)
            losses.append(count * loss(error) if error < 1 else 0)
        return Score(
            dead,
            math.fsum(losses),
            pairs=sum(count for (_, on), count in steps.items() if len(on) > 1),
            t=sum(count for (name, _), count in steps.items() if name in ("t", "tdg")),
            layers=circuit.depth(lambda step: len(step.qubits) > 1 and not step.is_directive()),
            depth=circuit.depth(),
            size=steps.total(),
            is_discrete=not any(step.is_standard_gate() and step.params for step in circuit.data),
        )

    @property
    def rank(self) -> tuple[float, ...]:
        """The lower the better. T gates count only where there are no other rotations."""
        t = self.t * self.is_discrete
        return self.dead, round(self.loss, 12), t, self.pairs, self.layers, self.size

    def beats(self, other: "Score") -> bool:
        """It is no worse in dead parts, gates on two qubits or T gates, nor deeper for nothing."""
        gains = [getattr(other, key) - getattr(self, key) for key in ("dead", "pairs", "t")]
        if any(gains):
            return min(gains) >= 0
        return self.layers <= other.layers and self.depth <= other.depth and self.size < other.size
