# cython: infer_types=True
"""Blocks of gates on two qubits: finding them, and writing one with fewer cx gates."""

import cython
from cython.cimports.libc.math import isnan, lround, remainder, sqrt
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    FENCE,
    RZ,
    Gate,
    H,
    is_clifford,
    plain,
    quarter_turns,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.native.euler import Form
from cython.cimports.voqc_engine.passes.synthesis.kak import (
    analyse,
    coordinates,
    mismatch,
    operator_distance,
    surroundings,
)
from cython.cimports.voqc_engine.passes.synthesis.spectrum import Spectrum
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.matrices import Complex, relative_phase, unit

PI = cython.declare(cython.double, 3.141592653589793)
SNAP = cython.declare(cython.double, 1e-13)


def gathered(gates: GateList) -> tuple[GateList, list[tuple[int, int, int]]]:
    """The gates with each block in one stretch, and the ends and cx count of each with two or more.

    A block runs from its first cx to its last. Gates are numbered from 1 and kept in linked lists.
    """
    arena: Arena = Arena()
    following = cython.cast(cython.p_int, arena.take(gates.size + 1, 12))
    ends, counts = following + gates.size + 1, following + 2 * gates.size + 2  # by first cx
    blocks = cython.cast(cython.p_int, arena.take(gates.width, 12))
    firsts, lasts = blocks + gates.width, blocks + 2 * gates.width  # of the gates since, by wire
    tail: cython.int = 0
    i: cython.int
    for i in range(1, gates.size + gates.width + 1):
        gate = gates.items[i - 1] if i <= gates.size else plain(FENCE, i - gates.size - 1, 0)
        if gate.kind < CX:
            following[lasts[gate.a] if firsts[gate.a] else i] = i
            firsts[gate.a], lasts[gate.a] = firsts[gate.a] or i, i
            continue
        other = gate.b if gate.kind == CX else gate.a
        block: cython.int = blocks[other] * (gate.kind == CX and blocks[gate.a] == blocks[other])
        after: cython.int = ends[block] if block else tail
        is_last: cython.bint = after == tail
        rest = following[after]
        for port in range(2):
            wire = other if port else gate.a
            if firsts[wire]:
                following[after], after, firsts[wire] = firsts[wire], lasts[wire], 0
        if i <= gates.size:
            following[after], after = i, i
            block = (block or i) * (gate.kind == CX)
            blocks[gate.a] = blocks[other] = block
            ends[block], counts[block] = i, (counts[block] + 1) * (block > 0)
        following[after], tail = rest, after if is_last else tail
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    found: list = []
    start: cython.int = 0
    i, block = following[0], 0
    while i:
        if counts[i] > 1:
            start, block = result.size, i
        result.push(gates.items + i - 1)
        if block and i == ends[block]:
            found.append((start, result.size, counts[block]))
        i = following[i]
    return result, found


@cython.cfunc
@cython.exceptval(-1)
def multiply_out(
    gates: GateList,
    start: cython.int,
    stop: cython.int,
    low: cython.int,
    m: cython.pointer[Complex],
) -> cython.bint:
    """With the wire `low` as the low bit. False if an angle is symbolic."""
    for i in range(16):
        m[i] = i % 5 == 0
    position: cython.int
    for position in range(start, stop):
        gate = gates.items + position
        target: cython.int = 4 if gate.b == low else 8
        radians = gates.angles.radians(gate.turn, gate.rest)
        if isnan(radians):
            return False
        factor: Complex = unit(radians) if gate.kind == RZ else 1
        for i in range(16):
            if not i & target or (gate.kind == CX and i < 12):
                continue
            zero, one = m[i - target], m[i]
            if gate.kind == RZ:
                m[i] = one * factor
            elif gate.kind == H:
                m[i - target], m[i] = (zero + one) * sqrt(0.5), (zero - one) * sqrt(0.5)
            else:
                m[i - target], m[i] = one, zero
    return True


@cython.cfunc
@cython.exceptval(-1)
def put(gates: GateList, gate: Gate) -> cython.int:
    return gates.push(cython.address(gate))


@cython.ccall
def rotate(gates: GateList, wire: cython.int, radians: cython.double, about_x: cython.bint) -> None:
    gate: Gate = plain(RZ, wire, wire)
    gates.angles.approximate(cython.address(gate), radians, SNAP)
    for step in range(1 - about_x, 2 + about_x):
        put(gates, gate if step == 1 else plain(H, wire, wire))


