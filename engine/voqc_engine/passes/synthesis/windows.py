# cython: infer_types=True
"""Cutting a window out of a network, and putting another in its place.

A window is a move and later or earlier steps on a few qubits, which can all be brought together:
each one commutes with the steps that are left in between.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.voqc_engine.ir.gate import Word, random_below, random_unit
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.state import Shape
from cython.cimports.voqc_engine.passes.synthesis.step import (
    UNCHANGED,
    NetworkStep,
    composed,
    recoded,
)
from cython.cimports.voqc_engine.support.arena import Arena

BEFORE = cython.declare(cython.int, 0)
INSIDE = cython.declare(cython.int, 1)
AFTER = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Window:
    """`sides` has the side of the whole's steps from `low` up to `high`.

    `wires` has the whole's qubit for each of ours, and `numbers` is the reverse, plus one.
    """

    def __init__(self, qubits: cython.int, room: cython.int, seed: Word) -> None:
        self.arena, self.inside, self.random = Arena(), Network(qubits, room), seed
        self.numbers = cython.cast(cython.p_int, self.arena.take(5 * qubits, 4))
        self.wires, self.codes = self.numbers + 3 * qubits, self.numbers + 4 * qubits
        self.sides = cython.cast(cython.p_uchar, self.arena.take(room, 1))
        self.used = self.low = self.high = 0

    def admit(self, wire: cython.int) -> cython.int:
        if not self.numbers[wire]:
            self.wires[self.used] = wire
            self.used += 1
            self.numbers[wire] = self.used
        return 0

    def is_shut(self, deferred: cython.p_int) -> cython.bint:
        """Whether every wire of the window waits for two letters, so no step can join it."""
        i: cython.int
        for i in range(self.used):
            if not deferred[self.wires[i]] & deferred[self.wires[i]] - 1:
                return False
        return True

    def choose(
        self, whole: Network, start: cython.int, way: cython.int, shape: Shape
    ) -> cython.int:
        """Returns the furthest step inside. Each wire has a bit for each letter that it holds."""
        held, deferred = self.numbers + whole.qubits, self.numbers + 2 * whole.qubits
        eagerness: cython.double = (
            0.4 + shape.is_clifford + random_unit(cython.address(self.random))
        )
        i: cython.int = start
        latest: cython.int = start
        rotations: cython.int = 0
        while 0 <= i < whole.size and (i - latest) * way < 16 * whole.qubits and rotations < 2048:
            step: NetworkStep = whole.steps[i]
            p: cython.int = 1 << step.p
            q: cython.int = 1 << step.q
            is_free: cython.bint = not (deferred[step.a] & ~p or deferred[step.b] & ~q)
            known: cython.int = (self.numbers[step.a] != 0) + (self.numbers[step.b] != 0)
            fits: cython.bint = known == 2 or i == start
            if (known == 1 or shape.is_clifford) and self.used + 2 - known <= shape.qubits:
                fits = fits or random_unit(cython.address(self.random)) < eagerness
            if (
                is_free
                and fits
                and (shape.moves > 0 if step.rotation < 0 else not shape.is_clifford)
            ):
                self.admit(step.a)
                self.admit(step.b)
                self.sides[i], latest = INSIDE, i
                held[step.a] |= p
                held[step.b] |= q
                shape.moves -= step.rotation < 0
                rotations += step.rotation >= 0
                if not shape.moves and not shape.is_clifford:
                    break
            elif is_free and not (held[step.a] & ~p or held[step.b] & ~q):
                self.sides[i] = INSIDE - way
            else:
                self.sides[i] = INSIDE + way
                deferred[step.a] |= p
                deferred[step.b] |= q
                if known and not shape.is_clifford and self.is_shut(deferred):
                    break
            i += way
        return latest

    def cut(self, whole: Network, shape: Shape) -> cython.int:
        """At a random move. A Clifford window starts where its stretch of moves does."""
        memset(self.numbers, 0, 12 * whole.qubits)
        self.used = 0
        start: cython.int = random_below(cython.address(self.random), whole.size)
        way: cython.int = 2 * random_below(cython.address(self.random), 2) - 1
        while whole.steps[start].rotation >= 0:
            start = (start + 1) % whole.size
        i: cython.int
        for _ in range(shape.moves if shape.is_clifford and shape.moves > whole.moves else 0):
            if not 0 <= start - way < whole.size or whole.steps[start - way].rotation >= 0:
                break
            start -= way
        end = self.choose(whole, start, way, shape)
        self.low, self.high = min(start, end), max(start, end) + 1
        self.inside.clear(self.used)
        for i in range(self.low, self.high):
            if self.sides[i] == INSIDE:
                step: NetworkStep = whole.steps[i]
                step.a, step.b = self.numbers[step.a] - 1, self.numbers[step.b] - 1
                self.inside.push(step)
        return 0

    def replace(self, whole: Network, new: Network, result: Network) -> cython.int:
        """Make `result` the whole, with `new` for what is inside."""
        memcpy(result.steps, whole.steps, self.low * cython.sizeof(NetworkStep))
        result.size = self.low
        i: cython.int
        for i in range(self.low, self.high):
            if self.sides[i] == BEFORE:
                result.push(whole.steps[i])
        for i in range(new.size):
            step: NetworkStep = new.steps[i]
            step.a, step.b = self.wires[step.a], self.wires[step.b]
            result.push(step)
        for i in range(whole.qubits):
            self.codes[i] = new.codes[self.numbers[i] - 1] if self.numbers[i] else UNCHANGED
            result.codes[i] = composed(self.codes[i], whole.codes[i])
        for i in range(self.low, whole.size):
            if i >= self.high or self.sides[i] == AFTER:
                result.steps[result.size] = recoded(whole.steps[i], self.codes)
                result.size += 1
        result.moves = whole.moves - self.inside.moves + new.moves
        return 0
