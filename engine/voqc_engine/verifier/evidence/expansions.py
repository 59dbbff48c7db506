"""Checking the gates that were chosen for compound ones, against what the user wrote.

The verifier puts the checked gates in place itself, so the proof goes on from its own circuit.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...gates import builder
from ...ir.angle import PI, Angle
from ...ir.block import (
    Barrier,
    Block,
    Compound,
    Loop,
    Phase,
    Reset,
    bodies,
    fence_qubits,
    turns,
)
from ...ir.evidence import Built, Controlled, Expansion, Flips, Ordered, Phased, Rewritten
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ, CX, RZ, H, X
from ...ir.meanings import SWEEPS, Formula, Matrix, Product, State
from ...ir.program import Program
from ..effort import Effort, Finding, GivenUp, Wrong
from ..prove.leftovers import Ends
from ..prove.paulis import compare_gates
from ..sets import members
from ..verdict import Verdict, equal
from .diagrams import is_phase

_MOST_INPUTS, _TRIED = 22, 1 << 14  # bits of a product that are tried in full; inputs beyond that


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _where_on(parts: Sequence[GateList | Phased], gate: Compound) -> tuple[GateList, GateList]:
    """What the parts do where every control has its sign, and what they do anywhere else.

    A part may use the controls only all together, with the negative ones flipped, and change none.
    """
    count, on, off, flipped = len(gate.signs), GateList(), GateList(), set[int]()
    negative = {wire for wire in range(count) if not gate.signs[wire]}

    def targets(wires: Sequence[int]) -> list[int]:
        _require(
            flipped == negative and {*wires} >= {*range(count)} and max(wires) < len(gate.qubits)
        )
        return [wire - count for wire in wires if wire >= count]

    for part in parts:
        if isinstance(part, Phased):
            _add_phase(on, part.phase, targets(part.phase.qubits), count)
            continue
        on.take_phase(part)
        off.take_phase(part)
        for kind, wires, angle in part:
            _require(max(wires) < len(gate.qubits))
            if min(wires) >= count:
                for side in on, off:
                    side.add(kind, [wire - count for wire in wires], angle)
            elif kind == X:
                flipped ^= {*wires}
            else:
                _require(kind in (CX, CCX) and wires[-1] >= count)
                on.add((X, CX)[len(rest := targets(wires)) - 1], rest)
    _require(not flipped)
    return on, off


def _add_phase(gates: GateList, phase: Phase, wires: list[int], controls: int) -> None:
    """Add a phase on the few `wires` that are left of it without its controls."""
    _require(not phase.is_turn or (len(wires) == 1 and phase.qubits[-1] >= controls))
    _require(len(wires) < 2 or (len(wires) < 4 and phase.angle.eighths() == 4))
    gates.add_phase(phase.angle / -2 if phase.is_turn else Angle() if wires else phase.angle)
    if len(wires) == 2:
        for kind, on in (H, wires[1:]), (CX, wires), (H, wires[1:]):
            gates.add(kind, on)
    elif wires:
        gates.add(CCZ if wires[1:] else RZ, wires, phase.angle)


def _formula(formula: Formula, hint: Ordered) -> Block:
    """Each term is a rotation on its last qubit, to which a ladder of cx gates leads."""
    numbers, step, phases = [*range(len(formula.terms))], GateList(), list[Angle]()
    _require(numbers == ([*hint.terms] if formula.keeps_order else sorted(hint.terms)))
    sweeps = enumerate(SWEEPS[formula.order])
    for number, share in ((n, w) for k, w in sweeps for n in hint.terms[:: 1 - k % 2 * 2]):
        (xs, zs), angle = formula.terms[number]
        wires, outer = members(xs | zs), GateList()
        for wire in members(xs & zs):
            outer.add(RZ, (wire,), PI / -2)
        for wire in members(xs):
            outer.add(H, (wire,))
        for pair in pairwise(wires):
            outer.add(CX, pair)
        step.extend(outer)
        if wires:
            step.add(RZ, wires[-1:], angle * share)
        step.extend(outer.inverse())
        phases.append(angle * share / -2)
    step.add_phase(Angle.total(phases))
    (block := Block()).add(Loop(formula.steps, Block(step)))
    return block.unrolled() if hint.is_unrolled else block


def _columns(count: int) -> list[int]:
    """For each of so many bits, its value in each input that is tried."""
    if count > _MOST_INPUTS:
        return [*map(random.Random(0).getrandbits, [_TRIED] * count)]
    columns = list[int]()
    for size in (1 << bit for bit in range(count)):
        columns = [*(each | each << size for each in columns), (1 << size) - 1 << size]
    return columns


class _Round:
    """One step's expansions. `bound` is their distance in all, and a product may be only tested."""

    def __init__(self, circuit: Program, zero_state: bool, effort: Effort) -> None:
        self.circuit, self.effort, self.bound, self.is_tested = circuit, effort, 0.0, False
        self.starts_at_zero = zero_state or circuit.header.starts_at_zero
        self.changed: dict[int, bool] = {}  # for each qubit that was touched, whether it is 0 now
        self.known: dict[object, Block] = {}

    def same(self, first: GateList, second: GateList) -> None:
        found = compare_gates(first, second, Ends(), self.effort._replace(tolerance=0), True)
        if found.is_equal is None:
            raise GivenUp("no proof was found for the expansion of a gate")
        _require(
            found.is_equal
            and found.phase is not None
            and abs(math.remainder(found.phase, math.tau)) < 1e-12
        )

    def controlled(self, gate: Compound, hint: Controlled) -> Block:
        width = len(gate.qubits) + len(hint.further)
        key = gate.base, gate.signs, len(gate.qubits), width, id(hint.parts), hint.is_clean
        if key not in self.known:
            assert isinstance(gate.base, GateList)
            on, off = _where_on(hint.parts, gate)
            self.same(gate.base, on)
            self.same(GateList(), off)
            block, zeros = Block(), range(len(gate.qubits), width) if hint.is_clean else ()
            for part in hint.parts:
                if isinstance(part, GateList) or part.pieces is None:
                    _require(isinstance(part, GateList) or not part.phase.is_turn)
                    block.add(part if isinstance(part, GateList) else part.phase)
                    continue
                _require(is_phase(part.phase, part.pieces, zeros, self.effort))
                for outer, inner in part.pieces:
                    for gates in outer, inner, outer.inverse():
                        block.add(gates)
            _require(block.gates.width <= width)
            self.known[key] = block
        return self.known[key]

    def product(self, size: int, width: int, hint: Flips) -> Block:
        """Both the flips and a long multiplication run on many inputs at once, one in each bit."""
        free, body = 2 * size if hint.from_zero else width, builder.Builder()
        self.is_tested |= free > _MOST_INPUTS
        got = [*_columns(free), *[0] * (width - free)]
        wanted = [*got]
        for first in range(size):
            for second in range(size):
                carry = wanted[first] & wanted[size + second]
                for place in range(2 * size + first + second, width):
                    wanted[place], carry = wanted[place] ^ carry, wanted[place] & carry
        for *under, target in hint.flips:
            _require(under and len({*under, target}) == len(under) + 1)
            body.gate("x", [target], (), [(wire, True) for wire in under])
            flip = -1
            for wire in under:
                flip &= got[wire]
            got[target] ^= flip
        _require(got == wanted)
        return body.block

    def built(self, base: Matrix | State | Product, width: int, hint: Built) -> float:
        """The distance of the gates from a matrix, from a state, or from the SDK's definition."""
        _require(hint.gates.width <= width and not (hint.from_zero and isinstance(base, Product)))
        if isinstance(base, Product) or (isinstance(base, State) and not hint.from_zero):
            _require((own := base.definition()) is not None)
            self.same(own or GateList(), hint.gates)
            return 0
        import numpy as np

        from ..simulate.matrices import NOISE
        from ..simulate.simulation import apply_gates

        wanted = base.entries.reshape(1 << width, -1)
        got = apply_gates(hint.gates, np.eye(*wanted.shape), width, {}, self.effort)
        distance = float(np.linalg.norm(got - wanted, 2))
        _require(distance < max(1e-6, self.effort.tolerance))
        return distance + NOISE * (len(hint.gates) + 1) / 4

    def replacement(self, gate: Compound, hint: Expansion, times: int, is_outermost: bool) -> Block:
        base, width, zeros = gate.base, len(gate.qubits) - len(gate.signs), gate.qubits[:0]
        if isinstance(hint, Ordered) and isinstance(base, Formula):
            return _formula(base, hint)
        if isinstance(hint, Controlled) and isinstance(base, GateList):
            wires, zeros = gate.qubits + hint.further, hint.further * hint.is_clean
            _require(len({*wires}) == len(wires) and max(wires) < self.circuit.num_qubits)
            block = self.controlled(gate, hint).moved(wires)
        else:
            if isinstance(hint, Flips) and isinstance(base, Product):
                body, zeros = self.product(base.size, width, hint), gate.qubits[2 * base.size :]
            elif isinstance(hint, Built) and isinstance(base, Matrix | State | Product):
                self.bound += times * self.built(base, width, hint)
                body, zeros = Block(hint.gates), gate.qubits
            else:
                raise ValueError
            _require(not (hint.from_zero and gate.signs))
            block, zeros = (
                builder.controlled(body, width, gate.signs).moved(gate.qubits),
                zeros * hint.from_zero,
            )
        _require(all(is_outermost and self.changed.get(q, self.starts_at_zero) for q in zeros))
        return block

    def block(self, hints: Sequence[Expansion]) -> Block:
        block = self.circuit.block
        if not isinstance(hints[0], Rewritten):
            return block.replaced(iter([*self.visit(block, iter(hints), 1)]))
        from .rewrites import replayed

        return replayed(block, iter(hints[0].hints), self.circuit.num_qubits, self.effort)

    def visit(self, block: Block, hints: Iterator[Expansion], times: int) -> Iterator[Block | None]:
        is_outermost = block is self.circuit.block
        for part in block.parts(False):
            self.effort.check()
            if isinstance(part, Compound):
                hint = next(hints, None)
                yield hint and self.replacement(part, hint, times, is_outermost)
            for body in () if isinstance(part, GateList) else bodies(part):
                yield from self.visit(body, hints, times * turns(part))  # type: ignore[arg-type]
            if is_outermost and not isinstance(part, Barrier):
                wires = part.wires() if isinstance(part, GateList) else fence_qubits(part)
                self.changed |= dict.fromkeys(wires, isinstance(part, Reset))


def checked_expansions(
    circuit: Program, rounds: Sequence[Sequence[Expansion]], zero_state: bool, effort: Effort
) -> tuple[Program, Verdict]:
    """The circuit with the gates of the hints for its compound ones, and how near the two are.

    Raises `Wrong` or `GivenUp`.
    """
    bound, is_tested = 0.0, False
    for number, hints in enumerate(rounds):
        if any(hints):
            check = _Round(circuit, zero_state, effort)
            try:
                circuit = circuit.with_block(check.block(hints))
            except (ValueError, IndexError):
                raise Wrong(number) from None
            bound, is_tested = bound + check.bound, is_tested or check.is_tested
    if any(circuit.block.compounds()):
        raise Wrong(max(len(rounds) - 1, 0))
    return circuit, Verdict("equal", False, "") if is_tested else equal(
        Finding(True, "", bound, 0.0), "", bound
    )
