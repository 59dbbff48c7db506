# cython: infer_types=True
"""From gates to rotations about Pauli strings, and back between the same Clifford gates."""

from typing import Any

import cython
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.voqc_engine.ir.bits import bit, count
from cython.cimports.voqc_engine.ir.frame import Frame
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    RZ,
    Gate,
    H,
    Word,
    eighths,
    is_clifford,
    negate,
    plain,
    quarter_turns,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena

from .rotations import Rotation

_TOGETHER = 64  # rotations that share their ladders


def rotations_of(gates: GateList) -> tuple[list[Rotation], int]:
    """Those that are not Clifford, and the bits in each half of a string."""
    frame: Frame = Frame(gates.width)
    found: list = []
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate = gates.items + i
        if is_clifford(gate):
            frame.apply(gate)
            continue
        raw = cython.cast(cython.p_char, frame.row(2 * gate.a + 1))[: 16 * frame.words]
        string = int.from_bytes(raw, "little")
        found.append(Rotation(string, frame.signs[2 * gate.a + 1], eighths(gate), i))
    return found, 64 * frame.words


@cython.final
@cython.cclass
class Weaver:
    """Bit k of `xs[w]` and `zs[w]` is the letter on wire w of the kth rotation in hand."""

    arena: Arena
    source: GateList
    result: GateList
    ladders: GateList
    frame: Frame
    xs: cython.pointer[Word]
    zs: cython.pointer[Word]
    string: cython.pointer[Word]
    support: cython.p_int

    def __init__(self, gates: GateList) -> None:
        self.arena, self.source, self.frame = Arena(), gates, Frame(gates.width)
        self.result, self.ladders = GateList(gates.angles), GateList(gates.angles)
        self.result.take_phase(gates)
        self.xs = cython.cast(cython.pointer[Word], self.arena.take(2 * gates.width, 8))
        self.zs = self.xs + gates.width
        self.string = cython.cast(cython.pointer[Word], self.arena.take(2 * self.frame.words, 8))
        self.support = cython.cast(cython.p_int, self.arena.take(gates.width, 4))

    @cython.cfunc
    @cython.exceptval(-1)
    def put(self, gate: Gate) -> cython.int:
        self.frame.apply(cython.address(gate))
        return self.result.push(cython.address(gate))

    @cython.cfunc
    @cython.exceptval(-1)
    def climb(self, gate: Gate) -> cython.int:
        """A gate that is undone later."""
        a, b = gate.a, gate.b
        if gate.kind == H:
            self.xs[a], self.zs[a] = self.zs[a], self.xs[a]
        elif gate.kind == CX:
            self.xs[b] ^= self.xs[a]
            self.zs[a] ^= self.zs[b]
        else:
            self.zs[a] ^= self.xs[a]
        self.ladders.push(cython.address(gate))
        return self.put(gate)

    @cython.cfunc
    @cython.exceptval(-1)
    def load(self, rotation: Any) -> cython.int:
        raw: bytes = rotation.string.to_bytes(16 * self.frame.words, "little")
        memcpy(self.string, cython.cast(cython.p_char, raw), len(raw))
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def growth(self, a: cython.int, b: cython.int, left: Word) -> cython.int:
        """In the letters of the rotations that are `left`, by a cx from a to b."""
        xa, za, xb, zb = self.xs[a] & left, self.zs[a] & left, self.xs[b] & left, self.zs[b] & left
        return count(xa | (za ^ zb)) + count((xa ^ xb) | zb) - count(xa | za) - count(xb | zb)

    @cython.cfunc
    @cython.exceptval(-1)
    def isolate(self, number: cython.int, left: Word) -> cython.int:
        """Make a rotation's string a Z on one wire, and return that wire."""
        size: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(self.source.width):
            if self.xs[i] & self.zs[i] & bit(number):
                self.climb(quarter_turns(1, i))
            if self.xs[i] & bit(number):
                self.climb(plain(H, i, i))
            self.support[size] = i
            size += self.zs[i] >> number & 1
        while size > 1:
            best = cython.declare(cython.int[3], [1 << 20, 0, 0])
            for i in range(size):
                for j in range(size):
                    change = self.growth(self.support[i], self.support[j], left)
                    if i != j and change < best[0]:
                        best[0], best[1], best[2] = change, i, j
                if best[0] < 0 and i >= 4:
                    break
            self.climb(plain(CX, self.support[best[1]], self.support[best[2]]))
            size -= 1
            self.support[best[1]] = self.support[size]
        return self.support[0]

    @cython.cfunc
    @cython.exceptval(-1)
    def rotate(self, rotation: Any, wire: cython.int) -> cython.int:
        self.load(rotation)
        if memcmp(self.frame.row(2 * wire + 1), self.string, 16 * self.frame.words):
            raise AssertionError("the ladder ends on another string")
        gate: Gate = Gate(cython.cast(Word, rotation.eighths) << 61, 0, RZ, wire, wire)
        if not rotation.is_new:
            gate = self.source.items[cython.cast(cython.Py_ssize_t, rotation.home)]
            gate.a = gate.b = wire
        if self.frame.signs[2 * wire + 1] != rotation.sign:
            self.result.shift_phase(gate.turn, gate.rest)
            negate(cython.address(gate))
        return self.result.push(cython.address(gate))

    @cython.cfunc
    @cython.exceptval(check=False)
    def lightest(self, left: Word) -> cython.int:
        """Choose the lightest of the rotations left that commute with all before them."""
        best, fewest = 0, 1 << 30
        number: cython.int
        i: cython.int
        for number in range(64):
            weight: cython.int = 0
            clashes: Word = 0
            for i in range(self.source.width if left & bit(number) else 0):
                x, z = self.xs[i] >> number & 1, self.zs[i] >> number & 1
                weight += x | z
                clashes ^= (self.zs[i] & (0 - x)) ^ (self.xs[i] & (0 - z))
            if 0 < weight < fewest and not clashes & left & (bit(number) - 1):
                best, fewest = number, weight
        return best

    def insert(self, rotations: list) -> None:
        """The frame leaves out these rotations, even those that are Clifford."""
        memset(self.xs, 0, 16 * self.source.width)
        left: Word = 0
        i: cython.int
        number: cython.int
        for number, rotation in enumerate(rotations):
            self.load(rotation)
            left |= bit(number)
            for i in range(self.source.width):
                self.xs[i] |= bit(number) * self.frame.anticommute(
                    self.string, self.frame.row(2 * i + 1)
                )
                self.zs[i] |= bit(number) * self.frame.anticommute(
                    self.string, self.frame.row(2 * i)
                )
        self.ladders.size = 0
        while left:
            number = self.lightest(left)
            self.rotate(rotations[number], self.isolate(number, left))
            left ^= bit(number)
        undoing: GateList = self.ladders.inverse()
        for i in range(undoing.size):
            self.put(undoing.items[i])


def woven(gates: GateList, rotations: list[Rotation], places: list[int]) -> GateList:
    """The Clifford gates of `gates`, and each of the rotations at its place among them."""
    weaver: Weaver = Weaver(gates)
    standing: dict = {}
    for rotation, place in zip(rotations, places, strict=True):
        if rotation.string:
            standing.setdefault(place, []).append(rotation)
        else:
            weaver.result.shift_phase(cython.cast(Word, rotation.eighths) << 61, 0)
    i: cython.Py_ssize_t
    for i in range(gates.size):
        if is_clifford(gates.items + i):
            weaver.put(gates.items[i])
            continue
        here = standing.get(i, ())
        if len(here) == 1 and here[0].home == i and not here[0].is_new:
            weaver.result.push(gates.items + i)
            continue
        for start in range(0, len(here), _TOGETHER):
            weaver.insert(here[start : start + _TOGETHER])
    return weaver.result
