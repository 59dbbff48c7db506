"""The options that are crossed, and observables in each form."""

import random
from pathlib import Path
from typing import Any, NamedTuple

from voqc_engine.support.files import bundled_files

from .fronts import Front, Term

_BASES = [Path(path).stem for path in bundled_files(".gates")]
_SCHEDULES = [Path(__file__).parents[1] / "brief.yaml"] * 6 + ["quick.yaml", "nam.yaml"]
# The pairs that are refused on purpose. Any other refusal is a fault.
REFUSALS = (
    *("cannot express", "--epsilon", "stays as it is, as", "nothing is read", "cannot route"),
    *(
        "only a circuit of gates alone",
        "a certificate cannot",
        "cannot add ancillas",
        "cannot relabel",
    ),
    *(
        "a label may go by the order",
        "and it has a parameter here",
        "give its parameters values first",
    ),
    *("cannot compare with a circuit of another kind", "must be joined by an edge"),
)


class Seen(NamedTuple):
    terms: list[Term]
    given: Any


def drawn(dice: random.Random, front: Front, folder: Path) -> dict[str, Any]:
    size, given = front.size, {"schedule": dice.choice(_SCHEDULES), "jobs": 1}
    places = size + dice.randint(0, 2) + (size == 1)
    chances: list[tuple[float, str, Any]] = [
        (0.3, "cost", dice.choice(["gates", "cx", "t", "t", "depth"])),
        (0.4, "basis", dice.choice(_BASES)),
        (0.3, "zero_state", True),
        (0.2, "outcomes_only", True),
        (0.15, "relabel", True),
        (0.15, "repeat", dice.choice([1, 2, 3, 7])),
        (0.15, "epsilon", dice.choice([1e-3, 0.02])),
        (0.2, "ancillas", dice.randint(1, 2)),
        (0.3, "coupling", dice.choice([f"line:{places}", f"ring:{places}", "tenerife"])),
        (0.3, "verify", True),
        (0.05, "certificate", folder / "proof.json"),
        (0.03, "explain", True),
        (0.2, "seed", dice.randrange(100)),
    ]
    given |= {name: value for chance, name, value in chances if dice.random() < chance}
    if "coupling" in given and dice.random() < 0.3:
        given |= {"layout": dice.sample(range(min(places, 5)), size)}
    if "coupling" in given and dice.random() < 0.15:
        given |= {"router": "shortest-path"}
    if "ancillas" in given:
        given |= {"measure": front.measures and dice.random() < 0.7}
        given |= {"cost": "t"} if dice.random() < 0.7 else {}
    return given


def terms_on(dice: random.Random, size: int, most: int) -> list[Term]:
    def term() -> Term:
        places = dice.sample(range(size), dice.randint(1, size))
        value = dice.choice([1.0, -1.0, round(dice.uniform(-2, 2), 3) or 1.0])
        return value, {place: dice.choice("XYZ") for place in places}

    found = (term() for _ in range(dice.randint(1, most)))
    return [*{(*sorted(letters.items()),): (value, letters) for value, letters in found}.values()]


def as_text(dice: random.Random, terms: list[Term], numbers: list[int]) -> str:
    """In one of the ways that people type a sum, or that a tool prints it."""
    letter = dice.choice(["{}{}", "{}{}", "{}_{}", "{}({})", "{}_{{{}}}"])
    joint, times = dice.choice([" ", " ", "", "*", " @ "]), dice.choice([" ", "*", " * ", "\t"])
    frame, found = dice.choice(["{}", "{}", "[{}]"]), []
    for value, letters in terms:
        string = frame.format(joint.join(letter.format(k, numbers[q]) for q, k in letters.items()))
        number = dice.choice([repr(value), f"{value:e}", f"({value}+0j)"])
        bare = "-" * (value < 0) + string
        found.append(bare if abs(value) == 1 and dice.random() < 0.7 else number + times + string)
    return dice.choice(["\n", " +\n", " + ", "  # a remark\r\n"]).join(found)


def observables(dice: random.Random, front: Front) -> list[Seen]:
    found = []
    for _ in range(dice.randint(1, 2)):
        terms, form = terms_on(dice, front.size, 2), dice.random()
        if form < 0.3 and front.size > 1:
            terms = [(dice.choice([1.0, -1.0]), terms[0][1])]
            label = "".join(terms[0][1].get(q, "I") for q in reversed(range(front.size)))
            found.append(Seen(terms, ("-" if terms[0][0] < 0 else dice.choice(["", "+"])) + label))
        else:
            own = front.operator(terms) if form < 0.7 else None
            found.append(Seen(terms, as_text(dice, terms, front.numbers) if own is None else own))
    return found
