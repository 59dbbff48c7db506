"""What the formats with one statement to a line share: places in errors, and named wires."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from voqc_engine.gates.builder import Builder
from voqc_engine.ir.program import Header, Lines, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, unknown


class Source:
    """`place` is the line at hand. Any error inside `blaming` gets it, and the format's name."""

    def __init__(self, text: str, name: str, format: str) -> None:
        self.text, self.format, self.place = text, format, Place(name, 1)

    def __iter__(self) -> Iterator[str]:
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.strip():
                self.place = Place(self.place.file, number, 0, line)
                limits.require(len(line), limits.STATEMENT_BYTES, "bytes in a line")
                yield line

    @contextmanager
    def blaming(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.format}: {error.cause}", error.place or self.place) from None


def shown(word: str) -> str:
    return f"'{word[:40]}'"


def count_of(digits: str) -> int:
    if len(digits) > 18:
        raise InputError(f"the number {digits[:18]}... is too large")
    return int(digits)


def numbered(names: Sequence[str]) -> dict[str, int]:
    limits.require(len(names), limits.QUBITS, "qubits")
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if numbers.setdefault(name, number) != number:
            raise InputError(f"the wire {shown(name)} is declared twice")
    return numbers


def wire(name: str, numbers: Mapping[str, int]) -> int:
    if name not in numbers:
        raise InputError(unknown("wire", name[:40], numbers if len(numbers) < 1000 else ()))
    return numbers[name]


def program(builder: Builder, qubits: int, bits: int = 0, lines: Lines | None = None) -> Program:
    """None of these formats fixes the global phase."""
    header = Header.plain(qubits, bits)._replace(has_phase=False, lines=lines)
    return Program(header._replace(origins=builder.origins), builder.finished())
