"""The shortest word for each unitary that a few letters can make, found by fingerprint.

A fingerprint is two probabilities on a fixed random state, so it ignores the global phase. Only the
first word of each class is extended. Two words with one fingerprint are a guess, for the checker.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...language.rule import Use
from ...support import limits
from .words import Word, matrix

_CHUNK = 200  # words that are extended at once
_MOST_ENDINGS = 3000

Spelling = tuple[int, ...]  # the numbers of letters


class Table:
    """`words` has the first word of each class by its fingerprint."""

    def __init__(self, letters: Sequence[Use], qubits: int) -> None:
        self.letters, self.qubits = letters, qubits
        self.matrices = np.array([matrix(letter, qubits) for letter in letters])
        real, imaginary = np.random.default_rng(0).normal(size=(2, 3, 1 << qubits))
        vectors = (real + 1j * imaginary) / np.hypot.reduce([*real.T, *imaginary.T])[:, None]
        self.start, self.probes = vectors[0], vectors[1:].T
        self.words: dict[int, Spelling] = {self.prints(self.start[None])[0]: ()}
        self.level: dict[Spelling, np.ndarray] = {(): self.start}
        self.endings: list[Spelling] = []
        self.undoings = np.empty((0, 1 << qubits, 1 << qubits), complex)

    def prints(self, states: np.ndarray) -> list[int]:
        digits = (np.abs(states @ self.probes) * 2**31).astype(np.int64)
        return (digits[:, 0] << 31 | digits[:, 1]).tolist()

    def spelt(self, spelling: Spelling) -> Word:
        return tuple(self.letters[number] for number in spelling)

    def work(self) -> int:
        return len(self.level) * len(self.letters)

    def grow(self, goes_on: Callable[[float], bool]) -> Iterator[tuple[Word, Word]]:
        """By one letter. Gives each word that is not first in its class, though its parts are."""
        limits.require(self.work(), limits.DISCOVERY_CIRCUITS, "circuits of one size to try")
        level, spellings = dict[Spelling, np.ndarray](), list(self.level)
        for start in range(0, len(spellings), _CHUNK):
            if not goes_on(start / len(spellings)):
                return
            chunk = spellings[start : start + _CHUNK]
            states = np.array([self.level[each] for each in chunk])
            states = (self.matrices @ states.T).transpose(2, 0, 1).reshape(-1, len(self.start))
            longer = ((*each, letter) for each in chunk for letter in range(len(self.letters)))
            for row, (spelling, key) in enumerate(zip(longer, self.prints(states), strict=True)):
                if spelling[1:] not in self.level:
                    continue
                if (first := self.words.setdefault(key, spelling)) is spelling:
                    level[spelling] = states[row].copy()
                else:
                    yield self.spelt(spelling), self.spelt(first)
        self.level = level

    def unitary(self, word: Word) -> np.ndarray:
        result = np.eye(len(self.start), dtype=complex)
        for use in word:
            result = matrix(use, self.qubits) @ result
        return result

    def shortest(self, word: Word) -> Word | None:
        """An equal word: one of the table's, followed by one of its shortest."""
        if not self.endings:
            self.endings = list(self.words.values())[: _MOST_ENDINGS * 8 // len(self.start)]
            self.undoings = np.array([self.unitary(self.spelt(e)).conj().T for e in self.endings])
        keys = self.prints(self.undoings @ (self.unitary(word) @ self.start))
        pairs = zip(map(self.words.get, keys), self.endings, strict=True)
        found = min((a + b for a, b in pairs if a is not None), key=len, default=None)
        return None if found is None else self.spelt(found)

    def inverses(self) -> dict[Use, Use]:
        """For each letter that has one among the letters."""
        nothing, found = next(iter(self.words)), {}
        for letter, state in zip(self.letters, self.matrices @ self.start, strict=True):
            if nothing in (keys := self.prints(self.matrices @ state)):
                found[letter] = self.letters[keys.index(nothing)]
        return found
