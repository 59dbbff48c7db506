"""`replace` and `propagate` as passes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..circuit.gates import GateList
from ..circuit.program import Program
from ..contract import Call, Record
from ..language.binding import why_it_misses, why_never_fires
from ..language.rule import Rule, Step, side_text
from ..support.errors import InputError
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
    return start + " => ".join(side_text([Step(*s) for s in side], names) for side in (old, new))


def _run(
    kernel: type[Replacer | Propagator],
    groups: Groups,
    rules: Sequence[Rule],
    circuit: Program,
    call: Call,
) -> Program:
    names = circuit.wire_names() if call.settings.explain else []
    shortest = min(
        (len(plan.rewrite.rule.left) for group in groups[: 2 * len(KINDS)] for plan in group),
        default=1,
    )

    device, explain, linked = circuit.header.device, call.settings.explain, call.record.linked

    def rewrite(gates: GateList) -> GateList:
        if len(gates) < shortest:
            return gates
        try:
            engine = kernel(gates, groups, len(rules), device, explain, linked.pop(gates, None))
            result, graph, firings, log = engine.run(gates)
        except Endless as error:
            culprits = [rules[number] for number in error.args[0]]
            listed = ", ".join(f"{r.name} ({r.place.file}:{r.place.line})" for r in culprits)
            cause = f"the rewriting does not terminate; these rules keep firing: {listed}"
            raise InputError(cause, culprits[0].place) from None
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
def _tables(
    engine: str, rules: tuple[Rule, ...], commutations: tuple[Rule, ...]
) -> tuple[Groups, dict[str, None]]:
    """Remembered, for a process that optimizes many circuits."""
    groups = replace_groups(rules) if engine == "replace" else propagate_groups(rules, commutations)
    scratch = Record()
    _warn(scratch, groups, rules + commutations, engine, range(len(rules)))
    return groups, scratch.warnings


def _prepared(call: Call, engine: str, rules: list[Rule], commutations: list[Rule]) -> Groups:
    groups, warnings = call.prepared(lambda: _tables(engine, tuple(rules), tuple(commutations)))
    call.record.warnings |= warnings
    return groups


def replace(circuit: Program, call: Call) -> Program:
    rules = call.options["rules"]
    call.stopped = "no rule matches"
    return _run(Replacer, _prepared(call, "replace", rules, []), rules, circuit, call)


def propagate(circuit: Program, call: Call) -> Program:
    rules, commutations = call.options["rules"], call.options["commute"]
    call.stopped = "every gate was tried"
    groups = _prepared(call, "propagate", rules, commutations)
    return _run(Propagator, groups, rules + commutations, circuit, call)
