"""Lowering Toffolis to h, rz and cx, as in the paper: 13 gates for ccz and 15 for ccx."""

import cython
from cython.cimports.voqc_engine.circuit.gate import CCX, CX, RZ, Gate, H, Word
from cython.cimports.voqc_engine.circuit.gates import GateList

# Each step is (eighths of a turn, wire), or (0, control, target), on the Toffoli's wires 0, 1, 2.
_STEPS = [
    *((0, 1, 2), (7, 2, 2), (0, 0, 2), (1, 2, 2), (0, 1, 2), (7, 2, 2), (0, 0, 2)),
    *((0, 0, 1), (7, 1, 1), (0, 0, 1), (1, 0, 0), (1, 1, 1), (1, 2, 2)),
]


def lower(gates: GateList) -> GateList:
    """`gates` itself if it has no Toffoli."""
    i: cython.Py_ssize_t
    j: cython.int
    extra: cython.Py_ssize_t = 0
    for i in range(gates.size):
        extra += 14 * (gates.items[i].kind >= CCX)
    if not extra:
        return gates
    steps = cython.declare(cython.int[39], [number for each in _STEPS for number in each])
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    result.reserve(gates.size + extra)
    for i in range(gates.size):
        gate: Gate = gates.items[i]
        if gate.kind < CCX:
            result.push(cython.address(gate))
            continue
        wires = cython.declare(cython.int[3], [gate.a, gate.b, gate.rest])
        hadamard: Gate = Gate(0, 0, H, gate.rest, gate.rest)
        if gate.kind == CCX:
            result.push(cython.address(hadamard))
        for j in range(13):
            turn: Word = cython.cast(Word, steps[3 * j]) << 61
            step: Gate = Gate(
                turn, 0, RZ if turn else CX, wires[steps[3 * j + 1]], wires[steps[3 * j + 2]]
            )
            result.push(cython.address(step))
        if gate.kind == CCX:
            result.push(cython.address(hadamard))
    return result
