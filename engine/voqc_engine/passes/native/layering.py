# cython: infer_types=True
"""Ordering commuting gates for depth.

A unit is a gate, or one of two diagonal groups: `cx a,b; rz b; cx a,b` and `h b; cx a,b; h b`.
Units that follow each other on a wire in the same role, Z or X, commute there. Each unit in turn
takes the earliest layers that are free on its wires after the last unit that it does not commute
with.
"""

from functools import partial
from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import CX, FENCE, RZ, H, X
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena

from ...contract import Call
from ...ir.census import depth
from ...ir.program import Program

REACH = cython.declare(cython.int, 256)  # layers back from a wire's latest
Z_ROLE = cython.declare(cython.int, 1)
X_ROLE = cython.declare(cython.int, 2)
_SWEEPS, _LARGE = 6, 50_000  # a list of more gates gets one

# `members` are positions of gates plus one; the first is 0 if the gate belongs to another's unit.
Unit: Any = cython.struct(
    members=cython.int[3], following=cython.int[2], start=cython.int, next=cython.int
)
# Layers from `floor` on may be used, and those from `top` on are all free.
Wire: Any = cython.struct(floor=cython.int, top=cython.int, role=cython.int, busy=cython.uchar[256])


@cython.cfunc
@cython.exceptval(check=False)
def enter(wire: cython.pointer[Wire], role: cython.int) -> cython.int:
    """The earliest layer for a unit in this role. Role 0 commutes with nothing."""
    if role != wire.role or not role:
        wire.floor, wire.role = wire.top, role
    wire.floor = max(wire.floor, wire.top - REACH + 4)
    while is_busy(wire, wire.floor):
        wire.floor += 1
    return wire.floor


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_busy(wire: cython.pointer[Wire], layer: cython.int) -> cython.bint:
    return layer < wire.top and wire.busy[layer & REACH - 1]


@cython.cfunc
@cython.exceptval(check=False)
def occupy(wire: cython.pointer[Wire], start: cython.int, stop: cython.int) -> cython.int:
    layer: cython.int
    for layer in range(max(wire.top, start - REACH), start):
        wire.busy[layer & REACH - 1] = 0
    for layer in range(start, stop):
        wire.busy[layer & REACH - 1] = 1
    wire.top = max(wire.top, stop)
    return 0


@cython.cfunc
@cython.exceptval(-1)
def group(gates: GateList, units: cython.pointer[Unit], arena: Arena) -> cython.int:
    items = gates.items - 1
    ahead = cython.cast(cython.p_int, arena.take(gates.width + 1, 4)) + 1
    i: cython.int
    for i in range(gates.size, 0, -1):
        units[i].following[0], units[i].following[1] = ahead[items[i].a], ahead[items[i].b]
        units[i].members[0] = ahead[items[i].a] = ahead[items[i].b] = i
    for i in range(1, gates.size + 1):
        middle = units[i].following[1]
        last = units[middle].following[1]
        if not (
            units[i].members[0] and last and units[middle].members[0] and units[last].members[0]
        ):
            continue
        if items[last].kind != items[i].kind or items[last].a != items[i].a or units[i].members[1]:
            continue
        if items[i].kind == CX and items[middle].kind == RZ and last == units[i].following[0]:
            units[i].members[1], units[i].members[2] = middle, last
            units[middle].members[0] = units[last].members[0] = 0
        elif items[i].kind == H and items[middle].kind == CX and items[middle].b == items[i].a:
            units[middle].members[0], units[middle].members[1] = i, middle
            units[middle].members[2] = last
            units[i].members[0] = units[last].members[0] = 0
    return 0


@cython.cfunc
def swept(gates: GateList, only_cx: cython.bint) -> GateList:
    """The gates in their new order, reversed."""
    arena: Arena = Arena()
    units = cython.cast(cython.pointer[Unit], arena.take(gates.size + 1, cython.sizeof(Unit)))
    wires = cython.cast(cython.pointer[Wire], arena.take(gates.width + 1, cython.sizeof(Wire))) + 1
    group(gates, units, arena)
    deepest: cython.int = 0
    i: cython.int
    j: cython.int
    member: cython.int
    for i in range(1, gates.size + 1):
        if not units[i].members[0]:
            continue
        gate, is_group = gates.items + i - 1, units[i].members[1] != 0
        span: cython.int = 3 if is_group else gate.kind != FENCE
        if only_cx:
            span = 2 if is_group and units[i].members[0] == i else gate.kind == CX
        role: cython.int = X_ROLE * (gate.kind == X) + Z_ROLE * (gate.kind == RZ or gate.kind == CX)
        first, second = wires + gate.a, wires + gate.b
        start = enter(first, role)
        if first != second:
            start = max(start, enter(second, X_ROLE if role and not is_group else role))
        j = 0
        while j < span:
            is_taken: cython.bint = is_busy(first, start + j) or is_busy(second, start + j)
            start, j = start + (j + 1) * is_taken, 0 if is_taken else j + 1
        occupy(first, start, start + span)
        occupy(second, start, start + span)
        units[i].start, deepest = 2 * start + (span > 0), max(deepest, 2 * start + 1)
    layers = cython.cast(cython.p_int, arena.take(deepest + 1, 4))
    for i in range(1, gates.size + 1):
        if units[i].members[0]:
            units[i].next, layers[units[i].start] = layers[units[i].start], i
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    for j in range(deepest, -1, -1):
        i = layers[j]
        while i:
            for member in range(2, -1, -1):
                if units[i].members[member]:
                    result.push(gates.items + units[i].members[member] - 1)
            i = units[i].next
    return result


def _depths(gates: GateList, only_cx: bool) -> tuple[int, int]:
    return depth(gates, None, only_cx), depth(gates, None, not only_cx)


def shallowest(gates: GateList, only_cx: bool) -> GateList:
    """Sweep forwards and back, for as long as that helps."""
    old = _depths(gates, only_cx)
    for _ in range(_SWEEPS if gates.size < _LARGE else 1):
        candidate = swept(swept(gates, only_cx), only_cx)
        if (new := _depths(candidate, only_cx)) >= old:
            break
        gates, old = candidate, new
    return gates


def order_for_depth(circuit: Program, call: Call) -> Program:
    cost = call.settings.cost
    only_cx = cost.merges_runs or cost.name != "depth"
    if call.record.ordered is not circuit.block:
        circuit = circuit.with_block(circuit.block.map_gates(partial(shallowest, only_cx=only_cx)))
    call.record.ordered = circuit.block
    return circuit
