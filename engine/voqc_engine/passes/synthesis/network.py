# cython: infer_types=True
"""A circuit as the search for fewer CNOTs sees it: no angles, signs or one-qubit Cliffords.

A step is a rotation about a letter (X, Y or Z) on one qubit, or a move. A move is a controlled
Pauli: it has a letter on each of two qubits, and is one cx between one-qubit Cliffords. Two steps
commute on a qubit where their letters are the same.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.voqc_engine.passes.synthesis.step import (
    UNCHANGED,
    NetworkStep,
    composed,
    inverted,
    recoded,
)
from cython.cimports.voqc_engine.support.arena import Arena


@cython.final
@cython.cclass
class Network:
    """`codes` says, for each qubit, what became of the last letters of the network it replaces."""

    def __init__(self, qubits: cython.int, room: cython.int) -> None:
        self.arena = Arena()
        self.steps = cython.cast(
            cython.pointer[NetworkStep], self.arena.take(room, cython.sizeof(NetworkStep))
        )
        self.codes = cython.cast(cython.p_int, self.arena.take(2 * qubits, 4))
        self.levels = self.codes + qubits
        self.clear(qubits)

    def clear(self, qubits: cython.int) -> cython.int:
        self.qubits, self.size, self.moves = qubits, 0, 0
        i: cython.int
        for i in range(qubits):
            self.codes[i] = UNCHANGED
        return 0

    def push(self, step: NetworkStep) -> cython.int:
        self.steps[self.size] = step
        self.size += 1
        self.moves += step.rotation < 0
        return 0

    def take(self, other: Network) -> cython.int:
        """Become a copy."""
        self.qubits, self.size, self.moves = other.qubits, other.size, other.moves
        memcpy(self.steps, other.steps, self.size * cython.sizeof(NetworkStep))
        memcpy(self.codes, other.codes, 4 * self.qubits)
        return 0

    def reverse(self) -> cython.int:
        """If this replaced a reversed network, it now replaces that network itself."""
        i: cython.int
        for i in range(self.qubits):
            self.codes[i] = inverted(self.codes[i])
        for i in range((self.size + 1) // 2):
            first: NetworkStep = recoded(self.steps[i], self.codes)
            self.steps[i] = recoded(self.steps[self.size - 1 - i], self.codes)
            self.steps[self.size - 1 - i] = first
        return 0

    def count_layers(self) -> cython.int:
        memset(self.levels, 0, 4 * self.qubits)
        deepest: cython.int = 0
        i: cython.int
        for i in range(self.size):
            step: NetworkStep = self.steps[i]
            level: cython.int = max(self.levels[step.a], self.levels[step.b]) + (step.rotation < 0)
            self.levels[step.a] = self.levels[step.b] = level
            deepest = max(deepest, level)
        return deepest

    def layers(self) -> int:
        return self.count_layers()

    def cut(self, start: cython.int, stop: cython.int) -> Network:
        result: Network = Network(self.qubits, stop - start)
        i: cython.int
        for i in range(start, stop):
            result.push(self.steps[i])
        return result

    @staticmethod
    def joined(parts: list) -> Network:
        """Each part replaces one of the cuts of a network."""
        result: Network = Network(parts[0].qubits, sum([each.size for each in parts]))
        part: Network
        i: cython.int
        for part in parts:
            for i in range(part.size):
                result.push(recoded(part.steps[i], result.codes))
            for i in range(part.qubits):
                result.codes[i] = composed(result.codes[i], part.codes[i])
        return result

    def __reduce__(self) -> tuple:
        raw = cython.cast(cython.p_char, self.steps)[: self.size * cython.sizeof(NetworkStep)]
        codes = [self.codes[i] for i in range(self.qubits)]
        return Network, (self.qubits, self.size), (raw, self.size, self.moves, codes)

    def __setstate__(self, state: tuple) -> None:
        raw: bytes = state[0]
        _, self.size, self.moves, codes = state
        memcpy(self.steps, cython.cast(cython.p_char, raw), len(raw))
        for i, code in enumerate(codes):
            self.codes[i] = code
