"""A Qiskit target as a device and a gate set of ours."""

from collections.abc import Callable, Collection
from functools import lru_cache
from statistics import median
from typing import Any

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target

from voqc_engine.circuit.device import Device, Edge, Noise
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
_SYMMETRIC = "cz", "rzz", "rxx"  # that Qiskit can turn round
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


def is_plain(target: Target | None, gate_set: str) -> bool:
    """Whether it has that gate set's one gate on two qubits and no other, so there is no choice."""
    return target is not None and gate_set in _FIXED and len(_gates(target, 2)) == 1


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
        return _device(tuple(coupling.get_edges()), size, None, ())
    errors = _coupler_errors(target) or dict.fromkeys(coupling.get_edges())
    tables = [_errors(target, name, 1) for name in _gates(target, 1)]
    gates = [max((table.get((q,)) or 0 for table in tables), default=0) for q in range(size)]
    readout = _errors(target, "measure", 1)
    rates = tuple(errors.values()), tuple(gates), tuple(readout.get((q,)) or 0 for q in range(size))
    absent = (q for q in range(size) if all(tables) and not any((q,) in each for each in tables))
    return _device(tuple(errors), size, rates, tuple(absent) if tables else ())


@lru_cache(maxsize=8)
def _device(
    wiring: tuple[Edge, ...], size: int, rates: tuple[Any, ...] | None, absent: tuple[int, ...]
) -> Device:
    """By content, as a target can be changed. What a device derives then serves every call."""
    couplers, gates, readout = rates or ([None] * len(wiring), [], [])
    errors = {e: error for e, error in zip(wiring, couplers, strict=True) if (error or 0) < 1}
    known: dict[Edge, float] = {}
    for edge, error in errors.items():
        if error is not None:
            pair = min(edge), max(edge)
            known[pair] = max(known.get(pair, 0), error)
    is_noisy = any([*known.values(), *gates, *readout])
    noise = Noise(filled(list(errors), known), gates, readout) if is_noisy else None
    device = Device(errors, size, True, noise, absent)
    device.wiring = set(wiring)
    return device
