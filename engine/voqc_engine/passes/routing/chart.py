# cython: infer_types=True
"""Graphs in flat arrays, for the kernels that place and route."""

import cython
from cython.cimports.voqc_engine.support.arena import Arena

APART = cython.declare(cython.short, 20_000)  # the distance between two islands


@cython.cclass
class Graph:
    """The neighbours of a node are the `links` from its `starts` up to those of the next."""

    def __init__(self, neighbours: list) -> None:
        self.arena, self.size = Arena(), len(neighbours)
        self.starts = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        self.links = cython.cast(cython.p_int, self.arena.take(sum(map(len, neighbours)), 4))
        node: cython.int
        for node in range(self.size):
            self.starts[node + 1] = self.starts[node]
            for other in neighbours[node]:
                self.links[self.starts[node + 1]] = other
                self.starts[node + 1] += 1

    def measure(self, start: cython.int, row: cython.p_short, queue: cython.p_int) -> cython.int:
        """Fill the row with the distances from `start`."""
        i: cython.int
        for i in range(self.size):
            row[i] = APART
        done: cython.int = 0
        found: cython.int = 1
        queue[0], row[start] = start, 0
        while done < found:
            for i in range(self.starts[queue[done]], self.starts[queue[done] + 1]):
                if row[self.links[i]] == APART:
                    row[self.links[i]], queue[found] = row[queue[done]] + 1, self.links[i]
                    found += 1
            done += 1
        return 0

    def distances_from(self, start: cython.int) -> list[int]:
        arena: Arena = Arena()
        row = cython.cast(cython.p_short, arena.take(self.size, 2))
        self.measure(start, row, cython.cast(cython.p_int, arena.take(self.size, 4)))
        return [row[i] for i in range(self.size)]


@cython.cclass
class Chart(Graph):
    """A device's graph, with a row of `distances` for each place."""

    def __init__(self, neighbours: list) -> None:
        Graph.__init__(self, neighbours)
        self.distances = cython.cast(cython.p_short, self.arena.take(self.size * self.size, 2))
        queue = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        place: cython.int
        for place in range(self.size):
            self.measure(place, self.distances + place * self.size, queue)
