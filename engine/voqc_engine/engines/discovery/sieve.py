"""Keeping the equations that are true, and that do not follow from those kept so far."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from ...language.binding import why_never_fires
from ...language.checker import proved
from ...language.rule import Rule, Side, Use, held
from ...language.scope import with_sides
from ...support.errors import InputError, Place
from ..search.egraph import Saturator, Unencodable
from .words import Word, first_gates, renamed, shape, variables, wires

QUBITS = "p", "q", "r", "u", "v", "w"
_NODES, _ITERATIONS = 1500, 12


def _steps(word: Word) -> Side:
    return tuple(step for use in word for step in held(use))


def generality(pair: tuple[Word, Word]) -> tuple[float, ...]:
    """Short rules come first, and before their own special cases."""
    whole = pair[0] + pair[1]
    terms = [c for use in whole for angle in use.angles for _, c in angle.symbols]
    return len(whole), len(pair[0]), -len(variables(whole)), len(terms), -float(sum(terms))


def is_trimmed(left: Word, right: Word) -> bool:
    """Whether the sides start with different gates, and end so."""
    return all(first_gates(left[::way]).isdisjoint(first_gates(right[::way])) for way in (1, -1))


def rule_of(left: Word, right: Word, is_equation: bool) -> Rule:
    names = QUBITS[: len(wires(left + right))]
    return with_sides(Rule("", (), (), is_equation, True, names, Place("")), left, right)


class Sieve:
    """`letters` has a gate of each kind that may come, and `inverse` gives a gate's, if any."""

    def __init__(
        self, letters: Iterable[Use], known: Sequence[Rule], inverse: Callable[[Use], Use | None]
    ) -> None:
        uses = (*letters, *(use for r in known for side in r.written()[:2] for use in side))
        self.saturator, self.inverse = Saturator([], [10] * 4, True, None, _steps(uses)), inverse
        self.rules: list[Rule] = []
        self.shapes: set[object] = set()
        for rule in known:
            self.learn(rule)

    def learn(self, rule: Rule) -> None:
        with suppress(Unencodable):
            self.saturator.add(rule.as_matched()._replace(is_equation=True))

    def turned(self, left: Word, right: Word) -> Iterator[tuple[Word, Word]]:
        """Other ways to say the same, where each gate has an inverse: cuts of the cycle L·R⁻¹."""
        if len(left + right) > 2 and all(map(self.inverse, left + right)):
            cycle = left + self.undone(right)
            for start in range(len(cycle)):
                word = cycle[start:] + cycle[:start]
                yield word, ()
                yield word[: (len(word) + 1) // 2], self.undone(word[(len(word) + 1) // 2 :])

    def undone(self, word: Word) -> Word:
        return (*filter(None, map(self.inverse, reversed(word))),)

    def is_new(self, left: Word, right: Word) -> bool:
        forms = [shape(*renamed(*pair)) for pair in ((left, right), (right, left))]
        if not (self.shapes.isdisjoint(forms) and is_trimmed(left, right)):
            return False
        others = list(self.turned(left, right))
        self.shapes.update(forms, (shape(*renamed(*pair)) for pair in others if pair[1]))
        pairs = [(_steps(one), _steps(other)) for one, other in [(left, right), *others]]
        with suppress(Unencodable):
            return not self.saturator.joins(pairs, _NODES, _ITERATIONS)
        return True

    def consider(self, left: Word, right: Word, is_equation: bool) -> None:
        left, right = renamed(left, right)
        with suppress(InputError):  # past a limit of rules
            rule = rule_of(left, right, is_equation)
            if all(why_never_fires(each.as_matched()) for each in rule.directions()):
                return
            if self.is_new(left, right) and isinstance(result := proved(rule), Rule):
                self.rules.append(result._replace(up_to_phase=bool(result.written().phase)))
                self.learn(result)
