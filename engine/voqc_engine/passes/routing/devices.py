"""Devices by name, and from files."""

import os
import re
from collections.abc import Callable, Iterable, Mapping

from ...ir.device import Device, Edge, Noise, Timing, checked_edge, decay_rate, is_qubit_number
from ...support import limits
from ...support.document import Node, read_document
from ...support.errors import InputError, unknown

_TIMES = "coupler-time", "gate-time", "readout-time", "reset-time", "t1", "t2"
_KEYS = "edges", "directed", "qubits", "gate-error", "readout-error", "dead", *_TIMES
_LONGEST = 1000  # seconds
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


def _chance(node: Node) -> float:
    value = node.plain()
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise node.error("an error rate must be a number from 0 to 1")
    return value


def _seconds(node: Node) -> float:
    value = node.plain()
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _LONGEST:
        raise node.error(f"a time must be a number of seconds from 0 to {_LONGEST}, such as 68e-9")
    return value


def _lifetime(node: Node) -> float:
    if (seconds := _seconds(node)) < 1e-12:
        raise node.error("a qubit's lifetime must be at least 1e-12 seconds")
    return seconds


def _each(
    keys: dict[str, Node], name: str, size: int, read: Callable[[Node], float] = _chance
) -> list[float]:
    """One number for all qubits or edges, or a list with one for each."""
    if name not in keys or isinstance(keys[name].value, str):
        return [read(keys[name]) if name in keys else 0.0] * size
    if len(items := keys[name].items(name)) != size:
        what = "rates" if read is _chance else "times", "edges" if name == _TIMES[0] else "qubits"
        raise keys[name].error(
            f"{name} has {len(items)} {what[0]}, and the device {size} {what[1]}"
        )
    return [read(item) for item in items]


def _timing(keys: dict[str, Node], edges: list[Edge], size: int) -> Timing | None:
    if not (given := [name for name in _TIMES if name in keys]):
        return None
    if _TIMES[0] not in keys:
        raise keys[given[0]].error(f"{given[0]} is of no use without {_TIMES[0]}")
    couplers: dict[Edge, float] = {}
    for edge, seconds in zip(edges, _each(keys, _TIMES[0], len(edges), _seconds), strict=True):
        pair = min(edge), max(edge)
        couplers[pair] = max(couplers.get(pair, 0), seconds)
    gates, readout, reset = (_each(keys, name, size, _seconds) for name in _TIMES[1:4])
    decay = map(decay_rate, *(_each(keys, name, size, _lifetime) for name in _TIMES[4:]))
    return Timing(couplers, gates, readout, reset if "reset-time" in keys else readout, [*decay])


def _edges(node: Node) -> tuple[list[Edge], dict[Edge, float]]:
    """Read the couplers and their error rates. One that is there twice gets the higher rate."""
    edges, errors = [], dict[Edge, float]()
    for item in node.items("edges"):
        has_error = isinstance(item.value, list) and len(item.value) == 3
        try:
            edges.append(checked_edge(item.plain()[:2] if has_error else item.plain()))
        except InputError as error:
            raise error.located(item.place) from None
        if has_error:
            pair = min(edges[-1]), max(edges[-1])
            errors[pair] = max(errors.get(pair, 0), _chance(item.value[2]))
    return edges, errors


def device_from_node(node: Node) -> Device:
    """A list of edges, or a mapping with `edges` and perhaps the other keys."""
    keys = {"edges": node} if isinstance(node.value, list) else node.mapping("a device")
    for key in keys.keys() - set(_KEYS):
        raise InputError(unknown("key", key, _KEYS), node.keys[key])
    if "edges" not in keys:
        raise node.error("a device needs 'edges'")
    edges, errors = _edges(keys["edges"])
    directed = keys["directed"].plain() if "directed" in keys else False
    if not isinstance(directed, bool):
        raise keys["directed"].error("directed must be true or false")
    least = max((max(edge) + 1 for edge in edges), default=0)
    size = keys["qubits"].plain() if "qubits" in keys else least
    if type(size) is not int or not least <= size <= limits.DEVICE_QUBITS:
        raise keys["qubits"].error(f"qubits must be from {least} to {limits.DEVICE_QUBITS:,}")
    dead = keys["dead"].items("dead") if "dead" in keys else []
    for item in dead:
        if not is_qubit_number(item.plain()) or item.plain() >= size:
            raise item.error(f"a dead qubit must be a number below {size}")
    noise = None
    if errors or keys.keys() & {"gate-error", "readout-error", "t1", "t2"}:
        rates = (_each(keys, name, size) for name in ("gate-error", "readout-error"))
        noise = Noise(filled(edges, errors), *rates)
    absent = (int(item.plain()) for item in dead)
    return Device(edges, size, directed, noise, absent, _timing(keys, edges, size))


def filled(edges: Iterable[Edge], errors: Mapping[Edge, float]) -> dict[Edge, float]:
    """An error or a time for each coupler. One that is not known is the median of the live ones."""
    known = sorted(error for error in errors.values() if error < 1) or [0.0]
    return {(min(edge), max(edge)): known[len(known) // 2] for edge in edges} | dict(errors)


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
