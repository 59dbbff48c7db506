# cython: infer_types=True
"""The two steps of folds.py that touch the gates themselves."""

import cython
from cython.cimports.voqc_engine.ir.gate import RZ, eighths, negate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle


def eighths_of_gates(gates: GateList) -> list[tuple[int, int, int, int]]:
    """The kind and wires of each entry, and k for a rotation by kπ/4, or else 0."""
    found: list = []
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate = gates.items + i
        found.append((gate.kind, gate.a, gate.b, eighths(gate) if gate.kind == RZ else 0))
    return found


def merged(gates: GateList, merges: list, negations: list) -> GateList:
    """Each merge has the positions of two rotations, which may be about opposite functions."""
    result: GateList = gates.copy()
    kept: cython.Py_ssize_t
    gone: cython.Py_ssize_t
    for (kept, gone), is_negated in zip(merges, negations, strict=True):
        gate = result.items + gone
        if is_negated:
            result.shift_phase(gate.turn, gate.rest)
            negate(gate)
        add_angle(result.angles, result.items + kept, gate.turn, gate.rest)
        gate.turn = gate.rest = 0
    result.drop_identities()
    return result
