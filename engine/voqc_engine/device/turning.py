"""Turning cx gates to the way that a directed device has them."""

import cython
from cython.cimports.voqc_engine.ir.gate import CX, Gate, H, plain
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.edges import has_edge

from ..ir.device import Device


def turned(gates: GateList, device: Device) -> GateList:
    """Each cx against an edge becomes the other way round, between Hadamards."""
    if not device.is_directed:
        return gates
    edges: bytes = device.edge_bits
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    i: cython.Py_ssize_t
    step: cython.int
    for i in range(gates.size):
        gate: Gate = gates.items[i]
        if gate.kind != CX or has_edge(edges, device.size, gate.a, gate.b):
            result.push(cython.address(gate))
            continue
        for step in range(5):
            wire: cython.int = gate.a if step % 3 else gate.b
            part: Gate = plain(CX, gate.b, gate.a) if step == 2 else plain(H, wire, wire)
            result.push(cython.address(part))
    return result
