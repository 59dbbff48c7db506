"""Floating rotations, and the choice among Toffoli decompositions.

`collect` takes all rotations out and sums them by parity. A stretch of wire between two gates that
change it holds one parity, and is a place where that sum may go back. `scatter` puts them back.
In between, `add_identities` may add rotations that sum to nothing: π on a, b and a+b, or ±π/2 on
all seven parities of a, b and c, which turns a Toffoli's decomposition into its conjugate.
"""

import cython
from cython.cimports.libc.math import exp
from cython.cimports.libc.string import memset
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    ENTERING,
    FENCE,
    LEAVING,
    RZ,
    Gate,
    H,
    Word,
    X,
    negate,
    random_below,
    random_unit,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import add_angle
from cython.cimports.voqc_engine.passes.native.parity import (
    WEIGHT_COUNT,
    WEIGHT_ZERO,
    Parity,
    Stretch,
    Tag,
    combined,
    new_tag,
    same_tag,
    weight_of,
)
from cython.cimports.voqc_engine.support.arena import Arena

# The subsets of the parities 1..7 that sum to zero, with bit i - 1 for parity i.
CLOSED = cython.declare(cython.int[16])
CLOSED[:] = [0, 7, 25, 30, 42, 45, 51, 52, 75, 76, 82, 85, 97, 102, 120, 127]
NEARBY = cython.declare(cython.int, 6)
_TRIES = 8  # for each cx, to find the Toffoli that it is part of
_LARGE = 100_000  # gates, from which there are half as many


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def obstruction(opener: cython.pointer[Gate], closer: cython.pointer[Gate]) -> cython.int:
    """2 if a rotation between the gates would stop them cancelling, 1 if commuting, else 0."""
    if opener.kind == closer.kind and opener.a == closer.a and opener.kind != FENCE:
        return 2
    return opener.kind == CX and closer.kind == CX


