"""A sum of Pauli strings, whatever form it was given in."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from voqc_engine.ir.angle import Angle
from voqc_engine.ir.strings import String
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..sdks import Bridge

_NOISE = 1e-9  # of a coefficient's imaginary part, as a share of its size or of 1


class Projector(NamedTuple):
    """Onto the eigenstate of a Pauli letter with the value 1, or -1."""

    qubit: Hashable
    letter: str
    is_minus: bool


class Summand(NamedTuple):
    """The coefficient is a float, an Angle, or an expression of the operator's SDK."""

    letters: dict[Hashable, str]
    coefficient: Any
    projectors: tuple[Projector, ...] = ()


class Operator(NamedTuple):
    """`qubits` are all that it is on, in order.

    `moved` gives the same kind of operator with each qubit's new name, and their number. `blank`
    gives an empty circuit of the operator's SDK, and the way to read that one's angles. An operator
    that `is_dense` was written with a letter for each qubit in order, and no numbers. One that
    `has_projectors` has strings that mean a projector only while they stay together.
    """

    summands: list[Summand]
    qubits: Sequence[Hashable]
    moved: Callable[[dict[Hashable, Hashable], int], Any]
    blank: Callable[[], tuple[Bridge, Callable[[Any], Angle]]] | None = None
    is_dense: bool = False
    has_projectors: bool = False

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
            for letters, *_ in self.summands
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
