"""What a compound gate means where that is no list of gates: a matrix, a state, a product of
numbers, or a product formula. Qubit 0 is the lowest bit of an index.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from .angle import Angle
from .gates import GateList
from .strings import String

Definition = Callable[[], GateList | None]  # the SDK's own gates, which may be slow to find


class Matrix(NamedTuple):
    """A unitary matrix. Its `definition` is used if nothing else is found, or if it `competes` and
    is no dearer.
    """

    entries: Any
    definition: Definition
    competes: bool = False


class State(NamedTuple):
    """What the gate makes of |0...0>. What it does to other states only its `definition` says."""

    entries: Any
    definition: Definition


class Product(NamedTuple):
    """Two numbers of `size` bits are multiplied, and added to the number on the other qubits."""

    size: int
    definition: Definition


class Term(NamedTuple):
    """exp(-i·angle·P/2) is its part of one step of the first order."""

    string: String
    angle: Angle


class Formula(NamedTuple):
    """A product formula, whose `order` is a key of SWEEPS. Unless it `keeps_order`, its terms may
    be reordered; a `draft` is gates for them in an order that has been chosen already.
    """

    terms: tuple[Term, ...]
    order: int | str
    steps: int
    keeps_order: bool
    draft: GateList | None = None


def _mirrored(*firsts: str) -> tuple[Fraction, ...]:
    half = [*map(Fraction, firsts)]
    half.append(Fraction(1, 2) - sum(half))
    return *half, *reversed(half)


# The share of a step that each sweep over the terms takes. They go forward and back in turn.
# Order 4 is Suzuki's, and the last is S6 of Blanes and Moan (J. Comput. Appl. Math. 142, 313).
SWEEPS: dict[int | str, tuple[Fraction, ...]] = {
    1: (Fraction(1),),
    2: _mirrored(),
    4: _mirrored(*["0.2072453858971879"] * 4),
    "blanes-moan": _mirrored(
        "0.0792036964311957",
        "0.1303114101821663",
        "0.2228614958676077",
        "-0.3667132690474257",
        "0.3246481886897062",
    ),
}


def power_of(order: int | str) -> int:
    """The error of a formula falls as this power of its steps."""
    return order if isinstance(order, int) else 4
