"""The steps `use-clean-wires` and `expand-controls`: plain gates for the gates under controls."""

from collections.abc import Callable, Sequence
from itertools import islice

from ...contract import Call
from ...gates import controls, library
from ...ir.block import Block, Compound, Phase, fence_qubits
from ...ir.census import census
from ...ir.evidence import Controlled, Expansion, Phased
from ...ir.gates import GateList
from ...ir.kinds import FENCE
from ...ir.program import Program
from .situations import Situation, replaced, situations, with_evidence

Parts = tuple[GateList | Phased, ...]
Keeps = Callable[[tuple[int, ...]], bool]  # by the qubits of a phase


def _outline(gate: Compound, is_whole: bool) -> list[GateList | Phase]:
    """A standard gate with two eigenvalues that is to stay whole is one phase, in another basis."""
    count, flips = len(gate.signs), controls.with_polarities(GateList(), gate.signs)
    flips = flips.cut(0, len(flips) // 2)
    assert isinstance(gate.base, GateList)
    if not count:
        return [gate.base]
    if is_whole and (form := library.diagonal_form(gate.gate, gate.angles)):
        (outer := GateList()).extend(form[0], range(count, len(gate.qubits)))
        outer.extend(flips)
        return [outer, Phase(form[1], (*range(len(gate.qubits)),)), outer.inverse()]
    return [flips, *controls.outline(gate.base, count), flips.inverse()]


class _Expander:
    """Equal gates with as many further wires are worked out once."""

    def __init__(self) -> None:
        self.known: dict[object, tuple[Block, Parts]] = {}

    def parts(self, gate: Compound, further: int, is_clean: bool, is_whole: bool) -> Parts:
        count, size = len(gate.signs), len(gate.qubits)

        def phased(phase: Phase) -> Phased:
            is_wide = len(phase.qubits) > controls.MANY
            if is_whole and is_wide and not phase.is_turn:
                return Phased(phase, None)
            if is_clean and is_wide:
                return Phased(phase, (*controls.clean_pieces(phase, range(size, size + further)),))
            spare = controls.borrowable(phase, count, size + further)
            return Phased(phase, (*controls.pieces_of(phase, spare),))

        return tuple(phased(p) if isinstance(p, Phase) else p for p in _outline(gate, is_whole))

    def expanded(
        self, gate: Compound, further: Sequence[int], is_clean: bool = False, is_whole: bool = False
    ) -> tuple[Block, Expansion]:
        key = gate.base, gate.name, gate.signs, len(gate.qubits), len(further), is_clean, is_whole
        if key not in self.known:
            block, parts = Block(), self.parts(gate, *key[-3:])
            for part in parts:
                if isinstance(part, GateList):
                    block.add(part)
                else:
                    block.add(part.phase if part.pieces is None else controls.joined(part.pieces))
            block.gates.fold_phase()
            if gate.name in library.GATES and not (block.fences or is_clean):  # for the rules on it
                block = Block(library.written(gate.name, gate.angles, block.gates))
            self.known[key] = block, parts
        block, parts = self.known[key]
        return block.moved([*gate.qubits, *further]), Controlled(parts, (*further,), is_clean)

    def borrowing(self, at: Situation, width: int) -> tuple[Block, Expansion]:
        count = controls.wanted(len(at.gate.qubits)) * at.may_borrow
        return self.expanded(at.gate, controls.lend(width, at.gate.qubits, count, at.measured))


def with_controls_expanded(
    circuit: Program, keeps: Keeps | None, is_anywhere: bool = False
) -> tuple[Program, list[Expansion]]:
    """Expand all controls. The wide phases that it `keeps` stay, in bodies if `is_anywhere`."""
    expander = _Expander()

    def expanded(at: Situation) -> tuple[Block, Expansion]:
        if keeps and (is_anywhere or at.is_outermost):
            whole = expander.expanded(at.gate, (), is_whole=True)
            if any(keeps(each.qubits) for each in whole[0].fences if isinstance(each, Phase)):
                return whole
        return expander.borrowing(at, circuit.num_qubits)

    return replaced(circuit, [*map(expanded, situations(circuit))])


def _by_first_use(block: Block) -> dict[int, None]:
    steps = (
        wires if kind != FENCE else fence_qubits(block.fences[detail])
        for kind, wires, detail in block.gates
        if kind != FENCE or detail is not None
    )
    return dict.fromkeys(wire for wires in steps for wire in wires)


def with_clean_wires(circuit: Program) -> tuple[Program, list[Expansion]]:
    """For a circuit that starts from |0...0>: qubits that are still 0 hold the products of many
    controls, where that takes fewer cx gates. Those that are needed last are taken first.
    """
    firsts = _by_first_use(circuit.block) if any(circuit.block.compounds()) else {}
    idle = (wire for wire in range(circuit.num_qubits) if wire not in firsts)
    order, expander = [*islice(idle, len(firsts)), *reversed(firsts)], _Expander()

    def expanded(at: Situation) -> tuple[Block | None, Expansion]:
        own = at.gate.qubits
        while order and order[-1] in at.touched:
            order.pop()
        zeros = (wire for wire in order if at.is_zero(wire, True) and wire not in own)
        if not (
            at.may_borrow and at.is_outermost and (clean := [*islice(zeros, max(len(own) - 3, 0))])
        ):
            return None, None
        new, old = (
            expander.expanded(at.gate, clean, True),
            expander.borrowing(at, circuit.num_qubits),
        )
        return new if census(new[0].gates)[4] < census(old[0].gates)[4] else (None, None)

    return replaced(circuit, [*map(expanded, situations(circuit))])


def use_clean_wires(circuit: Program, call: Call) -> Program:
    """An attempt with ancillas leaves the products to those."""
    if not call.settings.zero_state or call.settings.room:
        return circuit
    return with_evidence(call, circuit, with_clean_wires(circuit))


def expand_controls(circuit: Program, call: Call) -> Program:
    keeps = (lambda _: True) if call.settings.room else None
    return with_evidence(call, circuit, with_controls_expanded(circuit, keeps, True))
