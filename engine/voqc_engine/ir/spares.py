"""The qubits and bits that `--ancillas` adds. They come last, in registers that their names mark.

Each bit has a register of its own, as OpenQASM 2 can test only a whole one.
"""

import re

from .program import Header, Program, Register, free_name

_QUBITS, _BITS = "spare", "outcome"


def widened(circuit: Program, qubits: int, bits: int) -> Program:
    """With so many more. The qubits join those that this run has added before."""
    header = circuit.header
    registers = [*header.registers]
    taken = {str(each[0]) for each in (*registers, *header.parameters, *header.opaque)}
    if qubits and header.added[0]:
        last = max(n for n, register in enumerate(registers) if register.quantum)
        registers[last] = registers[last]._replace(size=header.added[0] + qubits)
    elif qubits:
        registers.append(Register(free_name(_QUBITS, taken), qubits, True))
    for _ in range(bits):
        taken.add(name := free_name(_BITS, taken))
        registers.append(Register(name, 1, False))
    if lines := header.lines:
        new = range(len(lines.names), len(lines.names) + qubits)
        more = (free_name(f"{_QUBITS}{wire}", lines.names) for wire in new)
        header = header._replace(lines=lines._replace(names=(*lines.names, *more)))
    added = header.added[0] + qubits, header.added[1] + bits
    return Program(header._replace(registers=tuple(registers), added=added), circuit.block)


def added_to(first: Program, second: Program) -> tuple[int, int]:
    """The qubits and bits that the second has beyond the first's, if its last registers say so."""

    def count(is_quantum: bool, name: str, more: int) -> int:
        own = [each for each in second.header.registers if each.quantum == is_quantum]
        last = own[-1:] if is_quantum else own[max(len(own) - more, 0) :]
        is_marked = all(re.fullmatch(f"{name}_*", each.name) for each in last)
        return more if is_marked and sum(each.size for each in last) == more else 0

    qubits = 0 if second.header.layouts else second.num_qubits - first.num_qubits
    return count(True, _QUBITS, qubits), count(False, _BITS, second.num_bits - first.num_bits)


def without_spare_layouts(circuit: Program, qubits: int) -> Program:
    """On a device, the qubits after the first so many are among its spare ones."""
    header = circuit.header
    if not header.layouts or len(header.layouts[0]) <= qubits:
        return circuit
    starts, ends = header.layouts
    others = sorted({*range(circuit.num_qubits)} - {*starts})
    moves = sorted(zip([*starts[qubits:], *others], [*ends[qubits:], *header.spares], strict=False))
    header = header._replace(
        layouts=(starts[:qubits], ends[:qubits]), spares=tuple(to for _, to in moves)
    )
    return Program(header, circuit.block)


def added_registers(header: Header) -> tuple[list[Register], list[Register]]:
    """Those of qubits, unless the circuit is routed; and those of bits."""
    quantum, classical = ([r for r in header.registers if r.quantum == q] for q in (True, False))
    has_qubits = header.added[0] and not header.device
    return quantum[-1:] if has_qubits else [], classical[len(classical) - header.added[1] :]
