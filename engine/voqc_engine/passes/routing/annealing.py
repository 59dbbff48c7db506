# cython: infer_types=True
"""Improving a layout by annealing, so that the qubits that meet most often lie closest."""

import cython
from cython.cimports.libc.math import log
from cython.cimports.voqc_engine.ir.gate import Word, random_below, random_unit
from cython.cimports.voqc_engine.passes.routing.chart import Chart, Graph
from cython.cimports.voqc_engine.support.arena import Arena

STAGES = cython.declare(cython.int, 40)  # of cooling


@cython.final
@cython.cclass
class Meetings(Graph):
    """The graph of the qubits that meet, with a weight on each link."""

    weights: cython.p_int

    def __init__(self, qubits: int, weights: dict) -> None:
        partners: list = [{} for _ in range(qubits)]
        for (first, second), weight in weights.items():
            partners[first][second] = partners[second][first] = weight
        Graph.__init__(self, partners)
        self.weights = cython.cast(cython.p_int, self.arena.take(self.starts[self.size], 4))
        for link, weight in enumerate([each for own in partners for each in own.values()]):
            self.weights[link] = weight

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def change(
        self, qubit: cython.int, places: cython.p_int, old: cython.p_short, new: cython.p_short
    ) -> cython.longlong:
        """In the sum of distances, given those from its old place and its new one."""
        total: cython.longlong = 0
        link: cython.int
        for link in range(self.starts[qubit], self.starts[qubit + 1]):
            there = places[self.links[link]]
            total += self.weights[link] * (max(new[there], 1) - old[there])
        return total

    def length(self, chart: Chart, layout: list) -> int:
        """The weighted sum of the edges that lie between partners, but for one each."""
        total: cython.longlong = 0
        qubit: cython.int
        link: cython.int
        for qubit in range(self.size):
            row = chart.distances + chart.size * cython.cast(cython.int, layout[qubit])
            for link in range(self.starts[qubit], self.starts[qubit + 1]):
                total += self.weights[link] * (
                    row[cython.cast(cython.int, layout[self.links[link]])] - 1
                )
        return total // 2

    def annealed(
        self, chart: Chart, layout: list, heat: cython.double, work: cython.longlong, seed: Word
    ) -> list[int]:
        """`heat` is in a link's mean weight, and `work` in links looked at.

        A qubit moves beside a partner or takes a step, so it keeps to its island.
        """
        arena: Arena = Arena()
        places = cython.cast(cython.p_int, arena.take(self.size, 4))
        holders = cython.cast(cython.p_int, arena.take(chart.size, 4))  # from 1
        gains = cython.declare(cython.float[256])  # that a move may lose at a heat of 1
        links = self.starts[self.size]
        i: cython.int
        stage: cython.int
        for i in range(self.size):
            places[i] = layout[i]
            holders[places[i]] = i + 1
        for i in range(256):
            gains[i] = -log((i + 0.5) / 256)
        heat *= sum([self.weights[i] for i in range(links)]) / max(links, 1)
        with cython.nogil:
            for stage in range(STAGES if links else 0):
                warmth = heat * (1 - stage / (STAGES - 1.0)) ** 2
                left: cython.longlong = work // STAGES
                while left > 0:
                    qubit = self.links[random_below(cython.address(seed), links)]
                    degree = self.starts[qubit + 1] - self.starts[qubit]
                    partner = self.links[
                        self.starts[qubit] + random_below(cython.address(seed), degree)
                    ]
                    old = places[qubit]
                    near = places[partner] if random_unit(cython.address(seed)) < 0.5 else old
                    ways = chart.starts[near + 1] - chart.starts[near]
                    new = chart.links[chart.starts[near] + random_below(cython.address(seed), ways)]
                    other = holders[new] - 1
                    here, there = (
                        chart.distances + old * chart.size,
                        chart.distances + new * chart.size,
                    )
                    change = self.change(qubit, places, here, there)
                    if other >= 0:
                        change += self.change(other, places, there, here)
                    left -= 2 * degree + 12
                    if change <= warmth * gains[random_below(cython.address(seed), 256)]:
                        places[qubit], holders[new], holders[old] = new, qubit + 1, other + 1
                        if other >= 0:
                            places[other] = old
        return [places[i] for i in range(self.size)]
