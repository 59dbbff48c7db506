# cython: infer_types=True
"""A circuit as the router sees it: jobs, and the order that they must keep.

A job is a fence, or cx gates in a row on one pair of wires with the gates between them. Its role on
a wire is the kind of gate, rz or x, that it commutes with there. Neighbours on a wire that have the
same role get the same rank, and may be done in any order. So all of `cx a,b; rz b; cx a,b` is one
job that commutes with its like.

The fences' own wire is number `width`. Gates are numbered from 1. One that is in no job can wait
until its wire reaches the rank in `due_ranks`; `following` links those of each wire too.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CX, FENCE, RZ, X
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.routing.job import Job, Meeting
from cython.cimports.voqc_engine.support.arena import Arena


@cython.cclass
class Agenda:
    """Wire w's `meetings` run from `starts[w]` up to one that has no job."""

    def __init__(self, gates: GateList, width: cython.int) -> None:
        self.arena, self.gates, self.width = Arena(), gates, width
        self.owners, self.following = self.numbers(gates.size), self.numbers(gates.size)
        self.first_singles, self.due_ranks = self.numbers(width), self.numbers(gates.size)
        self.job_count = self.cx_count = 0
        self.gather_jobs()
        self.rank_jobs()
        self.list_meetings()

    def numbers(self, count: cython.int) -> cython.p_int:
        return cython.cast(cython.p_int, self.arena.take(count, 4))

    def adopt(self, job: cython.pointer[Job], gate: cython.int) -> cython.int:
        self.following[job.last], self.owners[gate] = gate, job - self.jobs
        job.last = gate
        return 0

    def gather_jobs(self) -> cython.int:
        block: cython.p_void = self.arena.take(self.gates.size, cython.sizeof(Job))
        self.jobs = cython.cast(cython.pointer[Job], block)
        latest, firsts = self.numbers(self.width), self.numbers(self.width)
        lasts = self.numbers(self.width)  # `firsts` to `lasts` are the gates since the latest job
        i: cython.int
        port: cython.int
        for i in range(1, self.gates.size + 1):
            gate = self.gates.items + i - 1
            if gate.kind != CX and gate.kind != FENCE:
                self.following[lasts[gate.a] if firsts[gate.a] else 0] = i
                firsts[gate.a], lasts[gate.a] = firsts[gate.a] or i, i
                continue
            other: cython.int = gate.b if gate.kind == CX else self.width
            job = self.jobs + latest[gate.a]
            if gate.kind == CX and latest[gate.a] and latest[gate.a] == latest[other]:
                for port in range(2):
                    single = firsts[job.wires[port]]
                    while single:
                        self.adopt(job, single)
                        single = self.following[single]
                self.adopt(job, i)
            else:
                self.job_count += 1
                job = self.jobs + self.job_count
                job.first, job.last, job.wires[0], job.wires[1] = i, i, gate.a, other
                self.owners[i] = self.job_count
            job.size += gate.kind == CX
            self.cx_count += gate.kind == CX
            latest[gate.a] = latest[other] = self.owners[i]
            firsts[gate.a] = firsts[other] = 0
        return 0

    def find_roles(self, job: cython.pointer[Job]) -> cython.int:
        """Role 0 commutes with nothing."""
        kinds = cython.declare(cython.int[2], [0, 0])  # a bit for each that is on the wire
        number = job.first
        while number and job.size:
            gate = self.gates.items + number - 1
            if gate.kind == CX and gate.a != job.wires[0]:
                return 0
            kinds[gate.a != job.wires[0]] |= (gate.kind != CX) << gate.kind
            number = self.following[number]
        if job.size and not kinds[0] & ~(1 << RZ):
            job.roles[0] = RZ
        if job.size and not kinds[1] & ~(1 << X):
            job.roles[1] = X
        elif job.size and job.size % 2 == 0 and job.roles[0] and kinds[1] == 1 << RZ:
            job.roles[1] = RZ
        return 0

    def rank_jobs(self) -> cython.int:
        ranks, roles = self.numbers(self.width), self.numbers(self.width)
        i: cython.int
        port: cython.int
        for i in range(1, self.gates.size + 1):
            gate, job = self.gates.items + i - 1, self.jobs + self.owners[i]
            if not self.owners[i]:
                self.due_ranks[i] = ranks[gate.a] + 1
                roles[gate.a] *= roles[gate.a] == gate.kind
            elif job.first == i:
                self.find_roles(job)
                for port in range(2):
                    wire = job.wires[port]
                    ranks[wire] += not job.roles[port] or job.roles[port] != roles[wire]
                    roles[wire], job.ranks[port] = job.roles[port], ranks[wire]
        for i in range(self.gates.size, 0, -1):
            if not self.owners[i]:
                wire = self.gates.items[i - 1].a
                self.following[i], self.first_singles[wire] = self.first_singles[wire], i
        return 0

    def list_meetings(self) -> cython.int:
        block: cython.p_void = self.arena.take(
            2 * self.job_count + self.width + 1, cython.sizeof(Meeting)
        )
        self.meetings = cython.cast(cython.pointer[Meeting], block)
        self.starts, ends = self.numbers(self.width + 1), self.numbers(self.width + 1)
        i: cython.int
        port: cython.int
        for i in range(1, self.job_count + 1):
            ends[self.jobs[i].wires[0]] += 1
            ends[self.jobs[i].wires[1]] += 1
        for i in range(self.width + 1):
            self.starts[i + 1], ends[i] = self.starts[i] + ends[i] + 1, self.starts[i]
        for i in range(1, self.job_count + 1):
            job = self.jobs + i
            for port in range(2):
                partner = job.wires[1 - port]
                self.meetings[ends[job.wires[port]]] = Meeting(
                    i, job.ranks[port], partner, job.ranks[1 - port], ends[partner]
                )
            ends[job.wires[0]] += 1
            ends[job.wires[1]] += 1
        return 0

    def commuting_share(self, least: cython.int) -> float:
        """Roughly the share of jobs that commute on a wire in groups of `least` or more."""
        total: cython.int = 0
        start: cython.int = 0
        i: cython.int
        for i in range(self.starts[self.width]):
            if self.meetings[i].rank != self.meetings[start].rank:
                total += (i - start) * (i - start >= least and self.meetings[start].job != 0)
                start = i
        pairs: cython.int = self.job_count - (
            self.starts[self.width + 1] - self.starts[self.width] - 1
        )
        return total / (1.0 * max(pairs, 1))

    def weights(self) -> dict[tuple[int, int], int]:
        """The number of jobs on each pair of qubits, the lower first."""
        found: dict = {}
        i: cython.int
        for i in range(1, self.job_count + 1):
            if self.jobs[i].size:
                a, b = self.jobs[i].wires[0], self.jobs[i].wires[1]
                pair = min(a, b), max(a, b)
                found[pair] = found.get(pair, 0) + 1
        return found
