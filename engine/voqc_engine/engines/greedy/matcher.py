"""Matching compiled rules on the graph, and replacing a match. Both greedy engines build on it.

A match leaves its nodes in `matched`, its qubits in `wires` and its angles in `values`. A splice
leaves its new nodes in `fresh`, and the nodes around it in `entries` and `exits`.
"""

# matcher.pxd declares the arrays that the class holds, where mypy does not look.
# mypy: disable-error-code="attr-defined, has-type"

from typing import Any

import cython
from cython.cimports.voqc_engine.engines.greedy.graph import Graph
from cython.cimports.voqc_engine.engines.greedy.node import (
    DEAD,
    Node,
    after,
    before,
    link,
    ports,
    wire_at,
)
from cython.cimports.voqc_engine.engines.greedy.pattern import (
    AngleForm,
    Hop,
    Plan,
    Rewrite,
    evaluate_term,
    may_match,
    solve_term,
)
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, is_identity
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.edges import has_edge

from ...ir.device import Device

_WATCHED_REWRITES = 10_000
_LOGGED_REWRITES = 100_000


class Endless(Exception):
    """The rewriting does not stop. The argument is the numbers of the rules still firing."""


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def fits(term: cython.pointer[AngleForm], gate: cython.pointer[Gate]) -> cython.bint:
    if term.gate.kind != gate.kind:
        return False
    return term.variables or (term.gate.turn == gate.turn and term.gate.rest == gate.rest)


