"""Checking `reduce-t`: layers that add up to nothing, put in among the rotations and taken out.

Let W be the first word. The tableau gets W⁻¹, the old gates, the inverse of the new ones, and then
each word from the last: without its idle layers, and then inverted with them, except for W. If
those layers are idle, all that is the old gates over the new ones, seen through W, whatever the
words are. The right words only make it cancel rotation by rotation.
"""

from ...ir.angle import Angle
from ...ir.evidence import Exchange, Turn, Word
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ, FENCE
from ...support import limits
from ..effort import Effort, Finding
from ..prove.layers import as_clifford
from ..prove.leftovers import Ends, is_idle
from ..prove.paulis import lead_of
from ..prove.tableau import Tableau, TooLarge
from .tiles import replaced


def _whole(word: Word) -> list[Turn]:
    return [turn for item in word for turn in ([item] if isinstance(item, Turn) else item)]


def _idle_phase(words: list[Word], qubits: int, effort: Effort) -> Angle | None:
    """The phase of all the words' layers together, if each does nothing else."""
    phases = []
    for layer in (item for word in words for item in word if not isinstance(item, Turn)):
        if (found := as_clifford(layer, qubits, effort.check)) is None or found[0]:
            return None
        phases.append(found[1])
    return Angle.total(phases)


def _compare_piece(
    old: GateList, new: GateList, words: list[Word], effort: Effort, wants_phase: bool
) -> Finding:
    """Both are on the first wires."""
    qubits, wholes = old.width, [*map(_whole, words)]
    strings = (turn.xs | turn.zs for whole in wholes for turn in whole)
    if not (words and all(0 < each.bit_length() <= qubits for each in strings)):
        return Finding(None)
    if (phase := _idle_phase(words, qubits, effort)) is None:
        return Finding(None)
    room = len(old) + len(new) + 2 * sum(map(len, wholes))
    tableau = Tableau(qubits, room, wants_phase, effort.check)
    tableau.stream_turns(wholes[0], True)
    tableau.stream(old)
    tableau.stream(new.inverse())
    for number in reversed(range(len(words))):
        tableau.stream_turns([item for item in words[number] if isinstance(item, Turn)])
        tableau.stream_turns(wholes[number] if number else [], True)
    if not is_idle(tableau, qubits, Ends({qubit: qubit for qubit in range(qubits)})):
        return Finding(None)
    lag = lead_of(tableau, tableau.log, phase, effort) if wants_phase else None
    return Finding(True, "", 0, lag and -lag)


def compare_exchanges(
    old: GateList, new: GateList, pieces: list[Exchange], effort: Effort, wants_phase: bool
) -> Finding:
    """The lists' own phases are left out."""
    leads = []
    for (start, stop, size, words), at in replaced(old, new, pieces):
        mine, theirs, packed = old.cut(start, stop), new.cut(at, at + size), GateList()
        index = {wire: number for number, wire in enumerate(mine.wires())}
        is_lowered = not any(side.holds(k) for side in (mine, theirs) for k in (FENCE, CCX, CCZ))
        if (
            not (is_lowered and index.keys() >= {*theirs.wires()})
            or len(index) > limits.TABLEAU_QUBITS
        ):
            return Finding(None)
        packed.extend(theirs, [index.get(wire, 0) for wire in range(theirs.width)])
        try:
            finding = _compare_piece(mine.packed(), packed, words, effort, wants_phase)
        except TooLarge:
            return Finding(None)
        if not finding.is_equal:
            return finding
        leads.append(finding.phase)
    return Finding(True, "", 0, None if None in leads else sum(filter(None, leads)))
