"""What a rule may hold besides gates: measurements, resets, facts and gates under a bit.

To an engine each is a named gate, and a bit is one more wire. No circuit can spell these names.
"""

from ..ir.angle import Angle
from ..ir.gates import GateList
from ..ir.kinds import CX, RZ, H, X
from ..ir.labels import BLANKS, Label


def stand_in(name: str, wires: int, angles: int = 0) -> Label:
    """Its body means nothing. It is there so that the gate has a place in a list."""
    body = GateList()
    for wire in range(wires):
        body.add(H, (wire,))
    for blank in BLANKS[:angles]:
        body.add(RZ, (0,), Angle.symbol(blank))
    label = Label(f"<{name}>", wires, angles, body)
    label.is_kept = True
    return label


ZERO, ONE, BORROW, RESET = (stand_in(word, 1) for word in ("zero", "one", "borrow", "reset"))
MEASURE = stand_in("measure", 2)  # a qubit and a bit
FACTS = ZERO, ONE, BORROW  # which do nothing
WORDS = {label.name[1:-1]: label for label in (*FACTS, RESET, MEASURE)}
UNDER = {  # each on a bit, and then on the gate's qubits
    H: stand_in("if h", 2),
    X: stand_in("if x", 2),
    RZ: stand_in("if rz", 2, 1),
    CX: stand_in("if cx", 3),
}
GUARDED = {label: kind for kind, label in UNDER.items()}
EFFECTS = {label.name: label for label in (*WORDS.values(), *GUARDED)}
