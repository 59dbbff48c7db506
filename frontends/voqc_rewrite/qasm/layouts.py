"""The two comments in which a routed circuit says where its qubits start and end."""

import re

from voqc_engine.ir.program import Program, Register
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place, plural

_COMMENT = rb"(?://|#|;)[ \t]*(initial|final)_layout:[ \t]*(\[[^\n]*)"
_LIST = rb"\[\s*+(?:\d{1,12}\s*+(?:,\s*+|(?=\])))*+\]\s*"


def _layout(which: str, text: bytes, qubits: int) -> tuple[int, ...]:
    if not re.fullmatch(_LIST, text):
        raise InputError(f"{which}_layout must be a list of qubit numbers, such as [2, 0, 1]")
    places, seen = tuple(map(int, re.findall(rb"\d+", text))), set()
    for place in places:
        if place >= qubits:
            cause = f"names qubit {place}, and the circuit has {plural(qubits, 'qubit')}"
            raise InputError(f"{which}_layout {cause}")
        if place in seen:
            raise InputError(f"{which}_layout is no permutation: it names qubit {place} twice")
        seen.add(place)
    return places


def with_layouts(circuit: Program, data: bytes, name: str) -> Program:
    """One of the two alone says too little, and is ignored with a warning."""
    found: dict[str, tuple[int, ...]] = {}
    header = circuit.header
    is_open = header.physical or (
        header.version == 3 and not circuit.num_qubits
    )  # $n is undeclared
    qubits = limits.QUBITS if is_open else circuit.num_qubits
    for match in re.finditer(_COMMENT, data) if b"_layout:" in data else ():
        try:
            layout = _layout(which := match[1].decode(), match[2], qubits)
            if found.setdefault(which, layout) != layout:
                raise InputError(f"{which}_layout is given twice, and differently")
            if len(sizes := {len(each) for each in found.values()}) > 1:
                raise InputError(
                    f"one layout places {min(sizes)} qubits, and the other {max(sizes)}"
                )
        except InputError as error:
            place = Place.at(name, data.decode(), len(data[: match.start(2)].decode()))
            raise error.located(place) from None
    if len(found) == 2:
        header = header._replace(layouts=(found["initial"], found["final"]))
        if (size := max(found["initial"] + found["final"], default=-1) + 1) > circuit.num_qubits:
            bits = (each for each in header.registers if not each.quantum)
            header = header._replace(registers=(Register("q", size, True), *bits), physical=True)
    elif found:
        warning = f"{name}: warning: {[*found][0]}_layout stands alone, and is ignored"
        header = header._replace(warnings=(*header.warnings, warning))
    return Program(header, circuit.block)
