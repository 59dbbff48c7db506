"""The grammar of one line of a Pauli sum, such as `-0.5*J Z0 Z1 + X_0`.

    line    = { term } [ "+" ]                 a sign parts two terms, unless both have brackets
    term    = { sign } [ scalar ] ( "[" product "]" | product )
    product = { pauli | ( "*" | "/" ) scalar }
    scalar  = number | "(" complex ")" | name
    pauli   = X0 | X_0 | X(0) | X0Z1 | I | label such as IZX, which has qubit 0 last

A word that could be a Pauli string is never a name, and what has two readings is refused.
"""

import re
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple

from voqc_engine.ir.angle import Angle
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .sums import real

_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_TOKEN = re.compile(
    rf"""(?P<comma>[0-9]++,[0-9]++)
    |(?P<number>{_NUMBER}(?:[+-]{_NUMBER}[jJ]\b|[jJ]\b)?|\([^()]*+\))
    |(?P<word>(?:[IXYZ](?:\([0-9]++\)|_\{{[0-9]++\}})|\w)++)
    |(?P<mark>\S)""",
    re.VERBOSE,
)
_FACTOR = re.compile(r"([IXYZ])_?[({]?([0-9]+)[)}]?", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:[IXYZ](?:_?[0-9]++|\([0-9]++\)|_\{[0-9]++\})_?+)++", re.IGNORECASE)
_LIKE_PAULI = re.compile(r"[IXYZ][IXYZ0-9_]*+", re.IGNORECASE)
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NO_NAMES = "nan", "inf", "infinity"
_LONGEST = 400  # characters in a number


class TextError(InputError):
    """An error in a line, at the character `offset`."""

    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause)
        self.offset = offset


class Written(NamedTuple):
    """One term. `letters` has its identities too, and `width` is its label's, or 0 for none."""

    letters: dict[Hashable, str]
    coefficient: float | Angle
    width: int
    offset: int


class _Term:
    """A term while it is read."""

    def __init__(self, offset: int, what: str) -> None:
        self.offset, self.what = offset, what
        self.letters: dict[Hashable, str] = {}
        self.factor, self.width = 1.0, 0
        self.name: re.Match[str] | None = None
        self.words: list[str] = []  # that spell its string
        self.has_scalar = self.has_brackets = self.is_unclear = False

    @property
    def has_string(self) -> bool:
        return bool(self.words) or self.has_brackets

    def scale(self, token: re.Match[str], divides: bool) -> None:
        word, self.has_scalar = token[0], True
        if token.lastgroup == "word" and word.lower() not in _NO_NAMES and word not in ("i", "j"):
            if self.name or divides or not (_NAME.fullmatch(word) or word == "π"):
                raise InputError(f"{self.what} is a number times at most one name, such as 0.5*J")
            self.name = token
            return
        is_plain = word.isascii() and "_" not in word and len(word) < _LONGEST
        value = real("".join(word.split()) if is_plain else word[:40] + "?", self.what)
        if divides and not value:
            raise InputError(f"{self.what} is divided by 0")
        self.factor = real(self.factor / value if divides else self.factor * value, self.what)

    def place(self, qubit: str, letter: str) -> None:
        if len(qubit) > 9 or int(qubit) >= limits.HAMILTONIAN_QUBITS:
            raise InputError(f"the limit is {limits.HAMILTONIAN_QUBITS:,} qubits in a Hamiltonian")
        if int(qubit) in self.letters:
            raise InputError(f"qubit {int(qubit)} is in this term twice")
        self.letters[int(qubit)] = letter.upper()

    def extend(self, word: str) -> None:
        """Add a word of the Pauli string. An `I` alone stands for nothing."""
        is_label = not word.strip("IXYZ")
        if word != "I" and (self.width or is_label and self.letters):
            raise InputError(f"needed a letter and a qubit, such as X0, beside '{word[:40]}'")
        self.words.append(word)
        if _NUMBERED.fullmatch(word):
            for letter, qubit in _FACTOR.findall(word):
                self.place(qubit, letter)
        elif is_label and word != "I":
            self.width = len(word)
            for qubit, letter in enumerate(reversed(word)):
                self.place(str(qubit), letter)
        elif word != "I":
            odd = re.fullmatch(r"([^\W\d_]+)_?[0-9]+", word)
            raise InputError(
                f"unknown letter '{odd[1][:40]}'; the letters are I, X, Y and Z"
                if odd and odd[1].strip("IXYZ")
                else f"needed a letter and a qubit, such as X0, not '{word[:40]}'"
            )

    def value(self) -> float | Angle:
        if not self.name:
            return self.factor
        unit = Angle(1) if self.name[0] in ("pi", "π") else Angle.symbol(self.name[0])
        return unit * Fraction(repr(self.factor))

    def written(self) -> Written:
        """A name such as `x` or `zz` is told from a string only by the capitals of that."""
        is_capital = bool(self.letters) and all(map(str.isupper, self.words))
        if self.name and _LIKE_PAULI.fullmatch(self.name[0]) and not is_capital:
            raise TextError(_unclear(self.name[0]), self.name.start())
        return Written(self.letters, self.value(), self.width, self.offset)


def _unclear(word: str) -> str:
    advice = "write a string in capitals with its qubits, as X0, and name a parameter otherwise"
    return f"'{word[:40]}' could be a Pauli string or a parameter: {advice}"