@cython.final
@cython.cclass
class Pair:
    """One block at a time. New cx gates point the way of its first, so they stay on a device."""

    gates: GateList
    matrix = cython.declare(Complex[16])
    spectrum: Spectrum
    sizes = cython.declare(cython.double[3])
    control: cython.int
    target: cython.int
    length: cython.int

    def __init__(self, gates: GateList) -> None:
        self.gates = gates

    def load(
        self, start: cython.int, stop: cython.int, *wires: int
    ) -> tuple[float, float, float] | None:
        """About how far the block is from one with no cx, with one and with two."""
        self.control, self.target = wires or (self.gates.items[start].a, self.gates.items[start].b)
        self.length = stop - start
        if not multiply_out(self.gates, start, stop, self.control, self.matrix):
            return None
        return self.gaps()

    def gaps(self) -> tuple[float, float, float] | None:
        if not analyse(self.matrix, cython.address(self.spectrum)):
            return None
        coordinates(cython.address(self.spectrum), self.sizes)
        a, b, c = self.sizes[0], self.sizes[1], self.sizes[2]
        return a + b + c, PI / 4 - a + b + c, c

    def wires(self) -> tuple[int, int]:
        return self.control, self.target

    def coordinates(self) -> tuple[float, float, float]:
        return self.sizes[0], self.sizes[1], self.sizes[2]

    @cython.cfunc
    def core(self, count: cython.int, sign: cython.int) -> GateList:
        """Gates that differ from the block by one-qubit gates, for one of the two signs."""
        gates: GateList = GateList(self.gates.angles)
        for step in range(count):
            if step == 1:  # the first two give the terms in XX and ZZ
                rotate(gates, 0, 2 * self.sizes[0], True)
                rotate(gates, 1, 2 * self.sizes[1], False)
            if step and count == 3:  # a cz, with the term in XZ behind it
                put(gates, plain(H, 1, 1))
            if step == 2:
                rotate(gates, 0, 2 * sign * self.sizes[2], True)
                put(gates, quarter_turns(1, 1))
            put(gates, plain(CX, 0, 1))
        return gates

    def written(self, count: cython.int) -> tuple[GateList, float]:
        """The block with so many cx gates, and a bound on how far off that is."""
        return self.around([self.core(count, 1 - 2 * side) for side in range(1 + (count == 3))])

    def around(self, cores: list) -> tuple[GateList, float]:
        """The same, from the better of one or two cores on the wires 0 and 1."""
        got = cython.declare(Complex[16])
        outer = cython.declare(Complex[16])
        order = cython.declare(cython.int[4])
        spectra = cython.declare(Spectrum[2])
        gaps = cython.declare(cython.double[2], [9, 9])
        i: cython.int
        for i in range(len(cores)):
            multiply_out(cores[i], 0, len(cores[i]), 0, got)
            analyse(got, spectra + i)
            gaps[i] = mismatch(cython.address(self.spectrum), spectra + i, order)
        chosen: cython.int = gaps[1] < gaps[0]
        surroundings(cython.address(self.spectrum), spectra + chosen, outer)
        result: GateList = GateList(self.gates.angles)
        form: Form = Form(result)
        for i in range(4):
            if i == 2:
                result.extend(cores[chosen], self.wires())
            form.start(self.target if i & 1 else self.control)
            form.approximate(outer + 4 * i)
            form.write_plain()
        multiply_out(result, 0, result.size, self.control, got)
        phase = cython.declare(Gate)
        result.angles.approximate(cython.address(phase), relative_phase(self.matrix, got, 16), SNAP)
        result.phase_turn = result.phase_size = 0
        result.shift_phase(phase.turn, phase.rest)
        moved = operator_distance(self.matrix, got, result.angles.radians(phase.turn, phase.rest))
        return result, moved + 1e-15 * (self.length + result.size)


def from_matrix(entries: list) -> GateList | None:
    """With as few cx gates as it needs, if that can be found to within rounding."""
    pair: Pair = Pair(GateList())
    pair.matrix, pair.control, pair.target, pair.length = entries, 0, 1, 0
    for count, gap in enumerate([*gaps, 0] if (gaps := pair.gaps()) else ()):
        if gap < 1e-10 and (found := pair.written(count))[1] < 1e-10:
            return found[0]
    return None


def near_cliffords(gates: GateList, reach: cython.double) -> list[tuple[float, int, int, int]]:
    """The gap, position, wire and nearest quarter turn of other rotations within `reach` of one."""
    found: list = []
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate = gates.items + i
        if gate.kind == RZ and not is_clifford(gate):
            radians = gates.angles.radians(gate.turn, gate.rest)
            if abs(remainder(radians, PI / 2)) <= reach:
                found.append((abs(remainder(radians, PI / 2)), i, gate.a, lround(2 * radians / PI)))
    return found
