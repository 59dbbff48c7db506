"""Devices of pytket's and Cirq's, and circuits that are on a device's qubits already."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

from voqc_engine.ir.device import Device
from voqc_engine.ir.functions import flat
from voqc_engine.ir.program import Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..foreign import is_from

Names = dict[int, Any]  # an SDK's qubit for each number of a device


def _number(qubit: Any) -> int | None:
    """The number of a wire, of a `LineQubit`, or of a `Node` in pytket's usual register."""
    if is_from("cirq", qubit, "LineQubit"):
        qubit = qubit.x
    elif is_from("pytket", qubit, "UnitID") and qubit.reg_name == "node" and len(qubit.index) == 1:
        qubit = qubit.index[0]
    return int(qubit) if isinstance(qubit, Integral) and int(qubit) >= 0 else None


def own_number(qubit: Any) -> int | None:
    """The number in an SDK's name for a qubit, which in pytket may be `q[3]` or `node[3]`."""
    is_usual = is_from("pytket", qubit, "UnitID") and qubit.reg_name == "q"
    return _number(qubit.index[0] if is_usual and len(qubit.index) == 1 else qubit)


def _graph(coupling: Any) -> tuple[list[Any], list[tuple[Any, Any]]] | None:
    if is_from("pytket", coupling, "Backend"):
        coupling = coupling.backend_info
    if is_from("pytket", coupling, "BackendInfo"):
        coupling = coupling.architecture
    if is_from("pytket", coupling, "FullyConnected"):
        raise InputError("the architecture joins all its qubits, so there is nothing to route to")
    if is_from("pytket", coupling, "Architecture"):
        return coupling.nodes, coupling.coupling
    if is_from("cirq", coupling, "Device") and (coupling := coupling.metadata) is None:
        raise InputError("the device has no metadata, so nothing says which qubits it joins")
    if is_from("cirq", coupling, "DeviceMetadata"):
        return list(coupling.qubit_set), list(coupling.nx_graph.edges)
    return None


def named_device(coupling: Any) -> tuple[Device, Names] | None:
    """Qubits that have no numbers get them in sorted order."""
    if (graph := _graph(coupling)) is None:
        return None
    qubits = sorted(graph[0])
    own = [number for number in map(_number, qubits) if number is not None]
    numbers = dict(zip(qubits, own if len(own) == len(qubits) else range(len(qubits)), strict=True))
    size = max(numbers.values(), default=-1) + 1
    limits.require(size, limits.DEVICE_QUBITS, "qubits in a device")
    edges = [(numbers[first], numbers[second]) for first, second in graph[1]]
    device = Device(edges, size, dead=set(range(size)) - set(numbers.values()))
    return device, {number: qubit for qubit, number in numbers.items()}


def places_of(
    qubits: Sequence[Hashable], circuit: Program, device: Device, names: Names
) -> list[int] | None:
    """The device's numbers for qubits that are its own, or that are nodes of pytket's.

    `LineQubit`s and wires with numbers are what most circuits are written on. They count as a
    device's only if the circuit fits there, and they are not just the first few.
    """
    numbers = {qubit: number for number, qubit in names.items()}
    if numbers.keys() >= set(qubits):
        return [numbers[qubit] for qubit in qubits] or None
    places = [n for n in map(_number, qubits) if n is not None and n < device.size]
    if len(places) < len(qubits) or not device.dead.isdisjoint(places):
        return None
    if is_from("pytket", qubits[0], "UnitID"):
        return places
    from voqc_engine.passes.expansion import expanded
    from voqc_engine.passes.routing.blocks import meeting

    pairs = (
        meeting(expanded(flat(circuit, "routing")).block) if max(places) >= len(places) else None
    )
    return (
        places
        if pairs is not None and all(places[b] in device.neighbours[places[a]] for a, b in pairs)
        else None
    )
