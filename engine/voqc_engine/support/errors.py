"""The errors that users see."""

from collections.abc import Iterable
from typing import NamedTuple

_SHOWN_COLUMNS = 120


class Place(NamedTuple):
    """A position in a user's file. Line and column count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""

    @classmethod
    def at(cls, file: str, source: str, offset: int) -> "Place":
        start = source.rfind("\n", 0, offset) + 1
        end = source.find("\n", offset)
        text = source[start:] if end < 0 else source[start:end]
        return cls(file, source.count("\n", 0, offset) + 1, offset - start + 1, text)

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])

    def excerpt(self) -> str:
        """The line, cut to fit a terminal, with a caret under the column."""
        if not self.text.strip():
            return ""
        start = max(0, self.column - _SHOWN_COLUMNS + 20)
        shown = "".join(
            c if c.isprintable() else " " for c in self.text[start : start + _SHOWN_COLUMNS]
        )
        caret = f"\n    {' ' * (self.column - 1 - start)}^" if self.column else ""
        return f"\n    {shown}{caret}"


class Error(Exception):
    """The base of every error that voqc-rewrite raises on purpose."""


class InputError(Error):
    """A circuit, rule file, schedule, device or option is at fault."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def located(self, place: Place | None) -> "InputError":
        """This error, at `place` unless it already has one."""
        return self if self.place else InputError(self.cause, place)

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}{self.place.excerpt()}" if self.place else self.cause


class FalseRuleError(Error):
    """A schedule names a rule whose two sides differ."""


class VerificationError(Error):
    """A run's output differs from its input."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The cause for a misspelt name, with the nearest known one."""
    from difflib import get_close_matches

    names = sorted(known)
    nearest = get_close_matches(str(name)[:100].lower(), names, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {what} '{name}'; did you mean '{nearest[0]}'?"
    choices = f"; the choices are {', '.join(names)}" if 0 < len(names) <= 16 else ""
    return f"unknown {what} '{name}'{choices}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
