"""Running rules on named gates: as a pass, and as a step of a gate set."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...contract import Call, Record
from ...gates import library
from ...ir.angle import ZERO, Angle
from ...ir.device import Device
from ...ir.gates import GateList
from ...ir.kinds import CCX, CCZ
from ...ir.labels import MOST_ANGLES, MOST_QUBITS, Label
from ...ir.program import Program
from ...ir.remainders import AngleTable
from ...language.rule import Rule, Use, side_text
from ...steps import Greedy
from ...support.errors import InputError
from ..greedy.engines import endless
from ..greedy.matcher import Endless
from .chain import Chain
from .compiled import Compiled
from .rewriter import Rewriter
from .tables import Tables

_ROUNDS = 4  # a gate that has travelled may leave others side by side


@lru_cache(maxsize=1024)
def lead_over(own: Label, known: Label) -> Angle | None:
    """The phase of a circuit's gate over the rules' gate of that name, if they differ by one."""
    from ...language.scope import lead

    if (
        own.body is None
        or known.body is None
        or (own.qubits, own.scales) != (known.qubits, known.scales)
    ):
        return None
    try:
        phase = lead(own.body.bare(), known.body, own.qubits)
    except InputError:  # too large to prove
        return None
    return None if phase is None or phase.symbols else phase


class Engine:
    """The gates that it makes are written out by name if it `keeps` them."""

    def __init__(
        self, rules: Sequence[Rule], commutations: Sequence[Rule], moves: bool, keeps: bool = False
    ) -> None:
        self.rules, self.tables = [*rules, *commutations], Tables(rules, commutations, moves)
        self.compiled, gates = Compiled(self.tables, AngleTable()), self.tables.gates
        self.labels = [each.kept if keeps and isinstance(each, Label) else each for each in gates]
        self.by_name = {each.name: each for each in gates if isinstance(each, Label)}

    def meaning(self, label: Label) -> tuple[int, Angle] | None:
        """Its kind and its lead in phase, or None if it is to be taken apart."""
        name = library.usual_name(label.name)
        if label.is_standard and (library.is_plain(name) or name == "p"):
            return None
        if known := self.by_name.get(name):
            is_same = label.is_standard and known.is_standard or label.body is known.body
            if (phase := ZERO if is_same else lead_over(label, known)) is not None:
                return self.tables.kind(known), phase
        fits = label.qubits <= MOST_QUBITS and len(label.scales) <= MOST_ANGLES
        return (len(self.labels), ZERO) if fits and (label.is_standard or label.is_kept) else None

    def may_fire(self, gates: GateList) -> bool:
        kinds = {found[0] for found in map(self.meaning, gates.labels) if found}
        kinds |= {kind for kind in (CCX, CCZ) if gates.holds(kind)}
        return any(needed <= kinds for needed in self.tables.needs)

    def rewritten(
        self,
        gates: GateList,
        device: Device | None = None,
        record: Record | None = None,
        names: Sequence[str] = (),
    ) -> GateList:
        """With the `names` of the wires, the record gets an explanation."""
        compiled = self.compiled
        if compiled.has_remainders:
            compiled = Compiled(self.tables, gates.angles)
        for _ in range(_ROUNDS):
            chain = Chain(gates, compiled, [*map(self.meaning, gates.labels)], self.labels)
            try:
                gates, firings, log = (rewriter := Rewriter(chain, device, bool(names))).run()
            except Endless as error:
                raise endless(error, self.rules) from None
            if record:
                record.count(self.rules, firings)
                record.explanation += (self.explained(entry, names) for entry in log)
            if not rewriter.has_travelled:
                break
        return gates

    def explained(self, entry: tuple[Any, ...], names: Sequence[str]) -> str:
        rule = self.rules[entry[0]]
        sides = (side_text([Use(*use) for use in side], names) for side in entry[1:])
        return f"  {rule.place.file}:{rule.place.line}: {rule.name}: {' => '.join(sides)}"


@lru_cache(maxsize=64)
def engine_for(
    rules: tuple[Rule, ...], commutations: tuple[Rule, ...], moves: bool, keeps: bool = False
) -> Engine:
    return Engine(rules, commutations, moves, keeps)


def rewrite_written(circuit: Program, call: Call[Greedy]) -> Program:
    """`replace`, or `propagate` if there is a `commute`."""
    given = call.options["rules"], call.options.get("commute", ())
    rules, commutations = (tuple(rule for rule in each if not rule.lines) for each in given)
    engine = call.prepared(lambda: engine_for(rules, commutations, "commute" in call.options))
    for number, reason in engine.tables.idle.items():
        if engine.rules[number].named:
            call.record.warn(engine.rules[number], f"is of no use to the greedy engines: {reason}")
    names = circuit.wire_names() if call.settings.explain else ()

    def rewrite(gates: GateList) -> GateList:
        if not engine.may_fire(gates):
            return gates
        return engine.rewritten(gates, circuit.header.device, call.record, names)

    call.stopped = "no rule matches"
    return circuit.with_block(circuit.block.map_gates(rewrite))
