"""Checking rule files: every fault and warning, in one run."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..ir.angle import Angle
from ..support.errors import InputError
from ..support.files import names_gate_set, read_text
from .binding import why_it_misses, why_never_fires
from .matching import as_general, greedy_form, has_idle_turn, why_never_matches
from .parser import Contents, parse_file
from .proof import derive_phase
from .rule import Rule, Side, canonical
from .settings import settings_data


class Findings(NamedTuple):
    proved: list[Rule]
    malformed: list[InputError]
    false: list[str]
    warnings: list[str]


def _lead(rule: Rule) -> Angle | str | None:
    """Each way of an equation with effects is a claim of its own, as its left side's facts are
    given and its right side's are not.
    """
    if not rule.lines:
        return derive_phase(rule)
    from .channels import Channels

    for direction in rule.directions()[::-1]:
        if not isinstance(found := Channels(direction).proved(), Angle):
            from .outcomes import explain_effects

            return explain_effects(direction, found)
    return found if isinstance(found, Angle) else None


def proved(rule: Rule) -> Rule | str:
    """The rule with its phase, or else why it is false."""
    if rule.general:
        from .sizes import proved_general

        return proved_general(rule)
    if isinstance(phase := _lead(rule), str):
        return phase
    if phase is not None:
        named = rule.named and rule.named._replace(phase=(rule.named.phase + phase).wrapped())
        result = rule._replace(phase=phase, named=named)
        phase = result.written().phase
        if rule.up_to_phase or not phase:
            for direction in result.directions():  # refuses coefficients past the limit
                why_never_fires(direction)
                why_never_fires(direction.as_matched())
            return result
    from .counterexample import explain_fault

    return explain_fault(rule, phase)


def _is_void(case: Rule) -> bool:
    """Whether it is a case in which a rotation of the left side is by 0, as no circuit's is."""
    lefts = (as_general(each).left for each in case.directions())
    return bool(case.case) and not case.lines and all(map(has_idle_turn, lefts))


def check_contents(contents: Contents) -> Findings:
    found = Findings([], list(contents.faults), [], [])
    for place, cases in groupby(contents.rules, lambda rule: rule.place):
        try:
            results = [*map(proved, cases)]
        except InputError as error:
            found.malformed.append(error.located(place))
            continue
        found.false.extend(false := [each for each in results if isinstance(each, str)][:1])
        rules = [each for each in results if isinstance(each, Rule) and not false]
        found.proved.extend([each for each in rules if not _is_void(each)] or rules)
    return found


def check_text(text: str, file: str) -> Findings:
    found = check_contents(contents := parse_file(text, file))
    if names_gate_set(file) and not found.malformed:
        try:
            settings_data(contents, file)
        except InputError as error:
            found.malformed.append(error)
    return found


def _where(rule: Rule) -> str:
    return f"{rule.name} ({rule.place.file}:{rule.place.line})"


def _idle(rule: Rule) -> Iterator[str]:
    if all(reasons := [why_never_fires(each) for each in rule.directions()]):
        yield f"{rule.place}: warning: the rule {rule.name} can never fire: {reasons[0]}"


def _warnings(rules: Sequence[Rule]) -> Iterator[str]:
    """An equation and its one-way form in different files serve different engines."""
    seen: dict[tuple[object, ...], Rule] = {}
    shadows: dict[tuple[str, tuple[Side, ...]], Rule] = {}
    for rule in map(Rule.as_matched, rules):
        if rule.general:
            if reason := why_never_matches(greedy_form(rule)):
                yield f"{rule.place}: warning: the rule {rule.name} can never fire: {reason}"
            continue
        if (
            rule.case or rule.added_wires()
        ):  # a gadget, which a native pass may place, or an option may bar
            continue
        if names_gate_set(rule.place.file):  # whose steps may well repeat a rule
            yield from _idle(rule)
            continue
        forms = [canonical(each.left, each.right) for each in rule.directions()]
        reasons = [why_never_fires(each) for each in rule.directions()]
        shadow = shadows.get((rule.place.file, canonical(rule.left)))
        start = f"{rule.place}: warning: the rule {rule.name}"
        keys = [(rule.is_equation, forms[0]), (rule.place.file, *forms)]
        if twin := seen.get(keys[0]) or seen.get(keys[1]):
            yield f"{start} is a duplicate of {_where(twin)}"
        elif all(reasons):
            yield from _idle(rule)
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
    total.warnings.extend(dict.fromkeys(_warnings(total.proved)))
    return total
