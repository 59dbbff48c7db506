"""A QIR program of the base or the adaptive profile, by way of the same program in OpenQASM 3."""

import re

from voqc_engine.ir.program import Program
from voqc_engine.support.errors import InputError, Place

from ..qasm.reader import read_circuit
from . import module_of
from .evaluation import Evaluation
from .llvm import Module

SIZES = ("required_num_qubits", "requiredQubits"), ("required_num_results", "requiredResults")


def _place(name: str, text: str, line: str) -> Place:
    """Where the file has the instruction that pyqir prints as that line, or one much like it."""
    line = re.sub(r", (align |!).*", "", line)
    found = re.search(r'@[\w.]+\(|%(?:"[^"]*"|[\w.$-]+) =', line)
    at = text.find(line) if line in text or not found else text.find(found[0])
    return Place.at(name, text, at) if at >= 0 and line else Place(name)


def read(text: str, name: str) -> Program:
    module = module_of(text.encode(), name)
    import pyqir

    entries = [e for e in module.functions if pyqir.is_entry_point(e) and e.basic_blocks]
    if len(entries) != 1 or entries[0].params:
        raise InputError("a QIR program needs one entry point, with no parameters", Place(name))
    attributes = (each for each in entries[0].attributes.func if each.string_kind)
    traits = {each.string_kind: each.string_value or "" for each in attributes}
    stated = [traits.pop(new, "") or traits.get(old, "") for new, old in SIZES]
    work = Evaluation(Module(str(module)), [int(n[:30]) if n.isdecimal() else 0 for n in stated])
    try:
        body, status = work.run(next(iter(Module(str(entries[0])).functions)))
        returned = str(status or ""), status.kind if status else "void"
    except InputError as error:
        raise error.located(_place(name, text, work.line)) from None
    except RecursionError:
        raise InputError("its calls and loops are nested too deeply", Place(name)) from None
    registers = zip(("qubit", "bit"), work.sizes, "qc", strict=True)
    lines = [f"{kind}[{size}] {own};" for kind, size, own in registers if size]
    lines += (f"{kind} {own};" for own, kind in work.residue.types.items())
    try:
        circuit = read_circuit(
            "\n".join(["OPENQASM 3;", *lines, body]).encode(), name, follows=False
        )
    except InputError as error:
        raise InputError(error.cause, Place(name)) from None
    facts = [("@return", *returned), ("@entry", entries[0].name, "")]
    facts += (("@trait", *each) for each in traits.items())
    facts += (("@spelling", *each) for each in work.spellings.items())
    return circuit.with_header(dialect="qir", has_phase=False, records=(*work.records, *facts))
