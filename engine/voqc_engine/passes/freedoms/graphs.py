"""Making a stabilizer state with few cx gates, by taking its graph apart.

But for gates on one qubit, the state is that of a graph. A cz removes an edge. A cx adds one
vertex's neighbours to another's, and may remove the edge between the two as well. Complementing the
edges among a vertex's neighbours takes no gate on two qubits. Signs are left for the end.
"""

import random
from collections.abc import Callable, Sequence

import numpy as np

from ...ir.angle import PI
from ...ir.device import Device, Edge
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H, X
from ...ir.strings import String, bits_of
from ..synthesis.form import PauliForm, phase_on_zero

CliffordGate = tuple[int, ...]  # a kind and its wires; an rz is a quarter turn
Grow = Callable[[Sequence[int]], list[Edge]]  # gives the cx gates of a tree on these qubits
_QUARTER = PI / 2
_MOST_TRIES = 60


def _as_graph(strings: list[String]) -> tuple[list[CliffordGate], np.ndarray]:
    """Gates that turn the state of these stabilizers into a graph's, and that graph."""
    size, rows, steps = len(strings), [list(each) for each in strings], list[CliffordGate]()

    def eliminate(wire: int, rank: int) -> bool:
        found = next((n for n in range(rank, size) if rows[n][0] >> wire & 1), None)
        if found is not None:
            rows[rank], rows[found] = rows[found], rows[rank]
            for row in (each for each in rows if each[0] >> wire & 1 and each is not rows[rank]):
                row[0], row[1] = row[0] ^ rows[rank][0], row[1] ^ rows[rank][1]
        return found is not None

    rank = turned = 0
    for wire in range(size):
        is_pivot = eliminate(wire, rank)
        rank, turned = rank + is_pivot, turned | (not is_pivot) << wire
    for row in rows:
        change = (row[0] ^ row[1]) & turned
        row[0], row[1] = row[0] ^ change, row[1] ^ change
    for wire in range(size):
        eliminate(wire, wire)
    steps += [(H, wire) for wire in bits_of(turned)]
    steps += [(RZ, wire) for wire in range(size) if rows[wire][1] >> wire & 1]
    graph = np.zeros((size, size), np.float32)
    for wire, (_, neighbours) in enumerate(rows):
        graph[wire, [*bits_of(neighbours & ~(1 << wire))]] = 1
    return steps, graph


class _Dismantling:
    """The floats hold small whole numbers, so every processor gets the same."""

    def __init__(self, graph: np.ndarray, dice: random.Random) -> None:
        self.graph, self.dice = graph.copy(), dice
        self.steps: list[CliffordGate] = []

    def complement(self, vertex: int) -> None:
        near = np.flatnonzero(self.graph[vertex])
        self.graph[np.ix_(near, near)] = 1 - self.graph[np.ix_(near, near)]
        self.graph[near, near] = 0
        self.steps += [(H, vertex), (RZ, vertex), (H, vertex), *((RZ, int(each)) for each in near)]

    def thin(self) -> np.ndarray:
        """Complement while that removes edges. Returns the neighbours that each two share."""
        while True:
            shared, degrees = self.graph @ self.graph, self.graph.sum(1)
            gains = (shared * self.graph).sum(1) - degrees * (degrees - 1) / 2
            if gains.max() <= 0:
                return shared
            self.complement(int(gains.argmax()))

    def move(self, shared: np.ndarray) -> None:
        graph, degrees = self.graph, self.graph.sum(1)
        gains = 2 * shared - degrees + 2 * graph  # of adding the column's neighbours to the row's
        np.fill_diagonal(gains, 0)
        options = np.where(gains > graph, gains, graph)
        lightest = np.where(options == options.max(), degrees[:, None], np.inf)
        ties = np.flatnonzero(lightest <= lightest.min() + self.dice.choice([0, 0, 1, 99]))
        a, b = divmod(int(ties[self.dice.randrange(len(ties))]), len(graph))
        if gains[a, b] > graph[a, b]:
            around = [(RZ, b)] * bool(graph[a, b])
            self.steps += [*around, (CX, a, b), *around, *[(RZ, a)] * len(around)]
            graph[a] = graph[:, a] = np.abs(graph[a] - graph[b])
        else:
            self.steps += (H, b), (CX, a, b), (H, b)
        graph[a, a] = graph[a, b] = graph[b, a] = 0

    def run(self) -> list[CliffordGate]:
        while self.graph.any():
            self.move(self.thin())
        return self.steps


def _without_stars(work: _Dismantling, grow: Grow) -> None:
    """A star is a GHZ state, which any tree of cx gates makes."""
    edges = [(int(a), int(b)) for a, b in zip(*work.graph.nonzero(), strict=True)]
    for group in (each for each in Device(edges, len(work.graph)).islands if len(each) > 2):
        degrees = work.graph[group].sum(1)
        if degrees.sum() == 2 * degrees.max() == 2 * (len(group) - 1):
            centre, tree = group[int(degrees.argmax())], grow(sorted(group))
            work.steps += [(H, wire) for wire in group if wire != centre]
            work.steps += [(CX, *pair) for pair in reversed(tree)]
            work.steps += [(H, child) for _, child in tree]
            work.graph[group] = 0


def doubling(qubits: Sequence[int]) -> list[Edge]:
    return [(qubits[n - (1 << n.bit_length() - 1)], qubits[n]) for n in range(1, len(qubits))]


def state_of(clifford: GateList, grow: Grow, dice: random.Random, steps: float) -> GateList | None:
    """Gates that make the same state of |0...0>, its phase included; or None if that would take
    far more than so many steps.
    """
    size = clifford.width
    undoing, graph = _as_graph([row for row, _ in PauliForm(clifford.inverse()).z_rows()])
    start = _Dismantling(graph, dice)
    start.thin()
    _without_stars(start, grow)
    work = (start.graph.sum() / 4 + 1) * (60_000 + size**3 / 40)
    if work > 20 * steps:
        return None
    tries = (
        _Dismantling(start.graph, dice).run()
        for _ in range(min(int(steps / work), _MOST_TRIES) or 1)
    )
    undoing += start.steps + min(tries, key=lambda each: sum(step[0] == CX for step in each))
    gates, rest = GateList(), clifford.copy()
    for kind, *wires in (*undoing, *((H, wire) for wire in range(size))):
        gates.add(kind, wires, _QUARTER)
    rest.extend(gates)
    for wire, (_, sign) in enumerate(PauliForm(rest).z_rows()):
        if sign:
            gates.add(X, (wire,))
            rest.add(X, (wire,))
    form = PauliForm(gates.inverse())
    result = form.spelt(form.network)
    result.add_phase(phase_on_zero(rest))
    return result
