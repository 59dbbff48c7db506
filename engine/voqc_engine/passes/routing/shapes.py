"""Layouts that follow the circuit's own shape, which random starts do not find on a large device.

The qubits of a graph get two coordinates from their distances to a few far-flung pivots (Brandes
and Pich's pivot scaling). A chain goes along a long path in the order of the first. A lattice is
halved again and again, and so is a patch of the device. It is all plain arithmetic, so that every
processor gets the same layout.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import mul

from ...ir.device import Device
from .chart import Graph
from .paths import long_path

Point = tuple[float, float, int]  # and its qubit
_PIVOTS = 8
_TURNS = (1, 0), (0.8, 0.6), (0.6, 0.8), (0, 1)  # cosines and sines


def _dot(first: Sequence[float], second: Sequence[float]) -> float:
    return math.fsum(map(mul, first, second))


def _main_axes(columns: list[list[float]]) -> Iterator[list[float]]:
    """The points' two principal components, by the power method."""
    matrix = [[_dot(row, column) for column in columns] for row in columns]
    for _ in range(2):
        axis, size = [1 / (1 + i) - 0.4 * (i % 2) for i in range(len(columns))], 1.0
        for _ in range(40):
            axis = [_dot(row, axis) for row in matrix]
            size = math.sqrt(_dot(axis, axis)) or 1
            axis = [each / size for each in axis]
        scale = math.sqrt(math.sqrt(size))
        yield [_dot(axis, point) / scale for point in zip(*columns, strict=True)]
        matrix = [
            [entry - size * mine * theirs for entry, theirs in zip(row, axis, strict=True)]
            for row, mine in zip(matrix, axis, strict=True)
        ]


def _points(graph: Graph, nodes: list[int]) -> list[Point]:
    """For nodes that are all connected."""
    nearest, columns = graph.distances_from(nodes[0]), []
    for number in range(min(_PIVOTS, len(nodes))):
        distances = graph.distances_from(max(nodes, key=nearest.__getitem__))
        nearest = [*map(min, nearest, distances)] if number else distances
        squares = [float(distances[node] ** 2) for node in nodes]
        mean = math.fsum(squares) / len(nodes)
        columns.append([each - mean for each in squares])
    means = [math.fsum(point) / len(point) for point in zip(*columns, strict=True)]
    columns = [[x - mean for x, mean in zip(column, means, strict=True)] for column in columns]
    return list(zip(*_main_axes(columns), nodes, strict=True))


def _matched(points: list[Point], places: list[Point]) -> Iterator[tuple[int, int]]:
    """Both are halved across the direction in which the places spread the further."""
    if len(points) == 1:
        yield points[0][2], places[0][2]
        return
    xs, ys, _ = zip(*places, strict=True)
    axis, half = int(max(ys) - min(ys) > max(xs) - min(xs)), len(points) // 2
    points, places = (sorted(each, key=lambda point: point[axis]) for each in (points, places))
    yield from _matched(points[:half], places[:half])
    yield from _matched(points[half:], places[half:])


class Island:
    """What is known of the shape of one island of a device."""

    def __init__(self, device: Device, graph: Graph, places: list[int]) -> None:
        self.neighbours, self.graph, self.places = device.neighbours, graph, places

    @cached_property
    def path(self) -> list[int]:
        return long_path(self.graph, self.places)

    @cached_property
    def points(self) -> list[Point]:
        return _points(self.graph, self.places)

    @cached_property
    def row(self) -> list[int]:
        """The path, with each of the other places after the one on it that is closest."""
        hosts, queue = {place: n for n, place in enumerate(self.path)}, list(self.path)
        for place in queue:
            new = [other for other in self.neighbours[place] if other not in hosts]
            hosts |= dict.fromkeys(new, hosts[place])
            queue += new
        return sorted(queue, key=hosts.__getitem__)

    def rows(self, size: int) -> Iterator[list[int]]:
        """So many places in a row: with as few as may be off the path, and with all of those."""
        others = [place for place in self.row if place not in self.on_path]
        spare = min(len(self.row) - size, len(others))
        skipped = {others[n * len(others) // spare] for n in range(spare)}
        yield [place for place in self.row if place not in skipped][:size]
        if spare:
            yield self.row[:size]

    @cached_property
    def on_path(self) -> set[int]:
        return set(self.path)

    def patch(self, size: int, stretch: float) -> list[Point]:
        """The places in the middle, in a box that is `stretch` times as long as it is wide."""
        return sorted(self.points, key=lambda p: max(abs(p[0]), stretch * abs(p[1])))[:size]


def islands(device: Device) -> list[Island]:
    graph = Graph(device.neighbours)
    return [Island(device, graph, places) for places in device.islands]


class Shape:
    """The shape of a circuit: its groups of qubits that meet, set side by side."""

    def __init__(self, graph: Graph, groups: list[list[int]]) -> None:
        self.points: list[Point] = []
        for group in groups:
            points = sorted(_points(graph, group))
            shift = self.points[-1][0] + 1 - points[0][0] if self.points else 0
            self.points += [(x + shift, y, qubit) for x, y, qubit in points]

    def as_chains(self, island: Island) -> Iterator[dict[int, int]]:
        for row in island.rows(len(self.points)):
            yield {point[2]: place for point, place in zip(self.points, row, strict=True)}

    def as_lattices(self, island: Island) -> Iterator[dict[int, int]]:
        xs, ys, _ = zip(*self.points, strict=True)
        patch = island.patch(len(xs), (max(xs) - min(xs) + 1) / (max(ys) - min(ys) + 1))
        for cos, sin in _TURNS:
            turned = [(cos * x - sin * y, sin * x + cos * y, q) for x, y, q in self.points]
            yield dict(_matched(turned, patch))
