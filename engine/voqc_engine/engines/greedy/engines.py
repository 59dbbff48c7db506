"""`replace` and `propagate` as passes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ...contract import Call, Record
from ...ir.gates import GateList
from ...ir.program import Program
from ...language.binding import why_it_misses, why_never_fires
from ...language.rule import Rule, side_text, uses_of
from ...steps import Greedy
from ...support.errors import InputError
from .matcher import Endless
from .propagate import Propagator
from .replace import Replacer
from .tables import KINDS, Groups, propagate_groups, replace_groups

_SHARED = 200  # gates, above which a graph is worth keeping for the next pass


def _explain(entry: tuple[Any, ...], rules: Sequence[Rule], names: Sequence[str]) -> str:
    number, old, new = entry
    rule = rules[number]
    start = f"  {rule.place.file}:{rule.place.line}: {rule.name}: "
    if old is None:
        return start + "lets the next rewrite's first gate through"
    return start + " => ".join(side_text(uses_of(side), names) for side in (old, new))


def endless(error: Endless, rules: Sequence[Rule]) -> InputError:
    culprits = [rules[number] for number in error.args[0]]
    listed = ", ".join(f"{r.name} ({r.place.file}:{r.place.line})" for r in culprits)
    cause = f"the rewriting does not terminate; these rules keep firing: {listed}"
    return InputError(cause, culprits[0].place)


class _Engine(NamedTuple):
    """`model` has loaded the groups, and no gates."""

    rules: tuple[Rule, ...]
    groups: Groups
    model: Replacer | Propagator
    shortest: int
    warnings: dict[str, None]


def _run(loaded: _Engine, circuit: Program, call: Call[Greedy]) -> Program:
    rules, groups, model, shortest, warnings = loaded
    device, explain, linked = circuit.header.device, call.settings.explain, call.record.linked
    names, kernel = circuit.wire_names() if explain else [], type(model)
    call.record.warnings |= warnings

    def rewrite(gates: GateList) -> GateList:
        if len(gates) < shortest:
            return gates
        try:
            engine = kernel(
                gates, groups, len(rules), device, explain, linked.pop(gates, None), model
            )
            result, graph, firings, log = engine.run(gates)
        except Endless as error:
            raise endless(error, rules) from None
        if graph is not None and len(gates) > _SHARED:
            linked[gates] = graph
        call.record.count(rules, firings)
        call.record.explanation += (_explain(entry, rules, names) for entry in log)
        return result

    return circuit.with_block(circuit.block.map_gates(rewrite))


def _warn(record: Record, groups: Groups, rules: Sequence[Rule], engine: str, used: range) -> None:
    """`used` are the numbers of the rules that must have a plan. Commutations may wait idle."""
    planned = {plan.rewrite.number: plan.rewrite.rule for group in groups for plan in group}
    for number, rule in enumerate(rules):
        reasons = [None] if number in planned else [*map(why_never_fires, rule.directions())]
        if all(reasons) or (number in used and number not in planned):
            reason = next(filter(None, reasons), "it would only lengthen the circuit")
            record.warn(rule, f"is of no use to {engine}: {reason}")
        elif number not in used and not any(len(r.left) > 1 and r.right for r in rule.directions()):
            record.warn(rule, f"is of no use to {engine} as a commutation: it moves no gate")
        elif number in used and (flaw := why_it_misses(planned[number])):
            record.warn(rule, f"may miss matches in {engine}: {flaw}")


@lru_cache(maxsize=64)
def _loaded(name: str, rules: tuple[Rule, ...], commutations: tuple[Rule, ...]) -> _Engine:
    """Remembered, for a process that optimizes many circuits. Rules on named gates are left out."""
    rules, commutations = (tuple(r for r in each if not r.named) for each in (rules, commutations))
    is_greedy, every, scratch = name == "replace", rules + commutations, Record()
    groups = replace_groups(rules) if is_greedy else propagate_groups(rules, commutations)
    _warn(scratch, groups, every, name, range(len(rules)))
    kernel = Replacer if is_greedy else Propagator
    model = kernel(GateList(), groups, len(every), None, False, None, None)
    sizes = (len(plan.rewrite.rule.left) for group in groups[: 2 * len(KINDS)] for plan in group)
    return _Engine(every, groups, model, min(sizes, default=1), scratch.warnings)


def replace(circuit: Program, call: Call[Greedy]) -> Program:
    call.stopped = "no rule matches"
    return _run(
        call.prepared(lambda: _loaded("replace", (*call.options["rules"],), ())), circuit, call
    )


def propagate(circuit: Program, call: Call[Greedy]) -> Program:
    rules, commutations = call.options["rules"], call.options["commute"]
    call.stopped = "every gate was tried"
    return _run(
        call.prepared(lambda: _loaded("propagate", (*rules,), (*commutations,))), circuit, call
    )
