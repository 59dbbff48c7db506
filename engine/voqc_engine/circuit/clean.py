"""Gates with many controls, expanded anew where qubits that are still 0 can hold their products.

Like the first expansion in controls.py, this is part of reading a circuit, and the verifier takes
it on trust.
"""

from itertools import islice

from . import controls, library
from .block import Block
from .census import census
from .gates import GateList
from .labels import Label
from .program import Program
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
