"""The short stretches that occur in circuits, as left sides for rules."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from ...gates import library
from ...ir.angle import Angle
from ...ir.gates import GateList
from ...ir.kinds import FENCE, RZ
from ...ir.labels import Label
from ...ir.written import operations
from ...language.rule import Use
from ...language.scope import Scope
from .words import VARIABLES, Word

_MOST_STARTS = 20_000  # in one list of gates
_MOST_VARIABLES = 2


def _uses(gates: GateList, letters: Sequence[Use], scope: Scope) -> Iterator[Use]:
    """A gate that is not among the letters is a fence."""
    known = {letter.gate for letter in letters}
    for gate, wires, angles in operations(gates, False):
        use = Use(gate, wires, () if gate == FENCE else angles)
        if isinstance(gate, Label) and (gate.name in scope.labels or gate.is_standard):
            is_alike = scope.shape(gate.name) == (len(angles), len(wires))
            use = scope.use(gate.name, angles, wires) if is_alike else use
        yield use if use.gate in known else Use(FENCE, wires)


def _stretches(uses: Sequence[Use], qubits: int, size: int) -> Iterator[list[Use]]:
    """From each gate on, the later gates that can be brought beside it, one more each time."""
    following: list[dict[int, int]] = [{} for _ in uses]
    previous: list[dict[int, int]] = []
    latest: dict[int, int] = {}
    for position, use in enumerate(uses):
        previous.append({wire: latest[wire] for wire in use.wires if wire in latest})
        for wire, before in previous[-1].items():
            following[before][wire] = position
        latest.update(dict.fromkeys(use.wires, position))
    for start in range(0, len(uses), len(uses) // _MOST_STARTS + 1):
        inside: list[Use] = []
        heads, taken, left_out = dict.fromkeys(uses[start].wires, start), set[int](), len(uses)
        while heads and len(inside) < size:
            position = min(heads.values())
            use = uses[position]
            joining = [wire for wire in use.wires if heads.pop(wire, None) is None]
            is_free = all(
                w not in taken and previous[position].get(w, -1) < left_out for w in joining
            )
            if use.gate == FENCE or not is_free or len(taken.union(use.wires)) > qubits:
                left_out = min(left_out, position)
                continue
            taken.update(use.wires)
            heads |= following[position]
            inside.append(use)
            yield inside


def _general(stretch: Sequence[Use], constants: set[Angle]) -> Word | None:
    """On the first wires, and with a variable for each angle that no letter has."""
    places: dict[int, int] = {}
    names: dict[Angle, Angle] = {}
    word = []
    for gate, wires, angles in stretch:
        angles = tuple(angle.wrapped() if gate == RZ else angle for angle in angles)
        for angle in angles:
            if angle not in constants and angle not in names:
                if len(names) >= 2 * _MOST_VARIABLES:
                    return None
                variable = Angle.symbol(VARIABLES[len(names) // 2])
                names |= {angle: variable, (-angle).wrapped() if gate == RZ else -angle: -variable}
        on = tuple(places.setdefault(wire, len(places)) for wire in wires)
        word.append(Use(gate, on, tuple(a if a in constants else names[a] for a in angles)))
    return tuple(word)


def sampled(
    lists: Sequence[GateList],
    letters: Sequence[Use],
    scope: Scope,
    limits: tuple[int, int],
    goes_on: Callable[[float], bool],
) -> Counter[Word]:
    """How often each word occurs, within `limits` of qubits and gates."""
    constants = {angle for use in letters for angle in use.angles if not angle.symbols}
    if any(use.gate == RZ and use.angles[0].symbols for use in letters):
        constants |= {(library.QUARTER * step).wrapped() for step in range(8) if constants}
    found: Counter[Word] = Counter()
    for number, gates in enumerate(lists):
        uses = list(_uses(gates, letters, scope))
        for way in 1, -1:
            for count, stretch in enumerate(_stretches(uses[::way], *limits)):
                if count % 1000 == 0 and not goes_on(number / len(lists)):
                    return found
                if len(stretch) > 1 and (word := _general(stretch[::way], constants)):
                    found[word] += 1
    return found
