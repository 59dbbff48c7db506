"""Devices by name, and from files."""

import os
import re

from ..circuit.device import Device, checked_edge
from ..support import limits
from ..support.document import Node, read_document
from ..support.errors import InputError, unknown

_TENERIFE = [(1, 0), (2, 0), (2, 1), (3, 2), (3, 4), (4, 2)]
_FORMS = {"line": "line:N", "ring": "ring:N", "grid": "grid:RxC", "heavy-hex": "heavy-hex:D"}


def _grid(rows: int, columns: int) -> Device:
    qubits = range(rows * columns)
    across = [(q, q + 1) for q in qubits if (q + 1) % columns]
    return Device(across + [(q, q + columns) for q in qubits[:-columns]], len(qubits))


def _heavy_hex(distance: int) -> Device:
    """Numbered as Qiskit's `CouplingMap.from_heavy_hex`: data, syndrome, then flag qubits."""
    if distance % 2 == 0:
        raise InputError("the distance of a heavy-hex device must be odd")
    gaps = distance - 1
    syndrome = distance * distance
    flags = syndrome + gaps * (distance + 1) // 2
    edges = []
    for row in range(distance):
        for gap in range(gaps):
            edges += [(flags + row * gaps + gap, row * distance + gap + side) for side in (0, 1)]
    for row in range(gaps):
        rungs = [(flags + row * gaps + gap, gaps) for gap in range(1 - row % 2, gaps, 2)]
        rungs.insert(len(rungs) * (row % 2), (row * distance + gaps * (row % 2), distance))
        for upper, stride in rungs:
            edges += [(syndrome, upper), (syndrome, upper + stride)]
            syndrome += 1
    return Device(edges, 1)


def device_from_node(node: Node) -> Device:
    """A list of edges, or a mapping with `edges` and perhaps `directed` and `qubits`."""
    keys = {"edges": node} if isinstance(node.value, list) else node.mapping("a device")
    for key in keys.keys() - {"edges", "directed", "qubits"}:
        raise InputError(unknown("key", key, ["edges", "directed", "qubits"]), node.keys[key])
    if "edges" not in keys:
        raise node.error("a device needs 'edges'")
    edges = []
    for item in keys["edges"].items("edges"):
        try:
            edges.append(checked_edge(item.plain()))
        except InputError as error:
            raise error.located(item.place) from None
    directed = keys["directed"].plain() if "directed" in keys else False
    if not isinstance(directed, bool):
        raise keys["directed"].error("directed must be true or false")
    least = max((max(edge) + 1 for edge in edges), default=0)
    size = keys["qubits"].plain() if "qubits" in keys else least
    if type(size) is not int or not least <= size <= limits.DEVICE_QUBITS:
        raise keys["qubits"].error(f"qubits must be from {least} to {limits.DEVICE_QUBITS:,}")
    return Device(edges, size, directed)


def named_device(name: str, folder: str = "") -> Device:
    kind, _, shape = name.partition(":")
    if name == "tenerife":
        return Device(_TENERIFE, directed=True)
    if os.path.exists(path := os.path.join(folder, name)):
        return device_from_node(read_document(path))
    if kind not in _FORMS:
        raise InputError(f"no such file, and {unknown('device', kind, [*_FORMS, 'tenerife'])}")
    found = re.fullmatch(r"(\d{1,9})x(\d{1,9})" if kind == "grid" else r"(\d{1,9})()", shape)
    if not found or not (first := int(found[1])) or not (second := int(found[2] or 1)):
        raise InputError(f"the device must be written {_FORMS[kind]} with positive numbers: {name}")
    size = (5 * first * first - 2 * first - 1) // 2 if kind == "heavy-hex" else first * second
    limits.require(size, limits.DEVICE_QUBITS, "qubits in a device")
    if kind == "ring":
        return Device([(q, (q + 1) % size) for q in range(size * (size > 1))], size)
    return _heavy_hex(first) if kind == "heavy-hex" else _grid(first, second)
