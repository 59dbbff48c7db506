"""`replace` and `propagate` for rules with effects, by the engine for named gates."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...contract import Call, Record
from ...ir.angle import Angle
from ...ir.block import Block, Loop, with_bodies
from ...ir.gates import GateList
from ...ir.labels import BLANKS, MOST_ANGLES, Label
from ...ir.program import Program
from ...ir.spares import widened
from ...ir.written import operations
from ...language.effects import BORROW, GUARDED, MEASURE, RESET, ZERO, stand_in
from ...language.rule import Rule, Use, Written, wires_of
from ...steps import Greedy
from ...support import limits
from ..named.engine import Engine
from .flat import Builder, Gadget, append, flattened


class Leave(NamedTuple):
    """What the rules may do."""

    qubits: int = 0  # that they may borrow
    adds_bits: bool = False
    measures: bool = True  # more than the circuit did
    is_placed: bool = False


def _pairs(side: Sequence[Use]) -> Iterator[object]:
    """Its gates on several qubits, whether under a bit or not."""
    for gate, wires, _ in side:
        if isinstance(gate, Label) and gate in GUARDED:
            gate, wires = GUARDED[gate], wires[1:]
        if len(wires) > 1 and gate is not MEASURE:
            yield gate, wires


def _why_barred(rule: Rule, leave: Leave) -> str | None:
    left, right, _ = rule.written()
    before, after = (sum(use.gate in (MEASURE, RESET) for use in side) for side in (left, right))
    borrowed = len({*rule.added_wires()} - {*rule.bit_wires()})
    if after > before and not leave.measures:
        return "it measures, which --no-measure forbids"
    if leave.is_placed and not {*_pairs(right)} <= {*_pairs(left)}:
        return "it could put a gate off the device"
    if borrowed > leave.qubits or (rule.added_wires() and not leave.adds_bits):
        return f"it needs --ancillas {max(borrowed, 1)} or more, in a schedule's order for those"
    return None


def _with_zeros(side: Sequence[Use]) -> tuple[Use, ...]:
    """With the fact that follows each reset, as the circuit has it."""
    uses: list[Use] = []
    for use in side:
        use = Use(ZERO, use.wires) if use.gate is BORROW else use
        last = next((each for each in reversed(uses) if use.wires[0] in each.wires), None)
        if not (use.gate is ZERO and use == last):
            uses += [use, Use(ZERO, use.wires)] if use.gate is RESET else [use]
    return tuple(uses)


def _rewritten(rule: Rule, written: Written) -> Rule:
    return rule._replace(named=written).as_matched()._replace(named=written)


def _unnamed(side: Sequence[Use]) -> tuple[list[Use], Angle]:
    uses, phases = list[Use](), []
    for use in side:
        if use.is_effect or isinstance(use.gate, int):
            uses.append(use)
            continue
        phases.append((gates := use.gate.expanded(use.angles)).phase())
        for kind, wires, angle in gates:
            uses.append(Use(kind, tuple(use.wires[w] for w in wires), (angle,) * bool(angle)))
    return uses, Angle.total(phases)


class Rewriting:
    """`barred` says why some rules are left out. A gadget is rewritten once, by the rules that
    borrow no qubit, before it is put in.
    """

    def __init__(
        self, rules: Sequence[Rule], commutations: Sequence[Rule], moves: bool, leave: Leave
    ) -> None:
        self.barred = {r: why for r in (*rules, *commutations) if (why := _why_barred(r, leave))}
        rules, commutations = (
            [r for r in each if r not in self.barred] for each in (rules, commutations)
        )
        ample = leave._replace(qubits=limits.RULE_QUBITS, adds_bits=True)
        self.cramped = {rule for rule in self.barred if not _why_barred(rule, ample)}
        self.gadgets: dict[Label, Gadget] = {}
        simple = [r for r in rules if {*r.added_wires()} <= {*r.bit_wires()}]
        self.inner = Rewriting(simple, (), False, leave) if len(simple) < len(rules) else None
        every = [way.written().left for r in (*rules, *commutations) for way in r.directions()]
        self.sought = {use.gate for side in every for use in side}
        self.engine = Engine([*self.fitted(rules)], [*self.fitted(commutations)], moves)
        for number, reason in self.engine.tables.idle.items():
            if not (rule := self.engine.rules[number]).added_wires():
                self.barred[rule] = reason

    def fitted(self, rules: Sequence[Rule]) -> Iterator[Rule]:
        for rule in rules:
            left, right, phase = rule.written()
            if ZERO in self.sought:
                left, right = _with_zeros(left), _with_zeros(right)
            if not rule.added_wires():
                yield _rewritten(rule, Written(left, right, phase))
                continue
            uses, lead = _unnamed(right)
            angles = [*dict.fromkeys(a for use in uses for a in use.angles if a.symbols)]
            if len(angles) > MOST_ANGLES:
                self.barred[rule] = f"it adds wires, and has over {MOST_ANGLES} angles that vary"
                continue
            whole = Use(self.gadget(rule, uses, angles), (*wires_of(rule.left),), (*angles,))
            yield _rewritten(rule, Written(left, (whole,), phase + lead))

    def gadget(self, rule: Rule, uses: list[Use], angles: list[Angle]) -> Label:
        blanks = dict(zip(angles, map(Angle.symbol, BLANKS), strict=False))
        uses = [u._replace(angles=tuple(blanks.get(a, a) for a in u.angles)) for u in uses]
        added, bits, phase = rule.added_wires(), rule.bit_wires(), Angle()
        if self.inner:
            uses, phase = self.inner.applied(uses)
            self.gadgets |= self.inner.gadgets
        label = stand_in(rule.name, len(given := [*wires_of(rule.left)]), len(angles))
        own = [w for w in added if w not in bits], [w for w in added if w in bits]
        self.gadgets[label] = Gadget(uses, phase, given, *own)
        return label

    def applied(self, uses: Sequence[Use], record: Record | None = None) -> tuple[list[Use], Angle]:
        """What the rules make of a few gates, and its phase."""
        gates = GateList()
        for use in uses:
            append(gates, use)
        gates = self.engine.rewritten(gates, None, record)
        return [Use(*each) for each in operations(gates, True)], gates.phase()


@lru_cache(maxsize=64)
def rewriting_for(
    rules: tuple[Rule, ...], commutations: tuple[Rule, ...], moves: bool, leave: Leave
) -> Rewriting:
    return Rewriting(rules, commutations, moves, leave)


def rewritten(
    circuit: Program, call: Call, rules: Sequence[Rule], commutations: Sequence[Rule] | None = None
) -> Program:
    """Wires are added at the top level alone, where none that was added before is in the way."""
    settings, header = call.settings, circuit.header
    room = settings.room * (header.device is None)
    leave = Leave(
        room - header.added[0] * bool(room), room > 0, settings.measures, bool(header.device)
    )
    given = (*rules,), (*(commutations or ()),), commutations is not None
    top, inside = rewriting_for(*given, leave), rewriting_for(*given, Leave(0, False, *leave[2:]))
    for rule, reason in top.barred.items():
        call.record.is_short_of_room |= rule in top.cramped
        if not (rule in top.cramped and settings.ancillas > room):
            call.record.warn(rule, f"is of no use to the greedy engines: {reason}")
    first_bit = circuit.num_qubits + limits.RULE_QUBITS
    names = (
        [*circuit.wire_names(), *[""] * limits.RULE_QUBITS, *circuit.wire_names(False)]
        if settings.explain
        else []
    )
    builders = []

    def visit(block: Block, rewriting: Rewriting = inside, zeros: Sequence[int] = ()) -> Block:
        fences = [f if isinstance(f, Loop) else with_bodies(f, visit) for f in block.fences]
        if any(new is not old for new, old in zip(fences, block.fences, strict=True)):
            block = Block(block.gates, fences)
        gates, kept = flattened(block, first_bit, rewriting.sought, zeros)
        if (new := rewriting.engine.rewritten(gates, None, call.record, names)) is gates:
            return block
        builders.append(
            Builder(first_bit, rewriting.gadgets, (circuit.num_qubits, circuit.num_bits))
        )
        return builders[-1].read(new, kept)

    block = visit(circuit.block, top, circuit.block.gates.wires() if settings.zero_state else ())
    call.stopped = "no rule matches"
    if block is circuit.block:
        return circuit
    return widened(circuit.with_block(block), *builders[-1].taken)


def rewrite_stated(circuit: Program, call: Call[Greedy]) -> Program:
    """Rules of gates alone take part as commutations."""
    rules = [rule for rule in call.options["rules"] if rule.lines]
    return rewritten(circuit, call, rules, call.options.get("commute"))
