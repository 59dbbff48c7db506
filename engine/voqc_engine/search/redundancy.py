"""Finding the rules that follow from the others, by a bounded search in the e-graph."""

from collections.abc import Sequence
from contextlib import suppress

from ..language.rule import Rule
from .egraph import Saturator, Unencodable

_NODES, _ITERATIONS = 5000, 16


def redundant_rules(rules: Sequence[Rule]) -> list[Rule]:
    """Rules that can all go together, as equations up to phase. Later rules are tried first."""
    kept = [rule._replace(is_equation=True) for rule in rules]
    found = []
    for index, rule in reversed(list(enumerate(rules))):
        others = kept[:index] + kept[index + 1 :]
        with suppress(Unencodable):
            if Saturator(others, [10] * 4, True).joins(rule.left, rule.right, _NODES, _ITERATIONS):
                kept = others
                found.append(rule)
    return found[::-1]
