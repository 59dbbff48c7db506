# cython: infer_types=True
"""Rewriting named gates. They join the chain one at a time, and a match ends at the latest.

The gates that follow a match are taken off the chain, and come again after its right side. If no
match ends at the latest gate, that gate travels back past those that it commutes with, and may
cancel or merge with one where that stands.
"""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.voqc_engine.engines.greedy.pattern import evaluate_term, solve_term
from cython.cimports.voqc_engine.engines.named.chain import SPARE, Chain
from cython.cimports.voqc_engine.engines.named.pattern import (
    ENDS,
    PAIRS,
    PASSAGES,
    PORTS,
    Kind,
    MatchPath,
    Node,
    Pattern,
    Piece,
    port_of,
)
from cython.cimports.voqc_engine.ir.gate import FENCE, RZ, Gate
from cython.cimports.voqc_engine.ir.notes import Operation, advance
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.edges import has_edge

from ...ir.device import Device
from ..greedy.matcher import Endless

WINDOW = cython.declare(cython.int, 1 << 18)  # nodes, after which the chain starts afresh
FOLLOWERS = cython.declare(cython.int, 256)  # the most gates that make way for one match
FREE_STEPS = cython.declare(cython.int, 24)  # of a gate's travel; the rest draw on the credit
_WATCHED, _LOGGED = 10_000, 100_000


