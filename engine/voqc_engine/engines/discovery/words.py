"""Short circuits as words of gates: their letters, their matrices and their usual spelling."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import permutations, product

import numpy as np

from ...ir.angle import Angle
from ...ir.kinds import CX, RZ, H
from ...ir.labels import Label
from ...language.parser import parse_angles
from ...language.rule import Use
from ...language.scope import Scope, lowered
from ...support import limits
from ...support.errors import InputError, plural

Word = tuple[Use, ...]
VARIABLES = "a", "b", "c", "d"
_VALUES = dict(zip(VARIABLES, (0.739085133, 2.236067977, 1.202056903, 2.685452001), strict=True))
_A, _B = map(Angle.symbol, VARIABLES[:2])
_FORMULAS = _A, _B, -_A, _A + _B


def _angle_lists(count: int) -> list[tuple[Angle, ...]]:
    """For a gate whose angles are left open."""
    if count < 3:
        return list(product(_FORMULAS, repeat=count))
    general = list(permutations(map(Angle.symbol, VARIABLES[:count])))
    return general + [tuple(-angle for angle in angles) for angles in general]


def alphabet(names: str, qubits: int, scope: Scope) -> list[Use]:
    """Each of the gates, such as "h,cx,rz,rx(pi/2)", on each choice of wires."""
    letters: list[Use] = []
    for text in filter(
        None, map(str.strip, re.findall(r"(?:[^,(]|\(.*?\)(?=\s*(?:,|$))|\()+", names))
    ):
        name, angles = parse_angles(text)
        count, width = scope.shape(name)
        if angles and (len(angles) != count or any(angle.symbols for angle in angles)):
            raise InputError(f"{name} needs {plural(count, 'constant angle')}, or no brackets")
        if not 0 < width <= qubits:
            raise InputError(
                f"{name} is on {plural(width, 'qubit')}, and the rules on 1 to {qubits}"
            )
        for given in [tuple(angles)] if angles else _angle_lists(count):
            letters += (scope.use(name, given, on) for on in permutations(range(qubits), width))
    if not letters:
        raise InputError("needed some gates, such as h,x,cx,rz")
    limits.require(len(letters), limits.DISCOVERY_LETTERS, "ways to place one gate")
    return list(dict.fromkeys(letters))


@cache
def matrix(use: Use, qubits: int) -> np.ndarray:
    """Up to phase, at fixed values of the variables that stand in no simple relation."""
    rows = np.arange(1 << qubits)
    result = np.eye(1 << qubits, dtype=complex)
    for kind, wires, angle in lowered([use])[0]:
        is_set, flipped = (rows >> wires[0] & 1)[:, None], result[rows ^ 1 << wires[-1]]
        if kind == RZ and angle is not None:
            result = result * np.exp(1j * angle.reduced(_VALUES) * is_set)
        elif kind == H:
            result = (flipped + result * (1 - 2 * is_set)) * 0.5**0.5
        else:
            result = np.where(is_set, flipped, result) if kind == CX else flipped
    return result


def name_of(use: Use) -> str:
    return use.gate.name if isinstance(use.gate, Label) else use.head().partition("(")[0]


def variables(word: Sequence[Use]) -> list[str]:
    return list(dict.fromkeys(n for use in word for angle in use.angles for n, _ in angle.symbols))


def wires(word: Sequence[Use]) -> list[int]:
    return list(dict.fromkeys(wire for use in word for wire in use.wires))


def first_gates(word: Sequence[Use]) -> set[Use]:
    """Those that no other gate must precede."""
    return {u for i, u in enumerate(word) if set(wires(word[:i])).isdisjoint(u.wires)}


def renamed(*words: Word) -> tuple[Word, ...]:
    """With wires and variables named in order of appearance."""
    whole = [use for word in words for use in word]
    places = {wire: number for number, wire in enumerate(wires(whole))}
    names = dict(zip(variables(whole), VARIABLES, strict=False))

    def changed(use: Use) -> Use:
        angles = (
            Angle(a.pi, a.radians, tuple(sorted((names[name], c) for name, c in a.symbols)))
            for a in use.angles
        )
        return Use(use.gate, tuple(places[wire] for wire in use.wires), tuple(angles))

    return tuple(tuple(map(changed, word)) for word in words)


def shape(*words: Word) -> object:
    """The same for words that differ in the names of wires, or in the order of unrelated gates."""
    used = wires([use for word in words for use in word])
    heads = [[(use.head(), use.wires) for use in word] for word in words]

    def by_wire(order: Sequence[int]) -> object:
        return tuple(
            tuple((head, *map(order.index, on)) for head, on in word if wire in on)
            for word in heads
            for wire in order
        )

    return min(map(by_wire, permutations(used)))  # type: ignore[type-var]
