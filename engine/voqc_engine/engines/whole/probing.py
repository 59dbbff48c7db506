"""Where a rule comes nearest to matching in a circuit, and what stops it there."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...gates.whole import WholeGate
from ...ir.block import Block, bodies
from ...ir.program import Program
from ...language.rule import Rule
from .engine import leave_in, text_of
from .matcher import Matcher
from .net import Net
from .rewriting import Patterns, Unmet, angles_in

MATCH, REFUSED, BLOCKED, WRONG_ANGLE, BOTH, PARTIAL = range(6)  # from the nearest


class Spot(NamedTuple):
    """A gate, by the number of the outermost block's entry at which it starts."""

    entry: int
    text: str


class Miss(NamedTuple):
    """`cause` has a blank for the `culprit`, if there is one."""

    distance: int
    gates: list[Spot]
    cause: str = ""
    culprit: Spot | None = None


class _Probe:
    def __init__(
        self, patterns: Patterns, circuit: Program, block: Block, entry: int | None
    ) -> None:
        self.patterns, self.circuit, self.block, self.entry = patterns, circuit, block, entry
        self.general, self.names = patterns.patterns[0].general, circuit.wire_names()
        self.leave = leave_in(circuit, patterns.sorts.is_expanded)
        self.best: Miss | None = None

    def spot(self, node: int) -> Spot:
        sort, ports, start = self.net.gate_of(node)
        entry = start if self.entry is None else self.entry
        if sort < 0:
            return Spot(entry, f"the operation on {', '.join(self.names[w] for w, _ in ports[:4])}")
        gate = WholeGate(self.patterns.sorts.gates[sort], ports, self.net.angles_of(node))
        return Spot(entry, text_of(gate, self.names))

    def judge(
        self, which: int, nodes: list[int], wires: Any, members: Any, _: Any, stop: int
    ) -> bool:
        places = [want.place for want in self.patterns.plans[which].wants]
        old, pattern = (
            [n for _, n in sorted(zip(places, nodes, strict=True))],
            self.patterns.patterns[0],
        )
        try:
            if isinstance(solved := pattern.solved(angles_in(self.net, old)), Unmet):
                raise Unmet(*solved.args)
            self.patterns.right_side(pattern, solved, pattern.ports(wires, members), self.leave)
            distance, cause = MATCH, ""
        except Unmet as unmet:
            distance, cause = REFUSED, unmet.args[0]
            if unmet.args[1:]:
                distance, cause = BOTH if stop else WRONG_ANGLE, f"{{}} {cause}"
                stop = old[unmet.args[1]]
        if stop and distance < WRONG_ANGLE:
            hole = f", or does not meet the conditions on {self.general.hole_name}"
            distance, cause = BLOCKED, "{} is in the way" + hole * bool(self.general.holes)
        if not self.best or distance < self.best.distance:
            self.best = Miss(
                distance, [*map(self.spot, old)], cause, self.spot(stop) if stop else None
            )
        return False

    def misses(self) -> Iterator[Miss]:
        patterns = self.patterns
        for level in 1, 2:
            self.net = Net(self.block, patterns.sorts, self.circuit.num_qubits, False)
            matcher = Matcher(
                self.net, patterns.plans, patterns.axes, not patterns.is_plain, level, self.judge
            )
            matcher.run()
            if self.best:
                yield self.best
                return
            if (nodes := matcher.nearest[1]) and level == 1:
                wants = patterns.plans[matcher.nearest[0]].wants
                place = wants[min(len(nodes), len(wants) - 1)].place
                cause = (
                    f"the rule's gate {place + 1}, {self.general.left[place].head}, is not there"
                )
                if len(nodes) == len(wants):
                    cause = f"what lies between fails the conditions on {self.general.hole_name}"
                yield Miss(PARTIAL + len(wants) - len(nodes), sorted(map(self.spot, nodes)), cause)


def _blocks(circuit: Program) -> Iterator[tuple[Block, int | None]]:
    """Each block, and the entry of the outermost one that it is inside of."""
    yield circuit.block, None
    for position, number in circuit.block.gates.fence_positions():
        inner = (each for body in bodies(circuit.block.fences[number]) for each in body.nested())
        yield from ((block, position) for block in inner)


def nearest(circuit: Program, rules: Sequence[Rule], axes: int, is_expanded: bool) -> Miss | None:
    """For the cases of one rule. None if the circuit has not even one of its gates."""
    found: list[Miss] = []
    for rule in rules:
        if (patterns := Patterns([rule], axes, not rule.general, is_expanded)).plans:
            for block, entry in _blocks(circuit):
                found += _Probe(patterns, circuit, block, entry).misses()
    return min(found, key=lambda miss: miss.distance, default=None)