@cython.cclass
class Matcher:
    def __init__(
        self,
        gates: GateList,
        groups: list,
        rule_count: int,
        device: Device | None,
        explain: bool,
        graph: Graph | None,
        model: "Matcher | None",
    ) -> None:
        """With a `device`, a new cx may join only the ends of an edge.

        A `graph` holds the gates already, and a `model` has loaded the same groups.
        """
        self.arena, self.angles = Arena(), gates.angles
        self.graph, self.result = graph or Graph(gates.size, gates.width), GateList(gates.angles)
        self.result.take_phase(gates)
        self.edges, self.device_size = (device.edge_bits, device.size) if device else (b"", 0)
        self.log = [] if explain else None  # type: Any
        self.rule_count, self.culprits = rule_count, set()  # type: int, set
        self.firings = cython.cast(cython.p_longlong, self.arena.take(rule_count, 8))
        self.rewrites = self.fresh_size = self.waiting_size = self.waiting_room = 0
        self.waiting = cython.cast(cython.p_int, self.arena.take(0, 4))
        self.rewrite_limit, self.node_limit = 50 * len(gates) + 500_000, 8 * len(gates) + 500_000
        self.credit = 16 * len(gates) + 2_000_000
        self.model = model
        if self.model is not None and not self.model.has_remainders:
            self.starts, self.plans = self.model.starts, self.model.plans
        else:
            self.load(groups)

    def load(self, groups: list) -> None:
        plans = [each for group in groups for each in group]
        self.starts = cython.cast(cython.p_int, self.arena.take(len(groups), 4))
        for number, group in enumerate(groups):
            self.starts[number + 1] = self.starts[number] + len(group)
        self.plans = cython.cast(
            cython.pointer[Plan], self.arena.take(len(plans), cython.sizeof(Plan))
        )
        owners: dict = {}
        for number, source in enumerate(plans):
            plan: cython.pointer[Plan] = self.plans + cython.cast(cython.int, number)
            owner: cython.int = owners.setdefault(id(source.rewrite), number)
            if owner == number:
                block: cython.p_void = self.arena.take(0, cython.sizeof(Rewrite))
                plan.rewrite = cython.cast(cython.pointer[Rewrite], block)
                self.load_rewrite(plan.rewrite, source.rewrite)
            plan.rewrite = self.plans[owner].rewrite
            plan.anchor, plan.hop_count = source.anchor, len(source.hops)
            plan.neighbour = (
                plan.rewrite.left[source.hops[0].target].gate.kind if source.hops else -2
            )
            for position, hop in enumerate(source.hops):
                plan.hops[position] = Hop(hop[0], hop[1], hop[2], hop[3], hop[4])

    def load_term(self, term: cython.pointer[AngleForm], step: Any, source: Any) -> cython.int:
        if step is not None:
            term.gate.kind, term.gate.a = step.kind, step.wires[0]
            term.gate.b = step.wires[len(step.wires) - 1]
        constant = source.constant
        if constant.pi or constant.radians:
            self.angles.pack(cython.address(term.gate), constant)
            self.has_remainders |= term.gate.rest != 0
        term.solves = source.solves
        for variable, coefficient in enumerate(source.coefficients):
            term.coefficients[variable] = coefficient
            if coefficient:
                term.variables = variable + 1
        return 0

    def load_rewrite(self, rewrite: cython.pointer[Rewrite], source: Any) -> cython.int:
        left, right, binding = source.rule.left, source.rule.right, source.binding
        rewrite.rule, rewrite.left_size, rewrite.right_size = source.number, len(left), len(right)
        rewrite.is_one_kind = len({step.kind for step in left + right}) == 1
        i: cython.int
        for i in range(rewrite.left_size):
            self.load_term(rewrite.left + i, left[i], binding.left[i])
            for wire in left[i].wires:
                rewrite.last[wire], rewrite.wires = i, max(rewrite.wires, wire + 1)
            for wire in left[rewrite.left_size - 1 - i].wires:
                rewrite.first[wire] = rewrite.left_size - 1 - i
        for i in range(rewrite.right_size):
            self.load_term(rewrite.right + i, right[i], binding.right[i])
        self.load_term(cython.address(rewrite.phase), None, binding.phase)
        rewrite.order_size = len(binding.order)
        for i in range(rewrite.order_size):
            rewrite.order[i] = binding.order[i]
        return 0

    def matches(self, plan: cython.pointer[Plan], node: cython.int) -> cython.bint:
        nodes: cython.pointer[Node] = self.graph.nodes
        left: cython.pointer[AngleForm] = plan.rewrite.left
        if not fits(left + plan.anchor, cython.address(nodes[node].gate)):
            return False
        self.matched[plan.anchor] = node
        i: cython.int
        for i in range(plan.hop_count):
            hop: cython.pointer[Hop] = plan.hops + i
            source: cython.pointer[Node] = nodes + self.matched[hop.source]
            node = source.next[hop.port] if hop.forwards else source.previous[hop.port]
            if not fits(left + hop.target, cython.address(nodes[node].gate)):
                return False
            if not hop.is_new and self.matched[hop.target] != node:
                return False
            self.matched[hop.target] = node
        return self.has_distinct_wires(plan.rewrite) and self.solve(plan.rewrite)

    def has_distinct_wires(self, rewrite: cython.pointer[Rewrite]) -> cython.bint:
        """Each qubit name must be one qubit throughout, and no two names the same qubit."""
        nodes: cython.pointer[Node] = self.graph.nodes
        i: cython.int
        j: cython.int
        for i in range(rewrite.wires):
            j = rewrite.first[i]
            gate: cython.pointer[Gate] = cython.address(nodes[self.matched[j]].gate)
            self.wires[i] = wire_at(gate, rewrite.left[j].gate.a != i)
            for j in range(i):
                if self.wires[i] == self.wires[j]:
                    return False
        for i in range(rewrite.left_size):
            gate = cython.address(nodes[self.matched[i]].gate)
            wanted: cython.pointer[Gate] = cython.address(rewrite.left[i].gate)
            if gate.a != self.wires[wanted.a] or gate.b != self.wires[wanted.b]:
                return False
        return True

    def solve(self, rewrite: cython.pointer[Rewrite]) -> cython.bint:
        i: cython.int
        for i in range(rewrite.order_size):
            node: cython.pointer[Node] = self.graph.nodes + self.matched[rewrite.order[i]]
            if not solve_term(self.angles, rewrite.left + rewrite.order[i], self.values, node.gate):
                return False
        return True

    def fits_device(self, rewrite: cython.pointer[Rewrite]) -> cython.bint:
        edges: cython.p_const_uchar = self.edges
        i: cython.int
        for i in range(rewrite.right_size if self.device_size else 0):
            gate: cython.pointer[Gate] = cython.address(rewrite.right[i].gate)
            if gate.kind == CX and not has_edge(
                edges, self.device_size, self.wires[gate.a], self.wires[gate.b]
            ):
                return False
        return True

    def is_convex(self, rewrite: cython.pointer[Rewrite]) -> cython.bint:
        """Whether no path leaves the match and comes back, so that it is one block.

        On two wires that would be a cycle. Else search forwards, marking nodes by a negative
        level. The search draws on `credit`, and says no when that runs out.
        """
        if rewrite.wires <= 2:
            return True
        graph: Graph = self.graph
        nodes: cython.pointer[Node] = graph.nodes
        top: cython.longlong = 0
        size: cython.int = 0
        i: cython.int
        for i in range(rewrite.wires):
            entry: cython.int = before(nodes, self.matched[rewrite.first[i]], self.wires[i])
            self.entries[i], top = entry, max(top, nodes[entry].level)
            size = graph.stacked(size, after(nodes, self.matched[rewrite.last[i]], self.wires[i]))
        self.credit += 32
        done: cython.int = 0
        convex: cython.bint = True
        while convex and done < size:
            node: cython.int = graph.stack[done]
            done += 1
            if node and 0 < nodes[node].level <= top:
                nodes[node].level = -nodes[node].level
                size = graph.stacked(graph.stacked(size, nodes[node].next[0]), nodes[node].next[1])
                self.credit -= 1
                convex = self.credit > 0
                for i in range(rewrite.wires):
                    convex = convex and node != self.entries[i]
        for i in range(done):
            nodes[graph.stack[i]].level = abs(nodes[graph.stack[i]].level)
        return convex

    def find(self, group: cython.int, node: cython.int) -> cython.pointer[Rewrite]:
        """The first rewrite of a group that can be made at `node`, or NULL."""
        i: cython.int
        for i in range(self.starts[group], self.starts[group + 1]):
            rewrite: cython.pointer[Rewrite] = self.plans[i].rewrite
            if (
                may_match(self.plans + i, self.graph.nodes, node)
                and self.matches(self.plans + i, node)
                and self.fits_device(rewrite)
                and self.is_convex(rewrite)
            ):
                return rewrite
        return cython.NULL

    def splice(self, rewrite: cython.pointer[Rewrite], reuse: cython.bint) -> cython.int:
        """Replace the match. Unless they are reused, the old nodes keep their links for an undo."""
        graph: Graph = self.graph
        tails = cython.declare(cython.int[6])
        tops = cython.declare(cython.longlong[6])
        i: cython.int
        old = self.describe(self.matched, rewrite.left_size) if self.log is not None else None
        for i in range(rewrite.wires):
            last: cython.int = self.matched[rewrite.last[i]]
            tails[i] = before(graph.nodes, self.matched[rewrite.first[i]], self.wires[i])
            self.entries[i], self.exits[i] = tails[i], after(graph.nodes, last, self.wires[i])
            tops[i] = graph.nodes[last].level
        for i in range(rewrite.left_size):
            graph.nodes[self.matched[i]].gate.kind = DEAD
        self.fresh_size = 0
        for i in range(rewrite.right_size):
            spare: cython.bint = reuse and self.fresh_size < rewrite.left_size
            self.insert(rewrite, i, self.matched[self.fresh_size] if spare else 0, tails, tops)
        for i in range(rewrite.wires):
            link(graph.nodes, graph.last, tails[i], self.exits[i], self.wires[i])
        for i in range(rewrite.wires):
            if self.exits[i] and graph.nodes[self.exits[i]].level <= graph.nodes[tails[i]].level:
                self.credit -= graph.lift_successors(tails[i])
        phase = cython.declare(Gate)
        evaluate_term(
            self.angles, cython.address(rewrite.phase), self.values, cython.address(phase)
        )
        self.result.shift_phase(phase.turn, phase.rest)
        if self.log is not None and len(self.log) < _LOGGED_REWRITES:
            self.log.append((rewrite.rule, old, self.describe(self.fresh, self.fresh_size)))
        return 0

    def insert(
        self,
        rewrite: cython.pointer[Rewrite],
        index: cython.int,
        node: cython.int,
        tails: cython.p_int,
        tops: cython.p_longlong,
    ) -> cython.int:
        """Link a gate of the right side after `tails`, just below the levels in `tops`."""
        gate = cython.declare(Gate)
        term: cython.pointer[AngleForm] = rewrite.right + index
        evaluate_term(self.angles, term, self.values, cython.address(gate))
        if is_identity(cython.address(gate)):
            return 0
        gate.a, gate.b = self.wires[gate.a], self.wires[gate.b]
        node = node or self.graph.allocate()
        nodes: cython.pointer[Node] = self.graph.nodes
        nodes[node].gate = gate
        nodes[node].next[1] = nodes[node].previous[1] = 0
        level: cython.longlong = min(tops[term.gate.a], tops[term.gate.b]) - rewrite.right_size
        port: cython.int
        for port in range(ports(cython.address(gate))):
            name: cython.int = wire_at(cython.address(term.gate), port)
            level = max(level, nodes[tails[name]].level)
            link(nodes, self.graph.last, tails[name], node, self.wires[name])
            tails[name] = node
        nodes[node].level = level + 1
        self.fresh[self.fresh_size] = node
        self.fresh_size += 1
        return 0

    def wait(self, node: cython.int) -> cython.int:
        if self.waiting_size == self.waiting_room:
            self.waiting_room = 2 * self.waiting_room + 64
            self.waiting = cython.cast(
                cython.p_int, self.arena.grow(self.waiting, self.waiting_room, 4)
            )
        self.waiting[self.waiting_size] = node
        self.waiting_size += node != 0
        return 0

    def next_waiting(self) -> cython.int:
        self.waiting_size -= 1
        return self.waiting[self.waiting_size]

    def revisit(self, rewrite: cython.pointer[Rewrite]) -> cython.int:
        """A new match has a new gate in it, or the gate before the splice."""
        i: cython.int
        for i in range(self.fresh_size - 1, -1, -1):
            self.wait(self.fresh[i])
        for i in range(rewrite.wires):
            self.wait(self.entries[i])
        return 0

    def count(self, rewrite: cython.pointer[Rewrite]) -> cython.int:
        """Count a firing. Past a limit, watch which rules go on firing, then give up."""
        self.firings[rewrite.rule] += 1
        self.rewrites += 1
        if self.graph.size > self.node_limit:
            self.rewrite_limit = min(self.rewrite_limit, self.rewrites - 1)
        if self.rewrites > self.rewrite_limit:
            self.culprits.add(rewrite.rule)
            if self.rewrites > self.rewrite_limit + _WATCHED_REWRITES:
                raise Endless(sorted(self.culprits))
        return 0

    def describe(self, nodes: cython.p_int, size: cython.int) -> list:
        steps = []
        i: cython.int
        for i in range(size):
            gate: Gate = self.graph.nodes[nodes[i]].gate
            angle = self.angles.unpack(gate.turn, gate.rest) if gate.kind == RZ else None
            steps.append((gate.kind, tuple([gate.a, gate.b][: ports(cython.address(gate))]), angle))
        return steps

    def finish(self, gates: GateList) -> tuple:
        """The new gates, their graph if it is intact, each rule's firings, and any log."""
        if self.rewrites:
            self.graph.emit(self.result)
            gates = self.result
        graph = None if self.rewrites else self.graph
        return gates, graph, [self.firings[i] for i in range(self.rule_count)], self.log or []
