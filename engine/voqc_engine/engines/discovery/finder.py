"""The search for rules: which guesses are true, and do not follow from those kept so far."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...contract import Record
from ...ir.gates import GateList
from ...language.rule import Rule, Use
from ...language.scope import Scope
from ..named.engine import Engine
from .samples import sampled
from .sieve import Sieve, generality, is_trimmed
from .table import Table
from .words import Word, renamed, variables

_MOST_WORK = 600_000  # circuits of one size, for the right sides of stretches from circuits
_MOST_STRETCHES = 30_000

# It is told the step, how much of that is done, and the number of rules. False ends the search.
Watcher = Callable[[str, float, int], bool]


class Found(NamedTuple):
    rule: Rule
    saving: int | None = None  # gates, in the sample circuits
    note: str = ""


def _is_plain(left: Word, right: Word) -> bool:
    """False if it has a+b where a would do, as that rule is listed too."""
    sums = {(*dict(angle.symbols),) for use in left + right for angle in use.angles}
    return len(sums - {()}) >= len(variables(left + right))


class Finder:
    def __init__(
        self, letters: Sequence[Use], qubits: int, known: Sequence[Rule], watcher: Watcher
    ) -> None:
        self.table, self.watcher = Table(letters, qubits), watcher
        self.sieve = Sieve(letters, known, self.table.inverses().get)
        self.rules = self.sieve.rules

    def step(self, name: str) -> Callable[[float], bool]:
        return lambda done: self.watcher(name, done, len(self.rules))

    def sift(self, name: str, pairs: Iterable[tuple[Word, Word]], as_equations: bool) -> None:
        ordered, goes_on = list(pairs), self.step(name)
        for number, (left, right) in enumerate(ordered):
            if not goes_on(number / len(ordered)):
                return
            self.sieve.consider(left, right, as_equations and bool(right))

    def enumerated(self, size: int) -> list[Found]:
        """Every equation with at most so many gates a side is among them, or follows."""
        for length in range(1, size + 1):
            guesses = self.table.grow(self.step(f"listing circuits of size {length}"))
            pairs = dict.fromkeys(
                renamed(*pair) for pair in guesses if is_trimmed(*pair) and _is_plain(*pair)
            )
            ordered = sorted(pairs, key=generality)  # type: ignore[arg-type]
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
