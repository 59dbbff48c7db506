# cython: infer_types=True
"""Matching patterns of whole gates at the end of a net, past the gates that commute with them.

Of the other gates inside a match, some stay before it and the rest are deferred until after it.
Long searches draw on `credit`, which is linear in the size of the circuit.
"""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.voqc_engine.engines.whole.net import (
    BARRIER,
    GADGET,
    OFF,
    PHASE,
    TARGET,
    Net,
    Port,
    turned_axis,
    turned_role,
)
from cython.cimports.voqc_engine.engines.whole.strings import Strings
from cython.cimports.voqc_engine.ir.gate import Gate, Word
from cython.cimports.voqc_engine.support.arena import Arena

FREE_STEPS = cython.declare(cython.int, 12)  # along one wire; further ones draw on the credit
CREDIT_PER_GATE = cython.declare(cython.int, 200)
MOST_DEFERRED = cython.declare(cython.int, 256)
PROBED_STEPS = cython.declare(cython.int, 40)  # past gates that are in the way

# plans.py says what the fields of these three mean.
Want: Any = cython.struct(
    turn=Word,
    rest=cython.int,
    is_fixed=cython.bint,
    sort=cython.int,
    size=cython.int,
    is_open=cython.bint,
    before=cython.int,
    after=cython.int,
    source=cython.int,
    role=cython.int,
    axis=cython.int,
    is_bundled=cython.bint,
    is_any=cython.bint,
)
Name: Any = cython.struct(
    signature=Word, is_bundle=cython.bint, is_strict=cython.bint, letters=cython.uint[4]
)
Plan: Any = cython.struct(
    wants=Want[16],
    names=Name[10],
    signs=cython.uint[2],
    count=cython.int,
    width=cython.int,
    split=cython.int,
    views=cython.int,  # a bit for as written, and one for past the lone gates
    is_limited=cython.bint,
)


