"""`saturate` for general rules: on windows of X gates with any controls, while those are whole.

egglog is not trusted. Each replacement is run on every input of its window.
"""

import time
from collections.abc import Sequence
from typing import Any

from ...contract import Call
from ...gates import whole
from ...ir.angle import PI
from ...ir.block import Block
from ...ir.program import Program
from ...ir.strings import bits_of
from ...steps import Saturation
from ..whole.engine import BOTH_AXES, with_rewrites
from ..whole.matcher import Matcher
from ..whole.net import Net
from ..whole.sorts import Sorts
from .flipgraph import MOST_WIRES, Flip, FlipGraph, can_match, is_of_flips, weight

_MOST_GATES, _LOOKS = 16, 12  # in a window; and on each of its wires, to find those
Ports = tuple[tuple[int, int], ...]


def _table(flips: Sequence[Flip], width: int) -> list[int]:
    """For each wire, a bit for each input that leaves it 1."""
    every = (1 << (1 << width)) - 1
    table = [every // ((1 << (1 << wire)) + 1) for wire in range(width)]
    for target, on, off in flips:
        where = every
        for wire in bits_of(on | off):
            where &= table[wire] if on >> wire & 1 else ~table[wire]
        table[target.bit_length() - 1] ^= where
    return table


def _cost(flips: Sequence[Flip]) -> int:
    return sum(weight((on | off).bit_count()) for _, on, off in flips)


def _is_flip(ports: Ports) -> bool:
    return sorted(role for _, role in ports if role >= whole.FLIP) == [whole.FLIP]


class _Pass:
    def __init__(self, circuit: Program, call: Call[Saturation]) -> None:
        self.circuit, self.call, self.options = circuit, call, call.options
        self.rules, self.sorts = (
            call.options["general"],
            Sorts((), False, not call.settings.is_early),
        )
        ways = [
            (number, way.general)
            for number, rule in enumerate(self.rules)
            for way in rule.directions()
            if way.general and is_of_flips(way.general) and can_match(way.general)
        ]
        for number in {*range(len(self.rules))} - {number for number, _ in ways}:
            call.record.warn(
                self.rules[number], "is of no use to saturate, which needs X gates alone"
            )
        self.graph, self.known = (
            FlipGraph(ways, len(self.rules)),
            dict[tuple[Flip, ...], list[Flip]](),
        )
        seconds = call.time_left() * self.options["share"] if call.deadline else float("inf")
        self.deadline = time.monotonic() + min(seconds, self.options["seconds"])

    def has_time(self) -> bool:
        return time.monotonic() < self.deadline and bool(self.call.time_left())

    def window(self, matcher: Matcher, wire: int) -> dict[int, tuple[int, Ports]]:
        """The position and ports of the wire's latest flip, and of earlier ones that can join."""
        found: dict[int, tuple[int, Ports]] = {}
        wires, tried, queue = set[int](), set[int](), matcher.latest_on(wire, 1)
        while queue and len(found) < min(self.options["gates"], _MOST_GATES):
            position, node, ports = queue.pop()
            more = {each for each, _ in ports} - wires
            if node in tried or not _is_flip(ports):
                continue
            tried.add(node)
            fits = len(wires) + len(more) <= min(self.options["qubits"], MOST_WIRES)
            if fits and matcher.gathered([*found, node]) is not None:
                found[node], wires = (position, ports), wires | more
                queue = sorted(
                    queue + [gate for w in more for gate in matcher.latest_on(w, _LOOKS)]
                )
        return found

    def improved(self, gates: Sequence[Ports]) -> list[whole.WholeGate] | None:
        wires = [
            *dict.fromkeys(wire for ports in gates for wire, _ in sorted(ports, key=lambda p: p[1]))
        ]
        roles = whole.FLIP, whole.ON, whole.OFF
        flips: Any = tuple(
            tuple(sum(1 << wires.index(w) for w, own in ports if own == role) for role in roles)
            for ports in gates
        )
        if flips not in self.known:
            limits = self.options["nodes"], self.options["iterations"], self.deadline
            self.known[flips] = self.graph.best(flips, *limits)
        best = self.known[flips]
        if _cost(best) >= _cost(flips) or _table(best, len(wires)) != _table(flips, len(wires)):
            return None
        sets = (zip(flip[::-1], roles[::-1], strict=True) for flip in best)
        ports = (
            tuple((wires[w], role) for bits, role in each for w in bits_of(bits)) for each in sets
        )
        return [whole.WholeGate(whole.PHASE, each, (PI,)) for each in ports]

    def change(self, block: Block, _: bool) -> tuple[Block, list[Any]]:
        net = Net(block, self.sorts, self.circuit.num_qubits, self.call.settings.verify)
        matcher, is_changed = Matcher(net, [], BOTH_AXES, True, 0, None), False
        while node := matcher.advance():
            wire = net.gate_of(node)[1][-1][0]
            found = self.window(matcher, wire) if self.has_time() else {}
            gates = [ports for _, ports in sorted(found.values())]
            if sum(len(ports) > 2 for ports in gates) < 2 or (best := self.improved(gates)) is None:
                continue
            new = [(self.sorts.shape(each), whole.spelt(each)) for each in best]
            if self.call.settings.is_early or not any(block.fences for _, block in new):
                net.replace([*found], new, matcher.gathered([*found]), None, ())
                is_changed = True
        return (net.block(), net.hints or []) if is_changed else (block, [])


def saturate_flips(circuit: Program, call: Call[Saturation]) -> Program:
    if circuit.header.device:
        return circuit
    work = _Pass(circuit, call)
    try:
        result = with_rewrites(circuit, call, work.change, not call.settings.is_early)
        call.record.count(work.rules, work.graph.firings)
    finally:
        del work.graph  # egglog must free it on this thread, and the collector may run on any
    call.stopped = "every window was tried" if work.has_time() else "out of time"
    call.facts["windows"] = len(work.known)
    return result
