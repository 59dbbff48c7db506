"""A circuit as the router sees it: jobs, and the order that they must keep.

A job is a cx or a fence. On each wire, neighbouring gates that commute there (controls and rz, or
targets and x) form a run, whose jobs may be done in any order. A job is ready when its run is the
present one on both wires. The fences' own wire is number `width`. A one-qubit gate can wait until
its wire reaches the rank in `due_runs`.
"""

import cython
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.gate import CX, FENCE, RZ, Gate, X
from cython.cimports.voqc_engine.circuit.gates import GateList
from cython.cimports.voqc_engine.routing.job import Job, Run


@cython.cclass
class Agenda:
    def __init__(self, gates: GateList, width: cython.int) -> None:
        self.arena, self.gates, self.width = Arena(), gates, width
        self.jobs = cython.cast(
            cython.pointer[Job], self.arena.take(gates.size, cython.sizeof(Job))
        )
        self.runs = cython.cast(
            cython.pointer[Run], self.arena.take(2 * gates.size, cython.sizeof(Run))
        )
        self.first_runs = cython.cast(cython.p_int, self.arena.take(width, 4))
        self.first_singles = cython.cast(cython.p_int, self.arena.take(width, 4))
        self.next_singles = cython.cast(cython.p_int, self.arena.take(gates.size, 4))
        self.due_runs = cython.cast(cython.p_int, self.arena.take(gates.size, 4))
        latest = cython.cast(cython.p_int, self.arena.take(width, 4))
        roles = cython.cast(cython.p_int, self.arena.take(width, 4))
        tails = cython.cast(cython.p_int, self.arena.take(width, 4))
        self.job_count = self.run_count = 0
        i: cython.int
        for i in range(gates.size):
            gate: Gate = gates.items[i]
            if gate.kind == CX or gate.kind == FENCE:
                self.job_count += 1
                job: cython.pointer[Job] = self.jobs + self.job_count
                job.gate, job.wires[0], job.wires[1] = (
                    i,
                    gate.a,
                    gate.b if gate.kind == CX else width,
                )
                self.join(self.job_count, 0, RZ * (gate.kind == CX), latest, roles, tails)
                self.join(self.job_count, 1, X * (gate.kind == CX), latest, roles, tails)
            else:
                self.due_runs[i + 1] = self.runs[latest[gate.a]].rank + 1
                roles[gate.a] *= roles[gate.a] == gate.kind
        for i in range(gates.size, 0, -1):  # one-qubit gates are numbered from 1
            wire: cython.int = gates.items[i - 1].a
            if self.due_runs[i]:
                self.next_singles[i], self.first_singles[wire] = self.first_singles[wire], i

    def join(
        self,
        job: cython.int,
        port: cython.int,
        role: cython.int,
        latest: cython.p_int,
        roles: cython.p_int,
        tails: cython.p_int,
    ) -> cython.int:
        """Role 0 commutes with nothing. The arrays hold each wire's last run, its role, and job."""
        wire: cython.int = self.jobs[job].wires[port]
        if not role or role != roles[wire]:
            self.run_count += 1
            self.runs[self.run_count] = Run(job, 0, self.runs[latest[wire]].rank + 1, 0)
            if latest[wire]:
                self.runs[latest[wire]].next = self.run_count
            else:
                self.first_runs[wire] = self.run_count
            latest[wire], roles[wire] = self.run_count, role
        self.runs[latest[wire]].size += 1
        self.jobs[job].runs[port] = latest[wire]
        if tails[wire]:
            self.jobs[tails[wire]].next[self.jobs[tails[wire]].wires[0] != wire] = job
        tails[wire] = job
        return 0
