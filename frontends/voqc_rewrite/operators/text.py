"""Pauli sums as text, with terms such as `0.5 X0 Z3` on each line; and OpenFermion's operators."""

import copy
import os
import re
from collections.abc import Hashable
from typing import Any

from voqc_engine.ir.angle import Angle
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.files import read_utf8

from .grammar import TextError, Written, number_or_name, terms_in
from .sums import Operator, Summand, summands

_LABEL = re.compile(r"[+-]?[IXYZ]+")
_SAVED = re.compile(r"\s*([A-Za-z]+Operator):")  # the first line of a file that OpenFermion saved


def is_path(text: str) -> bool:
    """Whether a string names a file: one is there, or it has no space and a file's ending."""
    if "\n" in text or "\0" in text or len(text) >= 4000 or _LABEL.fullmatch(text):
        return False
    return text == "-" or os.path.isfile(text) or bool(re.fullmatch(r"\S+\.[A-Za-z]+", text))


def _without_heading(text: str, name: str) -> str:
    if not (heading := _SAVED.match(text)):
        return text
    if heading[1] not in ("QubitOperator", "IsingOperator"):
        cause = f"a {heading[1][:40]} is no sum of Pauli strings; map it to qubits first"
        raise InputError(cause, Place.at(name, text, heading.start(1)))
    return text.replace(f"{heading[1]}:", "", 1)


def _terms(text: str, name: str) -> list[Written]:
    found, width = list[Written](), 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            limits.require(len(line), limits.HAMILTONIAN_LINE, "characters in one line")
            for term in terms_in(re.split(r"#|//", line, maxsplit=1)[0]):
                found.append(term)
                limits.require(len(found), limits.TERMS, "terms in a Hamiltonian")
                if term.width == 1 and not _LABEL.fullmatch(text.strip()):
                    raise TextError("needed a letter and a qubit, such as X0", term.offset)
                if term.width and term.width != (width := width or term.width):
                    cause = f"this label has {term.width} letters, and an earlier one {width}"
                    raise TextError(cause, term.offset)
        except TextError as error:
            raise InputError(error.cause, Place(name, number, error.offset + 1, line)) from None
        except InputError as error:
            raise error.located(Place(name, number)) from None
    if not found:
        raise InputError("there is no term; one is written as 0.5 X0 Z1", Place(name, 1))
    return found


def _spelt(term: Written, names: dict[Hashable, Hashable], size: int, is_alone: bool) -> str:
    """The term in the form that it was written in, with each qubit's new name."""
    letters = {names[qubit]: own for qubit, own in term.letters.items() if own != "I"}
    if not term.width:
        return " ".join([str(term.coefficient), *(f"{own}{q}" for q, own in letters.items())])
    label = "".join(letters.get(qubit, "I") for qubit in reversed(range(size)))
    is_bare = is_alone and term.coefficient in (1, -1)
    return ("-" * (term.coefficient == -1) if is_bare else f"{term.coefficient} ") + label


def from_text(text: str, name: str) -> Operator:
    found = _terms(_without_heading(text.removeprefix("\ufeff"), name), name)
    if text == "I":
        found = [found[0]._replace(letters={0: "I"}, width=1)]
    size = max((q + 1 for each in found for q in each.letters if isinstance(q, int)), default=1)
    is_dense = all(each.width or not each.letters for each in found)
    if len(found) > 1 and (short := next((each for each in found if 0 < each.width < size), None)):
        cause = f"a label has {short.width} of the {size} qubits; give its letters their qubits"
        raise InputError(cause, Place(name))

    def moved(names: dict[Hashable, Hashable], qubits: int) -> str:
        return "\n".join(_spelt(each, names, qubits, len(found) == 1) for each in found)

    kept = [
        Summand({q: own for q, own in each.letters.items() if own != "I"}, each.coefficient)
        for each in found
    ]
    return Operator(kept, range(size), moved, is_dense=is_dense)


def from_file(path: str) -> Operator:
    data = read_utf8(path, limits.HAMILTONIAN_BYTES)
    return from_text(data.decode(), "<stdin>" if path == "-" else path)


def from_terms(source: Any) -> Operator:
    """OpenFermion's, whose coefficients may be sympy's expressions."""

    def coefficient(value: Any) -> Any:
        return (
            number_or_name(str(value), "a coefficient")
            if getattr(value, "free_symbols", None)
            else value
        )

    pairs = ((term, coefficient(value)) for term, value in source.terms.items())
    found = summands(pairs, lambda value: isinstance(value, Angle))
    size = max((qubit + 1 for term in source.terms for qubit, _ in term), default=1)
    limits.require(size, limits.HAMILTONIAN_QUBITS, "qubits in a Hamiltonian")

    def moved(names: dict[Hashable, Hashable], _: int) -> Any:
        result = copy.copy(source)
        result.terms = {
            (*sorted((names[q], own) for q, own in term),): v for term, v in source.terms.items()
        }
        return result

    return Operator(found, range(size), moved)
