"""Which parameters of a PennyLane tape are trainable, and which decompositions keep
their slopes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

_MOST_DENSE = {qml.StatePrep: 16, qml.QubitUnitary: 8}  # qubits


def _is_sparse(value: Any) -> bool:
    return hasattr(value, "toarray")


def dense(op: Operator) -> Operator:
    """A state or a matrix that was given as a sparse array, with all its entries."""
    if type(op) not in (qml.StatePrep, qml.QubitUnitary) or not _is_sparse(op.data[0]):
        return op
    entries = op.data[0].toarray() if len(op.wires) <= _MOST_DENSE[type(op)] else None
    is_state = type(op) is qml.StatePrep
    return op if entries is None else type(op)(entries.ravel() if is_state else entries, op.wires)


def is_symbolic(value: Any) -> bool:
    if _is_sparse(value):
        return False
    is_number = qml.math.get_interface(value) != "sympy" and not hasattr(value, "free_symbols")
    return not is_number or qml.math.is_abstract(value) or bool(qml.math.requires_grad(value))


def marks_of(tape: qml.tape.QuantumScript) -> set[int] | None:
    """The tape's `trainable_params`, or None if it says no more than its values do.

    PennyLane marks all parameters the first time that it is asked, so the attribute is read.
    """
    marks, values = getattr(tape, "_trainable_params", None), tape.get_parameters(False)
    if marks is None or (len(marks) == len(values) and any(map(is_symbolic, values))):
        return None
    return set(marks)


def _shape(parts: Sequence[Operator]) -> list[tuple[str, list[Any]]]:
    return [(part.name, part.wires.tolist()) for part in parts]


def is_affine(op: Operator, parts: Sequence[Operator]) -> bool:
    """Whether its decomposition has the same gates at any values, with angles affine in those.

    Others choose their gates by the values, and so lose the gradient at a 0 or the identity.
    """
    dice, probes = np.random.default_rng(0), []
    ends = [dice.uniform(0.1, 0.9, (2, *qml.math.shape(value))) for value in op.data]
    for part in 0, 0.5, 1:
        values = [
            end[0] + part * (end[1] - end[0]) if is_symbolic(value) or op.batch_size else value
            for value, end in zip(op.data, ends, strict=True)
        ]
        probe = qml.ops.functions.bind_new_parameters(op, values).decomposition()
        if _shape(probe) != _shape(parts):
            return False
        probes.append([value for each in probe for value in each.data])
    return all(np.allclose(a + c, 2 * b, 0, 1e-9) for a, b, c in zip(*probes, strict=True))
