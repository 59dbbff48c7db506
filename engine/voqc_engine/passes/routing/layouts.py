"""Where qubits may start: on which island, and where so that no swap is needed."""

import operator
from collections.abc import Iterator, Sequence

from ...ir.device import Device, Edge, is_qubit_number
from ...support.errors import InputError, plural

_SEARCH_STEPS = 30_000


def check_layout(
    layout: Sequence[int], qubits: int, pairs: set[Edge], device: Device, busy: set[int]
) -> None:
    if len(layout) != qubits:
        raise InputError(f"the layout places {len(layout)} qubits, but the circuit has {qubits}")
    holders: dict[int, int] = {}
    for qubit, place in enumerate(layout):
        if not is_qubit_number(place) or place >= device.size:
            raise InputError(f"the layout names qubit {place}, on a device of {device.size}")
        if holders.setdefault(place, qubit) != qubit:
            cause = f"qubits {holders[place]} and {qubit} are both on {place}"
            raise InputError(f"the layout is not one-to-one: {cause}")
        if place in device.dead and qubit in busy:
            raise InputError(f"the layout puts qubit {qubit} on {place}, which is dead")
    island_of = {place: i for i, island in enumerate(device.islands) for place in island}
    for a, b in sorted(pairs):
        if island_of[layout[a]] != island_of[layout[b]]:
            raise InputError(f"the layout puts qubits {a} and {b}, which interact, on two islands")


def share_islands(graph: Device, device: Device) -> list[list[list[int]]]:
    """For each island, the groups of the graph's qubits that go there. This is bin packing."""
    groups = [group for group in graph.islands if len(group) > 1]
    groups.sort(key=len, reverse=True)
    room = [len(island) for island in device.islands]
    chosen: list[int] = []
    first = 0
    for _ in range(len(groups) + _SEARCH_STEPS):
        if len(chosen) == len(groups):
            shares: list[list[list[int]]] = [[] for _ in room]
            for group, island in zip(groups, chosen, strict=True):
                shares[island].append(group)
            return shares
        size, tried = len(groups[len(chosen)]), set(room[:first])
        fitting = (i for i in range(first, len(room)) if room[i] >= size and room[i] not in tried)
        if (found := next(fitting, None)) is not None:
            chosen.append(found)
            room[found], first = room[found] - size, 0
        elif chosen:
            first = chosen.pop() + 1
            room[first - 1] += len(groups[len(chosen)])
        else:
            break
    sizes = [
        ", ".join(map(str, sorted(map(len, x), reverse=True)[:8])) for x in (device.islands, groups)
    ]
    raise InputError(
        f"the device's {plural(len(room), 'island')} (of {sizes[0]} qubits) cannot hold "
        f"the circuit's groups of interacting qubits (of {sizes[1]})"
    )


def completed(placed: dict[int, int], qubits: int, busy: set[int], device: Device) -> list[int]:
    """With places for the qubits that meet no other. Only idle ones get dead places."""
    free = sorted(set(range(device.size)) - set(placed.values()), key=device.dead.__contains__)
    others = sorted((q for q in range(qubits) if q not in placed), key=lambda q: q not in busy)
    placed = placed | dict(zip(others, free, strict=False))
    return [placed[qubit] for qubit in range(qubits)]


def _is_two_coloured(graph: Device) -> bool:
    """Whether it has no ring of odd length, as lines, grids and heavy hexagons have none."""
    sides: dict[int, bool] = {}
    for island in graph.islands:
        for qubit, before in graph.around(island[0]).items():
            sides[qubit] = not sides.get(before, False)
    return all(sides[a] != sides[b] for a, b in graph.edges)


def may_fit(graph: Device, device: Device) -> bool:
    """False if the degrees, or a ring of odd length, show that some pair cannot be on an edge."""
    needed, there = (sorted(map(len, each.neighbours), reverse=True) for each in (graph, device))
    if any(map(operator.gt, needed, there)):
        return False
    return not device.derived(_is_two_coloured) or _is_two_coloured(graph)


def perfect_layout(graph: Device, device: Device, steps: int) -> dict[int, int] | None:
    """A layout with every pair on an edge, if a short backtracking search finds one."""
    if not may_fit(graph, device):
        return None
    partners = graph.neighbours
    ends = (min(island, key=lambda q: len(partners[q])) for island in graph.islands)
    order = sorted((list(graph.around(end)) for end in ends), key=len, reverse=True)
    queue = [qubit for group in order if len(group) > 1 for qubit in group]
    everywhere = sorted(range(device.size), key=lambda place: len(device.neighbours[place]))
    layout: dict[int, int] = {}
    taken: set[int] = set()

    def places(qubit: int) -> Iterator[int]:
        beside = [layout[other] for other in partners[qubit] if other in layout]
        for place in device.neighbours[beside[0]] if beside else everywhere:
            near = device.neighbours[place]
            if place not in taken and len(near) >= len(partners[qubit]):
                yield from [place] * all(other in near for other in beside)

    options: list[Iterator[int]] = []
    for _ in range(graph.size + steps):
        if len(layout) == len(queue):
            return layout
        if len(options) == len(layout):
            options.append(places(queue[len(layout)]))
        if (found := next(options[-1], None)) is not None:
            layout[queue[len(layout)]] = found
            taken.add(found)
        elif layout:
            options.pop()
            taken.remove(layout.popitem()[1])
        else:
            break
    return None
