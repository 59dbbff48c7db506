# cython: infer_types=True
"""A long path through a device, by Pósa's rotations.

The path grows at its end while it can. Then the end joins an earlier qubit of the path, whose next
one becomes the end; or it draws back a step. Neither loses more than the next growth can win.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.gate import Word, random_below
from cython.cimports.voqc_engine.passes.routing.chart import Graph
from cython.cimports.voqc_engine.support.arena import Arena

RESTLESS = cython.declare(cython.int, 16)  # of 64 steps, that do not grow though they could
MOST_WORK = cython.declare(cython.longlong, 150_000_000)  # qubits moved within the path


@cython.cfunc
@cython.exceptval(check=False)
def reverse(
    path: cython.p_int, spots: cython.p_int, low: cython.int, high: cython.int
) -> cython.int:
    while low < high:
        path[low], path[high] = path[high], path[low]
        spots[path[low]], spots[path[high]] = low, high
        low, high = low + 1, high - 1
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def loneliest(
    graph: Graph, spots: cython.p_int, end: cython.int, seed: cython.pointer[Word]
) -> cython.int:
    """The free neighbour with the fewest free neighbours of its own but some; or -1."""
    best: cython.int = -1
    fewest: cython.int = 0
    link: cython.int
    onward: cython.int
    for link in range(graph.starts[end], graph.starts[end + 1]):
        node = graph.links[link]
        ways: cython.int = 0
        for onward in range(graph.starts[node], graph.starts[node + 1]):
            ways += not spots[graph.links[onward]]
        ways = 16 * max(ways, 1) + random_below(seed, 16)
        if not spots[node] and (best < 0 or ways < fewest):
            best, fewest = node, ways
    return best


def long_path(graph: Graph, island: list) -> list[int]:
    """Within the island. The same device always gets the same path."""
    arena: Arena = Arena()
    path = cython.cast(cython.p_int, arena.take(3 * graph.size + 3, 4))  # both count from 1
    best, spots = path + graph.size + 1, path + 2 * graph.size + 2
    seed: Word = 1
    whole: cython.int = len(island)
    size: cython.int = 1
    record: cython.int = 1
    work: cython.longlong = 0
    until: cython.longlong = min(400 * whole * whole, MOST_WORK)
    path[1] = best[1] = island[whole - 1]
    spots[path[1]] = 1
    while record < whole and work < until:
        end = path[size]
        node = loneliest(graph, spots, end, cython.address(seed))
        choice = random_below(cython.address(seed), 64)
        work += 30
        if choice == 0 or (size == 1 and node < 0):
            reverse(path, spots, 1, size)
            work += size
        elif node >= 0 and (choice > RESTLESS or size == 1):
            size += 1
            path[size], spots[node] = node, size
        elif choice & 1:
            ways = graph.starts[end + 1] - graph.starts[end]
            pivot = spots[graph.links[graph.starts[end] + random_below(cython.address(seed), ways)]]
            reverse(path, spots, pivot + 1 if pivot else size, size)
            work += (size - pivot) // 4 if pivot else 0
        else:
            spots[end] = 0
            size -= 1
        if size > record:
            record = size
            memcpy(best, path, 4 * size + 4)
    return [best[i] for i in range(1, record + 1)]
