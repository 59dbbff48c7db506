"""What a program says that is written back as it is."""

import re
from typing import NamedTuple


class Delay(NamedTuple):
    """The note of a barrier."""

    duration: str


class Pragma(NamedTuple):
    """The payload of an opaque operation."""

    line: str


# Braket's results. Those on the whole register list its qubits in order. Only a `LISTING` can name
# them in another order: Braket's simulator permutes a density matrix the wrong way round.
RESULT = re.compile(r"#?\s*pragma\s+braket\s+result\s+")
_ALL = r"(?:\s+all)?\s*(?://.*)?$"
LISTING = re.compile(rf"({RESULT.pattern}probability){_ALL}")
WHOLE = re.compile(
    rf"{RESULT.pattern}(?:state_vector|amplitude|density_matrix{_ALL}|\w+\s+\w+\s+all\b)"
)
