"""The standard streams, which may be closed, full or unbuffered."""

import os
import sys
from collections.abc import Iterable
from typing import Any

from voqc_engine.support.errors import InputError


class _Closed:
    """Stands for a standard output that was closed before we started."""

    def write(self, _: object) -> int:
        raise InputError("cannot write the output: standard output is closed")

    def flush(self) -> None:
        """Nothing was written."""


def prepare() -> None:
    """A closed descriptor is filled, or the next file opened would get our messages."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDWR)
    if sys.stdout is None:
        sys.stdout = _Closed()
    else:  # buffered anew, as an unbuffered stream says nothing of a short write
        sys.stdout = open(1, "w", encoding=sys.stdout.encoding, errors="replace", closefd=False)  # noqa: SIM115
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    sys.stderr.reconfigure(errors="replace")  # type: ignore[union-attr]


def write_out(chunks: Iterable[bytes]) -> None:
    stream: Any = getattr(sys.stdout, "buffer", sys.stdout)
    for chunk in chunks:
        rest = memoryview(chunk)
        while rest:
            rest = rest[stream.write(rest) or 0 :]
    stream.flush()
