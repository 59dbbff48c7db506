"""Rotation merging in one sweep: rotations of one parity add up, wherever they stand.

Each wire holds a parity, perhaps negated. A cx adds parities and an x negates. A Hadamard or a
fence starts a new variable. On a negated parity, rz(a) is e^(ia) times rz(-a) on the plain one.
"""

import cython
from cython.cimports.voqc_rewrite.engine.circuit.gate import CX, RZ, Gate, Word, X, negate
from cython.cimports.voqc_rewrite.engine.circuit.gates import Arena, GateList, add_angle
from cython.cimports.voqc_rewrite.engine.native.parity import Tag, combined, new_tag, same_tag

Wire = cython.struct(tag=Tag, negated=cython.bint)
Holder = cython.struct(tag=Tag, negated=cython.bint, position=cython.int)


def merge_rotations(gates: GateList) -> GateList:
    """Each sum stands where its first rotation stood."""
    result: GateList = gates.copy()
    arena: Arena = Arena()
    state: Word = 0
    i: cython.Py_ssize_t
    slots: cython.size_t = 1
    for i in range(result.size):
        slots += 2 * (result.items[i].kind == RZ)
    table = cython.cast(cython.p_int, arena.take(slots, 4))
    holders = cython.cast(cython.pointer[Holder], arena.take(slots // 2, cython.sizeof(Holder)))
    wires = cython.cast(cython.pointer[Wire], arena.take(result.width, cython.sizeof(Wire)))
    used: cython.int = 0
    for i in range(result.width):
        wires[i].tag = new_tag(cython.address(state))
    for i in range(result.size):
        gate: cython.pointer[Gate] = result.items + i
        wire: cython.pointer[Wire] = wires + gate.a
        if gate.kind == CX:
            wires[gate.b].tag = combined(wires[gate.b].tag, wire.tag)
            wires[gate.b].negated ^= wire.negated
        elif gate.kind == X:
            wire.negated ^= 1
        elif gate.kind != RZ:
            wire.tag = new_tag(cython.address(state))
        else:
            slot: cython.size_t = (wire.tag.low >> 32) * slots >> 32
            while table[slot] and not same_tag(holders[table[slot]].tag, wire.tag):
                slot = slot + 1 if slot + 1 < slots else 0
            if table[slot]:
                absorb(result, holders + table[slot], gate, wire.negated)
            else:
                used += 1
                table[slot], holders[used] = used, Holder(wire.tag, wire.negated, i)
    result.drop_identities()
    return result


@cython.cfunc
@cython.exceptval(-1)
def absorb(
    gates: GateList,
    holder: cython.pointer[Holder],
    gate: cython.pointer[Gate],
    negated: cython.bint,
) -> cython.int:
    if negated != holder.negated:
        gates.shift_phase(gate.turn, gate.rest)
        negate(gate)
    add_angle(gates.angles, gates.items + holder.position, gate.turn, gate.rest)
    gate.turn = gate.rest = 0
    return 0
