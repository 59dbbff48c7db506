"""The light cone of what is read: a gate outside it can go.

Going back from the end, whatever is read is made of the *gathered* Pauli strings. A gate that
commutes with them all changes nothing that is read. Any other stays: a Clifford changes the
strings, and a rotation joins them.
"""

from collections.abc import Iterable, Sequence

from ...contract import Call
from ...ir.block import Barrier, Block, Measure, Reset, bits_written, fence_qubits
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H
from ...ir.program import Program
from ...ir.strings import String, bits_of
from ...support.errors import InputError

_MOST_STRINGS = 20_000  # beyond those of the wires, before each wire in use is taken to be full


class _Gathered:
    """For each wire, a bit for each string with an X there, and one for each with a Z."""

    def __init__(self, width: int) -> None:
        self.xs, self.zs, self.count = [0] * width, [0] * width, 0

    def add(self, string: String) -> None:
        for column, bits in (self.xs, string.xs), (self.zs, string.zs):
            for wire in bits_of(bits):
                column[wire] |= 1 << self.count
        self.count += 1

    def fill(self, wires: Iterable[int]) -> None:
        for wire in wires:
            self.add(String(1 << wire, 0))
            self.add(String(0, 1 << wire))

    def thin_out(self) -> None:
        used = [wire for wire, each in enumerate(self.xs) if each or self.zs[wire]]
        self.xs, self.zs, self.count = [0] * len(self.xs), [0] * len(self.xs), 0
        self.fill(used)

    def keeps_toffoli(self, wires: Sequence[int], flips: bool) -> bool:
        axes = [String(0, 1 << wire) for wire in wires]
        axes[2] = String(1 << wires[2], 0) if flips else axes[2]
        clashes = (
            self.zs[wire] if axis.xs else self.xs[wire]
            for wire, axis in zip(wires, axes, strict=True)
        )
        if is_kept := any(clashes):
            for axis in axes:
                self.add(axis)
        return is_kept

    def keeps(self, kind: int, a: int, b: int, eighths: int) -> bool:
        xs, zs = self.xs, self.zs
        if kind == CX:
            xs[b], zs[a] = xs[b] ^ xs[a], zs[a] ^ zs[b]
            return bool(xs[a] or zs[b])
        if kind == H:
            xs[a], zs[a] = zs[a], xs[a]
            return bool(xs[a] or zs[a])
        if kind == RZ and xs[a] and eighths % 2:
            self.add(String(0, 1 << a))
        elif kind == RZ and eighths % 4:
            zs[a] ^= xs[a]
        return bool(xs[a] if kind == RZ else zs[a])


def within_cone(block: Block, width: int, observables: Sequence[String]) -> Block:
    """All bits are read, and so are the `observables` at the end."""
    gathered, gone = _Gathered(width), []
    for string in observables:
        gathered.add(string)
    fences, entries = dict(block.gates.fence_positions()), [*block.gates]
    for position in reversed(range(len(entries))):
        kind, wires, angle = entries[position]
        if gathered.count > _MOST_STRINGS + 2 * width:
            gathered.thin_out()
        if kind in (CCX, CCZ):
            gone += [position] * (not gathered.keeps_toffoli(wires, kind == CCX))
        elif kind != FENCE:
            eighths = angle.eighths() if kind == RZ else 0
            if not gathered.keeps(kind, wires[0], wires[-1], 1 if eighths is None else eighths):
                gone.append(position)
        elif position not in fences or isinstance(fence := block.fences[angle], Barrier):
            continue
        elif isinstance(fence, Measure):
            gathered.add(String(0, 1 << fence.qubit))
        elif isinstance(fence, Reset):
            gathered.xs[fence.qubit] = gathered.zs[fence.qubit] = 0
        else:
            gathered.fill(fence_qubits(fence))
    return Block(block.gates.without(gone), block.fences) if gone else block


def light_cone(circuit: Program, call: Call) -> Program:
    """The step that leaves out what cannot change the bits, the observables or the program's own
    readings.
    """
    if call.settings.reads is None:
        return circuit
    reads = call.settings.reads + circuit.header.reads
    if not reads and not any(map(bits_written, circuit.block.fences)):
        raise InputError(
            "nothing is read: the circuit measures no qubit, and no observable acts on any"
        )
    return circuit.with_block(within_cone(circuit.block, circuit.num_qubits, reads))
