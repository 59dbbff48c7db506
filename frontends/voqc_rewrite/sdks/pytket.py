"""pytket's circuits. This needs the extra `voqc-rewrite[pytket]`."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from pytket import Circuit, OpType
from pytket.circuit import Bit, CircBox, Node, Op, Qubit, UnitID
from pytket.passes import AutoRebase, DecomposeBoxes

from voqc_engine.gates.builder import Builder, Subroutines, if_small
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Compound,
    Control,
    Fence,
    Measure,
    Opaque,
    Reset,
    fence_qubits,
)
from voqc_engine.ir.final import split_final_measurements
from voqc_engine.ir.functions import Function, called
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.meanings import Matrix, State
from voqc_engine.ir.program import Header, Layouts, Program, free_name
from voqc_engine.passes.matrices.unitaries import MOST_QUBITS
from voqc_engine.support import limits

from ..pairs import ELSEWHERE, Pair, extra_wires
from . import Stay, unnumbered
from .devices import Names
from .halfturns import HalfTurns
from .translating import (
    Gate,
    Kept,
    Spelling,
    guard,
    is_unitary,
    keep,
    plain_gates,
    spare_names,
    tested_bit,
)

_PAIRS = (
    "H:h X:x Y:y Z:z S:s Sdg:sdg T:t Tdg:tdg SX:sx SXdg:sxdg noop:id Rx:rx Ry:ry Rz:rz U1:p "
    "U2:u2 U3:u PhasedX:r CX:cx CY:cy CZ:cz CH:ch CS:cs CSdg:csdg CSX:csx CU1:cp CU3:cu3 "
    "CRx:crx CRy:cry CRz:crz SWAP:swap ISWAPMax:iswap ECR:ecr XXPhase:rxx YYPhase:ryy "
    "ZZPhase:rzz CCX:ccx CSWAP:cswap Phase:gphase GPI:gpi GPI2:gpi2"
)
_NAMES = dict(pair.split(":") for pair in _PAIRS.split())
_NO_GATES = "Reset", "Collapse", "noop"
_CONTROLLED = {"CnX": "x", "CnY": "y", "CnZ": "z", "CnRx": "rx", "CnRy": "ry", "CnRz": "rz"}
_TYPES = {ours: getattr(OpType, theirs) for theirs, ours in _NAMES.items() if ours != "p"}


def _definition(box: Op) -> GateList | None:
    """pytket's own gates for a matrix, whose first qubit is the highest."""
    return plain_gates(
        Bridge(box.get_circuit(), reads_matrices=False).circuit.block.moved(
            range(box.n_qubits)[::-1]
        )
    )


def _meaning(op: Op) -> Matrix | State | None:
    """A state counts as one only where its qubits are reset first."""
    name = op.type.name
    if name == "StatePreparationBox" and op.with_initial_reset():
        return State(op.get_statevector(), lambda: None)
    is_matrix = name in ("Unitary1qBox", "Unitary2qBox", "Unitary3qBox", "DiagonalBox")
    if is_matrix and op.n_qubits <= MOST_QUBITS and is_unitary(entries := op.get_unitary()):
        return Matrix(entries, partial(_definition, op))
    return None


def _simpler(op: Op) -> Circuit | None:
    """What a box holds, or a gate in CX, Rz and Rx. pytket keeps the phase."""
    if hasattr(op, "get_circuit"):
        try:
            return op.get_circuit()
        except RuntimeError:  # a box that only stands for something
            return None
    if not op.is_gate() or op.type == OpType.Collapse:
        return None
    alone = Circuit(op.n_qubits).add_gate(op, list(range(op.n_qubits)))
    try:
        DecomposeBoxes().apply(alone)
        AutoRebase({OpType.CX, OpType.Rz, OpType.Rx}).apply(alone)
    except RuntimeError:
        return None
    return alone


def _swaps(ends: dict[int, int]) -> Iterator[tuple[int, int]]:
    """The swaps that take what is on each wire to its end."""
    places = {start: start for start in ends}
    holders = dict(places)
    for start, end in ends.items():
        if (place := places[start]) != end:
            yield place, end
            places[holders[end]], holders[place] = place, holders[end]
            places[start], holders[end] = end, start


