"""Checking the use of spare qubits, at any width, by the Boolean value that each wire holds.

Both circuits are sums over paths. They have the same Hadamards and fences in the same order, each
of which gives its wires new variables. If the same values go into each of those and come out at
the end, and the phases agree, the sums are equal term by term. The marks say how to keep abreast,
so that each comparison is of a few recent products.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

from ...ir.angle import PI, Angle
from ...ir.block import (
    Block,
    Control,
    Fence,
    Loop,
    Measure,
    Phase,
    bits_used,
    bodies,
    fence_qubits,
    has_exit,
    with_bodies,
)
from ...ir.evidence import ADDED, EXPANDED, FACTORED, JOINED, MADE, REACHED, UNDONE, Mark
from ...ir.functions import repetitions
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H, X
from ...ir.program import Program, Register
from ...support import limits
from ..effort import Effort, Finding
from .gadgets import lead_as_and, steps_of
from .products import Products

Value = int  # a sum of the atoms of products.py
_CZ, _NO_WIRE, _NOTHING = CCZ + 1, -1, Block()


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _outline(fence: Fence, wires: Sequence[int] = ()) -> object:
    """Equal for equal fences. A fence's qubits get their places among the `wires`, if given."""

    def placed(own: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(wires.index, own) if wires else own)

    def part(field: Any) -> object:
        if isinstance(field, Block):
            steps = steps_of(field)
            return tuple(
                (s[0], placed(s[1]), s[2]) if type(s) is tuple else _outline(s, wires)
                for s in steps
            )
        return tuple(map(part, field)) if type(field) is tuple else field

    if type(fence) is tuple:
        return fence[0], placed(fence[1]), fence[2]
    if isinstance(fence, Measure):
        return "measure", placed(fence[:1]), fence.bit
    return type(fence), *map(part, fence)


class _Side:
    """A circuit, how far it has run, and what its wires hold."""

    def __init__(self, block: Block, values: dict[int, Value]) -> None:
        self.block, self.entries, self.at, self.values = block, [*block.gates], 0, values

    def next(self, joins: bool = True) -> tuple[int, Sequence[int], Any] | None:
        """A cx between Hadamards is one gate, if it `joins`. A fence comes where it happens."""
        kind, wires, detail = entry = self.entries[self.at]
        self.at += 1
        ahead = self.entries[self.at : self.at + 2] if kind == H and joins else []
        if ahead[1:] == [entry] and ahead[0][0] == CX and ahead[0][1][1:] == wires:
            self.at += 2
            return _CZ, ahead[0][1], None
        if kind != FENCE:
            return entry
        fence = None if detail is None else self.block.fences[detail]
        return None if fence is None else (FENCE, fence_qubits(fence), fence)


