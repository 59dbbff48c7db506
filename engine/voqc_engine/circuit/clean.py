"""Gates with many controls, read anew where qubits that are 0 can hold their products.

Like the first expansion in controls.py, this is part of reading a circuit, and the verifier takes
it on trust.
"""

from itertools import islice

from . import controls, library
from .block import Block, Opaque
from .census import census
from .gates import GateList
from .kinds import X
from .labels import Label
from .program import Program
from .spares import STAND_IN
from .written import extents, note_at


def _controls_of(label: Label) -> tuple[str, tuple[bool, ...]] | None:
    """A note holds an angle only modulo 2π, which is not enough for a controlled rotation."""
    if label.is_standard and label.name in library.CONTROLLED:
        name, count = library.CONTROLLED[label.name]
        return name, (True,) * count
    if not label.controlled or len(label.controlled[1]) < controls.MANY:
        return None
    is_whole = not label.scales or library.usual_name(label.controlled[0]) in ("p", "cp")
    return label.controlled if is_whole else None


def with_clean_wires(circuit: Program) -> Program:
    """For a circuit that starts from |0...0>. It is the same object if nothing changes."""
    gates = circuit.block.gates
    if not any(map(_controls_of, gates.labels)):
        return circuit
    steps = extents(gates)
    firsts = dict.fromkeys(wire for _, wires, *_ in steps for wire in wires)
    idle = (wire for wire in range(circuit.num_qubits) if wire not in firsts)
    clean = dict.fromkeys([*islice(idle, len(firsts)), *reversed(firsts)])
    result, done = GateList(gates.angles), 0
    result.take_phase(gates)
    for label, wires, start, stop in steps:
        for wire in wires:
            clean.pop(wire, None)
        if not (clean and label and (found := _controls_of(label))):
            continue
        (name, polarities), (phase, *angles) = found, note_at(gates, start, label)
        count = len(polarities)
        spare = [*islice(clean, count - 2)]
        new = controls.with_clean(
            library.controlled(name, angles, 2, 0), count, len(wires), len(spare)
        )
        if census(new)[4] < census(gates.cut(start, stop))[4]:
            result.extend(gates.cut(done, start))
            result.extend(controls.with_polarities(new, polarities), [*wires, *spare])
            result.add_phase(-phase)
            done = stop
    if not done:
        return circuit
    result.extend(gates.cut(done, len(gates)))
    return circuit.with_block(Block(result, circuit.block.fences))


def _add_with_stand_ins(result: Block, gates: GateList) -> None:
    done = 0
    result.gates.take_phase(gates)
    for label, wires, start, stop in extents(gates) if any(map(_controls_of, gates.labels)) else ():
        if not (label and (found := _controls_of(label))):
            continue
        (name, polarities), (phase, *angles) = found, note_at(gates, start, label)
        if not (form := library.diagonal_form(library.usual_name(name), angles)):
            continue
        outer = GateList()
        outer.extend(form[0], wires[len(polarities) :])
        for wire in (w for w, is_one in zip(wires, polarities, strict=False) if not is_one):
            outer.add(X, (wire,))
        for part in gates.cut(done, start), outer, Opaque(STAND_IN, form[1:], (*wires,)):
            result.add(part)
        result.add(outer.inverse())
        result.gates.add_phase(-phase)
        done = stop
    result.add(gates.cut(done, len(gates)))


def with_stand_ins(circuit: Program) -> Program:
    """With each such gate whole, for `use-ancillas`. It is the same object if there is none."""
    if not any(map(_controls_of, circuit.block.gates.labels)):
        return circuit
    result = Block()
    for part in circuit.block.parts():
        _add_with_stand_ins(result, part) if isinstance(part, GateList) else result.add(part)
    return circuit.with_block(result)
