"""The `propagate` engine: cancel a gate, else commute it on, else leave it where it was.

Most commutations are passages, `g; P == P; g`. They change nothing, so the gate only moves a
cursor along each of its wires, and jumps if a cancellation matches there. The wires of a cx can
be walked apart: a passage proves that P commutes with X on the target, or Z on the control.
Any other commutation is really made, and undone if no cancellation comes of it.

Long walks draw on `credit`, which is linear in the size of the circuit.
"""

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.engines.greedy.matcher import Matcher
from cython.cimports.voqc_engine.engines.greedy.node import (
    Node,
    after,
    before,
    fetch,
    link,
    ports,
    wire_at,
)
from cython.cimports.voqc_engine.engines.greedy.pattern import AngleForm, Plan, Rewrite, may_match
from cython.cimports.voqc_engine.engines.greedy.runs import Runs
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, Word
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.support.memory import LOOK_AHEAD

# The first groups of each sort; see tables.propagate_groups.
CLOSE = cython.declare(cython.int, 0)
CANCELS = cython.declare(cython.int, 4)
COMMUTES = cython.declare(cython.int, 8)
PASSAGES = cython.declare(cython.int, 12)
FREE_STEPS = cython.declare(cython.int, 24)
CREDIT_PER_GATE = cython.declare(cython.int, 32)
TRAIL = cython.declare(cython.int, 256)

Undo = cython.struct(
    rewrite=cython.pointer[Rewrite],
    matched=cython.int[64],
    wires=cython.int[6],
    entries=cython.int[6],
    exits=cython.int[6],
)


@cython.cfunc
@cython.exceptval(check=False)
def cx_count(terms: cython.pointer[AngleForm], size: cython.int) -> cython.int:
    count: cython.int = 0
    i: cython.int
    for i in range(size):
        count += terms[i].gate.kind == CX
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def next_cx(nodes: cython.pointer[Node], node: cython.int) -> cython.int:
    """The first on its wire from `node` on. 0 if a fence or the end comes first; -1 if far."""
    _: cython.int
    for _ in range(FREE_STEPS):
        if not 0 <= nodes[node].gate.kind < CX:
            return node if nodes[node].gate.kind == CX else 0
        node = nodes[node].next[0]
    return -1


