"""Lowering Toffolis to h, rz and cx, as in the paper: 13 gates for ccz and 15 for ccx."""

from functools import cache

import cython
from cython.cimports.voqc_engine.ir.gate import CCX, Gate, H
from cython.cimports.voqc_engine.ir.gates import GateList

from . import library


@cache
def _toffoli() -> GateList:
    return library.GATES["ccz"].expanded((), library.as_in_rules)


def lower(gates: GateList) -> GateList:
    """`gates` itself if it has no Toffoli and no note."""
    i: cython.Py_ssize_t
    extra: cython.Py_ssize_t = 0
    for i in range(gates.size):
        extra += 14 * (gates.items[i].kind >= CCX)
    if not extra:
        return gates.bare()
    steps: GateList = _toffoli()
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
        result.place(steps, wires, 0)
        if gate.kind == CCX:
            result.push(cython.address(hadamard))
    return result
