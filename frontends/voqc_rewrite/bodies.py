"""Deciding two programs with subroutines, whose bodies go together by their names."""

from collections.abc import Callable
from typing import Any

from voqc_engine.ir.functions import functions_of, size_of, written_out
from voqc_engine.ir.program import Program
from voqc_engine.support.errors import InputError
from voqc_engine.verifier.bodies import MAIN, Plan, bodies_of, by_body, calls_of
from voqc_engine.verifier.verdict import Verdict, undecided

from .choices import Choices

Check = Callable[[str, Program, Program, Choices], Verdict]
_MOST_FLAT = 300_000  # gates


def compare_bodies(
    first: Program, second: Program, plan: Any, choices: Choices, check: Check, tolerance: float
) -> Verdict:
    """The `plan` says what a run wrote out of the first. The second is as that run left it."""
    keeps, loops, is_placed = plan
    try:
        mine = Plan(keeps, loops, is_placed).bodies(first)
        theirs = bodies_of(written_out(second, keeps, loops, is_placed))
    except InputError as error:
        return undecided(f"there are {error.cause}")
    if odd := mine.keys() ^ theirs.keys():
        return undecided(f"only one has the subroutine {min(odd)}")
    verdicts, inner = dict[str, Verdict](), Choices(epsilon=choices.epsilon)
    for name, body in mine.items():
        verdicts[name] = check(name, body, theirs[name], choices if name == MAIN else inner)
        if name != MAIN and (body.header.layouts or theirs[name].header.layouts):
            return undecided(f"the subroutine {name} has layouts")
        if not verdicts[name] and len(mine) > 1:
            verdicts.setdefault(MAIN, verdicts[name])
            break
    return by_body(verdicts, calls_of(mine), tolerance)


def plans_for(first: Program, second: Program) -> list[Plan]:
    """With no certificate: by the subroutines that both have, and else all written out."""
    sides = first, second
    names = [{*functions_of(each).values()} for each in sides]
    is_placed = any(each.header.layouts and functions_of(each) for each in sides)
    shared = Plan(frozenset(() if is_placed else names[0] & names[1]), False, is_placed)
    is_small = max(size_of(each.block) for each in sides) <= _MOST_FLAT
    return [shared] + [Plan(is_placed=True)] * is_small