def _permute(into: Builder, ends: dict[int, int]) -> None:
    """Append a permutation, by swaps before the last measurements, so that those stay last."""
    into.block, final = split_final_measurements(into.block)
    for pair in _swaps(ends):
        into.gate("swap", pair)
    for measure in final:
        into.block.add(measure._replace(qubit=ends.get(measure.qubit, measure.qubit)))


class Bridge:
    def __init__(
        self,
        source: Circuit,
        units: Sequence[Sequence[UnitID]] | None = None,
        turns: HalfTurns | None = None,
        reads_matrices: bool = True,
    ) -> None:
        """`units` are the qubits and the bits in order, if there are others than the source's."""
        self.source, self.turns, self.reads_matrices = source, turns or HalfTurns(), reads_matrices
        self.qubits: Sequence[UnitID] = units[0] if units else source.qubits
        self.bits: Sequence[UnitID] = units[1] if units else source.bits
        self.wires = {qubit: wire for wire, qubit in enumerate(self.qubits)}
        numbers = {bit: number for number, bit in enumerate(self.bits)}
        builder = Builder()
        self.stays: list[Stay] = []
        self.subroutines, self.read = Subroutines(), dict[object, list[tuple[Op, Block]]]()
        self.boxes: dict[Function, CircBox] = {}
        self.unpermuted: Block | None = None  # without the source's implicit permutation
        self.implicit: dict[int, int] = {}  # that permutation, while it is set aside
        if self.qubits:
            on = [self.wires[qubit] for qubit in source.qubits]
            self.inline(builder, source, on, [numbers[bit] for bit in source.bits], 0)
        header = Header.plain(len(self.qubits), len(self.bits))
        self.circuit = Program(header, builder.finished())

    def without_permutation(self) -> Program:
        """The circuit to optimize. Its export then gets the source's implicit permutation back."""
        if self.unpermuted is None:
            return self.circuit
        moves = self.source.implicit_qubit_permutation()
        self.implicit = {self.wires[start]: self.wires[end] for start, end in moves.items()}
        return self.circuit.with_block(self.unpermuted)

    def with_lifetimes(self) -> Program:
        """With a reset for each qubit that is created, and for each that is discarded."""
        block = Block()
        for qubit in self.source.created_qubits:
            block.add(Reset(self.wires[qubit]))
        block.extend(self.circuit.block)
        for qubit in self.source.discarded_qubits:
            block.add(Reset(self.wires[qubit]))
        return self.circuit.with_block(block)

    def inline(
        self, into: Builder, inner: Circuit, on: Sequence[int], bits: Sequence[int], depth: int
    ) -> None:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of boxes")
        wires = dict(zip(inner.qubits, on, strict=True))
        numbers = dict(zip(inner.bits, bits, strict=True))
        into.block.gates.add_phase(self.turns.angle(inner.phase))
        for command in inner.get_commands():
            own = [wires[each] for each in command.args if each in wires]
            read = [numbers[each] for each in command.args if each in numbers]
            if command.opgroup or not self.add(into, command.op, own, read, depth + 1):
                order = [each in wires for each in command.args if each in wires or each in numbers]
                kept, name = (command.op, order, read, command.opgroup), command.op.type.name
                keep(into, kept, name, own, read, name == "Barrier" or not own)
                if own and not read and command.op.is_gate() and name not in _NO_GATES:
                    why = "it is in an opgroup" if command.opgroup else "it cannot be expanded"
                    self.stays.append(Stay(str(command.op), _NAMES.get(name), why))
        if inner.has_implicit_wireswaps:
            moves = inner.implicit_qubit_permutation()
            self.unpermuted = self.unpermuted if depth else into.finished().copy()
            _permute(into, {wires[start]: wires[end] for start, end in moves.items()})

    def add(self, into: Builder, op: Op, on: list[int], bits: list[int], depth: int) -> bool:
        """False if it has no meaning that we know."""
        name = op.type.name
        if name in _NAMES:
            into.gate(_NAMES[name], on, [*map(self.turns.angle, op.params)])
        elif name in _CONTROLLED:
            angles, under = [*map(self.turns.angle, op.params)], [(c, True) for c in on[:-1]]
            into.gate(_CONTROLLED[name], on[-1:], angles, under)
        elif name in ("Measure", "Reset"):
            into.fence(Measure(*on, *bits) if bits else Reset(*on))
        elif name == "Barrier" and not bits and not op.data:
            into.fence(Barrier(tuple(on)))
        elif name == "Conditional" and len(bits) == op.width:
            inner = Builder()
            if (
                not self.add(inner, op.op, on, [], depth)
                or not (body := if_small(inner.block)).is_gates
            ):
                return False
            guard(into, body, (tuple(bits), op.value), f"{bits} {op.value}", bits)
        elif self.reads_matrices and (meaning := _meaning(op)):
            for wire in on if name == "StatePreparationBox" else ():
                into.fence(Reset(wire))
            into.fence(Compound(name, (*on[::-1],), meaning))
        elif name == "CircBox" and on and not bits and self.reads_matrices:
            into.place(self.boxed(op, depth), on)
        elif on and (inner_circuit := _simpler(op)) is not None:
            self.inline(into, inner_circuit, on, bits, depth)
        else:
            return False
        return True

    def boxed(self, box: Any, depth: int) -> Block:
        """Copies of one box are equal by their identity, and are read once."""
        alike = self.read.setdefault((box.n_qubits, box.circuit_name), [])
        if found := next((block for other, block in alike[-16:] if other == box), None):
            return found
        self.inline(own := Builder(), box.get_circuit(), range(box.n_qubits), [], depth)
        alike.append(
            (box, self.subroutines.call(own.finished(), box.n_qubits, box.circuit_name or "box"))
        )
        return alike[-1][1]

    def box_of(self, function: Function) -> CircBox:
        if function not in self.boxes:
            inner = Circuit(function.body.num_qubits, function.signature.name)
            self.boxes[function] = CircBox(self.filled(inner, function.body, inner.qubits))
        return self.boxes[function]

    def filled(self, result: Circuit, circuit: Program, qubits: Sequence[Qubit]) -> Circuit:
        spelling = Spelling(_TYPES, circuit.header.named)
        for step in spelling(circuit.block.unrolled()):
            if isinstance(step, Gate):
                self.put(result, step, qubits)
            elif function := called(step):
                result.add_gate(self.box_of(function), [qubits[w] for w in fence_qubits(step)])
            else:
                self.put_fence(result, step, qubits, spelling)
        return result.add_phase(self.turns.value(spelling.phase))

    def put(self, result: Circuit, gate: Gate, qubits: Sequence[Qubit], **options: Any) -> None:
        values, on = [*map(self.turns.value, gate.angles)], [qubits[wire] for wire in gate.wires]
        if not gate.own:
            result.add_gate(_TYPES[gate.name], values, on, **options)
        elif gate.is_root_of_iswap():
            result.add_gate(OpType.ISWAP, [0.5], on, **options)
        else:
            inner, spelling = Circuit(len(on), gate.name), Spelling(_TYPES, Header().named)
            for step in spelling(gate.block()):
                assert isinstance(step, Gate)
                self.put(inner, step, inner.qubits)
            result.add_gate(
                CircBox(inner.add_phase(self.turns.value(spelling.phase))), on, **options
            )

    def bit(self, number: int) -> Bit:
        """Those after the source's are the run's own."""
        if number < len(self.bits):
            return self.bits[number]
        return Bit(self.free_name("outcome"), number - len(self.bits))

    def free_name(self, name: str) -> str:
        return free_name(name, {each.reg_name for each in (*self.qubits, *self.bits)})

    def put_fence(
        self, result: Circuit, fence: Fence, qubits: Sequence[Qubit], spelling: Spelling
    ) -> None:
        if isinstance(fence, Measure):
            result.Measure(qubits[fence.qubit], self.bit(fence.bit))
        elif isinstance(fence, Branch):
            read = [self.bit(tested_bit(fence))]
            for gate in spelling.gates(fence.then):
                self.put(result, gate, qubits, condition_bits=read, condition_value=1)
        elif isinstance(fence, Reset):
            result.Reset(qubits[fence.qubit])
        elif isinstance(fence, Barrier):
            result.add_barrier([qubits[wire] for wire in fence.qubits])
        elif isinstance(fence, Control) and isinstance(fence.payload, tuple):
            read, value = [self.bits[bit] for bit in fence.payload[0]], fence.payload[1]
            for gate in spelling.gates(fence.arms[0]):
                self.put(result, gate, qubits, condition_bits=read, condition_value=value)
        elif isinstance(fence, Opaque) and isinstance(fence.payload, Kept):
            op, order, numbers, group = fence.payload.operation
            wires, bits = iter(fence.qubits), iter(numbers)
            units: list[UnitID] = [
                qubits[next(wires)] if is_qubit else self.bits[next(bits)] for is_qubit in order
            ]
            if op.type == OpType.Barrier:
                result.add_barrier(units, op.data)
            else:
                result.add_gate(op, units, **({"opgroup": group} if group else {}))

    def export(self, circuit: Program, layouts: Layouts | None, names: Names) -> Circuit:
        source, is_routed = self.source, circuit.header.device is not None
        if not self.qubits:
            return source.copy()
        result = Circuit() if source.name is None else Circuit(source.name)
        qubits = [*map(Node, range(circuit.num_qubits))] if is_routed else self.qubits
        if names and all(isinstance(each, Qubit) for each in names.values()):
            qubits = [names.get(place, other) for place, other in enumerate(qubits)]
        for place, qubit in enumerate(qubits):
            if not names or place in names or place in (layouts or ((),))[0]:
                result.add_qubit(qubit)
        spares = [Qubit(self.free_name("spare"), n) for n, _ in enumerate(spare_names(circuit, ()))]
        qubits = [*qubits, *spares]
        for qubit in spares:
            result.add_qubit(qubit)
        for number in range(circuit.num_bits):
            result.add_bit(self.bit(number))
        self.filled(result, circuit, qubits)
        starts, ends = layouts or (range(len(self.qubits)),) * 2
        if moves := {ends[start]: ends[end] for start, end in self.implicit.items()}:
            swaps = Circuit(len(moves))
            for pair in _swaps(moves):
                swaps.SWAP(*pair)
            swaps.replace_SWAPs()
            result.add_circuit(swaps, qubits[: len(moves)])
        for qubit, start, end in zip(self.qubits, starts, ends, strict=True):
            if source.qubit_is_created(qubit):
                result.qubit_create(qubits[start])
            if source.qubit_is_discarded(qubit):
                result.qubit_discard(qubits[end])
        return result


