"""Which format a file is in, and reading or writing it. OpenQASM itself is in ../qasm."""

import os
import re
from collections.abc import Callable, Iterable
from importlib import import_module

from voqc_engine.ir.functions import flat
from voqc_engine.ir.program import Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, unknown
from voqc_engine.support.files import read_utf8

from ..qasm.dialects import DIALECTS
from ..qasm.layouts import with_layouts
from ..qasm.reader import read_circuit

FORMATS = {"qasm2": 2, "qasm3": 3, "qc": None, "qir": None, "qir-bitcode": None, "pauli": None}
_ENDINGS = {".qc": "qc", ".real": "revlib", ".quipper": "quipper", ".quip": "quipper"}
_ENDINGS |= {".ll": "qir", ".bc": "qir", ".pauli": "pauli"}
_OWN = {"qc": ".qc", "qir": ".ll", "qir-bitcode": ".bc", "pauli": ".pauli"}  # all but OpenQASM
_BITCODE = b"BC\xc0\xde"
_LLVM = rb"(?:\s|;[^\n]*)*+(?:source_filename =|target \w+ =|[%@]\S+ = |(?:define|declare) \S+.* @)"
_FIRST_WORD = re.compile(rb"(?:\s|#[^\n]*)*+(\.[A-Za-z]+|Inputs:|PAULI\b|.?)")


def _reader(data: bytes, name: str) -> str | None:
    """By its first word, and else by its ending."""
    found = _FIRST_WORD.match(data)
    word = found[1].lower() if found else b""
    if not data.startswith(b"OPENQASM") and re.match(_LLVM, data):
        return "qir"
    if word == b"pauli":
        return "pauli"
    if word == b"inputs:":
        return "quipper"
    if word in (b".v", b".i", b".o"):
        return "qc"
    if word in (b".version", b".numvars", b".variables", b".mode"):
        return "revlib"
    return None if b"OPENQASM" in data else _ENDINGS.get(os.path.splitext(name)[1].lower())


def read_data(data: bytes, name: str, with_origins: bool = False) -> Program:
    """`data` has been through `as_utf8`. Noting where each gate came from takes longer."""
    if module := _reader(data, name):
        circuit = import_module("..qir.reader" if module == "qir" else f".{module}", __name__).read(
            data.decode(), name
        )
        return with_layouts(
            circuit if with_origins else circuit.with_header(origins=()), data, name
        )
    return read_circuit(data, name, with_origins=with_origins)


def text_of(path: str) -> tuple[bytes, str]:
    """A file's text, and its name in messages. '-' is standard input."""
    data, name = (
        read_utf8(path, limits.CIRCUIT_FILE_BYTES, _BITCODE),
        "<stdin>" if path == "-" else path,
    )
    if data.startswith(_BITCODE):
        from ..qir import module_of

        data = str(module_of(data, name)).encode()
    return data, name


def read_file(path: str, with_origins: bool = False) -> Program:
    return read_data(*text_of(path), with_origins)


def check_form(format: str | None, dialect: str | None) -> None:
    for what, name, known in ("format", format, FORMATS), ("dialect", dialect, DIALECTS):
        if name is not None and name not in known:
            raise InputError(unknown(what, name, known))
    if format and dialect and FORMATS[format] not in DIALECTS[dialect].versions:
        raise InputError(f"the dialect {dialect} cannot be written as {format}")


def _format(circuit: Program, format: str | None, dialect: str | None, path: str) -> str | None:
    """The options decide; then the ending of the output's name; then the input's format."""
    ending = os.path.splitext(path)[1].lower()
    if format or dialect or ending.startswith(".qasm"):
        return format
    return next((name for name, own in _OWN.items() if own == ending), circuit.header.dialect)


def output_name(name: str, format: str | None, dialect: str | None) -> str:
    """An input's name, with another ending if it would belie the output's format."""
    stem, ending = os.path.splitext(name)
    if format in _OWN:
        return name if ending.lower() == _OWN[format] else stem + _OWN[format]
    is_kept = ending.lower() in _OWN.values() and not (format or dialect)
    return f"{stem}.qasm" if ending.lower() in _ENDINGS and not is_kept else name


def write(
    circuit: Program,
    format: str | None,
    dialect: str | None,
    warn: Callable[[str], None],
    path: str = "",
) -> Iterable[bytes]:
    """The text in chunks. `warn` hears, before this returns, of all that had to go."""
    from voqc_engine.passes.expansion import expanded

    from ..qasm.writer import write_circuit

    check_form(format, dialect)
    if (own := _format(circuit, format, dialect, path)) in ("qir", "qir-bitcode"):
        from ..qir.writer import write_qir

        return write_qir(circuit, own != "qir", warn)
    if own == "pauli":
        from .pauli import write_pauli

        return write_pauli(expanded(flat(circuit, "the Pauli form")), warn)
    if own == "qc":
        from .qc import write_qc

        return write_qc(expanded(flat(circuit, ".qc")), warn)
    return write_circuit(circuit, FORMATS.get(format or ""), dialect, warn)