class _Check:
    """`signs` is the sum of both sides' phases by π. `turns` has the other rotations that the old
    circuit has made and the new one still owes, by their wires. `factors` are those of the old
    circuit's latest phase.
    """

    def __init__(
        self, old: Program, new: Program, effort: Effort, later: Iterator[Sequence[Mark]]
    ) -> None:
        self.programs, self.later = (old, new), later  # the marks of the bodies inside, in order
        self.products, self.effort, self.first_bit = Products(effort), effort, old.num_bits
        self.fresh, self.product = self.products.free, self.products.product
        used = {*old.block.gates.wires(), *new.block.gates.wires()}
        values = {w: self.fresh() if w < old.num_qubits else 0 for w in sorted(used)}
        self.old, self.new = _Side(old.block.bare(), values), _Side(new.block.bare(), dict(values))
        self.leads: dict[object, float | None] = {}
        self.signs, self.turns, self.factors = 0, dict[int, tuple[Value, Angle]](), list[Value]()
        self.phase = (new.block.gates.phase() - old.block.gates.phase()).wrapped()
        self.lead, self.has_inner_marks, self.is_inner = 0.0, False, False

    def same(self, first: Value, second: Value = 0) -> None:
        _require(self.products.is_zero(first ^ second))

    def forget(self) -> None:
        """All products but those by which the two sides differ, so that values stay short."""
        old, new, wanted = self.old.values, self.new.values, 0
        for wire, value in old.items():
            wanted |= value ^ new[wire]
        values = iter(self.products.renumbered([*old.values(), *new.values()], wanted))
        for side in old, new:
            side.update(zip([*side], values, strict=False))

    def pay(self, wire: int, value: Value, angle: Angle) -> None:
        owed, its = self.turns.pop(wire if wire in self.turns else _NO_WIRE)
        _require(not (its - angle).wrapped())
        self.same(owed, value)

    def apply(self, side: _Side, kind: int, wires: Sequence[int], angle: Any) -> None:
        values = [side.values[wire] for wire in wires]
        self.factors = values if side is self.old else self.factors
        if kind in (X, CX, CCX):
            side.values[wires[-1]] ^= self.product(values[:-1])
        elif kind in (_CZ, CCZ) or (kind == RZ and angle.eighths() == 4):
            self.signs ^= self.product(values)
        elif side is self.new:
            _require(kind == RZ)
            self.pay(wires[0] if len(wires) == 1 else _NO_WIRE, self.product(values), angle)
        else:
            _require((key := _NO_WIRE if wires[1:] else wires[0]) not in self.turns)
            self.turns[key] = self.product(values), angle

    def advance(self, stop: int) -> None:
        while self.new.at < stop:
            if step := self.new.next():
                self.apply(self.new, *step)
        _require(self.new.at == stop)

    def next_of(self, side: _Side) -> tuple[int, Sequence[int], Any] | None:
        while side.at < len(side.entries):
            if step := side.next(side is self.old):
                return step
        return None

    def joined(self) -> tuple[int, Sequence[int], Any]:
        """The old circuit's next five gates, as x·(a - a⊕b + b) is 2x·ab."""
        old = self.old
        first, cx, middle, again, last = old.entries[old.at : old.at + 5]
        _require(cx[0] == CX and cx == again and first[:2] == (RZ, cx[1][:1]))
        _require(middle[:2] == last[:2] == (RZ, cx[1][1:]) and first[2] == last[2])
        _require(not (first[2] + middle[2]).wrapped())
        old.at += 5
        return FENCE, cx[1], Phase(first[2] * 2, cx[1])

    def reach(self, is_joined: bool) -> None:
        """The old circuit's next operation. The wires that it reads must agree."""
        if (step := self.joined() if is_joined else self.next_of(self.old)) is None:
            raise ValueError
        kind, wires, detail = step
        for wire in wires[:-1] if kind in (X, CX, CCX) else wires:
            self.same(self.old.values[wire], self.new.values[wire])
            self.old.values[wire] = self.new.values[wire]
        self.same(self.signs)
        self.signs, self.factors = 0, []
        if self.products.size > self.products.room and not self.turns:
            self.forget()
        if kind == FENCE and isinstance(detail, Phase):
            self.apply(self.old, RZ, wires, detail.angle)
        elif kind in (H, FENCE):
            twin = self.next_of(self.new)
            _require(twin and twin[0] == kind)
            if twin and kind == FENCE and bodies(detail) and self.has_inner_marks:
                self.inside(detail, twin[2])
            elif twin and kind == H:
                _require((*twin[1],) == (*wires,))
            elif twin:
                _require((*twin[1],) == (*wires,))
                if has_exit(detail) and self.is_inner:
                    self.settled()
                _require(twin[2] is detail or _outline(twin[2]) == _outline(detail))
                _require(all(bit < self.first_bit for bit in bits_used(detail)))
            for wire in wires:
                self.old.values[wire] = self.new.values[wire] = self.fresh()
        else:
            self.apply(self.old, kind, wires, detail)

    def settled(self) -> None:
        """Both sides agree on every wire, so the spare ones are 0, and nothing is owed."""
        _require(not self.turns)
        self.same(self.signs)
        for wire, value in self.old.values.items():
            self.same(value, self.new.values[wire])

    def inside(self, old: Fence, new: Fence) -> None:
        """Two loops or branches that choose alike, and whose bodies are equal in the same sense."""
        self.settled()
        first, second = self.programs

        def bare(fence: Fence) -> object:
            if isinstance(fence, Loop) or repetitions(fence):
                return fence.times  # type: ignore[union-attr]
            fence = with_bodies(fence, lambda _: _NOTHING)
            if isinstance(fence, Control):
                own = (bit for bit in fence.bits if bit < self.first_bit)
                return fence._replace(qubits=(), bits=(*sorted(own),))
            return fence

        _require(bare(old) == bare(new) and all(bit < self.first_bit for bit in bits_used(old)))
        for mine, theirs in zip(bodies(old), bodies(new), strict=True):
            check = _Check(
                first.with_block(mine), second.with_block(theirs), self.effort, self.later
            )
            check.has_inner_marks = check.is_inner = True
            check.leads = self.leads
            check.run(next(self.later, ()))

    def gadget(self, size: int, wires: Sequence[int], is_undone: bool) -> None:
        new, values = self.new, self.new.values
        _require(
            len(wires) == 3
            and 0 < size <= min(len(new.entries) - new.at, 10 * limits.RULE_LOWERED_GATES)
        )
        entries = new.entries[new.at : new.at + size]
        steps = [
            new.block.fences[e[2]] if e[0] == FENCE else e
            for e in entries
            if e[0] != FENCE or e[2] is not None
        ]
        key = is_undone, *(_outline(step, wires) for step in steps)
        if key not in self.leads:
            self.leads[key] = lead_as_and(steps, wires, is_undone, self.first_bit)
        _require((lead := self.leads[key]) is not None)
        both = self.product(values[wire] for wire in wires[:2])
        self.same(values[wires[2]], both if is_undone else 0)
        values[wires[2]] = 0 if is_undone else both
        new.at, self.lead = new.at + size, self.lead + (lead or 0)

    def added(self, wires: Sequence[int]) -> None:
        """a + b + c is their parity plus twice their majority, and likewise for two."""
        total, carry, *inputs = wires
        owed, values = [self.turns.pop(wire) for wire in inputs], self.new.values
        _require(len(owed) in (2, 3) and not any((a - owed[0][1]).wrapped() for _, a in owed))
        _require(total != carry and total not in self.turns and carry not in self.turns)
        parity, majority = values[total], values[carry]
        for value, _ in owed:
            parity ^= value
        for pair in combinations([value for value, _ in owed], 2):
            majority ^= self.product(pair)
        self.same(parity)
        self.same(majority)
        self.turns |= {total: (values[total], owed[0][1]), carry: (values[carry], owed[0][1] * 2)}

    def factored(self, number: int, wires: Sequence[int]) -> None:
        """The phase is written anew with the shorter product, which is the same function."""
        (waiting, both), factors = divmod(number, 2), self.factors
        for wire in wires:
            both ^= self.new.values[wire]
        first, second, *_ = (place for place in range(len(factors)) if place != waiting)
        self.same(self.product((factors[first], factors[second])), both)
        rest = [each for place, each in enumerate(factors) if place not in (first, second)]
        self.factors = [*rest[:-1], both, *rest[-1:]]
        change = self.product(factors) ^ self.product(self.factors)
        if _NO_WIRE in self.turns:
            self.turns[_NO_WIRE] = self.turns[_NO_WIRE][0] ^ change, self.turns[_NO_WIRE][1]
        else:
            self.signs ^= change

    def expanded(self, count: int, wires: Sequence[int]) -> None:
        """The mark has no gates, so the usual ones are made again. They are checked like any."""
        from ...gates.controls import joined, pieces_of
        from .diagrams import is_phase

        new, angle = self.new, self.turns[_NO_WIRE][1] if _NO_WIRE in self.turns else PI
        _require(1 < count <= len(wires) <= 3 * limits.CONTROLS)
        phase = Phase(angle, (*range(count),))
        pieces, gates = pieces_of(phase, range(count, len(wires))), GateList()
        if (key := (phase, len(wires))) not in self.leads:
            _require(is_phase(phase, pieces, (), self.effort))
            self.leads[key] = 0
        gates.extend(joined(pieces), wires)
        _require(new.at + len(gates) <= len(new.entries))
        _require(gates.matches(new.block.gates, 0, len(gates), new.at))
        self.apply(new, RZ, wires[:count], angle)
        new.at, self.phase = new.at + len(gates), self.phase - gates.phase()

    def run(self, marks: Iterable[Mark]) -> None:
        for at, what, number, wires in marks:
            self.effort.check()
            self.advance(at)
            _require(self.new.values.keys() >= {*wires})
            _require(what == ADDED or len({*wires}) == len(wires))
            if what in (REACHED, JOINED):
                self.reach(what == JOINED)
            elif what in (MADE, UNDONE):
                self.gadget(number, wires, what == UNDONE)
            elif what == FACTORED:
                self.factored(number, wires)
            else:
                _require(what in (ADDED, EXPANDED))
                self.added(wires) if what == ADDED else self.expanded(number, wires)
        self.advance(len(self.new.entries))
        _require(self.next_of(self.old) is None)
        self.settled()


