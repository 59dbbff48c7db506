"""Qualtran's bloqs. This needs the extra `voqc-rewrite[qualtran]`.

Each long bloq of the call graph is read once, as a subroutine on its inputs and on the qubits that
it allocates. Those are 0 before, and are taken at the library's word to be 0 when it frees them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np
import qualtran
from qualtran.bloqs import basic_gates, bookkeeping

from voqc_engine.gates.builder import Builder
from voqc_engine.ir.block import Block, Opaque
from voqc_engine.ir.functions import LEAF, Function, Signature, is_unitary, size_of
from voqc_engine.ir.program import Header, Layouts, Program, Register, free_name
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from ..circuit import Circuit, wrap
from . import Stay
from .ands import Ands, as_and
from .cirq import Bridge as CirqBridge
from .numbers import radians

_WIRING = bookkeeping.Split, bookkeeping.Join, bookkeeping.Cast, bookkeeping.Partition
_ENDS = {"ZeroState": "", "OneState": "x", "PlusState": "h", "MinusState": "x h", "Allocate": ""}
_ENDS |= {"ZeroEffect": "", "OneEffect": "x", "PlusEffect": "h", "MinusEffect": "h x", "Free": ""}
_NO_PARTS = qualtran.DecomposeNotImplementedError, qualtran.DecomposeTypeError


class _Body(NamedTuple):
    """Its inputs are the first wires. The others are 0 at first, and at last all but the `ends`."""

    block: Block
    width: int
    ends: list[int]


def _size(registers: Any) -> int:
    return sum(int(each.total_bits()) for each in registers)


class Bridge:
    def __init__(self, source: qualtran.Bloq, ands: Ands) -> None:
        self.ands, self.known, self.has_phase = ands, dict[Any, _Body](), True
        self.stays: list[Stay] = []
        self.qubits: Sequence[int] = ()
        signature, (block, width, ends) = source.signature, self.body(source, 0)
        made = [each for each in signature if each.side == qualtran.Side.RIGHT]
        own, first, homes = [*signature.lefts(), *made], 0, dict[object, range]()
        for each in own:
            homes[each] = range(first, first := first + each.total_bits())
        width, builder, registers = max(width, first), Builder(), list[Register]()
        builder.place(block, range(width))
        for number, home in enumerate(wire for each in signature.rights() for wire in homes[each]):
            if (wire := ends[number]) != home:
                builder.gate("swap", [wire, home])
                ends = [{wire: home, home: wire}.get(each, each) for each in ends]
        sizes = [(each.name, each.total_bits(), True) for each in own]
        sizes += ("work", width - first, True), ("undone", int(not is_unitary(block)), False)
        for name, size, is_quantum in (each for each in sizes if each[1]):
            registers.append(
                Register(free_name(name, [r.name for r in registers]), size, is_quantum)
            )
        header = Header.plain(0, 0)._replace(registers=(*registers,), has_phase=self.has_phase)
        self.circuit = Program(header, builder.finished())

    def export(self, circuit: Program, layouts: Layouts | None, _: object) -> Circuit:
        return wrap(circuit)

    def body(self, bloq: Any, depth: int) -> _Body:
        limits.require(depth, limits.DEFINITION_NESTING, "levels of bloqs")
        if bloq not in self.known:
            if any(each.dtype.num_cbits for each in bloq.signature):
                raise InputError(f"{bloq} has classical wires, which we cannot read")
            sizes = _size(bloq.signature.lefts()), _size(bloq.signature.rights())
            found = self.known_gate(bloq, *sizes) or self.composite(bloq, depth)
            found = found or self.leaf(bloq, sizes[0])
            if depth and size_of(found.block, False) > 4 * LEAF:
                is_gate = is_unitary(found.block)
                program = Program(Header.plain(found.width, int(not is_gate)), found.block)
                function = Function(Signature(type(bloq).__name__, not is_gate), program)
                (call := Block()).add(function.on(range(found.width)))
                found = found._replace(block=call)
            self.known[bloq] = found
        return self.known[bloq]

    def known_gate(self, bloq: Any, lefts: int, rights: int) -> _Body | None:
        into, name, width = Builder(), type(bloq).__name__, max(lefts, rights)
        if type(bloq).__module__.startswith("qualtran.") and name in _ENDS:
            for gate in _ENDS[name].split():
                into.gate(gate, [0])
        elif found := as_and(bloq):
            self.ands.add(into, range(3), *found, 0)
        elif isinstance(bloq, basic_gates.Toffoli | basic_gates.TwoBitCSwap):
            around = ("cx", [2, 1]) if isinstance(bloq, basic_gates.TwoBitCSwap) else ("id", [0])
            into.gate(*around)
            if self.ands.measures and not (self.ands.keeps_toffolis or self.ands.plans):
                self.ands.add(into, (0, 1, 3), (1, 1), False, 0)
                into.gate("cx", [3, 2])
                self.ands.add(into, (0, 1, 3), (1, 1), True, 0)
                width = 4
            else:
                into.gate("ccx", range(3))
            into.gate(*around)
        elif not (isinstance(bloq, _WIRING) and lefts == rights):
            return None
        return _Body(into.finished(), width, [*range(rights)])

    def composite(self, bloq: Any, depth: int) -> _Body | None:
        try:
            parts = bloq if isinstance(bloq, qualtran.CompositeBloq) else bloq.decompose_bloq()
        except _NO_PARTS:
            return None
        into, held, free = Builder(), dict[Any, list[int]](), list[int]()
        sources = {each.right: each.left for each in parts.connections}

        def ports(instance: Any, registers: Any) -> list[Any]:
            return [qualtran.Soquet(instance, r, tuple(i)) for r in registers for i in r.all_idxs()]

        def give(instance: Any, registers: Any, wires: Sequence[int]) -> None:
            left = iter(wires)
            for port in ports(instance, registers):
                held[port] = [next(left) for _ in range(port.reg.bitsize)]

        def taken(instance: Any, registers: Any) -> list[int]:
            return [wire for port in ports(instance, registers) for wire in held.pop(sources[port])]

        width = _size(parts.signature.lefts())
        give(qualtran.LeftDangle, parts.signature.lefts(), range(width))
        for instance, _, _ in parts.iter_bloqnections():
            inner, signature = self.body(instance.bloq, depth + 1), instance.bloq.signature
            wires = taken(instance, signature.lefts())
            while len(wires) < inner.width:
                wires.append(free.pop() if free else (width := width + 1) - 1)
            limits.require(width, limits.QUBITS, "qubits")
            into.place(inner.block, wires)
            give(instance, signature.rights(), ends := [wires[each] for each in inner.ends])
            free = sorted({*free, *wires}.difference(ends), reverse=True)
        return _Body(into.finished(), width, taken(qualtran.RightDangle, parts.signature.rights()))

    def leaf(self, bloq: Any, size: int) -> _Body:
        """By its gate in Cirq. One that has none stays as it is."""
        if any(each.side != qualtran.Side.THRU for each in bloq.signature):
            raise InputError(f"{bloq} makes or takes qubits, and has no decomposition")
        if not size:
            (phase := Block()).gates.add_phase(radians(np.angle(bloq.tensor_contract())))
            return _Body(phase, 0, [])
        left, given = iter(qubits := cirq.LineQubit.range(size)), {}
        for each in bloq.signature:
            own = [next(left) for _ in range(each.total_bits())]
            given[each.name] = np.array(own, object).reshape(*each.shape, each.bitsize)
        operation, after = bloq.as_cirq_op(cirq.SimpleQubitManager(), **given)
        ends = [qubit.x for each in bloq.signature for qubit in np.ravel(after[each.name])]
        read = CirqBridge(cirq.Circuit(operation or ()), qubits)
        self.has_phase &= read.has_phase
        if is_unitary(block := read.body):
            return _Body(block, size, ends)
        self.stays.append(Stay(str(bloq), None, "it has no decomposition"))
        (block := Block()).add(Opaque(type(bloq).__name__, (), (*range(size),), bloq))
        return _Body(block, size, ends)


def numbered(source: qualtran.Bloq, _: object) -> Program:
    raise InputError(
        "a bloq is right only on the states that it promises: use optimize(verify=True)"
    )


paired = numbered
