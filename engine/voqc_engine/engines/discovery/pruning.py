"""Other tools' equations: proving them, and keeping the few from which the rest follow."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from ...gates import library
from ...ir.labels import Label
from ...language.checker import check_text, proved
from ...language.matching import binding_of, greedy_form, why_never_matches
from ...language.rule import Rule, Use, side_text, uses_of
from ...support.errors import InputError, Place
from .finder import Found, Watcher
from .sieve import QUBITS, Sieve, generality, rule_of
from .words import Word, first_gates, renamed, shape

NEW = "new beside the bundled rules"
Table = tuple[int, ...]  # of a function of two bits, with qubit 0 in the lowest


class Claim(NamedTuple):
    """Two circuits that are said to be equal up to a phase.

    With a hole, `cuts` has how many gates of each side come before it. It permutes the basis
    states of the qubits 0 and 1 by any one of the `tables`, with any phases.
    """

    place: Place
    left: Word
    right: Word
    cuts: tuple[int, int] | None = None
    tables: tuple[Table, ...] = ()


class Pruned(NamedTuple):
    """`holes` has the text of the rules with a hole. `idle` counts the claims that never fire."""

    kept: list[Found]
    holes: list[str]
    false: list[Claim]
    idle: int


def _inverse(use: Use) -> Use | None:
    if not isinstance(use.gate, Label):
        return use._replace(angles=tuple((-angle).wrapped() for angle in use.angles))
    found = library.undoing(use.gate.name, use.angles)
    return found and Use(library.label(found[0]), use.wires, found[1])


def _trimmed(left: Word, right: Word, ways: Sequence[int] = (1, -1)) -> tuple[Word, Word]:
    """Without the gates that both start with, and those that both end with."""
    for way in ways:
        sides = [[*left[::way]], [*right[::way]]]
        while shared := first_gates(sides[0]) & first_gates(sides[1]):
            for side, use in product(sides, shared):
                side.remove(use)
        left, right = (*sides[0][::way],), (*sides[1][::way],)
    return left, right


def _parts(left: Word, right: Word) -> Iterator[tuple[Word, Word]]:
    """What an equation says of each group of qubits that its gates join, the longer side first."""
    groups: list[set[int]] = []
    for use in left + right:
        joined = [group for group in groups if not group.isdisjoint(use.wires)]
        groups = [*(g for g in groups if g not in joined), {*use.wires}.union(*joined)]
    for group in groups:
        sides = ((*(use for use in side if use.wires[0] in group),) for side in (left, right))
        first, second = renamed(*sorted(sides, key=len, reverse=True))
        yield first, second


def _strings(table: Table) -> list[str]:
    """How the hole carries the three strings of Z. Every permutation of two bits is affine."""

    def text(bits: int) -> str:
        return " ".join(f"z {QUBITS[wire]}" for wire in (0, 1) if bits >> wire & 1)

    def parities(bits: int, values: Sequence[int]) -> list[int]:
        return [(value & bits).bit_count() % 2 for value in values]

    return [
        f"{text(start)} to {'-' * sign}{text(end)}"
        for end, start, sign in product((1, 2, 3), (1, 2, 3), (0, 1))
        if parities(end, table) == [each ^ sign for each in parities(start, range(4))]
    ]


@cache
def _checked(text: str) -> Rule | None:
    return next(iter(check_text(f"rule hole: {text}", "").proved), None)


def _with_hole(claim: Claim, table: Table) -> Rule | None:
    """The rule with the fewest conditions that the table meets, or None if it is false."""
    (left, right), (one, other) = claim[1:3], claim.cuts or (0, 0)
    heads = _trimmed(left[:one], right[:other], [1])
    tails = _trimmed(left[one:], right[other:], [-1])
    way = 1 if len(heads[0] + tails[0]) >= len(heads[1] + tails[1]) else -1
    sides = [
        "; ".join(
            [*(side_text([u], QUBITS) for u in head), hole, *(side_text([u], QUBITS) for u in tail)]
        )
        for head, hole, tail in zip(heads[::way], ("any U", "U"), tails[::way], strict=True)
    ]
    choices = (each for count in range(3) for each in combinations(_strings(table), count))
    conditions = (f"    where U carries {', '.join(each)}" * bool(each) for each in choices)
    texts = (f"{sides[0]}  =>  {sides[1]}    up to phase{each}" for each in conditions)
    return next(filter(None, map(_checked, texts)), None)


def _hole_text(rule: Rule) -> tuple[str, str] | None:
    """A key, and the rule with its qubits named in order. None if it never shortens a circuit.

    Rules that take any angles have one key if they differ only in how they name those.
    """
    general = greedy_form(rule)
    if why_never_matches(general) or len(general.right) >= len(general.left):
        return None
    names = dict(zip(rule.qubits, QUBITS, strict=False))
    text = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), general.text)
    text = text if general.phase else text.replace(" up to phase", "")
    binding = binding_of(general)
    takes_any = all(form.solves >= 0 for form in binding.left)
    return re.sub(r"\(\S*\)", "", text) if takes_any else text, text


def _follows(sieve: Sieve, rule: Rule) -> bool:
    """As it is written, or in plain gates."""
    return not (
        sieve.is_new(*rule.written()[:2]) and sieve.is_new(*map(uses_of, (rule.left, rule.right)))
    )


class _Verdicts:
    """`parts` has each equation so far by its shape, or None for a false one."""

    def __init__(self) -> None:
        self.parts: dict[object, tuple[Word, Word] | None] = {}
        self.holes: dict[str, str] = {}
        self.idle = 0

    def is_true(self, claim: Claim) -> bool:
        if claim.cuts:
            rules = [_with_hole(claim, table) for table in claim.tables]
            texts = [text for rule in rules if rule and (text := _hole_text(rule))]
            self.holes = dict(texts) | self.holes
            self.idle += all(rules) and not texts
            return all(rules)
        parts = {shape(*part): part for part in _parts(*_trimmed(claim.left, claim.right))}
        for key in parts.keys() - self.parts.keys():
            is_proved = isinstance(proved(rule_of(*parts[key], True)), Rule)
            self.parts[key] = parts[key] if is_proved else None
        return all(self.parts[key] for key in parts)


def pruned(claims: Sequence[Claim], bundled: Sequence[Rule], watcher: Watcher) -> Pruned:
    """Raises InputError for a claim that is past a limit of rules."""
    verdicts, false = _Verdicts(), list[Claim]()
    for number, claim in enumerate(claims):
        watcher("proving", number / len(claims), 0)
        try:
            false += [claim] * (not verdicts.is_true(claim))
        except InputError as error:
            raise error.located(claim.place) from None
    pairs = [*filter(None, verdicts.parts.values())]
    pairs.sort(key=lambda pair: (generality(pair), str(pair)))
    letters = dict.fromkeys(use for pair in pairs for side in pair for use in side)
    sieve = Sieve(letters, (), _inverse)
    for number, (left, right) in enumerate(pairs):
        watcher("pruning", number / len(pairs), len(sieve.rules))
        sieve.consider(left, right, True)
    known = Sieve(letters, bundled, _inverse)
    kept = [Found(rule, None, NEW * (not _follows(known, rule))) for rule in sieve.rules]
    return Pruned(kept, sorted(verdicts.holes.values()), false, verdicts.idle)
