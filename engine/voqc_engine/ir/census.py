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
    eighths,
    is_clifford,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena

Census: Any = cython.struct(kinds=cython.longlong[7], rotations=cython.longlong, t=cython.longlong)


def census(gates: GateList) -> tuple[int, int, int, int, int, int, int]:
    """The numbers of h, x, Clifford rz, other rz and cx gates; then of T gates and Toffolis.

    A T gate is a rotation by an odd multiple of π/4. Toffolis also count as what they lower to.
    """
    i: cython.Py_ssize_t
    seen: Census = Census([0, 0, 0, 0, 0, 0, 0], 0, 0)
    for i in range(gates.size):
        gate: cython.pointer[Gate] = gates.items + i
        seen.kinds[gate.kind] += 1
        if gate.kind == RZ and not is_clifford(gate):
            seen.rotations += 1
            seen.t += gate.rest == 0 and gate.turn << 3 == 0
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
            counts: cython.int = not only_t or (gate.kind == RZ and eighths(gate) & 1 != 0)
            level += counts
            levels[gate.a] = levels[gate.b] = level
        deepest = max(deepest, level)
    return int(deepest)
