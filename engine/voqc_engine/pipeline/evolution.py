"""A Hamiltonian as a circuit: the product formula, and a cheaper spelling to start the run from."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from ..circuit.block import Block
from ..circuit.cost import COSTS
from ..circuit.gates import GateList
from ..circuit.program import Header, Program
from ..contract import Call, Record, Settings
from ..freedoms.formulas import Term, order_in, step_of, tagged
from ..freedoms.ordering import drafts
from ..steps import Resynthesis
from ..synthesis.resynthesis import resynthesize
from .schedule import Schedule, stages

_TIMED_SHARE = 0.2  # of the time that is left, for each start


class Formula(NamedTuple):
    """One step, as ladders in the order of `terms`, and as `spelt` by the search."""

    terms: list[int]
    plain: Program
    spelt: Program


def _searched(
    terms: Sequence[Term], header: Header, schedule: Schedule, call: Call[Resynthesis]
) -> list[GateList]:
    """With the budget of the schedule's longest resynthesis, if it has any."""
    found = [s.options for s in stages(schedule.order) if s.run == "resynthesize"]
    usual = max(found, key=lambda options: options["steps"], default=None)

    def improve(gates: GateList, share: float) -> GateList:
        if not usual:
            return gates
        budget = {key: int(usual[key] * share) for key in ("steps", "steps-per-gate")}
        timed = {"share": usual["share"] and _TIMED_SHARE * share}
        call.options = cast(Resynthesis, usual | budget | timed | {"whole": True, "windows": True})
        return resynthesize(Program(header, Block(gates)), call).block.gates

    return [*drafts([term.string for term in terms], improve)]


def formulas(
    terms: Sequence[Term],
    header: Header,
    order: int,
    keeps_order: bool,
    schedule: Schedule,
    settings: Settings,
    record: Record,
    deadline: float | None,
) -> list[Formula]:
    """The best first. Terms that are only a phase come at the start."""
    strings = [term.string for term in terms]

    def formula(numbers: list[int], gates: GateList | None) -> Formula:
        plain = tagged(strings, numbers)
        steps = (step_of(each, terms, order) for each in (plain, gates or plain))
        return Formula(numbers, *(Program(header, Block(step)) for step in steps))

    if keeps_order:
        return [formula([*range(len(terms))], None)]
    cost = COSTS["depth" if settings.cost.name == "depth" else "cx"]._replace(merges_runs=True)
    free = settings._replace(cost=cost, is_unordered=True)
    call = Call(free, record, cast(Resynthesis, {}), [], deadline, 0)
    phases = [number for number, string in enumerate(strings) if not string.support]
    found = sorted(_searched(terms, header, schedule, call), key=lambda g: cost.of_gates(g)[0])
    return [formula(phases + order_in(gates), gates) for gates in dict.fromkeys(found)]
