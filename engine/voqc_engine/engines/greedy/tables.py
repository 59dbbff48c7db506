"""Rules as the tables that the greedy kernels run. No kernel knows any particular rule."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...ir.angle import ZERO
from ...ir.kinds import CX, RZ, H, X
from ...language.binding import Binding, bind, why_never_fires
from ...language.rule import Rule, Side, canonical, is_connected, variables_of, wires_of

KINDS = (H, X, RZ, CX)


class Hop(NamedTuple):
    """From a matched gate along the wire at `port` to gate `target`, which may be matched too."""

    source: int
    port: int
    forwards: bool
    target: int
    is_new: bool


class Rewrite(NamedTuple):
    number: int  # of its rule, for the firing counts
    rule: Rule  # turned to run left to right
    binding: Binding


class Plan(NamedTuple):
    """How to match a left side, starting from its gate number `anchor`."""

    rewrite: Rewrite
    anchor: int
    hops: list[Hop]


Groups = list[list[Plan]]


def _neighbour(side: Side, index: int, wire: int, forwards: bool) -> int | None:
    others = range(index + 1, len(side)) if forwards else range(index - 1, -1, -1)
    return next((other for other in others if wire in side[other].wires), None)


def _is_end(side: Side, index: int, forwards: bool) -> bool:
    return all(_neighbour(side, index, wire, forwards) is None for wire in side[index].wires)


def plan(rewrite: Rewrite, anchor: int) -> Plan:
    """Every link of the pattern is followed once, breadth first."""
    side = rewrite.rule.left
    reached, hops = [anchor], []
    for position, source in enumerate(reached):
        for port, wire in enumerate(side[source].wires):
            for forwards in True, False:
                target = _neighbour(side, source, wire, forwards)
                if target is not None and target not in reached[:position]:
                    hops.append(Hop(source, port, forwards, target, target not in reached))
                    reached += [target] * hops[-1].is_new
    return Plan(rewrite, anchor, hops)


def _rewrite(number: int, rule: Rule) -> Rewrite | None:
    """Renumbered so that the wires of the left side are 0, 1, ..."""
    binding = bind(rule)
    if why_never_fires(rule, binding):
        return None
    wires = sorted(wires_of(rule.left))
    left, right = (
        tuple(step._replace(wires=tuple(map(wires.index, step.wires))) for step in side)
        for side in (rule.left, rule.right)
    )
    return Rewrite(number, rule._replace(left=left, right=right), binding)


def greedy_rewrites(rules: Sequence[Rule]) -> list[Rewrite]:
    """An equation runs towards its shorter side, or as written if they are equally long."""
    rewrites = []
    for number, rule in enumerate(rules):
        directions = sorted(rule.directions(), key=lambda each: len(each.right) - len(each.left))
        first = next(filter(None, (_rewrite(number, each) for each in directions)), None)
        if first and not (rule.is_equation and len(first.rule.right) > len(first.rule.left)):
            rewrites.append(first)
    return rewrites


def _by_kind(plans: Iterable[Plan]) -> Groups:
    groups: Groups = [[] for _ in KINDS]
    for each in plans:
        groups[each.rewrite.rule.left[each.anchor].kind].append(each)
    return groups


def replace_groups(rules: Sequence[Rule]) -> Groups:
    """By kind of anchor: plans from a pattern's last gates, then plans from all of its gates."""
    plans = [plan(r, i) for r in greedy_rewrites(rules) for i in range(len(r.rule.left))]
    last = [each for each in plans if _is_end(each.rewrite.rule.left, each.anchor, True)]
    return _by_kind(last) + _by_kind(plans)


def _is_close(cancel: Plan) -> bool:
    """Whether a pattern on two wires at most goes on with one gate on all the anchor's wires."""
    side = cancel.rewrite.rule.left
    following = {_neighbour(side, cancel.anchor, wire, True) for wire in side[cancel.anchor].wires}
    return len(following) == 1 and None not in following and len(wires_of(side)) <= 2


def _passage(commute: Rewrite) -> tuple[int, Plan] | None:
    """For `g; P == P; g`, where any g of its kind meets P on one wire: the ports, and P's plan."""
    (mover, *rest), right = commute.rule.left, commute.rule.right
    shared = wires_of(rest).intersection(mover.wires)
    own = variables_of([mover])
    if right != (*rest, mover) or commute.rule.phase.wrapped():
        return None
    if len(shared) != 1 or len(wires_of(rest)) > 2:
        return None
    if mover.kind == RZ and (not own or set(own) & set(variables_of(rest))):
        return None
    (wire,) = shared
    alone = commute.rule._replace(left=tuple(rest), right=(), phase=ZERO)
    rewrite = _rewrite(commute.number, alone) if is_connected(rest) else None
    anchor = next(i for i, step in enumerate(rest) if wire in step.wires)
    port = 2 * mover.wires.index(wire) + rest[anchor].wires.index(wire)
    return rewrite and (port, plan(rewrite, anchor))


@lru_cache(maxsize=16)
def _commutations(rules: tuple[Rule, ...]) -> tuple[list[tuple[Plan, bool]], Groups, set[int]]:
    """Each move and whether it is a passage, the passages' groups, and the kinds of gate with a
    rule that is no passage in either direction. Several passes of a schedule share these.
    """
    commutes: dict[tuple[Side, ...], tuple[Plan, bool]] = {}
    passages: Groups = [[] for _ in range(4 * len(KINDS))]
    general = set()
    for number, rule in enumerate(rules):
        usable = (_rewrite(number, r) for r in rule.directions() if len(r.left) > 1 and r.right)
        found = [(rewrite, _passage(rewrite)) for rewrite in usable if rewrite]
        for rewrite, passage in found:
            left, key = rewrite.rule.left, canonical(rewrite.rule.left, rewrite.rule.right)
            if passage and key not in commutes:
                passages[4 * left[0].kind + passage[0]].append(passage[1])
            elif not any(each for _, each in found):
                general.add(left[0].kind)
            if key not in commutes:
                commutes[key] = plan(rewrite, 0), bool(passage)
    return [*commutes.values()], passages, general


def _renumbered(each: Plan, by: int) -> Plan:
    return each._replace(rewrite=each.rewrite._replace(number=each.rewrite.number + by))


def propagate_groups(rules: Sequence[Rule], commutations: Sequence[Rule]) -> Groups:
    """Four groups each, by the kind of the moving gate: close cancellations, then all
    cancellations, then the commutations that must really be made. Then the passages, by that
    kind, its port, and the port at which their first gate meets the wire.

    Passages are really made too for a kind that has other cancellations or commutations. If those
    are just passages read backwards, only the rules on two wires are, as they are cheap.
    """
    cancels = [
        plan(rewrite, i)
        for rewrite in greedy_rewrites(rules)
        for i in range(len(rewrite.rule.left))
        if _is_end(rewrite.rule.left, i, False)
    ]
    commutes, passed, kinds = _commutations((*commutations,))
    general = kinds | {p.rewrite.rule.left[p.anchor].kind for p in cancels if not _is_close(p)}
    ends = _by_kind(cancels)
    moves = _by_kind(move for move, _ in commutes)
    changing = _by_kind(move for move, is_passage in commutes if not is_passage)
    for kind in set(KINDS) - general:
        near = [move for move in moves[kind] if len(wires_of(move.rewrite.rule.left)) <= 2]
        moves[kind] = near if changing[kind] and ends[kind] else []
    return [
        *_by_kind(filter(_is_close, cancels)),
        *(group if general or any(moves) else [] for group in ends),
        *([_renumbered(each, len(rules)) for each in group] for group in (*moves, *passed)),
    ]
