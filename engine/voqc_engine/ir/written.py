# cython: infer_types=True
"""A list of gates as it was written, or as it will be: with named gates in one piece."""

from collections.abc import Callable, Container, Sequence
from typing import Any

import cython
from cython.cimports.libc.math import isnan
from cython.cimports.voqc_engine.ir.gate import FENCE, HAPPENS, NOTE, RZ, Gate, eighths
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.notes import Operation, advance, copy_operation, wire_of
from cython.cimports.voqc_engine.support.arena import Arena

from .angle import Angle
from .labels import Label

Written = tuple[Any, tuple[int, ...], Any]  # a kind or a label, its wires, and its angles
_NOTES_A_GATE = 8  # entries, past which a gate forgets the gates inside it


def noted(gates: GateList, label: Label, angles: Sequence[Angle]) -> GateList:
    """The gates as one named gate, on the first wires."""
    result: GateList = GateList(gates.angles)
    count = max(label.qubits, len(angles) + 1)
    result.push_note(Gate(gates.size, result.label_number(label), NOTE, count, 0))
    pairs = zip(angles, label.scales, strict=True)
    values = [gates.phase(), *[angle / scale if scale > 1 else angle for angle, scale in pairs]]
    for number in range(count):
        entry: Gate = Gate(0, 0, RZ, number if number < label.qubits else -1, 0)
        if number < len(values) and values[number]:
            result.angles.pack(cython.address(entry), values[number])
        result.push_note(entry)
    i: cython.Py_ssize_t = 0
    while i < gates.note_size <= _NOTES_A_GATE * gates.size:
        if gates.notes[i].turn:
            result.take_note(gates, i, cython.NULL, gates.notes[i].b)
        i += 1 + gates.notes[i].a
    result.append_range(gates, 0, gates.size)
    result.take_phase(gates)
    return result


@cython.cfunc
def wholes(gates: GateList, only_kept: cython.bint) -> bytes:
    return bytes([label.is_kept or not only_kept for label in gates.labels])


@cython.cfunc
def value(gates: GateList, entry: cython.pointer[Gate], scale: Any, as_float: cython.bint) -> Any:
    radians: cython.double = gates.angles.radians(entry.turn, entry.rest) if as_float else 0
    if as_float and not isnan(radians):
        return radians * scale
    angle = gates.angles.unpack(entry.turn, entry.rest)
    return angle * scale if scale > 1 else angle


@cython.cfunc
def wires_at(gates: GateList, at: cython.pointer[Operation]) -> tuple:
    wires: list = []
    while (wire := wire_of(gates, at, len(wires))) >= 0:
        wires.append(wire)
    return tuple(wires)


@cython.cfunc
def named_at(gates: GateList, at: cython.pointer[Operation], as_floats: cython.bint) -> tuple:
    """The label, wires and angles of an operation that has a note."""
    label = gates.labels[gates.notes[at.note].rest]
    angles: list = []
    for scale in label.scales:
        angles.append(value(gates, gates.notes + at.note + 2 + len(angles), scale, as_floats))
    return label, wires_at(gates, at), tuple(angles)


def operations(gates: GateList, only_kept: bool, as_floats: bool = False) -> list[Written]:
    """A fence comes once, with its number for angles. A symbolic angle is never a float."""
    found: list = []
    is_whole, at = wholes(gates, only_kept), Operation(0, 0, 0, 0)
    while advance(gates, cython.address(at), is_whole):
        gate = gates.items + at.start
        if at.note >= 0:
            found.append(named_at(gates, cython.address(at), as_floats))
        elif gate.kind == RZ:
            found.append((RZ, (gate.a,), (value(gates, gate, 1, as_floats),)))
        elif gate.kind != FENCE or gate.turn == HAPPENS:
            wires = wires_at(gates, cython.address(at))
            found.append((gate.kind, wires, gate.rest if gate.kind == FENCE else ()))
    return found


def extents(gates: GateList) -> list[tuple[Label | None, tuple[int, ...], int, int]]:
    """The label, wires, start and stop of each entry as it was written."""
    found: list = []
    is_whole, at = wholes(gates, False), Operation(0, 0, 0, 0)
    while advance(gates, cython.address(at), is_whole):
        label = gates.labels[gates.notes[at.note].rest] if at.note >= 0 else None
        found.append((label, wires_at(gates, cython.address(at)), at.start, at.stop))
    return found


def located(gates: GateList, labels: Container[Label]) -> list[tuple]:
    """The label, wires, angles, start and stop of each gate that has one of these labels."""
    found: list = []
    is_whole, at = bytes([label in labels for label in gates.labels]), Operation(0, 0, 0, 0)
    while advance(gates, cython.address(at), is_whole):
        if at.note >= 0:
            found.append((*named_at(gates, cython.address(at), False), at.start, at.stop))
    return found


