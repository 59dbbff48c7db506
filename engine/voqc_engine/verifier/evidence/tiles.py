# cython: infer_types=True
"""Checking a pass that rounds: its tiles cover all that changed, and each is multiplied out."""

import math
from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.libc.math import atan2, cos, isnan, sin, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.gate import CX, FENCE, RZ, Gate, H
from cython.cimports.voqc_engine.ir.gates import GateList

from ...ir.evidence import Tile
from ..effort import Effort, Finding
from ..prove.leftovers import Ends
from ..prove.paulis import compare_gates
from ..simulate.matrices import NOISE

SQUARINGS = cython.declare(cython.int, 16)  # which bring the norm to within 1.00002 times its value
LONG = cython.declare(cython.int, 100)  # gates in a word that may be finer than floats can tell

Matrix: Any = cython.struct(re=cython.double[16], im=cython.double[16])  # 4 by 4, by rows
Gap: Any = cython.struct(distance=cython.double, lead=cython.double)


@cython.cfunc
@cython.exceptval(check=False)
def apply(
    m: cython.pointer[Matrix], gate: Gate, low: cython.int, radians: cython.double
) -> cython.int:
    """The wire `low` is the low bit of a row's number, and any other wire is the high bit."""
    target: cython.int = 4 if gate.b == low else 8
    c: cython.double = cos(radians) if gate.kind == RZ else sqrt(0.5)
    s: cython.double = sin(radians) if gate.kind == RZ else 0
    i: cython.int
    for i in range(12 if gate.kind == CX else 0, 16):
        if not i & target:
            continue
        j: cython.int = i - target
        re0, im0, re1, im1 = m.re[j], m.im[j], m.re[i], m.im[i]
        if gate.kind == RZ:
            m.re[i], m.im[i] = re1 * c - im1 * s, re1 * s + im1 * c
        elif gate.kind == H:
            m.re[j], m.im[j] = (re0 + re1) * c, (im0 + im1) * c
            m.re[i], m.im[i] = (re0 - re1) * c, (im0 - im1) * c
        else:
            m.re[j], m.im[j], m.re[i], m.im[i] = re1, im1, re0, im0
    return 0


@cython.cfunc
@cython.exceptval(-1)
def multiply_out(
    gates: GateList,
    start: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    wires: cython.p_int,
    m: cython.pointer[Matrix],
) -> cython.bint:
    """`wires` has the two met so far, or -1. False for a third, or for what has no matrix."""
    i: cython.Py_ssize_t
    for i in range(16):
        m.re[i], m.im[i] = i % 5 == 0, 0
    for i in range(start, stop):
        gate: Gate = gates.items[i]
        for port in range(2):
            wire: cython.int = gate.b if port else gate.a
            slot: cython.int = wires[0] >= 0 and wires[0] != wire
            if gate.kind > CX or (wires[slot] >= 0 and wires[slot] != wire):
                return False
            wires[slot] = wire
        radians: cython.double = (
            gates.angles.radians(gate.turn, gate.rest) if gate.kind == RZ else 0
        )
        if isnan(radians):
            return False
        apply(m, gate, wires[0], radians)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def norm(m: cython.pointer[Matrix]) -> cython.double:
    """A bound on the operator norm: that of M†M is its square, and at most its Frobenius norm."""
    result: cython.double = 1
    product = cython.declare(Matrix)
    i: cython.int
    k: cython.int
    step: cython.int
    for step in range(SQUARINGS):
        size: cython.double = 0
        for i in range(16):
            size += m.re[i] * m.re[i] + m.im[i] * m.im[i]
        if size < 1e-60:
            return sqrt(size)
        root: cython.double = sqrt(size)
        for _ in range(step):
            root = sqrt(root)
        result *= root
        for i in range(16):
            product.re[i] = product.im[i] = 0
            for k in range(0, 16, 4):
                a, b = k + (i >> 2), k + (i & 3)
                product.re[i] += (m.re[a] * m.re[b] + m.im[a] * m.im[b]) / size
                product.im[i] += (m.re[a] * m.im[b] - m.im[a] * m.re[b]) / size
        memcpy(m, cython.address(product), cython.sizeof(Matrix))
    return result


@cython.cfunc
@cython.exceptval(check=False)
def gap(old: cython.pointer[Matrix], new: cython.pointer[Matrix]) -> Gap:
    """The distance, once the new one's lead in phase is taken off. It overwrites `new`."""
    re: cython.double = 0
    im: cython.double = 0
    i: cython.int
    for i in range(16):
        re += old.re[i] * new.re[i] + old.im[i] * new.im[i]
        im += old.re[i] * new.im[i] - old.im[i] * new.re[i]
    lead: cython.double = atan2(im, re)
    re, im = cos(lead), sin(lead)
    for i in range(16):
        new.re[i] -= old.re[i] * re - old.im[i] * im
        new.im[i] -= old.re[i] * im + old.im[i] * re
    return Gap(norm(new), lead)


def replaced(old: GateList, new: GateList, tiles: list[Any]) -> Iterator[tuple[Any, int]]:
    """Each tile, and where it starts in `new`. Raises ValueError if anything else has changed."""
    end = at = 0
    for tile in [*tiles, None]:
        start, stop, size = (len(old), len(old), 0) if tile is None else tile[:3]
        begins = at + start - end
        is_inside = end <= start <= stop <= len(old) and 0 <= size <= len(new) - begins
        if not (is_inside and old.matches(new, end, start, at)):
            raise ValueError
        if tile is not None:
            yield tile, begins
        end, at = stop, begins + size
    if at != len(new):
        raise ValueError


def compare_tiles(old: GateList, new: GateList, tiles: list[Tile], effort: Effort) -> Finding:
    """The lists' own phases are left out. A tile with a symbol must be exact."""
    olds, news = cython.declare(Matrix), cython.declare(Matrix)
    wires = cython.declare(cython.int[2])
    bound: cython.double = 0
    leads: list = []
    known: dict = {}
    for (start, stop, size), at in replaced(old, new, tiles):
        effort.check()
        wires[0] = wires[1] = -1
        if multiply_out(old, start, stop, wires, cython.address(olds)) and multiply_out(
            new, at, at + size, wires, cython.address(news)
        ):
            found: Gap = gap(cython.address(olds), cython.address(news))
            noise: cython.double = NOISE * (stop - start + size) / 4
            if wires[1] < 0 and size > LONG and found.distance < 8 * noise:
                runs = old.cut(start, stop), new.cut(at, at + size)
                if (key := tuple((*each.packed(),) for each in runs)) not in known:
                    from .fine import fine_gap

                    known[key] = fine_gap(*runs)
                (found.distance, found.lead), noise = known[key], 0
            bound += found.distance + noise
            leads.append(found.lead)
            continue
        sides = old.cut(start, stop), new.cut(at, at + size)
        if sides[0].holds(FENCE) or sides[1].holds(FENCE):
            return Finding(None)
        if not compare_gates(sides[0], sides[1], Ends(), effort.exact).is_equal:
            return Finding(None)
        leads.append(math.nan)
    lead = math.fsum(leads)
    return Finding(True, "", bound, None if math.isnan(lead) else lead)
