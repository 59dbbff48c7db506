"""One pass of the look-ahead router, in the class of SABRE.

Every ready job whose qubits are neighbours is done. Then, among the swaps that bring one of the
closest ready pairs closer, the router takes the one that most shortens the coming jobs of its two
qubits, later jobs counting less. A swap right after a cx on the same edge adds one cx, not three.
"""

from typing import Any

import cython
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.gate import Word, random_unit
from cython.cimports.voqc_engine.routing.agenda import Agenda
from cython.cimports.voqc_engine.routing.job import Job, Run

LOOK_AHEAD = cython.declare(cython.int, 10)  # jobs on each wire
MOST_READY = cython.declare(cython.int, 48)  # looked at for each swap
MOST_FOCUSED = cython.declare(cython.int, 6)

Wire: Any = cython.struct(run=cython.int, left=cython.int, head=cython.int, place=cython.int)
Site: Any = cython.struct(wire=cython.int, last_job=cython.int)
Swap: Any = cython.struct(score=cython.double, first=cython.int, second=cython.int)


@cython.final
@cython.cclass
class Map:
    """A device's neighbours and distances, in flat arrays."""

    arena: Arena
    size: cython.int
    starts: cython.p_int
    links: cython.p_int
    distances: cython.p_short

    def __init__(self, neighbours: list) -> None:
        self.arena, self.size = Arena(), len(neighbours)
        self.starts = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        self.links = cython.cast(cython.p_int, self.arena.take(sum(map(len, neighbours)), 4))
        self.distances = cython.cast(cython.p_short, self.arena.take(self.size * self.size, 2))
        queue = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        site: cython.int
        link: cython.int
        for site in range(self.size):
            self.starts[site + 1] = self.starts[site] + len(neighbours[site])
            for link in range(len(neighbours[site])):
                self.links[self.starts[site] + link] = neighbours[site][link]
        for site in range(self.size):
            row: cython.p_short = self.distances + site * self.size
            done: cython.int = 0
            found: cython.int = 1
            queue[0] = site
            while done < found:
                for link in range(self.starts[queue[done]], self.starts[queue[done] + 1]):
                    if self.links[link] != site and not row[self.links[link]]:
                        row[self.links[link]], queue[found] = row[queue[done]] + 1, self.links[link]
                        found += 1
                done += 1