def note_at(gates: GateList, start: cython.Py_ssize_t, label: Label) -> list[Angle]:
    """The phase and the held angles of the named gate that starts there."""
    i = gates.first_note(start)
    while gates.labels[gates.notes[i].rest] is not label:
        i += 1 + gates.notes[i].a
    entries = range(i + 1, i + 2 + len(label.scales))
    return [gates.angles.unpack(gates.notes[k].turn, gates.notes[k].rest) for k in entries]


def with_replaced(
    gates: GateList, names: Container[str], replace: Callable, tiles: list | None
) -> GateList:
    """`replace` has the label and angles of each kept gate of those names, and may give gates."""
    from .evidence import Tile

    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    is_whole, at = wholes(gates, True), Operation(0, 0, 0, 0)
    while advance(gates, cython.address(at), is_whole):
        new, note = None, gates.notes + at.note
        if at.note >= 0 and gates.labels[note.rest].name in names:
            label, wires, angles = named_at(gates, cython.address(at), False)
            new = replace(label, angles)
        if new is None:
            copy_operation(result, gates, cython.address(at))
            continue
        result.shift_phase(0 - note[1].turn, -note[1].rest)
        result.extend(new, wires)
        if tiles is not None:
            tiles.append(Tile(at.start, at.stop, len(new)))
    return result


def outside_kept(gates: GateList) -> GateList:
    """The gates that are written as they are, and the phase that is left beside the named ones."""
    is_whole, at = wholes(gates, True), Operation(0, 0, 0, 0)
    if not any(is_whole):
        return gates
    result: GateList = GateList(gates.angles)
    result.take_phase(gates)
    while advance(gates, cython.address(at), is_whole):
        if at.note < 0:
            result.push(gates.items + at.start)
        else:
            result.shift_phase(0 - gates.notes[at.note + 1].turn, -gates.notes[at.note + 1].rest)
    return result


def kept_labels(gates: GateList) -> list[Label]:
    return [label for label in tally(gates, True) if isinstance(label, Label)]


def tally(gates: GateList, only_kept: bool) -> dict[Any, int]:
    """By label, by kind, and for a rotation by (RZ, its eighths), which are 0 for other angles."""
    arena: Arena = Arena()
    counts = cython.cast(cython.p_longlong, arena.take(16 + len(gates.labels), 8))
    is_whole, at = wholes(gates, only_kept), Operation(0, 0, 0, 0)
    while advance(gates, cython.address(at), is_whole):
        gate = gates.items + at.start
        if at.note >= 0:
            counts[16 + gates.notes[at.note].rest] += 1
        else:
            counts[8 + eighths(gate) if gate.kind == RZ else gate.kind] += gate.kind != FENCE
    keys = [*range(8), *[(RZ, step) for step in range(8)], *gates.labels]
    return {keys[i]: counts[i] for i in range(len(keys)) if counts[i]}


def kept_pairs(gates: GateList) -> set[tuple[int, ...]]:
    """The wires of each operation on several."""
    found = (
        operations(gates, True, True) if gates.note_size else [(0, p, ()) for p in gates.pairs()]
    )
    return {wires for _, wires, _ in found if len(wires) > 1}


def depth(gates: GateList, only_kept: bool, fence_depths: list[int], counted: str) -> int:
    """As census.depth, of "all" operations, the "wide" ones, or the "t" gates."""
    arena: Arena = Arena()
    levels = cython.cast(cython.p_double, arena.take(gates.width, 8))
    is_whole, at = wholes(gates, only_kept), Operation(0, 0, 0, 0)
    least: cython.int = {"all": 1, "wide": 2, "t": 0}[counted]
    deepest: cython.double = 0
    joined: cython.double = 0
    fence: cython.int = -1
    while advance(gates, cython.address(at), is_whole):
        gate, is_plain = gates.items + at.start, at.note < 0
        level: cython.double = 0
        size: cython.int = 0
        while wire_of(gates, cython.address(at), size) >= 0:
            level = max(level, levels[wire_of(gates, cython.address(at), size)])
            size += 1
        if is_plain and gate.kind == FENCE:
            level, fence = max(joined if gate.rest == fence else 0, level), gate.rest
            level = joined = level + (fence_depths[fence] if gate.turn == HAPPENS else 0)
        else:
            is_t: cython.bint = is_plain and gate.kind == RZ and eighths(gate) & 1 != 0
            counts: cython.int = size >= least if least else is_t
            level += counts
        for number in range(size):
            levels[wire_of(gates, cython.address(at), number)] = level
        deepest = max(deepest, level)
    return int(deepest)