@cython.final
@cython.cclass
class Floater:
    def __init__(self, width: int, seed: int, costs: list, preferences: tuple) -> None:
        """`costs` are for no rotation, a Clifford one and another; `preferences` by obstruction."""
        self.arena, self.random = Arena(), seed
        self.stretches = cython.cast(
            cython.pointer[Stretch], self.arena.take(width, cython.sizeof(Stretch))
        )
        self.touched = cython.cast(cython.p_int, self.arena.take(width, 4))
        self.parities = cython.cast(cython.pointer[Parity], self.arena.take(0, 1))
        self.table = cython.cast(cython.p_int, self.arena.take(0, 1))
        self.triples = cython.cast(cython.p_int, self.arena.take(0, 1))
        self.placed = cython.cast(cython.p_int, self.arena.take(0, 1))
        self.costs, self.preferences = costs, preferences
        self.sweep = self.room = self.size = self.mask = self.triple_count = self.touched_count = 0
        self.keeps_places = False

    def prepare(self, gates: cython.int) -> cython.int:
        """A gate brings at most three new parities, so the table is never full."""
        if gates >= self.room:
            self.room = gates + gates // 4 + 8
            with cython.gil:
                block: cython.p_void = self.arena.grow(
                    self.parities, 3 * self.room, cython.sizeof(Parity)
                )
                self.parities = cython.cast(cython.pointer[Parity], block)
                self.table = cython.cast(
                    cython.p_int, self.arena.grow(self.table, 8 * self.room, 4)
                )
                self.triples = cython.cast(
                    cython.p_int, self.arena.grow(self.triples, 3 * self.room, 4)
                )
                self.placed = cython.cast(
                    cython.p_int, self.arena.grow(self.placed, 3 * self.room, 4)
                )
        self.mask = 7
        while self.mask < 3 * gates + 2:
            self.mask = 2 * self.mask + 1
        memset(self.table, 0, 4 * (self.mask + 1))
        self.sweep += 1
        self.size = self.triple_count = self.touched_count = 0
        return 0

    def slot_of(self, tag: Tag) -> cython.int:
        slot: cython.int = tag.low & self.mask
        while self.table[slot] and not same_tag(self.parities[self.table[slot]].tag, tag):
            slot = (slot + 1) & self.mask
        return slot

    def parity_of(self, tag: Tag) -> cython.int:
        slot: cython.int = self.slot_of(tag)
        if not self.table[slot]:
            self.size += 1
            self.table[slot] = self.size
            self.parities[self.size] = Parity(tag, Gate(0, 0, RZ, 0, 0), -1, False, 0)
        return self.table[slot]

    def stretch(self, wire: cython.int) -> cython.pointer[Stretch]:
        if self.stretches[wire].sweep != self.sweep:
            parity: cython.int = self.parity_of(new_tag(cython.address(self.random)))
            self.stretches[wire] = Stretch(self.sweep, parity, -1, False)
            self.touched[self.touched_count] = wire
            self.touched_count += 1
        return self.stretches + wire

    def offer(
        self,
        stretch: cython.pointer[Stretch],
        wire: cython.int,
        place: cython.int,
        weight: cython.float,
    ) -> cython.int:
        """Each parity ends up in one of the places offered, with odds by their weights."""
        parity: cython.pointer[Parity] = self.parities + stretch.parity
        parity.weight += weight
        if parity.place < 0 or random_unit(cython.address(self.random)) * parity.weight < weight:
            parity.place, parity.negated, parity.angle.a = place, stretch.negated, wire
        return 0

    def close(self, gates: GateList, wire: cython.int, closer: cython.int) -> cython.int:
        """End the wire's stretch at gate `closer`, or at the end if that is -1."""
        stretch: cython.pointer[Stretch] = self.stretch(wire)
        items: cython.pointer[Gate] = gates.items
        opener: cython.int = stretch.opener
        stretch.opener = closer
        if opener >= 0 and items[opener].kind == FENCE and items[opener].turn == ENTERING:
            return 0
        if closer >= 0 and items[closer].kind == FENCE and items[closer].turn == LEAVING:
            return 0
        if opener < 0 or closer < 0:
            place: cython.int = 2 * closer if closer >= 0 else max(2 * opener + 1, 0)
            return self.offer(stretch, wire, place, self.preferences[0])
        place = 2 * closer if self.random >> 40 & 1 else 2 * opener + 1
        return self.offer(
            stretch, wire, place, self.preferences[obstruction(items + opener, items + closer)]
        )

    def collect(self, gates: GateList) -> cython.int:
        self.prepare(gates.size)
        i: cython.int
        for i in range(gates.size):
            gate: Gate = gates.items[i]
            first: cython.pointer[Stretch] = self.stretch(gate.a)
            if gate.kind == RZ:
                if first.negated:
                    gates.shift_phase(gate.turn, gate.rest)
                    negate(cython.address(gate))
                total: cython.pointer[Gate] = cython.address(self.parities[first.parity].angle)
                add_angle(gates.angles, total, gate.turn, gate.rest)
                if self.keeps_places:
                    self.offer(first, gate.a, 2 * i, 1e20)
            elif gate.kind == CX:
                self.close(gates, gate.b, i)
                target: cython.pointer[Stretch] = self.stretches + gate.b
                triple: cython.p_int = self.triples + 3 * self.triple_count
                triple[0], triple[1] = first.parity, target.parity
                tag: Tag = combined(self.parities[triple[0]].tag, self.parities[triple[1]].tag)
                triple[2] = target.parity = self.parity_of(tag)
                target.negated ^= first.negated
                self.triple_count += 1
            else:
                self.close(gates, gate.a, i)
                first.negated ^= gate.kind == X
                if gate.kind == H or gate.kind == FENCE:
                    first.parity = self.parity_of(new_tag(cython.address(self.random)))
        for i in range(self.touched_count):
            self.close(gates, self.touched[i], -1)
        return 0

    def cost(self, parity: cython.int, quarters: cython.int) -> cython.int:
        """The cost of the parity's rotation with `quarters` of a turn added."""
        angle: cython.pointer[Gate] = cython.address(self.parities[parity].angle)
        if angle.rest or angle.turn << 2:
            return self.costs[2]
        return self.costs[angle.turn + (cython.cast(Word, quarters) << 62) != 0]

    def find_span(self, triple: cython.p_int, members: cython.p_int) -> cython.bint:
        """Try a nearby parity as a third: true if all seven sums have places."""
        near: cython.int = (triple - self.triples) + random_below(
            cython.address(self.random), 6 * NEARBY
        )
        third: cython.int = self.triples[min(max(near - 3 * NEARBY, 0), 3 * self.triple_count - 1)]
        members[3] = third
        i: cython.int
        for i in range(3):
            tag: Tag = combined(self.parities[third].tag, self.parities[triple[i]].tag)
            members[4 + i] = self.table[self.slot_of(tag)]
            if not members[4 + i]:
                return False
        return True

    def try_identities(
        self, members: cython.p_int, count: cython.int, weights: cython.p_double
    ) -> cython.int:
        """Add one of the identities on 3 or 7 parities, or none, with odds by its cost."""
        changes = cython.declare(cython.int[7])
        i: cython.int
        quarters: cython.int
        base: cython.int = count == 7
        least: cython.int = 0  # the change if each member gains `base` quarters
        for i in range(count):
            own: cython.int = self.cost(members[i], base)
            least += own - self.cost(members[i], 0)
            changes[i] = self.cost(members[i], base + 2) - own
        bounds = cython.declare(cython.double[16])
        total: cython.double = 1
        option: cython.int
        for option in range(1 - base, 16 if base else 2):
            change: cython.int = least
            for i in range(count):
                change += changes[i] & -(CLOSED[option] >> i & 1)
            bounds[option] = total
            total += weight_of(weights, change)
        total *= random_unit(cython.address(self.random))
        chosen: cython.int = -1
        for option in range(1 - base, 16 if base else 2):
            chosen = option if bounds[option] <= total else chosen
        for i in range(count if chosen >= 0 else 0):
            quarters = base + 2 * (CLOSED[chosen] >> i & 1)
            self.parities[members[i]].angle.turn += cython.cast(Word, quarters) << 62
        return 0

    def add_identities(self, weights: cython.p_double) -> cython.int:
        members = cython.declare(cython.int[7])
        i: cython.int
        for i in range(self.triple_count):
            triple: cython.p_int = self.triples + 3 * i
            members[0], members[1], members[2] = triple[0], triple[1], triple[2]
            self.try_identities(members, 7 if self.find_span(triple, members) else 3, weights)
        return 0

    def scatter(self, gates: GateList, result: GateList) -> cython.int:
        """Fill `result` with `gates` and the collected rotations. The phase stays on `gates`."""
        memset(self.placed, 0, 4 * (2 * gates.size + 1))
        i: cython.int
        for i in range(1, self.size + 1):
            parity: cython.pointer[Parity] = self.parities + i
            if parity.angle.turn or parity.angle.rest:
                if parity.negated:
                    gates.shift_phase(parity.angle.turn, parity.angle.rest)
                    negate(cython.address(parity.angle))
                parity.angle.b = parity.angle.a
                self.table[i], self.placed[parity.place] = self.placed[parity.place], i  # a list
        result.size = 0
        result.reserve(gates.size + self.size)
        for i in range(2 * gates.size):
            if i & 1 and gates.items[i >> 1].kind != RZ:
                result.items[result.size] = gates.items[i >> 1]
                result.size += 1
            entry: cython.int = self.placed[i]
            while entry:
                result.items[result.size] = self.parities[entry].angle
                result.size += 1
                entry = self.table[entry]
        result.width = gates.width
        return 0


def refloat(gates: GateList, seed: int, costs: list | None) -> GateList:
    """Without `costs`, merge rotations and move them out of the way of other gates. With them,
    leave rotations where they are, and add the identities that lower the cost.
    """
    source: GateList = gates.copy()
    result: GateList = GateList(gates.angles)
    floater: Floater = Floater(gates.width, seed, costs or [0, 0, 0], (1e12, 1e6, 1))
    floater.keeps_places = costs is not None
    floater.collect(source)
    weights = cython.declare(cython.double[256])
    change: cython.int
    for change in range(WEIGHT_COUNT):
        weights[change] = exp(4 * (WEIGHT_ZERO - change))
    for _ in range((_TRIES if gates.size < _LARGE else _TRIES // 2) if costs else 0):
        floater.add_identities(weights)
    floater.scatter(source, result)
    result.take_phase(source)
    return result
