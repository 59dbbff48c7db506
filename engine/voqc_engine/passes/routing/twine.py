"""A parity network on a row of qubits, after Klaver et al. and Dreier et al. ("Parity Twine").

The first qubit travels down the row by `cx a+1,a; cx a,a+1`, and leaves behind its parity with
each one that it passes. What then stands first travels next, and leaves the second qubit's
parities. So every pair's parity is on a wire once, for two cx gates, and the travellers follow one
another four layers apart. As a qubit sets out it is on that wire alone, and may turn about x.

Where each qubit meets only the next few, travellers go in parties. A party goes no further than it
must, and then comes back out of the way of the next.
"""

import math
from typing import NamedTuple

from ...device.pace import Pace
from ...ir.gates import GateList
from ...ir.kinds import CX, RZ, H
from .interactions import Interaction, Interactions

_LARGEST_PARTY = 3  # times the way that its first must go
_LAYER_PRICES = 0, 0.05, 0.3, 1000  # in cx gates for each qubit


class Traveller(NamedTuple):
    """If it `turns`, it begins its next stage as it sets out."""

    wire: int
    turns: bool
    meetings: dict[int, Interaction]


class Party(NamedTuple):
    """The travellers from `start` up to `stop` pass all before `end`."""

    start: int
    stop: int
    end: int

    def size(self, is_last: bool) -> tuple[int, int]:
        """In cx gates and layers. Of the last party, one alone comes back."""
        count, passed = self.stop - self.start, self.end - self.stop
        returning = 1 if is_last else count
        gates = count * count - 1 + 2 * passed * (count + returning)
        return gates, 4 * (count - 1) + (4 * (passed + returning - 1) if passed else 0)


class Sweep(NamedTuple):
    travellers: list[Traveller]
    parties: list[Party]
    gates: int
    layers: int

    @property
    def cx_done(self) -> int:
        """How many cx gates the interactions so far would take with all qubits joined."""
        return sum(2 - each.is_cx for one in self.travellers for each in one.meetings.values())


class _Planner:
    """What each traveller could do, were they to set out in turn. It changes nothing."""

    def __init__(self, work: Interactions, wires: list[int]) -> None:
        self.work, self.waiting = work, dict.fromkeys(wires)
        self.left = {wire: len(work.present(wire).left) for wire in wires}
        self.travellers: list[Traveller] = []

    def outlook(self, wire: int) -> tuple[bool, dict[int, Interaction]]:
        """Whether it would turn, and the interactions of the stage that it would then be in."""
        stages, now = self.work.stages[wire], self.work.now[wire]
        turns = not self.left[wire] and now + 1 < len(stages) and stages[now + 1].turns is not None
        return turns, stages[now + turns].left

    def can_meet(self, wire: int, interaction: Interaction) -> bool:
        other, stage = interaction.seen_from(wire)
        return other in self.waiting and self.work.now[other] == stage

    def set_out(self, wire: int) -> None:
        turns, left = self.outlook(wire)
        del self.waiting[wire]
        meetings = {key: each for key, each in left.items() if self.can_meet(wire, each)}
        for each in meetings.values():
            self.left[each.seen_from(wire)[0]] -= 1
        self.travellers.append(Traveller(wire, turns and bool(meetings), meetings))

    def promise(self, wire: int) -> int:
        turns, left = self.outlook(wire)
        return len(left) if turns else self.left[wire]

    def most_promising(self) -> int:
        """One that would finish the longest stage, or else one with the longest."""
        wires = sorted(self.waiting, key=self.promise, reverse=True)
        for wire in filter(self.promise, wires):
            partners = (each.seen_from(wire) for each in self.outlook(wire)[1].values())
            if all(other not in self.waiting or self.work.now[other] == s for other, s in partners):
                return wire
        return wires[0]


