"""The `absorb-swaps` pass: a swap becomes a change of names, which the final layout records."""

import cython
from cython.cimports.voqc_engine.ir.gate import CX, Gate, plain
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena

from ...contract import Call
from ...ir.block import Block, Fence, moved
from ...ir.program import Program

# What a run of cx gates does: the two bits that its first control holds, and its first target.
IDLE = cython.declare(cython.int, 0b1001)


@cython.cfunc
def without_swaps(gates: GateList, places: list) -> GateList:
    """Take the swaps out of gates with no fence. `places` keeps each qubit's wire up to date.

    A run of cx gates on one pair has one of six meanings. Three are a swap after one cx or none.
    """
    arena: Arena = Arena()
    starts = cython.cast(cython.p_int, arena.take(gates.size + 1, 8))  # gates count from 1
    meanings = starts + gates.size + 1
    latest = cython.cast(cython.p_int, arena.take(gates.width, 4))
    i: cython.int
    for i in range(1, gates.size + 1):
        gate: Gate = gates.items[i - 1]
        if gate.kind == CX:
            starts[i] = latest[gate.a] if latest[gate.a] == latest[gate.b] else 0
            starts[i] = starts[i] or i
            meaning: cython.int = meanings[starts[i]] or IDLE
            is_same_way: cython.bint = gate.a == gates.items[starts[i] - 1].a
            meanings[starts[i]] = meaning ^ ((meaning & 3) << 2 if is_same_way else meaning >> 2)
        latest[gate.a] = latest[gate.b] = starts[i]
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    for i in range(1, gates.size + 1):
        gate, meaning = gates.items[i - 1], meanings[starts[i]]
        a, b = gate.a, gate.b
        gate.a, gate.b = places[a], places[b]
        if meaning & 3 != 2 and meaning >> 2 != 1:
            result.push(cython.address(gate))
        elif starts[i] == i:
            if meaning != 0b0110:
                gate = gate if meaning & 3 == 3 else plain(CX, gate.b, gate.a)
                result.push(cython.address(gate))
            places[a], places[b] = places[b], places[a]
    return result


def absorbed(circuit: Program) -> Program:
    """The same circuit if it has no swap. Those inside branches and loops stay."""
    places, block = list(range(circuit.num_qubits)), Block()
    for part in circuit.block.parts():
        block.add(moved(part, places) if isinstance(part, Fence) else without_swaps(part, places))
    if len(block.gates) == len(circuit.block.gates):
        return circuit
    return circuit.with_block(block).ending_on(places)


def absorb_swaps(circuit: Program, call: Call) -> Program:
    header = circuit.header
    if (
        header.device
        or header.pinned
        or header.keeps_order
        or call.settings.routing.get("is_placed")
    ):
        call.stopped = "the qubits may not move"
        return circuit
    return absorbed(circuit)
