"""Growing a GHZ state along a tree of a device, in few layers."""

from collections.abc import Sequence

from ...ir.device import Device, Edge
from ..routing.route import better_parts
from .graphs import doubling

_ROOTS = 150


def _broadcast(device: Device, root: int, size: int, taken: set[int]) -> tuple[int, list[Edge]]:
    """In each layer every place that has the state passes it on. Returns the layers
    and the tree.
    """
    reached, active, tree, layers = taken | {root}, [root], list[Edge](), 0

    def free(place: int) -> list[int]:
        return [other for other in device.neighbours[place] if other not in reached]

    while active and len(tree) < size - 1:
        layers, active = layers + 1, [place for place in active if free(place)]
        for place in [*active]:
            if (options := free(place)) and len(tree) < size - 1:
                tree.append((place, child := max(options, key=lambda each: len(free(each)))))
                reached.add(child)
                active.append(child)
    return layers, tree


class Gardener:
    """Gives trees for groups of qubits, and keeps in `places` where each would need no swap."""

    def __init__(self, device: Device | None) -> None:
        self.parts = [*better_parts(device)[::-1], device] if device else []
        self.places: dict[int, int] = {}

    def __call__(self, qubits: Sequence[int]) -> list[Edge]:
        taken = set(self.places.values())
        for part in self.parts:
            roots = [
                p for own in part.islands if len(own) >= len(qubits) for p in own if p not in taken
            ]
            found = (
                _broadcast(part, p, len(qubits), taken) for p in roots[:: len(roots) // _ROOTS + 1]
            )
            if whole := [each for each in found if len(each[1]) == len(qubits) - 1]:
                tree = min(whole)[1]
                names = dict(zip([tree[0][0], *(child for _, child in tree)], qubits, strict=True))
                self.places |= {qubit: place for place, qubit in names.items()}
                return [(names[parent], names[child]) for parent, child in tree]
        return doubling(qubits)
