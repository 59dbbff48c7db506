"""Writing a routed circuit: the gates on their physical qubits, and the swaps between."""

from collections.abc import Callable

import cython
from cython.cimports.voqc_engine.circuit.arena import Arena
from cython.cimports.voqc_engine.circuit.edges import has_edge
from cython.cimports.voqc_engine.circuit.gate import CX, HAPPENS, Gate, H
from cython.cimports.voqc_engine.circuit.gates import GateList
from cython.cimports.voqc_engine.routing.agenda import Agenda

from ..circuit.device import Device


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
        self.swaps.append((first, second))
        moved = {second: self.holders.pop(first, None), first: self.holders.pop(second, None)}
        for place, qubit in moved.items():
            if qubit is not None:
                self.holders[place], self.layout[qubit] = qubit, place

    def undo_swaps(self, kept: int = 0) -> None:
        for first, second in reversed(self.swaps[kept:]):
            self.swap(first, second)
        del self.swaps[kept:]

    @cython.cfunc
    @cython.exceptval(-1)
    def catch_up(
        self, agenda: Agenda, cursors: cython.p_int, wire: cython.int, rank: cython.int
    ) -> cython.int:
        """Write the wire's one-qubit gates that are due before its run of this rank."""
        while cursors[wire] and agenda.due_runs[cursors[wire]] <= rank:
            gate: Gate = agenda.gates.items[cursors[wire] - 1]
            gate.a = gate.b = self.layout[wire]
            gate.rest = self.gates.angles.adopt(agenda.gates.angles, gate.rest)
            self.put(gate)
            cursors[wire] = agenda.next_singles[cursors[wire]]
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
            number: cython.int = event
            gate: Gate = agenda.gates.items[agenda.jobs[number].gate]
            for port in range(1 + (gate.kind == CX)):
                rank: cython.int = agenda.runs[agenda.jobs[number].runs[port]].rank
                self.catch_up(agenda, cursors, agenda.jobs[number].wires[port], rank)
            if gate.kind == CX:
                self.cx(self.layout[gate.a], self.layout[gate.b])
            elif gate.turn == HAPPENS:
                on_fence(gate.rest)
        for wire in range(agenda.width):
            self.catch_up(agenda, cursors, wire, agenda.run_count + 1)
