"""From rules to the moves of the walk.

`L == R` says that the word L·R⁻¹ is a phase. So is each cyclic shift of it, each reordering of
commuting neighbours, its inverse, and its reverse, as all four gates are symmetric matrices.
Cutting such a word in two gives a move. A `=>` rule gives only itself, in every order.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from ...ir.angle import Angle
from ...ir.kinds import CX, RZ
from ...language.rule import Rule, Side, Step, is_connected, variables_of, wires_of
from ...support import limits
from ...support.errors import InputError

ROLES = 6  # what a gate is to one of its wires: h, x, rz, control, target, fence
GROWTH = 3
_MOST_ORDERS = 3000

Order = tuple[int, ...]


def role(step: Step, wire: int) -> int:
    return step.kind + (step.kind == CX and wire == step.wires[1])


def _swapped_roles(rule: Rule) -> tuple[int, int] | None:
    """The roles that `rule` lets pass each other, if it is an equation that says just that."""
    if not (rule.is_equation and len(rule.left) == 2 and rule.left == rule.right[::-1]):
        return None
    first, second = rule.left
    shared = set(first.wires) & set(second.wires)
    rotations = [step for step in rule.left if step.kind == RZ]
    if len(shared) != 1 or len(variables_of(rule.left)) < len(rotations):
        return None
    (wire,) = shared
    return role(first, wire), role(second, wire)


def is_commutation(rule: Rule) -> bool:
    return _swapped_roles(rule) is not None


def conflicts(rules: Sequence[Rule]) -> list[int]:
    """For each role, a bit for each role that no rule lets it pass."""
    masks = [(1 << ROLES) - 1] * ROLES
    for first, second in filter(None, map(_swapped_roles, rules)):
        masks[first] &= ~(1 << second)
        masks[second] &= ~(1 << first)
    return masks


def _orders(word: Side, masks: Sequence[int], cyclic: bool) -> list[Order]:
    """The orders of the word's gates that commuting neighbours, and perhaps shifting, can reach."""
    commute = [
        [
            not any(masks[role(g, w)] >> role(h, w) & 1 for w in g.wires if w in h.wires)
            for h in word
        ]
        for g in word
    ]
    orders = [tuple(range(len(word)))]
    seen = set(orders)
    for order in orders:
        nearby = [order[1:] + order[:1]] * cyclic + [
            (*order[:i], order[i + 1], order[i], *order[i + 2 :])
            for i in range(len(word) - 1)
            if commute[order[i]][order[i + 1]]
        ]
        for other in nearby if len(orders) < _MOST_ORDERS else ():
            if other not in seen:
                seen.add(other)
                orders.append(other)
    return orders


def _inverse(step: Step) -> Step:
    return step if step.angle is None else step._replace(angle=-step.angle)


def _grows_along_wires(left: Sequence[Step]) -> bool:
    reached = set(left[0].wires)
    for step in left:
        if reached.isdisjoint(step.wires):
            return False
        reached.update(step.wires)
    return True


def _cuts(rule: Rule, word: Side, phase: Angle, masks: Sequence[int]) -> Iterator[Rule]:
    seen = set()
    inverses = [_inverse(step) for step in word]
    sizes = range(max(1, (len(word) - GROWTH + 1) // 2), len(word) + 1)
    for order, size in product(_orders(word, masks, True), sizes):
        if order[:size] not in seen:
            seen.add(order[:size])
            left = tuple(word[i] for i in order[:size])
            if _grows_along_wires(left):
                right = tuple(inverses[i] for i in reversed(order[size:]))
                yield rule._replace(left=left, right=right, phase=phase)


def _as_written(rule: Rule, masks: Sequence[int]) -> list[Rule]:
    """Orders in which each gate meets the earlier ones are far likelier to match."""
    if not is_connected(rule.left):
        return []
    lefts = [tuple(rule.left[i] for i in order) for order in _orders(rule.left, masks, False)]
    return [rule._replace(left=left) for left in list(filter(_grows_along_wires, lefts)) or lefts]


def _transposed(rule: Rule) -> Rule:
    return rule._replace(left=rule.left[::-1], right=rule.right[::-1])


def moves_of(
    rule: Rule, masks: Sequence[int], keep: Callable[[Rule], bool]
) -> Iterator[tuple[int, Rule]]:
    """Pairs of a move and its sweeps: 0 forwards, 1 backwards, 2 both. `keep` filters the cuts."""
    if not rule.is_equation:
        found = [
            (d, m) for d, r in enumerate((rule, _transposed(rule))) for m in _as_written(r, masks)
        ]
    elif _swapped_roles(rule):
        found = []  # matching is modulo these
    else:
        variants = [each for turned in rule.directions() for each in (turned, _transposed(turned))]
        found = []
        for each in variants:
            word = each.left + tuple(map(_inverse, reversed(each.right)))
            cuts = list(islice(_cuts(each, word, each.phase, masks), limits.WALK_MOVES // 2))
            if len(found) + len(cuts) > limits.WALK_MOVES or len(cuts) == limits.WALK_MOVES // 2:
                cause = f"the rule {rule.name} gives the walk too many moves, as its gates commute"
                advice = f"the limit is {limits.WALK_MOVES:,}. Shorten it, or write it with =>"
                raise InputError(f"{cause}; {advice}", rule.place)
            found += [(2, move) for move in cuts if keep(move)]
            if len(each.right) < len(each.left):
                found += [(2, move) for move in _as_written(each, masks)]
    return ((d, move) for d, move in found if wires_of(move.right) <= wires_of(move.left))
