"""Writing a routed circuit: the gates on their physical qubits, and the swaps between."""

from collections.abc import Callable

import cython
from cython.cimports.voqc_engine.ir.gate import CX, HAPPENS, Gate, H
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.routing.agenda import Agenda
from cython.cimports.voqc_engine.passes.routing.job import Job
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.edges import has_edge

from ...ir.device import Device


@cython.final
@cython.cclass
class Placement:
    """Appends to `gates`. `layout` has each logical qubit's place, and `swaps` those made so far.

    `latest` has, for each place, one more than the position in `gates` of its last plain cx.
    """

    arena: Arena
    gates: GateList
    edges: bytes
    size: cython.int
    latest: cython.p_int
    holders: dict
    layout = cython.declare(list, visibility="readonly")
    swaps = cython.declare(list, visibility="readonly")

    def __init__(self, gates: GateList, device: Device, layout: list) -> None:
        self.arena, self.gates, self.edges, self.size = (
            Arena(),
            gates,
            device.edge_bits,
            device.size,
        )
        self.latest = cython.cast(cython.p_int, self.arena.take(self.size, 4))
        self.layout, self.swaps = list(layout), []
        self.holders = {place: qubit for qubit, place in enumerate(layout)}

    @cython.cfunc
    @cython.exceptval(check=False)
    def allows(self, control: cython.int, target: cython.int) -> cython.bint:
        bits: cython.p_const_uchar = self.edges
        return has_edge(bits, self.size, control, target)

    @cython.cfunc
    @cython.exceptval(-1)
    def put(self, gate: Gate) -> cython.int:
        self.gates.push(cython.address(gate))
        self.latest[gate.a] = self.latest[gate.b] = self.gates.size * (gate.kind == CX)
        return 0

    @cython.ccall
    def cx(self, control: cython.int, target: cython.int) -> cython.int:
        """On two places that are neighbours. Against an edge, it is turned with Hadamards."""
        if self.allows(control, target):
            return self.put(Gate(0, 0, CX, control, target))
        for turned in range(2):
            self.put(Gate(0, 0, H, control, control))
            self.put(Gate(0, 0, H, target, target))
            if not turned:
                self.put(Gate(0, 0, CX, target, control))
        return 0

    def swap(self, first: cython.int, second: cython.int) -> None:
        """Turned so that its first cx can cancel the one before it."""
        previous: cython.int = self.latest[first]
        if previous and previous == self.latest[second]:
            first, second = self.gates.items[previous - 1].a, self.gates.items[previous - 1].b
        elif not self.allows(first, second):
            first, second = second, first
        self.cx(first, second)
        self.cx(second, first)
        self.cx(first, second)
        self.exchange(first, second)

    def exchange(self, first: cython.int, second: cython.int) -> None:
        """Take note that what the two places hold has changed over."""
        self.swaps.append((first, second))
        moved = {second: self.holders.pop(first, None), first: self.holders.pop(second, None)}
        for place, qubit in moved.items():
            if qubit is not None:
                self.holders[place], self.layout[qubit] = qubit, place

    def weave(self, network: GateList, before: list, after: list) -> None:
        """Its wires are the places of the qubits `before`, and it leaves those `after` there."""
        places: list = [self.layout[qubit] for qubit in before]
        i: cython.Py_ssize_t
        for i in range(network.size):
            self.place(network, i, places)
        for place, qubit in zip(places, after, strict=True):
            if self.layout[qubit] != place:
                self.exchange(self.layout[qubit], place)

    def undo_swaps(self, kept: int = 0) -> None:
        for first, second in reversed(self.swaps[kept:]):
            self.swap(first, second)
        del self.swaps[kept:]

    @cython.cfunc
    @cython.exceptval(-1)
    def place(self, gates: GateList, position: cython.Py_ssize_t, places: list) -> cython.int:
        gate: Gate = gates.items[position]
        if gate.kind == CX:
            return self.cx(places[gate.a], places[gate.b])
        gate.a = gate.b = places[gate.a]
        gate.rest = self.gates.angles.adopt(gates.angles, gate.rest)
        return self.put(gate)

    @cython.cfunc
    @cython.exceptval(-1)
    def catch_up(
        self, agenda: Agenda, cursors: cython.p_int, wire: cython.int, rank: cython.int
    ) -> cython.int:
        """Write the wire's one-qubit gates that are due before its jobs of this rank."""
        while cursors[wire] and agenda.due_ranks[cursors[wire]] <= rank:
            self.place(agenda.gates, cursors[wire] - 1, self.layout)
            cursors[wire] = agenda.following[cursors[wire]]
        return 0

    def follow(self, agenda: Agenda, events: list, on_fence: Callable) -> None:
        """Write the agenda's gates in the order of a router's events."""
        cursors = cython.cast(cython.p_int, self.arena.take(agenda.width, 4))
        wire: cython.int
        port: cython.int
        for wire in range(agenda.width):
            cursors[wire] = agenda.first_singles[wire]
        for event in events:
            if isinstance(event, tuple):
                self.swap(*event)
                continue
            job: cython.pointer[Job] = agenda.jobs + cython.cast(cython.int, event)
            for port in range(1 + (job.size > 0)):
                self.catch_up(agenda, cursors, job.wires[port], job.ranks[port])
            number: cython.int = job.first
            while number and job.size:
                self.place(agenda.gates, number - 1, self.layout)
                number = agenda.following[number]
            if number and agenda.gates.items[number - 1].turn == HAPPENS:
                on_fence(agenda.gates.items[number - 1].rest)
        for wire in range(agenda.width):
            self.catch_up(agenda, cursors, wire, agenda.job_count + 1)
