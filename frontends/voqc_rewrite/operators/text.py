"""Pauli sums as text: `0.5 X0 Z3` on each line, or `0.5 [X0 Z3] +` as OpenFermion prints them."""

import copy
import os
import re
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any

from voqc_engine.circuit.angle import Angle
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.files import read_utf8

from . import Operator, Summand, real, summands

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NAMED = re.compile(rf"([+-]?)(?:({_NUMBER})\*)?([A-Za-z_]\w*)(?:\*({_NUMBER}))?", re.ASCII)
_LETTER = re.compile(r"([^\W\d_]+)_?([0-9]+)")
_WORD = re.compile(r"\([^()]*\)|[^\s\[\]]+")
_TERM = re.compile(r"[^\[\]]*\[[^\[\]]*\]|.+")
_ONE_LINE = 10_000_000  # characters


def is_path(text: str) -> bool:
    is_plain = "\n" not in text and "\0" not in text and len(text) < 4000
    return is_plain and (
        text == "-" or os.path.isfile(text) or bool(re.fullmatch(r"\S+\.[A-Za-z]+", text))
    )


def number_or_name(word: str, what: str) -> float | Angle:
    """Such as `0.5`, `(0.5+0j)`, `J` or `-0.5*J`."""
    word = word.replace("−", "-").replace(" ", "")
    if re.fullmatch(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?", word):
        raise InputError(f"{what} needs a decimal point, not a comma: {word[:40]}")
    found = _NAMED.fullmatch(word)
    if not found or found[3].lower() in ("nan", "inf", "infinity") or word.lstrip("+-") == "j":
        return (
            real(word if word.isascii() and "_" not in word else None, what)
            if len(word) < 400
            else real(None, what)
        )
    sign, before, name, behind = found.groups()
    factor = real(sign + (before or "1"), what) * real(behind or "1", what)
    return (Angle(1) if name == "pi" else Angle.symbol(name)) * Fraction(repr(factor))


def _letters(words: list[re.Match[str]], place: Any) -> dict[Hashable, str]:
    letters: dict[Hashable, str] = {}
    for word in (each for each in words if each[0] not in ("I", "*")):
        found, where = _LETTER.fullmatch(word[0]), place(word.start())
        if not found:
            raise InputError(
                f"needed a letter and a qubit, such as X0, not '{word[0][:40]}'", where
            )
        if found[1].upper() not in ("I", "X", "Y", "Z"):
            raise InputError(
                f"unknown letter '{found[1][:40]}'; the letters are I, X, Y and Z", where
            )
        if len(found[2]) > 9 or int(found[2]) >= limits.HAMILTONIAN_QUBITS:
            raise InputError(
                f"the limit is {limits.HAMILTONIAN_QUBITS:,} qubits in a Hamiltonian", where
            )
        if int(found[2]) in letters:
            raise InputError(f"qubit {int(found[2])} is in this term twice", where)
        letters[int(found[2])] = found[1].upper()
    return letters


def _terms(line: str, name: str, number: int) -> Iterator[Summand]:
    def place(offset: int) -> Place:
        return Place(name, number, offset + 1, line[:200])

    code = re.split(r"#|//", line, maxsplit=1)[0]
    for term in _TERM.finditer(code):
        words = [*_WORD.finditer(code, term.start(), term.end())]
        if term[0].count("[") != term[0].count("]"):
            raise InputError("the brackets of this term do not match", place(term.start()))
        sign = 1
        while words and words[0][0] in ("+", "-", "−"):
            sign *= 1 if words.pop(0)[0] == "+" else -1
        if words and words[-1][0] == "+":
            words.pop()
        if not words and "[" not in term[0]:
            if sign < 0:
                raise InputError("a sign needs its term on the same line", place(term.start()))
            continue
        is_bare = not words or bool(re.fullmatch(r"[A-Za-z]\d+|I", words[0][0]))
        is_bare &= not (words and words[0].start() < code.find("[", term.start(), term.end()))
        try:
            value = 1.0 if is_bare else number_or_name(words[0][0], "a coefficient")
        except InputError as error:
            raise error.located(place(words[0].start())) from None
        yield Summand(_letters(words[not is_bare :], place), value * sign)


def from_text(text: str, name: str) -> Operator:
    found: list[Summand] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text.removeprefix("\ufeff")), 1):
        try:
            limits.require(len(line), _ONE_LINE, "characters in one line")
            found += _terms(line, name, number)
            limits.require(len(found), limits.TERMS, "terms in a Hamiltonian")
        except InputError as error:
            raise error.located(Place(name, number)) from None
    if not found:
        raise InputError("there is no term; one is written as 0.5 X0 Z1", Place(name, 1))
    size = max(
        (qubit + 1 for each in found for qubit in each.letters if isinstance(qubit, int)), default=1
    )

    def moved(names: dict[Hashable, Hashable], _: int) -> str:
        words = (
            [str(value), *(f"{own}{names[q]}" for q, own in letters.items())]
            for letters, value in found
        )
        return "\n".join(map(" ".join, words))

    kept = [
        Summand({q: own for q, own in each.letters.items() if own != "I"}, each[1])
        for each in found
    ]
    return Operator(kept, range(size), moved)


def from_file(path: str) -> Operator:
    data = read_utf8(path, limits.HAMILTONIAN_BYTES)
    return from_text(data.decode(), "<stdin>" if path == "-" else path)


def from_terms(source: Any) -> Operator:
    """OpenFermion's, whose coefficients may be sympy's expressions."""

    def coefficient(value: Any) -> Any:
        return (
            number_or_name(str(value), "a coefficient")
            if getattr(value, "free_symbols", None)
            else value
        )

    pairs = ((term, coefficient(value)) for term, value in source.terms.items())
    found = summands(pairs, lambda value: isinstance(value, Angle))
    size = max((qubit + 1 for term in source.terms for qubit, _ in term), default=1)
    limits.require(size, limits.HAMILTONIAN_QUBITS, "qubits in a Hamiltonian")

    def moved(names: dict[Hashable, Hashable], _: int) -> Any:
        result = copy.copy(source)
        result.terms = {
            (*sorted((names[q], own) for q, own in term),): v for term, v in source.terms.items()
        }
        return result

    return Operator(found, range(size), moved)
