"""Counting the gates of a list."""

from typing import Any

import cython
from cython.cimports.voqc_engine.ir.gate import (
    CCX,
    CCZ,
    CX,
    FENCE,
    HAPPENS,
    RZ,
    Gate,
    H,
    X,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena

Census: Any = cython.struct(kinds=cython.longlong[7], rotations=cython.longlong, t=cython.longlong)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_t(gate: cython.pointer[Gate]) -> cython.int:
    """Worked out with no branch, as the kinds of gate follow no pattern."""
    return (gate.kind == RZ) & (gate.rest == 0) & (gate.turn << 2 >> 63) & (gate.turn << 3 == 0)


def census(gates: GateList) -> tuple[int, int, int, int, int, int, int]:
    """The numbers of h, x, Clifford rz, other rz and cx gates; then of T gates and Toffolis.

    A T gate is a rotation by an odd multiple of π/4. Toffolis also count as what they lower to.
    """
    i: cython.Py_ssize_t
    seen: Census = Census([0, 0, 0, 0, 0, 0, 0], 0, 0)
    for i in range(gates.size):
        gate: cython.pointer[Gate] = gates.items + i
        seen.kinds[gate.kind] += 1
        seen.rotations += (gate.kind == RZ) & ((gate.rest != 0) | (gate.turn << 2 != 0))
        seen.t += is_t(gate)
    toffolis: cython.longlong = seen.kinds[CCX] + seen.kinds[CCZ]
    return (
        seen.kinds[H] + 2 * seen.kinds[CCX],
        seen.kinds[X],
        seen.kinds[RZ] - seen.rotations,
        seen.rotations + 7 * toffolis,
        seen.kinds[CX] + 6 * toffolis,
        seen.t + 7 * toffolis,
        toffolis,
    )


def depth(
    gates: GateList,
    fence_depths: list[int] | None,
    only_cx: cython.bint = False,
    only_t: cython.bint = False,
) -> int:
    """The longest chain of lowered gates. Fence i joins its wires and adds `fence_depths[i]`."""
    i: cython.Py_ssize_t
    arena: Arena = Arena()
    levels = cython.cast(cython.p_double, arena.take(gates.width, cython.sizeof(cython.double)))
    deepest: cython.double = 0
    level: cython.double = 0
    joined: cython.double = 0
    fence: cython.int = -1
    for i in range(gates.size):
        gate: cython.pointer[Gate] = gates.items + i
        if gate.kind == FENCE:
            joined = max(joined if gate.rest == fence else 0, levels[gate.a])
            fence = gate.rest
            if gate.turn == HAPPENS and fence_depths is not None:
                joined += fence_depths[fence]
            level = levels[gate.a] = joined
        elif gate.kind == CX or not only_cx:
            level = max(levels[gate.a], levels[gate.b])
            level += is_t(gate) if only_t else 1
            levels[gate.a] = levels[gate.b] = level
        deepest = max(deepest, level)
    return int(deepest)
