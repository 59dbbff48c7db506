"""What a program says that is written back as it is."""

from typing import NamedTuple


class Delay(NamedTuple):
    """The note of a barrier."""

    duration: str


class Pragma(NamedTuple):
    """The payload of an opaque operation."""

    line: str


# Braket's results. Those on the whole register list its qubits in order, and only a `LISTING` can
# name them instead.
RESULT = r"#?\s*pragma\s+braket\s+result\s+"
LISTING = rf"({RESULT}(?:probability|density_matrix))(?:\s+all)?\s*(?://.*)?"
WHOLE = rf"{RESULT}(?:state_vector|amplitude|\w+\s+\w+\s+all\b)"
VERBATIM = rb"#?pragma\s+braket\s+verbatim\s*(?://.*)?"
