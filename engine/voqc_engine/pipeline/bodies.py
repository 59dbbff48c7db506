"""Optimizing a program with subroutines: which calls are written out, and a run for each body."""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..contract import Record, Settings
from ..gates.cost import block_depth, counted_turns, tally, written_depth
from ..ir.block import Opaque
from ..ir.functions import (
    SMALL,
    Function,
    called,
    flat,
    functions_of,
    is_unitary,
    repetitions,
    size_of,
    with_calls,
    written_out,
)
from ..ir.program import Program
from ..passes.expansion import expanded
from ..report import Report, Subroutine
from ..support import limits
from ..support.words import TOLERANCE
from ..verifier.bodies import CALL, MAIN, Plan, bodies_of, by_body, calls_of
from ..verifier.evidence.chain import Proof, Proofs
from ..verifier.verdict import Verdict
from .lending import borrowers, lent, with_lent
from .optimizer import optimize_circuit
from .schedule import Schedule, stages
from .version import lowered

_TINY = 150  # gates in a body that is always written out
_BUDGET = 80_000  # gates that writing out the others may add
_SEARCHED = 8  # bodies, past which each gets less of a search


def _kept(circuit: Program) -> frozenset[str]:
    """The subroutines of a large program that stay calls: each def, and the gates past a budget."""
    names, sizes, kept, left = functions_of(circuit), dict[Function, int](), set[str](), _BUDGET
    uses = {f: Counter(map(called, f.body.block.all_fences())) for f in names}
    sites = sum(uses.values(), Counter(map(called, circuit.block.all_fences())))
    for function, name in names.items():
        inner = (
            count * sizes[each]
            for each, count in uses[function].items()
            if each and names[each] not in kept
        )
        sizes[function] = size = size_of(function.body.block, False) + sum(inner)
        growth = size * (sites[function] - 1)
        if function.signature.is_def or (size > _TINY and growth > left) or growth > 4 * _BUDGET:
            kept.add(name)
        else:
            left -= growth
    return frozenset(kept)


def _plans(circuit: Program, schedule: Schedule, settings: Settings) -> list[Plan]:
    """Those that are worth a run. The first wins a tie."""
    size, functions = size_of(circuit.block), functions_of(circuit)
    blocks = [circuit.block, *(each.body.block for each in functions)]
    if settings.why or settings.repeat is not None:
        flat(circuit, "--why" if settings.why else "--repeat")
        return [Plan(is_placed=True)]
    if settings.routing or any(stage.action.routes for stage in stages(schedule.order)):
        cause = "gates once the calls are written out, as routing needs them"
        limits.require(_placed_size(circuit), limits.GATES, cause)
        return [Plan(loops=size <= SMALL, is_placed=True)]
    is_shared = size > 2 * sum(size_of(block, False) for block in blocks)
    if size > SMALL and is_shared:
        return [Plan(_kept(circuit), False)]
    defs = frozenset(name for each, name in functions.items() if each.signature.is_def)
    has_loops = any(repetitions(fence) for block in blocks for fence in block.all_fences())
    return [Plan(defs, False)] * bool(defs or has_loops) + [Plan()]


def _placed_size(circuit: Program) -> int:
    every = bodies_of(circuit)
    return sum(
        n * size_of(every[name].block, False) for name, n in calls_of(every, lambda _: 1).items()
    )


