"""A device: which qubit may control a cx on which, how often each part fails, and how long it
takes.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from ..support import limits
from ..support.errors import InputError

Edge = tuple[int, int]
T = TypeVar("T")


class Noise(NamedTuple):
    """The chance that one operation fails. A part that always fails is dead."""

    couplers: Mapping[Edge, float]  # by its ends in order, for every edge
    gates: Sequence[float]  # on one qubit, other than a turn about z
    readout: Sequence[float]

    def between(self, first: int, second: int) -> float:
        return self.couplers[min(first, second), max(first, second)]


class Timing(NamedTuple):
    """The seconds that one operation takes, as `Noise` has their errors."""

    couplers: Mapping[Edge, float]
    gates: Sequence[float]
    readout: Sequence[float]
    reset: Sequence[float]
    decay: Sequence[float]  # what each qubit loses in a second of waiting
    tick: float = 0  # the unit `dt` of delays


def decay_rate(t1: float | None, t2: float | None) -> float:
    """How fast an idle qubit's average fidelity falls. T2 counts as twice T1 at most."""
    t1 = t1 or math.inf
    return 1 / (6 * t1) + 1 / (3 * min(t2 or math.inf, 2 * t1))


class Device:
    """`edges` holds each allowed (control, target), so an undirected edge is there both ways.

    Dead couplers are not among them, and neither are those of the qubits in `dead`. `wiring`
    has them all, for pictures.
    """

    def __init__(
        self,
        edges: Iterable[Iterable[int]],
        size: int = 0,
        directed: bool = False,
        noise: Noise | None = None,
        dead: Iterable[int] = (),
        timing: Timing | None = None,
    ) -> None:
        given = {checked_edge(edge) for edge in edges}
        self.size = max(size, *(max(edge) + 1 for edge in given), 0)
        limits.require(self.size, limits.DEVICE_QUBITS, "qubits in a device")
        self.noise, self.timing, self.dead, self.wiring = noise, timing, set(dead), given
        if noise:
            self.dead |= {q for q in range(self.size) if max(noise.gates[q], noise.readout[q]) >= 1}
            given = {edge for edge in given if noise.between(*edge) < 1}
        self.edges = {edge for edge in given if self.dead.isdisjoint(edge)}
        if not directed:
            self.edges |= {(target, control) for control, target in self.edges}
        linked: list[set[int]] = [set() for _ in range(self.size)]
        for control, target in self.edges:
            linked[control].add(target)
            linked[target].add(control)
        self.neighbours = [sorted(each) for each in linked]
        self.known: dict[Any, Any] = {}

    def derived(self, function: "Callable[[Device], T]") -> T:
        """`function` of the device, worked out once for all circuits."""
        if function not in self.known:
            self.known[function] = function(self)
        return self.known[function]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"known": {}}

    def with_edges(self, edges: Iterable[Edge]) -> "Device":
        return Device(edges, self.size, True, self.noise, self.dead, self.timing)

    @cached_property
    def is_directed(self) -> bool:
        return any(edge[::-1] not in self.edges for edge in self.edges)

    @cached_property
    def is_all_joined(self) -> bool:
        live = self.size - len(self.dead)
        return sum(map(len, self.neighbours)) == live * (live - 1)

    @cached_property
    def edge_bits(self) -> bytes:
        """Bit number control * size + target is set for each edge."""
        bits = bytearray(self.size * self.size // 8 + 1)
        for control, target in self.edges:
            pair = control * self.size + target
            bits[pair >> 3] |= 1 << (pair & 7)
        return bytes(bits)

    def around(self, start: int, count: int | None = None) -> dict[int, int]:
        """Qubits by distance from `start`, each with the one before it on a shortest path."""
        found, queue = {start: start}, [start]
        for qubit in queue:
            if count is not None and len(found) >= count:
                break
            for other in self.neighbours[qubit]:
                if other not in found:
                    found[other] = qubit
                    queue.append(other)
        return found

    @cached_property
    def islands(self) -> list[list[int]]:
        """The connected components of the live qubits."""
        islands: list[list[int]] = []
        seen = set(self.dead)
        for qubit in range(self.size):
            if qubit not in seen:
                islands.append(list(self.around(qubit)))
                seen.update(islands[-1])
        return islands

    def shortest_path(self, start: int, end: int) -> list[int]:
        towards_end, path = self.around(end), [start]
        while path[-1] != end:
            path.append(towards_end[path[-1]])
        return path


def is_qubit_number(value: object) -> bool:
    """Other programs write 3 as 3.0, or hand over one of numpy's integers."""
    if not isinstance(value, Real) or isinstance(value, bool):
        return False
    return value % 1 == 0 and not value < 0


def checked_edge(edge: Iterable[int]) -> Edge:
    if type(edge) is tuple and len(edge) == 2:  # the usual case, which is worth a short cut
        a, b = edge
        if (
            type(a) is type(b) is int
            and a != b
            and min(a, b) >= 0
            and max(a, b) < limits.DEVICE_QUBITS
        ):
            return a, b
    ends = tuple(edge) if isinstance(edge, Iterable) else ()
    if len(ends) != 2 or not all(map(is_qubit_number, ends)):
        raise InputError("an edge must be two qubit numbers, such as [0, 1]")
    if ends[0] == ends[1]:
        raise InputError(f"the edge [{ends[0]}, {ends[1]}] joins a qubit to itself")
    limits.require(max(ends) + 1, limits.DEVICE_QUBITS, "qubits in a device")
    return int(ends[0]), int(ends[1])
