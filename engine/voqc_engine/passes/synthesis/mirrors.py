# cython: infer_types=True
"""The step `mirror-gates`. A lone cx takes two iSWAP gates, but with a swap after it only one.

Where all qubits are joined, that swap is undone by a change of names.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CX, FENCE, Gate, plain
from cython.cimports.voqc_engine.ir.gates import GateList

from ...ir.block import Block, Fence, moved, with_bodies
from ...ir.program import Program
from .pairs import gathered

_SWAP = 3  # iSWAP gates


def _lone(gates: GateList, spans: list) -> dict:
    """The wires of each cx that is a block by itself, by its position."""
    found: dict = {}
    done: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for start, stop, _ in [*sorted(spans), (gates.size, 0, 0)]:
        for i in range(done, start):
            if gates.items[i].kind == CX:
                found[i] = gates.items[i].a, gates.items[i].b
        done = stop
    return found


def _cycles(order: list) -> list:
    """For each item of a permutation, the lowest one of its cycle."""
    found = [-1] * len(order)
    for start in range(len(order)):
        at = start
        while found[at] < 0:
            found[at], at = start, order[at]
    return found


def _worth_undoing(lone: dict, width: cython.int) -> dict:
    """The swaps to keep if the qubits must end in order.

    `order` is the product of all swaps, seen from the present one. If that one's two qubits are in
    one cycle, leaving it out costs one gate and spares a whole swap at the end.
    """
    order, kept = list(range(width)), {}
    for a, b in lone.values():
        order[a], order[b] = order[b], order[a]
    inverse, cycles = sorted(range(width), key=order.__getitem__), _cycles(order)
    for position, (a, b) in lone.items():
        order[inverse[a]], order[inverse[b]] = b, a
        inverse[a], inverse[b] = inverse[b], inverse[a]
        if cycles[a] == cycles[b]:
            cycles = _cycles(order)
            continue
        kept[position], cycles[a], cycles[b] = (a, b), cycles[b], cycles[a]
        inverse[order[a]], inverse[order[b]] = b, a
        order[a], order[b] = order[b], order[a]
    return kept if len(kept) > _SWAP * (width - len(set(cycles))) else {}


def mirrored_gates(given: GateList, places: list, keeps_order: cython.bint) -> GateList:
    """Lowered gates with their lone cx gates mirrored. `places` follows each qubit's wire."""
    gates: GateList
    gates, spans = gathered(given)
    lone, starts = _lone(gates, spans), list(places)
    lone = _worth_undoing(lone, gates.width) if keeps_order else lone
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate: Gate = gates.items[i]
        a, b = gate.a, gate.b
        gate.a, gate.b = places[a], b if gate.kind == FENCE else places[b]
        if gate.kind == CX and i in lone:
            back: Gate = plain(CX, gate.b, gate.a)
            result.push(cython.address(back))
            places[a], places[b] = gate.b, gate.a
        result.push(cython.address(gate))
    for qubit in range(gates.width if keeps_order else 0):
        if (here := places[qubit]) != (home := starts[qubit]):
            for wires in (here, home), (home, here), (here, home):
                result.add(CX, wires)
            places[places.index(home)], places[qubit] = here, home
    return result


def _mirrored_block(block: Block, places: list, keeps_order: bool) -> Block:
    """A branch or a loop leaves the qubits where it found them."""
    result = Block()
    for part in block.parts():
        if isinstance(part, Fence):
            inner = with_bodies(part, lambda body: _mirrored_block(body, sorted(places), True))
            result.add(moved(inner, places))
        else:
            result.add(mirrored_gates(part, places, keeps_order))
    return result


def mirrored(circuit: Program, keeps_order: bool) -> Program:
    """Unless it `keeps_order`, the final layout records where the qubits end."""
    places = list(range(circuit.num_qubits))
    result = circuit.with_block(_mirrored_block(circuit.block, places, keeps_order))
    return result if places == sorted(places) else result.ending_on(places)
