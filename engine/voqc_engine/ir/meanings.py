"""What a compound gate means where that is no list of gates: a matrix, a state, a product of
numbers, or a product formula. Qubit 0 is the lowest bit of an index.
"""

from collections.abc import Callable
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
    """A product formula of order 1 or 2. Unless it `keeps_order`, its terms may be reordered."""

    terms: tuple[Term, ...]
    order: int
    steps: int
    keeps_order: bool
