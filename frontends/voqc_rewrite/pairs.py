"""Two circuits that are to be compared, as programs whose numbers mean the same."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from voqc_engine.ir.program import Program

ELSEWHERE = "they are on qubits of different kinds, and neither records a layout"


class Pair(NamedTuple):
    """Two circuits on the same wires, ready to be compared.

    A `doubt` says why they cannot settle the question, and a `caveat` why a difference between
    them may be none. `qubits` are the SDK's, and `extra` has the wires that only the wider has.
    """

    first: Program
    second: Program
    qubits: Sequence[Hashable] = ()
    doubt: str = ""
    caveat: str = ""
    extra: tuple[int, ...] = ()
    starts_at_zero: bool = False  # as a tape that prepares a state does


def extra_wires(qubits: Sequence[Hashable], *sides: Iterable[Hashable]) -> tuple[int, ...]:
    """The places of the qubits that one side lacks, if the other has them all."""
    fewer, more = sorted(map(set, sides), key=len)
    return tuple(n for n, qubit in enumerate(qubits) if qubit not in fewer) if fewer <= more else ()
