"""Changing a circuit into what a dialect can say, or refusing what would change its meaning."""

from collections.abc import Callable

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Measure,
    Opaque,
    Reset,
    bodies,
    with_bodies,
)
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.program import Program
from voqc_engine.ir.written import kept_labels, outside_kept
from voqc_engine.support.errors import InputError

from .dialects import Dialect
from .verbatim import Delay, Pragma


def written_phase(gates: GateList, named: int) -> Angle:
    """OpenQASM's rz(a) is ours times e^(-ia/2)."""
    gates = outside_kept(gates)
    return (gates.phase() + gates.rotation_sum(named) / 2).wrapped()


def keeps_phase(phase: Angle, dialect: Dialect, version: int) -> bool:
    is_sayable = dialect.has_symbolic_phase or not phase.symbols
    return version == 3 and not dialect.is_small and is_sayable


def keeps_pragma(line: str, dialect: Dialect, version: int) -> bool:
    """Others become comments, unless they are gates."""
    words = line.replace("(", " ").split()
    if version == 3 and (not dialect.tool or words[1:2] == [dialect.pragmas]):
        return True
    if words[1:3] == ["braket", "unitary"]:
        raise InputError("only Braket reads the gate in '#pragma braket unitary'")
    return False


def _without_barriers(block: Block) -> Block:
    result = Block()
    for part in block.parts():
        if not isinstance(part, Barrier):
            result.add(part if isinstance(part, GateList) else with_bodies(part, _without_barriers))
    return result


def _check(circuit: Program, dialect: Dialect) -> None:
    for fence in circuit.block.all_fences():
        inner = (each for body in bodies(fence) for each in body.all_fences())
        lacks = ""
        if isinstance(fence, Barrier) and isinstance(fence.note, Delay) and dialect.is_small:
            lacks = "'delay'"
        elif isinstance(fence, Opaque) and not fence.payload and dialect.is_small:
            lacks = f"opaque gates such as '{fence.name}'"
        elif isinstance(fence, Branch) and not dialect.guards_measurements:
            is_guarded = any(isinstance(each, Measure | Reset) for each in inner)
            lacks = "measurement or reset under an 'if'" * is_guarded
        if lacks:
            raise InputError(f"{dialect.tool} reads no {lacks}")
    if dialect.has_parameters:
        return
    if symbols := set().union(*(block.gates.symbols() for block in circuit.block.nested())):
        raise InputError(f"{dialect.tool} reads no parameters such as '{min(symbols)}'")


def fitted(
    circuit: Program, dialect: Dialect, version: int, is_asked: bool, warn: Callable[[str], None]
) -> Program:
    """The loss of a phase that the input left open is told only if the dialect `is_asked` for."""
    _check(circuit, dialect)
    (header, block), tool = circuit, dialect.tool
    if dialect.is_small and not (version == 2 and dialect.has_definitions):
        block = block.unrolled()
    if not dialect.has_barriers and any(isinstance(each, Barrier) for each in block.all_fences()):
        block = _without_barriers(block)
        warn(f"{tool} reads no barriers, so they were left out")
    labels = (label for each in block.nested() for label in kept_labels(each.gates))
    if not dialect.has_definitions and not all(
        label.is_standard and label.name in dialect.known[version] for label in labels
    ):
        block = block.bare()
        warn(f"{tool} lacks some gates of the set, so all are written as h, x, rz and cx")
    payloads = (each.payload for each in block.fences if isinstance(each, Opaque))
    pragmas = [*header.pragmas, *(each.line for each in payloads if isinstance(each, Pragma))]
    if not all(keeps_pragma(line, dialect, version) for line in pragmas):
        warn(f"{tool} does not read the pragmas, so they became comments")
    phase = written_phase(block.gates, header.named)
    if phase and not keeps_phase(phase, dialect, version) and (header.has_phase or is_asked):
        reason = "OpenQASM 2 has none" if version == 2 else f"{tool} does not read it"
        warn(f"the global phase was left out, as {reason}")
    if dialect.is_small:
        registers = (each._replace(scalar=False) for each in header.registers if each.size)
        kinds = ((name, kind if "[" in kind else "float[64]") for name, kind in header.parameters)
        header = header._replace(registers=tuple(registers), physical=False, opaque=())
        header = header._replace(parameters=tuple(kinds) * dialect.has_parameters)
    elif dialect.pragmas and header.layouts:  # Braket would place declared qubits anew
        header = header._replace(physical=True)
    return Program(header, block)
