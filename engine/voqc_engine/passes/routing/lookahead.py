# cython: infer_types=True
"""The look-ahead router, in the class of SABRE, and a race of several copies of it.

Every ready job whose qubits are neighbours is done, the earliest first. Then the router turns to
the most urgent of the others, whose qubits are close and will be free soon. Among the swaps that
bring those closer, it takes the one that most shortens the coming jobs of its two qubits, later
jobs counting less, and that delays the job least. A swap right after a job on the same edge merges
with it, and adds one cx or none.

Where most qubits wait for far partners at once, as in a random circuit, one job at a time wastes
swaps and layers. In the *open* style all waiting jobs bid for each swap, and the longest distances
count most. So a swap tends to serve both of its qubits, and many take place side by side.

A race cuts the jobs into legs. After each leg, the worse half of the runners start from where the
better half stand. A route is then known by its layout and by who ran each leg.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.voqc_engine.ir.bits import bit, lowest
from cython.cimports.voqc_engine.ir.gate import Word, mix, random_unit
from cython.cimports.voqc_engine.passes.routing.agenda import Agenda
from cython.cimports.voqc_engine.passes.routing.chart import Chart
from cython.cimports.voqc_engine.passes.routing.job import Meeting
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.lanes import least, next_within

PATIENCE = cython.declare(cython.int, 8)  # swaps with no job done, before it keeps to one
# A wire's urgency is the time at which a job can be done, or else FAR and more.
FAR = cython.declare(cython.int, 1 << 29)
NEVER = cython.declare(cython.int, (1 << 30) + (1 << 29))
STEP = cython.declare(cython.int, 64)  # of urgency, for each edge between two qubits

BEND = cython.declare(cython.double, 0.1)  # how much less each further edge to a partner counts
STRETCH = cython.declare(cython.double, 0.03)  # and how much more, in the open style
HOPE = cython.declare(cython.double, 0.5)  # in cx gates, for each edge to a coming partner
LENGTHS = cython.declare(cython.float[512])  # what a distance counts as, in each of the two styles

Style: Any = cython.struct(
    decay=cython.float,  # of a coming job, for each rank that it waits for
    merging=cython.float,  # the worth of each cx that a swap saves by merging
    noise=cython.float,
    lateness=cython.float,  # the price of each layer by which a swap delays its job
    haste=cython.int,  # the urgency that a job loses for each layer before it can start
    look=cython.int,  # the coming jobs that count, on each wire
    sight=cython.int,  # how many meetings from a wire's head may go out of turn, at most 64
    pull=cython.float,  # 0, or in the open style the price of each layer before a swap can start
)
# `done` has a bit for each meeting from `head` on, and `aim` is the most urgent one.
Wire: Any = cython.struct(
    done=Word, head=cython.int, rank=cython.int, place=cython.int, aim=cython.int
)
Site: Any = cython.struct(wire=cython.int, last_job=cython.int, free=cython.int)
Runner: Any = cython.struct(
    style=Style, added=cython.longlong, jobs=cython.int, merit=cython.double, origin=cython.int
)
Swap: Any = cython.struct(score=cython.float, first=cython.int, second=cython.int)
# Where a qubit's next partners are, and how much each counts.
Outlook: Any = cython.struct(size=cython.int, places=cython.int[8], weights=cython.float[8])


@cython.cfunc
def tabulate() -> cython.int:
    """A partner that a qubit swaps with stays beside it, so 0 counts as 1 does."""
    i: cython.int
    for i in range(2, 256):
        LENGTHS[i] = LENGTHS[i - 1] + 1 / (1 + BEND * (i - 2))
        LENGTHS[256 + i] = LENGTHS[255 + i] + 1 + STRETCH * (i - 2)
    return 0


tabulate()


@cython.final
@cython.cclass
class Router:
    """A runner's memory holds a Runner, then the wires, their urgencies and the sites."""

    arena: Arena
    agenda: Agenda
    chart: Chart
    meetings: cython.pointer[Meeting]
    width: cython.int
    lanes: cython.int
    span: cython.size_t
    runner: cython.pointer[Runner]
    wires: cython.pointer[Wire]
    urgencies: cython.p_int
    sites: cython.pointer[Site]
    decay = cython.declare(cython.float[32])
    lengths: cython.p_float
    random: Word
    events: list
    is_logged: cython.bint

    def __init__(self, agenda: Agenda, chart: Chart) -> None:
        self.arena, self.agenda, self.chart = Arena(), agenda, chart
        self.meetings, self.width, self.lanes = agenda.meetings, agenda.width, agenda.width + 8 & ~7
        self.span = cython.sizeof(Runner) + self.lanes * (cython.sizeof(Wire) + 4)
        self.span += (chart.size + 1) // 2 * 2 * cython.sizeof(Site)
        self.is_logged = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, memory: cython.p_char) -> cython.int:
        self.runner = cython.cast(cython.pointer[Runner], memory)
        self.wires = cython.cast(cython.pointer[Wire], self.runner + 1)
        self.urgencies = cython.cast(cython.p_int, self.wires + self.lanes)
        self.sites = cython.cast(cython.pointer[Site], self.urgencies + self.lanes)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def start(self, layout: list, style: Style) -> cython.int:
        self.runner[0] = Runner(style, 0, 0, 0, 0)
        i: cython.int
        for i in range(self.chart.size):
            self.sites[i] = Site(-1, 0, 0)
        for i in range(self.lanes):
            self.urgencies[i] = NEVER
        for i in range(self.width + 1):
            head = self.agenda.starts[i]
            self.wires[i] = Wire(0, head, self.meetings[head].rank, 0, 0)
            if i < self.width:
                self.wires[i].place = layout[i]
                self.sites[self.wires[i].place].wire = i
        for i in range(self.width):
            self.survey(i)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def survey(self, number: cython.int) -> cython.int:
        """Find the wire's most urgent job. It may grow less urgent as its partner moves, but one
        that grows more so is found by the partner.
        """
        wire = self.wires + number
        row = self.chart.distances + wire.place * self.chart.size
        free = self.sites[wire.place].free
        best: cython.int = NEVER
        sight = self.runner.style.sight
        left: Word = ~wire.done & ~cython.cast(Word, 0) >> 64 - sight
        while left:
            position = wire.head + lowest(left)
            meeting = self.meetings + position
            if meeting.rank != wire.rank or not meeting.job:
                break
            left &= left - 1
            other = self.wires + meeting.partner
            if other.rank != meeting.partner_rank or meeting.twin - other.head >= sight:
                continue
            key: cython.int = 0
            if meeting.partner < self.width:
                key = min(max(free, self.sites[other.place].free), FAR >> 8)
                if row[other.place] > 1:
                    key = FAR + STEP * row[other.place] + self.runner.style.haste * key
            if key < best:
                best, wire.aim = key, position
        self.urgencies[number] = best
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tick_off(self, number: cython.int, position: cython.int) -> cython.int:
        wire = self.wires + number
        wire.done |= bit(position - wire.head)
        while wire.done & 1:
            wire.done >>= 1
            wire.head += 1
        wire.rank = self.meetings[wire.head].rank
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def do(self, number: cython.int) -> cython.int:
        meeting = self.meetings + self.wires[number].aim
        first = second = self.sites + self.wires[number].place
        self.tick_off(number, self.wires[number].aim)
        self.tick_off(meeting.partner, meeting.twin)
        self.runner.jobs += 1
        if meeting.partner < self.width:
            second = self.sites + self.wires[meeting.partner].place
        first.free = second.free = max(first.free, second.free) + self.agenda.jobs[meeting.job].size
        first.last_job = second.last_job = meeting.job
        self.survey(number)
        if meeting.partner < self.width:
            self.survey(meeting.partner)
        elif (following := self.meetings + self.wires[self.width].head).job:
            self.survey(following.partner)
        if self.is_logged:
            with cython.gil:
                self.events.append(meeting.job)
        if self.runner.style.pull and first != second and not self.swap_size(first, second):
            self.offer_swap(self.wires[number].place, self.wires[meeting.partner].place)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def offer_swap(self, here: cython.int, there: cython.int) -> cython.int:
        """Make a swap that costs no cx, if it shortens the coming jobs."""
        outlook = cython.declare(Outlook)
        self.look_ahead(self.sites[here].wire, cython.address(outlook))
        if self.strain(cython.address(outlook), here, there) < 0:
            self.exchange(here, there)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def look_ahead(self, number: cython.int, outlook: cython.pointer[Outlook]) -> cython.int:
        """A place that holds no qubit has the wire -1."""
        wire = self.wires + number
        outlook.size = 0
        left: Word = ~wire.done if number >= 0 else 0
        for _ in range(self.runner.style.look):
            if not left or not (meeting := self.meetings + wire.head + lowest(left)).job:
                break
            left &= left - 1
            other = self.wires + meeting.partner
            wait = meeting.partner_rank - other.rank + meeting.rank - wire.rank
            outlook.places[outlook.size] = other.place
            outlook.weights[outlook.size] = self.decay[min(wait, 31)]
            outlook.size += meeting.partner < self.width
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def tension(self, outlook: cython.pointer[Outlook], place: cython.int) -> cython.float:
        """How far a qubit in this place would be from its next partners."""
        row = self.chart.distances + place * self.chart.size
        total: cython.float = 0
        i: cython.int
        for i in range(outlook.size):
            total += outlook.weights[i] * self.lengths[min(row[outlook.places[i]], 255)]
        return total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def strain(
        self, own: cython.pointer[Outlook], here: cython.int, there: cython.int
    ) -> cython.float:
        """What a swap adds to the tension of its two qubits. `own` is that of the one `here`."""
        other = cython.declare(Outlook)
        theirs = cython.address(other)
        self.look_ahead(self.sites[there].wire, theirs)
        found: cython.float = self.tension(own, there) - self.tension(own, here)
        return found + (self.tension(theirs, here) - self.tension(theirs, there))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_size(self, first: cython.pointer[Site], second: cython.pointer[Site]) -> cython.int:
        if not first.last_job or first.last_job != second.last_job:
            return 3
        return self.agenda.jobs[first.last_job].size < 3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def consider(
        self, here: cython.int, there: cython.int, best: cython.pointer[Swap]
    ) -> cython.int:
        """The swaps that bring the qubit that is `here` closer to its partner."""
        style = cython.address(self.runner.style)
        ready = max(self.sites[here].free, self.sites[there].free)
        away = self.chart.distances + there * self.chart.size
        outlook = cython.declare(Outlook)
        self.look_ahead(self.sites[here].wire, cython.address(outlook))
        link: cython.int
        for link in range(self.chart.starts[here], self.chart.starts[here + 1]):
            step = self.chart.links[link]
            if away[step] >= away[here]:
                continue
            first, second = self.sites + here, self.sites + step
            size = self.swap_size(first, second)
            score: cython.float = self.strain(cython.address(outlook), here, step)
            score += style.noise * random_unit(cython.address(self.random)) + style.merging * size
            score += style.lateness * min(max(max(first.free, second.free) + size - ready, 0), 12)
            score += style.pull * max(first.free, second.free)
            if score < best.score:
                best[0] = Swap(score, here, step)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def make_swap(self, wire: cython.pointer[Wire], is_open: cython.bint) -> cython.int:
        """For the wire's most urgent job; or if the choice `is_open`, for that of any wire."""
        best: Swap = Swap(1e30, 0, 0)
        there = self.wires[self.meetings[wire.aim].partner].place
        self.consider(wire.place, there, cython.address(best))
        self.consider(there, wire.place, cython.address(best))
        number: cython.int
        for number in range(self.width if is_open else 0):
            if self.urgencies[number] != NEVER:
                partner = self.meetings[self.wires[number].aim].partner
                here, there = self.wires[number].place, self.wires[partner].place
                self.consider(here, there, cython.address(best))
                if self.urgencies[partner] == NEVER:  # it has yet to notice the job
                    self.consider(there, here, cython.address(best))
        return self.exchange(best.first, best.second)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def exchange(self, here: cython.int, there: cython.int) -> cython.int:
        """Swap the qubit that is `here` with whatever is `there`."""
        first, second = self.sites + here, self.sites + there
        size, one, other = self.swap_size(first, second), first.wire, second.wire
        free = max(first.free, second.free) + size
        self.runner.added += size
        first[0], second[0] = Site(other, 0, free), Site(one, 0, free)
        self.wires[one].place = there
        if other >= 0:
            self.wires[other].place = here
            self.survey(other)
        self.survey(one)
        if self.is_logged:
            with cython.gil:
                self.events.append((here, there))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run_leg(self, seed: Word, jobs: cython.int) -> cython.int:
        """Until so many jobs are done in all."""
        self.random = mix(seed)
        i: cython.int
        for i in range(32):
            self.decay[i] = self.decay[i - 1] * self.runner.style.decay if i else 1
        idle: cython.int = 0
        leader: cython.int = 0
        is_open: cython.bint = self.runner.style.pull != 0
        patience: cython.int = PATIENCE * (self.width if is_open else 1)
        self.lengths = cython.address(LENGTHS[256 * is_open])
        while self.runner.jobs < jobs:
            key = least(self.urgencies, self.lanes)
            if idle <= patience or key < FAR:
                leader = next_within(self.urgencies, 0, self.lanes, key)
                if self.survey(leader) != key:
                    continue
            if key < FAR:
                self.do(leader)
                idle = 0
            else:
                idle += 1
                aim = self.wires[leader].aim
                self.make_swap(self.wires + leader, is_open and idle <= patience)
                if idle > patience and self.urgencies[leader] >= FAR:
                    self.wires[leader].aim = aim
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def layers(self) -> cython.int:
        deepest: cython.int = 0
        i: cython.int
        for i in range(self.width):
            deepest = max(deepest, self.sites[self.wires[i].place].free)
        return deepest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def judge(self, layer_price: cython.double) -> cython.int:
        """What the runner has cost so far, and about what its coming jobs will."""
        outlook = cython.declare(Outlook)
        tension: cython.double = 0
        waited: cython.double = 0
        number: cython.int
        for number in range(self.width):
            self.look_ahead(number, cython.address(outlook))
            tension += self.tension(cython.address(outlook), self.wires[number].place)
            waited += self.sites[self.wires[number].place].free
        layers: cython.double = self.layers()
        if self.runner.jobs < self.agenda.job_count:
            layers = (layers + waited / self.width) / 2
        self.runner.merit = self.runner.added + HOPE * tension + layer_price * layers
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rank(self, memory: cython.p_char, count: cython.int, order: cython.p_int) -> cython.int:
        """Put the runners in `order`, the best first."""
        i: cython.int
        for i in range(count):
            hole = i
            merit = cython.cast(cython.pointer[Runner], memory + i * self.span).merit
            while hole:
                if (
                    cython.cast(cython.pointer[Runner], memory + order[hole - 1] * self.span).merit
                    <= merit
                ):
                    break
                order[hole] = order[hole - 1]
                hole -= 1
            order[hole] = i
        return 0

    def race(
        self, starts: list, seed: Word, legs: cython.int, layer_price: cython.double
    ) -> tuple[int, int, int, list[int], list[int]]:
        """Race several routers, each with a layout and a style.

        Returns the winner's added cx gates and layers,
        its position in `starts`, who ran each leg, and its final layout.
        """
        arena: Arena = Arena()
        count: cython.int = len(starts)
        memory = cython.cast(cython.p_char, arena.take(count, self.span))
        before = cython.cast(cython.p_int, arena.take(count * (legs + 1), 4))  # by leg and runner
        order = before + count * legs
        i: cython.int
        leg: cython.int
        for i in range(count):
            self.enter(memory + i * self.span)
            self.start(starts[i][0], starts[i][1])
            self.runner.origin = order[i] = i
        with cython.nogil:
            for leg in range(legs):
                for i in range(count):
                    model = order[i - (count + 1) // 2] if leg and 2 * i >= count else order[i]
                    before[leg * count + order[i]] = model
                    if model != order[i]:
                        memcpy(memory + order[i] * self.span, memory + model * self.span, self.span)
                for i in range(count):
                    self.enter(memory + i * self.span)
                    self.run_leg(seed + 4096 * leg + i, self.leg_end(leg, legs))
                    self.judge(layer_price)
                self.rank(memory, count, order)
        trail: list = [order[0]]
        for leg in range(legs - 1, 0, -1):
            trail.append(before[leg * count + cython.cast(cython.int, trail[legs - 1 - leg])])
        self.enter(memory + order[0] * self.span)
        final = [self.wires[i].place for i in range(self.width)]
        return self.runner.added, self.layers(), self.runner.origin, trail[::-1], final

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leg_end(self, leg: cython.longlong, legs: cython.int) -> cython.int:
        return self.agenda.job_count * (leg + 1) // legs

    def replay(self, layout: list, style: Style, seed: Word, trail: list) -> list:
        """The number of each job in turn, and a pair of places for each swap."""
        self.enter(cython.cast(cython.p_char, self.arena.take(1, self.span)))
        self.start(layout, style)
        self.events, self.is_logged = [], True
        leg: cython.int
        for leg in range(len(trail)):
            runner: cython.int = trail[leg]
            self.run_leg(seed + 4096 * leg + runner, self.leg_end(leg, len(trail)))
        self.is_logged = False
        return self.events
