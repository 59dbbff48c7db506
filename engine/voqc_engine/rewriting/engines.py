"""`replace` and `propagate` as passes."""

from collections.abc import Sequence
from typing import Any

from ..circuit.gates import GateList
from ..circuit.program import Program
from ..contract import Call
from ..language.rule import Rule, Step, side_text
from ..support.errors import InputError
from .matcher import Endless
from .propagate import Propagator
from .replace import Replacer
from .tables import KINDS, Groups, propagate_groups, replace_groups


def _explain(entry: tuple[Any, ...], rules: Sequence[Rule], names: Sequence[str]) -> str:
    number, old, new = entry
    rule = rules[number]
    start = f"  {rule.place.file}:{rule.place.line}: {rule.name}: "
    if old is None:
        return start + "lets the next rewrite's first gate through"
    return start + " => ".join(side_text([Step(*s) for s in side], names) for side in (old, new))


def _run(
    kernel: Any, groups: Groups, rules: Sequence[Rule], circuit: Program, call: Call
) -> Program:
    names = circuit.wire_names() if call.settings.explain else []
    shortest = min(
        (len(plan.rewrite.rule.left) for group in groups[: 2 * len(KINDS)] for plan in group),
        default=1,
    )

    def rewrite(gates: GateList) -> GateList:
        if len(gates) < shortest:
            return gates
        try:
            result, firings, log = kernel(
                gates, groups, len(rules), circuit.header.device, call.settings.explain
            ).run(gates)
        except Endless as error:
            culprits = [rules[number] for number in error.args[0]]
            listed = ", ".join(f"{r.name} ({r.place.file}:{r.place.line})" for r in culprits)
            cause = f"the rewriting does not terminate; these rules keep firing: {listed}"
            raise InputError(cause, culprits[0].place) from None
        call.record.count(rules, firings)
        call.record.explanation += (_explain(entry, rules, names) for entry in log)
        return result

    return circuit.with_block(circuit.block.map_gates(rewrite))


def replace(circuit: Program, call: Call) -> Program:
    rules = call.options["rules"]
    call.stopped = "no rule matches"
    return _run(Replacer, call.prepared(lambda: replace_groups(rules)), rules, circuit, call)


def propagate(circuit: Program, call: Call) -> Program:
    rules, commutations = call.options["rules"], call.options["commute"]
    call.stopped = "every gate was tried"
    groups = call.prepared(lambda: propagate_groups(rules, commutations))
    return _run(Propagator, groups, rules + commutations, circuit, call)
