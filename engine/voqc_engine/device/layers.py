"""The kinds of layer in a circuit. Error mitigation learns the noise of each kind once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence


def kinds_of_layer(gates: Iterable[Sequence[Hashable]]) -> int:
    """How many distinct sets of couplers the layers have, with each gate as early as it can be.

    A gate is given by its qubits. Those on one qubit do not count.
    """
    reached, layers = dict[Hashable, int](), defaultdict[int, set[frozenset[Hashable]]](set)
    for qubits in gates:
        if len(qubits) > 1:
            level = 1 + max([reached.get(qubit, 0) for qubit in qubits])
            reached.update(dict.fromkeys(qubits, level))
            layers[level].add(frozenset(qubits))
    return len({*map(frozenset, layers.values())})
