"""The `saturate` engine: equality saturation, one small window of the circuit at a time.

The e-graph ignores global phase. Each replacement is proved again by the rule checker, which also
gives its phase, so egglog is not trusted.
"""

import math
import time
from collections import Counter

from ...contract import Call
from ...gates.cost import Weights
from ...ir.angle import Angle
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE, H, X
from ...ir.program import Program
from ...language.binding import why_never_fires
from ...language.proof import derive_phase
from ...language.rule import Rule, Side, Step
from ...steps import Saturation
from ...support import limits
from ...support.errors import InputError, Place
from .egraph import LAST_COST, Saturator, Unencodable
from .moves import conflicts
from .windows import Item, cut_window

_STARTS_PER_WINDOW = 2  # how many windows a gate may lie in before none starts at it


def _letters(side: Side) -> Counter[int]:
    return Counter(step.kind for step in side)


class _Pass:
    def __init__(self, call: Call[Saturation], edges: set[tuple[int, int]] | None) -> None:
        self.call, self.options, self.edges = call, call.options, edges
        self.rules = self.options["rules"] + self.options["commute"]
        self.pushed = {"h": H, "x": X}.get(self.options["push"] or "")
        self.masks = conflicts(self.rules)
        guide = call.settings.cost.guide if call.settings.cost.name != "gates" else Weights()
        # Of two circuits that are as long, the one with fewer Hadamards lets more rotations merge.
        self.costs = [round(100 * w) for w in (guide.h + 0.05, guide.x + 0.01, guide.rz, guide.cx)]
        try:
            self.saturator = Saturator(self.rules, self.costs, self.options["grow"], self.pushed)
        except Unencodable:
            raise InputError(
                "saturate takes at most 8 constant angles besides multiples of pi/4"
            ) from None
        seconds = call.time_left() * self.options["share"] if call.deadline else float("inf")
        self.deadline = time.monotonic() + min(seconds, self.options["seconds"])
        self.known: dict[Side, tuple[Side, Angle] | None] = call.prepared(dict)
        self.needs = [
            _letters(way.left) for r in self.options["rules"] for way in r.directions() if way.left
        ]
        self.reasons: Counter[str] = Counter()

    def cost(self, side: Side) -> int:
        total = 0
        blocked: set[int] = set()
        for step in reversed(side):
            is_last = step.kind == self.pushed and step.wires[0] not in blocked
            total += LAST_COST if is_last else self.costs[step.kind]
            blocked.update(() if is_last else step.wires)
        return total

    def solve(self, side: Side, qubits: int) -> tuple[Side, Angle] | None:
        try:
            better = self.saturator.best(
                side, self.options["nodes"], self.options["iterations"], self.deadline
            )
            self.reasons[self.saturator.stopped] += 1
            if self.cost(better) >= self.cost(side):
                return None
            phase = derive_phase(Rule("", side, better, False, True, ("",) * qubits, Place("")))
        except (Unencodable, InputError):  # too many distinct angles to encode, or to prove
            return None
        return None if phase is None else (better, phase)

    def improve(self, steps: list[Step]) -> tuple[list[Step], Angle] | None:
        wires = list(dict.fromkeys(wire for step in steps for wire in step.wires))
        side = tuple(step._replace(wires=tuple(map(wires.index, step.wires))) for step in steps)
        if not any(need <= _letters(side) for need in self.needs):
            return None
        if side not in self.known:
            self.known[side] = self.solve(side, len(wires))
        if (found := self.known[side]) is None:
            return None
        better = [step._replace(wires=tuple(wires[w] for w in step.wires)) for step in found[0]]
        if self.edges and any(s.kind == CX and s.wires not in self.edges for s in better):
            return None
        return better, found[1]

    def rewrite(self, gates: GateList) -> GateList:
        if not self.has_time():
            return gates
        stack: list[Item] = [(Step(*gate), position) for position, gate in enumerate(gates)][::-1]
        seen: Counter[int] = Counter()
        result, phases = GateList(), [gates.phase()]
        while stack:
            step, position = stack[-1]
            if step.kind <= CX and seen[position] < _STARTS_PER_WINDOW and self.has_time():
                window = cut_window(
                    stack,
                    self.masks,
                    min(self.options["qubits"], limits.RULE_QUBITS),
                    self.options["gates"],
                )
                if len(window.inside) > 1 and (
                    found := self.improve([s for s, _ in window.inside])
                ):
                    del stack[len(stack) - sum(map(len, window)) :]
                    stack += reversed([*window.before, *((s, -1) for s in found[0]), *window.after])
                    phases.append(found[1])
                    continue
                seen.update(at for _, at in window.inside[: len(window.inside) // 2] if at >= 0)
            stack.pop()
            if step.kind == FENCE:
                result.extend(gates.cut(position, position + 1))
            else:
                result.add(*step)
        result.add_phase(Angle.total(phases))
        return result

    def has_time(self) -> bool:
        return time.monotonic() < self.deadline and bool(self.call.time_left())


def saturate(circuit: Program, call: Call[Saturation]) -> Program:
    device = circuit.header.device
    work = _Pass(call, device.edges if device else None)
    for rule in work.saturator.idle:
        reason = why_never_fires(rule) or "an angle must be divided to match it"
        call.record.warn(rule, f"is of no use to saturate: {reason}")
    for rule in work.rules:
        if (
            min(len(each.left) or math.inf for each in rule.directions()) > call.options["gates"]
            and rule.left
        ):
            call.record.warn(rule, "is of no use to saturate: it is longer than the option 'gates'")
    block = circuit.block.map_gates(work.rewrite)
    call.record.count(work.rules, work.saturator.firings)
    reasons = ", ".join(f"{reason} in {count}" for reason, count in work.reasons.most_common())
    call.stopped = (
        f"every window was tried ({reasons or 'none'})" if work.has_time() else "out of time"
    )
    call.facts["windows"] = work.reasons.total()
    return circuit.with_block(block)
