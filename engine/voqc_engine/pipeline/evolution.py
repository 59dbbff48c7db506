"""The step `order-terms`: the order of a product formula's terms, and cheap gates for it."""

import os
from collections.abc import Sequence
from typing import NamedTuple, cast

from ..contract import Call, Record
from ..gates.cost import COSTS
from ..ir.block import Block
from ..ir.evidence import EXPANSIONS, Evidence, Ordered
from ..ir.gates import GateList
from ..ir.meanings import Formula, Term
from ..ir.program import Program
from ..passes.freedoms.formulas import order_in, step_of, steps_of, tagged
from ..report import Counts
from ..steps import Resynthesis
from ..support.files import bundled_folder
from .registry import PASSES
from .run import Run
from .schedule import load_schedule, stages
from .version import Version

_TIMED_SHARE = 0.2  # of the time that is left, for each start
_UNROLLED, _UNROLLED_TO_READ = 30_000, 300_000  # gates


class _Draft(NamedTuple):
    """One step, as ladders in the order of `terms`, and as `spelt` by the search."""

    terms: list[int]
    plain: GateList
    spelt: GateList


def searched(run: Run, terms: Sequence[Term], blank: Program) -> list[GateList]:
    """Tagged steps, the best first. They get the budget of the schedule's longest resynthesis."""
    from ..passes.freedoms.ordering import drafts
    from ..passes.synthesis.resynthesis import resynthesize

    cost = COSTS["depth" if run.settings.cost.name == "depth" else "cx"]._replace(merges_runs=True)
    free = run.settings._replace(cost=cost, is_unordered=True)
    call = Call(free, run.record, cast(Resynthesis, {}), [], run.deadline, 0)
    found = [s.options for s in stages(run.schedule.order) if s.run == "resynthesize"]
    usual = max(found, key=lambda options: options["steps"], default=None)

    def improve(gates: GateList, share: float) -> GateList:
        if not usual:
            return gates
        budget = {key: int(usual[key] * share) for key in ("steps", "steps-per-gate")}
        timed = {"share": usual["share"] and _TIMED_SHARE * share}
        call.options = cast(Resynthesis, usual | budget | timed | {"whole": True, "windows": True})
        return resynthesize(blank.with_block(Block(gates)), call).block.gates

    return sorted(
        drafts([term.string for term in terms], improve), key=lambda g: cost.of_gates(g)[0]
    )


def quickly(run: Run, circuit: Program, is_plain: bool = False) -> Counts:
    """What a quick run leaves of a circuit; if it `is_plain`, in no gate set."""
    from .optimizer import optimize_circuit

    quick = load_schedule(os.path.join(bundled_folder(), "quick.yaml"), PASSES.__getitem__)
    settings = run.settings._replace(verify=False, explain=False, advises=False, reads=None)
    settings = settings._replace(gate_set=None, epsilon=0, ancillas=0) if is_plain else settings
    return optimize_circuit(circuit, quick, settings, Record(), None)[1]["after"]


def _chosen(run: Run, formula: Formula, blank: Program) -> _Draft:
    """Terms that are only a phase come first. The order that is cheapest for one step may lose on a
    device, or where steps meet, so there a quick run decides.
    """
    strings, settings = [term.string for term in formula.terms], run.settings

    def draft(numbers: list[int], gates: GateList | None) -> _Draft:
        plain = step_of(tagged(strings, numbers), formula.terms, formula.order)
        return _Draft(
            numbers, plain, step_of(gates, formula.terms, formula.order) if gates else plain
        )

    if formula.keeps_order:
        return draft([*range(len(strings))], None)
    phases = [number for number, string in enumerate(strings) if not string.support]
    if formula.draft is not None:
        return draft([*dict.fromkeys(phases + order_in(formula.draft))], formula.draft)
    found = [
        draft(phases + order_in(g), g) for g in dict.fromkeys(searched(run, formula.terms, blank))
    ]
    if len(found) == 1 or not (settings.routing or formula.order != 1 or formula.steps > 1):
        return found[0]

    def price(each: _Draft) -> int:
        steps = blank.with_block(steps_of(each.spelt, min(formula.steps, 2), True))
        after = quickly(run, steps)
        return after["depth" if settings.cost.name == "depth" else "cx"]

    return min(found, key=price)


def order_terms(run: Run, version: Version) -> Version:
    """Many steps are a loop. They are written out for a device, a known start or a light cone."""
    circuit, settings = version.circuit, run.settings
    if not isinstance(formula := next(circuit.block.compounds()).base, Formula):
        return version
    numbers, plain, spelt = _chosen(run, formula, circuit)
    most = _UNROLLED if settings.routing or settings.zero_state else 0
    most = most if settings.reads is None else _UNROLLED_TO_READ
    hint = Ordered((*numbers,), formula.steps == 1 or formula.steps * len(spelt) <= most)
    run.report["terms"] = numbers
    if not hint.is_unrolled:
        run.report["repeat"] = {"times": formula.steps}
    ladders, best = (
        circuit.with_block(steps_of(g, formula.steps, hint.is_unrolled)) for g in (plain, spelt)
    )
    run.plain, evidence = Version(ladders), Evidence(EXPANSIONS, circuit.block, [[hint]])
    return run.runner.after(
        version, best if settings.reads is None else ladders, "order-terms", 0, evidence
    )