class _Line:
    """With `has_paulis` false, it holds one scalar, in which any word is a name."""

    def __init__(self, code: str, what: str, has_paulis: bool = True) -> None:
        self.code, self.what, self.has_paulis = code.replace("−", "-"), what, has_paulis
        self.tokens, self.offset = _TOKEN.finditer(self.code), 0
        self.token = next(self.tokens, None)

    @property
    def word(self) -> str:
        return self.token[0] if self.token else ""

    def advance(self) -> None:
        self.token = next(self.tokens, None)
        self.offset = self.token.start() if self.token else len(self.code.rstrip())

    def is_pauli(self) -> bool:
        word = self.word
        is_like = _NUMBERED.fullmatch(word) or (_LIKE_PAULI.fullmatch(word) and word[1:].isupper())
        return self.has_paulis and bool(is_like or word in ("I", "X", "Y", "Z"))

    def scalar(self, term: _Term, divides: bool = False) -> None:
        if self.token and self.token.lastgroup == "comma":
            raise InputError(f"{self.what} needs a decimal point, not a comma: {self.word[:40]}")
        if not self.token or self.token.lastgroup == "mark" or self.is_pauli():
            raise InputError(f"needed a number or a name, not '{self.word[:40] or 'the end'}'")
        term.scale(self.token, divides)
        self.advance()

    def product(self, term: _Term) -> None:
        """A scalar comes first, or else after `*` or `/`."""
        while self.token and self.word not in ("+", "-", "[", "]"):
            is_first = not (term.has_scalar or term.words)
            if self.word in ("*", "/", "@", "⊗") and not (is_first and not term.has_brackets):
                mark = self.word
                self.advance()
                if mark == "/" or not (self.is_pauli() or self.word == "["):
                    self.scalar(term, mark == "/")
            elif is_first and not self.is_pauli():
                self.scalar(term)
            elif not self.has_paulis:
                raise InputError(f"{self.what} is a number times at most one name, such as 0.5*J")
            else:
                term.is_unclear |= self.is_like_a_name(term)
                term.extend(self.word)
                self.advance()

    def term(self) -> _Term:
        term = _Term(self.offset, self.what)
        while self.word in ("+", "-"):
            term.factor *= 1 if self.word == "+" else -1
            self.advance()
        self.product(term)
        if self.word == "[" and self.has_paulis:
            if term.words:
                raise TextError(_unclear(term.words[0]), term.offset)
            term.has_brackets = True
            self.advance()
            if self.token and not (self.is_pauli() or self.word == "]"):
                term.extend(self.word)
            self.product(term)
            if self.word != "]":
                raise TextError("the brackets of this term do not match", term.offset)
            self.advance()
        elif self.word == "]":
            raise TextError("the brackets of this term do not match", term.offset)
        if term.is_unclear and not all(map(str.islower, term.words)):
            raise TextError(_unclear(term.words[0]), term.offset)
        return term

    def is_like_a_name(self, term: _Term) -> bool:
        """In `x_1 Z0`, `-x1 Z0` and `2*x1 Z0`, the first word may be meant as a coefficient."""
        before, after = self.code[self.offset - 1 : self.offset], self.offset + len(self.word)
        is_joined = before in ("+", "-", "*") or self.code[after : after + 1] == "*"
        is_first = self.word.islower() and not (term.words or term.has_brackets)
        return is_first and (is_joined or ("_" in self.word and not term.has_scalar))

    def check_joint(self, before: _Term, after: _Term) -> None:
        """`Z0 -0.5` and `[Z0] 0.5` may be one term each, and `J-1 Z0` may be `(J-1) Z0`."""
        at = after.offset
        has_sign = self.code[at] in "+-"
        is_spaced = has_sign and self.code[at - 1].isspace() and self.code[at + 1].isspace()
        if not has_sign and not (after.has_brackets and after.has_scalar):
            cause = "needed + or - between two terms; a coefficient comes before its string"
            raise TextError(cause, at)
        if not is_spaced and not (before.has_string and after.has_string):
            cause = "a term with no letters needs a sign with a space on each side"
            raise TextError(f"{cause}; a coefficient comes before its string", at)

    def terms(self) -> Iterator[Written]:
        before = None
        while self.token:
            self.offset = self.token.start()
            term = self.term()
            if not (term.has_scalar or term.has_string):
                if "-" in self.code[term.offset :]:
                    raise TextError("a sign needs its term on the same line", term.offset)
                return
            if before:
                self.check_joint(before, term)
            yield (before := term).written()


def terms_in(code: str) -> Iterator[Written]:
    """The terms of one line that has no comment. Raises `TextError`."""
    line = _Line(code, "a coefficient")
    try:
        yield from line.terms()
    except TextError:
        raise
    except InputError as error:
        raise TextError(error.cause, line.offset) from None


def number_or_name(text: str, what: str) -> float | Angle:
    """A scalar alone, such as `0.5`, `(0.5+0j)`, `J` or `-J/2`."""
    line = _Line(text, what, has_paulis=False)
    term = line.term()
    if line.token or not term.has_scalar:
        raise InputError(f"{what} must be a real number or a name, not {text[:40]!r}")
    return term.value()