@cython.final
@cython.cclass
class Rewriter:
    """A match has its nodes in `matched`, its qubits in `wires` (or -1), its angles in `values`."""

    arena: Arena
    chain: Chain
    kinds: cython.pointer[Kind]
    matched = cython.declare(cython.int[64])
    wires = cython.declare(cython.int[6])
    values = cython.declare(Gate[12])
    followers = cython.declare(cython.int[257])
    follower_count: cython.int
    passed = cython.declare(cython.int[257])
    pending: cython.pointer[Node]
    waiting: cython.int
    room: cython.int
    stamp: cython.int
    credit: cython.longlong
    rewrites: cython.longlong
    limit: cython.longlong
    firings: cython.p_longlong
    edges: bytes
    device_size: cython.int
    culprits: set
    log: list
    has_travelled = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, chain: Chain, device: Device | None, explain: bool) -> None:
        self.arena, self.chain, self.kinds, self.room = Arena(), chain, chain.compiled.kinds, 0
        self.pending = cython.cast(cython.pointer[Node], self.arena.take(0, 1))
        self.firings = cython.cast(
            cython.p_longlong, self.arena.take(chain.compiled.tables.rule_count, 8)
        )
        self.edges, self.device_size = (device.edge_bits, device.size) if device else (b"", 0)
        self.limit, self.credit = (
            50 * chain.source.size + 500_000,
            32 * chain.source.size + 2_000_000,
        )
        self.culprits, self.log = set(), [] if explain else None  # type: ignore[assignment]

    @cython.cfunc
    @cython.exceptval(check=False)
    def neighbour(self, index: cython.int, wire: cython.int, forwards: cython.bint) -> cython.int:
        node = self.chain.nodes + index
        return node.after[port_of(node, wire)] if forwards else node.before[port_of(node, wire)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def bind(
        self, piece: cython.pointer[Piece], node: cython.pointer[Node], order: cython.p_char
    ) -> cython.bint:
        port: cython.int
        other: cython.int
        for port in range(piece.size):
            name, wire = piece.wires[port], node.wires[order[port]]
            for other in range(PORTS):
                if (self.wires[other] == wire) != (other == name) and self.wires[other] >= 0:
                    return False
            self.wires[name] = wire
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def extend(
        self, route: cython.pointer[MatchPath], depth: cython.int, partner: cython.int
    ) -> cython.bint:
        """Match from this hop on, in each order of a symmetric gate. `partner` is the next node."""
        if depth == route.pattern.left_size:
            return self.accepts(route.pattern, partner == 0)
        hop = route.hops[depth]
        if depth:
            self.matched[hop.piece] = partner or self.neighbour(
                self.matched[hop.source], self.wires[hop.wire], hop.forwards
            )
        piece, node = route.pattern.left + hop.piece, self.chain.nodes + self.matched[hop.piece]
        if node.kind != piece.kind:
            return False
        known = cython.declare(cython.int[6], self.wires)
        i: cython.int
        for i in range(self.kinds[piece.kind].order_count):
            order: cython.p_char = self.kinds[piece.kind].orders + PORTS * i
            if self.bind(piece, node, order) and self.extend(route, depth + 1, partner):
                return True
            self.wires = known
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_linked(self, pattern: cython.pointer[Pattern]) -> cython.bint:
        latest = cython.declare(cython.int[6], [0, 0, 0, 0, 0, 0])
        i: cython.int
        port: cython.int
        for i in range(pattern.left_size):
            for port in range(pattern.left[i].size):
                name = pattern.left[i].wires[port]
                if (
                    latest[name]
                    and self.neighbour(latest[name], self.wires[name], True) != self.matched[i]
                ):
                    return False
                latest[name] = self.matched[i]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def gather_followers(self, pattern: cython.pointer[Pattern]) -> cython.bint:
        """False if a path leads out of the match and back, or to a fence, or on too far."""
        nodes = self.chain.nodes
        self.stamp, self.follower_count = self.stamp + 1, 0
        i: cython.int
        port: cython.int
        for i in range(pattern.left_size):
            nodes[self.matched[i]].mark = -self.stamp
        i = -pattern.left_size
        while i < self.follower_count:
            node = nodes + (self.matched[-1 - i] if i < 0 else self.followers[i])
            for port in range(node.size):
                later = nodes + node.after[port]
                if (
                    not node.after[port]
                    or later.mark == self.stamp
                    or (i < 0 and later.mark == -self.stamp)
                ):
                    continue
                if (
                    later.mark == -self.stamp
                    or later.kind == FENCE
                    or self.follower_count == FOLLOWERS
                ):
                    return False
                later.mark, self.followers[self.follower_count] = self.stamp, node.after[port]
                self.follower_count += 1
            i += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def accepts(self, pattern: cython.pointer[Pattern], is_adjacent: cython.bint) -> cython.bint:
        if is_adjacent and not self.is_linked(pattern):
            return False
        edges: cython.p_const_uchar = self.edges
        i: cython.int
        for i in range(pattern.read_count):
            term = pattern.read + i
            held: Gate = self.chain.nodes[self.matched[term.gate.a]].angles[term.gate.b]
            if not solve_term(self.chain.result.angles, term, self.values, held):
                return False
        for i in range(pattern.right_size if self.device_size else 0):
            piece = pattern.right + i
            ends = cython.declare(
                cython.int[2], [self.wires[piece.wires[0]], self.wires[piece.wires[1]]]
            )
            if piece.size > 2 or (
                piece.size == 2 and not has_edge(edges, self.device_size, ends[0], ends[1])
            ):
                return False
        return not is_adjacent or self.gather_followers(pattern)

    @cython.cfunc
    def find(
        self, group: cython.int, index: cython.int, partner: cython.int
    ) -> cython.pointer[Pattern]:
        kind = self.kinds + self.chain.nodes[index].kind
        i: cython.int
        for i in range(kind.starts[group], kind.starts[group + 1]):
            route = self.chain.compiled.routes + i
            self.wires = [-1, -1, -1, -1, -1, -1]
            self.matched[route.hops[0].piece] = index
            if self.extend(route, 0, partner):
                return route.pattern
        return cython.NULL

    @cython.cfunc
    @cython.exceptval(-1)
    def make(self, piece: cython.pointer[Piece], node: cython.pointer[Node]) -> cython.bint:
        """A gate of the right side. False if it is a rotation by 0."""
        node.kind, node.size, node.is_new, node.mark = piece.kind, piece.size, True, 0
        i: cython.int
        for i in range(piece.size):
            node.wires[i] = self.wires[piece.wires[i]]
        for i in range(piece.angle_count):
            evaluate_term(self.chain.result.angles, piece.angles + i, self.values, node.angles + i)
        return piece.kind != RZ or node.angles[0].turn != 0 or node.angles[0].rest != 0

    @cython.cfunc
    def top(self) -> cython.pointer[Node]:
        """The free place on the stack of gates that are still to join the chain."""
        if self.waiting == self.room:
            self.room = 2 * self.room + 64
            block: cython.p_void = self.arena.grow(self.pending, self.room, cython.sizeof(Node))
            self.pending = cython.cast(cython.pointer[Node], block)
        return self.pending + self.waiting

    @cython.cfunc
    def describe(self, node: cython.pointer[Node]) -> tuple:
        gate = self.chain.labels[node.kind]
        scales = [1] * (node.kind == RZ) if isinstance(gate, int) else gate.scales
        held = self.chain.result.angles
        angles = [
            held.unpack(node.angles[i].turn, node.angles[i].rest) * scales[i]
            for i in range(len(scales))
        ]
        return gate, tuple([node.wires[i] for i in range(node.size)]), tuple(angles)

    @cython.cfunc
    @cython.exceptval(-1)
    def fire(self, pattern: cython.pointer[Pattern]) -> cython.int:
        """Count the match and take its phase. Past a limit, see which rules go on, and stop."""
        phase, node = cython.declare(Gate), cython.declare(Node)
        evaluate_term(
            self.chain.result.angles,
            cython.address(pattern.phase),
            self.values,
            cython.address(phase),
        )
        self.chain.result.shift_phase(phase.turn, phase.rest)
        if self.log is not None and len(self.log) < _LOGGED:
            old = [
                self.describe(self.chain.nodes + self.matched[i]) for i in range(pattern.left_size)
            ]
            new = [
                self.describe(cython.address(node))
                for i in range(pattern.right_size)
                if self.make(pattern.right + i, cython.address(node))
            ]
            self.log.append((pattern.rule, old, new))
        self.firings[pattern.rule] += 1
        self.rewrites += 1
        if self.waiting + self.chain.size > 3 * WINDOW + 8 * self.chain.source.size:
            self.limit = min(self.limit, self.rewrites - 1)
        if self.rewrites > self.limit:
            self.culprits.add(pattern.rule)
            if self.rewrites > self.limit + _WATCHED:
                raise Endless(sorted(self.culprits))
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def replace(self, pattern: cython.pointer[Pattern]) -> cython.int:
        self.fire(pattern)
        i: cython.int
        while self.follower_count:
            latest: cython.int = 0
            for i in range(self.follower_count):
                latest = i if self.followers[i] > self.followers[latest] else latest
            self.top()[0] = self.chain.nodes[self.followers[latest]]
            self.chain.unlink(self.followers[latest])
            self.waiting, self.follower_count = self.waiting + 1, self.follower_count - 1
            self.followers[latest] = self.followers[self.follower_count]
        for i in range(pattern.left_size):
            self.chain.remove(self.matched[i])
        for i in range(pattern.right_size - 1, -1, -1):
            self.waiting += self.make(pattern.right + i, self.top())
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def axis_rule(self, mover: cython.pointer[Node], other: cython.pointer[Node]) -> cython.int:
        """One of the rules by which two gates commute on all shared wires, plus 2; or 0."""
        found: cython.int = 0
        port: cython.int
        for port in range(mover.size):
            its = port_of(other, mover.wires[port])
            if its >= 0:
                mine: cython.p_int = self.kinds[mover.kind].axes[port]
                theirs: cython.p_int = self.kinds[other.kind].axes[its]
                axis: cython.int = not (mine[0] and theirs[0])
                if not (mine[axis] and theirs[axis]):
                    return 0
                found = max(found, mine[axis], theirs[axis])
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def follow_on(
        self, node: cython.pointer[Node], first: cython.pointer[Node], second: cython.pointer[Node]
    ) -> cython.int:
        """Give a node what comes before the first of two others, or else before the second."""
        port: cython.int
        for port in range(node.size):
            other = first if port_of(first, node.wires[port]) >= 0 else second
            node.before[port] = other.before[port_of(other, node.wires[port])]
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def meet(
        self, pattern: cython.pointer[Pattern], index: cython.int, partner: cython.int
    ) -> cython.int:
        """Rewrite the node that has travelled and its partner, where the partner stands."""
        nodes, new = self.chain.nodes, cython.declare(Node)
        self.fire(pattern)
        is_kept: cython.bint = pattern.right_size and self.make(pattern.right, cython.address(new))
        if is_kept:
            self.follow_on(cython.address(new), nodes + partner, nodes + SPARE)
        self.chain.remove(index)
        self.chain.remove(partner)
        if is_kept:
            nodes[partner] = new
            self.chain.insert(partner)
        self.has_travelled = True
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def travel(self, index: cython.int) -> cython.int:
        nodes, moved = self.chain.nodes, cython.declare(Node)
        mover, phase, part = nodes + SPARE, Gate(0, 0, RZ, 0, 0), cython.declare(Gate)
        mover[0] = nodes[index]
        steps: cython.int = 0
        i: cython.int
        while steps < FREE_STEPS or self.credit > 0:
            partner: cython.int = 0
            for i in range(mover.size):
                partner = max(partner, mover.before[i])
            if not partner:
                break
            pattern = self.find(PAIRS, SPARE, partner) if steps else cython.NULL
            if pattern != cython.NULL:
                for i in range(min(steps, FOLLOWERS)):
                    self.firings[max(self.passed[i], 0)] += self.passed[i] >= 0
                self.chain.result.shift_phase(phase.turn, phase.rest)
                return self.meet(pattern, index, partner)
            rule: cython.int = self.axis_rule(mover, nodes + partner) - 2
            moved = mover[0]
            if rule == -2:
                pattern = self.find(PASSAGES, SPARE, partner)
                if pattern == cython.NULL or not self.make(pattern.right, cython.address(moved)):
                    break
                evaluate_term(
                    self.chain.result.angles,
                    cython.address(pattern.phase),
                    self.values,
                    cython.address(part),
                )
                add_angle(self.chain.result.angles, cython.address(phase), part.turn, part.rest)
                rule = pattern.rule
            self.follow_on(cython.address(moved), nodes + partner, mover)
            mover[0], self.passed[min(steps, FOLLOWERS)] = moved, rule
            steps, self.credit = steps + 1, self.credit - (steps >= FREE_STEPS)
        return 0

    def run(self) -> tuple[Any, list[int], list[Any]]:
        """The new gates, each rule's firings, and any log."""
        chain, at = self.chain, Operation(0, 0, 0, 0)
        while advance(chain.source, cython.address(at), chain.is_whole):
            chain.read(cython.address(at), self.top())
            self.waiting += at.stop > at.start
            if chain.size > WINDOW * (1 if self.pending.size > 1 else 2):
                chain.flush()
                PyErr_CheckSignals()
            while self.waiting:
                self.waiting -= 1
                index = chain.append(self.pending + self.waiting)
                kind, pattern = self.kinds + chain.nodes[index].kind, self.find(ENDS, index, 0)
                if pattern != cython.NULL:
                    self.replace(pattern)
                elif kind.starts[PAIRS] < kind.starts[PAIRS + 1]:
                    self.travel(index)
        firings = [self.firings[i] for i in range(chain.compiled.tables.rule_count)]
        if self.rewrites:
            chain.flush()
            chain.result.fold_phase()
        return chain.result if self.rewrites else chain.source, firings, self.log or []
