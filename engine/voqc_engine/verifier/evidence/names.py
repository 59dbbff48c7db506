# cython: infer_types=True
"""The gates that an output stands for as it is printed: each named one by its definition.

A pass keeps a named gate's plain gates beside its name, and the writers print only the name.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CCX, RZ, Gate, Word
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, advance
from cython.cimports.voqc_engine.ir.remainders import add_angle

from ...ir.angle import Angle
from ...ir.labels import Label


def _steps(label: Label, result: GateList) -> list:
    """List the gates of a label's body, and then its phase.

    Each has its kind, its wires, the constant part of its angle, and the signed numbers of the
    label's own angles that are added to that.
    """
    packed = cython.declare(Gate)
    found: list = []
    assert label.body is not None
    for kind, wires, angle in [*label.body, (-1, (0,), label.body.phase())]:
        angle = angle or Angle()
        added: list = []
        result.angles.pack(cython.address(packed), Angle(angle.pi, angle.radians))
        for blank, times in angle.symbols:
            count = int(times * label.scales[int(blank[1:])])
            added += [(int(blank[1:]) + 1) * (1 if count > 0 else -1)] * abs(count)
        found.append((kind, (wires * 3)[:3], packed.turn, packed.rest, added))
    return found


def as_printed(gates: GateList) -> GateList:
    """`gates` itself if none is printed by a name."""
    is_kept: bytes = bytes([label.is_kept for label in gates.labels])
    if not any(is_kept):
        return gates
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    steps: list = [label.is_kept and _steps(label, result) for label in gates.labels]
    at = Operation(0, 0, 0, 0)
    turn: Word
    kind: cython.int
    rest: cython.int
    a: cython.int
    b: cython.int
    c: cython.int
    held: cython.int
    while advance(gates, cython.address(at), is_kept):
        if at.note < 0:
            result.push(gates.items + at.start)
            continue
        note = gates.notes + at.note + 1
        result.shift_phase(0 - note.turn, -note.rest)
        for kind, (a, b, c), turn, rest, added in steps[gates.notes[at.note].rest]:
            gate: Gate = Gate(turn, note[c].a if kind >= CCX else rest, kind, note[a].a, note[b].a)
            for held in added:
                turn, rest = note[abs(held)].turn, note[abs(held)].rest
                turn, rest = (turn, rest) if held > 0 else (0 - turn, -rest)
                if kind == RZ:
                    add_angle(result.angles, cython.address(gate), turn, rest)
                else:
                    result.shift_phase(turn, rest)
            if kind < 0:
                result.shift_phase(gate.turn, gate.rest)
            else:
                result.push(cython.address(gate))
    return result
