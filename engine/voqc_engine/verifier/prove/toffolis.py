"""The verifier's own expansion of Toffolis, which does not trust the optimizer's.

4abc = a + b + c - (a xor b) - (a xor c) - (b xor c) + (a xor b xor c), so ccz is a rotation by
±π/4 on each of the seven parities.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CCX, CX, RZ, Gate, H, Word
from cython.cimports.voqc_engine.ir.gates import GateList


@cython.cfunc
@cython.exceptval(-1)
def add(
    gates: GateList, kind: cython.int, a: cython.int, b: cython.int, eighths: Word
) -> cython.int:
    gate: Gate = Gate(eighths << 61, 0, kind, a, b)
    return gates.push(cython.address(gate))


def without_toffolis(gates: GateList) -> GateList:
    result: GateList = GateList(gates.angles)
    i: cython.Py_ssize_t
    step: cython.int
    for i in range(gates.size):
        gate: Gate = gates.items[i]
        if gate.kind < CCX:
            result.push(cython.address(gate))
            continue
        if gate.kind == CCX:
            add(result, H, gate.rest, gate.rest, 0)
        add(result, RZ, gate.a, gate.a, 1)
        for step in range(2):
            add(result, RZ, gate.b, gate.b, 7 if step else 1)
            add(result, CX, gate.a, gate.b, 0)
        for step in range(4):
            add(result, RZ, gate.rest, gate.rest, 7 if step & 1 else 1)
            add(result, CX, gate.b if step & 1 else gate.a, gate.rest, 0)
        if gate.kind == CCX:
            add(result, H, gate.rest, gate.rest, 0)
    return result
