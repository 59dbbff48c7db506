"""What follows `where` in a rule: conditions on its hole, and on its angles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..gates.syntax import angle_of
from ..ir.angle import Angle
from ..ir.labels import substituted
from ..ir.strings import Pauli
from ..support import limits
from ..support.errors import InputError
from .general import MULTIPLE, NO_MULTIPLE, Condition

Values = dict[str, Angle]


def with_values(angle: Angle, values: Values) -> Angle:
    return substituted(angle, {name: Angle.symbol(name) for name, _ in angle.symbols} | values)


def on_angles(trees: Sequence[Any]) -> Iterator[Condition]:
    for first, relation, second in (tree.children for tree in trees if tree.data == "relation"):
        found = Condition(angle_of(first), " ".join(relation.split()), angle_of(second))
        step = found.second
        if found.relation in (MULTIPLE, NO_MULTIPLE) and (step != Angle(step.pi) or step.pi <= 0):
            raise InputError(f"needed a multiple of a part of pi, such as pi/2, and not of {step}")
        if not (found.first.symbols or step.symbols):
            raise InputError(f"the condition {found} has no variable")
        yield found


def cases_of(multiples: Sequence[Condition], angles: Sequence[Angle]) -> list[Values]:
    """The values that make each sum a multiple of its step, until the `angles` repeat modulo 2π."""
    cases: list[Values] = [{}]
    for total, _, step in multiples:
        cases = [more for case in cases for more in _solved(case, total, step, angles)]
        limits.require(len(cases), limits.RULE_CASES, "cases of one rule's angles")
    if not cases:
        raise InputError("no angles meet all its conditions")
    return cases


def _solved(case: Values, total: Angle, step: Angle, angles: Sequence[Angle]) -> Iterator[Values]:
    if not (total := with_values(total, case)).symbols:
        yield from [case] * (not (total.radians or total.pi % step.pi))
        return
    name, times = total.symbols[-1]
    shares = (dict(with_values(angle, case).symbols).get(name, 0) for angle in angles)
    count = math.lcm(*(Fraction(share * step.pi, 2 * times).denominator for share in shares))
    limits.require(count, limits.RULE_CASES, "cases of one rule's angles")
    for number in range(-((count - 1) // 2), count // 2 + 1):
        value = {name: Angle.symbol(name) + (step * number - total) / times}
        yield {key: with_values(angle, value) for key, angle in case.items()} | value


def _pauli(tree: Any, wires: Mapping[str, int]) -> Pauli:
    sign, *words = tree.children
    xs = zs = 0
    for letter, name in zip(words[::2], words[1::2], strict=True):
        if name not in wires:
            raise InputError(f"unbound qubit '{name}': no gate of the rule is on it")
        if (xs | zs) & (own := 1 << wires[name]):
            raise InputError(f"a Pauli string uses {name} twice")
        xs, zs = xs | own * (letter != "z"), zs | own * (letter != "x")
    return Pauli(xs, zs, sign == "-")


def on_hole(
    trees: Sequence[Any], hole: str, wires: Mapping[str, int]
) -> Iterator[tuple[Pauli, Pauli]]:
    """Each string, and the one that the hole must carry it to."""
    bundles = sum(1 << wire for name, wire in wires.items() if name.endswith(".."))
    for tree in (tree for tree in trees if tree.data != "relation"):
        if tree.children[0] != hole:
            raise InputError(f"the rule has no hole named {tree.children[0]}")
        strings = [_pauli(each, wires) for each in tree.children[1:]]
        ends = (strings, strings) if tree.data == "passes" else (strings[::2], strings[1::2])
        for start, end in zip(*ends, strict=True):
            is_lone_z = start == end and not start.xs and start.zs.bit_count() == 1
            if (start.xs | start.zs | end.xs | end.zs) & bundles and not is_lone_z:
                raise InputError(f"of a bundle, only this can be asked: {hole} passes z C..")
            yield start, end