@cython.final
@cython.cclass
class Propagator(Matcher):
    """`trail` holds the commutations that the present gate has used.

    For each group of passages and kind of gate, `sure` has the passage if any such gate is one.
    With `needs_partner`, pushing a cx comes to nothing unless another follows it on its two wires.
    """

    runs: Runs
    width: cython.int
    trail: cython.pointer[Undo]
    steps: cython.int
    needs_partner: cython.bint
    sure = cython.declare(cython.p_void[112])

    def run(self, gates: GateList) -> tuple:
        self.width = gates.width
        self.trail = cython.cast(cython.pointer[Undo], self.arena.take(TRAIL, cython.sizeof(Undo)))
        i: cython.int
        for i in range(16):
            self.find_sure(i)
        self.needs_partner = self.all_need_partner(CANCELS) and self.all_need_partner(COMMUTES)
        for i in range(self.graph.arrived, gates.size):
            self.graph.append(gates, i)
        for i in range(1, gates.size + 1):
            self.expect(min(i + 2 * LOOK_AHEAD, gates.size), min(i + LOOK_AHEAD, gates.size))
            self.credit += CREDIT_PER_GATE
            self.propagate(i)
            while self.waiting_size:
                self.propagate(self.next_waiting())
            if i & 0xFFFF == 0:
                PyErr_CheckSignals()
        return self.finish(gates)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_sure(self, group: cython.int) -> cython.int:
        """Only where it comes first, as it is then the one that a search would find."""
        i: cython.int
        for i in range(
            self.starts[PASSAGES + group + 1] - 1, self.starts[PASSAGES + group] - 1, -1
        ):
            rewrite: cython.pointer[Rewrite] = self.plans[i].rewrite
            term: cython.pointer[AngleForm] = rewrite.left + self.plans[i].anchor
            is_free: cython.bint = term.gate.kind != RZ or (
                term.solves >= 0 and term.coefficients[term.solves] == 1
            )
            self.sure[7 * group + term.gate.kind] = (
                rewrite if rewrite.left_size == 1 and is_free else cython.NULL
            )
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def all_need_partner(self, sort: cython.int) -> cython.bint:
        """Whether each rule for a cx has a second on its wires, or only moves it along them."""
        i: cython.int
        for i in range(self.starts[sort + CX], self.starts[sort + CX + 1]):
            rewrite: cython.pointer[Rewrite] = self.plans[i].rewrite
            only_moves: cython.bint = (
                sort == COMMUTES
                and cx_count(rewrite.right, rewrite.right_size) == 1
                and rewrite.right[rewrite.right_size - 1].gate.kind == CX
            )
            if rewrite.wires > 2 or not (
                only_moves or cx_count(rewrite.left, rewrite.left_size) > 1
            ):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def may_have_partner(self, first: cython.int, second: cython.int) -> cython.bint:
        """Whether a cx may, if these two nodes follow it."""
        first, second = next_cx(self.graph.nodes, first), next_cx(self.graph.nodes, second)
        return first != 0 and second != 0 and (first == second or first < 0 or second < 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def leads_nowhere(self, rewrite: cython.pointer[Rewrite]) -> cython.bint:
        """Whether the commutation that has matched would end in a cx that has no partner."""
        if not self.needs_partner or rewrite.wires != 2 or not rewrite.right_size:
            return False
        nodes: cython.pointer[Node] = self.graph.nodes
        return rewrite.right[rewrite.right_size - 1].gate.kind == CX and not self.may_have_partner(
            after(nodes, self.matched[rewrite.last[0]], self.wires[0]),
            after(nodes, self.matched[rewrite.last[1]], self.wires[1]),
        )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def expect(self, later: cython.int, sooner: cython.int) -> cython.int:
        """Fetch the neighbours of a coming gate, and what follows those of a nearer one."""
        nodes: cython.pointer[Node] = self.graph.nodes
        port: cython.int
        for port in range(2):
            fetch(nodes + nodes[later].next[port])
            fetch(nodes + nodes[nodes[sooner].next[port]].next[0])
            fetch(nodes + nodes[nodes[sooner].next[port]].next[1])
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def size(self, group: cython.int) -> cython.int:
        return self.starts[group + 1] - self.starts[group]

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, node: cython.int) -> cython.int:
        kind: cython.int = self.graph.nodes[node].gate.kind
        if not 0 <= kind <= CX:
            return 0
        self.steps = 0
        if self.size(CLOSE + kind) and (self.walk_two(node) if kind == CX else self.walk_one(node)):
            return 0
        if not self.size(COMMUTES + kind) and self.size(CANCELS + kind) <= self.size(CLOSE + kind):
            return 0  # the walk has tried all that there is
        following: cython.p_int = self.graph.nodes[node].next
        if (
            kind != CX
            or not self.needs_partner
            or self.may_have_partner(following[0], following[1])
        ):
            self.push_through(node)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def may_go_on(self) -> cython.bint:
        self.credit -= self.steps >= FREE_STEPS
        return self.steps < FREE_STEPS or self.credit > 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def step(self, gate: cython.pointer[Gate], port: cython.int, cursor: cython.int) -> cython.int:
        """The node after the passage that starts at `cursor`, or 0."""
        nodes: cython.pointer[Node] = self.graph.nodes
        wire: cython.int = wire_at(gate, port)
        meets: cython.int = nodes[cursor].gate.a != wire
        group: cython.int = PASSAGES + 4 * gate.kind + 2 * port + meets
        kind: cython.int = nodes[cursor].gate.kind
        sure: cython.p_void = self.sure[7 * (group - PASSAGES) + kind]
        if sure != cython.NULL:
            self.trail[min(self.steps, TRAIL)].rewrite = cython.cast(cython.pointer[Rewrite], sure)
            self.steps += 1
            return nodes[cursor].next[meets]
        return self.search_passage(group, wire, cursor) if self.size(group) else 0

    @cython.cfunc
    @cython.exceptval(-1)
    def search_passage(self, group: cython.int, wire: cython.int, cursor: cython.int) -> cython.int:
        nodes: cython.pointer[Node] = self.graph.nodes
        kind: cython.int = nodes[cursor].gate.kind
        i: cython.int
        for i in range(self.starts[group], self.starts[group + 1]):
            plan: cython.pointer[Plan] = self.plans + i
            if (
                plan.rewrite.left[plan.anchor].gate.kind == kind
                and may_match(plan, nodes, cursor)
                and self.matches(plan, cursor)
            ):
                self.trail[min(self.steps, TRAIL)].rewrite = plan.rewrite
                self.steps += 1
                name: cython.int = self.wires[0] != wire
                return after(nodes, self.matched[plan.rewrite.last[name]], wire)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def may_cancel(self, kind: cython.int, cursor: cython.int) -> cython.bint:
        """The first hop of a close cancellation leads to the cursor."""
        i: cython.int
        for i in range(self.starts[CLOSE + kind], self.starts[CLOSE + kind + 1]):
            if self.plans[i].neighbour == self.graph.nodes[cursor].gate.kind:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def walk_one(self, node: cython.int) -> cython.bint:
        gate: Gate = self.graph.nodes[node].gate
        cursor: cython.int = self.graph.nodes[node].next[0]
        while cursor and self.may_go_on():
            if self.may_cancel(gate.kind, cursor) and self.cancel_at(node, cursor):
                return True
            cursor = self.step(cython.address(gate), 0, cursor)
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def walk_two(self, node: cython.int) -> cython.bint:
        """Advance both cursors in turn, until they stand on one gate."""
        nodes: cython.pointer[Node] = self.graph.nodes
        gate: Gate = nodes[node].gate
        cursors = cython.declare(cython.int[2], [nodes[node].next[0], nodes[node].next[1]])
        port: cython.int = 0
        while cursors[0] and cursors[1] and self.may_go_on():
            if cursors[0] == cursors[1]:
                return self.cancel_at(node, cursors[0])
            if self.steps == FREE_STEPS and self.index().knows(self.graph, node):
                if not self.runs.twins[node]:
                    return False
                if self.runs.reaches_twin(self.graph, node):
                    return self.cancel_at(node, self.runs.twins[node])
            port = 1 - port
            ahead: cython.pointer[Gate] = cython.address(nodes[cursors[port]].gate)
            if ahead.a + ahead.b == gate.a + gate.b and ahead.kind == CX:  # on both wires: wait
                port = 1 - port
            cursors[port] = self.step(cython.address(gate), port, cursors[port])
        return False

    @cython.cfunc
    def index(self) -> Runs:
        i: cython.int
        side: cython.int
        if self.runs is None:
            passable: cython.int = 0
            for side in range(4):
                group: cython.int = PASSAGES + 4 * CX + side
                for i in range(self.starts[group], self.starts[group + 1]):
                    rewrite: cython.pointer[Rewrite] = self.plans[i].rewrite
                    gate: Gate = rewrite.left[0].gate
                    if rewrite.left_size == 1 and not gate.turn and not gate.rest:
                        passable |= 1 << 8 * (side >> 1) + 2 * gate.kind + (side & 1)
            self.runs = Runs(self.graph, self.width, passable)
        return self.runs

    @cython.cfunc
    @cython.exceptval(-1)
    def cancel_at(self, node: cython.int, cursor: cython.int) -> cython.bint:
        """Try the close cancellations as if `node` stood just before `cursor`."""
        nodes: cython.pointer[Node] = self.graph.nodes
        was: Node = nodes[node]
        nodes[node].next[0] = cursor
        nodes[node].next[1] = cursor if was.gate.kind == CX else 0
        rewrite: cython.pointer[Rewrite] = self.find(CLOSE + was.gate.kind, node)
        nodes[node] = was
        if rewrite == cython.NULL:
            return False
        port: cython.int
        for port in range(ports(cython.address(was.gate))):
            wire: cython.int = wire_at(cython.address(was.gate), port)
            link(nodes, self.graph.last, was.previous[port], was.next[port], wire)
            link(nodes, self.graph.last, before(nodes, cursor, wire), node, wire)
            link(nodes, self.graph.last, node, cursor, wire)
            self.wait(was.previous[port])
        self.commit(rewrite)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def commit(self, rewrite: cython.pointer[Rewrite]) -> cython.int:
        i: cython.int
        self.splice(rewrite, True)
        self.count(rewrite)
        self.revisit(rewrite)
        for i in range(min(self.steps, TRAIL)):
            self.firings[self.trail[i].rewrite.rule] += 1
            if self.log is not None and self.trail[i].rewrite.right_size == 0:
                self.note_passage(self.trail[i].rewrite.rule)
        if self.fresh_size and not (rewrite.wires == 1 and rewrite.is_one_kind):
            self.spoil(rewrite, self.wires)
        return 0

    def note_passage(self, rule: int) -> None:
        self.log.insert(len(self.log) - 1, (rule, None, None))

    @cython.cfunc
    @cython.exceptval(-1)
    def spoil(self, rewrite: cython.pointer[Rewrite], wires: cython.p_int) -> cython.int:
        i: cython.int
        for i in range(rewrite.wires if self.runs is not None else 0):
            self.runs.spoiled[wires[i]] = True
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def push_through(self, node: cython.int) -> cython.int:
        """The general loop. What the commutations add, the cancellation must take away."""
        size: cython.int = self.graph.size
        turn: Word = self.result.phase_turn
        rests: cython.Py_ssize_t = self.result.phase_size
        logged: cython.Py_ssize_t = len(self.log) if self.log is not None else 0
        growth: cython.int = 0
        i: cython.int
        self.steps = 0
        while self.steps < TRAIL and self.may_go_on():
            kind: cython.int = self.graph.nodes[node].gate.kind
            rewrite: cython.pointer[Rewrite] = self.find(CANCELS + kind, node)
            if rewrite != cython.NULL and (
                self.steps == 0 or growth + rewrite.right_size < rewrite.left_size
            ):
                for i in range(self.steps):
                    self.spoil(self.trail[i].rewrite, self.trail[i].wires)
                return self.commit(rewrite)
            rewrite = self.find(COMMUTES + kind, node) if self.credit > 0 else cython.NULL
            if rewrite == cython.NULL or self.leads_nowhere(rewrite):
                break
            self.commute(rewrite)
            growth += self.fresh_size - rewrite.left_size
            if not self.fresh_size:
                break
            node = self.fresh[self.fresh_size - 1]
        for i in range(self.steps - 1, -1, -1):
            self.undo(self.trail + i)
        self.graph.size, self.result.phase_turn, self.result.phase_size = size, turn, rests
        if self.log is not None:
            del self.log[logged:]
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def commute(self, rewrite: cython.pointer[Rewrite]) -> cython.int:
        undo: cython.pointer[Undo] = self.trail + self.steps
        self.steps += 1
        self.splice(rewrite, False)
        undo.rewrite = rewrite
        memcpy(undo.matched, self.matched, 4 * rewrite.left_size)
        undo.wires, undo.entries, undo.exits = self.wires, self.entries, self.exits
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def undo(self, undo: cython.pointer[Undo]) -> cython.int:
        nodes: cython.pointer[Node] = self.graph.nodes
        last: cython.p_int = self.graph.last
        rewrite: cython.pointer[Rewrite] = undo.rewrite
        i: cython.int
        for i in range(rewrite.left_size):
            nodes[undo.matched[i]].gate.kind = rewrite.left[i].gate.kind
        for i in range(rewrite.wires):
            link(nodes, last, undo.entries[i], undo.matched[rewrite.first[i]], undo.wires[i])
            link(nodes, last, undo.matched[rewrite.last[i]], undo.exits[i], undo.wires[i])
        for i in range(rewrite.wires):
            self.credit -= self.graph.lift_successors(undo.entries[i])
        return 0