@cython.final
@cython.cclass
class Router:
    """`events`, when it is a list, gets each job's number, and a pair of places for each swap."""

    arena: Arena
    agenda: Agenda
    map: Map
    wires: cython.pointer[Wire]
    sites: cython.pointer[Site]
    is_done: cython.p_char
    ready: cython.p_int
    ready_count: cython.int
    decay = cython.declare(cython.double[32])
    merge_bonus: cython.double
    noise: cython.double
    random: Word
    cost: cython.longlong
    events: list

    def __init__(self, agenda: Agenda, device_map: Map) -> None:
        self.arena, self.agenda, self.map = Arena(), agenda, device_map
        self.wires = cython.cast(
            cython.pointer[Wire], self.arena.take(agenda.width, cython.sizeof(Wire))
        )
        self.sites = cython.cast(
            cython.pointer[Site], self.arena.take(device_map.size, cython.sizeof(Site))
        )
        self.is_done = cython.cast(cython.p_char, self.arena.take(agenda.job_count, 1))
        self.ready = cython.cast(cython.p_int, self.arena.take(agenda.job_count, 4))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def distance(self, number: cython.int) -> cython.int:
        job: cython.pointer[Job] = self.agenda.jobs + number
        if job.wires[1] == self.agenda.width:
            return 0
        first: cython.int = self.wires[job.wires[0]].place
        return self.map.distances[first * self.map.size + self.wires[job.wires[1]].place]

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_run(self, wire: cython.int, number: cython.int) -> cython.int:
        run: Run = self.agenda.runs[number]
        self.wires[wire].run, self.wires[wire].left = number, run.size
        self.wires[wire].head = run.first_job
        for _ in range(run.size):
            job: cython.pointer[Job] = self.agenda.jobs + run.first_job
            port: cython.int = job.wires[0] != wire
            self.ready[self.ready_count] = run.first_job
            self.ready_count += self.wires[job.wires[1 - port]].run == job.runs[1 - port]
            run.first_job = job.next[port]
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def do(self, number: cython.int) -> cython.int:
        self.is_done[number] = True
        if self.events is not None:
            self.events.append(number)
        job: cython.pointer[Job] = self.agenda.jobs + number
        port: cython.int
        for port in range(2):
            wire: cython.pointer[Wire] = self.wires + job.wires[port]
            if job.wires[port] < self.agenda.width:
                self.sites[wire.place].last_job = number
            wire.left -= 1
            if not wire.left:
                self.open_run(job.wires[port], self.agenda.runs[wire.run].next)
            while self.is_done[wire.head]:
                head: cython.pointer[Job] = self.agenda.jobs + wire.head
                wire.head = head.next[head.wires[0] != job.wires[port]]
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def do_all_possible(self) -> cython.bint:
        """Among the latest jobs to have become ready. True if any was done."""
        kept: cython.int = max(self.ready_count - MOST_READY, 0)
        i: cython.int = kept
        while i < self.ready_count:
            if self.distance(self.ready[i]) <= 1:
                self.do(self.ready[i])
            else:
                self.ready[kept] = self.ready[i]
                kept += 1
            i += 1
        self.ready_count = kept
        return kept < i

    @cython.cfunc
    @cython.exceptval(check=False)
    def change(self, source: cython.int, target: cython.int) -> cython.double:
        """How much further the coming jobs of the qubit at `source` are once it is at `target`."""
        wire: cython.int = self.sites[source].wire
        if wire < 0:
            return 0
        runs: cython.pointer[Run] = self.agenda.runs
        old: cython.p_short = self.map.distances + source * self.map.size
        new: cython.p_short = self.map.distances + target * self.map.size
        rank: cython.int = runs[self.wires[wire].run].rank
        number: cython.int = self.wires[wire].head
        total: cython.double = 0
        for _ in range(LOOK_AHEAD):
            if not number:
                break
            job: cython.pointer[Job] = self.agenda.jobs + number
            port: cython.int = job.wires[0] != wire
            other: Wire = self.wires[job.wires[1 - port]]
            if not self.is_done[number] and other.place >= 0 and other.place != target:
                wait: cython.int = runs[job.runs[1 - port]].rank - runs[other.run].rank
                wait = max(wait, runs[job.runs[port]].rank - rank)
                total += self.decay[min(wait, 31)] * (new[other.place] - old[other.place])
            number = job.next[port]
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def merges(self, first: cython.int, second: cython.int) -> cython.bint:
        return (
            self.sites[first].last_job and self.sites[first].last_job == self.sites[second].last_job
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def consider(self, number: cython.int, best: cython.pointer[Swap]) -> cython.int:
        job: cython.pointer[Job] = self.agenda.jobs + number
        port: cython.int
        link: cython.int
        for port in range(2):
            first: cython.int = self.wires[job.wires[port]].place
            away: cython.p_short = (
                self.map.distances + self.wires[job.wires[1 - port]].place * self.map.size
            )
            for link in range(self.map.starts[first], self.map.starts[first + 1]):
                second: cython.int = self.map.links[link]
                if away[second] < away[first]:
                    score: cython.double = self.change(first, second) + self.change(second, first)
                    score += self.noise * random_unit(cython.address(self.random))
                    score -= self.merge_bonus * self.merges(first, second)
                    if score < best.score:
                        best[0] = Swap(score, first, second)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def make_swap(self, is_stuck: cython.bint) -> cython.int:
        """When stuck, only the closest job counts, and each swap brings it closer still."""
        closest: cython.int = self.ready[self.ready_count - 1]
        start: cython.int = max(self.ready_count - MOST_READY, 0)
        i: cython.int
        for i in range(start, self.ready_count):
            if self.distance(self.ready[i]) < self.distance(closest):
                closest = self.ready[i]
        best: Swap = Swap(1e300, 0, 0)
        self.consider(closest, cython.address(best))
        focused: cython.int = MOST_FOCUSED if is_stuck else 1
        for i in range(self.ready_count - 1, start - 1, -1):
            if (
                focused < MOST_FOCUSED
                and self.ready[i] != closest
                and self.distance(self.ready[i]) <= self.distance(closest) + 1
            ):
                self.consider(self.ready[i], cython.address(best))
                focused += 1
        self.cost += 1 if self.merges(best.first, best.second) else 3
        one: cython.int = self.sites[best.first].wire
        other: cython.int = self.sites[best.second].wire
        self.sites[best.first], self.sites[best.second] = Site(other, 0), Site(one, 0)
        self.wires[one].place = best.second
        if other >= 0:
            self.wires[other].place = best.first
        if self.events is not None:
            self.events.append((best.first, best.second))
        return 0

    def route(self, layout: list, style: Any, events: list | None = None) -> tuple:
        """The number of cx gates added, and the final layout."""
        self.random, decay, self.merge_bonus, self.noise = style
        self.events, self.cost, self.ready_count = events, 0, 0  # type: ignore[assignment]
        factor: cython.double = decay
        i: cython.int
        for i in range(32):
            self.decay[i] = self.decay[i - 1] * factor if i else 1
        for i in range(self.map.size):
            self.sites[i] = Site(-1, 0)
        for i in range(self.agenda.job_count + 1):
            self.is_done[i] = False
        for i in range(self.agenda.width + 1):
            self.wires[i] = Wire(-1, 0, 0, layout[i] if i < self.agenda.width else -1)
            if i < self.agenda.width:
                self.sites[self.wires[i].place].wire = i
        for i in range(self.agenda.width + 1):
            self.open_run(i, self.agenda.first_runs[i])
        idle: cython.int = 0
        while self.ready_count:
            if self.do_all_possible():
                idle = 0
            else:
                idle += 1
                self.make_swap(idle > 8)
        return self.cost, [self.wires[i].place for i in range(self.agenda.width)]
