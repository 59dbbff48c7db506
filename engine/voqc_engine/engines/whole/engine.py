"""Running rules on whole gates over a program: as a pass, and after `propagate`."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ...contract import Call, Record
from ...gates.whole import FLIP, GADGET, OFF, ON, PHASE, WholeGate
from ...ir.angle import PI
from ...ir.block import Block, Measure, bodies, with_bodies
from ...ir.evidence import EXPANSIONS, REWRITES, Evidence, Rewritten
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ
from ...ir.program import Program
from ...language.rule import Rule
from ...steps import Greedy
from ..greedy.engines import endless
from ..greedy.matcher import Endless
from ..named.tables import Tables
from .matcher import Matcher
from .net import Net
from .rewriting import Leave, New, Patterns, Unmet, angles_in
from .sorts import X_AXIS, Z_AXIS

BOTH_AXES = Z_AXIS | X_AXIS
_WATCHED, _LOGGED = 2000, 100_000  # rewrites
patterns_for = lru_cache(maxsize=64)(Patterns)


@lru_cache(maxsize=64)
def axes_of(commutations: tuple[Rule, ...]) -> int:
    """If a rule lets z pass a gate, all gates that commute with Z pass each other; and so for x."""
    axes = Tables((), [rule for rule in commutations if not rule.lines], True).axes
    return sum({(Z_AXIS, X_AXIS)[axis] for (_, _, axis), rule in axes.items() if rule >= 0})


def text_of(whole: WholeGate, names: Sequence[str]) -> str:
    """As OpenQASM would write it, with a modifier for each control."""
    gate, ports, angles = whole
    own = gate.qubits if not isinstance(gate, str) else len(ports) if gate == GADGET else 1
    if gate == PHASE:
        ports = (
            *sorted(ports, key=lambda port: (OFF, ON).index(port[1]) if port[1] < FLIP else 2),
        )
        flips = {PI: "x", PI / 2: "sx", PI / -2: "sxdg"} if ports[-1][1] == FLIP else {PI: "z"}
        gate, angles = (flips[angles[0]], ()) if angles[0] in flips else ("p", angles)
    words = ["ctrl @ " if role == ON else "negctrl @ " for _, role in ports[: len(ports) - own]]
    name = gate if isinstance(gate, str) else gate.name
    head = name + f"({', '.join(map(str, angles))})" * bool(angles)
    return f"{''.join(words)}{head} {', '.join(names[wire] for wire, _ in ports)}"


class Rewriter:
    """The rewriting of one block. With the `names` of the wires, the record gets an explanation."""

    def __init__(
        self, patterns: Patterns, net: Net, leave: Leave, record: Record, names: Sequence[str]
    ) -> None:
        self.patterns, self.net, self.leave = patterns, net, leave
        self.record, self.names = record, names
        self.firings, self.count, self.limit = [0] * len(patterns.rules), 0, 0
        self.culprits: set[int] = set()

    def shown(self, node: int) -> str:
        sort, ports, _ = self.net.gate_of(node)
        gate = self.patterns.sorts.gates[sort]
        return text_of(WholeGate(gate, ports, self.net.angles_of(node)), self.names)

    def explain(self, number: int, old: Sequence[int], new: New) -> None:
        rule, gates = self.patterns.rules[number], self.patterns.sorts.gates
        made = (
            text_of(WholeGate(gates[sort], tuple(p[:2] for p in ports), angles), self.names)
            if sort >= 0
            else piece.head
            for ((sort, ports, angles), block), piece in zip(
                new, self.patterns.patterns[number].general.right, strict=True
            )
            if block.gates
        )
        sides = "; ".join(map(self.shown, old)), "; ".join(made) or "skip"
        line = f"  {rule.place.file}:{rule.place.line}: {rule.name}: {' => '.join(sides)}"
        self.record.explanation.append(line)

    def tally(self, number: int) -> None:
        """Past a limit, watch which rules go on firing, and then give up."""
        self.firings[number] += 1
        self.count += 1
        if self.count > self.limit:
            self.culprits.add(number)
            if self.count > self.limit + _WATCHED:
                raise endless(Endless(sorted(self.culprits)), self.patterns.rules)

    def fire(
        self,
        which: int,
        nodes: list[int],
        wires: list[int],
        members: Any,
        deferred: list[int],
        _: int,
    ) -> bool:
        plan, net = self.patterns.plans[which], self.net
        pattern = self.patterns.patterns[plan.number]
        old = [node for _, node in sorted(zip((w.place for w in plan.wants), nodes, strict=True))]
        if isinstance(solved := pattern.solved(angles_in(net, old)), Unmet):
            return False
        ports, cut = pattern.ports(wires, members), (pattern.general.holes or (0, 0))[1]
        try:
            new = self.patterns.right_side(pattern, solved, ports, self.leave)
        except Unmet:
            return False
        if pattern.general.holes and not net.has_room(nodes[plan.split], cut):
            return False
        self.tally(plan.number)
        if self.names and self.count < _LOGGED:
            self.explain(plan.number, old, new)
        net.phases.extend(
            [solved.phase, *(block.gates.phase() for _, block in new if not block.gates)]
        )
        before, after = (
            [made for made in part if made[1].gates] for part in (new[:cut], new[cut:])
        )
        earlier = (nodes[plan.split :], before) if pattern.general.holes else None
        strings = (*pattern.strings(ports),) if net.hints is not None else ()
        net.replace(nodes[: plan.split], after, deferred, earlier, strings)
        return True

    def run(self, block: Block) -> Block:
        patterns = self.patterns
        self.limit = 20 * (len(block.gates) + 1000)
        Matcher(
            self.net, patterns.plans, patterns.axes, not patterns.is_plain, False, self.fire
        ).run()
        self.record.count(patterns.rules, self.firings)
        return self.net.block() if self.count else block


def may_match(patterns: Patterns, block: Block) -> bool:
    """False if it is plain at a glance that no pattern has its gates there."""
    gates = block.gates
    if patterns.least_width < 3:
        return bool(patterns.plans and gates)
    is_wide = gates.holds(CCX) or gates.holds(CCZ) or any(block.compounds())
    return is_wide or any(label.qubits > 2 for label in gates.labels)


Change = Callable[[Block, bool], tuple[Block, list[Any]]]  # it is told if the block is outermost


def with_rewrites(circuit: Program, call: Call, change: Change, is_expanded: bool) -> Program:
    """Change each block, and leave the hints as evidence."""
    hints: list[list[Any]] = []

    def visit(block: Block, is_outermost: bool = False) -> Block:
        block, own = change(block, is_outermost)
        hints.append(own)
        if not any(map(bodies, block.fences)):
            return block
        parts = [*block.parts()]
        news = [p if isinstance(p, GateList) else with_bodies(p, visit) for p in parts]
        if all(new is old for new, old in zip(news, parts, strict=True)):
            return block
        result = Block()
        for part in news:
            result.add(part)
        return result

    result = circuit.with_block(visit(circuit.block, True))
    if call.settings.verify and is_expanded:
        call.evidence = Evidence(REWRITES, circuit.block, hints)
    elif call.settings.verify:
        call.evidence = Evidence(EXPANSIONS, circuit.block, [[Rewritten(hints)]])
    return result


def leave_in(circuit: Program, is_expanded: bool) -> Leave:
    """A measured qubit is never borrowed, so that a last measurement stays last."""
    header, fences = circuit.header, circuit.block.all_fences()
    lent = circuit.num_qubits * (not (header.device or header.is_placed or header.physical))
    measured = {fence.qubit for fence in fences if isinstance(fence, Measure)}
    return Leave(header.device, not is_expanded, lent, measured)


def rewritten(circuit: Program, call: Call, patterns: Patterns) -> Program:
    is_expanded, keeps = patterns.sorts.is_expanded, call.settings.verify
    names, leave = (
        circuit.wire_names() if call.settings.explain else (),
        leave_in(circuit, is_expanded),
    )

    def change(block: Block, is_outermost: bool) -> tuple[Block, list[Any]]:
        if not may_match(patterns, block):
            return block, []
        net = Net(block, patterns.sorts, circuit.num_qubits, keeps)
        own = leave if is_outermost else leave._replace(lent=0)
        result = Rewriter(patterns, net, own, call.record, names).run(block)
        return result, net.hints if keeps and result is not block else []

    return with_rewrites(circuit, call, change, is_expanded)


def rewrite_whole(circuit: Program, call: Call[Greedy]) -> Program:
    """The general rules of `replace` or `propagate`, and all those of `cancel-toffolis`."""
    options, is_expanded = call.options, not call.settings.is_early
    axes = axes_of((*options.get("commute", ()),)) if "lower" in options else BOTH_AXES
    rules = options["general"] + options["rules"] * ("lower" not in options)
    patterns = patterns_for((*rules,), axes, False, is_expanded)
    for number, reason in patterns.idle.items():
        call.record.warn(rules[number], f"is of no use to the greedy engines: {reason}")
    call.stopped = "no rule matches"
    return rewritten(circuit, call, patterns)


def past_commuting(circuit: Program, call: Call[Greedy], templates: Sequence[Rule]) -> Program:
    """Rewrite the matches of plain rules that `propagate` has left, as other gates stand there."""
    if not (axes := axes_of((*call.options["commute"],))):
        return circuit
    result = rewritten(circuit, call, patterns_for((*templates,), axes, True, True))
    call.evidence = None  # the pass's other rewrites have none
    return result
