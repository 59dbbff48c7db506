# cython: infer_types=True
"""A beam search that places qubits on a device one after another, each beside its partners."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.passes.routing.chart import Graph
from cython.cimports.voqc_engine.support.arena import Arena

Offer = cython.struct(loss=cython.double, parent=cython.int, place=cython.int)


@cython.cfunc
@cython.exceptval(check=False)
def keep_best(offers: cython.pointer[Offer], count: cython.int, wanted: cython.int) -> cython.int:
    """Move the `wanted` offers of least loss to the front, by Hoare's selection."""
    low: cython.int = 0
    high: cython.int = count - 1
    while wanted < count and low < high:
        pivot, i, j = offers[wanted].loss, low, high
        while i <= j:
            while offers[i].loss < pivot:
                i += 1
            while offers[j].loss > pivot:
                j -= 1
            if i <= j:
                offers[i], offers[j] = offers[j], offers[i]
                i, j = i + 1, j - 1
        low, high = i if j < wanted else low, j if wanted < i else high
    return min(count, wanted)


@cython.cclass
class PlacingBeam:
    """A state is the place of each qubit so far, and then a bit for each place that is taken."""

    graph: Graph
    arena: Arena
    couplers: cython.p_double  # the loss of one gate, for each link of the graph
    rates: cython.p_double  # of each place: for a gate, a readout and a second of waiting

    def __init__(self, neighbours: list, couplers: list, rates: list) -> None:
        """A place with infinite rates gets no qubit."""
        self.graph, self.arena = Graph(neighbours), Arena()
        self.couplers = cython.cast(cython.p_double, self.arena.take(len(couplers), 8))
        self.rates = cython.cast(cython.p_double, self.arena.take(len(rates), 8))
        i: cython.int
        for i in range(len(couplers)):
            self.couplers[i] = couplers[i]
        for i in range(len(rates)):
            self.rates[i] = rates[i]

    @cython.cfunc
    @cython.exceptval(check=False)
    def between(self, first: cython.int, second: cython.int) -> cython.double:
        link: cython.int
        for link in range(self.graph.starts[first], self.graph.starts[first + 1]):
            if self.graph.links[link] == second:
                return self.couplers[link]
        return INFINITY

    def run(self, qubits: list, width: cython.int) -> tuple[float, list[int]]:
        """The least loss found, and the place of each qubit.

        A qubit is given as its three uses, its number of partners, and the earlier ones of those:
        each as its position in the list, with the number of gates that the two share.
        """
        arena: Arena = Arena()
        size, starts, links = self.graph.size, self.graph.starts, self.graph.links
        length: cython.int = len(qubits)
        stride: cython.Py_ssize_t = length + size // 16 + 1
        old = cython.cast(cython.p_ushort, arena.take(2 * width * stride, 2))
        new, totals = old + width * stride, cython.cast(cython.p_double, arena.take(width, 8))
        own = cython.cast(cython.p_double, arena.take(2 * size, 8))
        shared, earlier = own + size, cython.cast(cython.p_int, arena.take(size, 4))
        room: cython.int = 3 * width + size
        offers = cython.cast(cython.pointer[Offer], arena.take(room, cython.sizeof(Offer)))
        gates: cython.double
        readout: cython.double
        waits: cython.double
        degree: cython.int
        step: cython.int
        state: cython.int
        i: cython.int
        k: cython.int
        count: cython.int = 1
        for step in range(length):
            (gates, readout, waits), degree, partners = qubits[step]
            known: cython.int = len(partners)
            for k in range(known):
                earlier[k], shared[k] = partners[k]
            for i in range(size):
                rate = self.rates + 3 * i
                is_fit = rate[0] < INFINITY and starts[i + 1] - starts[i] >= degree
                own[i] = (
                    gates * rate[0] + readout * rate[1] + waits * rate[2] if is_fit else INFINITY
                )
            found: cython.int = 0
            for state in range(count):
                places = old + state * stride
                beside: cython.int = places[earlier[0]] if known else 0
                if found + size > room:
                    found = keep_best(offers, found, width)
                for i in range(starts[beside], starts[beside + 1] if known else size):
                    place: cython.int = links[i] if known else i
                    if not places[length + (place >> 4)] >> (place & 15) & 1:
                        loss = totals[state] + own[place]
                        for k in range(known):
                            loss += shared[k] * self.between(places[earlier[k]], place)
                        offers[found] = Offer(loss, state, place)
                        found += loss < INFINITY
            count = keep_best(offers, found, width)
            if not count:
                return INFINITY, []
            for state in range(count):
                places, place = new + state * stride, offers[state].place
                memcpy(places, old + offers[state].parent * stride, 2 * stride)
                places[step], totals[state] = place, offers[state].loss
                places[length + (place >> 4)] |= 1 << (place & 15)
            old, new = new, old
        best: cython.int = 0
        for state in range(count):
            best = state if totals[state] < totals[best] else best
        return totals[best], [old[best * stride + i] for i in range(length)]
