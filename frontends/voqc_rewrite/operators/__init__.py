"""Sums of Pauli strings, as Hamiltonians and as observables: from text, and from the SDKs."""

import os
from importlib import import_module
from typing import Any

from ..foreign import is_from
from . import text
from .sums import Operator


def operator_of(source: Any) -> Operator:
    """A string is a file's name if there is such a file, or it has no space and a file's ending."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and text.is_path(source)):
        return text.from_file(os.fspath(source))
    if isinstance(source, str):
        return text.from_text(source, "<text>")
    if is_from("openfermion", source, "QubitOperator", "IsingOperator"):
        return text.from_terms(source)
    packages = (kind.__module__.partition(".")[0] for kind in type(source).__mro__)
    if name := next((each for each in packages if each in ("qiskit", "cirq", "pennylane")), None):
        return getattr(import_module(".sdks", __name__), f"from_{name}")(source)
    if isinstance(getattr(source, "terms", None), dict) and not is_from(
        "openfermion", source, "SymbolicOperator"
    ):
        return text.from_terms(source)
    needed = "text, a path, or a sum of Pauli strings of Qiskit, Cirq, PennyLane or OpenFermion"
    raise TypeError(f"needed {needed}, got {type(source).__name__}")
