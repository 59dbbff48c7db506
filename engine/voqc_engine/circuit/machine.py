"""A machine's gates, u and sx, in terms of h and rz."""

import cython
from cython.cimports.voqc_engine.circuit.gate import MORE, SX, Gate, U
from cython.cimports.voqc_engine.circuit.gates import GateList

from .library import expand


def expanded(gates: GateList) -> GateList:
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    root: GateList = expand("sx")
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate: cython.pointer[Gate] = gates.items + i
        if gate.kind == U:
            part: GateList = expand("u", [gates.angle_at(i + k) for k in range(3)])
            result.place(part, cython.address(gate.a), 0)
        elif gate.kind == SX:
            result.place(root, cython.address(gate.a), 0)
        elif gate.kind != MORE:
            result.push(gate)
    return result