class _Bodies:
    """One run for each body that the plan leaves. Each has its share of epsilon and of the time."""

    def __init__(
        self, circuit: Program, plan: Plan, schedule: Schedule, settings: Settings
    ) -> None:
        self.plan, self.schedule, self.settings = plan, schedule, settings
        self.circuit = written_out(circuit, *plan)
        self.given = bodies_of(self.circuit)
        self.calls, self.most = calls_of(self.given, counted_turns), calls_of(self.given)
        self.sizes = {name: size_of(body.block, False) for name, body in self.given.items()}
        self.results, self.reports = dict(self.given), dict[str, Report]()
        self.proofs: dict[str, Proof] = {}
        self.needs: dict[str, int] = {}  # the ancillas of each call
        self.borrowers = {MAIN, *(borrowers(self.circuit) if settings.ancillas else ())}

    def settings_for(self, name: str, weights: Mapping[str, int], whole: int) -> Settings:
        """Only the main body knows how it starts, and what is read at its end."""
        effort = min(_SEARCHED / len(self.given), 1)
        own = self.settings._replace(share=min(weights[name] / whole, 1), effort=effort)
        room = own.ancillas - lent(self.given[name], self.needs)
        own = own._replace(ancillas=room if name in self.borrowers else 0)
        if name == MAIN:
            return own._replace(advises=own.advises and len(self.given) == 1)
        return own._replace(zero_state=False, reads=None, relabels=False, advises=False)

    def run(self, record: Record, deadline: float | None) -> None:
        weights = dict(self.sizes)
        if self.settings.approximates:
            counted = {name: tally(expanded(body).block) for name, body in self.given.items()}
            weights = {name: each[3] - each[5] for name, each in counted.items()}
        weights = {name: max(weight, 1) for name, weight in weights.items()}
        whole, left = sum(self.most[n] * w for n, w in weights.items()), sum(self.sizes.values())
        for name, body in self.given.items():
            share, left = self.sizes[name] / max(left, 1), left - self.sizes[name]
            self.needs[CALL + name] = lent(body, self.needs)
            if name != MAIN and not (any(body.block.compounds()) or any(tally(body.block))):
                continue
            due = deadline and time.monotonic() + share * record.time_left(deadline)
            record.steps, record.proof = [], None
            settings = self.settings_for(name, weights, whole)
            found = optimize_circuit(body, self.schedule, settings, record, due)
            self.results[name], self.reports[name] = found
            self.needs[CALL + name] += found[0].header.added[0]
            if isinstance(record.proof, Proof):
                self.proofs[name] = record.proof

    def linked(self) -> Program:
        functions = {name: each for each, name in functions_of(self.circuit).items()}
        new: dict[str, Function] = {}

        def call(fence: Opaque) -> Opaque:
            return new[fence.name].on(fence.qubits) if fence.name in new else fence

        for name, body in self.results.items():
            if lent(body, self.needs):
                body = with_lent(body, new)
            else:
                body = body.with_block(with_calls(body.block, call))
            if name != MAIN:
                signature = functions[name].signature
                if self.needs[CALL + name] and not is_unitary(body.block):
                    signature = signature._replace(is_def=True)
                new[CALL + name] = Function(signature, body)
        uncalled = (new[CALL + each.signature.name] for each in self.circuit.header.uncalled)
        return body.with_header(uncalled=(*uncalled,))

    def depth(self, stage: str, key: str) -> int:
        """A call holds all its qubits for as long as its body is deep."""
        inner: dict[str, int] = {}
        for name, body in (self.results if stage == "after" else self.given).items():
            if stage == "written" or (stage == "after" and self.settings.gate_set):
                counted = "t" if key == "t_depth" else "all"
                depth = written_depth(body.block, stage == "after", counted, inner)
            else:
                depth = block_depth(lowered(expanded(body)).block, False, key == "t_depth", inner)
            inner[CALL + name] = depth
        return depth

    def total(self, stage: Any) -> dict[str, Any]:
        found: dict[str, Any] = dict(self.reports[MAIN][stage])  # type: ignore[literal-required]
        own: Any = [(self.calls[name], report[stage]) for name, report in self.reports.items()]  # type: ignore[literal-required]
        for key in found.keys() - {"gates", "qubits", "depth", "t_depth"}:
            found[key] = sum(times * counts.get(key, 0) for times, counts in own)
        if "gates" in found:
            names = (Counter({k: times * n for k, n in c["gates"].items()}) for times, c in own)
            found["gates"] = dict(sum(names, Counter()).most_common())
        return found | {key: self.depth(stage, key) for key in ("depth", "t_depth")}

    def report(self) -> Report:
        report, key = self.reports[MAIN].copy(), cost_key(self.settings)
        if len(self.given) == 1:
            return report
        report["before"], report["after"] = self.total("before"), self.total("after")
        report["written"] = self.total("written")
        key = "total" if key.endswith("depth") else key
        report["subroutines"] = [
            Subroutine(
                name=name or "(main)",
                calls=self.calls[name],
                before=own["before"],
                after=own["after"],
                share=self.calls[name] * own["after"][key] / max(report["after"][key], 1),
            )
            for name, own in self.reports.items()
        ]
        report["warnings"] = [
            *dict.fromkeys(w for r in self.reports.values() for w in r["warnings"])
        ]
        if self.settings.ancillas:
            report["ancillas"] = self.needs[CALL + MAIN]
            report["after"]["qubits"] = self.circuit.num_qubits + report["ancillas"]
            cause = "it has classical parameters or results, or is called by one that has"
            without = (name for name in self.reports if name not in self.borrowers)
            report["warnings"] += [f"warning: {n} gets no ancillas, as {cause}" for n in without]
        if any("bound" in own for own in self.reports.values()):
            report["bound"] = sum(
                self.most[n] * own.get("bound", 0) for n, own in self.reports.items()
            )
        if self.settings.verify:
            facts = {name: own["verification"] for name, own in self.reports.items()}
            verdicts = {
                name: Verdict(f["answer"], f["is_proof"], f["detail"]).with_facts(f.get("bound"))
                for name, f in facts.items()
            }
            verdict = by_body(verdicts, self.most, self.settings.epsilon or TOLERANCE)
            report["verification"] = verdict.facts()
        return report


def cost_key(settings: Settings) -> str:
    """The count of a report that stands for the cost."""
    name = settings.cost.label.replace("-", "_")
    if settings.approximates or name in ("t", "depth", "t_depth", "toffoli"):
        return "t" if settings.approximates else name
    return "cx" if settings.cost.is_mostly_cx else "total"


def optimize_program(
    circuit: Program, schedule: Schedule, settings: Settings, record: Record, deadline: float | None
) -> tuple[Program, Report]:
    """A small program is tried with its shape and without, and keeps it unless that is dearer."""
    started, plans, found = time.perf_counter(), _plans(circuit, schedule, settings), []
    for number, plan in enumerate(plans):
        due = deadline and time.monotonic() + record.time_left(deadline) / (len(plans) - number)
        (run := _Bodies(circuit, plan, schedule, settings)).run(record, due)
        found.append((run.report(), run))
    keys = cost_key(settings), "total"
    report, run = min(found, key=lambda each: [each[0]["after"][key] for key in keys])
    is_proved = (
        run.proofs.keys() == run.reports.keys() and report["verification"]["answer"] == "equal"
    )
    if is_proved and any(run.needs[CALL + name] for name in run.given if name != MAIN):
        is_proved = False
        report["verification"]["detail"] += "; no certificate covers ancillas in subroutines"
    record.proof = Proofs(run.plan, run.proofs) if is_proved else None
    report["steps"] = ["write-out-calls", *report["steps"]]
    report["seconds"] = round(time.perf_counter() - started, 6)
    return run.linked(), report
