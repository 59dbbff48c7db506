"""Sums of Pauli strings, as Hamiltonians and as observables: from text, and from the SDKs."""

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.strings import String
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..sdks import Bridge, is_from

_NOISE = 1e-12  # of a coefficient's imaginary part, as a share of its size or of 1


class Summand(NamedTuple):
    """The coefficient is a float, an Angle, or an expression of the operator's SDK."""

    letters: dict[Hashable, str]
    coefficient: Any


class Operator(NamedTuple):
    """`qubits` are all that it is on, in order.

    `moved` gives the same kind of operator with each qubit's new name, and their number. `blank`
    gives an empty circuit of the operator's SDK, and the way to read that one's angles.
    """

    summands: list[Summand]
    qubits: Sequence[Hashable]
    moved: Callable[[dict[Hashable, Hashable], int], Any]
    blank: Callable[[], tuple[Bridge, Callable[[Any], Angle]]] | None = None

    def strings(self, qubits: Sequence[Hashable]) -> list[String]:
        wires = {qubit: wire for wire, qubit in enumerate(qubits)}
        for stray in (q for each in self.summands for q in each.letters if q not in wires):
            raise InputError(f"the observable acts on qubit {stray}, which the circuit lacks")
        return [
            String(
                *(
                    sum(1 << wires[q] for q, own in letters.items() if own in axis)
                    for axis in ("XY", "YZ")
                )
            )
            for letters, _ in self.summands
        ]


def real(value: Any, what: str) -> float:
    try:
        number = complex(value)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a real number, not {value!r}") from None
    if not abs(number) < 1e100 or abs(number.imag) > _NOISE * max(abs(number), 1):
        raise InputError(f"{what} must be a real number of less than 1e100, not {value}")
    return number.real


def summands(
    pairs: Iterable[tuple[Iterable[tuple[Hashable, str]], Any]], is_symbolic: Callable[[Any], bool]
) -> list[Summand]:
    found = []
    for number, (letters, value) in enumerate(pairs):
        limits.require(number + 1, limits.TERMS, "terms in a Hamiltonian")
        own = {qubit: letter for qubit, letter in letters if letter != "I"}
        for letter in {*own.values()} - {*"XYZ"}:
            raise InputError(
                f"term {number} has the unknown letter {letter!r}; the letters are I, X, Y and Z"
            )
        found.append(
            Summand(
                own,
                value if is_symbolic(value) else real(value, f"the coefficient of term {number}"),
            )
        )
    return found


def operator_of(source: Any) -> Operator:
    """A string is a file's name if there is such a file, or it has no space and a file's ending."""
    from . import text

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