@cython.final
@cython.cclass
class Matcher:
    """A match has its nodes in `chosen`, and the wire of each name in `wires`.

    `fire` is given each match, and says whether it took it. A matcher that `probes` gives it those
    that are blocked too, and keeps the `nearest` of the matches that lack a gate. At 2 it takes
    any angle for a constant one.
    """

    arena: Arena
    net: Net
    strings: Strings
    fire: Any
    plans: cython.pointer[Plan]
    plan: cython.pointer[Plan]
    plan_count: cython.int
    axes: cython.int
    folds: cython.bint
    has_gadgets: cython.bint
    probes: cython.int
    is_turned: cython.bint
    signatures: cython.pointer[Word]  # by wire
    bundles: cython.p_int  # by wire: its name, if that is a bundle
    seen: cython.p_longlong
    visit: cython.longlong
    chosen = cython.declare(cython.int[16])
    wires = cython.declare(cython.int[10])
    carried = cython.declare(cython.int[10])  # the wires on which the strings set out
    deferred = cython.declare(cython.int[256])
    deferred_count: cython.int
    stamp: cython.int
    culprit: cython.int
    credit: cython.longlong
    nearest = cython.declare(tuple, visibility="readonly")

    def __init__(
        self, net: Net, plans: list, axes: int, folds: bool, probes: int, fire: Any
    ) -> None:
        self.arena, self.net, self.strings, self.fire = Arena(), net, Strings(net), fire
        self.axes, self.folds, self.probes, self.nearest = axes, folds, probes, (0, ())
        self.credit, self.plan_count = 2_000_000 * (1 + 20 * probes), len(plans)
        self.has_gadgets = net.sorts.has_gadgets
        memory: cython.p_void = self.arena.take(len(plans), cython.sizeof(Plan))
        self.plans = cython.cast(cython.pointer[Plan], memory)
        self.signatures = cython.cast(cython.pointer[Word], self.arena.take(net.width, 8))
        self.seen = cython.cast(cython.p_longlong, self.arena.take(net.width, 8))
        self.bundles = cython.cast(cython.p_int, self.arena.take(net.width, 4))
        i: cython.int
        for i in range(self.plan_count):
            self.load(self.plans + i, plans[i])

    @cython.cfunc
    @cython.exceptval(-1)
    def load(self, plan: cython.pointer[Plan], given: Any) -> cython.int:
        plan.count, plan.width, plan.split = len(given.wants), len(given.names), given.split
        plan.signs, plan.is_limited = given.signs, given.is_limited
        plan.views = (False in given.views or self.probes > 0) + 2 * (True in given.views)
        i: cython.int
        for i in range(plan.width):
            name = plan.names + i
            name.signature, name.is_bundle, name.is_strict, letters = given.names[i]
            name.letters[0], name.letters[1], name.letters[2], name.letters[3] = letters
        for i in range(plan.count):
            want, angle = plan.wants + i, Gate(0, 0, 0, 0, 0)
            _, want.sort, want.size, want.is_open, fixed, want.before, want.after, *link = (
                given.wants[i]
            )
            want.source, want.role, want.axis, want.is_bundled, want.is_any = link
            if fixed is not None and self.probes < 2:
                self.net.source.angles.pack(cython.address(angle), fixed)
                want.is_fixed, want.turn, want.rest = True, angle.turn, angle.rest
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def role(self, port: cython.pointer[Port]) -> cython.int:
        end = self.net.ports + self.net.lasts[port.wire]
        return turned_role(port, end) if self.is_turned else port.role

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def axis(self, port: cython.pointer[Port]) -> cython.int:
        end = self.net.ports + self.net.lasts[port.wire]
        return self.axes & (turned_axis(port, end) if self.is_turned else port.axis)

    @cython.cfunc
    @cython.exceptval(check=False)
    def name_wires(self, count: cython.int) -> cython.bint:
        """Give each wire of the first so many nodes a name with its signature, or else a bundle."""
        plan, net = self.plan, self.net
        mask: Word = ~cython.cast(Word, 0) >> 64 - 4 * count
        i: cython.int
        k: cython.int
        depth: cython.int
        self.visit += 1
        for k in range(plan.width):
            self.wires[k] = -1
        for depth in range(count):
            node = net.nodes + self.chosen[depth]
            for i in range(node.first, node.first + node.size):
                wire = net.ports[i].wire
                if self.seen[wire] == self.visit:
                    continue
                self.seen[wire], self.bundles[wire], own = self.visit, -1, self.signatures[wire]
                for k in range(plan.width):
                    wanted: Word = plan.names[k].signature & mask
                    if plan.names[k].is_bundle and (own == wanted or own == OFF * wanted):
                        self.bundles[wire] = k
                    elif own == wanted and self.wires[k] < 0:
                        self.wires[k], self.bundles[wire] = wire, -1
                        break
                else:
                    if self.bundles[wire] < 0:
                        return False
        for k in range(plan.width):
            if self.wires[k] < 0 and plan.names[k].signature & mask and not plan.names[k].is_bundle:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, depth: cython.int, index: cython.int) -> cython.bint:
        """Take the node for the next gate of the pattern, and go on. True once a rule has fired."""
        want, node, nodes = self.plan.wants + depth, self.net.nodes + index, self.net.nodes
        is_lone_leg = want.sort == GADGET and node.sort == PHASE and node.size == 1
        if not (node.sort == want.sort or is_lone_leg) or node.is_chosen or node.size < want.size:
            return False
        if node.size > want.size and not want.is_open or self.is_turned and node.turns:
            return False
        if want.is_fixed and (node.turn != want.turn or node.rest != want.rest):
            return False
        if depth >= self.plan.split and node.mark == self.stamp and self.deferred_count:
            return False
        i: cython.int
        for i in range(depth):
            is_later = nodes[self.chosen[i]].position > node.position
            if (want.before if is_later else want.after) >> i & 1:
                return False
        first, size = node.first, node.size
        self.credit -= size
        for i in range(first, first + size):
            role: Word = self.role(self.net.ports + i)
            self.signatures[self.net.ports[i].wire] |= role << 4 * depth
        node.is_chosen, self.chosen[depth] = True, index
        has_fired = self.name_wires(depth + 1) and self.extend(depth + 1)
        self.net.nodes[index].is_chosen = False
        for i in range(first, first + size):
            self.signatures[self.net.ports[i].wire] &= ~(cython.cast(Word, 15) << 4 * depth)
        return has_fired

    @cython.cfunc
    @cython.exceptval(-1)
    def walk(self, depth: cython.int, start: cython.int, forwards: cython.bint) -> cython.bint:
        """Seek the next gate along a wire, past those that commute with it or with the last."""
        net, want, steps = self.net, self.plan.wants + depth, 0
        passable = self.axis(net.ports + start) | want.axis & self.axes
        last = self.chosen[self.plan.split] if depth > self.plan.split else 0
        while start := net.ports[start].after if forwards else net.ports[start].before:
            index = net.ports[start].node
            if last and net.nodes[index].position > net.nodes[last].position:
                return False
            steps += 1
            self.credit -= steps > FREE_STEPS
            if self.credit < 0 and steps > FREE_STEPS * (depth == 1):
                return False
            if self.choose(depth, index):
                return True
            node = net.nodes + index
            if (
                node.is_chosen
                or self.is_turned
                and node.turns
                or self.axis(net.ports + start) & passable
            ):
                continue
            if not self.probes or steps > PROBED_STEPS:
                return False
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def extend(self, depth: cython.int) -> cython.bint:
        plan, net = self.plan, self.net
        if self.probes and depth > len(self.nearest[1]):
            self.nearest = plan - self.plans, tuple([self.chosen[i] for i in range(depth)])
        if depth == plan.count:
            return self.finish()
        if depth == plan.split:
            self.culprit = 0
            return (self.gather(0, depth) or self.probes) and self.cross(depth)
        want = plan.wants + depth
        source = self.chosen[want.source]
        first, size = net.nodes[source].first, net.nodes[source].size
        i: cython.int
        for i in range(first, first + size):
            role = self.role(net.ports + i)
            if role != want.role and not (want.is_bundled and role == OFF):
                continue
            if not want.before >> want.source & 1 and self.walk(depth, i, False):
                return True
            if not want.after >> want.source & 1 and self.walk(depth, i, True):
                return True
            if want.is_any:
                break
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def gather(self, low: cython.int, high: cython.int) -> cython.bint:
        """Whether these of the chosen gates can come together, at the end or else before the hole.

        What depends on one of them is deferred, and none of them may depend on that.
        """
        net, nodes, count = self.net, self.net.nodes, 0
        limit = nodes[self.chosen[low]].position if low else net.clock
        self.stamp += not low
        done: cython.int = low - high
        i: cython.int
        while done < count:
            index = self.chosen[high + done] if done < 0 else self.deferred[done]
            for i in range(nodes[index].first, nodes[index].first + nodes[index].size):
                axis, port = self.axis(net.ports + i), net.ports[i].after
                may_turn = self.is_turned and done < 0 and net.ports[i].role < TARGET
                while port and (later := nodes + net.ports[port].node).position <= limit:
                    here, port = port, net.ports[port].after
                    self.credit -= 1
                    if may_turn and later.turns or self.axis(net.ports + here) & axis:
                        continue
                    if later.mark == self.stamp or later.is_chosen and done < 0:
                        continue
                    is_stuck = later.sort == BARRIER or self.is_turned and later.turns
                    if later.is_chosen or is_stuck or low or count == MOST_DEFERRED:
                        self.culprit = index if later.is_chosen else net.ports[here].node
                        return False
                    later.mark, self.deferred[count] = self.stamp, net.ports[here].node
                    count += 1
            done += 1
        self.deferred_count = self.deferred_count if low else count
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def cross(self, depth: cython.int) -> cython.bint:
        """Carry the strings back through the hole, and try each gate as the last before it."""
        plan, net, strings = self.plan, self.net, self.strings
        strings.clear()
        strings.signs, self.carried = plan.signs[1], self.wires
        i: cython.int
        k: cython.int
        for k in range(plan.width):
            if self.wires[k] >= 0:
                own = strings.enter(self.wires[k], net.lasts[self.wires[k]])
                own.xs, own.zs = plan.names[k].letters[2], plan.names[k].letters[3]
                own.is_strict = plan.names[k].is_strict
        for k in range(depth):
            node = net.nodes + self.chosen[k]
            for i in range(node.first, node.first + node.size):
                wire = net.ports[i].wire
                if self.bundles[wire] >= 0 and plan.names[self.bundles[wire]].is_strict:
                    strings.enter(wire, net.lasts[wire]).is_strict = True
        steps: cython.int = 0
        stuck: cython.int = self.culprit
        while (index := strings.next_node()) and (steps < FREE_STEPS or self.credit > 0):
            self.credit -= strings.count
            steps += 1
            if net.nodes[index].is_chosen or net.nodes[index].mark == self.stamp:
                continue
            self.culprit = stuck
            if self.choose(depth, index):
                return True
            if not strings.carry(index):
                stuck = stuck or index
                if not self.probes or steps > 10 * PROBED_STEPS:
                    break
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_carried(self) -> cython.bint:
        """Whether the strings have come to where the rule has them, from where it has them."""
        plan, strings, count = self.plan, self.strings, 0
        i: cython.int
        k: cython.int
        for k in range(plan.width):
            name = plan.names + k
            if self.wires[k] < 0:
                continue
            own = strings.wires + self.wires[k]
            if (name.letters[2] or name.letters[3]) and self.wires[k] != self.carried[k]:
                return False
            if own.xs != name.letters[0] or own.zs != name.letters[1]:
                return False
            if name.is_strict and not own.is_strict:
                return False
            count += (own.xs | own.zs) != 0
        for i in range(strings.count):
            own = strings.wires + strings.listed[i]
            count -= (own.xs | own.zs) != 0
        for k in range(plan.count):
            node = self.net.nodes + self.chosen[k]
            for i in range(node.first, node.first + node.size):
                wire = self.net.ports[i].wire
                if self.bundles[wire] >= 0 and plan.names[self.bundles[wire]].is_strict:
                    count += not strings.wires[wire].is_strict
        return not count and strings.signs == plan.signs[0]

    @cython.cfunc
    @cython.exceptval(-1)
    def finish(self) -> cython.bint:
        plan, net, is_new = self.plan, self.net, True
        i: cython.int
        k: cython.int
        for k in range(plan.count):
            is_new &= net.nodes[self.chosen[k]].is_new
        if plan.is_limited and is_new:
            return False
        has_hole, stuck = plan.split < plan.count, self.culprit
        if has_hole and not (self.probes and stuck or self.is_carried()):
            return False
        self.culprit = stuck * has_hole
        if not (self.gather(plan.split * has_hole, plan.count) or self.probes):
            return False
        members: dict = {}
        for k in range(plan.count):
            node = net.nodes + self.chosen[k]
            for i in range(node.first, node.first + node.size):
                wire = net.ports[i].wire
                if self.bundles[wire] >= 0:
                    members.setdefault(self.bundles[wire], {})[wire] = self.role(net.ports + i)
        return self.fire(
            plan - self.plans,
            [self.chosen[k] for k in range(plan.count)],
            [self.wires[k] for k in range(plan.width)],
            members,
            [self.deferred[k] for k in range(self.deferred_count * (not self.culprit))],
            self.culprit,
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def try_at(self, node: cython.int) -> cython.bint:
        i: cython.int
        view: cython.int
        for i in range(self.plan_count):
            self.plan = self.plans + i
            for view in range(2):
                self.is_turned, self.deferred_count = view, 0
                if self.plan.views >> view & 1 and self.choose(0, node):
                    return True
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def close(self, closer: cython.int) -> cython.int:
        """Try once more the gates between a lone one and its twin, as those two turn them."""
        net = self.net
        if node := net.fold(closer):
            return self.try_at(node)
        if net.lasts[net.ports[net.nodes[closer].first].wire] != net.nodes[closer].first:
            return 0
        first = port = net.ports[net.nodes[closer].first].before
        for _ in range(FREE_STEPS):
            port = port if net.nodes[net.ports[port].node].turns else net.ports[port].before
        if net.nodes[net.ports[port].node].turns != net.nodes[closer].turns:
            return 0
        while first != port:
            if self.try_at(net.ports[first].node):
                is_last = net.lasts[net.ports[port].wire] == net.nodes[closer].first
                return net.fold(closer) if is_last else 0
            first = net.ports[first].before
        return 0

    @cython.ccall
    def advance(self) -> cython.int:
        """Let the next gate arrive, and return it; or 0 at the end."""
        net, node = self.net, self.net.arrive()
        self.credit += CREDIT_PER_GATE
        if not node or self.try_at(node) or not self.folds:
            return node
        if net.nodes[node].turns:
            self.close(node)
        elif self.has_gadgets and (gadget := net.fold_gadget(node)):
            self.try_at(gadget)
        return node

    def run(self) -> None:
        count: cython.int = 0
        while self.advance():
            count += 1
            if not count & 0xFFF:
                PyErr_CheckSignals()

    def latest_on(self, wire: cython.int, most: cython.int) -> list:
        """The position, node and ports of the last gates on a wire, past the lone h and x gates."""
        found: list = []
        port, self.is_turned = self.net.lasts[wire], True
        i: cython.int
        while port and len(found) < most:
            index, port = self.net.ports[port].node, self.net.ports[port].before
            node = self.net.nodes + index
            is_half = node.sort == PHASE and not (node.turn << 1 or node.rest)
            if is_half and not node.turns:
                ports: list = []
                for i in range(node.first, node.first + node.size):
                    ports.append((self.net.ports[i].wire, self.role(self.net.ports + i)))  # noqa: PERF401
                found.append((node.position, index, tuple(ports)))
            elif not node.turns:
                found.append((node.position, index, ()))
        return found

    def gathered(self, nodes: list) -> Any:
        """The gates to defer so that these, 16 at most, come together at the end; or None."""
        i: cython.int
        for i in range(len(nodes)):
            self.chosen[i] = nodes[i]
            self.net.nodes[self.chosen[i]].is_chosen = self.is_turned = True
        can = self.gather(0, len(nodes))
        for i in range(len(nodes)):
            self.net.nodes[self.chosen[i]].is_chosen = False
        return [self.deferred[i] for i in range(self.deferred_count)] if can else None
