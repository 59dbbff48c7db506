"""The engine's circuit: a block, with its registers and names."""

from collections.abc import Container, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .block import Block

if TYPE_CHECKING:
    from ..support.errors import Place
    from .device import Device
    from .strings import String

Layouts = tuple[tuple[int, ...], tuple[int, ...]]  # each logical qubit's first and last place


class Register(NamedTuple):
    name: str
    size: int
    quantum: bool
    scalar: bool = False  # declared without a size, in OpenQASM 3


class Lines(NamedTuple):
    """The names of the wires in a .qc or .real file, and which hold its inputs and outputs."""

    names: tuple[str, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...] | None


class Header(NamedTuple):
    """What a circuit's text says besides its operations."""

    registers: tuple[Register, ...] = ()
    version: int = 2
    physical: bool = False  # the qubits are written $0, $1, ...
    parameters: tuple[tuple[str, str], ...] = ()  # name, and type in OpenQASM 3
    opaque: tuple[tuple[str, int, int], ...] = ()  # name, angles, qubits
    named: int = 0b11010110  # bit k is set if a rotation by kπ/4 is written by its name
    layouts: Layouts | None = None
    device: "Device | None" = None  # once it is routed
    spares: tuple[int, ...] = ()  # then, where each qubit that is not in the layouts ends, in order
    has_phase: bool = True  # OpenQASM 2 leaves the global phase open
    pragmas: tuple[str, ...] = ()  # those that come before any qubit is declared
    pinned: str = ""  # why its qubits may not be moved
    is_placed: bool = False  # its qubits are a device's, so a gate may borrow none
    starts_at_zero: bool = False  # as its SDK has it, so a state may be made in any way
    keeps_order: bool = False  # its qubits must end on a device in rising order
    sealed: str = ""  # why no qubit may be added
    reads: "tuple[String, ...]" = ()  # what it reads at its end besides bits, as a tape does
    warnings: tuple[str, ...] = ()  # from reading it
    dialect: str = ""  # of the tool that wrote it, where that shows; or "qc"
    lines: Lines | None = None
    origins: "Sequence[tuple[int, Place]]" = ()  # if asked for: each statement's first entry
    preamble: tuple[str, ...] = ()  # externs, calibrations and classical inputs, as text
    prefixes: tuple[tuple[str, str], ...] = ()  # by register: its annotations, and "output"
    variables: tuple[str, ...] = ()  # the names in the statements that stay as text
    uncalled: tuple[Any, ...] = ()  # the subroutines that are only defined
    records: tuple[tuple[str, str, str], ...] = ()  # QIR's output: a kind, a value and a label
    added: tuple[int, int] = 0, 0  # the qubits and the bits, by this run: see spares.py

    @staticmethod
    def plain(qubits: int, bits: int) -> "Header":
        registers = Register("q", qubits, True), Register("c", bits, False)
        return Header(tuple(register for register in registers if register.size))


class Program(NamedTuple):
    """Passes never change a program: they return a new one, or the same if they found nothing."""

    header: Header
    block: Block

    @property
    def num_qubits(self) -> int:
        return sum(register.size for register in self.header.registers if register.quantum)

    @property
    def num_bits(self) -> int:
        return sum(register.size for register in self.header.registers if not register.quantum)

    def with_block(self, block: Block) -> "Program":
        return self if block is self.block else Program(self.header, block)

    def with_header(self, **changes: Any) -> "Program":
        return Program(self.header._replace(**changes), self.block)

    def ending_on(self, places: Sequence[int]) -> "Program":
        """With the layouts that say that what ended on each wire now ends on its place."""
        start = range(self.num_qubits)
        first, last = self.header.layouts or (start, start)
        return self.with_header(layouts=((*first,), (*(places[place] for place in last),)))

    def after_layouts(self, earlier: Layouts | None) -> "Program":
        """For the result on an input that was routed: with layouts from the qubits before that."""
        if earlier and (later := self.header.layouts):
            earlier = tuple(later[0][q] for q in earlier[0]), tuple(later[1][q] for q in earlier[1])
        return self.with_header(layouts=earlier) if earlier else self

    def wire_names(self, quantum: bool = True) -> list[str]:
        if quantum and self.header.physical:
            return [f"${wire}" for wire in range(self.num_qubits)]
        registers = [each for each in self.header.registers if each.quantum == quantum]
        return [r.name if r.scalar else f"{r.name}[{i}]" for r in registers for i in range(r.size)]


def free_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
