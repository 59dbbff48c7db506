"""Holding the gates of a basis whole through a run, where taking them apart would lose them."""

from functools import cache

from ..gates import library
from ..ir.angle import Angle
from ..ir.block import Block, Compound, with_bodies
from ..ir.gates import GateList
from ..ir.kinds import CCX, CCZ
from ..ir.labels import Label
from ..ir.program import Program
from ..ir.written import extents, note_at, noted, tally
from ..language.gatesets import GateSet
from .translation import Price, cost_of

_DEARER = 1.5  # times its own cost, from which a gate that is taken apart counts as lost


def _is_lost(gate_set: GateSet, gate: Label | int) -> bool:
    """Whether it is in the basis, and the gate set's steps make something dearer of its parts."""
    is_wide = gate.qubits > 1 if isinstance(gate, Label) else gate in (CCX, CCZ)
    if not is_wide or (own := cost_of(gate_set, gate)) is None:
        return False
    if not isinstance(gate, Label):
        parts = library.expand(library.KIND_NAMES[gate])
    elif gate.name in gate_set.bounds:
        return False
    else:
        parts = gate.expanded([Angle.of(0.3 + n / 7) for n in range(len(gate.scales))])
    return Price(gate_set, "")(parts)[0] > _DEARER * own


def held(circuit: Program, gate_set: GateSet) -> Program:
    """With each such gate as a compound one, which no pass enters. The same object if none is."""
    is_lost = cache(lambda gate: _is_lost(gate_set, gate))

    def add(result: Block, gates: GateList) -> None:
        done, kinds = 0, gates.numeric()
        result.gates.take_phase(gates)
        for label, wires, start, stop in extents(gates):
            if not is_lost(label or kinds[start][0]):
                continue
            result.add(gates.cut(done, start))
            name, done = label.name if label else library.KIND_NAMES[kinds[start][0]], stop
            phase, *turns = note_at(gates, start, label) if label else [Angle()]
            angles = tuple(
                turn * scale
                for turn, scale in zip(turns, label.scales if label else (), strict=True)
            )
            base = gate_set.labels[name].expanded(angles) if label else library.expand(name)
            result.gates.add_phase(-phase)
            result.add(Compound(name, wires, base, (), "", angles))
        result.add(gates.cut(done, len(gates)))

    def visit(block: Block) -> Block:
        result = Block()
        for part in block.parts():
            add(result, part) if isinstance(part, GateList) else result.add(
                with_bodies(part, visit)
            )
        return result

    found = (gate for block in circuit.block.nested() for gate in tally(block.gates, False))
    return circuit.with_block(visit(circuit.block)) if any(map(is_lost, found)) else circuit


def released(circuit: Program, gate_set: GateSet) -> Program:
    """With the gates that were held as the gate set's own."""

    def own(gate: Compound) -> Block:
        assert isinstance(gate.base, GateList)
        label = gate_set.labels.get(gate.name)
        return Block(noted(gate.base, label.kept, gate.angles) if label else gate.base).moved(
            gate.qubits
        )

    return circuit.with_block(circuit.block.replaced(map(own, circuit.block.compounds())))
