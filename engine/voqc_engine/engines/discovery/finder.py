"""The search for rules: which guesses are true, and do not follow from those kept so far."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...contract import Record
from ...ir.gates import GateList
from ...language.binding import why_never_fires
from ...language.checker import proved
from ...language.rule import Rule, Side, Use, held
from ...language.scope import Scope, with_sides
from ...support.errors import InputError, Place
from ..named.engine import Engine
from ..search.egraph import Saturator, Unencodable
from .samples import sampled
from .table import Table
from .words import Word, first_gates, renamed, shape, variables, wires

_QUBITS = "p", "q", "r", "u", "v", "w"
_NODES, _ITERATIONS = 1500, 12
_MOST_WORK = 600_000  # circuits of one size, for the right sides of stretches from circuits
_MOST_STRETCHES = 30_000

# It is told the step, how much of that is done, and the number of rules. False ends the search.
Watcher = Callable[[str, float, int], bool]


class Found(NamedTuple):
    rule: Rule
    saving: int | None = None  # gates, in the sample circuits


def _steps(word: Word) -> Side:
    return tuple(step for use in word for step in held(use))


def _generality(pair: tuple[Word, Word]) -> tuple[float, ...]:
    """Short rules come first, and before their own special cases."""
    whole = pair[0] + pair[1]
    terms = [c for use in whole for angle in use.angles for _, c in angle.symbols]
    return len(whole), len(pair[0]), -len(variables(whole)), len(terms), -float(sum(terms))


def _is_plain(left: Word, right: Word) -> bool:
    """False if it has a+b where a would do, as that rule is listed too."""
    sums = {(*dict(angle.symbols),) for use in left + right for angle in use.angles}
    return len(sums - {()}) >= len(variables(left + right))


def _trimmed(left: Word, right: Word) -> bool:
    """Whether the sides start with different gates, and end so."""
    return all(first_gates(left[::way]).isdisjoint(first_gates(right[::way])) for way in (1, -1))


class Finder:
    def __init__(
        self, letters: Sequence[Use], qubits: int, known: Sequence[Rule], watcher: Watcher
    ) -> None:
        self.table, self.watcher = Table(letters, qubits), watcher
        self.inverses = self.table.inverses()
        self.saturator = Saturator([], [10] * 4, True, None, self._samples(letters, known))
        for rule in known:
            with suppress(Unencodable):
                self.saturator.add(rule.as_matched()._replace(is_equation=True))
        self.rules: list[Rule] = []
        self.shapes: set[object] = set()

    @staticmethod
    def _samples(letters: Sequence[Use], known: Sequence[Rule]) -> Side:
        return _steps((*letters, *(use for r in known for side in r.written()[:2] for use in side)))

    def step(self, name: str) -> Callable[[float], bool]:
        return lambda done: self.watcher(name, done, len(self.rules))

    def turned(self, left: Word, right: Word) -> Iterator[tuple[Word, Word]]:
        """Other ways to say the same, where each gate has an inverse: cuts of the cycle L·R⁻¹."""
        if len(left + right) > 2 and all(use in self.inverses for use in left + right):
            cycle = left + tuple(self.inverses[use] for use in reversed(right))
            for start in range(len(cycle)):
                word = cycle[start:] + cycle[:start]
                yield word, ()
                rest = reversed(word[(len(word) + 1) // 2 :])
                yield word[: (len(word) + 1) // 2], tuple(self.inverses[use] for use in rest)

    def is_new(self, left: Word, right: Word) -> bool:
        forms = [shape(*renamed(*pair)) for pair in ((left, right), (right, left))]
        if not (self.shapes.isdisjoint(forms) and _trimmed(left, right)):
            return False
        others = list(self.turned(left, right))
        self.shapes.update(forms, (shape(*renamed(*pair)) for pair in others if pair[1]))
        pairs = [(_steps(one), _steps(other)) for one, other in [(left, right), *others]]
        with suppress(Unencodable):
            return not self.saturator.joins(pairs, _NODES, _ITERATIONS)
        return True

    def consider(self, left: Word, right: Word, is_equation: bool) -> None:
        left, right = renamed(left, right)
        blank = Rule("", (), (), is_equation, True, _QUBITS[: len(wires(left + right))], Place(""))
        with suppress(InputError):  # past a limit of rules
            rule = with_sides(blank, left, right)
            if all(why_never_fires(each.as_matched()) for each in rule.directions()):
                return
            if self.is_new(left, right) and isinstance(result := proved(rule), Rule):
                self.rules.append(result._replace(up_to_phase=bool(result.written().phase)))
                with suppress(Unencodable):
                    self.saturator.add(result.as_matched()._replace(is_equation=True))

    def sift(self, name: str, pairs: Iterable[tuple[Word, Word]], as_equations: bool) -> None:
        ordered, goes_on = list(pairs), self.step(name)
        for number, (left, right) in enumerate(ordered):
            if not goes_on(number / len(ordered)):
                return
            self.consider(left, right, as_equations and bool(right))

    def enumerated(self, size: int) -> list[Found]:
        """Every equation with at most so many gates a side is among them, or follows."""
        for length in range(1, size + 1):
            guesses = self.table.grow(self.step(f"listing circuits of size {length}"))
            pairs = dict.fromkeys(
                renamed(*pair) for pair in guesses if _trimmed(*pair) and _is_plain(*pair)
            )
            ordered = sorted(pairs, key=_generality)  # type: ignore[arg-type]
            self.sift(f"proving rules of size {length}", ordered, True)  # type: ignore[arg-type]
        return [Found(rule) for rule in self.rules]

    def shorter(self, counts: Mapping[Word, int]) -> Iterator[tuple[Word, Word]]:
        """Stretches with a shorter form, unless a part of them has one."""
        goes_on, reducible = self.step("seeking shorter forms"), set[Word]()
        for number, word in enumerate(sorted(counts, key=len)):
            if not goes_on(number / len(counts)):
                return
            if any(renamed(part)[0] in reducible for part in (word[1:], word[:-1])):
                reducible.add(word)
            elif (other := self.table.shortest(word)) is not None and len(other) < len(word):
                reducible.add(word)
                yield word, other

    def from_circuits(self, lists: Sequence[GateList], scope: Scope, size: int) -> list[Found]:
        """Rules that shorten the circuits, the most useful first."""
        table = self.table
        goes_on = self.step("reading the circuits")
        counts = sampled(lists, table.letters, scope, (table.qubits, size), goes_on)
        counts = Counter(dict(counts.most_common(_MOST_STRETCHES)))
        for length in range(1, size):
            if table.work() <= _MOST_WORK or length == 1:
                for _ in table.grow(self.step(f"listing circuits of size {length}")):
                    pass
        pairs = sorted(self.shorter(counts), key=lambda pair: (len(pair[0]), -counts[pair[0]]))
        self.sift("proving rules", pairs, False)
        found = (Found(rule, _saving(rule, lists)) for rule in self.rules)
        return sorted(found, key=lambda each: -(each.saving or 0))


def _saving(rule: Rule, lists: Sequence[GateList]) -> int:
    """The gates that `replace` saves with this rule alone."""
    engine, record = Engine([rule], (), False), Record()
    for gates in lists:
        engine.rewritten(gates, None, record)
    left, right, _ = rule.written()
    return sum(record.firings.values()) * (len(left) - len(right))