def compare_with_ancillas(
    old: Program, new: Program, marks: Sequence[Sequence[Mark]], effort: Effort
) -> Finding:
    """The new one's further qubits start as 0 and end so, and its further bits mean nothing."""
    if old.header.layouts or new.header.layouts or old.block.gates.width > old.num_qubits:
        return Finding(None)
    try:
        check = _Check(old, new, effort, iter(marks[1:]))
        check.has_inner_marks = any(marks[1:])
        check.run(marks[0])
    except (ValueError, KeyError, IndexError):
        return Finding(None)
    if math.isnan(check.lead) or old.block.fences:
        return Finding(True)
    lead = (
        math.nan
        if check.phase.symbols
        else math.remainder(check.phase.reduced() + check.lead, math.tau)
    )
    return Finding(True, "", 0, 0.0 if abs(lead) < 1e-9 else lead)


def with_spares(first: Program, second: Program, added: Sequence[int]) -> tuple[Program, Program]:
    """For the other steps: the qubits that the second has `added` as the spare ones of a device.
    The bits that it has added are cleared at the end on both sides, from one more such qubit.
    """
    bits = range(second.num_bits - added[1], second.num_bits)

    def framed(circuit: Program, qubits: int, more_bits: int) -> Program:
        block, header = circuit.block.copy(), circuit.header
        for bit in bits:
            block.add(Measure(circuit.num_qubits, bit))
        more = Register("", len(bits[:1]), True), Register("", more_bits, False)
        layouts = header.layouts or ((*range(qubits),), (*range(qubits),))
        return Program(
            header._replace(registers=(*header.registers, *more), layouts=layouts), block
        )

    qubits = second.num_qubits - added[0]
    return framed(first, first.num_qubits, len(bits)), framed(second, qubits, 0)
