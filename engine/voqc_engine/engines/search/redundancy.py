"""Finding the rules that follow from the others, by a bounded search in the e-graph."""

from collections.abc import Sequence
from contextlib import suppress

from ...language.rule import Rule
from .egraph import Saturator, Unencodable

_NODES, _ITERATIONS = 5000, 16


def redundant_rules(rules: Sequence[Rule]) -> list[Rule]:
    """Rules that can all go together, as equations up to phase. Later rules are tried first.

    Named gates count as they are written, as that is how the greedy engines need their rules.
    """
    kept = [rule.as_matched()._replace(is_equation=True) for rule in rules]
    found = []
    for index, rule in reversed(list(enumerate(rules))):
        others, (left, right) = kept[:index] + kept[index + 1 :], kept[index][1:3]
        with suppress(Unencodable):
            saturator = Saturator(others, [10] * 4, True, samples=left + right)
            if saturator.joins([(left, right)], _NODES, _ITERATIONS):
                kept = others
                found.append(rule)
    return found[::-1]