def paired(first: Circuit, second: Circuit) -> Pair:
    units = [sorted({*first.qubits, *second.qubits}), sorted({*first.bits, *second.bits})]
    turns = HalfTurns()
    mine, theirs = (Bridge(each, units, turns).with_lifetimes() for each in (first, second))
    sides = first.qubits, second.qubits
    is_moved = len({all(q.reg_name == "node" for q in side) for side in sides if side}) > 1
    more = (bit.reg_name.rstrip("_") for bit in {*first.bits} ^ {*second.bits})
    caveat = ELSEWHERE if is_moved else "one has the bits of ancillas" * ("outcome" in more)
    return Pair(mine, theirs, units[0], caveat=caveat, extra=extra_wires(units[0], *sides))


def _in_order(units: Sequence[UnitID], names: list[str]) -> list[UnitID]:
    """As the other circuit has the same names, or else as one register numbers them."""
    by_name = {str(unit): unit for unit in units}
    if sorted(by_name) == sorted(names):
        return [by_name[name] for name in names]
    if [str(unit) for unit in units] != [f"{units[0].reg_name}[{i}]" for i in range(len(units))]:
        raise unnumbered("registers that it lacks")
    return list(units)


def numbered(source: Circuit, names: list[list[str]]) -> Program:
    units = [*map(_in_order, (source.qubits, source.bits), names)]
    return Bridge(source, units, HalfTurns(in_radians=True)).with_lifetimes()
