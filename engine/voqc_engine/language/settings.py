"""The lines of a gate set that are not rules: `basis`, `then` and `minimize`."""

from typing import TYPE_CHECKING, Any

from ..gates import library
from ..gates.cost import COSTS
from ..ir.labels import Label
from ..support.errors import InputError, Place, plural, unknown
from .rule import gate_data

if TYPE_CHECKING:
    from .parser import Contents

# The steps that are not rules.
MERGE, MERGE_ABOUT_X, MERGE_BLOCKS = "merge-runs", "merge-runs-x", "merge-blocks"
APPROXIMATE, FIT, MIRROR = "approximate", "fit-angles", "mirror-gates"
NATIVE_STEPS = MERGE, MERGE_ABOUT_X, MERGE_BLOCKS, APPROXIMATE, FIT, MIRROR
_MOST_COST = 1e6


def settings_data(contents: "Contents", file: str) -> tuple[Any, ...]:
    """The basis, the lines at which steps start, and the goal, as plain data for the cache."""
    by_word = {
        word: [each for each in contents.settings if each.word == word]
        for word in ("basis", "then", "minimize")
    }
    if not by_word["basis"]:
        raise InputError("a gate set needs a line such as 'basis rz, sx, cz: 20'", Place(file, 1))
    for word, known in ("basis", None), ("minimize", COSTS), ("then", ("", *NATIVE_STEPS)):
        for number, (_, value, place) in enumerate(by_word[word]):
            if number and word != "then":
                raise InputError(f"a gate set has one line with '{word}'", place)
            if known and value not in known:
                raise InputError(
                    unknown("step" if word == "then" else "cost", value, filter(None, known)), place
                )
    prices = []
    for name, bounds, cost, place in by_word["basis"][0].value:
        try:
            angles, qubits = contents.scope.shape(name)
            if not qubits or cost > _MOST_COST:
                raise InputError(f"a basis has gates on qubits, at costs of up to {_MOST_COST:g}")
            if library.usual_name(name) == "p":
                raise InputError(f"write rz for {name}, which differs from it by a phase alone")
            use = contents.scope.use(name, (), ())
            if bounds and not (isinstance(use.gate, Label) and angles):
                raise InputError(f"{name} can have no bounds")
            if bounds and len(bounds) != angles:
                raise InputError(f"{name} needs bounds, or 'any', for {plural(angles, 'angle')}")
        except InputError as error:
            raise error.located(place) from None
        eighths = use.angles[0].eighths() if use.angles else 0
        prices.append((gate_data(use.gate), eighths, cost, tuple(bounds or ())))
    steps = [(each.place.line, each.value) for each in by_word["then"]]
    goal = by_word["minimize"][0].value if by_word["minimize"] else None
    return prices, by_word["basis"][0].place[1:], steps, goal