def _parties(ends: list[int], layer_price: float) -> tuple[list[Party], int, int]:
    """The cheapest way to group travellers that must each pass all before their `ends`."""
    last = max((n + 1 for n, end in enumerate(ends) if end > n + 1), default=0)
    best: dict[int, tuple[float, int, int, list[Party]]] = {len(ends): (0, 0, 0, [])}
    for start in reversed(range(len(ends))):
        end, choice = 0, (math.inf, 0, 0, list[Party]())
        for stop in range(start + 1, len(ends) + 1):
            end = max(end, ends[stop - 1])
            if stop - start > _LARGEST_PARTY * (ends[start] - start) and stop < len(ends):
                continue
            gates, layers = (party := Party(start, stop, end)).size(stop >= last)
            cost, more, later, others = best[stop]
            if (cost := cost + gates + layer_price * layers) < choice[0]:
                choice = cost, gates + more, layers + later, [party] * bool(gates) + others
        best[start] = choice
    return best[0][3], best[0][1], best[0][2]


def planned(work: Interactions, wires: list[int], is_in_order: bool, pace: Pace) -> Sweep:
    """One sweep over the wires, in their order or in the best one."""
    planner = _Planner(work, wires)
    for wire in wires:
        planner.set_out(wire if is_in_order else planner.most_promising())
    travellers = planner.travellers
    places = {each.wire: n for n, each in enumerate(travellers)}
    ends = [
        1 + max((places[each.seen_from(wire)[0]] for each in meetings.values()), default=n)
        for n, (wire, _, meetings) in enumerate(travellers)
    ]
    is_whole = all(end == len(ends) for end in ends)
    ways = (_parties(ends, price * len(ends)) for price in _LAYER_PRICES[-1 if is_whole else 0 :])
    return Sweep(travellers, *min(ways, key=lambda way: pace.merit(*way[1:])))


class _Weaver:
    def __init__(self, work: Interactions, travellers: list[Traveller]) -> None:
        self.work, self.travellers = work, travellers
        self.gates, self.row = GateList(work.gates.angles), [each.wire for each in travellers]

    def cross(self, mover: int, passed: int) -> None:
        """The two change places, and the one that is passed gains the mover's value."""
        self.gates.add(CX, (passed, mover))
        self.gates.add(CX, (mover, passed))
        self.row[mover], self.row[passed] = self.row[passed], self.row[mover]

    def turn(self, wire: int, start: int) -> None:
        work = self.work
        work.now[wire] += 1
        turns = work.present(wire).turns
        assert turns
        work.put(self.gates, [(H, None), (RZ, turns.across), (H, None)], start)
        work.present(wire).diagonal.append((RZ, turns.after))
        work.phase.append(turns.phase)

    def travel(self, traveller: Traveller, start: int, end: int) -> None:
        work, by_partner = self.work, dict[int, list[Interaction]]()
        for key, each in traveller.meetings.items():
            by_partner.setdefault(each.seen_from(traveller.wire)[0], []).append(each)
            work.tick_off(key, each)
        if traveller.turns:
            self.turn(traveller.wire, start)
        for place in range(start, end - 1):
            self.cross(place, place + 1)
            for each in by_partner.get(self.row[place], ()):
                work.put(self.gates, each.pieces, place)

    def party(self, party: Party, is_last: bool) -> None:
        """Each traveller ends as its parity with the one before, until a ladder parts them."""
        (start, stop, end), work = party, self.work
        for place, (wire, turns, _) in enumerate(self.travellers[start:stop], start):
            if turns and (found := work.stages[wire][work.now[wire] + 1].turns):
                work.put(self.gates, [*work.present(wire).diagonal, (RZ, found.before)], place)
        for number, traveller in enumerate(self.travellers[start:stop]):
            self.travel(traveller, start, end - number)
        count, passed = stop - start, end - stop
        if is_last:
            self.ladder(start + passed, end)
        for home in range(start, start + (1 if is_last else count)):
            for place in range(home + passed, home, -1):
                self.cross(place, place - 1)
        if not is_last:
            self.ladder(start, stop)

    def ladder(self, start: int, stop: int) -> None:
        for place in range(stop - 1, start, -1):
            self.gates.add(CX, (place, place - 1))


def woven(work: Interactions, sweep: Sweep) -> tuple[GateList, list[int]]:
    """The sweep's gates on the places of the row, and the wires that end in those."""
    weaver = _Weaver(work, sweep.travellers)
    for party in sweep.parties:
        weaver.party(party, party is sweep.parties[-1])
    return weaver.gates, weaver.row
