"""`propagate` in full: the greedy kernels, and then their templates past commuting gates."""

from collections.abc import Callable

from ...contract import Call
from ...ir.program import Program
from ...steps import Greedy
from ..greedy import engines

Kernel = Callable[[Program, Call[Greedy]], Program]


def _in_full(kernel: Kernel, is_named: bool, circuit: Program, call: Call[Greedy]) -> Program:
    rules, circuit = call.options["rules"], kernel(circuit, call)
    templates = [rule for rule in rules if bool(rule.named) == is_named and rule.is_template]
    if not (templates and call.options.get("commute")):
        return circuit
    from .engine import past_commuting

    result = past_commuting(circuit, call, templates)
    return circuit if result is circuit else kernel(result, call)


def propagate(circuit: Program, call: Call[Greedy]) -> Program:
    return _in_full(engines.propagate, False, circuit, call)


def rewrite_written(circuit: Program, call: Call[Greedy]) -> Program:
    from ..named.engine import rewrite_written

    return _in_full(rewrite_written, True, circuit, call)
