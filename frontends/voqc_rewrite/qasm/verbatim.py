"""What a program says that is written back as it is."""

from typing import NamedTuple


class Delay(NamedTuple):
    """The note of a barrier."""

    duration: str


class Pragma(NamedTuple):
    """The payload of an opaque operation."""

    line: str
