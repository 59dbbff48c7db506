"""A Qiskit target as a device and a gate set of ours."""

import math
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from statistics import median
from typing import Any

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target

from voqc_engine.ir.device import Device, Edge, Noise, Timing, decay_rate
from voqc_engine.passes.routing.devices import filled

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
    result = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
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


def figure(facts: Any, key: str = "error") -> float | None:
    """An error rate or a time of a target's. One that is NaN is not known, as one that is None."""
    value = getattr(facts, key, None)
    return None if value is None or math.isnan(value) else value


def _errors(target: Target, name: str, width: int) -> dict[tuple[int, ...], float | None]:
    found = target[name].items() if name in target else ()
    return {on: figure(facts) for on, facts in found if on and len(on) == width}


def _gates(target: Target, width: int) -> list[str]:
    operations = ((name, target.operation_from_name(name)) for name in target.operation_names)
    return sorted(
        name for name, op in operations if isinstance(op, Gate) and op.num_qubits == width
    )


def _coupler_facts(target: Target) -> dict[Edge, Any]:
    """Each coupler's properties for the gate set's own gate, or else for its best live one."""
    own = (_ANY_ANGLE | _FIXED).get(gate_sets_of(target)[0], ("",))[0]
    found: dict[Edge, list[tuple[bool, bool, float, Any]]] = {}
    for name in _gates(target, 2):
        table = {on: facts for on, facts in target[name].items() if on}
        if name in _SYMMETRIC:
            table = {edge[::-1]: facts for edge, facts in table.items()} | table
        for edge, facts in table.items():
            error = figure(facts) or 0
            found.setdefault(edge, []).append((error >= 1, name != own, error, facts))
    return {edge: min(each, key=lambda gate: gate[:3])[3] for edge, each in found.items()}


def _by_qubit(target: Target, names: Collection[str], key: str, size: int) -> tuple[float, ...]:
    """The highest error or duration that any of these operations has on each qubit."""
    found = [0.0] * size
    for name in names:
        for on, facts in target[name].items() if name in target else ():
            if facts and on and len(on) == 1:
                found[on[0]] = max(found[on[0]], figure(facts, key) or 0)
    return tuple(found)


def _times(target: Target, couplers: dict[Edge, Any], size: int) -> tuple[Any, ...] | None:
    """The fields of a `Timing`, with the couplers' as a row."""
    pairs = tuple(figure(facts, "duration") for facts in couplers.values())
    if not any(pairs):
        return None
    kinds = _gates(target, 1), ["measure"], ["reset"]
    lives = [
        each and (figure(each, "t1"), figure(each, "t2")) for each in target.qubit_properties or ()
    ]
    decay = tuple(decay_rate(*each) if each else 0 for each in (lives + [None] * size)[:size])
    return (
        pairs,
        *(_by_qubit(target, own, "duration", size) for own in kinds),
        decay,
        target.dt or 0,
    )


def device_of(target: Target | None, coupling: CouplingMap | None = None) -> Device | None:
    """None if all qubits are joined and nothing is known of them."""
    coupling = coupling or (target.build_coupling_map() if target is not None else None)
    if coupling is None:
        return None
    size = max(coupling.size(), (target is not None and target.num_qubits) or 0)
    if target is None or not len(target):
        return _device(tuple(coupling.get_edges()), size, None, None, ())
    couplers = _coupler_facts(target) or dict.fromkeys(coupling.get_edges())
    singles = _gates(target, 1)
    errors = tuple(figure(facts) for facts in couplers.values())
    rates = errors, *(_by_qubit(target, own, "error", size) for own in (singles, ["measure"]))
    tables = [_errors(target, name, 1) for name in singles]
    absent = (q for q in range(size) if all(tables) and not any((q,) in each for each in tables))
    times = _times(target, couplers, size)
    return _device(tuple(couplers), size, rates, times, tuple(absent) if tables else ())


def _by_pair(
    edges: Collection[Edge], values: Iterable[tuple[Edge, float | None]]
) -> dict[Edge, float]:
    """The higher of an edge's two ways, and the median where neither is known."""
    known: dict[Edge, float] = {}
    for edge, value in values:
        if value is not None and edge in edges:
            pair = min(edge), max(edge)
            known[pair] = max(known.get(pair, 0), value)
    return filled(edges, known)


@lru_cache(maxsize=8)
def _device(
    wiring: tuple[Edge, ...],
    size: int,
    rates: tuple[Any, ...] | None,
    times: tuple[Any, ...] | None,
    absent: tuple[int, ...],
) -> Device:
    """By content, as a target can be changed. What a device derives then serves every call."""
    couplers, gates, readout = rates or ([None] * len(wiring), [], [])
    live = {e: error for e, error in zip(wiring, couplers, strict=True) if (error or 0) < 1}
    errors = _by_pair(live, live.items())
    timing = (
        Timing(_by_pair(live, zip(wiring, times[0], strict=True)), *times[1:]) if times else None
    )
    is_noisy = any([*errors.values(), *gates, *readout, *(timing.decay if timing else ())])
    device = Device(
        live, size, True, Noise(errors, gates, readout) if is_noisy else None, absent, timing
    )
    device.wiring = set(wiring)
    return device
