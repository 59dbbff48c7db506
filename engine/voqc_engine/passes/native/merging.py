"""Rotation merging in one sweep: rotations of one parity add up, wherever they stand.

Each wire holds a parity, perhaps negated. A cx adds parities and an x negates. A Hadamard or a
fence starts a new variable. On a negated parity, rz(a) is e^(ia) times rz(-a) on the plain one.

Folding is the same sweep, with the polynomials of values.py in place of parities.
"""

from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, Word, X, negate
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.passes.native.parity import Tag, combined, new_tag, same_tag
from cython.cimports.voqc_engine.passes.native.values import Values
from cython.cimports.voqc_engine.support.arena import Arena

from ...contract import Call
from ...ir.census import census
from ...ir.program import Program

# `opener` is one more than the control of the cx that last changed the wire, and `holder` is the
# rotation since then, if any. That is wedged if the same cx follows it.
Wire: Any = cython.struct(tag=Tag, negated=cython.bint, opener=cython.int, holder=cython.int)
Holder: Any = cython.struct(
    tag=Tag, negated=cython.bint, position=cython.int, is_wedged=cython.bint
)


def merge_rotations(gates: GateList) -> GateList:
    return merged(gates, None)


def folded(gates: GateList, hints: list | None = None) -> GateList:
    """A product takes four T gates to make."""
    return merged(gates, Values(gates, hints)) if census(gates)[5] >= 4 else gates


def fold_rotations(circuit: Program, call: Call) -> Program:
    if not call.settings.verify:
        return circuit.with_block(circuit.block.map_gates(folded))
    from ...ir.evidence import FOLDS, Merge, with_hints

    block, evidence = with_hints(FOLDS, circuit.block, folded)
    if Merge in {type(hint) for hints in evidence.hints for hint in hints}:
        call.evidence = evidence
    return circuit.with_block(block)


@cython.cfunc
def merged(gates: GateList, values: Values | None) -> GateList:
    """Each sum stands where its first rotation stood that was not wedged between two equal cx."""
    if values is not None and values.hints is not None:
        from ...ir.evidence import Merge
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
        if values is not None:
            values.position = i
        if values is not None and values.follow(gate):
            wire.tag = values.tag_of(cython.address(values.wires[gate.a].form))
            wire.negated = values.wires[gate.a].form.negated
        elif values is not None and gate.kind == RZ:
            continue
        if gate.kind == CX:
            target: cython.pointer[Wire] = wires + gate.b
            holders[target.holder].is_wedged |= target.opener == gate.a + 1
            target[0] = Wire(
                combined(target.tag, wire.tag), target.negated ^ wire.negated, gate.a + 1, 0
            )
        elif gate.kind == X:
            wire.negated ^= 1
        elif gate.kind != RZ:
            wire[0] = Wire(new_tag(cython.address(state)), False, 0, 0)
        else:
            slot: cython.size_t = (wire.tag.low >> 32) * slots >> 32
            while table[slot] and not same_tag(holders[table[slot]].tag, wire.tag):
                slot = slot + 1 if slot + 1 < slots else 0
            new: Holder = Holder(wire.tag, wire.negated, i, False)
            if table[slot]:
                gone: cython.int = absorb(result, holders + table[slot], new)
                if values is not None and values.hints is not None:
                    values.hints.append(Merge(holders[table[slot]].position, gone))
            else:
                used += 1
                table[slot], holders[used] = used, new
            if holders[table[slot]].position == i:
                wire.holder = table[slot]
    result.drop_identities()
    return result


@cython.cfunc
@cython.exceptval(-1)
def absorb(gates: GateList, holder: cython.pointer[Holder], new: Holder) -> cython.int:
    """Add two rotations in the earlier one's place, unless it is wedged there.

    Returns the position of the other.
    """
    if holder.is_wedged:
        earlier: Holder = holder[0]
        holder[0] = new
        new = earlier
    gone: cython.pointer[Gate] = gates.items + new.position
    if new.negated != holder.negated:
        gates.shift_phase(gone.turn, gone.rest)
        negate(gone)
    add_angle(gates.angles, gates.items + holder.position, gone.turn, gone.rest)
    gone.turn = gone.rest = 0
    return new.position
