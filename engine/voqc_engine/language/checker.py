"""Checking rule files: every fault and warning, in one run."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..support.errors import InputError
from ..support.files import read_text
from .binding import why_it_misses, why_never_fires
from .parser import parse_rules
from .proof import derive_phase
from .rule import Rule, Side, canonical


class Findings(NamedTuple):
    proved: list[Rule]
    malformed: list[InputError]
    false: list[str]
    warnings: list[str]


def check_text(text: str, file: str) -> Findings:
    rules, malformed = parse_rules(text, file)
    proved, false = [], []
    for rule in rules:
        try:
            phase = derive_phase(rule)
            if phase is not None and (rule.up_to_phase or not phase):
                rule = rule._replace(phase=phase)
                for direction in rule.directions():
                    why_never_fires(direction)  # refuses coefficients past the limit
                proved.append(rule)
            else:
                from .counterexample import explain_fault

                false.append(explain_fault(rule, phase))
        except InputError as error:
            malformed.append(error.located(rule.place))
    return Findings(proved, malformed, false, [])


def _where(rule: Rule) -> str:
    return f"{rule.name} ({rule.place.file}:{rule.place.line})"


def _warnings(rules: Sequence[Rule]) -> Iterator[str]:
    """An equation and its one-way form in different files serve different engines."""
    seen: dict[tuple[object, ...], Rule] = {}
    shadows: dict[tuple[str, tuple[Side, ...]], Rule] = {}
    for rule in rules:
        forms = [canonical(each.left, each.right) for each in rule.directions()]
        reasons = [why_never_fires(each) for each in rule.directions()]
        shadow = shadows.get((rule.place.file, canonical(rule.left)))
        start = f"{rule.place}: warning: the rule {rule.name}"
        keys = [(rule.is_equation, forms[0]), (rule.place.file, *forms)]
        if twin := seen.get(keys[0]) or seen.get(keys[1]):
            yield f"{start} is a duplicate of {_where(twin)}"
        elif all(reasons):
            yield f"{start} can never fire: {reasons[0]}"
        elif forms[0][0] == forms[0][1]:
            yield f"{start} can never fire to any effect: its sides are the same"
        elif shadow and not rule.is_equation:
            yield f"{start} can never fire in a greedy pass: {_where(shadow)} matches first"
        elif reason := why_it_misses(rule):
            yield f"{start} may miss matches: {reason}"
        for form in forms:
            seen.setdefault((rule.is_equation, form), rule)
            seen.setdefault((rule.place.file, form), rule)
        if not rule.is_equation:
            shadows.setdefault((rule.place.file, canonical(rule.left)), rule)


def check_files(paths: Iterable[str]) -> Findings:
    total = Findings([], [], [], [])
    for path in dict.fromkeys(paths):
        try:
            found = check_text(read_text(path), path)
        except InputError as error:
            found = Findings([], [error], [], [])
        total.proved.extend(found.proved)
        total.malformed.extend(found.malformed)
        total.false.extend(found.false)
    total.warnings.extend(_warnings(total.proved))
    return total
