# cython: infer_types=True
"""A list of gates as plain numbers, four for each entry, and back.

They are the kind, a wire, and then: for a cx or a Toffoli its other wires; for a rotation the
number of its angle; and for a fence its number and its stage. What is not needed is 0.
"""

from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import (
    CCX,
    CCZ,
    CX,
    FENCE,
    FENCE_WIRE,
    LEAVING,
    RZ,
    Gate,
    is_identity,
)
from cython.cimports.voqc_engine.ir.gates import GateList


def listed(gates: GateList, number_of: Any) -> list[int]:
    """`number_of` gives the number of an angle. The phase and the notes are left out."""
    found: list = []
    known: dict = {}
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate = gates.items + i
        if gate.kind == RZ:
            if (gate.turn, gate.rest) not in known:
                known[gate.turn, gate.rest] = number_of(gates.angles.unpack(gate.turn, gate.rest))
            found += (RZ, gate.a, known[gate.turn, gate.rest], 0)
        elif gate.kind == FENCE:
            found += (FENCE, gate.a, gate.rest, gate.turn)
        else:
            found += (gate.kind, gate.a, gate.b * (gate.kind >= CX), gate.rest * (gate.kind >= CCX))
    return found


def from_listing(numbers: list, angles: list, qubits: cython.int) -> GateList:
    """Raises ValueError, TypeError, IndexError or OverflowError if they are no such list."""
    gates: GateList = GateList()
    known: dict = {}
    i: cython.Py_ssize_t
    if len(numbers) % 4 or not set(map(type, numbers)) <= {int} or min(numbers, default=0) < 0:
        raise ValueError("gates must be four whole numbers each")
    for i in range(0, len(numbers), 4):
        gate: Gate = Gate(0, 0, numbers[i], numbers[i + 1], numbers[i + 1])
        second: cython.int = numbers[i + 2]
        third: cython.int = numbers[i + 3]
        is_valid: cython.bint = gate.kind <= CCZ and gate.a < qubits
        if gate.kind == RZ:
            if second not in known:
                if second >= len(angles):
                    raise IndexError("there is no such angle")
                known[second] = gates.angles.packed(angles[second])
            gate.turn, gate.rest = known[second]
            is_valid &= not is_identity(cython.address(gate))
        elif gate.kind == FENCE:
            gate.rest, gate.turn, gate.b = second, third, FENCE_WIRE
            is_valid &= third <= LEAVING
        elif gate.kind >= CX:
            gate.b, gate.rest = second, third * (gate.kind >= CCX)
            is_valid &= second < qubits and second != gate.a
            is_valid &= gate.kind == CX or (third < qubits and third != gate.a and third != second)
        if not is_valid:
            raise ValueError(f"entry {i // 4} of a list is no gate on the circuit's qubits")
        gates.push(cython.address(gate))
    return gates
